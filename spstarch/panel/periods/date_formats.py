"""Read dates that are written as text."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import InputError
from ...frames.dates import YEAR, are_likely_years, day_and_month, read_dates
from ...messages import advice, listing
from .calendars import Calendar, follow_local_clock, of_counted_weeks, of_dates

# The formats in one group can be taken for each other.
_FORMAT_GROUPS = (
    *((f"%Y{s}%m{s}%d",) for s in ("-", "/", ".", "_", "")),
    *((form,) for form in ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y")),
    *((form,) for form in ("%b %d, %Y", "%B %d, %Y", "%b %d %Y")),
    *(
        (
            *(day_and_month(s, year, dayfirst=first) for first in (True, False)),
            *[f"%y{s}%m{s}%d"] * (year == "%y"),
        )
        for year, s in product(("%Y", "%y"), "/-.")
    ),
)
_CLOCKS = (" %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", "T%H:%M:%SZ")
_HAS_A_DAY = re.compile(
    rf"\d+\D+\d+\D+\d+|{YEAR}\d{{4}}|\d\W*[A-Za-z]{{3,9}}\W*\d|\d,? {YEAR}"
)
_UTC_OFFSET = re.compile(rf"^{YEAR}-\d\d-\d\d[T ]\d\d:[\d:.]+ ?[+-]\d\d(:?\d\d)?$")
_WEEK = re.compile(
    rf"(?P<before>[^\d%{{}}]*)(?P<year>{YEAR})"
    r"(?P<mark>[-_ ]?[wW]|[-_ /]?)(?P<week>\d\d?)"
)


def of_date_text(texts: list[str]) -> Calendar | None:
    """The calendar of written dates, unless day and month could be either way round."""
    if not all(map(_HAS_A_DAY.search, texts)):
        return None
    if all(map(_UTC_OFFSET.search, texts)):
        return of_zoned_dates(list(map(pd.Timestamp, texts))).styled(
            lambda later: [date.isoformat(texts[0][10]) for date in later]
        )
    stems = dict.fromkeys(("", re.split(r"[\d%]", texts[0])[0]))
    clocks = _CLOCKS if ":" in texts[0] else ("",)
    for formats, stem, clock in product(_FORMAT_GROUPS, stems, clocks):
        styles = [stem + form + clock for form in formats]
        parsed = {style: read_dates(texts, style) for style in styles}
        readings = [(s, dates) for s, dates in parsed.items() if not dates.hasnans]
        if not readings:
            continue
        style, dates = readings[0]
        if all(dates.equals(other) for _, other in readings):
            return _written_as(dates, style)
        return _only_unbroken(readings, texts)
    return None


def of_weeks(texts: list[str]) -> Calendar | None:
    """The calendar of weeks such as 2001-W05 or 200105: ISO's, or else as counted."""
    found = [match for text in texts if (match := _WEEK.fullmatch(text))]
    if len(found) < len(texts):
        return None
    years, weeks = (
        np.array([int(m[part]) for m in found]) for part in ("year", "week")
    )
    before, mark = found[0]["before"], found[0]["mark"]
    # Without a W, only numbers past a thirteenth month tell weeks from months.
    is_plain = "w" not in mark.lower()
    has_two_digits = all(len(m["week"]) == 2 for m in found)
    is_year = are_likely_years(years)
    if not 1 <= weeks.min() <= weeks.max() <= 53 or (
        is_plain
        and not (
            weeks.max() > 13 and has_two_digits and is_year and len(set(weeks)) > 1
        )
    ):
        return None
    thursdays = [f"{year} {week} 4" for year, week in zip(years, weeks, strict=True)]
    dates = pd.to_datetime(thursdays, format="%G %V %u", errors="coerce")
    if (
        not dates.hasnans
        and (dates.isocalendar().week.to_numpy() == weeks).all()
        and (iso := _written_as(dates, f"{before}%G{mark}%V")).is_unbroken
    ):
        return iso
    return of_counted_weeks(
        years, weeks, f"{before}{{}}{mark}{{:0{1 + has_two_digits}}}"
    )


def of_zoned_dates(dates: list[Any]) -> Calendar:
    """The calendar of times whose offsets from UTC may differ."""
    local = pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates])
    if not follow_local_clock(local, universal := pd.to_datetime(dates, utc=True)):
        return of_repeatable_dates(universal)
    return of_repeatable_dates(local).styled(
        lambda later: later.tz_localize(dates[-1].tzinfo)
    )


def _only_unbroken(
    readings: list[tuple[str, pd.DatetimeIndex]], texts: list[str]
) -> Calendar:
    calendars = [(_written_as(dates, style), dates) for style, dates in readings]
    unbroken = [pair for pair in calendars if pair[0].is_unbroken]
    if len(unbroken) != 1:
        remedy = advice(
            python="dayfirst=True or False to read_file",
            command="--dayfirst or --no-dayfirst",
        )
        raise InputError(
            f"Day and month are ambiguous in the periods {listing(texts, 4)}. Give "
            f"{remedy}, or write them as 2001-12-31."
        )
    ((calendar, dates),) = unbroken
    note = (
        f"{texts[1]} was read as {dates[1]:%Y-%m-%d}, the only way that leaves no gaps."
    )
    return replace(calendar, note=note)


def of_repeatable_dates(dates: pd.DatetimeIndex) -> Calendar:
    """The calendar of parsed labels. Two spellings of one date get the same tick."""
    codes, distinct = pd.factorize(dates)
    calendar = of_dates(distinct)
    return replace(calendar, ticks=calendar.ticks[codes], dates=dates)


def _written_as(dates: pd.DatetimeIndex, style: str) -> Calendar:
    return of_repeatable_dates(dates).styled(lambda later: later.strftime(style))
