"""Read the regressors of the periods that are to be forecast."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..frames.coerce import PANDAS, as_array, as_pandas, numbers
from ..frames.columns import has_labels, labels_in, select
from ..frames.ids import as_index, is_default, match, require_distinct
from ..messages import count_units, listing, option
from .containers import Panel
from .periods.label_formats import read_calendar
from .periods.timeline import future_periods
from .tables.arrays import is_list_of_grids, regressor_grid
from .tables.categories import expanded
from .tables.long import Grid


def future_regressors(x: Any, panel: Panel, horizon: int) -> tuple[Array, pd.Index]:
    """The future regressors as (k, units, horizon), and the labels of their periods.

    `x` is an array in any layout that the models accept, or a frame whose index or
    columns give the unit and, unless `horizon` is 1, the period.
    """
    n, k = len(panel.units), len(panel.name_x)
    coming = future_periods(panel.periods, horizon)
    if k == 0:
        if x is not None:
            raise InputError("The model has no regressors, so leave x out.")
        return np.empty((0, n, horizon)), coming
    if x is None:
        raise InputError(
            f"A forecast needs future values of {listing(panel.name_x)}. Pass them as "
            f"{option('x')}, in a frame with these columns and the units' ids, or in "
            f"an array of shape {(n, horizon, k)}."
        )
    if isinstance(x := as_pandas(x), pd.Series):
        x = x.to_frame(panel.name_x[0] if x.name is None else x.name)
    if isinstance(x, pd.DataFrame):
        grid, coming = _from_frame(x, panel, coming)
    elif is_list_of_grids(x) and any(isinstance(part, PANDAS) for part in x):
        raise InputError("Give x as one frame, with a column for each regressor.")
    else:
        grid = _from_array(x, n, k, horizon)

    for name, values in zip(panel.name_x, grid, strict=True):
        if (unknown := ~np.isfinite(values).all(axis=1)).any():
            raise InputError(
                f"The future values of {name} are missing or infinite for "
                f"{count_units(panel.units[unknown])}. Give one for each unit and "
                "period."
            )
    return grid, coming


def _from_array(x: Any, n: int, k: int, horizon: int) -> Array:
    values = as_array(x, "x")
    if values.size != n * k * horizon:
        raise InputError(
            f"x has shape {values.shape}, but the forecast needs {k} regressors for "
            f"{n:,} units and {horizon} periods. Give an array of shape ({n}, "
            f"{horizon}, {k}), or a frame indexed by unit and period."
        )
    return regressor_grid(x, n, horizon)


def _from_frame(
    x: pd.DataFrame, panel: Panel, coming: pd.Index
) -> tuple[Array, pd.Index]:
    horizon = len(coming)
    names, x = list(panel.name_x), expanded(x, panel.levels)
    unnamed = is_default(x.columns) and x.shape[1] == len(names)
    values = numbers(x if unnamed else select(x, names, "The model"), "x")
    unit, time = (
        name if has_labels(x, name) else None
        for name in (panel.units.name, panel.periods.name)
    )
    # Periods that were joined from several columns are named after them all.
    parts = str(panel.periods.name).split()
    if time is None and len(parts) > 1 and all(has_labels(x, each) for each in parts):
        time = parts
    if time is not None or x.index.nlevels > 1:
        grid = Grid(x, unit, time, len(names))
        rows = match(panel.units, grid.units, "x")
        columns, coming = _coming_periods(grid.periods, panel.periods, coming)
        return grid.spread(list(values.T)).take(rows, axis=1).take(
            columns, axis=2
        ), coming

    labels = x.index if unit is None else labels_in(x, unit, "x")
    units = as_index(labels, labels.name)
    if is_default(units) and is_default(panel.units):
        return _from_array(values, len(panel.units), len(names), horizon), coming
    if is_default(units):
        raise InputError(
            "The rows of x have no unit ids. Index them by unit "
            f"({listing(panel.units, 3)}), or pass an array with the units in that "
            "order."
        )
    remedy = "Index x by unit and period, with one row for each pair."
    if horizon > 1:
        raise InputError(f"x gives no periods, but the horizon is {horizon}. {remedy}")
    require_distinct(units, "x", remedy)
    return np.ascontiguousarray(
        values[match(panel.units, units, "x")].T[:, :, None]
    ), coming


def _coming_periods(
    given: pd.Index, past: pd.Index, expected: pd.Index
) -> tuple[Array, pd.Index]:
    """The periods to forecast: their positions in the sorted `given`, and labels."""
    horizon = len(expected)
    columns = given.astype(str).get_indexer(expected.astype(str))
    if (columns >= 0).all():
        return columns, expected
    if given.equals(pd.RangeIndex(1, horizon + 1)) and not given.isin(past[-1:]).any():
        return np.arange(horizon), expected  # Steps ahead.
    # Holidays and uneven dates cannot be foreseen, so any that follow on will do.
    calendar = read_calendar(past)
    later = np.flatnonzero(~given.isin(past))[:horizon]
    if len(later) == horizon and (calendar is None or _follow_on(past, given[later])):
        return later, given[later].rename(past.name)
    raise InputError(
        f"x has the periods {listing(given, 4)}, but the forecast is for "
        f"{listing(expected, 4)}. Give a row for each unit in each of these."
    )


def _follow_on(past: pd.Index, later: pd.Index) -> bool:
    calendar = read_calendar(past.append(later))
    if calendar is None:
        return False
    jumps = np.diff(calendar.ticks) // calendar.step
    return bool(((jumps > 0) & (jumps <= calendar.slack)).all())
