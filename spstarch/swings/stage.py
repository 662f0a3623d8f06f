"""From a panel to its swings, with every choice about the data made here, once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, gaps_as
from ..exceptions import InputError
from ..journal import Journal, Record, Routine
from ..messages import count_units, counted, listing, method, option
from ..numerics.inference import Verdict
from ..numerics.network import Network
from ..numerics.smoothing import season_dummies
from ..options import DataOptions, NoiseOptions
from ..panel.cleaning.gaps import name_cells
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
from .echoes import carried_on, suspects_in
from .market import Market, Source, fit_market
from .mean import Filtered, MeanFilter, remove_seasonal_means, remove_two_way_means
from .noise import describe, measured_in, noise_source, warn_of_reversals
from .outliers import TAMED_PERIOD, WILD_PERIOD, WILD_VALUE, Outliers, find_outliers
from .seasons import (
    FEWEST_VARIANCE_CYCLES,
    GUESSED_SEASONS_PREDICT,
    SEASONS_PREDICT,
    SeasonalScale,
    seasonal_scale,
)
from .signs import sign_correlation


@dataclass(frozen=True, eq=False)
class Swings:
    """The panel with its mean removed, and what is known of its outliers and seasons.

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
    market : Market or None
        The fit behind the swings, if there is sampling noise. It replaces `filtered`.
    reversal : float or None
        The correlation of successive changes, if it is the mark of unknown noise.
    variance_cycle, seasonal
        The cycle that the variance follows and its factors, or 1 and None.
    """

    inputs: Inputs
    panel: Panel
    record: Record = Record()
    filtered: Filtered | None = None
    cycle: Cycle = 1
    skipped: int = 0
    market: Market | None = None
    reversal: float | None = None
    found_outliers: Outliers | None = None
    variance_cycle: Cycle = 1
    seasonal: SeasonalScale | None = None

    @property
    def outliers(self) -> Outliers:
        """Those of the periods that were first read, without any that were appended."""
        assert self.found_outliers is not None, "These options look for no outliers."
        return self.found_outliers

    @cached_property
    def adjusted(self) -> Array:
        """The swings over `outliers.sizes`, winsorised and seasonally adjusted."""
        y = self.outliers.y
        if self.seasonal is None:
            return y
        return y / np.sqrt(self.seasonal_factors()[:, : y.shape[1]])

    def seasonal_factors(self, horizon: int = 0) -> Array:
        """What the seasons multiply the variance by, also in `horizon` more periods."""
        seasons = self.seasons(self.variance_cycle, horizon)
        if self.seasonal is None:
            return np.ones((1, seasons.size))
        return self.seasonal.of(seasons)

    @cached_property
    def damping(self) -> Array:
        """How much of a change in the market's variance the swings show, (n, t)."""
        if self.market is None:
            return np.ones((1, len(self.panel.periods)))
        return self.market.damping(self.networks[0])

    @property
    def is_hidden(self) -> bool:
        """Whether sampling noise leaves no sign of a market at all."""
        return self.market is not None and self.market.bound is not None

    @property
    def is_faint(self) -> bool:
        """Whether sampling noise hides the market's ups and downs."""
        return self.market is not None and self.market.is_faint

    @property
    def bound(self) -> float:
        """The most that the usual volatility of a hidden market could be."""
        assert self.market is not None and self.market.bound is not None
        return self.market.bound

    def of_market(self, volatility: Array) -> Array:
        """The market's volatility, given that of the swings in each period."""
        if self.market is None:
            return volatility
        return self.market.volatility(volatility, self.damping)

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
        mean = self.market or self.filtered
        return np.empty(0) if mean is None else mean.lags

    def future_mean(self, horizon: int) -> Array:
        """The part of the next periods' mean that is known, (n, horizon)."""
        if (mean := self.market or self.filtered) is None:
            return np.zeros((len(self.panel.units), horizon))
        return mean.future_mean(self.seasons(self.cycle, horizon)[-horizon:])

    def with_regressors(self, positions: list[int]) -> "Swings":
        """The same swings with only some of the regressors."""

        def cut(panel: Panel) -> Panel:
            names = tuple(panel.name_x[j] for j in positions)
            return replace(panel, x=panel.x[positions], name_x=names)

        levels = self.inputs.levels and cut(self.inputs.levels)
        inputs = replace(self.inputs, panel=cut(self.inputs.panel), levels=levels)
        return replace(self, inputs=inputs, panel=cut(self.panel))

    def extended(self, inputs: Inputs) -> "Swings":
        """The sample of inputs that go on beyond these, with the same mean."""
        whole, known = inputs.panel, len(self.inputs.panel.periods)
        later, filtered = whole.y[:, known:], self.filtered
        panel = replace(
            whole,
            x=whole.x[:, :, self.skipped :],
            periods=whole.periods[self.skipped :],
        )
        if self.market is not None:
            measured = measured_in(inputs, self.market.source)
            market = self.market.continued(measured, _seasons(panel, self.cycle))
            panel = replace(panel, y=market.swings)
            return replace(self, inputs=inputs, panel=panel, market=market)
        if filtered is not None:
            seasons = _seasons(panel, self.cycle, 0, self.skipped)[-later.shape[1] :]
            filtered = filtered.continued(later, seasons)
            panel = replace(panel, y=filtered.residuals)
        return replace(self, inputs=inputs, panel=panel, filtered=filtered)


def prepare_swings(inputs: Inputs, options: DataOptions, journal: Journal) -> Swings:
    """Remove any noise and mean, and then look for outliers and seasonal variance."""
    if options.is_robust and (source := noise_source(inputs, options.returns, journal)):
        swings = _without_noise(inputs, source, options, journal)
    else:
        swings = _without_mean(inputs, options, journal)
        swings = replace(swings, reversal=_look_for_noise(swings, options, journal))
    if options.is_robust:
        swings = screened(swings, options, journal)
    return replace(swings, record=journal.closed())


def screened(swings: Swings, options: DataOptions, journal: Journal) -> Swings:
    """The swings with their outliers, and the cycle that their variance follows."""
    swings = replace(swings, found_outliers=_outliers(swings.panel, journal))
    if not options.seasonal or (swings.is_faint and options.seasonal == "auto"):
        return swings
    found = possible_cycles(swings.panel.periods, options.season)
    names = {name_of(cycle, seasons): cycle for cycle, seasons in found.items()}
    is_guess = options.season is None and not any(isinstance(c, str) for c in found)
    bar = GUESSED_SEASONS_PREDICT if is_guess else SEASONS_PREDICT
    seasonal, decisions = seasonal_scale(
        swings.outliers.y,
        swings.networks[0],
        {name: swings.seasons(cycle) for name, cycle in names.items()},
        bar if options.seasonal == "auto" else None,
    )
    journal.decide(*decisions)
    if seasonal is not None:
        journal.note(
            Routine(
                f"The variance was allowed to follow {seasonal.name}.",
                f"allowed for seasons in volatility ({seasonal.name})",
            )
        )
        return replace(swings, variance_cycle=names[seasonal.name], seasonal=seasonal)
    if options.seasonal != "auto":
        raise InputError(
            f"{option('seasonal', True)} needs {FEWEST_VARIANCE_CYCLES} whole cycles "
            f"of seasons. Add periods, or give their number as {option('season')}."
        )
    return swings


def _outliers(panel: Panel, journal: Journal) -> Outliers:
    found = find_outliers(panel.y)
    if (still := ~(found.sizes[:, 0] > 0)).any():
        raise InputError(
            f"Nothing is left of {panel.name_y} in "
            f"{count_units(panel.units[still])}. There is no volatility to model "
            "there. Remove these units from the data."
        )
    if found.cells.any():
        journal.warn(
            Routine(
                f"A wild value stands over {WILD_VALUE} times as far out as anything "
                f"around it suggests, in {name_cells(found.cells, panel)}. Each such "
                "outlier was cut down to that limit wherever squares are averaged. "
                "Check "
                "that they are not errors.",
                f"cut down {counted(int(found.cells.sum()), 'wild value')}",
            )
        )
    if found.periods.any():
        journal.warn(
            Routine(
                f"The whole map moved over {WILD_PERIOD} times as much as before "
                "and after "
                f"in {listing(period_labels(panel.periods[found.periods]))}. Each such "
                f"period was scaled down to {TAMED_PERIOD} times wherever squares are "
                "averaged.",
                f"cut down {counted(int(found.periods.sum()), 'wild period')}",
            )
        )
    return found


def _without_noise(
    inputs: Inputs, source: Source, options: DataOptions, journal: Journal
) -> Swings:
    panel, cycles = inputs.panel, dict[Cycle, Array]()
    if options.mean == "auto":
        cycles = possible_cycles(panel.periods, options.season)
    elif options.mean == "seasonal":
        cycles = {options.season or YEAR: _seasons(panel, options.season or YEAR)}
    market, seasons, decisions = fit_market(
        measured_in(inputs, source),
        source,
        [*cycles.values()],
        options.mean == "seasonal",
    )
    journal.decide(*decisions)
    describe(market, np.unique(seasons).size, panel.name_y, journal)
    cycle = next((key for key, each in cycles.items() if each is seasons), 1)
    return Swings(inputs, replace(panel, y=market.swings), cycle=cycle, market=market)


def _look_for_noise(
    swings: Swings, options: DataOptions, journal: Journal
) -> float | None:
    """Warn if the changes, less any seasons, have the mark of sampling noise."""
    y = swings.inputs.panel.y
    if swings.cycle != 1 and swings.filtered is not None:
        seasons = _seasons(swings.inputs.panel, swings.cycle)
        members = season_dummies(seasons)
        counts = np.maximum(~np.isnan(y) @ members, 1)
        y = y - (gaps_as(0, y) @ members / counts)[:, seasons]
    remedy = f"give {option('std_err')} or {option('counts')}"
    if not isinstance(options, NoiseOptions):
        remedy = f"they can pass for clustering: {remedy} to {method('ML_STGARCH')}"
    if not options.returns:
        remedy += f", with the levels and {option('returns', 'log', 'diff')}"
    return warn_of_reversals(y, swings.panel.name_y, remedy, journal)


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
            filtered, cycle = _automatic_mean(inputs, options, journal)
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


def _automatic_mean(
    inputs: Inputs, options: DataOptions, journal: Journal
) -> tuple[Filtered, Cycle]:
    panel, y, network = inputs.panel, inputs.panel.y, inputs.networks[0]
    cycles = possible_cycles(panel.periods, options.season)
    candidates = list(cycles.values())
    seasons, order, decisions = choose_mean(y, candidates)
    filtered = remove_chosen_mean(y, seasons, order, network)
    if options.is_robust and (suspects := suspects_in(y, filtered))[0].any():
        additive = suspects[0]
        seasons, order, decisions = choose_mean(y, candidates, additive)
        filtered = remove_chosen_mean(y, seasons, order, network, additive)
        if (carried := carried_on(*suspects, filtered)).any():
            additive = additive & ~carried
            filtered = remove_chosen_mean(y, seasons, order, network, additive)
        if count := int(additive.sum()):
            journal.note(
                Routine(f"The mean leaves out {count:,} outlier{'s' * (count > 1)}.")
            )
    journal.decide(*decisions)
    if not seasons.any():
        _warn_of_lost_seasons(panel, candidates, journal)
    other: Cycle = Step(int(seasons.argmax())) if seasons.any() else 1
    return filtered, next((k for k, each in cycles.items() if each is seasons), other)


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
    journal.note(
        Routine(
            f"Each unit's mean{scope} was removed from {panel.name_y}.",
            f"removed each place's mean{scope}",
        )
    )
    if lags.size:
        periods = f"{lags.size} period{'s' * (lags.size > 1)}"
        journal.note(
            Routine(
                f"So was what follows from the last {periods.removeprefix('1 ')}, "
                "by an "
                f"autoregression: {listing(np.char.mod('%.3f', lags), 13)}. This "
                "uses up "
                f"{periods}.",
                f"removed what the last {periods.removeprefix('1 ')} "
                f"predict{'s' * (lags.size == 1)}",
            )
        )
