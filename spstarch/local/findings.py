"""What a map in hindsight and its spells find."""

import numpy as np

from ..core.findings import Caveat, Clustering, Finding, Named, Spells, those_that_apply
from ..numerics.inference import Effect
from ..numerics.smoothing import LEAST_COVERAGE, coverage
from .fitting import FEWEST_SPELL_PERIODS, FEWEST_SPELL_UNITS
from .result import LocalResult
from .spells import MOST_SPELLS, Spell

# The whole map is called wild or calm only if its typical place is this far from usual.
NOTABLE_RATIO = 1.2


def clustering(result: LocalResult) -> Finding:
    if (tests := result.clustering) is None:
        return result.too_short(FEWEST_SPELL_PERIODS)
    path = np.where(coverage(result.y) >= LEAST_COVERAGE, result.levels[1], np.nan)
    high, low = (
        Named(result.periods[i], path[i])
        for i in (np.nanargmax(path), np.nanargmin(path))
    )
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
        seasons=result.seasons,
    )


def spells(result: LocalResult) -> Spells:
    usual, search = result.levels[0], result.search
    found = tuple(_spell(result, each) for each in result.spells)
    effect, unknown = Effect(p_value=search.p_value if search else np.nan), ""
    if search is None:
        unknown = (
            f"It takes {FEWEST_SPELL_PERIODS} periods and {FEWEST_SPELL_UNITS} places."
            if result.options.permutations
            else "Spells were not searched for."
        )
    return result.finding(
        Spells,
        effect=found[0].effect if found else effect,
        unknown=unknown,
        spells=found,
        is_complete=len(found) < MOST_SPELLS,
        permutations=result.options.permutations,
        typical=float(np.median(usual)),
        calmest=Named(result.places[usual.argmin()], usual.min()),
        wildest=Named(result.places[usual.argmax()], usual.max()),
    )


def _spell(result: LocalResult, spell: Spell) -> Finding:
    path, periods = np.log(result.levels[1]), spell.shape.periods
    follows_map, was_wild = spell.kind == "map", path[periods].mean() > path.mean()
    rose_little = result.own_rise(spell) < spell.effect.value**0.5
    caveats = {
        Caveat.NET_OF_SHARED_SHOCK: spell.is_net,
        Caveat.END_OF_A_TREND: spell.kind == "trend",
        Caveat.REST_WAS_CALM: rose_little and not (follows_map or spell.is_net),
        Caveat.FELT_WILD_TIMES_MORE: follows_map and was_wild,
        Caveat.CALMED_LESS: follows_map and not was_wild,
    }
    return result.finding(
        Finding,
        places=result.places[result.members(spell)],
        periods=result.periods[periods],
        effect=spell.effect,
        caveats=those_that_apply(caveats),
    )
