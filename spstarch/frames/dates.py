"""Years, centuries, months and days, as every reader of labels understands them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Array

YEAR = r"[12]\d{3}"
# Spelled out because the calendar module's names follow the locale.
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
SHORT_MONTHS = tuple(name[:3] for name in MONTHS)
MONTH = "|".join((*MONTHS, "sept", *SHORT_MONTHS))


def are_likely_years(numbers: Array | int) -> bool:
    """Whether numbers pass for years where nothing else says that they are."""
    return bool(np.min(numbers) >= 1600 and np.max(numbers) < 2200)


def year_in(label: object, *, at_start: bool = False) -> int | None:
    """The first likely year in a label, such as 2001 in "inc_2001Q3" or "200103"."""
    for found in re.finditer(rf"{'^' * at_start}(?<!\d){YEAR}", str(label)):
        if are_likely_years(year := int(found[0])):
            return year
    return None


def month_number(name: str) -> int | None:
    short = name[:3].lower()
    return SHORT_MONTHS.index(short) + 1 if short in SHORT_MONTHS else None


def in_one_run(years: Array) -> Array:
    """Years moved by whole centuries so that they lie closest together.

    The last year of that run stays where it is.

    >>> in_one_run(np.array([2060, 1990, 2020])).tolist()
    [1960, 1990, 2020]
    """
    short = np.unique(years % 100)
    gaps = np.diff(short, append=short[0] + 100)
    # On a tie the run crosses no century.
    last = years[years % 100 == short[gaps == gaps.max()][-1]][0]
    return last - (last - years) % 100


def day_and_month(separator: str, year: str, *, dayfirst: bool) -> str:
    """The format of dates such as 01/02/2001. `year` is "%Y" or "%y"."""
    return separator.join(("%d", "%m", year) if dayfirst else ("%m", "%d", year))


def read_dates(texts: Sequence[str], style: str) -> pd.DatetimeIndex:
    """Dates in one `strptime` format, with NaT for any text that does not fit it."""
    dates = pd.to_datetime(texts, format=style, errors="coerce")
    if "%y" not in style or dates.hasnans or dates.empty:
        return dates
    shifts = in_one_run(years := dates.year.to_numpy()) - years
    for shift in np.unique(shifts[shifts != 0]).tolist():
        dates = dates.where(shifts != shift, dates + pd.DateOffset(years=shift))
    return dates
