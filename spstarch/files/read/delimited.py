"""Read comma-, semicolon- and tab-separated text."""

import csv
import io
import re
from contextlib import suppress
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import pandas as pd

from ...arrays import Array
from ...messages import listing
from ..paths import check_text_size
from .column_names import is_figure
from .encodings import as_utf8
from .fields import split_fields
from .headers import find_table
from .options import Reading
from .sheet import Sheet, excerpt

# On a tie the comma loses, since it also turns up within names and numbers.
_SEPARATORS = "\t;|,"
_EXCEL_HINT = re.compile(rb'"?sep=([\t;|,])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(rb"^```\w*(?=\r?$)", re.MULTILINE)
_MARKED_TITLE = re.compile(
    rb'^"([^"\r\n]+)"([^"\t;|,\r\n]{1,8})(?=[\t;|,]*\r?$)', re.MULTILINE
)
_TITLE_BYTES = 10_000
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"SQLite", b"PAR1")


def read_delimited(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` with the table in a text file."""
    check_text_size(path, sheet.name)
    data = path.read_bytes()
    if data.startswith(_BINARY):
        raise sheet.error(
            "it is not a text file. Give it the extension of its real format, or "
            "save it as CSV."
        )
    data = as_utf8(data, reading.encoding, sheet)
    if b"`" in data:
        data = _CODE_FENCE.sub(b"", data)
    if hint := _EXCEL_HINT.match(data):
        data = data[hint.end() :]
    data = _with_marks_in_quotes(data)
    sample = data[:1_000_000].decode(errors="ignore")
    runs = {
        s: _longest_run(sample, s) for s in (hint[1].decode() if hint else _SEPARATORS)
    }
    sheet.separator = max(runs, key=lambda separator: runs[separator][0])
    grid, lengths = split_fields(data, sheet.separator, runs[sheet.separator][1], sheet)
    del data
    # Each line of a quoted cell after its first is no row either.
    lines = list(enumerate(sample.splitlines()[:1000], start=1))
    sheet.blank_lines = [
        n for n, line in lines if not line.strip() or n not in grid.index
    ]
    if sheet.separator == ",":
        sheet.prose_lines = [n for n, line in lines if ", " in line and '"' not in line]
    header = find_table(grid, sheet, reading)
    if not reading.transpose:
        _require_equal_lengths(grid, lengths, header, sheet)


def _with_marks_in_quotes(data: bytes) -> bytes:
    """Move a footnote's mark, as in "Title" 1), inside a title's quotation marks."""
    end = data.rfind(b"\n", 0, _TITLE_BYTES) + 1
    head, count = _MARKED_TITLE.subn(rb'"\1\2"', data[:end])
    return head + data[end:] if count else data


def _longest_run(text: str, separator: str) -> tuple[int, int]:
    """The most lines in a row that have equally many fields, and how many they have."""
    lengths = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    with suppress(csv.Error):  # It is reported later, if this separator is chosen.
        for row in islice(reader, 200):
            if "".join(row).strip():
                lengths.append(len(row))
    return max(
        ((len(list(run)), n) for n, run in groupby(lengths) if n > 1), default=(0, 1)
    )


def _require_equal_lengths(
    grid: pd.DataFrame, lengths: Array, header: int, sheet: Sheet
) -> None:
    """A line with a field more or fewer has its values under the wrong names."""
    if lengths.min() == lengths.max():
        return
    by_line = pd.Series(lengths, grid.index)
    body, expected = by_line.loc[sheet.cells.index], by_line[header]
    # Some programs end the header, or every other line, with a spare separator.
    usual = body.value_counts(sort=False).idxmax()
    if grid.loc[header].iloc[usual:].isna().all():
        expected = usual
    elif usual < expected and (body == usual).all():
        unused = listing(grid.loc[header].iloc[usual:].dropna())
        # If the last name is a period, a name further left was more likely cut in two.
        if not re.search(r"\d", unused):
            sheet.warnings.append(
                f"{sheet.name}: every line ends before the last of its names "
                f"({unused}). Check that the other names stand over their own values."
            )
            return
    uneven = body != expected
    if uneven.any() and _holds_remarks(grid.loc[body.index].iloc[:, body.min() :]):
        return
    for line in body.index[np.flatnonzero(uneven)[:1]]:
        shown = str(sheet.separator).join(grid.loc[line].iloc[: body[line]].fillna(""))
        raise sheet.error_in_row(
            f"line {line} has {body[line]} fields where {expected} are expected: "
            f"{excerpt(shown)}. Give it one field for each column, an empty one for a "
            "missing value, or delete the line.",
            line,
            is_last=bool(uneven.loc[line:].all()),
        )


def _holds_remarks(cells: pd.DataFrame) -> bool:
    """Whether the fields that only some lines have are words, and never numbers."""
    texts = [text for _, column in cells.items() for text in column.dropna().unique()]
    return any(" " in text for text in texts) and not any(map(is_figure, texts))
