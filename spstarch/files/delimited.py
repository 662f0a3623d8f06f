"""Read comma-, semicolon- and tab-separated text."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import groupby, islice
from pathlib import Path

from .decoding import decode
from .grids import Rows, find_table
from .paths import check_text_size
from .source import Source, excerpt, tidy

# On a tie the comma loses, since it also turns up within names and numbers.
_SEPARATORS = "\t;|,"
_EXCEL_HINT = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"SQLite", b"PAR1")


def read_delimited(path: Path, source: Source, encoding: str | None) -> None:
    """Fill `source` with the table in a text file."""
    check_text_size(path, source.name)
    data = path.read_bytes()
    if data.startswith(_BINARY):
        raise source.error(
            "it is not a text file. Give it the extension of its real format, or "
            "save it as CSV."
        )
    text = _CODE_FENCE.sub("", decode(data, encoding, source))
    if hint := _EXCEL_HINT.match(text):
        source.separator, text = hint.group(1), text[hint.end() :]
    else:
        sample = text[:1_000_000]
        source.separator = max(_SEPARATORS, key=lambda s: _regularity(sample, s))
    rows = _split(text, source.separator, source)
    body = find_table(rows, source, "line")
    _require_equal_lengths(rows, body, source)


def _regularity(text: str, separator: str) -> int:
    """The longest run of lines that a separator cuts into equally many fields."""
    lengths = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    with suppress(csv.Error):  # _split reports it, if this separator is chosen.
        for row in islice(reader, 200):
            if "".join(row).strip():
                lengths.append(len(row))
    return max((len(list(run)) for n, run in groupby(lengths) if n > 1), default=0)


def _split(text: str, separator: str, source: Source) -> Rows:
    """Cut the text into fields. Unlike pandas, csv tells a row's line and length."""
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    rows: Rows = {}
    line = 1
    try:
        for row in reader:
            rows[line] = tuple(tidy(cell) or None for cell in row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"line {line} cannot be cut into fields ({error}). Check that each "
            "quotation mark on it has a partner, just before a separator."
        ) from None
    return rows


def _require_equal_lengths(rows: Rows, table: list[int], source: Source) -> None:
    """A line with a field more or fewer has its values under the wrong names."""
    header, *body = table
    expected = len(rows[header])
    # Some programs end the header, or every other line, with a spare separator.
    usual = Counter(len(rows[line]) for line in body).most_common(1)[0][0]
    if not any(rows[header][usual:]):
        expected = usual
    for line in body:
        if len(rows[line]) != expected:
            shown = (source.separator or "").join(cell or "" for cell in rows[line])
            raise source.error(
                f"line {line} has {len(rows[line])} fields where {expected} are "
                f"expected: {excerpt(shown)}. Give it one field for each column, an "
                "empty one for a missing value, or delete the line."
            )
