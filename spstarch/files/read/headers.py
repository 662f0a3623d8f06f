"""Find the table among the titles, blank rows and footnotes of a sheet."""

import re
from collections import Counter
from datetime import datetime
from statistics import median_high
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...messages import listing
from .sheet import Sheet, excerpt

Row = tuple[Any, ...]
"""A row's cells, with None for an empty one."""


_TOTALS = {"total", "totals", "grand total", "sum"}
_YEAR = re.compile(r"(1[6-9]|20)\d\d")


def find_table(grid: pd.DataFrame, sheet: Sheet) -> int:
    """Fill `sheet` with the table in a grid of cells, and give its header's number.

    The grid's index holds the numbers that an editor shows, and its name is the
    user's word for what they count: "line" or "row".
    """
    filled = np.zeros(len(grid), np.int32)
    for _, column in grid.items():
        filled += column.notna().to_numpy()
    if not filled.all():
        grid, filled = grid[filled > 0], filled[filled > 0]
    start, stop = _find_header(grid, sheet), _find_end(grid, filled)
    if stop - start < 2:
        raise sheet.error("it has column names but no data. Export it again.")
    for place, skipped in (("above", grid.iloc[:start]), ("below", grid.iloc[stop:])):
        if len(skipped):
            sheet.note(
                f"skipped {grid.index.name}{'s' * (len(skipped) > 1)} "
                f"{listing(skipped.index)} {place} the table, starting "
                f"{excerpt(_first(skipped, 0), 40)}."
            )
    table = grid.iloc[start:stop].dropna(axis="columns", how="all")
    sheet.cells = _name_columns(table, sheet)
    return int(table.index[0])


def count_filled(row: Row) -> int:
    """Count the cells that are not empty."""
    return len(row) - row.count(None)


def _first(grid: pd.DataFrame, row: int) -> Any:
    return grid.iloc[row].dropna().iloc[0]


def _find_header(grid: pd.DataFrame, sheet: Sheet) -> int:
    """The position of the first row that is as full as the data are."""
    top = grid.iloc[:1000].astype(object)
    sample = list(map(tuple, np.where(top.isna(), None, top)))
    wide = [row for row in sample if count_filled(row) > 1]
    if not wide:
        raise sheet.error(
            "it holds no table of two or more columns. Separate the columns with "
            "commas, semicolons or tabs."
        )
    usual = median_high(map(count_filled, wide))
    left = min([cell is None for cell in row].index(False) for row in wide)
    # The corner above a column of row labels is often left empty.
    sizes = [count_filled(row) + (row[left : left + 1] == (None,)) for row in sample]
    full = [i for i, size in enumerate(sizes) if size >= usual]
    position = full[0]
    # A title with commas in it is full as well, but stands apart from the names.
    numbers = grid.index[position : position + 2]
    apart = position + 1 in full and numbers[1] > numbers[0] + 1
    if apart and not _figures(sample[position + 1]):
        return position + 1
    # When data overflow their header, or it lacks a name, the first full row is data.
    values = [text for text in _figures(sample[position]) if not _YEAR.match(text)]
    if position and sizes[position - 1] > usual / 2 + 0.5 and values:
        return position - 1
    return position


def _figures(row: Row) -> list[str]:
    """The cells that start like a number."""
    return [text for text in map(str, row) if text.lstrip("+-")[:1].isdigit()]


def _find_end(grid: pd.DataFrame, filled: Array) -> int:
    """The position after the last row of data, before footnotes and a total."""
    numbers, stop = grid.index, int(np.flatnonzero(filled > 1)[-1]) + 1
    # A lone cell may also be a unit without data, so a footnote must stand apart.
    while stop < len(grid) and not (
        numbers[stop] > numbers[stop - 1] + 1 or ":" in str(_first(grid, stop))
    ):
        stop += 1
    return stop - (str(_first(grid, stop - 1)).casefold() in _TOTALS)


def _name_columns(grid: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Make the first row the column names, once it is sure to be that."""
    counted, header, cells = grid.index.name, grid.index[0], grid.iloc[1:]
    names = [_label(cell) for cell in grid.iloc[0]]
    names[0] = names[0] or "unnamed"
    if "" in names:
        strays = cells.iloc[:, names.index("")].dropna()
        raise sheet.error(
            f"{counted} {strays.index[0]} has {excerpt(strays.iloc[0])} in a column "
            f"that has no name on {counted} {header}. Name the column or delete it. "
            "If a value was cut in two at a comma, put it in quotation marks."
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise sheet.error(
            f"{counted} {header} should name the columns, but has "
            f"{excerpt(repeated[0])} more than once. Give each column its own name, "
            f"all on one {counted}."
        )
    echoes = cells.index[cells.iloc[:, 0].isin(grid.iloc[:1, 0].dropna().tolist())]
    if len(echoes):
        raise sheet.error(
            f"{counted} {header} should name the columns, but {excerpt(names[0])} "
            f"comes again on {counted} {echoes[0]}. Put the names once, above the data."
        )
    return cells.set_axis(names, axis="columns")


def _label(cell: Any) -> str:
    """A header cell as text. In a wide sheet it may be a year or a date."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell)
