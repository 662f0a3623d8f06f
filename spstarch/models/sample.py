"""From the user's arguments to the series whose log square is modelled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..estimation.mean import filters as mean_filter
from ..exceptions import InputError
from ..journal import Journal, quietly
from ..messages import option
from ..panel.assemble import assemble
from ..panel.cleaning.zeros import floor_zeros, refuse_zeros, zeros_as_gaps
from ..panel.containers import Inputs, Panel
from ..panel.periods.timeline import seasons
from .options import Options


@dataclass(frozen=True, eq=False)
class Sample:
    """The panel with its mean removed and its zeros dealt with.

    Attributes
    ----------
    means : ndarray or None
        What was removed, as (units, seasons), if it carries over to later periods.
    """

    panel: Panel
    means: Array | None = None

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.panel.y).any() or np.isnan(self.panel.x).any())


def read_inputs(y: Any, x: Any, w: Any, options: Options, journal: Journal) -> Inputs:
    for frame in (options.data, w, y):
        for note in getattr(frame, "attrs", {}).get("spstarch_notes", ()):
            journal.note(note)
    presample = 1 if options.chooses_windows else int(options.windows[-1])
    presample *= options.time_lag or options.spacetime_lag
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
        presample=presample + (options.mean == "spatial"),
        filtered=options.mean is not None,
        journal=journal,
    )


def prepare_sample(inputs: Inputs, options: Options, journal: Journal) -> Sample:
    sample = Sample(inputs.panel)
    if options.mean is not None:
        sample = _remove_mean(inputs, options, journal)
        if options.zeros == "missing" and options.missing == "impute":
            sample = replace(sample, panel=zeros_as_gaps(sample.panel, journal))
        elif options.zeros != "floor":
            refuse_zeros(sample.panel)
    panel = sample.panel
    floored = floor_zeros(panel.y, panel.units, journal)
    return replace(sample, panel=replace(panel, y=floored))


def refilter(inputs: Inputs, options: Options, y: Array) -> Array:
    """What the mean filter leaves of another outcome, in the sample's periods."""
    if options.mean == "spatial":
        y = np.column_stack([y[:, -1], y])  # A stand-in for the period that it uses up.
    other = replace(inputs, panel=replace(inputs.panel, y=y))
    with quietly():
        return prepare_sample(other, replace(options, zeros="floor"), Journal()).panel.y


def season_numbers(panel: Panel, options: Options, horizon: int = 0) -> Array:
    """The season of each period and of `horizon` later ones. Plain means have one."""
    count = len(panel.periods) + horizon
    if options.mean != "seasonal" or options.season:
        return np.arange(count) % (options.season or 1)
    if (found := seasons(panel.periods, horizon)) is None:
        raise InputError(
            f"{option('mean', 'seasonal')} cannot tell the seasons from the periods' "
            "labels. Give the number of periods in a cycle, such as "
            f"{option('season', 12)}."
        )
    return found


def _remove_mean(inputs: Inputs, options: Options, journal: Journal) -> Sample:
    panel = inputs.panel
    if options.mean == "twoway":
        journal.note(f"Unit and period means were removed from {panel.name_y}.")
        return Sample(replace(panel, y=mean_filter.two_way_residuals(panel.y)))
    if options.mean == "spatial":
        network = inputs.networks[0]
        residuals, coefs = mean_filter.spatial_residuals(
            panel.y, network, options.spectrum, options.seed
        )
        found = ", ".join(f"{name} = {value:.3f}" for name, value in coefs.items())
        journal.note(
            f"{panel.name_y} was replaced by the residuals of a dynamic spatial panel "
            f"for its mean, with unit and time effects ({found}). This uses up "
            f"period {panel.periods[0]}."
        )
        if coefs["rho"] * network.row_sums.mean() > 0.999:
            journal.warn(
                "The mean filter's own rho is at its boundary: y is so smooth across "
                "the map that part of its mean may remain. Try a coarser grid."
            )
        later = {"x": panel.x[:, :, 1:], "periods": panel.periods[1:]}
        return Sample(replace(panel, y=residuals, **later))
    season = season_numbers(panel, options)
    means = mean_filter.seasonal_means(panel.y, season)
    count = np.unique(season).size
    scope = f" in each of {count} seasons" if options.mean == "seasonal" else ""
    journal.note(f"Each unit's mean{scope} was removed from {panel.name_y}.")
    return Sample(
        replace(panel, y=mean_filter.subtract(panel.y, means[:, season])), means
    )


def future_mean(sample: Sample, options: Options, horizon: int) -> Array:
    """The part of the next periods' mean that is known, (n, horizon)."""
    if sample.means is None:
        return np.zeros((len(sample.panel.units), horizon))
    return sample.means[:, season_numbers(sample.panel, options, horizon)[-horizon:]]
