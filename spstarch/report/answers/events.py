"""Words and small tables for spells, calms and shocks."""

import numpy as np

from ...core.findings import Caveat, Finding, ShockFinding, Shocks, Spells
from ..words import (
    duration_text,
    period_text,
    places_text,
    rounded,
    sentence,
    size_text,
    span_text,
    when_text,
)
from .base import Words, caveats, joined, p, times

_NAMED = 3
_KINDS = {
    Caveat.ONE_PERIOD: "one shock",
    Caveat.END_OF_A_TREND: "part of a trend",
    Caveat.NET_OF_SHARED_SHOCK: "own part only",
}


def spells(found: Spells) -> Words:
    if not found.spells:
        ratio, count, length = found.limit
        lead = (
            "No region stood out for a time, though a spell of under "
            f"{times(ratio)} could be missed."
        )
        limit = (
            f"The strongest is within chance {p(found.effect)}. That limit is for "
            f"{count:,} place{'s' * (count > 1)} over "
            f"{duration_text(length, found.measure)}."
        )
        return Words(lead, joined(limit, caveats(found)))
    first, *others = found.spells
    named = [spell_text(each, 5, False) for each in others[: _NAMED - 1]]
    if more := len(others) - len(named):
        least = "" if found.is_complete else "at least "
        named.append(f"There {'is' if more == 1 else 'are'} {least}{more} more.")
    is_news = not {Caveat.ONE_PERIOD, Caveat.END_OF_A_TREND} & set(first.caveats)
    headline = (
        f"{places_text(first.places, 3)} had a "
        f"{'wild' if first.effect.value > 1 else 'calm'} "
        f"spell from {span_text(first)}"
    )
    return Words(spell_text(first, 5), joined(*named), sentence(headline) * is_news)


def spell_text(spell: Finding, most: int = 6, is_first: bool = True) -> str:
    """One spell, with at most so many places. Only the first explains its ratio."""
    text = f"{places_text(spell.places, most)}, {span_text(spell)}: "
    text += f"{times(spell.effect.value)} as volatile"
    if is_first:
        text += " as the rest of the map, allowing for each place's usual level"
    if Caveat.NET_OF_SHARED_SHOCK in spell.caveats:
        text += ", once the shock that all places share is removed"
    return joined(sentence(f"{text} {p(spell.effect)}"), caveats(spell))


def spell_row(spell: Finding) -> tuple[str, str, str, str]:
    """What, when, where and how large, for a table."""
    kind = next((text for each, text in _KINDS.items() if each in spell.caveats), "")
    what = "Spell" if spell.effect.value > 1 else "Calm"
    size = f"{rounded(spell.effect.value)} x the rest" + f", {kind}" * bool(kind)
    return what, span_text(spell), places_text(spell.places, 3), size


def shocks(found: Shocks) -> Words:
    if not found.effect.is_evident:
        largest = shock_text(found.shocks[0])
        lead = "No single swing was larger than chance would give."
        return Words(
            lead,
            joined(
                f"The most unusual is within chance {p(found.effect)}.",
                largest,
                caveats(found),
            ),
        )
    first, *others = main_shocks(found, _NAMED + 1)
    detail = f"Normal swings of a steady size seldom go so far {p(found.effect)}."
    return Words(
        shock_text(first), joined(*map(shock_text, others), detail), shock_text(first)
    )


def main_shocks(found: Shocks, count: int) -> list[ShockFinding]:
    """So many of the clear shocks: the whole map's first, but with one of a part."""
    clear = [each for each in found.shocks if each.effect.is_evident]
    whole = [each for each in clear if each.extent == "map"]
    parts = [each for each in clear if each.extent != "map"]
    return [*whole[: max(count - bool(parts), 1)], *parts][:count]


def shock_text(shock: ShockFinding) -> str:
    who = "the whole map" if shock.extent == "map" else places_text(shock.places, 3)
    size, way = move_text(shock).lstrip("+-"), "up" if shock.change > 0 else "down"
    return (
        f"{when_text(shock.periods[0], shock.measure)}, {who} swung {way} by "
        f"{size}, {times(shock.effect.value)} the usual."
    )


def shock_row(shock: ShockFinding) -> tuple[str, str, str, str]:
    """The same columns as for a spell."""
    who = "the whole map" if shock.extent == "map" else places_text(shock.places, 3)
    when = period_text(shock.periods[0], shock.measure)
    return (
        "Shock",
        when,
        who,
        f"{rounded(shock.effect.value)} x usual, {move_text(shock)}",
    )


def move_text(shock: ShockFinding) -> str:
    """A large change in the logarithm is far from the percentage that it stands for."""
    is_log = shock.measure.returns == "log"
    change = np.expm1(shock.change) if is_log else shock.change
    return "+" * bool(change > 0) + size_text(change, shock.measure)
