"""Read text as numbers, with either decimal mark, and never by a guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..exceptions import listing
from .source import Source

# Compared in lower case. Eurostat writes a colon, and the World Bank two points.
_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "(na)",
    "nan",
    "null",
    ".",
    "..",
    "...",
    ":",
}

# A leading zero, or more digits than a float holds, marks an id.
_CODE = re.compile(r"0\d+|\d{16,}")


def _grammar(mark: str, thousands: str) -> re.Pattern[str]:
    mark, thousands = re.escape(mark), re.escape(thousands)
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
# Not Unicode's own folding, which would make 12 of a footnoted 1².
_TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，－\N{MINUS SIGN}\N{EN DASH}’\xa0\u2009\u202f",
    "0123456789.,---'   ",
)


@dataclass(frozen=True)
class _Column:
    """A column's distinct texts, each with its value under either decimal mark."""

    name: str
    markers: list[str]
    readings: dict[str, dict[str, float | None]]

    def misfits(self, mark: str) -> list[str]:
        return [text for text, value in self.readings[mark].items() if value is None]

    def marks(self) -> list[str]:
        """The decimal marks that make a number of every text."""
        return [mark for mark in ".," if None not in self.readings[mark].values()]

    def doubtful(self) -> list[str]:
        """The texts whose value depends on the mark, such as 1.234."""
        point, comma = self.readings["."], self.readings[","]
        return [text for text in point if point[text] != comma[text]]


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
        if _may_be_numbers(source.cells[name], required)
    ]
    proven = {marks[0] for column in columns if len(marks := column.marks()) == 1}
    converted, commas, markers = {}, [], set()
    for column in columns:
        mark = decimal or _choose_mark(column, proven, source)
        if column.misfits(mark):
            _report_misfit(column, mark, source, required)
            continue
        converted[column.name] = _convert(source.cells[column.name], column, mark)
        markers.update(column.markers)
        if mark == "," and column.doubtful():
            commas.append(column.name)
    # All at once, because setting the columns of a wide table one by one is slow.
    numbers = pd.DataFrame(converted, index=source.cells.index)
    others = source.cells.drop(columns=list(converted))
    source.cells = pd.concat([others, numbers], axis="columns")[source.cells.columns]
    if commas:
        source.note(f"read {listing(commas, 4)} with a decimal comma.")
    if markers:
        source.note(f"read {listing(map(repr, sorted(markers)))} as missing.")


def _may_be_numbers(cells: pd.Series, required: bool) -> bool:
    if pd.api.types.is_numeric_dtype(cells):
        return False
    if required:
        return True
    values = cells.dropna().unique()
    # Codes, and a workbook's dates and truth values, stay as they are.
    return not any(
        _CODE.fullmatch(value)
        if isinstance(value, str)
        else type(value) not in (int, float)
        for value in values
    )


def _parse(name: str, cells: pd.Series) -> _Column:
    markers = []
    readings: dict[str, dict[str, float | None]] = {".": {}, ",": {}}
    for value in cells.dropna().unique():
        if pd.api.types.is_number(value) and not isinstance(value, bool):
            continue
        text = str(value).translate(_TO_ASCII).strip()
        if text.lower() in _MISSING:
            markers.append(value)
            continue
        for mark, grammar in _GRAMMARS.items():
            fits = grammar.fullmatch(text)
            number = float(text.translate(_TO_PYTHON[mark])) if fits else None
            readings[mark][value] = number
    return _Column(name, markers, readings)


def _choose_mark(column: _Column, proven: set[str], source: Source) -> str:
    """The mark that the column proves, or else the one that its neighbours prove."""
    if len(column.marks()) < 2 or not column.doubtful():
        return min(".,", key=lambda mark: len(column.misfits(mark)))
    doubtful = column.doubtful()
    text = doubtful[0]
    # Commas between the fields suggest points in the numbers. But 987 beside 1.234
    # suggests thousands, since a program that writes 1.234 would write 987.000.
    plain = source.separator == "," and all("." in t for t in column.readings["."])
    if len(proven) == 1 or (plain and not proven):
        mark = next(iter(proven), ".")
        if not any("as a decimal mark" in note for note in source.notes):
            source.note(
                f"read {text!r} as {column.readings[mark][text]:g}, taking {mark!r} "
                "as a decimal mark. If that is wrong, give decimal=."
            )
        return mark
    raise source.error(
        f"{_quote(source, column, text)}, which could be either of two numbers. "
        f'Give decimal="." if it is {column.readings["."][text]:g}, or decimal="," '
        f"if it is {column.readings[','][text]:g}."
    )


def _report_misfit(column: _Column, mark: str, source: Source, required: bool) -> None:
    misfits = column.misfits(mark)
    problem = f"{_quote(source, column, misfits[0])}, which is not a number"
    if any(values[misfits[0]] is not None for values in column.readings.values()):
        problem += f" when the decimal mark is {mark!r}"
    if required:
        raise source.error(
            f"{problem}. Write a plain number such as -12{mark}5, without units or "
            "brackets, or leave the cell empty if the value is missing."
        )
    cells = source.cells[column.name].dropna()
    if cells.isin(misfits + column.markers).mean() < 0.5:
        source.note(f"{problem}, so the column stays text.")


def _quote(source: Source, column: _Column, value: object) -> str:
    return source.quote(column.name, source.cells[column.name].eq(value).idxmax())


def _convert(cells: pd.Series, column: _Column, mark: str) -> pd.Series:
    values = column.readings[mark] | dict.fromkeys(column.markers)
    numbers = pd.Series(
        [None if pd.isna(cell) else values.get(cell, cell) for cell in cells],
        index=cells.index,
        dtype="float64",
    )
    whole = numbers.abs().lt(2**53).all() and numbers.mod(1).eq(0).all()
    return numbers.astype("int64") if whole else numbers
