"""The user's table of sales, as the arrays of those that can be used."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..frames.coerce import numbers
from ..frames.columns import as_names, labels_in
from ..journal import Journal
from ..messages import listing, option
from .dates import dates_of
from .places import NOWHERE, OFF_MAP
from .qualities import read_quality


@dataclass(frozen=True, eq=False)
class Sales:
    """Each sale's price, date and place, and its qualities by name."""

    prices: Array
    dates: pd.DatetimeIndex
    places: Array
    qualities: dict[str, Any]

    def without(self, unwanted: Array) -> Self:
        if not unwanted.any():
            return self
        kept = ~unwanted
        return replace(
            self,
            prices=self.prices[kept],
            dates=self.dates[kept],
            places=self.places[kept],
            qualities={name: each[kept] for name, each in self.qualities.items()},
        )


def read_sales(
    data: pd.DataFrame, price: Any, date: Any, x: Any, places: Array, journal: Journal
) -> Sales:
    """The sales that have all that is needed, with a warning that counts the others."""

    def column(name: Any, argument: str) -> pd.Series:
        return pd.Series(labels_in(data, name, str(option(argument))), name=name)

    if (names := [] if x is None else as_names(x)) is None:
        raise InputError(f"{option('x')} takes the names of columns of the sales.")
    if price in (date, *names) or date in names:
        raise InputError(
            f"Give different columns as {option('price')}, {option('date')} and "
            f"{option('x')}."
        )
    qualities = {str(name): read_quality(column(name, "x"), journal) for name in names}
    prices = numbers(column(price, "price"), f"Column {price!r}")
    sales = Sales(prices, dates_of(column(date, "date")), places, qualities)
    faults = {
        "with no price": ~np.isfinite(prices),
        "with a price of zero or less": prices <= 0,
        "with no date": sales.dates.isna(),
        "with no place": places == NOWHERE,
        "outside every shape": places == OFF_MAP,
        **{f"with no {name}": pd.isna(each) for name, each in qualities.items()},
    }
    unusable, reasons = np.zeros(len(prices), bool), []
    for reason, is_faulty in faults.items():
        if count := np.count_nonzero(is_faulty & ~unusable):
            reasons.append(f"{count:,} {reason}")
            unusable |= is_faulty
    if unusable.all():
        raise InputError(
            f"No sale can be used: there are {listing(reasons) or 'no rows'}. Check "
            "that the columns are the ones you meant."
        )
    if reasons:
        journal.warn(
            f"Left out {unusable.sum():,} of {len(prices):,} sales: "
            f"{listing(reasons, len(reasons))}."
        )
    return sales.without(unusable)
