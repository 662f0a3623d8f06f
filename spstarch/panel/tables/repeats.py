"""Rows that have the same unit and period, and the column that tells them apart."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ...arrays import Array
from ...exceptions import InputError
from ...frames.columns import is_time
from ...frames.dates import month_number
from ...messages import advice, listing, option

_MOST_SERIES = 2_000
_PART_OF_A_YEAR = re.compile(r"(?i)q|qtr|quarter|mo|mon|month|week|wk|day|period")


def repeats_error(
    problem: str, frame: pd.DataFrame, keys: Array, time: Any = None
) -> InputError:
    """Why rows have the same key, going by the other columns, and what to do."""
    counts = np.bincount(keys)
    is_the_rule = np.mean(counts[counts > 0] > 1) > 0.5
    telling = _telling_columns(frame, keys) if is_the_rule else []
    # Series come back in every period, but each sale has qualities of its own.
    if not telling or len(frame[telling].drop_duplicates()) > 3 * counts.max():
        remedy = option("duplicates", "mean")
        index = advice(python="spstarch.price_index", command="spstarch index")
        return InputError(
            f"{problem} If each row is a sale, make a panel of them with {index}. If "
            f"they are readings of the same thing, use {remedy}. "
            f"Otherwise check that {option('unit')} and {option('time')} name the "
            "right columns."
        )._mended_by(remedy)
    name = telling[0]
    if time is None and is_time(pd.Index([], name=name)):
        return InputError(
            f"{problem} For a long frame, name {option('time')} too: it is {name}."
        )
    if time is not None and len(telling) == 1 and _is_part_of_year(frame[name]):
        remedy = option("time", [*np.atleast_1d(time).tolist(), name])
        return InputError(
            f"{problem} Column {name} is a part of the period: use {remedy}."
        )._mended_by(remedy)
    firsts = {column: frame[column].dropna().iloc[0] for column in telling}
    remedies = [
        option("where", f"{column}={value}") for column, value in firsts.items()
    ]
    named = " and ".join(
        f"column {column} ({_described(frame, column)})" for column in telling
    )
    choice = " & ".join(
        f"(data[{column!r}] == {str(value)!r})"
        if isinstance(value, str)
        else f"(data[{column!r}] == {value})"
        for column, value in firsts.items()
    )
    how = advice(python=f"data[{choice}]", command=" ".join(map(str, remedies)))
    return InputError(
        f"{problem} The table holds several series, and {named} "
        f"tell{'s' * (len(telling) == 1)} them apart. Choose one, as with {how}."
    )._mended_by(*remedies)


def _is_part_of_year(column: pd.Series) -> bool:
    """Whether a column is called a quarter, a month or the like, and holds such."""
    return bool(_PART_OF_A_YEAR.fullmatch(str(column.name))) and all(
        re.fullmatch(r"\D{0,9}\d[\d.]*\D{0,10}", text)
        or (text.isalpha() and month_number(text))
        for text in map(str, column.dropna().unique())
    )


def _telling_columns(frame: pd.DataFrame, keys: Array) -> list[object]:
    """The fewest and plainest columns that make the keys distinct, if any do."""
    codes = {}
    for name, column in frame.items():
        is_label = column.dtype != object or all(map(is_hashable, column))
        if (
            is_label
            and column.dtype.name != "geometry"
            and 1 < column.nunique() <= min(_MOST_SERIES, len(frame) // 3)
        ):
            codes[name] = pd.factorize(column, use_na_sentinel=False)[0]
    chosen: list[object] = []
    while codes and not pd.Index(keys).is_unique:
        trials = {
            name: pd.factorize(keys * (each.max() + 1) + each)[0]
            for name, each in codes.items()
        }
        best = min(
            trials,
            key=lambda name: (
                -trials[name].max(),
                codes[name].max(),
                len(str(frame[name].iloc[0])),
            ),
        )
        if trials[best].max() < len(np.unique(keys)):
            return []
        chosen.append(best)
        keys = trials[best]
        del codes[best]
    return chosen if pd.Index(keys).is_unique else []


def _described(frame: pd.DataFrame, name: object) -> str:
    """A column's values, with the words that another column has for each."""
    firsts = frame.drop_duplicates([name])
    twins = [
        other
        for other, column in frame.items()
        if other != name
        and column.dtype.name != "geometry"
        and column.nunique() == firsts[other].nunique() == len(firsts)
    ]
    values = listing(firsts[name], 12)
    if not twins:
        return values
    words = firsts[
        max(twins, key=lambda other: firsts[other].astype(str).str.len().sum())
    ]
    return f"{values}: {listing((repr(str(text)[:50]) for text in words), 4)}"
