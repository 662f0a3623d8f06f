"""Find the table among the titles, blank rows and footnotes of a sheet."""

from statistics import median_high
from typing import Any

import numpy as np
import pandas as pd

from ...frames.dates import year_in
from ...messages import listing, option
from .column_names import name_columns
from .footers import find_end, without_last
from .numbers import MISSING
from .options import Reading
from .sheet import Sheet, excerpt

Row = tuple[Any, ...]
"""A row's cells, with None for an empty one."""


_LAST_LINES = 100
_MOST_LABEL_COLUMNS = 3
_LONGEST_TITLE = 20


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
    whole = grid = grid if filled.all() else grid[filled > 0]
    grid = (
        without_last(grid, reading.skip_footer, sheet) if reading.skip_footer else grid
    )
    start = _find_header(grid, sheet)
    stop, depth = find_end(grid, start), int(given is None)
    below, sheet.last_lines = whole.iloc[stop:], whole.index[-_LAST_LINES:].tolist()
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
        start = _top_of_header(grid, _past_headings(grid, start))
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
    for place, skipped in (("above", grid.iloc[:start]), ("below", below)):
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
    sizes = [count_filled(row) + _corner(row[left:]) for row in sample]
    full = [i for i, size in enumerate(sizes) if size >= usual]
    position = full[0]
    while position + 1 in full and _is_title(grid, sample, position, sheet):
        position += 1
    if position > full[0]:
        return position
    # When data overflow their header, or it lacks a name, the first full row is data.
    values = [t for t in _figures(sample[position]) if not year_in(t, at_start=True)]
    if position and sizes[position - 1] > usual / 2 + 0.5 and values:
        return position - 1
    return position


def _is_title(grid: pd.DataFrame, rows: list[Row], position: int, sheet: Sheet) -> bool:
    """A title with commas fills a row too, but stands apart or is spaced as prose."""
    this, following = grid.index[position : position + 2]
    below = rows[position + 1]
    if following > this + 1 and not _figures(below):
        return True
    if this not in sheet.prose_lines:
        return False
    if following in sheet.prose_lines:  # It may be a title's second line.
        return position + 2 < min(len(rows), _LONGEST_TITLE) and _is_title(
            grid, rows, position + 1, sheet
        )
    figures = _figures(below)
    are_years = len(figures) > 2 and all(year_in(t, at_start=True) for t in figures)
    has_gaps = any(str(cell).lower() in MISSING or cell is None for cell in below[1:])
    return not has_gaps and (
        not figures or (are_years and figures == sorted(set(figures)))
    )


def _corner(row: Row) -> int:
    """The cells above the columns of row labels, which are often left empty."""
    most = _MOST_LABEL_COLUMNS if count_filled(row) > 2 else 1
    return min([*(cell is None for cell in row), False].index(False), most)


def _past_headings(grid: pd.DataFrame, position: int) -> int:
    """Pass over rows such as "Year, Year, Year", which tell no columns apart."""
    while position + 2 < len(grid):
        row, below = (grid.iloc[position + i].dropna() for i in (0, 1))
        is_blank_below = not row.index[:1].isin(below.index).all()
        has_corner = is_blank_below or row.iloc[0] == below.iloc[0]
        words = row.iloc[int(has_corner) :]
        if len(words) < 2 or words.nunique() > 1 or _figures(tuple(words)):
            break
        if not has_corner and below.index[0] < row.index[0]:
            break  # The data start there.
        position += 1
    return position


def _top_of_header(grid: pd.DataFrame, position: int) -> int:
    """The first of the adjoining rows above, if this one cannot be the whole header."""
    names = grid.iloc[position : position + 2].dropna(axis="columns", how="all").iloc[0]
    names = names.iloc[int(names.notna().argmax()) :]
    is_partial = names.isna().any() or names.duplicated().any()
    if is_partial and not _figures(tuple(names.dropna())):
        while (
            position
            and grid.index[position - 1] + 1 == grid.index[position]
            and grid.iloc[position - 1, 1:].notna().any()
        ):
            position -= 1
    return position


def _figures(row: Row) -> list[str]:
    """The cells that start like a number."""
    return [text for text in map(str, row) if text.lstrip("+-")[:1].isdigit()]


def _refuse_second_table(table: pd.DataFrame, sheet: Sheet) -> None:
    """Refuse tables of years that are stacked, as for current and constant prices."""
    header = table.iloc[0].dropna()
    if sum(bool(year_in(name, at_start=True)) for name in header) < 3:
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
