"""Join later periods to a panel that has been read already."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..frames.coerce import PANDAS, as_array, numbers
from ..frames.columns import as_names, has_labels, select
from ..frames.ids import is_default, match
from ..journal import Journal, quietly
from ..limits import check_size
from ..messages import count_units, listing, option
from ..options import DataOptions
from .cleaning.codes import warn_of_codes
from .cleaning.gaps import refuse_infinite
from .cleaning.returns import take_returns, warn_of_levels
from .cleaning.unmeasured import screen, warn_of_join
from .containers import Inputs, Panel, Sampling, Table
from .periods.label_formats import read_calendar
from .periods.timeline import future_periods, period_labels, skipped_periods
from .tables.arrays import regressor_grid
from .tables.categories import expanded
from .tables.foreign import Arguments, tidied
from .tables.layout import read_table
from .tables.sampling import with_sampling
from .tables.wide import read_wide

# Fewer new values could all be positive by chance.
_FEWEST_FOR_LEVELS = 500


def with_later(
    inputs: Inputs,
    given: Arguments,
    options: DataOptions,
    journal: Journal,
) -> Inputs:
    """The inputs with the given periods at their end, matched by any ids."""
    known, returns = inputs.levels or inputs.panel, options.returns

    def read(these: Arguments, journal: Journal) -> Table:
        return _read(these, known, options.duplicates, journal)

    table = read(tidied(given, options.unmatched, journal), journal)
    table = with_sampling(table, given, options, read, journal)
    new = table.panel
    refuse_infinite(new)
    rows, columns = (
        _rows(table, known, options.unmatched, journal),
        _columns(new, known),
    )
    periods = _joined_periods(
        known.periods,
        None if table.layout == "array" else new.periods,
        new.y.shape[1],
        journal,
    )
    check_size(len(known.units), len(periods), len(known.x))
    values = np.full((1 + len(known.x), len(known.units), new.y.shape[1]), np.nan)
    values[:, rows[rows >= 0]] = np.concatenate([new.y[None], new.x[columns]])[
        :, rows >= 0
    ]
    whole = replace(
        known,
        y=np.hstack([known.y, values[0]]),
        x=np.concatenate([known.x, values[1:]], axis=2),
        periods=periods,
        sampling=known.sampling and _joined_sampling(known.sampling, new, rows),
    )
    warn_of_codes(whole, journal)
    screened = screen(whole, options, journal, since=len(known.periods))
    panel, fitted = screened.panel, len(inputs.panel.periods)
    if returns is not None:
        with quietly():
            panel = take_returns(screened, returns, True, Journal())
        # The earlier changes stay exactly as they were fitted.
        panel.y[:, :fitted] = inputs.panel.y
    elif (known.y < 0).any() and new.y.size >= _FEWEST_FOR_LEVELS:
        warn_of_levels(new, False, journal)
    warn_of_join(panel, fitted, journal)
    return replace(inputs, panel=panel, levels=inputs.levels and whole)


def _joined_sampling(known: Sampling, new: Panel, rows: Array) -> Sampling:
    # A value that was not averaged is a single row, with no spread of its own.
    later = new.sampling or Sampling(new.y * np.nan, new.y * 0 + 1)

    def joined(past: Array | None, values: Array | None) -> Array | None:
        if past is None or values is None:
            return None
        added = np.full((len(past), values.shape[1]), np.nan)
        added[rows[rows >= 0]] = values[rows >= 0]
        return np.hstack([past, added])

    return Sampling(*map(joined, known, later))


def _read(given: Arguments, known: Panel, duplicates: str, journal: Journal) -> Table:
    """As the constructor reads data, though one period is enough here."""
    y, x, data, unit, time = given.y, given.x, given.data, given.unit, given.time
    if data is None and not isinstance(y, (*PANDAS, str)):
        return _read_arrays(y, x, len(known.units))
    frame = y if data is None else data
    if not isinstance(frame, PANDAS):
        return read_table(y, x, data, unit, time, [], duplicates, journal)
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    unit = unit if has_labels(frame, unit) else None
    parts = time if isinstance(time, list | tuple) else [time]
    time = time if all(has_labels(frame, each) for each in parts) else None
    if data is not None and known.levels and (names := as_names(x)):
        x = expanded(select(frame, names, "x"), known.levels)
    if time is None and frame.index.nlevels == 1:
        names = None if data is None else as_names(y)
        values = (
            select(frame, names, "y")
            if names
            else frame.drop(columns=[unit, "geometry"], errors="ignore")
        )
        return read_wide(frame, values, x, unit, duplicates, journal)
    return read_table(y, x, data, unit, time, [], duplicates, journal)


def _read_arrays(y: Any, x: Any, n: int) -> Table:
    y = numbers(as_array(y, "y"), "y")
    if y.shape[1:] in ((), (1,)) and y.size and y.size % n == 0:
        y = y.reshape(-1, n).T
    if y.ndim != 2 or not y.size:
        raise InputError(
            f"y has shape {y.shape}. Give a row for each of the {n:,} units."
        )
    grid = regressor_grid(x, *y.shape)
    names = tuple(f"var_{j + 1}" for j in range(len(grid)))
    units, periods = map(pd.RangeIndex, y.shape)
    return Table(Panel(y, grid, units, periods, "y", names), "array")


def _rows(table: Table, known: Panel, unmatched: str, journal: Journal) -> Array:
    """Each new row's place among the known units, or -1 if it is left out."""
    units = table.panel.units
    if not table.labelled:
        if len(units) != len(known.units):
            raise InputError(
                f"The new data have {len(units):,} rows with no ids, and the model has "
                f"{len(known.units):,} units. Give a frame that has the units' ids."
            )
        if not is_default(known.units):
            journal.warn(
                "The new data have no ids, so their rows were taken to be in the order "
                f"of the model's units: {listing(known.units, 3)}."
            )
        return np.arange(len(units))
    rows = match(units, known.units, "the fitted model", unmatched)
    if (rows < 0).any():
        journal.warn(f"Left out {count_units(units[rows < 0])} that the model lacks.")
    if len(absent := known.units.delete(rows[rows >= 0])):
        journal.warn(
            f"The new data have no rows for {count_units(absent)}, which get gaps."
        )
    return rows


def _columns(new: Panel, known: Panel) -> list[int]:
    """Where each known regressor stands among the new ones."""
    if set(new.name_x) == set(known.name_x):
        return [new.name_x.index(name) for name in known.name_x]
    # A regressor that was renamed by name_x keeps its place.
    if len(new.name_x) == len(known.name_x) and not set(new.name_x) & set(known.name_x):
        return list(range(len(new.name_x)))
    raise InputError(
        f"The model has the regressors {listing(known.name_x) or 'none'}, and the new "
        f"data have {listing(new.name_x) or 'none'}. Give the same as {option('x')}."
    )


def _joined_periods(
    past: pd.Index, later: pd.Index | None, count: int, journal: Journal
) -> pd.Index:
    """All the periods, if the later ones follow straight on."""
    if later is None or (is_default(later) and not is_default(past)):
        return past.append(future_periods(past, count))
    (last,), (first,) = period_labels(past[-1:]), period_labels(later[:1])
    if (repeated := later.astype(str).isin(past.astype(str))).any():
        raise InputError(
            f"The model has already seen {listing(period_labels(later[repeated]), 4)}. "
            f"Give only the periods after {last}, or fit all the data again."
        )
    joined = past.append(later).rename(past.name)
    own, calendar = read_calendar(past), read_calendar(joined)
    if own is None:
        return joined
    if calendar is None:
        raise InputError(
            f"The period {first!r} is not written like {last!r}. Use one style."
        )
    jumps = np.diff(calendar.ticks)
    stays_even = own.write is None or calendar.write is not None
    stays_trading = calendar.slack == own.slack or calendar.is_unbroken
    if not (stays_even and stays_trading) or jumps.min() < jumps[: len(past) - 1].min():
        raise InputError(
            f"The new periods, from {first}, do not come after {last} in the same "
            "steps. Give only later periods, of the same length."
        )
    if skipped := skipped_periods(joined, journal):
        raise InputError(
            f"The new data skip {listing(period_labels(skipped[0]), 4)}. Add those "
            "periods, with missing values if there are no data."
        )
    return joined
