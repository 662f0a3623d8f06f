"""Read the standard errors or the counts that go with y."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.ids import match
from ...journal import Journal, quietly
from ...messages import option
from ...options import DataOptions
from ..cleaning.gaps import name_cells
from ..containers import Sampling, Table
from .foreign import Arguments, tidied


def with_sampling(
    table: Table,
    given: Arguments,
    options: DataOptions,
    read: Callable[[Arguments, Journal], Table],
    journal: Journal,
) -> Table:
    """The table with any `std_err` or `counts`, which `read` takes in y's place."""
    name = "counts" if options.std_err is None else "std_err"
    if (value := getattr(options, name)) is None:
        return table
    panel = table.panel
    if panel.sampling is not None:
        raise InputError(
            f"{option(name)} describes one value for each unit and period, but some "
            f"have several rows. Leave it out: {option('duplicates', 'mean')} finds "
            "the noise from those rows."
        )
    if isinstance(value, Real):
        values = np.full(panel.y.shape, float(value))
    else:
        try:
            with quietly():
                instead = replace(given, y=_labelled_like(given, value), x=None)
                other = read(tidied(instead, options.unmatched, Journal()), Journal())
            values = _in_order(other, table)
        except InputError as error:
            raise InputError(
                f"{option(name)} must be laid out like y, and could not be read in "
                f"its place. {error}"
            ) from error
    is_seen = ~np.isnan(panel.y)
    if (unusable := is_seen & ~((values >= 0) & np.isfinite(values))).any():
        raise InputError(
            f"{option(name)} is missing or negative where {panel.name_y} has a value, "
            f"in {name_cells(unusable, panel)}. Fill it in, or make those values "
            "missing."
        )
    if name == "counts" and (empty := is_seen & (values == 0)).any():
        journal.warn(
            f"The count is 0 in {name_cells(empty, panel)}, so nobody measured "
            f"{panel.name_y} there. These values count as gaps."
        )
        is_seen &= ~empty
    sampling = Sampling(**{name: np.where(is_seen, values, np.nan)})
    y = np.where(is_seen, panel.y, np.nan)
    return replace(table, panel=replace(panel, y=y, sampling=sampling))


def _labelled_like(given: Arguments, value: Any) -> Any:
    """A bare array follows y's rows and columns, which reading may sort."""
    y = given.y
    if not isinstance(value, np.ndarray):
        return value
    if isinstance(y, pd.Series) and value.shape == y.shape:
        return pd.Series(value, y.index)
    if isinstance(y, pd.DataFrame) and value.shape == y.shape:
        return pd.DataFrame(value, y.index, y.columns)
    return value


def _in_order(other: Table, table: Table) -> Array:
    """The other table's values, in the order of this one's units and periods."""
    theirs, ours = other.panel, table.panel
    if theirs.y.shape != ours.y.shape:
        raise InputError(
            "It has {:,} units by {:,} periods, and y has {:,} by {:,}.".format(
                *theirs.y.shape, *ours.y.shape
            )
        )
    values = theirs.y
    if other.labelled and table.labelled:
        values = values[match(ours.units, theirs.units, "it")]
    # The columns of a wide table may be named in another way, as se2001 for p2001.
    columns = theirs.periods.get_indexer(ours.periods)
    if (columns < 0).any() and (columns >= 0).any():
        raise InputError("Its periods are not those of y.")
    return values[:, columns] if (columns >= 0).all() else values
