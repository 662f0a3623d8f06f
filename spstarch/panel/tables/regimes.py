"""Which regime each unit belongs to."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import as_pandas
from ...frames.columns import has_labels, labels_in
from ...frames.ids import as_index, is_default, match
from ...messages import count_units, option
from ..containers import Table
from .foreign import Arguments


def read_regimes(regimes: Any, given: Arguments, w: Any, table: Table) -> Array:
    """A label for each unit of the table, from a column, a Series or a list."""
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
                f"{option('regimes', regimes)} is not a column of the data or the "
                "shapes."
            )
        regimes = pd.Series(
            np.asarray(labels_in(holders[0], regimes, "")), _ids(holders[0], given.unit)
        )
    elif (
        not isinstance(regimes, pd.Series)
        or is_default(regimes.index)
        and table.labelled
    ):
        regimes = _by_position(np.ravel(regimes), frame, given.unit, table)
    elif isinstance(frame, pd.DataFrame) and regimes.index.equals(frame.index):
        regimes = regimes.set_axis(_ids(frame, given.unit))
    groups = regimes.groupby(level=0, sort=False)
    if len(changing := (counts := groups.nunique()).index[counts != 1]):
        raise InputError(
            f"The regime is missing or changes over time in {count_units(changing)}. "
            "Give each unit one."
        )
    first = groups.first()
    return first.to_numpy()[match(units, as_index(first.index), str(option("regimes")))]


def _ids(frame: pd.DataFrame, unit: Any) -> pd.Index:
    return as_index(
        labels_in(frame, unit, "")
        if has_labels(frame, unit)
        else frame.index.get_level_values(0)
    )


def _by_position(labels: Array, frame: Any, unit: Any, table: Table) -> pd.Series:
    n, periods = table.panel.y.shape
    if table.layout != "array" and len(labels) == len(frame):
        return pd.Series(labels, _ids(frame, unit))
    if table.layout == "array" and len(labels) in (n, n * periods):
        return pd.Series(labels, np.arange(len(labels)) % n)
    raise InputError(
        f"{option('regimes')} has {len(labels):,} labels. Give one for each row of the "
        "data, the name of a column, or a Series indexed by the units' ids."
    )
