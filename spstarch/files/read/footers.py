"""Where a table ends, by the shape of its last rows and in any language.

A line that may be a row of data, even a damaged one, is never taken for a note.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...frames.ids import is_total
from ...messages import option
from .numbers import MISSING
from .sheet import Sheet

_LONGEST_FOOTER = 1_000
_SAMPLE = 200
# Marks of a sentence, a heading or a rule. One counts only if no label has it.
_SIGNS_OF_A_NOTE = (r"[:：]", r" .+ .+[.!]$|。$", r"^[\W_]")
_LETTER = r"[^\W\d_]"
_STARTS_LIKE_A_NUMBER = re.compile(r"[<>~]? ?[+\-−]?[.,]?\d")


def find_end(grid: pd.DataFrame, header: int) -> int:
    """The position after the last row of data, before any notes and a total.

    `grid` has no empty rows, and its index holds the numbers that an editor shows.
    """
    body = _cells(grid.iloc[header + 1 : header + 1 + _SAMPLE])
    first = max(len(grid) - _LONGEST_FOOTER, header + 1)
    tail, shape = _cells(grid.iloc[first:]), _Shape(body)
    has_values = [i for i, row in enumerate(tail) if shape.has_values(row)]
    count = has_values[-1] + 1 if has_values else 0
    # A place may have no values at all, so a row that starts like the others stays.
    while count < len(tail) and shape.has_label(tail[count]):
        is_apart = grid.index[first + count] > grid.index[first + count - 1] + 1
        if is_apart and len(_filled(tail[count])) == 1:
            break
        count += 1
    # A label that other rows have too is a category, such as both sexes together.
    labels = [_filled(row)[0].casefold() for row in tail[:count]]
    has_total = count > 0 and is_total(labels[-1]) and labels.count(labels[-1]) == 1
    return first + count - has_total


def without_last(grid: pd.DataFrame, count: int, sheet: Sheet) -> pd.DataFrame:
    """The grid without the lines that `skip_footer` counts."""
    if count >= len(grid):
        raise sheet.error(
            f"it has only {len(grid)} {grid.index.name}s that are not empty. Lower "
            f"{option('skip_footer')}."
        )
    return grid.iloc[: len(grid) - count]


class _Shape:
    """What the rows of a table look like."""

    def __init__(self, body: list[list[str]]) -> None:
        counts = [len(_filled(row)) for row in body]
        self.least = max(max(counts, default=0) // 2 + 1, 2)
        rows = [row for row, n in zip(body, counts, strict=True) if n >= self.least]
        columns = list(zip(*rows, strict=True))
        self.left = next((i for i, each in enumerate(columns) if any(each)), 0)
        self.numeric = [
            i
            for i, each in enumerate(columns)
            if i > self.left and 2 * sum(map(_is_value, each)) > len(_filled(each)) > 0
        ]
        labels = [
            row[self.left]
            for row in rows
            if not self.numeric or any(_is_value(row[i]) for i in self.numeric)
        ]
        self.longest = 2 * max([15, *map(len, labels)])
        self.signs = [
            sign
            for sign in _SIGNS_OF_A_NOTE
            if not any(re.search(sign, each) for each in labels)
        ]
        # Below a column of numeric ids, a word is a note too.
        if not any(re.search(_LETTER, each) for each in labels):
            self.signs.append(_LETTER + "{3}")

    def has_values(self, row: list[str]) -> bool:
        if not self.numeric:
            return len(_filled(row)) >= self.least
        is_full = len(_filled(row)) >= max(self.least, 3)
        if is_full or any(_is_value(row[i]) for i in self.numeric):
            return True
        # A row that has the wrong separators lies in fewer cells than it should.
        label, *rest = re.split(r"[;,|\t]", ";".join(_filled(row)))
        values = [part for part in rest if _is_value(part) and len(part.split()) < 3]
        return len(values) >= len(self.numeric) and self.has_label([label or "?"])

    def has_label(self, row: list[str]) -> bool:
        label = _filled(row)[0]
        return len(label) <= self.longest and not any(
            re.search(sign, label) for sign in self.signs
        )


def _cells(grid: pd.DataFrame) -> list[list[str]]:
    values = grid.to_numpy(dtype=object)
    return [list(map(str, row)) for row in np.where(pd.isna(values), "", values)]


def _filled(cells: Any) -> list[str]:
    return [cell for cell in cells if cell]


def _is_value(cell: str) -> bool:
    return bool(cell and (_STARTS_LIKE_A_NUMBER.match(cell) or cell.lower() in MISSING))
