"""Read text as numbers, with either decimal mark, and never by a silent guess."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...frames.dates import year_in
from ...messages import listing, option
from ...parallel import tracked
from .sheet import Sheet, tidy

# Compared in lower case. Eurostat writes a colon, and the World Bank two points.
MISSING = [
    *("", "na", "n/a", "n.a.", "#n/a", "(na)", "nan", "null"),
    *(".", "..", "...", ":", "\N{HORIZONTAL ELLIPSIS}"),
    # American agencies' marks for values that are withheld or do not apply.
    *("(d)", "(l)", "(nm)", "(s)", "(t)", "(x)"),
]
_FLAGGED = r"^([-+\d.,:]+) *[a-z]{1,5}$"
# Without Eurostat's own header, only its own letters count, and only under a period.
_SURELY_FLAGGED = r"^([-+\d.,:]+) +[bcdefnprsuz]{1,3}$"
_SAMPLE = 1_000
# Not Unicode's own folding, which would make 12 of a footnoted 1².
_TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，－\N{MINUS SIGN}\N{EN DASH}’\xa0\u2009\u202f",
    "0123456789.,---'   ",
)


class _Column:
    """A column's cells, read as numbers under either decimal mark on demand."""

    def __init__(self, name: str, cells: pd.Series, flagged: str | None) -> None:
        import pyarrow as pa
        from pyarrow import compute

        self.name, self.markers = name, set[str]()
        self._values: dict[str, Array] = {}
        # A workbook's own numbers need no reading. Anything else is read as text.
        self._stored: Array | None = None
        if isinstance(cells.dtype, pd.ArrowDtype):
            self.texts = cells.array.__arrow_array__().cast(pa.large_string())
        else:
            raw = cells.to_numpy(dtype=object)
            stored = np.array([type(cell) in (int, float) for cell in raw], bool)
            self._stored = np.where(stored, raw, np.nan).astype(float)
            self.texts = pa.array(map(str, raw), pa.large_string(), size=len(raw))
            self.texts = compute.if_else(stored | pd.isna(raw), None, self.texts)
        self.flagged: list[str] = []
        if flagged:
            has_flag = compute.match_substring_regex(self.texts, flagged)
            self.flagged = self.texts.filter(has_flag)[:1].to_pylist()
        if self.flagged:
            self.texts = compute.replace_substring_regex(self.texts, flagged, r"\1")
        self.has_codes = _has_codes(self.texts)
        if (
            _plain_floats(self.texts[:_SAMPLE]) is None
            or (plain := _plain_floats(self.texts)) is None
        ):
            self.texts, self.markers = _without_markers(self.texts)
        else:
            self._values["."] = self._with_stored(plain)
        self.filled = np.asarray(self.texts.is_valid())
        if self._stored is not None:
            self.filled = self.filled | ~np.isnan(self._stored)

    def values(self, mark: str) -> Array:
        """The numbers, with NaN where a cell gives none."""
        if mark not in self._values:
            self._values[mark] = self._with_stored(_to_floats(self.texts, mark))
        return self._values[mark]

    def misfits(self, mark: str) -> Array:
        """The positions of the cells that hold something other than a number."""
        return np.flatnonzero(self.filled & np.isnan(self.values(mark)))

    @cached_property
    def marks(self) -> list[str]:
        """The decimal marks that make a number of every cell."""
        head = self.texts[:_SAMPLE].drop_null()
        likely = [m for m in ".," if not np.isnan(_to_floats(head, m)).any()]
        return [mark for mark in likely if len(self.misfits(mark)) == 0]

    def doubtful(self) -> Array:
        """The positions of the cells whose value depends on the mark."""
        return np.flatnonzero(self.filled & (self.values(".") != self.values(",")))

    def _with_stored(self, values: Array) -> Array:
        return values if self._stored is None else np.fmax(values, self._stored)


def read_numbers(
    sheet: Sheet, names: Sequence[str], decimal: str | None, *, required: bool
) -> None:
    """Turn the columns `names` of `sheet` into numbers.

    If `required`, a cell that is no number is an error. Otherwise its column stays
    text, as does a column of codes.
    """
    parsed = (
        _Column(name, sheet.cells[name], _flags_in(name, sheet))
        for name in tracked(names, f"Reading {sheet.name}", len(names))
        if not pd.api.types.is_numeric_dtype(sheet.cells[name])
        and (required or _may_hold_numbers(sheet.cells[name], _flags_in(name, sheet)))
    )
    columns = [column for column in parsed if required or not column.has_codes]
    proven = {marks[0] for column in columns if len(marks := column.marks) == 1}
    converted, commas, markers, left = {}, [], set(), {}
    for column in columns:
        mark = decimal or _choose_mark(column, proven, sheet)
        if mark not in column.marks:
            if problem := _misfit(column, mark, sheet, required):
                left[column.name] = problem
            continue
        converted[column.name] = _whole_if_possible(column.values(mark))
        markers |= column.markers
        if mark == "," and len(column.doubtful()):
            commas.append(column.name)
    sheet.replace_columns(converted)
    if left:
        (_, problem), *rest = left.items()
        also = f" So do {listing((name for name, _ in rest), 4)}." * bool(rest)
        sheet.note(f"{problem}, so the column stays text.{also}")
    flagged = [cell for c in columns if c.name in converted for cell in c.flagged]
    if flagged and sheet.has_flags:
        sheet.note("dropped the flags after its numbers, such as p for provisional.")
    elif flagged:
        sheet.warnings.append(
            f"{sheet.name}: the letters in cells such as {flagged[0]!r} were taken "
            "for Eurostat's flags, and dropped. If they are units, such as billions, "
            "convert those cells."
        )
    if commas:
        sheet.note(f"read {listing(commas, 4)} with a decimal comma.")
    if markers:
        sheet.note(f"read {listing(map(repr, sorted(markers)))} as missing.")


def blank_out(sheet: Sheet, names: Sequence[str], codes: object) -> None:
    """Make a missing value of each cell that holds one of the codes."""
    if not (texts := [tidy(str(code)) for code in np.ravel(np.array(codes, object))]):
        return
    numbers = (
        pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce")
        .dropna()
        .to_numpy()
    )
    changed = {}
    for name in names:
        cells = sheet.cells[name]
        if cells.dtype.kind in "iuf":
            # A single-precision -99.9 differs from the double.
            found = np.isclose(
                cells.to_numpy(float, na_value=np.nan)[:, None], numbers, 1e-7, 0
            ).any(axis=1)
        elif cells.dtype.name != "geometry":
            found = cells.isin(texts).to_numpy(bool)
        else:
            continue
        if found.any():
            changed[name] = cells.mask(found)
    if changed:
        sheet.replace_columns(changed)
        sheet.note(f"read {listing(map(repr, texts))} as missing.")


def _flags_in(name: str, sheet: Sheet) -> str | None:
    """The pattern of a number with a flag, if the column may have any."""
    if sheet.has_flags:
        return _FLAGGED
    return _SURELY_FLAGGED if year_in(name) else None


def _may_hold_numbers(cells: pd.Series, flagged: str | None) -> bool:
    """Names, and a workbook's dates and truth values, stay as they are."""
    if cells.dtype == object and not {*map(type, cells.dropna())} <= {str, int, float}:
        return False
    sample = _Column("", cells.iloc[:: len(cells) // _SAMPLE + 1], flagged)
    has_number = any(np.isfinite(sample.values(mark)).any() for mark in ".,")
    return has_number or not sample.filled.any() or bool(sample.markers)


def _has_codes(texts: Any) -> bool:
    """A leading zero, or more digits than a float holds, marks an id."""
    from pyarrow import compute

    digits = texts.filter(compute.ascii_is_decimal(texts))
    length = np.asarray(compute.binary_length(digits))
    padded = np.asarray(compute.starts_with(digits, "0"), bool) & (length > 1)
    return bool((padded | (length > 15)).any())


def _without_markers(texts: Any) -> tuple[Any, set[str]]:
    """The text in ASCII signs, with null for a missing value, and those markers."""
    import pyarrow as pa
    from pyarrow import compute

    plain = texts
    if compute.all(compute.string_is_ascii(texts)).as_py() is False:
        plain = pa.array(
            [t and t.translate(_TO_ASCII) for t in texts.to_pylist()], texts.type
        )
    plain = compute.utf8_trim_whitespace(plain)
    missing = compute.is_in(compute.ascii_lower(plain), pa.array(MISSING))
    markers = set(compute.unique(texts.filter(missing)).to_pylist())
    return compute.if_else(missing, None, plain), markers


def _plain_floats(texts: Any) -> Array | None:
    """The numbers, if all are written as a program writes them."""
    try:
        values = np.asarray(texts.cast("float64"))
    except ValueError:
        return None
    return (
        values if np.isfinite(values).sum() == len(texts) - texts.null_count else None
    )


def _to_floats(texts: Any, mark: str) -> Array:
    """Read an Arrow array of text under one convention, with NaN for what fails."""
    from pyarrow import compute

    is_plain = (
        mark == "." or not compute.any(compute.match_substring(texts, ".")).as_py()
    )
    if is_plain and (plain := _plain_floats(texts)) is not None:
        return plain
    gaps = ".,".replace(mark, "") + " '"
    grouped = "|".join(rf"[1-9]\d{{0,2}}([{gap}]\d{{3}})+" for gap in gaps)
    number = rf"^[+-]?((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"
    texts = compute.if_else(compute.match_substring_regex(texts, number), texts, "nan")
    for sign in f"+{gaps}":
        texts = compute.replace_substring(texts, sign, "")
    return np.asarray(compute.replace_substring(texts, mark, ".").cast("float64"))


def _choose_mark(column: _Column, proven: set[str], sheet: Sheet) -> str:
    """The mark that the column proves, or else the one that the others prove."""
    if len(column.marks) == 1:
        return column.marks[0]
    if not column.marks or len(column.doubtful()) == 0:
        return min(".,", key=lambda mark: len(column.misfits(mark)))
    row = column.doubtful()[0]
    reading = {mark: f"{column.values(mark)[row]:g}" for mark in ".,"}
    cells = sheet.cells[column.name]
    # Commas between the fields suggest points in the numbers. But 987 beside 1.234
    # suggests thousands, since a program that writes 1.234 would write 987.000.
    usual = sheet.separator == "," and all("." in t for t in cells[column.filled])
    if len(proven) != 1 and (proven or not usual):
        raise sheet.error(
            f"{sheet.quote(column.name, row)}, which could be either of two numbers. "
            f"Give {option('decimal', '.')} if it is "
            f"{reading['.']}, or "
            f"{option('decimal', ',')} if it is {reading[',']}."
        )._mended_by(option("decimal", "."))
    mark = next(iter(proven), ".")
    advice = (
        f"taking {mark!r} as the decimal mark. If that is wrong, give "
        f"{option('decimal')}."
    )
    if not any(note.endswith(advice) for note in sheet.notes):
        sheet.note(f"read {cells.iloc[row]!r} as {reading[mark]}, {advice}")
    return mark


def _misfit(column: _Column, mark: str, sheet: Sheet, required: bool) -> str:
    """What keeps a column from being numbers, unless it merely holds names."""
    misfits = column.misfits(mark)
    problem = f"{sheet.quote(column.name, misfits[0])}, which is not a number"
    if any(not np.isnan(column.values(each)[misfits[0]]) for each in ".,"):
        problem += f" when the decimal mark is {mark!r}"
    if required:
        cell = str(sheet.cells[column.name].iloc[misfits[0]])
        remedy = f"Write a plain number such as -12{mark}5, without units or brackets."
        if not any(map(str.isdigit, cell)):
            remedy = (
                f"If it stands for a missing value, give {option('na_values', cell)}."
            )
        is_last = bool(np.isnan(column.values(mark)[misfits[0] :]).all())
        raise sheet.error_in_row(
            f"{problem}. {remedy}", sheet.cells.index[misfits[0]], is_last
        )
    return problem if len(misfits) < 0.9 * column.filled.sum() else ""


def _whole_if_possible(values: Array) -> Array:
    whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values
