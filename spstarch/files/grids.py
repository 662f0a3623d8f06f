"""Find the table among the titles, blank rows and footnotes of a sheet."""

import re
from collections import Counter
from datetime import datetime
from itertools import islice
from statistics import median_high
from typing import Any

import pandas as pd

from ..exceptions import listing
from .source import Source, excerpt

Row = tuple[Any, ...]
"""A row's cells, with None for an empty one."""

Rows = dict[int, Row]
"""Rows by the number that an editor shows beside them."""

_TOTALS = {"total", "totals", "grand total", "sum"}
_YEAR = re.compile(r"(1[6-9]|20)\d\d")


def find_table(rows: Rows, source: Source, counted: str) -> list[int]:
    """Fill `source` with the table, and give the numbers of its header and rows.

    `counted` is the user's word for what the numbers count: "line" or "row".
    """
    rows = {number: row for number, row in rows.items() if count_filled(row)}
    numbers = list(rows)
    start, stop = _find_header(rows, source), _find_end(rows)
    table = numbers[start:stop]
    if len(table) < 2:
        raise source.error("it has column names but no data. Export it again.")
    for place, skipped in (("above", numbers[:start]), ("below", numbers[stop:])):
        if skipped:
            source.note(
                f"skipped {counted}{'s' * (len(skipped) > 1)} {listing(skipped)} "
                f"{place} the table, starting {excerpt(_first(rows[skipped[0]]), 40)}."
            )
    grid = pd.DataFrame(
        [rows[number] for number in table],
        index=pd.Index(table, name=counted),
        dtype=object,
    )
    source.cells = _name_columns(grid.dropna(axis="columns", how="all"), source)
    return table


def count_filled(row: Row) -> int:
    """Count the cells that are not empty."""
    return len(row) - row.count(None)


def _first(row: Row) -> Any:
    return next(cell for cell in row if cell is not None)


def _find_header(rows: Rows, source: Source) -> int:
    """The position of the first row that is as full as the data are."""
    sample = list(islice(rows.values(), 1000))
    wide = [row for row in sample if count_filled(row) > 1]
    if not wide:
        raise source.error(
            "it holds no table of two or more columns. Separate the columns with "
            "commas, semicolons or tabs."
        )
    usual = median_high(map(count_filled, wide))
    left = min(row.index(_first(row)) for row in wide)
    # The corner above a column of row labels is often left empty.
    sizes = [count_filled(row) + (row[left : left + 1] == (None,)) for row in sample]
    full = [i for i, size in enumerate(sizes) if size >= usual]
    position = full[0]
    # A title with commas in it is full as well, but stands apart from the names.
    numbers = list(islice(rows, position, position + 2))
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


def _find_end(rows: Rows) -> int:
    """The position after the last row of data, before footnotes and a total."""
    numbers = list(rows)
    stop = len(numbers)
    while count_filled(rows[numbers[stop - 1]]) == 1:
        stop -= 1
    # A lone cell may also be a unit without data, so a footnote must stand apart.
    while stop < len(numbers) and not (
        numbers[stop] > numbers[stop - 1] + 1 or ":" in str(_first(rows[numbers[stop]]))
    ):
        stop += 1
    return stop - (str(_first(rows[numbers[stop - 1]])).casefold() in _TOTALS)


def _name_columns(grid: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Make the first row the column names, once it is sure to be that."""
    counted, header, cells = grid.index.name, grid.index[0], grid.iloc[1:]
    names = [_label(cell) for cell in grid.iloc[0]]
    names[0] = names[0] or "unnamed"
    if "" in names:
        strays = cells.iloc[:, names.index("")].dropna()
        raise source.error(
            f"{counted} {strays.index[0]} has {excerpt(strays.iloc[0])} in a column "
            f"that has no name on {counted} {header}. Name the column or delete it. "
            "If a value was cut in two at a comma, put it in quotation marks."
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise source.error(
            f"{counted} {header} should name the columns, but has "
            f"{excerpt(repeated[0])} more than once. Give each column its own name, "
            f"all on one {counted}."
        )
    echoes = cells.index[cells.iloc[:, 0] == grid.iat[0, 0]]
    if len(echoes):
        raise source.error(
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
