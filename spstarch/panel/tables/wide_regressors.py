"""Read the regressors that go with a wide y."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import PANDAS, numbers
from ...frames.columns import as_names, follow_rows, select
from ...frames.ids import find, is_default, match
from ...journal import Journal
from ...limits import check_size
from ...messages import listing
from ..periods.label_formats import read_calendar
from .arrays import common_stem, is_list_of_grids, names_of, regressor_grid
from .long import Grid


def wide_regressors(
    x: Any,
    frame: pd.DataFrame,
    units: pd.Index,
    periods: pd.Index,
    order: Array,
    journal: Journal,
) -> tuple[Array, tuple[str, ...]]:
    """The regressors as (k, n, periods) in time order, and their names."""
    n, count = len(units), len(periods)
    if isinstance(x, PANDAS) and x.index.nlevels == 2 and len(x) > n:
        grid = _from_long(pd.DataFrame(x), units, periods[order])
        return grid, names_of(x, grid)
    blocks = _blocks(x, frame, units, count)
    if blocks is None:
        grid = regressor_grid(x, n, count).take(order, axis=2)
        return grid, names_of(x, grid)

    check_size(n, count, len(blocks))
    grid, names = np.empty((len(blocks), n, count)), []
    for i, block in enumerate(blocks):
        if any(isinstance(dtype, pd.CategoricalDtype) for dtype in block.dtypes):
            raise InputError(
                "x has categories, which a wide frame cannot give as dummies. Use a "
                "long frame, or 0/1 columns."
            )
        columns = _pair_columns(block.columns, periods, order, journal)
        grid[i] = numbers(block, "x").take(columns, axis=1)
        names.append(common_stem(block.columns.tolist()) or f"var_{i + 1}")
    return grid, tuple(names)


def _pair_columns(
    labels: pd.Index, periods: pd.Index, order: Array, journal: Journal
) -> Array:
    """Which of a regressor's columns goes with each period, in time order."""
    labels = labels.get_level_values(-1)
    if (same := find(periods, labels)) is not None:
        return same[order]
    dated = labels.is_unique and not isinstance(labels, pd.RangeIndex)
    ours, theirs = read_calendar(periods), read_calendar(labels) if dated else None
    if ours is None or theirs is None:
        return order
    own = np.argsort(theirs.ticks)
    if not is_default(periods) and (theirs.ticks[own] != ours.ticks[order]).any():
        journal.warn(
            f"The columns {listing(labels[own], 3)} of x were paired with other "
            f"periods of y: {listing(periods[order], 3)}."
        )
    return own


def _blocks(
    x: Any, frame: pd.DataFrame, units: pd.Index, count: int
) -> list[pd.DataFrame] | None:
    """One units-by-periods frame for each regressor, or None if x is an array."""

    def rows_of(part: Any) -> pd.DataFrame:
        if not isinstance(part, pd.DataFrame):
            return pd.DataFrame(part)
        named = units.name is not None and part.index.name == units.name
        by_id = named or find(frame.index, part.index) is None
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
        if len(part) != len(units) or part.shape[1] % count or part.empty:
            raise InputError(
                f"y has {len(units):,} units and {count:,} period columns, so each "
                f"regressor needs the same, but x has {len(part):,} rows and the "
                f"columns {listing(part.columns)}. Give x one list of columns for each "
                "regressor."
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
    if isinstance(labels, pd.MultiIndex):
        mixed = labels.get_level_values(0)[:count].nunique() > 1
    else:
        first, strided = labels[:count], labels[::k]
        mixed = not _tells_time(first) and _tells_time(strided)
    if mixed:
        raise InputError(
            f"The columns of x mix the regressors: {listing(labels, 4)}. List all the "
            "periods of one regressor, then those of the next."
        )


def _tells_time(labels: pd.Index) -> bool:
    calendar = read_calendar(labels.unique())
    return calendar is not None and len(set(calendar.ticks)) == len(labels)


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
