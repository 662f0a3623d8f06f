"""How far a workbook's cells reach, found before a library makes room for them all."""

from collections.abc import Iterator
from xml.parsers import expat
from zipfile import ZipFile

from ...exceptions import InputError

# Every cell up to the last row and column takes memory, whether it is filled or not.
MOST_SHEET_CELLS = 30_000_000
# The numbers of the records in an .xlsb sheet that start a row, and that fill a cell.
_ROW, _FILLED_CELLS = 0, range(2, 12)


def check_sheet(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_SHEET_CELLS:
        raise InputError(
            f"{name} has cells as far as row {rows:,} and column {columns:,}, and the "
            f"limit for a sheet is {MOST_SHEET_CELLS:,} cells. Delete any stray cells "
            "far from the table, or save it as CSV."
        )


def check_open_document(book: ZipFile, name: str) -> None:
    """One element of an .ods file may stand for any number of rows or columns."""
    row = column = width = last_row = 0

    def repeats(attributes: dict[str, str], kind: str) -> int:
        return int(attributes.get(f"table:number-{kind}-repeated", 1))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width, last_row
        if tag == "table:table":
            row = width = last_row = 0
        elif tag == "table:table-row":
            row, column = row + repeats(attributes, "rows"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += repeats(attributes, "columns")
            if any(key.startswith(("office:", "table:formula")) for key in attributes):
                width, last_row = max(width, column), max(last_row, row)
                check_sheet(name, last_row, width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with book.open("content.xml") as content:
        parser.ParseFile(content)


def check_binary_workbook(book: ZipFile, name: str) -> None:
    """The size that an .xlsb sheet states is not binding, so go over its cells."""
    for part in book.namelist():
        if "worksheets/" not in part or not part.endswith(".bin"):
            continue
        row = width = last_row = 0
        for kind, position in _records(book.read(part)):
            if kind == _ROW:
                row = position + 1
            elif kind in _FILLED_CELLS and (position >= width or row > last_row):
                width, last_row = max(width, position + 1), max(last_row, row)
                check_sheet(name, last_row, width)


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's number, and its first field: a row's or a column's position."""
    at = 0

    def number() -> int:
        # Each byte gives seven bits, and its eighth says whether another follows.
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            byte, at = data[at], at + 1
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while at < len(data):
        kind, size = number(), number()
        yield kind, int.from_bytes(data[at : at + 4], "little")
        at += size
