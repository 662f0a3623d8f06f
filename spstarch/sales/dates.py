"""The day of each sale, and the periods that the days fall in."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..arrays import Array
from ..exceptions import InputError
from ..frames.dates import day_and_month, read_dates
from ..journal import Journal
from ..limits import check_size
from ..messages import advice, listing, option

PERIOD_NAMES = {"D": "day", "W": "week", "M": "month", "Q": "quarter", "Y": "year"}
_SPELLINGS = {
    spelling: code
    for code, name in PERIOD_NAMES.items()
    for spelling in (name, f"{name}ly", *(code.lower() + end for end in ("", "s", "e")))
} | {"daily": "D", "a": "Y", "annual": "Y"}
_CLOCK = re.compile(r"[T ]+\d\d?:\d\d.*|T\d{6}Z?$|(?<=^\d{8})\.0$|(?<=^\d{4})\.0$")
# Styles that pandas does not guess, or guesses wrongly.
_STYLES = {r"\d{6}": "%Y%m", r"\d\d?-[A-Za-z]{3}-\d\d": "%d-%b-%y"}
_SHORT_YEAR = re.compile(r"\d\d?([/.-])\d\d?\1\d\d")


def frequency(freq: object) -> str:
    """pandas' code for a length of period."""
    if (code := _SPELLINGS.get(str(freq).lower())) is None:
        raise InputError(
            f"{option('freq', freq)} is not a length of period. Use "
            f"{option('freq', *PERIOD_NAMES)}, for days, weeks, months, quarters or "
            "years."
        )
    return code


def dates_of(column: pd.Series) -> pd.DatetimeIndex:
    """Dates by the local clock, with NaT where there is none."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp()
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return pd.DatetimeIndex(column).tz_localize(None)
    codes, distinct = pd.factorize(column)
    texts = pd.Index(distinct.astype(str), dtype=object).str.strip()
    repeats, texts = pd.factorize(texts.str.replace(_CLOCK, "", regex=True))
    dates = _parsed(texts, column.name).take(repeats)
    return dates.take(codes, fill_value=pd.NaT)


def _parsed(texts: pd.Index, name: object) -> pd.DatetimeIndex:
    given = texts[texts != ""]
    if len(given) and given.str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(texts, freq="Q").to_timestamp()
    examples = given[:: len(given) // 20 + 1]
    readings = [read_dates(texts, style) for style in _styles(examples)]
    readings.sort(key=lambda dates: dates.isna().sum())
    best = readings[0]
    if len(wrong := texts[best.isna() & (texts != "")]):
        raise InputError(
            f"Column {name!r} has values that do not read as dates in one style: "
            f"{listing(map(repr, wrong), 3)}. Write them as 2001-12-31, or format a "
            "spreadsheet's day numbers as dates."
        )
    for other in readings[1:]:
        if other.isna().sum() == best.isna().sum() and not other.equals(best):
            raise InputError(
                f"Day and month are ambiguous in column {name!r}, as in "
                f"{texts[(other != best) & best.notna()][0]}. {_order_remedy()}"
            )
    return best


def _styles(examples: pd.Index) -> list[str]:
    styles = ["%Y-%m-%d"]
    for text in examples:
        own = [style for form, style in _STYLES.items() if re.fullmatch(form, text)]
        if short := _SHORT_YEAR.fullmatch(text):
            own = [
                day_and_month(short[1], "%y", dayfirst=each) for each in (True, False)
            ]
            own.append(short[1].join(("%y", "%m", "%d")))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Parsing dates in")
            # Nobody writes the day between the year and the month.
            orders = (False,) if text[:4].isdigit() else (False, True)
            styles += own or [guess_datetime_format(text, first) for first in orders]
    return list(dict.fromkeys(filter(None, styles)))


def _order_remedy() -> str:
    return advice(
        python="Convert the column with pandas.to_datetime(..., format=...).",
        command="Give --dayfirst or --no-dayfirst.",
    )


def periods_of(
    dates: pd.DatetimeIndex, freq: str, journal: Journal
) -> tuple[Array, pd.PeriodIndex]:
    """Each date's position among all the periods from the first to the last."""
    codes, days = pd.factorize(dates.to_numpy().astype("datetime64[D]").view(np.int64))
    found = pd.DatetimeIndex(days.astype("datetime64[D]")).to_period(freq)
    periods = pd.period_range(found.min(), found.max())
    positions = (found.asi8 - periods.asi8[0])[codes]
    empty = periods[np.bincount(positions) == 0]
    name = PERIOD_NAMES[freq]
    if 2 * len(empty) > len(periods):
        raise InputError(
            f"The dates run from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}, but "
            f"{len(empty):,} of those {len(periods):,} {name}s have no sales. Correct "
            f"any stray dates, or choose longer periods with {option('freq')}."
        )
    check_size(1, len(periods))
    if len(empty):
        journal.warn(
            f"No place has a sale in {listing(empty, 4)}. Check that the first and "
            "last dates are right, and that no records are missing."
        )
    return positions, periods
