"""The page's tables of shocks, and of spells and calms."""

import pandas as pd

from ...core.findings import Caveat, Finding, Shocks, Spells
from ...panel.periods.timeline import period_labels
from ..answers.base import caveats, joined
from ..answers.events import main_shocks, move_text, shock_row, spell_row
from ..words import p_text, rounded
from .figures import Cell, Table

_MOST_SHOCKS = 6
_NET = "This is once the shock that all places share is removed."


def shock_table(found: Shocks) -> Table:
    """The clearest shocks to read, and all the clear ones to save."""
    clear = [each for each in found.shocks if each.effect.is_evident]
    rows = [
        (
            *shock_row(each)[1:3],
            move_text(each),
            *_figures(each),
        )
        for each in main_shocks(found, _MOST_SHOCKS)
    ]
    numbers = pd.DataFrame(
        {
            "period": period_labels(each.periods)[0],
            "extent": each.extent,
            "change": each.change,
            **_numbers(each),
        }
        for each in clear
    )
    caption = joined(
        "A shock is one period's swing. Its size is over the usual for those places.",
        f"The CSV has {len(clear)}." * (len(clear) > len(rows)),
    )
    headings = ("When", "Where", "Swing", "Size", "p")
    return Table("shocks", "Shocks", headings, rows, numbers, caption)


def spell_table(found: Spells) -> Table:
    rows, numbers = [], []
    for each in found.spells:
        what, when, where, _ = spell_row(each)
        is_net = Caveat.NET_OF_SHARED_SHOCK in each.caveats
        note = joined(_NET * is_net, caveats(each))
        rows.append((Cell(what, "", True), when, Cell(where, note), *_figures(each)))
        start, end = period_labels(each.periods[[0, -1]])
        numbers.append(
            {"what": what, "start": start, "end": end, **_numbers(each), "note": note}
        )
    caption = joined(
        "The size is their volatility over the rest of the map's, allowing for each "
        "place's usual level. Each p-value allows for the whole search, but a weak "
        "spell's size comes out too far from 1.",
        "There may be more." * (not found.is_complete),
    )
    headings = ("Show", "When", "Where", "Size", "p")
    title = "Spells and calms"
    return Table("spells", title, headings, rows, pd.DataFrame(numbers), caption)


def _figures(event: Finding) -> tuple[str, str]:
    p_value = p_text(event.effect.p_value).removeprefix("p ").removeprefix("= ")
    return f"× {rounded(event.effect.value)}", p_value


def _numbers(event: Finding) -> dict[str, object]:
    return {
        "ratio": event.effect.value,
        "p_value": event.effect.p_value,
        "places": "; ".join(map(str, event.places)),
    }
