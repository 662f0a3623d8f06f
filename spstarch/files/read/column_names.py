"""Name a table's columns from its header rows, and turn it if it lies on its side."""

import re
from collections import Counter
from datetime import datetime
from typing import Any

import pandas as pd

from ...exceptions import InputError
from ...messages import listing, option
from .numbers import MISSING
from .options import Reading
from .sheet import Sheet, excerpt

UNNAMED = "unnamed"
_FIGURE = re.compile(r"[+\-−]?[.,]?\d[\d.,' ]*([eE][+-]?\d+)?")
_DECORATED_FIGURE = re.compile(rf"\W?{_FIGURE.pattern} ?\D{{0,3}}")
_SAMPLE = 50


def name_columns(
    table: pd.DataFrame, depth: int, sheet: Sheet, reading: Reading
) -> pd.DataFrame:
    """The data below the first `depth` rows, under their names."""
    if reading.transpose:
        table, depth = _turned(table, depth, sheet), 1
    cells = table.iloc[depth:]
    if reading.names is not None:
        names = _given_names(list(map(str, reading.names)), table.shape[1], sheet)
    elif depth == 0:
        names = list(map(str, range(table.shape[1])))
    else:
        names = _joined(table.iloc[:depth], sheet)
        if not reading.shapes_the_table:
            _require_one_header(table, names, sheet)
            cells = _without_units(cells, sheet)
        names = _distinct(names, table.index, sheet)
    return _with_key_split(cells.set_axis(names, axis="columns"), sheet)


def is_figure(cell: Any) -> bool:
    return bool(_FIGURE.fullmatch(str(cell)))


def _turned(table: pd.DataFrame, depth: int, sheet: Sheet) -> pd.DataFrame:
    turned = table.astype(object).where(table.notna(), None).T
    turned.iloc[0, :depth] = None  # A corner names the periods, not the units.
    sheet.note("its rows and columns were exchanged.")
    return turned.set_axis(pd.Index(table.columns + 1, name="column"))


def _given_names(names: list[str], width: int, sheet: Sheet) -> list[str]:
    if len(names) > width:
        raise sheet.error(
            f"it has {width} columns, but {option('names')} has {len(names)}."
        )
    if extra := [f"{UNNAMED}_{i + 1}" for i in range(len(names), width)]:
        sheet.note(
            f"its last columns were given no name, and are called {listing(extra)}."
        )
    return names + extra


def _joined(header: pd.DataFrame, sheet: Sheet) -> list[str]:
    """One name from several rows. A heading spans the empty cells to its right."""
    rows = [[_label(cell) for cell in row] for row in header.to_numpy(dtype=object)]
    if len(rows) == 1:
        return rows[0]
    columns = [
        [" ".join(part.split()) for part in parts] for parts in zip(*rows, strict=True)
    ]
    for before, parts in zip(columns, columns[1:], strict=False):
        first = next((i for i, part in enumerate(parts) if part), 0)
        parts[:first] = before[:first]
    names = [" ".join(filter(None, parts)) for parts in columns]
    last = [next(filter(None, parts[::-1]), "") for parts in columns]
    counts = Counter(last)
    sheet.aliases = {
        end: name for end, name in zip(last, names, strict=True) if counts[end] == 1
    }
    return names


def _distinct(names: list[str], rows: pd.Index, sheet: Sheet) -> list[str]:
    blanks = [i for i, name in enumerate(names) if not name]
    for count, i in enumerate(blanks, start=1):
        names[i] = UNNAMED if count == 1 else f"{UNNAMED}_{count}"
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise sheet.error(
            f"{rows.name} {rows[0]} should name the columns, but has "
            f"{excerpt(repeated[0])} more than once. Give each column its own name, or "
            f"list the rows that name them after {option('header')}."
        )
    return names


def _require_one_header(table: pd.DataFrame, names: list[str], sheet: Sheet) -> None:
    """Refuse a first row that is data, or only the top of the header."""
    counted, header, cells = table.index.name, table.index[0], table.iloc[1:]
    # The columns of row labels need no names.
    first = next((i for i, name in enumerate(names) if name), 0)
    has_gaps = "" in names[first:] or len(set(names[first:])) < len(names[first:])
    depth = 1 + _rows_of_text(cells)
    if has_gaps and 1 < depth < len(table):
        rows = tuple(sheet.row_for_pandas(number) for number in table.index[:depth])
        raise sheet.error(
            f"its header takes {depth} {counted}s ({listing(table.index[:depth])}). "
            f"Give {option('header', rows)}, which joins them into one name for each "
            "column."
        )._mended_by(option("header", rows))
    echoes = cells.index[cells.iloc[:, 0].isin(table.iloc[:1, 0].dropna().tolist())]
    if len(echoes):
        is_data = any(map(is_figure, names))
        raise (
            no_header(names, sheet)
            if is_data
            else sheet.error(
                f"{counted} {header} should name the columns, but {excerpt(names[0])} "
                f"comes again on {counted} {echoes[0]}. Put the names once, above the "
                "data."
            )
        )
    if "" in names[first:]:
        strays = cells.iloc[:, names.index("", first)].dropna()
        raise sheet.error(
            f"{counted} {strays.index[0]} has {excerpt(strays.iloc[0])} in a column "
            f"that has no name on {counted} {header}. Name the column or delete it. "
            "If a value was cut in two at a comma, put it in quotation marks."
        )


def no_header(first: list[str], sheet: Sheet) -> InputError:
    first = [cell for cell in first if cell]
    return sheet.error(
        f"its first row should name the columns, but holds data: {listing(first)}. "
        f"Give {option('names')} a name for each of these {len(first)} columns."
    )


def _rows_of_text(cells: pd.DataFrame) -> int:
    """How many rows at the top have no number, while the rows after them do."""
    for count, row in enumerate(cells.iloc[:6].to_numpy(dtype=object)):
        if any(map(is_figure, row)):
            return count
    return 0


def _without_units(cells: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Skip a row such as "mm, °C" that stands between the names and the numbers."""
    if _rows_of_text(cells) != 1 or len(cells) < 4:
        return cells
    first, *below = cells.iloc[:_SAMPLE].to_numpy(dtype=object)
    counts = [sum(map(is_figure, column)) for column in zip(*below, strict=True)]
    units = [
        cell
        for cell, count in zip(first, counts, strict=True)
        if count > 0.8 * len(below) and not pd.isna(cell)
    ]
    # A place without data has markers here, and a second row of ids has no repeats.
    are_ids = len(set(units)) == len(units) > 5
    if (
        not units
        or are_ids
        or _is_like_the_rest(first[0], units, [row[0] for row in below])
        or any(str(cell).lower() in MISSING for cell in units)
        or str(first[0]) in [str(row[0]) for row in below]
    ):
        return cells
    if (
        not pd.isna(first[0])
        and len(set(units)) == 1
        and not any(map(str.isalpha, str(units[0])))
    ):
        return cells
    label = "" if pd.isna(first[0]) else f" ({excerpt(first[0])})"
    sheet.note(
        f"skipped {cells.index.name} {cells.index[0]}{label}, which gives units such "
        f"as {excerpt(units[-1])}."
    )
    return cells.iloc[1:]


def _is_like_the_rest(label: Any, cells: list[Any], labels: list[Any]) -> bool:
    """Whether a row with no plain number is still a place, by its code or cells."""
    if pd.isna(label):
        return False
    forms = [
        re.sub(r"\d", "0", re.sub("[A-Z]", "A", str(each))) for each in (label, *labels)
    ]
    figures = {cell for cell in cells if _DECORATED_FIGURE.fullmatch(str(cell))}
    return (
        2 * forms[1:].count(forms[0]) > len(labels) or len(figures) > len(cells) / 2 > 1
    )


def _with_key_split(cells: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Split a first column such as Eurostat's, whose name is "unit,geo\\time"."""
    key, backslash, _ = cells.columns[0].partition("\\")
    if not backslash:
        ends = [
            name
            for name in cells.columns
            if re.fullmatch(r"(?i)\w+\\time(_period)?", name)
        ]
        sheet.has_flags = bool(ends)
        return cells.rename(columns={name: name.partition("\\")[0] for name in ends})
    names = key.split(",")
    parts = cells.iloc[:, 0].astype(object).str.split(",", expand=True)
    if parts.shape[1] != len(names) or not cells.columns[0].lower().count("\\time"):
        return cells
    sheet.has_flags = True
    sheet.note(f"its first column was read as {listing(names)}.")
    return pd.concat(
        [parts.set_axis(names, axis="columns"), cells.iloc[:, 1:]], axis="columns"
    )


def _label(cell: Any) -> str:
    """A header cell as text. In a wide sheet it may be a year or a date."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell)
