"""Values and periods that stand far above everything before and after them.

A storm that lasts is volatility. A spike that does not, such as a typing error or a
stock split, would bend its unit's scale and every mean that it enters.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import observed_mean, sums_after, sums_before

# A value or a whole period is wild if it is this many times the size that is expected.
WILD_VALUE, WILD_PERIOD = 7, 4
# A wild period is scaled down to this many times that size, and a value to its limit.
TAMED_PERIOD = 2
_MEMORY = 8
_MEDIAN_SQUARE = 0.455  # of a standard normal


class Tamed(NamedTuple):
    """y with its spikes cut down.

    Attributes
    ----------
    cells : ndarray
        (n, t). Marks the wild values.
    period_factors : ndarray
        (t,). What each period was divided by, which is 1 unless it is wild.
    """

    y: Array
    cells: Array
    period_factors: Array


def tame(y: Array) -> Tamed:
    """Cut down the spikes of y, (n, t), which is of moderate size and may have gaps."""
    ratio = _over_expected(y**2)
    by_period = observed_mean(ratio, 0)[0]
    # The median tells a period in which most units are wild from one wild value.
    for t in np.flatnonzero(by_period > 1):
        known = ratio[:, t][~np.isnan(ratio[:, t])]
        middle = np.partition(known, (known.size - 1) // 2)[(known.size - 1) // 2]
        by_period[t] = min(by_period[t], middle / _MEDIAN_SQUARE)
    limits = WILD_VALUE**2 * np.maximum(by_period, 1)
    factors = np.where(by_period > WILD_PERIOD**2, by_period**0.5 / TAMED_PERIOD, 1)
    if (cells := ratio > limits).any():
        y = y / np.sqrt(np.where(cells, ratio / limits, 1))
    return Tamed(y / factors, cells, factors)


def _over_expected(squares: Array) -> Array:
    """Each square over the most that its own past, its future or the map's suggest."""
    seen = ~np.isnan(squares)
    q = gaps_as(0, squares / observed_mean(squares, 1))
    # Summing the others, and not subtracting, keeps them beside a huge value.
    before = np.cumsum(q, axis=1)[:, :-1]
    after = np.cumsum(q[:, ::-1], axis=1)[:, -2::-1]
    others = np.pad(before, ((0, 0), (1, 0))) + np.pad(after, ((0, 0), (0, 1)))
    usual = others / np.maximum(seen.sum(axis=1, keepdims=True) - 1, 1)
    counts = 1.0 * (seen[:1] if seen.all() else seen)
    expected = usual / 2
    for sums in (sums_before, sums_after):
        own, weight = sums(q, _MEMORY), sums(counts, _MEMORY)
        whole = own.mean(axis=0) / np.maximum(weight.mean(axis=0), 1e-9)
        np.maximum(expected, usual * whole, out=expected)
        np.maximum(expected, own / np.maximum(weight, 1), out=expected)
    # A unit's only value that is not zero has nothing to be compared with.
    return np.where(seen, q / np.where(usual > 0, expected, np.inf), np.nan)
