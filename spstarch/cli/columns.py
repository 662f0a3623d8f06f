"""Turn the names, lists and ranges typed after --y and --x into columns."""

import re

import pandas as pd

from ..files.read.sheet import Sheet
from ..messages import listing, option
from ..panel.periods.timeline import time_order


def expand(sheet: Sheet, text: str, argument: str) -> list[str]:
    """Find the columns meant by ``name``, ``a,b,c`` or ``first..last``."""
    if text.casefold() in {str(name).casefold() for name in sheet.cells.columns}:
        return [sheet.find(text, argument)]
    if "," in text:
        parts = filter(None, text.split(","))
        return [name for part in parts for name in expand(sheet, part, argument)]
    first, dots, last = text.partition("..")
    if not dots:
        return [sheet.find(text, argument)]
    return _between(
        sheet, sheet.find(first, argument), sheet.find(last, argument), argument
    )


def _between(sheet: Sheet, first: str, last: str, argument: str) -> list[str]:
    """The periods from `first` to `last`, wherever their columns stand."""
    columns = list(sheet.cells.columns)
    left, right = sorted((columns.index(first), columns.index(last)))
    # Names such as "Jan 2001" must stand together. Those such as inc2001 may be
    # scattered among pop2001 and the like.
    together = columns[left : right + 1]
    alike = [name for name in columns if _stem(name) == _stem(first)]
    same_stem = all(name in alike for name in together)
    for names in (alike, together) if same_stem else (together, alike):
        order = time_order(pd.Index(names)) if last in names else None
        if order is not None:
            names = [names[i] for i in order]
            start, stop = sorted((names.index(first), names.index(last)))
            return names[start : stop + 1]
    raise sheet.error(
        f"the columns from {first!r} to {last!r} do not read as a run of periods: "
        f"{listing(together)}. List them after {option(argument)} one by one, in time "
        "order."
    )


def _stem(name: str) -> str:
    return re.sub(r"\d+", "#", str(name))
