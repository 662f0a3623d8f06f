"""Periods are ordered by time, checked for gaps, and continued in their own style."""

import numpy as np
import pandas as pd
import pytest

from spstarch.panel.periods.seasons import seasons_of
from spstarch.panel.periods.timeline import (
    future_periods,
    period_dates,
    seasons,
    time_order,
)
from tests.panel.support import (
    IDS,
    T,
    W,
    Y,
    assert_clean,
    long_frame,
    refused,
    run,
    run_long,
    says,
    shuffled,
)

MONTHS = pd.date_range("2001-09-01", periods=T + 2, freq="MS")
DAYS = pd.date_range("2001-12-28", periods=T + 2)
QUARTERS = pd.period_range("2001Q3", periods=T + 2, freq="Q")
STYLES = {
    "years": pd.Index(range(1998, 2006)),
    "decades": pd.Index(range(1940, 2020, 10)),
    "float years": pd.Index(np.arange(1998.0, 2006)),
    "fractions": pd.Index(2001.5 + np.arange(8) / 4),
    "t7": pd.Index([f"t{i}" for i in range(7, 15)]),
    "t07": pd.Index([f"t{i:02d}" for i in range(3, 11)]),
    "text numbers": pd.Index([str(i) for i in range(7, 15)]),
    "negative text": pd.Index([str(i) for i in range(-3, 5)]),
    "r2005": pd.Index([f"r{i}" for i in range(1998, 2006)]),
    "r98": pd.Index([f"r{i % 100:02d}" for i in range(97, 105)]),
    "gdp90": pd.Index([f"gdp{i % 100:02d}" for i in range(50, 130, 10)]),
    "2001/02": pd.Index([f"{i}/{(i + 1) % 100:02d}" for i in range(2001, 2009)]),
    "1990-1995": pd.Index([f"{i}-{i + 5}" for i in range(1980, 2020, 5)]),
    "pm25_2001": pd.Index([f"pm25_{i}" for i in range(1998, 2006)]),
    "with an offset": DAYS.tz_localize("UTC").astype(str),
    "quarters": QUARTERS,
    "2001Q1": QUARTERS.astype(str),
    "Q1 2001": QUARTERS.strftime("Q%q %Y"),
    "20013": QUARTERS.strftime("%Y%q").astype(int),
    "2001.3": QUARTERS.strftime("%Y.%q").astype(float),
    "months": MONTHS.to_period("M"),
    "month starts": MONTHS,
    "month ends": pd.date_range("2001-09-30", periods=8, freq="ME"),
    "last working days": pd.date_range("2001-09-01", periods=8, freq="BME"),
    "year ends": pd.date_range("2001", periods=8, freq="YE"),
    "Jan 2001": MONTHS.strftime("%b %Y"),
    "January 2001": MONTHS.strftime("%B %Y"),
    "Jan-01": MONTHS.strftime("%b-%y"),
    "Jan": pd.date_range("2001", periods=8, freq="MS").strftime("%b"),
    "2001-01": MONTHS.strftime("%Y-%m"),
    "2001M01": MONTHS.strftime("%YM%m"),
    "01/2001": MONTHS.strftime("%m/%Y"),
    "200101": MONTHS.strftime("%Y%m").astype(int),
    "weeks": pd.date_range("2001-12-07", periods=8, freq="7D"),
    "2001-W05": pd.date_range("2001-12-06", periods=8, freq="7D").strftime("%G-W%V"),
    "days": DAYS,
    "date objects": pd.Index(DAYS.date),
    "2001-12-31": DAYS.strftime("%Y-%m-%d"),
    "31/12/2001": DAYS.strftime("%d/%m/%Y"),
    "12/31/2001": DAYS.strftime("%m/%d/%Y"),
    "31 Dec 2001": DAYS.strftime("%d %b %Y"),
    "X2001.12.31": DAYS.strftime("X%Y.%m.%d"),
    "20011231": DAYS.strftime("%Y%m%d").astype(int),
    "trading days": pd.bdate_range("2001-03-01", periods=8),
    "zoned days": pd.date_range("2021-03-25", periods=8, tz="Europe/Berlin"),
    "zoned hours": pd.date_range("2021-10-31", periods=8, freq="h", tz="Europe/Berlin"),
}
REGULAR = [style for style in STYLES if style not in ("trading days", "Jan")]


@pytest.mark.parametrize("style", STYLES)
def test_periods_are_ordered_and_continued(style):
    labels = STYLES[style]
    inputs, journal = run_long(shuffled(long_frame(periods=labels[:T])))
    assert_clean(inputs, IDS)
    assert not journal.warnings
    assert list(future_periods(inputs.panel.periods, 2)) == list(labels[T:])


@pytest.mark.parametrize("style", REGULAR)
def test_a_missing_period_is_refused_or_inserted(style):
    labels = STYLES[style][: T + 1]
    frame = long_frame(periods=labels.delete(4))
    with refused("gaps in time: no unit has data for"):
        run_long(frame, missing="drop")
    panel = run_long(frame, missing="impute")[0].panel
    assert list(panel.periods) == list(labels)
    assert np.isnan(panel.y[:, 4]).all()
    np.testing.assert_array_equal(np.delete(panel.y, 4, axis=1), Y)


def test_a_century_of_numbers_with_a_gap_is_not_rotated():
    labels = pd.Index([f"t{i:02d}" for i in range(100) if i != 50])
    np.testing.assert_array_equal(time_order(labels), np.arange(99))


@pytest.mark.parametrize("style", ["%b-%y", "%d-%b-%y"])
def test_every_style_of_two_digit_years_gets_the_same_century(style):
    labels = pd.date_range("1930", "2020", freq="MS").strftime(style)
    np.testing.assert_array_equal(time_order(labels), np.arange(len(labels)))


def test_rotating_numbered_columns_gets_a_warning():
    y = pd.DataFrame(Y, columns=["t4", "t5", "t6", "t1", "t2", "t3"])
    assert says(run(y, None, W)[1].warnings, "put in time order")


def test_a_change_spans_a_short_gap_but_no_long_one():
    levels = np.tile(np.arange(30.0) ** 2, (len(Y), 1))
    levels[0, 3] = levels[1, 10:18] = np.nan
    y = run(levels, None, W, returns="diff", missing="impute")[0].panel.y
    assert list(np.flatnonzero(np.isnan(y[0]))) == [2]
    assert list(np.flatnonzero(np.isnan(y[1]))) == list(range(9, 18))
    assert y[0, 3] == pytest.approx(29 + (16 - 4 - 2 * 29) / 2**0.5)


def test_holidays_are_not_gaps_but_a_missing_month_is():
    days = pd.bdate_range("2001-12-20", periods=40)
    _, journal = run_long(long_frame(periods=days[[0, 1, 2, 4, 5, 6]]))
    assert not journal.warnings
    _, journal = run_long(long_frame(periods=days[[0, 1, 2, 8, 9, 10]]))
    assert says(journal.warnings, "taken as holidays")
    with refused("from 2001-12-24 to 2002-01-31"):
        run_long(long_frame(periods=days[[0, 1, 2, 30, 31, 32]]), missing="impute")


def test_uneven_composites_count_as_steps():
    dates = pd.to_datetime(
        [f"2001-{m:02d}-{d:02d}" for m in (1, 2) for d in (1, 11, 21)]
    )
    assert says(run_long(long_frame(periods=dates))[1].warnings, "unevenly")
    assert seasons(dates, 2).tolist() == [1, 1, 1, 2, 2, 2, 3, 3]
    assert future_periods(dates, 1)[0].endswith("+1")


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([f"01/0{month}/2001" for month in range(1, 7)], "ambiguous"),
        (["2001Q1", "2001q1", "2001Q2", "2001Q3", "2001Q4", "2002Q1"], "duplicated"),
        ([1, 2, 3, 4, 5, 5], "duplicate rows, such as zone1 in 5"),
        ([1, 2, 3, 4, 5, None], "period is missing"),
        (list("abcdef"), "cannot be put in time order"),
        (["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"], "cannot be put in time order"),
    ],
)
def test_unusable_periods(periods, message):
    with refused(message):
        run_long(long_frame(periods=periods))


def test_an_ordered_categorical_gives_the_order():
    names = list("fedcba")
    frame = long_frame(periods=pd.Categorical(names, names, ordered=True))
    panel = run_long(shuffled(frame))[0].panel
    assert list(panel.periods) == names
    assert list(future_periods(panel.periods, 2)) == ["a+1", "a+2"]


@pytest.mark.parametrize(
    ("styles", "expected"),
    [
        (["quarters", "2001Q1", "20013", "fractions"], [3, 4, 1, 2, 3, 4, 1, 2]),
        (["months", "month ends", "Jan 2001", "200101"], [9, 10, 11, 12, 1, 2, 3, 4]),
        (["days", "31/12/2001", "weeks"], [12, 12, 12, 12, 1, 1, 1, 1]),
        (["years", "t7", "year ends"], None),
    ],
)
def test_seasons(styles, expected):
    for style in styles:
        np.testing.assert_array_equal(seasons(STYLES[style][:T], 2), expected)


SIX_HOURLY = pd.date_range("2023-03-24", periods=16, freq="6h")
IN_BERLIN = SIX_HOURLY.tz_localize("UTC").tz_convert("Europe/Berlin")


@pytest.mark.parametrize(
    "times",
    [
        IN_BERLIN,
        IN_BERLIN.tz_localize(None),
        SIX_HOURLY.tz_localize("Europe/Berlin"),
        SIX_HOURLY.tz_localize("Europe/Berlin").astype(str),
    ],
)
@pytest.mark.parametrize("known", [6, 14])
def test_fixed_steps_keep_their_seasons_when_the_clocks_change(times, known):
    hours = seasons_of(times[:known], "day", 16 - known)
    assert pd.factorize(hours)[0].tolist() == [0, 1, 2, 3] * 4


def test_hourly_data_follow_the_local_clock():
    hours = STYLES["zoned hours"]
    assert seasons_of(hours[:2], "day", 3).tolist() == [0, 1, 2, 2, 3]


@pytest.mark.parametrize(
    ("styles", "first"),
    [
        (["years", "float years", "r2005", "pm25_2001"], "1998-01-01"),
        (["quarters", "2001Q1", "20013", "2001.3", "fractions"], "2001-07-01"),
        (["months", "Jan 2001", "Jan-01", "200101"], "2001-09-01"),
        (["days", "date objects", "31/12/2001", "20011231"], "2001-12-28"),
        (["t7", "t07", "Jan", "negative text"], None),
    ],
)
def test_the_periods_as_dates(styles, first):
    for style in styles:
        dates = period_dates(STYLES[style])
        assert (None if dates is None else f"{dates[0]:%Y-%m-%d}") == first, style
