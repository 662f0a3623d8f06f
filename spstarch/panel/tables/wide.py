"""Read a wide frame: one row for each unit and one column for each period."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import numbers, shapes_of
from ...frames.columns import labels_in, refuse_strays
from ...frames.dates import YEAR, year_in
from ...frames.ids import as_index, is_default, require_distinct
from ...journal import Journal
from ...limits import check_size
from ...messages import listing, option
from ..containers import Panel, Table
from ..periods.timeline import time_order
from .arrays import common_stem
from .repeats import repeats_error
from .wide_regressors import wide_regressors


def read_wide(
    frame: pd.DataFrame,
    y: pd.DataFrame,
    x: Any,
    unit: Any,
    duplicates: str,
    journal: Journal,
) -> Table:
    """Read y, which has one row for each row of the frame, and x in any form."""
    check_size(*y.shape)
    if unit is None and _has_dates_in_rows(y):
        raise InputError(
            "The rows of y are dates, but a wide frame needs one row for each unit and "
            "one column for each period. Transpose it with .T."
        )
    labels = (
        frame.index if unit is None else labels_in(frame, unit, str(option("unit")))
    )
    units = as_index(labels, labels.name)
    others = frame.loc[:, ~frame.columns.isin(y.columns)]
    if not units.is_unique and not units.hasnans:
        codes, problem = (
            pd.factorize(units)[0],
            "Some ids of the data are repeated: "
            f"{listing(units[units.duplicated()].unique())}.",
        )
        if duplicates != "mean" or not y.columns.isin(frame.columns).all():
            raise repeats_error(problem, others, codes)
        journal.warn(f"{problem} Each unit's rows were averaged.")
        frame = _averaged(frame, y.columns, codes)
        return read_wide(frame, frame[y.columns], x, unit, "raise", journal)
    require_distinct(units, "the data", "")
    periods = as_index(y.columns.get_level_values(-1), y.columns.names[-1])
    require_distinct(periods, "the period columns", "Name each period once.")
    order = _column_order(periods, journal)

    values = np.ascontiguousarray(numbers(y, "y").take(order, axis=1))
    name = common_stem(y.columns.tolist())
    grid, names = wide_regressors(x, frame, units, periods, order, journal)
    panel = Panel(values, grid, units, periods[order], name or "dep_var", names)
    shapes = shapes_of(frame)
    geometry = None if shapes is None else shapes.set_axis(units)
    return Table(panel, "wide", not is_default(units), frame=others, geometry=geometry)


def _averaged(frame: pd.DataFrame, outcome: pd.Index, codes: Array) -> pd.DataFrame:
    """Each unit's first row, with the means of its rows in the columns of numbers."""
    first = frame.iloc[np.unique(codes, return_index=True)[1]].copy()
    for name in frame.select_dtypes("number").columns.union(outcome, sort=False):
        values = pd.Series(numbers(frame[name], f"Column {name!r}")).groupby(codes)
        if (values.nunique(dropna=False) > 1).any():
            first[name] = values.mean().to_numpy()
    return first


def _has_dates_in_rows(y: pd.DataFrame) -> bool:
    if isinstance(y.index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return all(re.fullmatch(rf"{YEAR} ?Q[1-4]", str(label)) for label in y.index[:3])


def _column_order(periods: pd.Index, journal: Journal) -> Array:
    """The positions that put the columns in time order, if their labels tell it."""
    order = time_order(periods)
    if order is None:
        refuse_strays(periods)
        journal.note(f"The columns were taken in their order: {listing(periods, 3)}.")
        return np.arange(len(periods))
    if (np.diff(order) < 0).any():
        # t-3, t-2, t-1 count backwards, and 80, 90, 00 start again, so it may be wrong
        # to reverse or rotate numbered columns.
        steps = set(np.diff(order) % len(order))
        doubtful = not year_in(periods[0]) and steps in ({1}, {len(order) - 1})
        report = journal.warn if doubtful else journal.note
        report(f"The columns were put in time order: {listing(periods[order], 3)}.")
    return order
