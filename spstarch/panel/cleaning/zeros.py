"""Exact zeros, whose log square is not finite."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...journal import Journal
from ...messages import count_units, method, option
from ..containers import Panel
from .gaps import name_cells

# Shares of the observed values, set from the table in docs/validation.md.
SERIOUS_SHARE = 0.02
REFUSED_SHARE = 0.25
_NOISE = 1e-9


def floor_zeros(y: Array, units: pd.Index, journal: Journal) -> Array:
    """A copy of y with each zero at half its unit's smallest non-zero magnitude."""
    zero = y == 0
    if not zero.any():
        return y
    share = checked_share(y)
    rows = np.flatnonzero(zero.any(axis=1))
    size = np.abs(y[rows])
    smallest = size.min(axis=1, where=size > 0, initial=np.inf)
    if np.isinf(smallest).any():
        raise InputError(
            f"y is always zero in {count_units(units[rows[np.isinf(smallest)]])}. "
            "There is no volatility to model there. Remove these units from the data."
        )
    floored = y.copy()
    half = np.maximum(smallest / 2, np.finfo(float).smallest_subnormal)
    floored[rows] = np.where(zero[rows], half[:, None], y[rows])
    journal.warn(
        f"{_count(zero, share)} in {count_units(units[rows])}: each was replaced by "
        f"half its unit's smallest non-zero magnitude.{_caution(share)}"
    )
    return floored


def clear_noise(panel: Panel, journal: Journal) -> Panel:
    """Make zeros of values that lie a billion times below the rest of their unit's."""
    size = np.abs(panel.y)
    smallest = size.min(where=size > 0, initial=np.inf)
    if not smallest < _NOISE * np.fmax.reduce(size, axis=None):
        return panel
    ordered = np.sort(size, axis=1)[:, : size.shape[1] // 2 + 1]
    below_jump = ordered[:, :-1] < _NOISE * ordered[:, 1:]
    ceiling = ordered[:, :-1].max(axis=1, where=below_jump, initial=0, keepdims=True)
    if not (noise := (size > 0) & (size <= ceiling)).any():
        return panel
    journal.warn(
        f"{panel.name_y} is a billion times smaller than its unit's other values in "
        f"{name_cells(noise, panel)}. That is rounding noise, and counts as zero."
    )
    return replace(panel, y=np.where(noise, 0, panel.y))


def checked_share(y: Array) -> float:
    """The share of observed values that are zero, unless a fit would mean nothing."""
    zeros = np.count_nonzero(y == 0)
    share = zeros / np.count_nonzero(~np.isnan(y)) if zeros else 0.0
    if share >= REFUSED_SHARE:
        raise InputError(
            f"{share:.0%} of the values of y are exact zeros, as with counts or coarse "
            f"rounding. From {REFUSED_SHARE:.0%} on, a fit to log y² describes the "
            "zeros and not the volatility. Use unrounded data, or aggregate to longer "
            "periods or larger units. "
            f"{method('ML_STGARCH')} takes zeros as ordinary values."
        )
    return float(share)


def refuse_zeros(panel: Panel) -> None:
    """Refuse any zero, naming the first few."""
    if (zero := panel.y == 0).any():
        raise InputError(
            f"{panel.name_y} is exactly zero in {name_cells(zero, panel)}, and the "
            f"model takes log y². Use {option('zeros', 'floor')} or "
            f"{option('zeros', 'missing')} with {option('missing', 'impute')}, or "
            "unrounded data."
        )


def zeros_as_gaps(panel: Panel, journal: Journal) -> Panel:
    """Mark each zero as missing."""
    zero = panel.y == 0
    if not zero.any():
        return panel
    share = checked_share(panel.y)
    journal.warn(
        f"{_count(zero, share)}: each counts as missing. If they are small values that "
        f"were rounded, {option('zeros', 'floor')} is less biased.{_caution(share)}"
    )
    return replace(panel, y=np.where(zero, np.nan, panel.y))


def _count(zero: Array, share: float) -> str:
    count = int(zero.sum())
    return f"y has {count:,} exact zero{'' if count == 1 else 's'} ({100 * share:.2g}%)"


def _caution(share: float) -> str:
    if share < SERIOUS_SHARE:
        return ""
    return (
        " So many zeros can bias the estimates seriously. Use unrounded data or longer "
        "periods if you can, "
        f"or {method('ML_STGARCH')}, which takes zeros as ordinary values."
    )
