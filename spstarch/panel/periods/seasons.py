"""The cycles that periods may follow, and each period's season in them."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...arrays import Array
from ...frames.dates import year_in
from .timeline import calendar_in_order, later_ticks, seasons


class Step(NamedTuple):
    """Two "seasons" that never return: before this position, and from it on."""

    position: int


# A number of periods, or a cycle of the calendar.
Cycle: TypeAlias = int | str | Step

YEAR, WEEK, DAY, HOURS_OF_WEEK = "year", "week", "day", "week of hours"
# These are tried when the labels of the periods show no cycle.
USUAL_CYCLES = (4, 7, 12, 24)


def seasons_of(
    periods: pd.Index, cycle: Cycle, horizon: int = 0, skipped: int = 0
) -> Array | None:
    """The season of each period and of `horizon` more. None if the labels do not tell.

    Positions are counted from `skipped` periods before the first.

    >>> seasons_of(pd.bdate_range("2024-12-26", periods=3), "week", 1).tolist()
    [3, 4, 0, 1]
    """
    positions = skipped + np.arange(len(periods) + horizon)
    if isinstance(cycle, Step):
        return 1 * (positions >= cycle.position)
    if not isinstance(cycle, str):
        return positions % cycle
    if cycle == YEAR:
        return seasons(periods, horizon)
    if (times := _as_times(periods, horizon)) is None:
        return None
    day, hour = np.asarray(times.day_of_week, int), np.asarray(times.hour, int)
    return {WEEK: day, DAY: hour, HOURS_OF_WEEK: 24 * day + hour}[cycle]


def possible_cycles(periods: pd.Index, season: int | None) -> dict[Cycle, Array]:
    """The cycles that the periods go round more than once, the longest last."""
    if season:
        return {season: np.arange(len(periods)) % season}
    months = None if _are_plain_numbers(periods) else seasons(periods)
    if months is None and period_name(periods) == "year":
        return {}
    if months is None:
        return {cycle: np.arange(len(periods)) % cycle for cycle in USUAL_CYCLES}
    found: dict[Cycle, Array] = {}
    if (times := _as_times(periods, 0)) is not None:
        hours = np.median(np.diff(times.to_numpy()) / np.timedelta64(1, "h"))
        for cycle, longest_step in ((WEEK, 72), (DAY, 12), (HOURS_OF_WEEK, 12)):
            if hours <= longest_step:
                found[cycle] = np.asarray(seasons_of(periods, cycle))
    found[YEAR] = months
    return {cycle: each for cycle, each in found.items() if _comes_round(each)}


def name_of(cycle: Cycle, found: Array) -> str:
    """What to call the seasons of a cycle in a sentence."""
    if cycle == YEAR:
        count = np.unique(found).size
        return {12: "months", 4: "quarters"}.get(count, f"{count} seasons a year")
    names: dict[Cycle, str] = {
        WEEK: "weekdays",
        DAY: "hours",
        HOURS_OF_WEEK: "hours of the week",
    }
    return names.get(cycle, f"a cycle of {cycle}")


def period_name(periods: pd.Index) -> str:
    """What one period is, such as "quarter", or just "period" if that is not known."""
    if len(periods) < 2:
        return "period"
    if _are_plain_numbers(periods):
        return _year_or_period(periods)
    if calendar_in_order(periods) is None:
        return "period"
    if (times := _as_times(periods, 0)) is not None:
        hours = np.median(np.diff(times.to_numpy()) / np.timedelta64(1, "h"))
        if hours in (names := {1: "hour", 24: "day", 168: "week"}):
            return names[hours]
    if (found := seasons(periods, 24)) is not None:
        is_each_new = bool(np.diff(found).all())
        return {12: "month", 4: "quarter"}.get(is_each_new * len(set(found)), "period")
    return _year_or_period(periods)


def _are_plain_numbers(periods: pd.Index) -> bool:
    """Whether the labels are whole numbers too short to hold a quarter or a month."""
    return periods.dtype.kind in "iu" and max(periods[0], periods[-1]) < 10_000


def _year_or_period(periods: pd.Index) -> str:
    first, second = map(year_in, periods[:2])
    return "year" if first and second == first + 1 else "period"


def _comes_round(found: Array) -> bool:
    """Whether a season has returned, so that no later period can bring a new one."""
    return bool(np.count_nonzero(np.diff(found)) >= np.unique(found).size > 1)


def _as_times(periods: pd.Index, horizon: int) -> pd.DatetimeIndex | None:
    """The periods and later ones as local times, if they are dates at all."""
    calendar = calendar_in_order(periods)
    if calendar is None or calendar.times is None:
        return None
    return calendar.times(np.append(calendar.ticks, later_ticks(calendar, horizon)))
