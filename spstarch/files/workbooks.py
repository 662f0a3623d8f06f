"""Read a sheet of an Excel workbook."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from .grids import Row, count_filled, find_table
from .paths import check_unpacked_size
from .source import Source, tidy


def read_workbook(path: Path, source: Source, layer: str | None) -> None:
    """Fill `source` with the sheet called `layer`, or the only one with a table."""
    from openpyxl import load_workbook

    check_unpacked_size(path)
    with closing(load_workbook(path, read_only=True, data_only=True)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        names = [name for name in sheets if layer or _holds_table(sheets[name])]
        name = source.choose(names, layer, "sheet")
        if len(sheets) > 1:
            source.note(f"read the sheet {name!r}.")
        rows = dict(enumerate(_rows(sheets[name]), start=1))
    find_table(rows, source, "row")


def _holds_table(sheet: Any) -> bool:
    """Tell data from a page of notes, which has its text in one column."""
    return any(count_filled(row) > 1 for row in islice(_rows(sheet), 200))


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs misstate the sheet's size, which would cut the table short.
    sheet.reset_dimensions()
    for row in sheet.iter_rows(values_only=True):
        yield tuple(
            (tidy(cell) or None) if isinstance(cell, str) else cell for cell in row
        )
