"""Tell which layout the data are in, and read them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import InputError
from ...frames.coerce import PANDAS, as_array, numbers, shapes_of
from ...frames.columns import as_names, follow_rows, has_labels, select
from ...frames.ids import is_default
from ...journal import Journal
from ...messages import option
from ..containers import Panel, Table
from .arrays import common_stem, is_list_of_grids, name_regressors, read_arrays
from .long import read_long
from .wide import read_wide


def read_table(
    y: Any,
    x: Any,
    data: Any,
    unit: Any,
    time: Any,
    sizes: Sequence[int],
    duplicates: str,
    journal: Journal,
) -> Table:
    """Read y and x in any layout. `sizes` are the possible numbers of units."""
    if data is not None:
        if not isinstance(data, pd.DataFrame):
            raise InputError(
                f"data= takes a pandas or geopandas frame, not {type(data).__name__}. "
                "Read a file or convert the object first."
            )
        return _read_frame(
            data, _columns(y, data, "y"), x, unit, time, duplicates, journal
        )
    if _is_text(y) or (_is_text(x) and not isinstance(y, pd.DataFrame)):
        raise InputError("Column names need their frame. Pass it as data=.")
    if not isinstance(y, PANDAS):
        if time is not None:
            raise InputError(
                f"{option('time')} names a column, so pass its frame as data=."
            )
        return _read_unlabelled(y, x, sizes, journal)

    frame = y.to_frame(y.name or "dep_var") if isinstance(y, pd.Series) else y
    shapes = shapes_of(frame)
    others = [
        name
        for name in (unit, time, *(time if isinstance(time, list | tuple) else ()))
        if not isinstance(name, list) and has_labels(frame, name)
    ]
    others += [] if shapes is None else [shapes.name]
    values = frame.loc[:, [label not in others for label in frame.columns]]
    if values.shape[1] == 1 and time is None and frame.index.nlevels == 1:
        return _read_stacked(values, x, sizes, journal)
    if not has_labels(frame, unit):
        unit = None  # It may still name the id column of the shapes.
    return _read_frame(frame, values, x, unit, time, duplicates, journal)


def _is_text(value: Any) -> bool:
    first = value[0] if isinstance(value, list | tuple) and value else value
    return isinstance(first, str) or isinstance(value, pd.Index)


def _read_frame(
    frame: pd.DataFrame,
    y: pd.DataFrame,
    x: Any,
    unit: Any,
    time: Any,
    duplicates: str,
    journal: Journal,
) -> Table:
    if y.empty:
        raise InputError("The data have no rows, or y names no columns.")
    if y.shape[1] > 1:
        if time is not None or (frame.index.nlevels > 1 and unit is None):
            raise InputError(
                f"y has {y.shape[1]} columns, as in a wide frame, but {option('time')} "
                "or a MultiIndex says that the frame is long. For a long frame name "
                f"one column as y. For a wide one leave {option('time')} out and name "
                f"{option('unit')}."
            )
        return read_wide(frame, y, x, unit, duplicates, journal)
    return read_long(
        frame, y.iloc[:, 0], _columns(x, frame, "x"), unit, time, duplicates, journal
    )


def _columns(value: Any, frame: pd.DataFrame, role: str) -> pd.DataFrame:
    """Named columns, or values that have one row for each row of the frame."""
    if value is None:
        return frame.iloc[:, :0]
    if role == "x" and shapes_of(value) is not None and len(value) != len(frame):
        raise InputError("x, the second argument, holds shapes. Pass them as w=.")
    names = as_names(value)
    if names is not None:
        return select(frame, names, role)
    value = follow_rows(value, frame.index, role)
    if not isinstance(value, PANDAS):
        value = numbers(value, role)
    if value.ndim not in (1, 2) or len(value) != len(frame):
        raise InputError(
            f"{role} has shape {value.shape}, but the frame has {len(frame):,} rows. "
            f"Give {role} one row for each, or name columns of the frame."
        )
    columns = pd.DataFrame(value)
    if is_default(columns.columns) and role == "x":
        return columns.rename(columns=lambda i: f"var_{i + 1}")
    if is_default(columns.columns) and columns.shape[1] == 1:
        return columns.set_axis(["dep_var"], axis=1)
    return columns


def _read_stacked(
    y: pd.DataFrame, x: Any, sizes: Sequence[int], journal: Journal
) -> Table:
    """Read one column whose flat index does not say where its rows belong."""
    if not y.index.is_unique:
        raise InputError(
            "The index of y repeats its labels, but does not give both the unit and "
            "the period of each row. Use a (unit, time) MultiIndex, or pass an array "
            "stacked period by period."
        )
    if isinstance(x, PANDAS) and len(x) == len(y):
        x = follow_rows(x, y.index, "x")
    table = _read_unlabelled(numbers(y, "y"), x, sizes, journal)
    journal.warn(
        "y is a column without unit ids or periods, so its rows were taken to run "
        "period by period, as in spreg. If they run unit by unit, the results are "
        f"wrong: pass the frame as data=, with {option('unit')} and {option('time')}."
    )
    name = y.columns[0]
    panel = replace(table.panel, name_y=name if isinstance(name, str) else "dep_var")
    return replace(table, panel=panel)


def _read_unlabelled(y: Any, x: Any, sizes: Sequence[int], journal: Journal) -> Table:
    """Read an array y. If x has unit labels, the rows of y are taken to share them."""
    y, first = as_array(y, "y"), x[0] if is_list_of_grids(x) and x else x
    if not isinstance(first, PANDAS):
        return read_arrays(y, x, sizes, journal)
    index, stacked = first.index, y.shape[1:] in ((), (1,))
    labelled = index.nlevels == 2 if stacked else not is_default(index)
    if labelled and y.shape[:1] == index.shape:
        journal.note("y has no labels, so its rows were taken to be those of x.")
        frame = pd.DataFrame(index=index)
        return _read_frame(
            frame, _columns(y, frame, "y"), x, None, None, "raise", journal
        )
    if index.nlevels > 1:
        raise InputError(
            "x is indexed by unit and period, but y has no labels to match them with. "
            "Give y the same index, or put both in one frame and pass it as data=."
        )
    return read_arrays(y, x, sizes, journal)


def with_names(panel: Panel, name_y: Any, name_x: Any) -> Panel:
    """Apply the names that the user chose, one a variable or one a column."""
    k, periods = len(panel.x), len(panel.periods)
    if name_y is not None:
        labels = as_names(name_y) or [name_y]
        panel = replace(panel, name_y=common_stem(labels) or "dep_var")
    if name_x is not None:
        labels = as_names(np.asarray(name_x, dtype=object).ravel()) or []
        if len(labels) not in (k, k * periods):
            raise InputError(
                f"name_x has {len(labels)} names, but there are {k} regressors. Give "
                "one name for each."
            )
        panel = replace(panel, name_x=name_regressors(labels, k))
    if len(set(panel.name_x)) < k:
        raise InputError(
            f"The regressors' names are repeated: {', '.join(panel.name_x)}. List each "
            "regressor once, under a name of its own."
        )
    return panel
