"""From the user's arguments to the series that is modelled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..estimation.mean import filters
from ..estimation.mean.automatic import choose_mean, lacking_seasons, remove_chosen_mean
from ..estimation.mean.filters import Filtered
from ..estimation.mean.spatial import remove_spatial_mean
from ..exceptions import InputError
from ..journal import Journal
from ..messages import count_units, listing, option
from ..panel.assemble import assemble
from ..panel.cleaning.zeros import floor_zeros, refuse_zeros, zeros_as_gaps
from ..panel.containers import Inputs, Panel
from ..panel.periods.timeline import seasons
from .options import GarchOptions, Options

_USUAL_CYCLES = (4, 7, 12)


@dataclass(frozen=True, eq=False)
class Sample:
    """The panel with its mean removed.

    Attributes
    ----------
    cycle : int or None
        The seasons of the mean repeat after so many periods, or else follow the labels.
    skipped : int
        The number of first periods that only supplied the mean's lags.
    """

    panel: Panel
    filtered: Filtered | None = None
    cycle: int | None = 1
    skipped: int = 0

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.panel.y).any() or np.isnan(self.panel.x).any())

    @property
    def lags(self) -> Array:
        return np.empty(0) if self.filtered is None else self.filtered.lags

    def future_mean(self, horizon: int) -> Array:
        """The part of the next periods' mean that is known, (n, horizon)."""
        if self.filtered is None:
            return np.zeros((len(self.panel.units), horizon))
        found = _seasons(self.panel, self.cycle, horizon, self.skipped)
        return self.filtered.extend(found[-horizon:])


def read_inputs(y: Any, x: Any, w: Any, options: Options, journal: Journal) -> Inputs:
    for frame in (options.data, w, y):
        attrs = frame.attrs if isinstance(frame, pd.DataFrame | pd.Series) else {}
        journal.include(
            Journal(
                *(
                    list(attrs.get(f"spstarch_{kind}", ()))
                    for kind in ("notes", "warnings")
                )
            )
        )
    presample = 1 if options.chooses_windows else int(options.windows[-1])
    presample *= (options.time_lag or options.spacetime_lag) and not isinstance(
        options, GarchOptions
    )
    return assemble(
        y,
        x,
        w,
        data=options.data,
        unit=options.unit,
        time=options.time,
        returns=options.returns,
        zeros=options.zeros,
        missing=options.missing,
        standardize=options.standardize,
        islands=options.islands,
        name_y=options.name_y,
        name_x=options.name_x,
        coords=options.coords,
        unmatched=options.unmatched,
        duplicates=options.duplicates,
        regimes=None if options.has_unit_regimes else getattr(options, "regimes", None),
        presample=presample + (options.mean == "spatial"),
        filtered=options.mean is not None,
        journal=journal,
    )


def prepare_sample(inputs: Inputs, options: Options, journal: Journal) -> Sample:
    """The sample of a model that takes log y², and so can have no zeros."""
    sample = remove_mean(inputs, options, journal)
    panel = sample.panel
    if options.mean and options.zeros == "missing" and options.missing == "impute":
        panel = zeros_as_gaps(panel, journal)
    elif options.mean and options.zeros != "floor":
        refuse_zeros(panel)
    floored = floor_zeros(panel.y, panel.units, journal)
    return replace(sample, panel=replace(panel, y=floored))


def remove_mean(inputs: Inputs, options: Options, journal: Journal) -> Sample:
    panel, network = inputs.panel, inputs.networks[0]
    cycle: int | None = 1
    match options.mean:
        case None:
            return Sample(panel)
        case "twoway":
            filtered = filters.remove_two_way_means(panel.y)
            journal.note(f"Unit and period means were removed from {panel.name_y}.")
        case "spatial":
            filtered = remove_spatial_mean(
                panel.y, network, options.spectrum, options.seed
            )
            _note_spatial(filtered, panel, network.row_sums.mean(), journal)
        case "auto":
            cycles = _possible_cycles(panel, options.season)
            chosen, order = choose_mean(panel.y, list(cycles.values()))
            if not chosen.any():
                _warn_of_lost_seasons(panel, list(cycles.values()), journal)
            cycle = next((key for key, each in cycles.items() if each is chosen), 1)
            filtered = remove_chosen_mean(panel.y, chosen, order, network)
            _note_temporal(filtered, chosen, panel, journal)
        case _:
            cycle = options.season if options.mean == "seasonal" else 1
            chosen = _seasons(panel, cycle)
            filtered = filters.remove_seasonal_means(panel.y, chosen)
            _note_temporal(filtered, chosen, panel, journal)
    skipped = len(panel.periods) - filtered.residuals.shape[1]
    later = {"x": panel.x[:, :, skipped:], "periods": panel.periods[skipped:]}
    return Sample(
        replace(panel, y=filtered.residuals, **later), filtered, cycle, skipped
    )


def _seasons(
    panel: Panel, cycle: int | None, horizon: int = 0, skipped: int = 0
) -> Array:
    """The season of each period and of `horizon` later ones."""
    if cycle:
        return (skipped + np.arange(len(panel.periods) + horizon)) % cycle
    if (found := seasons(panel.periods, horizon)) is None:
        raise InputError(
            f"{option('mean', 'seasonal')} cannot tell the seasons from the periods' "
            "labels. Give the number of periods in a cycle, such as "
            f"{option('season', 12)}."
        )
    return found


def _possible_cycles(panel: Panel, season: int | None) -> dict[int | None, Array]:
    if season:
        return {season: _seasons(panel, season)}
    if (found := seasons(panel.periods)) is not None:
        return {None: found}
    return {cycle: _seasons(panel, cycle) for cycle in _USUAL_CYCLES}


def _warn_of_lost_seasons(panel: Panel, cycles: list[Array], journal: Journal) -> None:
    """Warn if the seasons that most units show had to be ignored for a few."""
    for each in cycles:
        short = lacking_seasons(panel.y, each)
        if 0 < short.mean() < 0.5 and choose_mean(panel.y[~short], [each])[0].any():
            journal.warn(
                "Most units have seasons, but these were not removed, since "
                f"{count_units(panel.units[short])} have too few values in some of "
                "them. Remove those units."
            )
            return


def _note_temporal(
    filtered: Filtered, chosen: Array, panel: Panel, journal: Journal
) -> None:
    count, lags = np.unique(chosen).size, filtered.lags
    scope = f" in each of {count} seasons" * (count > 1)
    journal.note(f"Each unit's mean{scope} was removed from {panel.name_y}.")
    if lags.size:
        periods = f"{lags.size} period{'s' * (lags.size > 1)}"
        journal.note(
            f"So was what follows from the last {periods}, by an autoregression: "
            f"{listing(np.char.mod('%.3f', lags), 13)}. This uses up {periods}."
        )


def _note_spatial(
    filtered: Filtered, panel: Panel, row_sum: float, journal: Journal
) -> None:
    found = ", ".join(f"{name} = {value:.3f}" for name, value in filtered.coefs.items())
    journal.note(
        f"{panel.name_y} was replaced by the residuals of a dynamic spatial panel "
        f"for its mean, with unit and time effects ({found}). This uses up "
        f"period {panel.periods[0]}."
    )
    if filtered.coefs["rho"] * row_sum > 0.999:
        journal.warn(
            "The mean filter's own rho is at its boundary: y is so smooth across "
            "the map that part of its mean may remain. Try a coarser grid."
        )
