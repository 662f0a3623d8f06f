"""From the user's arguments to the series that is modelled."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from ..journal import Journal, Record
from ..messages import count_units, listing, method, option
from ..numerics.inference import Verdict
from ..numerics.network import Network
from ..options import DataOptions
from ..panel.containers import Inputs, Panel
from ..panel.periods.seasons import (
    YEAR,
    Cycle,
    Step,
    name_of,
    possible_cycles,
    seasons_of,
)
from ..panel.periods.timeline import period_labels
from .auto_mean import choose_mean, lacking_seasons, remove_chosen_mean
from .mean import Filtered, MeanFilter, remove_seasonal_means, remove_two_way_means
from .signs import sign_correlation


@dataclass(frozen=True, eq=False)
class Swings:
    """The panel with its mean removed.

    Attributes
    ----------
    inputs : Inputs
        The panel as it was read, with its weights and shapes.
    record : Record
        What has been done to the data so far.
    cycle : int, str or Step
        The cycle that the seasons of the mean follow, which is 1 if there are none.
    skipped : int
        The number of first periods that only supplied the mean's lags.
    """

    inputs: Inputs
    panel: Panel
    record: Record = Record()
    filtered: Filtered | None = None
    cycle: Cycle = 1
    skipped: int = 0

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.panel.y).any() or np.isnan(self.panel.x).any())

    @cached_property
    def sign_test(self) -> Verdict:
        """Whether neighbours' values of y share their signs."""
        recentred = None if self.filtered is None else self.filtered.recentred
        y = self.panel.y if recentred is None else recentred
        return sign_correlation(y, self.networks[0])

    @property
    def mean_filter(self) -> MeanFilter | None:
        return None if self.filtered is None else self.filtered.mean_filter

    def seasons(self, cycle: Cycle, horizon: int = 0) -> Array:
        """The season of each period, and of `horizon` more."""
        return _seasons(self.panel, cycle, horizon, self.skipped)

    def cycles(self, season: int | None) -> dict[str, Array]:
        """Each period's season in each cycle that the variance may follow, by name."""
        found = possible_cycles(self.panel.periods, season)
        return {name_of(cycle, each): each for cycle, each in found.items()}

    @property
    def networks(self) -> tuple[Network, ...]:
        return self.inputs.networks

    def only_network(self, estimator: str) -> Network:
        """The weights, for an estimator that takes no more than one set."""
        if (count := len(self.networks)) > 1:
            raise InputError(
                f"{method(estimator)} takes one set of weights, and w is a "
                f"list of {count}. Use {method('GMM_STARCH')} if they all act "
                "together, each with its own rho and delta. Weights that change over "
                "time are not supported: give their mean."
            )
        return self.networks[0]

    @property
    def lags(self) -> Array:
        return np.empty(0) if self.filtered is None else self.filtered.lags

    def future_mean(self, horizon: int) -> Array:
        """The part of the next periods' mean that is known, (n, horizon)."""
        if self.filtered is None:
            return np.zeros((len(self.panel.units), horizon))
        found = self.seasons(self.cycle, horizon)
        return self.filtered.extend(found[-horizon:])

    def extended(self, inputs: Inputs) -> "Swings":
        """The sample of inputs that go on beyond these, with the same mean."""
        whole, known = inputs.panel, len(self.inputs.panel.periods)
        later, filtered = whole.y[:, known:], self.filtered
        panel = replace(
            whole,
            x=whole.x[:, :, self.skipped :],
            periods=whole.periods[self.skipped :],
        )
        if filtered is not None:
            seasons = _seasons(panel, self.cycle, 0, self.skipped)[-later.shape[1] :]
            filtered = filtered.continued(later, seasons)
            panel = replace(panel, y=filtered.residuals)
        return replace(self, inputs=inputs, panel=panel, filtered=filtered)


def prepare_swings(inputs: Inputs, options: DataOptions, journal: Journal) -> Swings:
    """Remove any mean."""
    return replace(_without_mean(inputs, options, journal), record=journal.closed())


def _without_mean(inputs: Inputs, options: DataOptions, journal: Journal) -> Swings:
    panel, network = inputs.panel, inputs.networks[0]
    cycle: Cycle = 1
    match options.mean:
        case None:
            return Swings(inputs, panel)
        case "twoway":
            filtered = remove_two_way_means(panel.y, network)
            journal.note(f"Unit and period means were removed from {panel.name_y}.")
        case name if name in options.own_means:
            filtered = options.own_means[name](inputs, options, journal)
        case "auto":
            cycles = possible_cycles(panel.periods, options.season)
            chosen, order, decisions = choose_mean(panel.y, list(cycles.values()))
            journal.decide(*decisions)
            if not chosen.any():
                _warn_of_lost_seasons(panel, list(cycles.values()), journal)
            other: Cycle = Step(int(chosen.argmax())) if chosen.any() else 1
            cycle = next((key for key, each in cycles.items() if each is chosen), other)
            filtered = remove_chosen_mean(panel.y, chosen, order, network)
            _note_temporal(filtered, cycle, panel, journal)
        case _:
            cycle = (options.season or YEAR) if options.mean == "seasonal" else 1
            chosen = _seasons(panel, cycle)
            filtered = remove_seasonal_means(panel.y, chosen, network)
            _note_temporal(filtered, cycle, panel, journal)
    skipped = len(panel.periods) - filtered.residuals.shape[1]
    later = {"x": panel.x[:, :, skipped:], "periods": panel.periods[skipped:]}
    residuals = replace(panel, y=filtered.residuals, **later)
    return Swings(inputs, residuals, filtered=filtered, cycle=cycle, skipped=skipped)


def _seasons(panel: Panel, cycle: Cycle, horizon: int = 0, skipped: int = 0) -> Array:
    """The season of each period and of `horizon` later ones."""
    if (found := seasons_of(panel.periods, cycle, horizon, skipped)) is None:
        raise InputError(
            f"{option('mean', 'seasonal')} cannot tell the seasons from the periods' "
            "labels. Give the number of periods in a cycle, such as "
            f"{option('season', 12)}."
        )
    return found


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
    filtered: Filtered, cycle: Cycle, panel: Panel, journal: Journal
) -> None:
    count, lags = np.unique(_seasons(panel, cycle)).size, filtered.lags
    scope = f" in each of {count} seasons" * (count > 1)
    if isinstance(cycle, Step):
        first = period_labels(panel.periods)[cycle.position]
        scope = f" before and after a step in {first}"
    journal.note(f"Each unit's mean{scope} was removed from {panel.name_y}.")
    if lags.size:
        periods = f"{lags.size} period{'s' * (lags.size > 1)}"
        journal.note(
            f"So was what follows from the last {periods.removeprefix('1 ')}, by an "
            f"autoregression: {listing(np.char.mod('%.3f', lags), 13)}. This uses up "
            f"{periods}."
        )
