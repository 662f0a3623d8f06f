"""Read a sheet of an Excel workbook."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..paths import check_unpacked_size
from .headers import Row, count_filled, find_table
from .sheet import Sheet, tidy


def read_workbook(path: Path, sheet: Sheet, layer: str | None) -> None:
    """Fill `sheet` with the sheet called `layer`, or the only one with a table."""
    from openpyxl import load_workbook

    check_unpacked_size(path)
    with closing(load_workbook(path, read_only=True, data_only=True)) as book:
        pages = {page.title: page for page in book.worksheets}
        names = [name for name in pages if layer or _holds_table(pages[name])]
        name = sheet.choose(names, layer, "sheet")
        if len(pages) > 1:
            sheet.note(f"read the sheet {name!r}.")
        grid = pd.DataFrame(list(_rows(pages[name])), dtype=object)
    find_table(grid.set_axis(pd.RangeIndex(1, len(grid) + 1, name="row")), sheet)


def _holds_table(page: Any) -> bool:
    """Tell data from a page of notes, which has its text in one column."""
    return any(count_filled(row) > 1 for row in islice(_rows(page), 200))


def _rows(page: Any) -> Iterator[Row]:
    # Some programs misstate the sheet's size, which would cut the table short.
    page.reset_dimensions()
    for row in page.iter_rows(values_only=True):
        yield tuple(
            (tidy(cell) or None) if isinstance(cell, str) else cell for cell in row
        )
