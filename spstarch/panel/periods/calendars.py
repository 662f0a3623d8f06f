"""Place numbers and dates on a scale of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array

# Markets close for up to six working days, at the Lunar New Year.
LONGEST_HOLIDAY = 7
_WORKING_WEEKS = ("1111100", "1111001")
_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(1, "h")


@dataclass(frozen=True, eq=False)
class Calendar:
    """Where some period labels lie in time, and how to write others like them.

    Attributes
    ----------
    ticks : ndarray of int
        The time of each label, in the calendar's own unit.
    write : callable or None
        Gives the labels of any ticks. None if the labels cannot be continued.
    season : callable or None
        Gives the quarter or month of any ticks.
    slack : int
        The longest jump, in steps, that is not a gap.
    times : callable or None
        Gives the local time of any ticks, if the labels are dates.
    note : str
        What was assumed in reading the labels, if anything.
    dates : DatetimeIndex or None
        The date of each label, if the labels were read as dates.
    per_year : int or None
        The ticks in a year, if they count equal parts of it from the year 0.
    """

    ticks: Array
    write: Callable[[Array], pd.Index] | None
    season: Callable[[Array], Array] | None = None
    slack: int = 1
    note: str = ""
    times: Callable[[Array], pd.DatetimeIndex] | None = None
    dates: pd.DatetimeIndex | None = None
    per_year: int | None = None

    @property
    def step(self) -> int:
        """The number of ticks in one period."""
        return int(np.gcd.reduce(self.ticks - self.ticks[0])) or 1

    @property
    def is_unbroken(self) -> bool:
        jumps = np.diff(np.unique(self.ticks)) // self.step
        return self.write is not None and bool((jumps <= self.slack).all())

    def styled(self, style: Callable[[pd.Index], object]) -> "Calendar":
        """The same calendar, with its labels passed through `style`."""
        write = self.write
        if write is None:
            return self
        return replace(self, write=lambda ticks: pd.Index(style(write(ticks))))


def cycle(ticks: Array, write: Callable[[Array], pd.Index], per_year: int) -> Calendar:
    """A calendar whose ticks count equal parts of a year, such as months."""
    calendar = Calendar(ticks, write, per_year=per_year)
    step = calendar.step
    if step >= per_year or per_year % step:
        return calendar
    return replace(calendar, season=lambda ticks: ticks % per_year // step + 1)


def of_fractions(values: Array) -> Calendar:
    """The calendar of numbers that are not whole, such as 2001.25."""
    for per_year in (2, 4, 12):
        ticks = np.rint(values * per_year)
        if np.abs(values - ticks / per_year).max() < 0.006 and values.min() > 1000:
            return cycle(ticks.astype(np.int64), _scaled(1 / per_year, 0), per_year)
    start, step = values.min(), _usual_step(values)
    ticks = _count_steps(values, step)
    even = np.allclose(start + ticks * step, values, rtol=0, atol=step * 1e-6)
    return Calendar(ticks, _scaled(step, start) if even else None)


def of_periods(periods: pd.PeriodIndex) -> Calendar:
    """The calendar of pandas periods."""
    if periods.freqstr in ("D", "B"):
        days = of_dates(periods.to_timestamp())
        return days.styled(lambda dates: dates.to_period(periods.freq))

    def write(ticks: Array) -> pd.Index:
        return pd.PeriodIndex.from_ordinals(ticks, freq=periods.freq)

    if periods.freqstr.startswith("Q"):
        return cycle(periods.asi8, write, 4)
    yearly = periods.freqstr.startswith(("Y", "A"))
    return Calendar(
        periods.asi8,
        write,
        None if yearly else _month_of(write),
        times=lambda ticks: write(ticks).to_timestamp(),
    )


def of_dates(dates: pd.DatetimeIndex) -> Calendar:
    """The calendar of distinct dates: monthly or longer, weekly, daily or shorter."""
    if dates.tz is not None:
        return _of_zoned(dates)
    times = dates.to_numpy()
    jumps = np.diff(np.sort(times))
    if len(jumps) == 0:
        return Calendar(np.zeros(1, dtype=np.int64), None)
    shortest = jumps.min()
    even = not (jumps % shortest).astype(np.int64).any()
    months = np.asarray(dates.year * 12 + dates.month - 1, dtype=np.int64)
    same_day = dates.day.nunique() == 1 or dates.is_month_end.all()
    one_a_month = shortest >= 24 * _DAY and len(set(months)) == len(months)
    if one_a_month and (same_day or not even):
        return _monthly(dates, months, same_day)
    if _DAY <= shortest <= 3 * _DAY and (trading := _trading_days(times)):
        return trading
    if even:
        return _evenly_spaced(times, (times - times.min()) // shortest, shortest)
    # Weekly closes move for holidays, and ten-day composites restart each month.
    days = (times - times.min()) / _DAY
    usual = _usual_step(days)
    ticks = _count_steps(days, usual)
    if usual == 7:
        return _evenly_spaced(times, ticks, 7 * _DAY)

    def month(later: Array) -> Array:
        known = np.interp(later, np.sort(ticks), np.sort(days))
        elapsed = known + np.maximum(later - ticks.max(), 0) * usual
        return np.asarray((dates.min() + pd.to_timedelta(elapsed, unit="D")).month)

    # Steps of some hours on a clock that changes are even but for that one hour.
    step = np.sort(jumps)[(len(jumps) - 1) // 2]
    if _HOUR < step < _DAY and np.ptp(times - ticks * step) <= _HOUR:
        return Calendar(
            ticks, None, month, times=lambda t: pd.DatetimeIndex(times.min() + t * step)
        )
    return Calendar(ticks, None, month)


def follow_local_clock(local: pd.DatetimeIndex, universal: pd.DatetimeIndex) -> bool:
    """Whether zoned times keep their hours of the day when the clocks change.

    Days do, and so may readings every few hours. Others keep their steps in UTC.
    """

    def count_hours(times: pd.DatetimeIndex) -> int:
        return int((times - times.normalize()).nunique())

    if count_hours(local) == 1:
        return True
    is_distinct = local.nunique() == universal.nunique()
    keeps_hours = count_hours(local) < count_hours(universal)
    return bool(is_distinct and keeps_hours and _least_step(local) > _HOUR)


def _of_zoned(dates: pd.DatetimeIndex) -> Calendar:
    local, universal = dates.tz_localize(None), dates.tz_convert(None)
    if follow_local_clock(local, universal):
        return of_dates(local).styled(
            lambda d: d.tz_localize(dates.tz, "NaT", "shift_forward")
        )
    steady = of_dates(universal)
    zoned = steady.styled(lambda d: d.tz_localize("UTC").tz_convert(dates.tz))
    write, times = zoned.write, steady.times
    if write is None or times is None:
        return zoned
    if _least_step(universal) <= _HOUR:
        return replace(zoned, times=lambda ticks: write(ticks).tz_localize(None))
    # Longer steps would fall on other hours in summer, and so start new seasons.
    offset = dates.min().utcoffset()
    return replace(zoned, times=lambda ticks: times(ticks) + offset)


def of_model_dates(dates: list[Any]) -> Calendar:
    """The calendar of cftime's dates, whose years may have 360 or always 365 days."""
    first = min(dates)
    months = np.array([12 * date.year + date.month - 1 for date in dates])
    if len(set(months)) == len(dates):
        day = min(first.day, 28)
        return cycle(
            months,
            lambda ticks: pd.Index(
                [
                    first.replace(year=t // 12, month=t % 12 + 1, day=day)
                    for t in ticks.tolist()
                ]
            ),
            12,
        )

    def write(ticks: Array) -> pd.Index:
        return pd.Index([first + timedelta(seconds=tick) for tick in ticks.tolist()])

    seconds = np.array([round((date - first).total_seconds()) for date in dates])
    return Calendar(
        seconds, write, lambda ticks: np.array([date.month for date in write(ticks)])
    )


def of_counted_weeks(years: Array, weeks: Array, style: str) -> Calendar:
    """Weeks in any system: a year has 52, or 53 if the labels reach that."""
    first, long_years = years.min(), np.unique(years[weeks == 53])
    ticks = 52 * (years - first) + np.searchsorted(long_years, years) + weeks - 1

    def split(ticks: Array) -> tuple[Array, Array]:
        span = np.arange(ticks.max() // 52 + 1)
        starts = 52 * span + np.searchsorted(long_years, first + span)
        year = np.searchsorted(starts, ticks, "right") - 1
        return first + year, ticks - starts[year] + 1

    def write(ticks: Array) -> pd.Index:
        return pd.Index(
            [style.format(*pair) for pair in zip(*split(ticks), strict=True)]
        )

    note = "The periods are weeks: a year has 52, or 53 if the data have a week 53."
    return Calendar(
        ticks,
        write,
        lambda t: np.minimum((split(t)[1] - 1) * 12 // 52, 11) + 1,
        note=note,
        dates=pd.DatetimeIndex(
            ((years - 1970).astype("M8[Y]") + 7 * (weeks - 1) * _DAY).astype("M8[s]")
        ),
    )


def _monthly(dates: pd.DatetimeIndex, months: Array, same_day: bool) -> Calendar:
    """The calendar of dates in distinct months, such as their last working days."""
    last = dates.max()
    at_end = dates.is_month_end.all() or (not same_day and dates.day.min() >= 24)
    day = 31 if at_end else int(dates.day.min())
    working = not same_day and dates.day_of_week.max() < 5
    roll = pd.offsets.BDay().rollback if at_end else pd.offsets.BDay().rollforward

    def write(ticks: Array) -> pd.Index:
        ahead = (ticks - months.max()).tolist()
        later = pd.DatetimeIndex(
            [last + pd.DateOffset(months=m, day=day) for m in ahead]
        )
        return (later.map(roll) if working else later).as_unit(dates.unit)

    return cycle(months, write, 12)


def _trading_days(times: Array) -> Calendar | None:
    """The calendar of dates that skip every weekend, or None if they do not."""
    days = times.astype("datetime64[D]")
    first, clock = days.min(), times.max() - days.max()
    for week in _WORKING_WEEKS:
        ticks = np.busday_count(first, days, weekmask=week)
        spans_a_weekend = ticks.max() < (days.max() - first) / _DAY
        if spans_a_weekend and np.is_busday(days, weekmask=week).all():
            break
    else:
        return None

    def write(ticks: Array) -> pd.Index:
        return pd.DatetimeIndex(np.busday_offset(first, ticks, weekmask=week) + clock)

    return Calendar(
        ticks, write, _month_of(write), slack=LONGEST_HOLIDAY + 1, times=write
    )


def _evenly_spaced(times: Array, ticks: Array, step: np.timedelta64) -> Calendar:
    start = np.sort(times - ticks * step)[len(times) // 2]

    def write(ticks: Array) -> pd.Index:
        return pd.DatetimeIndex(start + ticks * step)

    return Calendar(
        ticks, write, _month_of(write) if step < 32 * _DAY else None, times=write
    )


def _least_step(times: pd.DatetimeIndex) -> np.timedelta64:
    return np.diff(np.unique(times.to_numpy())).min()


def _usual_step(values: Array) -> float:
    jumps = np.diff(np.sort(values))
    return float(np.quantile(jumps, 0.5, method="lower")) if len(jumps) else 1.0


def _count_steps(values: Array, step: float) -> Array:
    """Ticks for unevenly spaced times: each jump counts as its nearest whole step."""
    order = np.argsort(values)
    jumps = np.maximum(np.rint(np.diff(values[order]) / step), 1)
    ticks = np.zeros(len(values), dtype=np.int64)
    ticks[order[1:]] = np.cumsum(jumps)
    return ticks


def _scaled(step: float, start: float) -> Callable[[Array], pd.Index]:
    return lambda ticks: pd.Index(np.round(start + ticks * step, 9))


def _month_of(write: Callable[[Array], pd.Index]) -> Callable[[Array], Array]:
    return lambda ticks: np.asarray(write(ticks).month, dtype=np.int64)
