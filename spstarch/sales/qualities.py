"""The houses' qualities, as the columns of a hedonic regression."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..frames.coerce import numbers
from ..frames.ids import keys
from ..journal import Journal
from ..messages import listing, option

MOST_KINDS = 500
# A number's effect may bend at these quantiles, so that nobody has to choose between
# an area and its log. It is flat beyond the outer ones, so that a typing error has no
# leverage.
_KNOTS = np.array([0.005, 0.1, 0.5, 0.9, 0.995])


def read_quality(column: pd.Series, journal: Journal) -> Any:
    """A column as an array of numbers or a Categorical, with NaN if unknown."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        kinds = pd.Categorical(column).remove_unused_categories()
    elif column.dtype.kind in "OUT" and _are_words(column):
        kinds = _in_one_spelling(column, journal)
    else:
        values = numbers(column, f"Column {column.name!r}")
        return np.where(np.isinf(values), np.nan, values)
    if (count := len(kinds.categories)) > MOST_KINDS:
        raise InputError(
            f"{column.name} has {count:,} categories, and the limit is {MOST_KINDS}. "
            f"Merge some, or leave it out of {option('x')}."
        )
    journal.note(f"{column.name} has the categories {listing(kinds.categories)}.")
    return kinds


def _are_words(column: pd.Series) -> bool:
    """Many numbers with a stray word among them are a mistake. "1, 2, 3+" is not."""
    distinct = pd.Series(column.dropna().unique(), dtype=object)
    is_number = pd.to_numeric(distinct, errors="coerce").notna()
    return is_number.sum() <= 20 or is_number.mean() < 0.5


def _in_one_spelling(column: pd.Series, journal: Journal) -> pd.Categorical:
    codes, words = pd.factorize(column)
    same = pd.factorize(keys(words).str.rstrip("."))[0]
    is_first = ~pd.Index(same).duplicated()
    if not is_first.all():
        journal.warn(
            f"In {column.name}, {listing(map(repr, words[~is_first]))} counted as "
            "another spelling of a category."
        )
    return pd.Categorical.from_codes(np.append(same, -1)[codes], words[is_first])


def columns_of(quality: Any) -> Matrix:
    """A dummy for each category, or the basis of a linear spline for a number."""
    n = len(quality)
    if isinstance(quality, pd.Categorical):
        codes = quality.remove_unused_categories().codes
        return sparse.csr_array((np.ones(n), codes, np.arange(n + 1)))
    knots = _knots(values := np.asarray(quality))
    place = np.interp(values, knots, np.arange(len(knots)))
    left = np.minimum(place.astype(np.int32), max(len(knots) - 2, 0))
    weights = np.column_stack([1 - (place - left), place - left]).ravel()
    columns = np.column_stack([left, left + 1]).ravel()
    return sparse.csr_array((weights, columns, np.arange(0, 2 * n + 1, 2)))


def _knots(values: Array) -> Array:
    ranks = _KNOTS * (len(values) - 1)
    ranks = np.where(_KNOTS < 0.5, np.ceil(ranks), np.floor(ranks)).astype(int)
    knots = np.unique(np.sort(values)[ranks])
    # A rare feature, such as a waterfront, is all in the tail.
    return knots if len(knots) > 1 else np.unique([values.min(), values.max()])
