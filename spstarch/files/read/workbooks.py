"""Read a sheet of a workbook."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import date, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

import pandas as pd

from ...limits import check_file_cells
from ...parallel import tracked
from ..paths import check_unpacked_size
from .headers import Row, count_filled, find_table
from .options import Reading
from .sheet import Sheet, tidy


def read_xlsx(path: Path, sheet: Sheet, reading: Reading) -> None:
    from openpyxl import load_workbook

    def cells(page: Any) -> Iterator[Row]:
        # Some programs misstate the sheet's size, which would cut the table short.
        page.reset_dimensions()
        return page.iter_rows(values_only=True)

    check_unpacked_size(path)
    with closing(load_workbook(path, read_only=True, data_only=True)) as book:
        _read_page(
            {page.title: partial(cells, page) for page in book.worksheets},
            sheet,
            reading,
        )


def read_other_workbook(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Excel's binary formats, and OpenDocument."""
    from python_calamine import CalamineWorkbook

    def cells(name: str) -> Iterator[Iterable[Any]]:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return (map(_as_in_xlsx, row) for row in rows)

    if is_zipfile(path):
        check_unpacked_size(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    _read_page(
        {name: partial(cells, name) for name in book.sheet_names}, sheet, reading
    )


def _read_page(pages: dict[str, Any], sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` with the page that was asked for, or the only one with a table."""
    # A page of notes has its text in one column.
    names = [
        name
        for name, cells in pages.items()
        if reading.layer
        or any(count_filled(row) > 1 for row in islice(_rows(cells), 200))
    ]
    name = sheet.choose(names, reading.layer, "sheet")
    if len(pages) > 1:
        sheet.note(f"read the sheet {name!r}.")
    rows = list(tracked(_rows(pages[name]), f"Reading {sheet.name}"))
    check_file_cells(sheet.name, len(rows), max(map(len, rows), default=0))
    grid = pd.DataFrame(rows, dtype=object)
    find_table(
        grid.set_axis(pd.RangeIndex(1, len(grid) + 1, name="row")), sheet, reading
    )


def _rows(cells: Callable[[], Iterable[Iterable[Any]]]) -> Iterator[Row]:
    for stored in cells():
        row = [(tidy(c) or None) if isinstance(c, str) else c for c in stored]
        while row and row[-1] is None:  # A cell that only has a style is empty too.
            row.pop()
        yield tuple(row)


def _as_in_xlsx(cell: Any) -> Any:
    if type(cell) is date:
        return datetime(cell.year, cell.month, cell.day)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
