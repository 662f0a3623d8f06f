"""What the files themselves suggest when a command is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..files.read.column_names import is_figure, no_header
from ..files.read.sheet import Sheet
from ..frames.columns import is_latitude, is_longitude
from ..frames.ids import as_index, locate
from ..messages import listing, option


def count_matches(column: pd.Series | pd.Index, ids: pd.Index) -> int:
    """How many of the ids a column holds."""
    if column.dtype.name == "geometry" or column.dtype.kind in "fbmM":
        return 0
    values = as_index(column.dropna().unique())
    return (
        int(np.count_nonzero(locate(ids, values) >= 0))
        if len(values) and len(ids)
        else 0
    )


def holder_of(ids: pd.Index, sheet: Sheet) -> str | None:
    """The column that holds most of the ids, if any holds many."""
    counts = {
        name: count_matches(column, ids)
        for name, column in sheet.cells.iloc[:, :200].items()
    }
    best = max(counts, key=counts.__getitem__)
    return (
        best
        if 2 * counts[best] > min(len(ids), sheet.cells[best].nunique()) > 2
        else None
    )


def layout_error(table: Sheet, ids: pd.Index | None, unit: str) -> InputError | None:
    """Why a table may have no id column: it is turned, or has no header."""
    tops = [
        table.cells.columns.to_series(),
        *(row.astype(str) for _, row in table.cells.iloc[:2].iterrows()),
    ]
    if (
        ids is not None
        and not table.typed
        and any(2 * count_matches(top, ids) > len(ids) for top in tops)
    ):
        remedy = option("transpose", True)
        return table.error(
            f"it has a column for each unit, and a row for each period. Give {remedy}."
        )._mended_by(remedy)
    names = list(map(str, table.cells.columns))
    if (
        any(is_figure(name) and not name.isdigit() for name in names)
        and len(names) < 10
    ):
        return no_header(names, table)
    if ids is not None and (holder := holder_of(ids, table)):
        remedy = option("table_unit", holder)
        return table.error(
            f"there is no column {unit!r}. Give {option('table_unit')} one of its "
            f"columns: {holder!r} holds the layer's ids, so add {remedy}."
        )._mended_by(remedy)
    return None


def no_geometry(sheet: Sheet, *, has_table: bool = False) -> InputError:
    names = [str(name) for name in sheet.cells.columns]
    pair = [next(filter(test, names), None) for test in (is_longitude, is_latitude)]
    purpose = "for --table to be joined to" if has_table else "to find neighbours from"
    text = f"{sheet.name} has no geometry {purpose}."
    if None not in pair:
        remedy = option("coords", pair)
        return InputError(
            f"{text} To place the units by its columns, add {remedy}."
        )._mended_by(remedy)
    if has_table:
        return InputError(
            f"{text} Name its columns of coordinates with --coords, give a map layer "
            "first, or give the table first and a GAL or GWT file as --weights."
        )
    return InputError(
        f"{text} Give a map layer first and this file as --table, columns as "
        "--coords, or a GAL or GWT file as --weights. With no map at all, "
        f"{option('weights', 'correlation')} links the series that are most alike."
    )


@contextmanager
def about_levels(layer: Sheet, unit: str) -> Iterator[None]:
    """Add the layer's own remedy to any error about nested or repeated shapes."""
    try:
        yield
    except InputError as error:
        if not error._units:
            raise
        remedied = _one_part(error, layer, unit) or _one_level(error, layer, unit)
        raise remedied or _without_them(error, unit) from None


def _one_part(error: InputError, layer: Sheet, unit: str) -> InputError | None:
    """An error about repeated ids, with a condition that leaves each one shape."""
    ids = layer.cells[unit]
    if not ids[ids.duplicated()].isin(error._units).any():
        return None
    for name, column in _groupings(layer.cells):
        for value in column.value_counts().index:
            kept = ids[column.isin([value])].dropna()
            if kept.is_unique and len(kept) == ids.nunique():
                remedy = option("layer_where", f"{name}={value}")
                return InputError(
                    f"{error} Column {name} tells them apart: to keep one of "
                    f"{listing(column.dropna().unique())}, add {remedy}."
                )._mended_by(remedy)
    return _without_them(error, unit)


def _one_level(error: InputError, layer: Sheet, unit: str) -> InputError | None:
    """An error about nested shapes, with the condition that picks one level."""
    cells = layer.cells[layer.cells[unit].notna()].drop_duplicates(unit)
    rows = locate(pd.Index(error._units), as_index(cells[unit]))
    is_outer = np.isin(np.arange(len(cells)), rows)
    for name, column in _groupings(cells):
        # In a column of levels, most shapes of some level contain others.
        outer = pd.Series(is_outer).groupby(column.to_numpy()).mean()
        if outer.max() > 0.4 and len(free := outer.index[outer < 0.02]):
            counts = column.value_counts().sort_index()
            remedy = option("layer_where", f"{name}={free[0]}")
            levels = listing(
                f"{level} with {count:,} shapes" for level, count in counts.items()
            )
            return InputError(
                f"{error} Column {name} has the levels {levels}: add {remedy}, or "
                "another."
            )._mended_by(remedy)
    return None


def _groupings(cells: pd.DataFrame) -> Iterator[tuple[object, pd.Series]]:
    """The columns that sort shapes into a few kinds."""
    for name, column in cells.items():
        if column.dtype.name != "geometry" and 1 < column.nunique() <= 6:
            yield name, column


def _without_them(error: InputError, unit: str) -> InputError:
    remedy = option("layer_where", f"{unit}!={','.join(map(str, error._units))}")
    return (
        InputError(f"{error} To leave them out, add {remedy}.")._mended_by(remedy)
        if len(error._units) <= 30
        else error
    )
