"""What a map in hindsight and its spells say, in words."""

import numpy as np

from ..numerics.inference import SIGNIFICANCE
from ..report.page.content import IN_HINDSIGHT, Content, Highlight
from ..report.summary import RULE, closing, wrap
from ..report.words import (
    p_text,
    period_text,
    places_text,
    rounded,
    sentence,
    span_text,
    swing_text,
)
from .result import LocalResult
from .smoother import SOURCES
from .spells import MOST_SPELLS, Spell

_SOURCES = {
    "own": "the place's own nearby periods",
    "neighbours": "its neighbours",
    "region": "its wider region",
    "map": "the whole map",
}


def text(result: LocalResult) -> str:
    """The whole summary."""
    n, t = result.y.shape
    method = {
        "Outcome": result.modelled,
        "Units and periods": f"{n:,} by {t:,}, from {span_text(result)}",
        "Weights matrix": result.name_w,
        "The map draws on": smoothing_text(result),
    }
    spells = [
        wrap(spell_text(result, each), f"{number:>2}. ")
        for number, each in enumerate(result.spells, 1)
    ]
    lines = [
        f"SUMMARY OF OUTPUT: {result.options.title}",
        RULE,
        *(wrap(value, f"{label:<20}: ") for label, value in method.items()),
        RULE,
        *(wrap(value, f"{label}: ") for label, value in findings(result).items()),
        *spells,
        RULE,
        *(wrap(each, "Warning: ") for each in result.record.warnings),
        *closing(result.record),
    ]
    return "\n".join(lines)


def content(result: LocalResult) -> Content:
    """What goes on the report's page."""
    spells = [
        Highlight(
            spell_text(result, each),
            np.flatnonzero(each.shape.units).tolist(),
            each.shape.periods.start,
            result.peak(each),
            each.shape.periods.stop,
        )
        for each in result.spells
    ]
    return Content(findings(result), result, IN_HINDSIGHT, spells=spells)


def findings(result: LocalResult) -> dict[str, str]:
    return {
        "Where": where_text(result),
        "When": when_text(result),
        "Spells": _count_text(result),
    }


def where_text(result: LocalResult) -> str:
    usual = result.levels[0]
    low, high = usual.argmin(), usual.argmax()
    return (
        f"swings are usually about {swing_text(np.median(usual), result)}, from "
        f"{swing_text(usual[low], result)} in {places_text([result.places[low]])} to "
        f"{swing_text(usual[high], result)} in {places_text([result.places[high]])}"
    )


def when_text(result: LocalResult) -> str:
    path, tests = result.levels[1], result.clustering
    if tests is None:
        return "there are too few periods to tell calm times from wild ones"
    if tests.whole_map >= SIGNIFICANCE:
        seasons = " beyond the seasons" if result.seasons else ""
        return (
            f"the whole map shows no clear runs of calm or wild times{seasons} "
            f"({p_text(tests.whole_map)})"
        )
    low, high = (
        period_text(result.periods[i], result) for i in (path.argmin(), path.argmax())
    )
    return (
        f"the whole map was wildest around {high}, at {rounded(path.max())} times its "
        f"usual volatility, and calmest around {low}, at {rounded(path.min())} times"
        f" ({p_text(tests.whole_map)})"
    )


def spell_text(
    result: LocalResult, spell: Spell, most: int = 6, is_first: bool = True
) -> str:
    """Only the first of a list explains its ratio."""
    places = places_text(result.places[result.members(spell)], most)
    against = (
        " as the rest of the map, allowing for each place's usual level" * is_first
    )
    net = ", once the shock that all places share is removed" * spell.is_net
    span, ratio = span_text(result, spell.shape.periods), rounded(spell.ratio)
    text = f"{places}, {span}: {ratio} times as volatile{against}{net}"
    return sentence(f"{text} ({p_text(spell.p_value)})") + _kind_text(result, spell)


def _kind_text(result: LocalResult, spell: Spell) -> str:
    if spell.kind != "map":
        text = ""
        if spell.kind == "trend":
            text += " This looks like one end of a long trend, not a passing spell."
        if not spell.is_net and result.own_rise(spell) < spell.ratio**0.5:
            text += (
                " The rest of the map was calmer than usual, which explains most of it."
            )
        return text
    path = np.log(result.levels[1])
    if path[spell.shape.periods].mean() > path.mean():
        return (
            " The whole map was volatile then, and these places seem to have felt it "
            "more."
        )
    return " The whole map was calm then, and these places seem to have calmed less."


def smoothing_text(result: LocalResult) -> str:
    smoother = result.smoother
    shares = dict(zip(SOURCES, smoother.shares.sum(axis=0), strict=True))
    parts = [f"{share:.0%} {_SOURCES[name]}" for name, share in shares.items()]
    seasons = f". It follows {result.seasons}" * bool(result.seasons)
    return f"{', '.join(parts)}, and {smoother.level:.0%} the place's mean{seasons}"


def _count_text(result: LocalResult) -> str:
    if result.search is None:
        return "not searched for"
    if not result.spells:
        return (
            "no region stood clearly above the rest of the map for a time "
            f"({p_text(result.search.p_value)} for the strongest)"
        )
    count = f"{len(result.spells)}{' or more' * (len(result.spells) == MOST_SPELLS)}"
    return (
        f"{count} stood clearly above the rest of the map. Each p-value allows for the "
        "whole search, but a weak spell's ratio comes out too large"
    )
