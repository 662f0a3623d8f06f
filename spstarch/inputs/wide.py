"""Read a wide frame: one row for each unit and one column for each period."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError, listing
from ..journal import Journal
from .coerce import PANDAS, numbers, shapes_of
from .columns import as_names, follow_rows, labels_in, select
from .containers import Panel, Table
from .ids import as_index, is_default, match, require_distinct
from .layouts import common_stem, is_list_of_grids, names_of, regressor_grid
from .limits import check_size
from .long import Grid
from .periods import time_order


def read_wide(
    frame: pd.DataFrame, y: pd.DataFrame, x: Any, unit: Any, journal: Journal
) -> Table:
    """Read y, which has one row for each row of the frame, and x in any form."""
    check_size(*y.shape)
    if unit is None and isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        raise InputError(
            "The rows of y are dates, but a wide frame needs one row for each unit and "
            "one column for each period. Transpose it with .T."
        )
    labels = frame.index if unit is None else labels_in(frame, unit, "unit=")
    units = as_index(labels, labels.name)
    remedy = "A wide frame has one row for each unit. For a long frame, name time= too."
    require_distinct(units, "the data", remedy)

    periods = as_index(y.columns, y.columns.name)
    require_distinct(periods, "the period columns", "Name each period once.")
    order = time_order(periods)
    if order is None:
        _refuse_strays(periods)
        order = np.arange(len(periods))
        journal.note(
            f"The columns were taken in the order given: {listing(periods, 3)}."
        )
    elif (np.diff(order) < 0).any():
        journal.note(
            f"The columns were put in time order: {listing(periods[order], 3)}."
        )

    values = np.ascontiguousarray(numbers(y, "y").take(order, axis=1))
    name = common_stem(periods.tolist()) if periods.inferred_type == "string" else ""
    grid, names = _regressors(x, frame, units, periods, order)
    panel = Panel(values, grid, units, periods[order], name or "dep_var", names)
    shapes = shapes_of(frame)
    geometry = None if shapes is None else shapes.set_axis(units)
    return Table(panel, "wide", not is_default(units), frame=frame, geometry=geometry)


def _refuse_strays(periods: pd.Index) -> None:
    """Refuse an id or other column that was left among dated ones."""
    dated = np.array([any(map(str.isdigit, str(label))) for label in periods])
    if 2 * dated.sum() > len(periods) and not dated.all():
        raise InputError(
            f"Among the period columns of y are {listing(map(repr, periods[~dated]))}, "
            "which do not look like periods. Leave them out, or move the id to the "
            "index with set_index."
        )


def _regressors(
    x: Any, frame: pd.DataFrame, units: pd.Index, periods: pd.Index, order: Array
) -> tuple[Array, tuple[str, ...]]:
    """The regressors as (k, n, periods) in time order, and their names."""
    n, count = len(units), len(periods)
    if isinstance(x, PANDAS) and x.index.nlevels == 2:
        grid = _from_long(pd.DataFrame(x), units, periods[order])
        return grid, names_of(x, grid)
    blocks = _blocks(x, frame, units, count)
    if blocks is None:
        grid = regressor_grid(x, n, count).take(order, axis=2)
        return grid, names_of(x, grid)

    check_size(n, count, len(blocks))
    grid, names = np.empty((len(blocks), n, count)), []
    for i, block in enumerate(blocks):
        labels = as_index(block.columns)
        # Dated columns have an order of their own. Others are paired with those of y.
        dated = labels.is_unique and not is_default(
            labels - labels[0]
            if labels.dtype.kind == "i" and labels[0] == i * count
            else labels
        )
        own = time_order(labels) if dated else None
        if own is None and set(labels) == set(periods):
            own = labels.get_indexer(periods[order])
        grid[i] = numbers(block, "x").take(order if own is None else own, axis=1)
        names.append(common_stem(labels.tolist()) or f"var_{i + 1}")
    return grid, tuple(names)


def _blocks(
    x: Any, frame: pd.DataFrame, units: pd.Index, count: int
) -> list[pd.DataFrame] | None:
    """One units-by-periods frame for each regressor, or None if x is an array."""

    def rows_of(part: Any) -> pd.DataFrame:
        if not isinstance(part, pd.DataFrame):
            return pd.DataFrame(part)
        by_id = not (part.index.equals(frame.index) or is_default(part.index))
        return follow_rows(part, units if by_id else frame.index, "x")

    if (names := as_names(x)) is not None:
        parts = [select(frame, names, "x")] if names else []
    elif is_list_of_grids(x):
        parts = [rows_of(part) for part in x]
    elif isinstance(x, pd.DataFrame) and len(x) != len(units) * count:
        parts = [rows_of(x)]
    elif isinstance(x, list | tuple) and all(_are_columns(p, frame) for p in x):
        parts = [select(frame, list(part), "x") for part in x]
    else:
        return None
    for part in parts:
        if len(part) != len(units) or part.shape[1] % count:
            raise InputError(
                f"y has {len(units):,} units and {count:,} period columns, so each "
                f"regressor needs the same, but x has {len(part):,} rows and the columns "
                f"{listing(part.columns)}. Give x one list of columns for each regressor."
            )
        _refuse_interleaved(part.columns, count)
    return [
        part.iloc[:, start : start + count]
        for part in parts
        for start in range(0, part.shape[1], count)
    ]


def _are_columns(part: Any, frame: pd.DataFrame) -> bool:
    """Whether a list holds column names rather than a row of numbers."""
    return any(
        isinstance(name, str) or (not isinstance(name, float) and name in frame.columns)
        for name in as_names(part) or ()
    )


def _refuse_interleaved(labels: pd.Index, count: int) -> None:
    """Refuse a2001, b2001, a2002, b2002, which would mix the regressors."""
    k = len(labels) // count
    if k > 1 and labels.inferred_type in ("string", "mixed"):
        stems = [label[0] if isinstance(label, tuple) else label for label in labels]
        stems = ["".join(c for c in str(stem) if not c.isdigit()) for stem in stems]
        if len(set(stems)) == k and len(set(stems[:count])) > 1:
            raise InputError(
                f"The columns of x mix the regressors: {listing(labels)}. List all the "
                "periods of one regressor, then those of the next."
            )


def _from_long(x: pd.DataFrame, units: pd.Index, periods: pd.Index) -> Array:
    """Regressors indexed by (unit, time), for a wide y."""
    grid = Grid(x, None, None, x.shape[1])
    rows = match(units, grid.units, "the index of x")
    columns = grid.periods.astype(str).get_indexer(periods.astype(str))
    if (columns < 0).any():
        raise InputError(
            f"x has no rows for the periods {listing(periods[columns < 0])}. Label its "
            "periods as the columns of y are labelled."
        )
    values = grid.spread(list(numbers(x, "x").T))
    return values.take(rows, axis=1).take(columns, axis=2)
