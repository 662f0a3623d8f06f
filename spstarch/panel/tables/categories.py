"""Regressors that are categories, as dummies with names."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import InputError
from ...journal import Journal
from ...messages import listing

# For each categorical regressor its levels, of which the first is the base.
Levels = dict[str, list[Any]]

_MOST_LEVELS = 100


def is_categorical(column: pd.Series) -> bool:
    """Whether a column is declared to be categories, or holds words and no number."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind not in "OUT" or column.dtype.name == "geometry":
        return False
    words = pd.Series(column.dropna().unique(), dtype=object)
    is_word = words.map(
        lambda text: isinstance(text, str) and not text.strip(" +-.,")[:1].isdigit()
    )
    return 1 < len(words) <= _MOST_LEVELS and bool(is_word.all())


def with_dummies(
    x: pd.DataFrame, unit: Any, journal: Journal
) -> tuple[pd.DataFrame, Levels]:
    levels = {
        str(name): list(pd.Categorical(column).remove_unused_categories().categories)
        for name, column in x.items()
        if name != unit and is_categorical(column)
    }
    for name, found in levels.items():
        if not 1 < len(found) <= _MOST_LEVELS:
            raise InputError(
                f"The categorical regressor {name} has {len(found):,} levels, and "
                f"needs 2 to {_MOST_LEVELS}. Merge levels, or convert it to numbers."
            )
        spellings = pd.Index([str(level).strip().casefold() for level in found])
        if (alike := spellings.duplicated(keep=False)).any():
            journal.warn(
                f"{name} has the levels {listing(map(repr, compress(found, alike)))}, "
                "which count as different. If they are the same, spell them alike."
            )
        journal.note(
            f"{name} is categorical, and each of its dummies compares a level with "
            f"{found[0]}."
        )
    return expanded(x, levels), levels


def expanded(x: pd.DataFrame, levels: Levels) -> pd.DataFrame:
    """The frame with the dummies, such as zone_b, in the place of each category."""
    if not levels:
        return x
    parts = []
    for name, column in x.items():
        if (known := levels.get(str(name))) is None:
            parts.append(column)
            continue
        if len(unknown := column[column.notna() & ~column.isin(known)].unique()):
            raise InputError(
                f"{name} has levels that the fit has not seen: {listing(unknown)}."
            )
        gaps = np.where(column.isna(), np.nan, 0)
        parts += [
            (column.isin([level]) + gaps).rename(f"{name}_{level}")
            for level in known[1:]
        ]
    return pd.concat(parts, axis="columns")
