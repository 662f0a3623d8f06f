"""Find the table among the titles, blank rows and footnotes of a sheet."""

import re
from statistics import median_high
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...messages import listing, option
from .column_names import name_columns
from .options import Reading
from .sheet import Sheet, excerpt

Row = tuple[Any, ...]
"""A row's cells, with None for an empty one."""


_TOTALS = {"total", "totals", "grand total", "sum"}
_YEAR = re.compile(r"(1[6-9]|20)\d\d")


def find_table(grid: pd.DataFrame, sheet: Sheet, reading: Reading) -> int:
    """Fill `sheet` with the table in a grid of cells, and give its first row's number.

    The grid's index holds the numbers that an editor shows, and its name is the
    user's word for what they count: "line" or "row".
    """
    given = reading.header_rows
    counted = grid.index[~grid.index.isin(sheet.blank_lines)] if given else grid.index
    if given and given[-1] >= len(counted):
        raise sheet.error(f"it has too few rows for {option('header', given[-1])}.")
    filled = np.zeros(len(grid), np.int32)
    for _, column in grid.items():
        filled += column.notna().to_numpy()
    if not filled.all():
        grid, filled = grid[filled > 0], filled[filled > 0]
    start = _find_header(grid, sheet)
    stop, depth = _find_end(grid, filled), int(given is None)
    if given:
        start, end = grid.index.searchsorted(
            [counted[given[0]], counted[given[-1]] + 1]
        )
        between = grid.index[start:end].difference(counted[given])
        grid, stop, depth = (
            grid.drop(between),
            stop - len(between),
            end - start - len(between),
        )
    elif given is None and not reading.transpose:
        start = _top_of_header(grid, start)
    elif given is None:
        depth = max(
            int(
                grid.iloc[start:stop]
                .dropna(axis="columns", how="all")
                .iloc[:, 0]
                .notna()
                .argmax()
            ),
            1,
        )
    if stop - start <= depth:
        raise sheet.error("it has column names but no data. Export it again.")
    for place, skipped in (("above", grid.iloc[:start]), ("below", grid.iloc[stop:])):
        if len(skipped):
            sheet.note(
                f"skipped {grid.index.name}{'s' * (len(skipped) > 1)} "
                f"{listing(skipped.index)} {place} the table, starting "
                f"{excerpt(_first(skipped, 0), 40)}."
            )
    table = grid.iloc[start:stop]
    _refuse_second_table(table, sheet)
    # The names that the user gives count empty columns too.
    used = table.notna().any() | (table.columns < len(reading.names or ()))
    table = table.loc[:, used.to_numpy()]
    sheet.cells = name_columns(table, depth, sheet, reading)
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


def _top_of_header(grid: pd.DataFrame, position: int) -> int:
    """The first of the adjoining rows above, if this one cannot be the whole header."""
    names = grid.iloc[position : position + 2].dropna(axis="columns", how="all").iloc[0]
    is_partial = names.iloc[1:].isna().any() or names.dropna().duplicated().any()
    if is_partial and not _figures(tuple(names.dropna())):
        while position and grid.index[position - 1] + 1 == grid.index[position]:
            position -= 1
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


def _refuse_second_table(table: pd.DataFrame, sheet: Sheet) -> None:
    """Refuse tables of years that are stacked, as for current and constant prices."""
    header = table.iloc[0].dropna()
    if sum(bool(_YEAR.match(str(name))) for name in header) < 3:
        return
    alike = table[header.index[:4]].iloc[1:].astype(str).eq(header.iloc[:4].astype(str))
    if (repeats := alike.index[alike.all(axis="columns")]).size:
        labels = table[header.index[0]]
        later = labels.loc[repeats[0] :]
        if later.isin(labels.loc[: repeats[0]]).mean() > 0.5:
            raise sheet.error(
                f"{table.index.name} {repeats[0]} repeats the header, and the same "
                "places follow, so a second table starts there. Save the one that you "
                "want as a file of its own."
            )
