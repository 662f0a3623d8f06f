"""Read dates that are written as text."""

import re
from dataclasses import replace
from itertools import product

import pandas as pd

from ...exceptions import InputError
from ...messages import listing
from .calendars import Calendar, of_dates

# The formats in one group can be taken for each other.
_FORMAT_GROUPS = (
    *((f"%Y{s}%m{s}%d",) for s in ("-", "/", ".", "_", "")),
    *((form,) for form in ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y")),
    *((form,) for form in ("%b %d, %Y", "%B %d, %Y", "%b %d %Y")),
    *((f"%d{s}%m{s}%Y", f"%m{s}%d{s}%Y") for s in "/-."),
    *((f"%d{s}%m{s}%y", f"%m{s}%d{s}%y", f"%y{s}%m{s}%d") for s in "/-."),
)
_CLOCKS = (" %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", "T%H:%M:%SZ")
_HAS_A_DAY = re.compile(r"\d+\D+\d+\D+\d+|[12]\d{7}|\d\W*[A-Za-z]{3,9}\W*\d|\d,? \d{4}")
_WEEK = re.compile(
    r"(?P<before>[^\d%]*)(?P<year>\d{4})(?P<mark>[-_ ]?[wW])(?P<week>\d\d?)"
)


def of_date_text(texts: list[str]) -> Calendar | None:
    """The calendar of written dates, unless day and month could be either way round."""
    if not all(map(_HAS_A_DAY.search, texts)):
        return None
    stems = dict.fromkeys(("", re.split(r"[\d%]", texts[0])[0]))
    clocks = _CLOCKS if ":" in texts[0] else ("",)
    for formats, stem, clock in product(_FORMAT_GROUPS, stems, clocks):
        styles = [stem + form + clock for form in formats]
        parsed = [pd.to_datetime(texts, format=s, errors="coerce") for s in styles]
        readings = [
            (s, d) for s, d in zip(styles, parsed, strict=True) if not d.hasnans
        ]
        if not readings:
            continue
        style, dates = readings[0]
        if not all(dates.equals(other) for _, other in readings):
            raise InputError(
                f"Day and month are ambiguous in the periods {listing(texts, 4)}. "
                "Write them as 2001-12-31."
            )
        return _written_as(dates, style)
    return None


def of_weeks(texts: list[str]) -> Calendar | None:
    """The calendar of ISO weeks, such as 2001-W05."""
    found = [match for text in texts if (match := _WEEK.fullmatch(text))]
    if len(found) < len(texts):
        return None
    thursdays = [f"{match['year']} {match['week']} 4" for match in found]
    dates = pd.to_datetime(thursdays, format="%G %V %u", errors="coerce")
    style = f"{found[0]['before']}%G{found[0]['mark']}%V"
    return None if dates.hasnans else _written_as(dates, style)


def of_repeatable_dates(dates: pd.DatetimeIndex) -> Calendar:
    """The calendar of parsed labels. Two spellings of one date get the same tick."""
    codes, distinct = pd.factorize(dates)
    calendar = of_dates(distinct)
    return replace(calendar, ticks=calendar.ticks[codes])


def _written_as(dates: pd.DatetimeIndex, style: str) -> Calendar:
    return of_repeatable_dates(dates).styled(lambda later: later.strftime(style))
