"""Changes across the periods in which a unit has no level of its own."""

import numpy as np
import pandas as pd
from scipy import ndimage

from ...arrays import Array
from ...journal import Journal, Routine
from ...messages import count_units, listing
from ..containers import Panel
from ..periods.calendars import LONGEST_HOLIDAY
from ..periods.seasons import WEEK, period_name, seasons_of
from ..periods.timeline import period_labels

# Levels were filled forward if at least this share of them stood still on a weekday or
# a date, while they seldom do otherwise.
STILL_WHEN_CLOSED, STILL_WHEN_OPEN = 0.9, 0.25
LONGEST_WEEKEND, LONGEST_CLOSURE = 3, 14
_FEWEST_STILL = 5


def without_fillers(
    panel: Panel, only_brief: bool, since: int, journal: Journal
) -> Array:
    """Daily levels, with gaps where a closed market's last one was only repeated.

    With `only_brief`, weekly reports and long standstills are not taken for closures.
    The periods before `since` have been reported already.
    """
    levels = panel.y
    is_still = np.pad(levels[:, 1:] == levels[:, :-1], ((0, 0), (1, 0)))
    if not is_still.any() or period_name(panel.periods) != "day":
        return levels
    is_known = ~np.isnan(levels)
    weekdays = np.asarray(seasons_of(panel.periods, WEEK))
    days = 1.0 * (weekdays[:, None] == np.arange(7))
    is_closed = _mostly(is_still @ days, is_known @ days)
    is_holiday = _mostly(is_still.sum(axis=0), is_known.sum(axis=0))
    if only_brief:
        is_closed &= is_closed.sum(axis=1, keepdims=True) <= LONGEST_WEEKEND
        is_holiday &= ~ndimage.binary_opening(is_holiday, np.ones(LONGEST_CLOSURE + 1))
        # Totals that are still zero, and reports that skip most days, have not opened.
        is_holiday &= is_holiday.mean() < 0.5
        is_still &= levels != 0
    is_open = is_known & ~(is_closed[:, weekdays] | is_holiday)
    moves = (is_still & is_open).sum(axis=1) < STILL_WHEN_OPEN * is_open.sum(axis=1)
    fillers = is_still & ~is_open & moves[:, None]
    if (new := fillers[:, since:]).any():
        units = count_units(panel.units[new.any(axis=1)])
        dates = listing(period_labels(panel.periods[since:][new.any(axis=0)]), 3)
        journal.warn(
            f"{panel.name_y} stands still in {units} on days such as {dates}, as if "
            f"filled forward while closed. These {new.sum():,} values count as gaps."
        )
    return np.where(fillers, np.nan, levels)


def last_known(levels: Array) -> tuple[Array, Array]:
    """For each period after the first: the last earlier level, and how long ago it was.

    It is NaN after a gap longer than a holiday.
    """
    t = levels.shape[1]
    latest = np.maximum.accumulate(np.where(np.isnan(levels), 0, np.arange(t)), axis=1)
    spans = np.arange(1, t) - latest[:, :-1]
    earlier = np.take_along_axis(levels, latest[:, :-1], axis=1)
    return np.where(spans <= LONGEST_HOLIDAY + 1, earlier, np.nan), spans


def as_single_steps(
    changes: Array,
    spans: Array,
    filled: Array | None,
    periods: pd.Index,
    journal: Journal,
) -> Array:
    """The changes, with each one that spans a gap made comparable with the rest.

    `filled` marks the missing levels that are known not to be a closed market's.
    """
    if not (is_long := (spans > 1) & ~np.isnan(changes)).any():
        return changes
    text = (
        f"In {is_long.sum():,} of the cells, the change spans a short gap and counts "
        "for its end"
    )
    if period_name(periods) == "day":
        # Little happens while a market is closed.
        if filled is None:
            journal.note(Routine(f"{text}.", "bridged short gaps"))
            return changes
        so_far = np.cumsum(filled, axis=1)
        starts = np.arange(1, filled.shape[1]) - spans
        spans = 1 + so_far[:, :-1] - np.take_along_axis(so_far, starts, axis=1)
        journal.note(
            Routine(
                f"{text}, scaled down for any days that were filled in.",
                "bridged short gaps",
            )
        )
    else:
        journal.note(
            Routine(
                f"{text}, scaled down to the size of one period's.",
                "bridged short gaps",
            )
        )
    known = np.where(np.isnan(changes), 0, spans).sum(axis=1, keepdims=True)
    drift = np.nansum(changes, axis=1, keepdims=True) / np.maximum(known, 1)
    return np.where(is_long, drift + (changes - spans * drift) / spans**0.5, changes)


def _mostly(still: Array, known: Array) -> Array:
    return (still >= STILL_WHEN_CLOSED * known) & (still >= _FEWEST_STILL)
