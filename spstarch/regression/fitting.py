"""From swings to the effects of their regressors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, gaps_as
from ..core.result import HIDDEN_BY_NOISE
from ..decisions import Criterion
from ..exceptions import EstimationWarning, InputError
from ..journal import Journal
from ..messages import count_units, counted, option
from ..numerics.smoothing import observed_mean
from ..panel.cleaning.gaps import name_cells
from ..panel.containers import Panel
from ..report.answers.why import drift_text, regional_text
from ..swings.stage import Swings
from . import findings
from .comparison import Comparison, Obstacle, compare
from .events import Timeline
from .options import RegressionOptions
from .pairs import MOST_NEIGHBOURS, Pairs, neighbour_pairs
from .regressors import Regressor, classify, is_regional, moves_the_mean
from .result import RegressionResult
from .sizes import Sizes, sizes_of

FEWEST_COMPARED_UNITS, FEWEST_CLUSTERS = 8, 4
UNITS_FOR_EACH_TRAIT, FEWEST_EVENT_VALUES = 4, 5
EFFECTS_ARE_LARGE = Criterion(
    "Are the effects large enough to bend the mean?",
    "their largest standard deviation in a place, in logs",
    "above",
    0.4,
)
_REFITS = 2


def fit(swings: Swings, options: RegressionOptions) -> RegressionResult:
    """Compare the neighbours, and warn of whatever limits the answer."""
    journal, panel = swings.record.continued(), swings.panel
    regressors = _regressors(panel, journal)
    pairs = _pairs(swings, options, regressors, journal)
    clusters = _clusters(panel, journal)
    sizes, comparison = _compared(swings, pairs, regressors, clusters, journal)
    unknown = _reasons(swings, comparison, regressors)
    known = [(j, each) for j, each in enumerate(regressors) if j not in unknown]
    coefs = comparison.estimates.coefs
    timelines = {
        j: Timeline.of(sizes, pairs, regressors, coefs, j, clusters)
        for j, each in known
        if each.kind == "event"
    }
    regional = {
        j
        for j, each in known
        if each.kind == "trait"
        and clusters is None
        and journal.decide(is_regional(each, pairs))
    }
    _warn_of_means(swings, comparison, journal)
    result = RegressionResult(
        swings,
        options,
        journal.closed(),
        regressors,
        comparison,
        unknown,
        timelines,
        {j: each.drift() for j, each in timelines.items()},
        regional,
    )
    for found in findings.associations(result):
        if found.unknown and not swings.is_faint:
            journal.warn(found.unknown, EstimationWarning)
        if found.drift.is_evident:
            journal.warn(drift_text(found), EstimationWarning)
        if found.is_regional:
            journal.warn(regional_text(found), EstimationWarning)
    return replace(result, record=journal.closed())


def _compared(
    swings: Swings,
    pairs: Pairs,
    regressors: list[Regressor],
    clusters: Array | None,
    journal: Journal,
) -> tuple[Sizes, Comparison]:
    """The swings were prepared as if x had no effect. If it has a large one, repeat."""
    sizes = sizes_of(swings)
    comparison = compare(sizes, pairs, regressors, clusters)
    decision = EFFECTS_ARE_LARGE.judge(comparison.changes.effects.std(axis=1).max())
    if decision and not sizes.has_noise:
        journal.decide(decision)
        journal.note(
            "The effects are large, so each unit's mean and outliers were found again "
            "with them allowed for."
        )
        for _ in range(_REFITS):
            sizes = sizes_of(swings, np.exp(comparison.changes.effects))
            comparison = compare(sizes, pairs, regressors, clusters)
    return sizes, comparison


def _regressors(panel: Panel, journal: Journal) -> list[Regressor]:
    if not panel.name_x:
        raise InputError(
            f"There is nothing to explain volatility with. Give {option('x')}: a trait "
            "of the places, a driver or an event."
        )
    found = []
    for name, x in zip(panel.name_x, panel.x, strict=True):
        if np.isnan(x).all():
            raise InputError(
                f"{name} has no values in the periods that are used. Check that it is "
                "the column you meant."
            )
        found.append(each := classify(name, x))
        journal.decide(*each.decisions)
        if each.contrast.is_doubling:
            journal.note(
                f"{name} is positive and skewed, so its logarithm was used. To use it "
                "as it is, subtract its mean."
            )
        if each.kind == "event":
            _warn_if_brief(each, panel, journal)
        if each.kind != "trait" and (gaps := np.isnan(x) & ~np.isnan(panel.y)).any():
            journal.note(f"Left out {name_cells(gaps, panel)} that lack {name}.")
        elif each.kind == "trait" and (gaps := np.isnan(each.values[:, 0])).any():
            journal.warn(
                f"{name} is missing in {count_units(panel.units[gaps])}, which the "
                "traits' effects leave out."
            )
    return found


def _warn_if_brief(event: Regressor, panel: Panel, journal: Journal) -> None:
    values = event.values[~np.isnan(event.values + panel.y)]
    usual = np.unique(values, return_counts=True)[1].max(initial=0)
    if (count := values.size - int(usual)) < FEWEST_EVENT_VALUES:
        journal.warn(
            f"The effect of {event.name} rests on {counted(count, 'swing')}, so its "
            "p-value is rough.",
            EstimationWarning,
        )


def _pairs(
    swings: Swings,
    options: RegressionOptions,
    regressors: list[Regressor],
    journal: Journal,
) -> Pairs:
    pairs, is_cut = neighbour_pairs(swings.only_network(options.estimator).matrix)
    units = swings.panel.units
    if is_cut:
        journal.note(
            f"Each unit was compared with its {MOST_NEIGHBOURS} strongest links."
        )
    if len(islands := units.delete(np.unique(pairs))):
        journal.warn(
            f"With no neighbours to be compared with, {count_units(islands)} had no "
            f"say. With shapes, {option('islands', 'nearest')} gives them one."
        )
    traits = [each.values[:, 0] for each in regressors if each.kind == "trait"]
    is_known = ~np.isnan(np.reshape(traits, (-1, len(units)))).any(axis=0)
    count = np.unique(pairs.take(is_known[pairs.left] & is_known[pairs.right])).size
    if count < (
        needed := max(FEWEST_COMPARED_UNITS, UNITS_FOR_EACH_TRAIT * len(traits))
    ):
        fewer = ", or use fewer traits or categories" * (len(traits) > 1)
        raise InputError(
            f"Comparing neighbours takes {needed} places that have a neighbour"
            f"{' and every trait' * bool(traits)}, and there are {count}. Add "
            f"places{fewer}."
        )
    return pairs


def _clusters(panel: Panel, journal: Journal) -> Array | None:
    if panel.regimes is None:
        return None
    codes, labels = pd.factorize(panel.regimes)
    if len(labels) < FEWEST_CLUSTERS:
        raise InputError(
            f"{option('clusters')} has {len(labels)} regions, and a test among regions "
            f"needs {FEWEST_CLUSTERS}. Give smaller ones."
        )
    journal.note(f"The standard errors allow for {len(labels):,} clusters.")
    return codes


def _warn_of_means(swings: Swings, comparison: Comparison, journal: Journal) -> None:
    y, changes = swings.adjusted, comparison.changes
    standard = gaps_as(0, y / np.sqrt(observed_mean(y**2, 1)))
    for each, x in zip(changes.regressors, changes.x, strict=True):
        if decision := moves_the_mean(each, x, standard):
            journal.decide(decision)
            journal.warn(
                f"{each.name} also goes with a shift in the mean of the outcome, and "
                "that shift counts as a swing. To ask about the spread alone, first "
                "fit the mean with one of spreg's panel models, and give that as y.",
                EstimationWarning,
            )


def _reasons(
    swings: Swings, comparison: Comparison, regressors: list[Regressor]
) -> dict[int, str]:
    """Why the data cannot tell a regressor's effect, by its position."""
    if swings.is_faint:
        return dict.fromkeys(range(len(regressors)), HIDDEN_BY_NOISE)
    return {j: _reason(regressors[j], why) for j, why in comparison.obstacles.items()}


def _reason(regressor: Regressor, obstacle: Obstacle) -> str:
    name, x = regressor.name, regressor.values
    if obstacle is Obstacle.NO_SOLUTION:
        return f"Too little is seen of the swings where {name} differs to measure it."
    if not (np.fmax.reduce(x) > np.fmin.reduce(x)).any():
        return (
            f"{name} is the same everywhere, so its effect cannot be told from the "
            "whole map's path."
        )
    if regressor.kind == "trait":
        return f"No two neighbours differ in {name}, so there is nothing to compare."
    return (
        f"{name} changes alike in all neighbours that can be compared, so its effect "
        "cannot be told from the path that they share."
    )
