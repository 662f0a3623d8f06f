"""Neighbours from the correlation of the series, for data that have no map."""

from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..frames.coerce import as_pandas, numbers
from ..frames.columns import is_time, labels_in, refuse_strays
from ..frames.ids import as_index, is_default, require_distinct
from ..journal import Journal
from ..limits import check_links
from ..messages import advice, option
from ..numerics.levels import looks_like_levels
from .matrices import from_pairs
from .sources import Source

CORRELATION = "correlation"
CHOSEN_BY_CORRELATION = "The neighbours were chosen by the correlation of the series."
_FEWEST_PERIODS = 5
_MOST_UNITS = 20_000
_UNITS_IN_A_BLOCK = 250


def by_correlation(y: Any, unit: Any, k: int, journal: Journal) -> Source:
    """Link each row of y to the k that it is most correlated with."""
    y, ids = as_pandas(y), None
    if isinstance(y, pd.DataFrame):
        if unit is not None:
            labels = labels_in(y, unit, str(option("unit")))
            y = y.drop(columns=unit, errors="ignore").set_axis(as_index(labels, unit))
        refuse_strays(y.columns)
        if is_time(y.index):
            raise InputError(
                "The rows of y are periods. Give a row for each unit, as with y.T."
            )
        ids = None if is_default(y.index) else as_index(y.index, y.index.name)
        require_distinct(
            as_index(y.index),
            "y",
            "Give a row for each unit, and a column for each period.",
        )
    values = numbers(y, "y")
    if (
        values.ndim != 2
        or len(values) <= k
        or (np.isfinite(values).sum(axis=1) < _FEWEST_PERIODS).any()
    ):
        raise InputError(
            "Weights by correlation need y as units by periods, with more than "
            f"{k} units and at least {_FEWEST_PERIODS} values for each."
        )
    if (n := len(values)) > _MOST_UNITS:
        raise InputError(
            "Weights by correlation compare every pair of units, so they are limited "
            f"to {_MOST_UNITS:,}, and there are {n:,}. Give a map, or fewer units."
        )
    check_links(n * k)
    values = np.where(np.isfinite(values), values, np.nan)
    if looks_like_levels(values):
        remedy = advice(
            python="Give their changes", command=f"Add {option('returns', 'log')}"
        )
        journal.warn(
            "The series look like levels, such as prices. Their correlation is then "
            f"mostly that of their trends, and gives the wrong neighbours. {remedy}."
        )
    values = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    if not (sizes := np.linalg.norm(values, axis=1, keepdims=True)).all():
        raise InputError("A constant series has no correlation. Remove those units.")
    values, nearest = values / sizes, []
    for first in range(0, n, _UNITS_IN_A_BLOCK):
        block = values[first : first + _UNITS_IN_A_BLOCK] @ values.T
        np.fill_diagonal(block[:, first:], -np.inf)
        nearest.append(np.argpartition(-block, k - 1)[:, :k].copy())
    remedy = advice(
        python="Choose them from earlier periods than those that you fit",
        command="To avoid that, give a map or a weights file",
    )
    journal.warn(
        f"{CHOSEN_BY_CORRELATION} Fitted to the "
        "same periods, such weights overstate rho, since the largest chance "
        f"correlations are picked. {remedy}."
    )
    matrix = from_pairs(np.repeat(np.arange(n), k), np.vstack(nearest).ravel(), n)
    return Source(matrix, ids, f"the {k} most correlated series")
