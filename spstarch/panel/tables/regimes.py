"""One label for each unit: its regime, its cluster, or a trait."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import as_pandas
from ...frames.columns import follow_rows, has_labels, labels_in
from ...frames.ids import as_index, is_default, locate, match
from ...messages import count_units, option
from ..containers import Table
from .foreign import Arguments
from .long import row_labels


def column_of_shapes(regimes: Any, given: Arguments, w: Any) -> Any:
    """The column of w that holds the regimes, if only the join can tell their units."""
    frame = given.y if given.data is None else given.data
    name = regimes.name if isinstance(regimes, pd.Series) else regimes
    if not (isinstance(w, pd.DataFrame) and isinstance(name, str) and name in w):
        return None
    if isinstance(frame, pd.DataFrame) and has_labels(frame, name):
        return None
    if isinstance(regimes, pd.Series) and not regimes.equals(w[name]):
        return None
    return name


def regimes_of_shapes(
    column: pd.Series, rows: Array | None, units: pd.Index, role: str
) -> Array:
    """That column's labels, given the row of the shapes for each unit."""
    labels = column.to_numpy() if rows is None else column.to_numpy()[rows]
    return _one_each(pd.Series(labels, units), role).to_numpy()


def read_regimes(
    regimes: Any, given: Arguments, w: Any, table: Table, role: str
) -> Array:
    """A label for each unit of the table, from a column, a Series or a list.

    `role` is the argument that gave them. Only those of "x" may be missing.
    """
    units, frame = table.panel.units, given.y if given.data is None else given.data
    regimes = as_pandas(regimes)
    if isinstance(regimes, str):
        holders = [
            f
            for f in (frame, w)
            if isinstance(f, pd.DataFrame) and has_labels(f, regimes)
        ]
        if not holders:
            raise InputError(
                f"{option(role, regimes)} is not a column of the data or the shapes."
            )
        ids = (
            _row_ids(frame, given, table)
            if holders[0] is frame
            else _ids(w, given.unit)
        )
        regimes = pd.Series(np.asarray(labels_in(holders[0], regimes, "")), ids)
    elif not isinstance(regimes, pd.Series):
        regimes = _by_position(np.ravel(regimes), frame, given, table, role)
    elif table.layout != "array" and _describes_rows(regimes, frame):
        rows = follow_rows(regimes, frame.index, str(option(role)))
        regimes = _by_position(rows.to_numpy(), frame, given, table, role)
    first = _one_each(regimes, role)
    ids = as_index(first.index)
    if role == "x" and np.mean((found := locate(units, ids)) >= 0) > 0.5:
        return first.reset_index(drop=True).reindex(found).to_numpy()
    return first.to_numpy()[match(units, ids, str(option(role)))]


def _one_each(regimes: pd.Series, role: str) -> pd.Series:
    groups = regimes.groupby(level=0, sort=False)
    counts = groups.nunique()
    if len(changing := counts.index[counts > 1 if role == "x" else counts != 1]):
        what = "trait" if role == "x" else role.removesuffix("s")
        raise InputError(
            f"The {what} is missing or changes over time in {count_units(changing)}. "
            "Give each unit one."
        )
    return groups.first()


def _describes_rows(values: pd.Series, frame: Any) -> bool:
    """Whether a Series is indexed like the frame's rows, and not by the units' ids."""
    index = values.index
    return len(values) == len(frame) and (
        is_default(index)
        or (index.names == frame.index.names and index.isin(frame.index).all())
    )


def _row_ids(frame: Any, given: Arguments, table: Table) -> pd.Index:
    if table.layout == "long":
        return as_index(row_labels(pd.DataFrame(frame), given.unit, given.time)[0])
    return _ids(frame, given.unit)


def _ids(frame: pd.DataFrame, unit: Any) -> pd.Index:
    return as_index(
        labels_in(frame, unit, "")
        if has_labels(frame, unit)
        else frame.index.get_level_values(0)
    )


def _by_position(
    labels: Array, frame: Any, given: Arguments, table: Table, role: str
) -> pd.Series:
    n, periods = table.panel.y.shape
    if table.layout != "array" and len(labels) == len(frame):
        return pd.Series(labels, _row_ids(frame, given, table))
    if table.layout == "array" and len(labels) in (n, n * periods):
        return pd.Series(labels, np.arange(len(labels)) % n)
    raise InputError(
        f"{option(role)} has {len(labels):,} labels. Give one for each row of the "
        "data, the name of a column, or a Series indexed by the units' ids."
    )
