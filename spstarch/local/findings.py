"""What a map in hindsight finds, as numbers."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.findings import (
    Caveat,
    Clustering,
    Finding,
    Named,
    Places,
    Shared,
    ShockFinding,
    Shocks,
    Spells,
    Trend,
    those_that_apply,
)
from ..core.result import HIDDEN_BY_NOISE
from ..numerics.inference import SIGNIFICANCE, Effect
from ..numerics.smoothing import LEAST_COVERAGE, coverage, neighbours_mean
from .fitting import FEWEST_SPELL_PERIODS, FEWEST_SPELL_UNITS
from .result import LocalResult
from .spells import MOST_SPELLS, Spell
from .trends import FEWEST_TREND_VALUES

# The whole map is called wild or calm only if its typical place is this far from usual.
NOTABLE_RATIO = 1.2
_PLACES_IN_A_PART = 3


def findings(result: LocalResult) -> dict[str, Finding]:
    """Each question's finding, by its name in `Study.findings`."""
    return {
        "clustering": result.given_noise(_clustering(result)),
        "spells": result.given_noise(_spells(result)),
        "places": _places(result),
        "trend": result.given_noise(_trend(result)),
        "shared": result.given_noise(_shared(result)),
        "shocks": result.given_noise(_shocks(result)),
    }


def _places(result: LocalResult) -> Finding:
    if result.swings.is_hidden:
        return result.unanswered(HIDDEN_BY_NOISE)
    usual = result.levels[0]
    low, high, network = usual.argmin(), usual.argmax(), result.swings.networks[0]
    around = np.log(usual) + 2 * neighbours_mean(network, np.log(usual)[:, None])[:, 0]

    def part(side: int) -> pd.Index:
        centre = np.argmax(side * around)
        rows = np.union1d(centre, sparse.csr_array(network.matrix[[centre]]).indices)
        rows = rows[side * (usual[rows] - np.median(usual)) > 0]
        return result.places[rows[np.argsort(-side * usual[rows])][:_PLACES_IN_A_PART]]

    # The extremes are chosen by their estimates, so the ratio gets no interval.
    return result.finding(
        Places,
        effect=Effect(usual[high] / usual[low], p_value=result.differences_p),
        typical=float(np.median(usual)),
        calmest=Named(result.places[low], usual[low]),
        wildest=Named(result.places[high], usual[high]),
        calm_part=part(-1),
        wild_part=part(1),
    )


def _trend(result: LocalResult) -> Finding:
    whole, each = result.trends
    if np.isnan(whole.change[0]):
        return result.too_short(FEWEST_TREND_VALUES)
    of_map = whole.effect(0).through(partial(result.trend_ratio, is_of_map=True))
    order = np.argsort(-np.abs(each.change))
    clear = order[each.p_value[order] <= SIGNIFICANCE]
    return result.finding(
        Trend,
        periods=result.periods[~np.isnan(whole.fitted[0])],
        effect=of_map._replace(p_value=np.fmin.reduce([of_map.p_value, *each.p_value])),
        whole_map=of_map,
        step=result.periods[whole.step[0]] if whole.step[0] > 0 else None,
        rising=result.places[clear[each.change[clear] > 0]],
        falling=result.places[clear[each.change[clear] < 0]],
    )


def _shared(result: LocalResult) -> Finding:
    if np.isnan((shares := result.shares).correlation.value):
        return result.unanswered("Too few neighbours have values in the same periods.")
    return result.finding(
        Shared,
        effect=shares.correlation,
        whole_map=shares.whole_map.mean(),
        region=shares.region.mean(),
        own=shares.own.mean(),
    )


def _shocks(result: LocalResult) -> Finding:
    found = tuple(
        result.finding(
            ShockFinding,
            places=result.places[each.units],
            periods=result.periods[[each.period]],
            effect=Effect(each.ratio, p_value=each.p_value),
            extent=each.extent,
            change=each.change,
        )
        for each in result.shocks
    )
    if not found:
        return result.unanswered("There is no swing to measure.")
    return result.finding(Shocks, effect=found[0].effect, shocks=found)


def _spells(result: LocalResult) -> Finding:
    if not result.options.permutations:
        return result.unanswered("Spells were not searched for.")
    if (search := result.search) is None:
        return result.unanswered(
            f"A search for spells takes {FEWEST_SPELL_PERIODS} periods and "
            f"{FEWEST_SPELL_UNITS} places."
        )
    found = tuple(spell_finding(result, each) for each in result.episodes)
    return result.finding(
        Spells,
        effect=found[0].effect if found else Effect(p_value=search.p_value),
        spells=found,
        is_complete=len(found) < MOST_SPELLS,
        permutations=result.options.permutations,
        limit=search.limit,
    )


def _clustering(result: LocalResult) -> Finding:
    if (tests := result.clustering) is None:
        return result.too_short(FEWEST_SPELL_PERIODS)
    path = np.where(coverage(result.y) >= LEAST_COVERAGE, result.levels[1], np.nan)
    high, low = (
        Named(result.periods[i], path[i])
        for i in (np.nanargmax(path), np.nanargmin(path))
    )
    seasonal = result.swings.seasonal
    is_shared = tests.whole_map.is_evident
    wildest = high if is_shared and high.value > NOTABLE_RATIO else None
    calmest = low if is_shared and low.value < 1 / NOTABLE_RATIO else None
    is_partial = is_shared and not (wildest or calmest)
    return result.finding(
        Clustering,
        effect=tests.stronger,
        caveats=(Caveat.PART_OF_THE_MAP,) * is_partial,
        whole_map=tests.whole_map,
        own=tests.own,
        wildest=wildest,
        calmest=calmest,
        seasons=seasonal.name if seasonal and seasonal.is_clear else None,
    )


def spell_finding(result: LocalResult, spell: Spell) -> Finding:
    path, periods = np.log(result.levels[1]), spell.shape.periods
    is_high, was_wild = spell.effect.value > 1, path[periods].mean() > path.mean()
    follows_map = spell.kind == "map"
    rose_little = is_high and result.own_rise(spell) < spell.shape.variance_ratio**0.25
    caveats = {
        Caveat.NET_OF_SHARED_SHOCK: spell.is_net,
        Caveat.ONE_PERIOD: spell.kind == "shock",
        Caveat.END_OF_A_TREND: spell.kind == "trend",
        Caveat.REST_WAS_CALM: rose_little and not (follows_map or spell.is_net),
        Caveat.FELT_WILD_TIMES_MORE: follows_map and was_wild and is_high,
        Caveat.FELT_WILD_TIMES_LESS: follows_map and was_wild and not is_high,
        Caveat.CALMED_LESS: follows_map and not was_wild and is_high,
        Caveat.CALMED_MORE: follows_map and not was_wild and not is_high,
    }
    return result.finding(
        Finding,
        places=result.places[result.members(spell)],
        periods=result.periods[periods],
        effect=spell.effect,
        caveats=those_that_apply(caveats),
    )
