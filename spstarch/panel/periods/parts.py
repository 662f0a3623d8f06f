"""A period that is spread over several columns, such as a year and a quarter."""

import re

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.dates import YEAR, month_number
from ...messages import advice, listing, option

# Each part of a year: how its column or values begin, its count, and its label.
_PARTS = (
    ("q|k|tri", 4, "{}Q{}"),
    ("m", 12, "{}-{:02}"),
    ("w|epi", 53, "{}-W{:02}"),
    ("h|s", 2, "{}H{}"),
)


def joined_periods(columns: list[pd.Series]) -> pd.Series:
    """One label for each row, in a style that tells the time."""
    frame = pd.concat(
        [column.reset_index(drop=True) for column in columns], axis="columns"
    )
    if frame.isna().any(axis=None):
        raise InputError(
            f"Some rows have nothing in {listing(frame.columns[frame.isna().any()])}. "
            "Fill it in or remove those rows."
        )
    codes, distinct = pd.MultiIndex.from_frame(frame).factorize()
    parts = distinct.to_frame(index=False).set_axis(frame.columns, axis="columns")
    labels = _labels(parts.map(lambda value: str(value).strip().removesuffix(".0")))
    return pd.Series(
        np.array(labels, object)[codes], name=" ".join(map(str, frame.columns))
    )


def _labels(parts: pd.DataFrame) -> list[str]:
    years = [name for name, column in parts.items() if column.str.fullmatch(YEAR).all()]
    if len(years) != 1 or parts.shape[1] > 3:
        return [" ".join(row) for row in parts.to_numpy()]  # As a date and a time are.
    year, rest = parts[years[0]], parts.drop(columns=years)
    if rest.shape[1] == 2:
        month, day = sorted(
            rest.columns, key=lambda name: str(name).lower().startswith("d")
        )
        return [
            f"{y}-{m:02}-{d:02}"
            for y, m, d in zip(
                year, _numbers(rest[month]), _numbers(rest[day]), strict=True
            )
        ]
    part = rest.iloc[:, 0]
    numbers = _numbers(part)
    count, style = _kind(part, numbers)
    if (beyond := numbers > count).any():
        extra = part[beyond].iloc[0]
        condition = option("where", f"{part.name}!={extra}")
        remedy = advice(python="Remove those rows", command=f"Add {condition}")
        error = InputError(
            f"Column {part.name!r} has {extra!r}, which is probably the whole year's "
            f"average. {remedy}."
        )
        raise error._mended_by(condition)
    return [style.format(*pair) for pair in zip(year, numbers, strict=True)]


def _numbers(part: pd.Series) -> Array:
    found = [
        int(digits[0]) if (digits := re.findall(r"\d+", text)) else month_number(text)
        for text in part
    ]
    if None in found:
        raise InputError(
            f"Column {part.name!r} has {part.iloc[found.index(None)]!r}, which is no "
            "part of a year. Leave those rows out."
        )
    return np.array(found)


def _kind(part: pd.Series, numbers: Array) -> tuple[int, str]:
    if part.str.isalpha().all():
        return _PARTS[1][1:]
    for text in (part.iloc[0], str(part.name)):
        for start, count, style in _PARTS:
            if re.match(start, text, re.IGNORECASE) and numbers.max() <= count + 1:
                return count, style
    for _, count, style in _PARTS:
        if numbers.max() in {12: (12, 13), 53: (52, 53)}.get(count, (count,)):
            return count, style
    raise InputError(
        f"Column {part.name!r} runs up to {numbers.max()}, which does not tell what "
        "part of a year it is. Call it quarter, month or week."
    )
