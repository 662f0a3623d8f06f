"""Years in labels, and the century of those that have two digits."""

import re

import numpy as np
import pandas as pd

YEAR = re.compile(r"(?<!\d)(1[6-9]|20)\d\d")


def in_one_run(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The dates, moved by whole centuries so that their years lie closest together.

    The last year of that run stays where it is.

    >>> in_one_run(pd.to_datetime(["60", "90", "20"], format="%y")).year.tolist()
    [1960, 1990, 2020]
    """
    if dates.hasnans or not len(dates):
        return dates
    years = np.unique(dates.year % 100)
    is_last = dates.year % 100 == years[np.diff(years, append=years[0] + 100).argmax()]
    last = dates.year[is_last][0]
    centuries = (last - dates.year) // 100
    for count in np.unique(centuries[centuries != 0]):
        dates = dates.where(
            centuries != count, dates + pd.DateOffset(years=100 * int(count))
        )
    return dates
