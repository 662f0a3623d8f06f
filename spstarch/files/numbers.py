"""Read text as numbers, with either decimal mark, and never by a silent guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import listing
from .source import Source

# Compared in lower case. Eurostat writes a colon, and the World Bank two points.
_MISSING = [
    *("", "na", "n/a", "n.a.", "#n/a", "(na)", "nan", "null"),
    *(".", "..", "...", ":"),
]
# A leading zero, or more digits than a float holds, marks an id.
_CODE = re.compile(r"0\d+|\d{16,}")
# Not Unicode's own folding, which would make 12 of a footnoted 1².
_TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，－\N{MINUS SIGN}\N{EN DASH}’\xa0\u2009\u202f",
    "0123456789.,---'   ",
)


@dataclass(frozen=True)
class _Column:
    """A column's values under each decimal mark, NaN where a cell gives none."""

    name: str
    values: dict[str, Array]
    filled: Array
    markers: set[str]

    def misfits(self, mark: str) -> Array:
        """The positions of the cells that hold something other than a number."""
        return np.flatnonzero(self.filled & np.isnan(self.values[mark]))

    def marks(self) -> list[str]:
        """The decimal marks that make a number of every cell."""
        return [mark for mark in ".," if len(self.misfits(mark)) == 0]

    def doubtful(self) -> Array:
        """The positions of the cells whose value depends on the mark."""
        return np.flatnonzero(self.filled & (self.values["."] != self.values[","]))


def read_numbers(
    source: Source, names: Sequence[str], decimal: str | None, *, required: bool
) -> None:
    """Turn the columns `names` of `source` into numbers.

    If `required`, a cell that is no number is an error. Otherwise its column stays
    text, as does a column of codes.
    """
    columns = [
        _parse(name, source.cells[name])
        for name in names
        if not pd.api.types.is_numeric_dtype(source.cells[name])
        and (required or all(map(_may_be_number, source.cells[name].dropna())))
    ]
    proven = {marks[0] for column in columns if len(marks := column.marks()) == 1}
    converted, commas, markers = {}, [], set()
    for column in columns:
        mark = decimal or _choose_mark(column, proven, source)
        if mark not in column.marks():
            _report_misfit(column, mark, source, required)
            continue
        converted[column.name] = _whole_if_possible(column.values[mark])
        markers |= column.markers
        if mark == "," and len(column.doubtful()):
            commas.append(column.name)
    # All at once, because setting the columns of a wide table one by one is slow.
    numbers = pd.DataFrame(converted, index=source.cells.index)
    others = source.cells.drop(columns=list(converted))
    source.cells = pd.concat([others, numbers], axis="columns")[source.cells.columns]
    if commas:
        source.note(f"read {listing(commas, 4)} with a decimal comma.")
    if markers:
        source.note(f"read {listing(map(repr, sorted(markers)))} as missing.")


def _may_be_number(cell: object) -> bool:
    """Codes, and a workbook's dates and truth values, stay as they are."""
    if isinstance(cell, str):
        return not _CODE.fullmatch(cell)
    return type(cell) in (int, float)


def _parse(name: str, cells: pd.Series) -> _Column:
    import pyarrow
    from pyarrow import compute

    raw = cells.to_numpy(dtype=object)
    # A workbook's own numbers need no reading. Anything else is read as text.
    stored = np.array([type(cell) in (int, float) for cell in raw])
    empty = pd.isna(raw)
    typed = np.flatnonzero(~stored & ~empty)
    plain = [t if t.isascii() else t.translate(_TO_ASCII) for t in map(str, raw[typed])]
    texts = compute.utf8_trim_whitespace(pyarrow.array(plain, pyarrow.large_string()))
    missing = compute.is_in(compute.utf8_lower(texts), pyarrow.array(_MISSING))
    marked = typed[np.asarray(missing)]
    empty[marked] = True

    values = {mark: np.where(stored, raw, np.nan).astype(float) for mark in ".,"}
    for mark, other in (".,", ",."):
        values[mark][typed] = _to_floats(texts, mark, other)
    return _Column(name, values, ~empty, set(raw[marked]))


def _to_floats(texts: Any, mark: str, thousands: str) -> Array:
    """Read an Arrow array of text under one convention, with NaN for what fails."""
    from pyarrow import compute

    gaps = f"{thousands} '"
    grouped = "|".join(rf"[1-9]\d{{0,2}}([{gap}]\d{{3}})+" for gap in gaps)
    number = rf"^[+-]?((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"
    texts = compute.if_else(compute.match_substring_regex(texts, number), texts, "nan")
    for sign in f"+{gaps}":
        texts = compute.replace_substring(texts, sign, "")
    return np.asarray(compute.replace_substring(texts, mark, ".").cast("float64"))


def _choose_mark(column: _Column, proven: set[str], source: Source) -> str:
    """The mark that the column proves, or else the one that the others prove."""
    if len(column.marks()) < 2 or len(column.doubtful()) == 0:
        return min(".,", key=lambda mark: len(column.misfits(mark)))
    row = column.doubtful()[0]
    reading = {mark: f"{values[row]:g}" for mark, values in column.values.items()}
    cells = source.cells[column.name]
    # Commas between the fields suggest points in the numbers. But 987 beside 1.234
    # suggests thousands, since a program that writes 1.234 would write 987.000.
    usual = source.separator == "," and all("." in t for t in cells[column.filled])
    if len(proven) != 1 and (proven or not usual):
        raise source.error(
            f"{source.quote(column.name, row)}, which could be either of two numbers. "
            f'Give decimal="." if it is {reading["."]}, or decimal="," if it is '
            f"{reading[',']}."
        )
    mark = next(iter(proven), ".")
    advice = f"taking {mark!r} as the decimal mark. If that is wrong, give decimal=."
    if not any(note.endswith(advice) for note in source.notes):
        source.note(f"read {cells.iloc[row]!r} as {reading[mark]}, {advice}")
    return mark


def _report_misfit(column: _Column, mark: str, source: Source, required: bool) -> None:
    misfits = column.misfits(mark)
    problem = f"{source.quote(column.name, misfits[0])}, which is not a number"
    if any(not np.isnan(values[misfits[0]]) for values in column.values.values()):
        problem += f" when the decimal mark is {mark!r}"
    if required:
        raise source.error(
            f"{problem}. Write a plain number such as -12{mark}5, without units or "
            "brackets, or leave the cell empty if the value is missing."
        )
    if len(misfits) < 0.9 * column.filled.sum():  # Not a mere column of names.
        source.note(f"{problem}, so the column stays text.")


def _whole_if_possible(values: Array) -> Array:
    whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if whole else values
