"""Outliers: values and periods that stand far above everything before and after them.

A storm that lasts is volatility. A spike that does not, such as a typing error or a
change of boundary, would bend its unit's scale and every mean that it enters. So it is
winsorised: cut down to the limit at which it counts as an outlier.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import LEAST_COVERAGE, coverage, observed_mean, sums_before

# A value, or a whole period, is an outlier at this many times the expected size.
WILD_VALUE, WILD_PERIOD = 7, 4
# Such a period is scaled down to this many times that size, and a value to its limit.
TAMED_PERIOD = 2
# One wrong level makes two large changes. So a value's surroundings start this many
# periods away, or each of the two would hide the other.
NEAREST_WITNESS = 2
_MEMORY = 8
_FEWEST_WITNESSES = 4
_MEDIAN_SQUARE = 0.455  # of a standard normal


class Outliers(NamedTuple):
    """A panel's outliers, and its values without them.

    Attributes
    ----------
    y : ndarray
        (n, t): the values over `sizes`, with the outliers cut down.
    sizes : ndarray
        (n, 1): each unit's largest |y|. Over these, no square can overflow.
    cells : ndarray
        (n, t). Marks the outlying values.
    period_factors : ndarray
        (t,). What each period was divided by, which is 1 unless it is an outlier.
    """

    y: Array
    sizes: Array
    cells: Array
    period_factors: Array

    @property
    def periods(self) -> Array:
        """Marks the outlying periods, (t,)."""
        return self.period_factors > 1


def find_outliers(y: Array) -> Outliers:
    """Find and cut down the outliers of y, (n, t), which may have gaps."""
    sizes = np.fmax.reduce(np.abs(y), axis=1, keepdims=True)
    y = y / np.where(sizes > 0, sizes, 1)
    ratio = _over_expected(y**2)
    # A few values cannot show that the whole map moved.
    by_period = observed_mean(ratio, 0)[0] * (coverage(y) >= LEAST_COVERAGE)
    # The median tells a period in which most units are large from one large value.
    for t in np.flatnonzero(by_period > 1):
        known = ratio[:, t][~np.isnan(ratio[:, t])]
        middle = np.partition(known, (known.size - 1) // 2)[(known.size - 1) // 2]
        by_period[t] = min(by_period[t], middle / _MEDIAN_SQUARE)
    limits = WILD_VALUE**2 * np.maximum(by_period, 1)
    factors = np.where(by_period > WILD_PERIOD**2, by_period**0.5 / TAMED_PERIOD, 1)
    if (cells := ratio > limits).any():
        y = y / np.sqrt(np.where(cells, ratio / limits, 1))
    return Outliers(y / factors, sizes, cells, factors)


def _over_expected(squares: Array) -> Array:
    """Each square over the most that its own past, its future or the map's suggest."""
    seen = ~np.isnan(squares)
    q = gaps_as(0, squares / np.maximum(observed_mean(squares, 1), 1e-300))
    counts = 1.0 * (seen[:1] if seen.all() else seen)
    # Summing the others, and not subtracting, keeps them beside a huge value.
    total, count = (
        _earlier(each.cumsum(axis=1)) + _earlier(each[:, ::-1].cumsum(axis=1))[:, ::-1]
        for each in (q, counts)
    )
    usual = total / np.maximum(count, 1)
    expected = usual / 2
    for way in (slice(None), slice(None, None, -1)):
        own, weight = (
            _earlier(
                sums_before(each[:, way], _MEMORY) * (1 - 1 / _MEMORY) + each[:, way]
            )[:, way]
            for each in (q, counts)
        )
        whole = own.mean(axis=0) / np.maximum(weight.mean(axis=0), 1e-9)
        np.maximum(expected, usual * whole, out=expected)
        np.maximum(expected, own / np.maximum(weight, 1), out=expected)
    # A value whose witnesses are all zero or missing has nothing to be compared with.
    is_judged = (usual > 0) & (count >= _FEWEST_WITNESSES)
    return np.where(seen, q / np.where(is_judged, expected, np.inf), np.nan)


def _earlier(running: Array) -> Array:
    """Running sums as they stood at each period's nearest earlier witness."""
    return np.pad(running[:, :-NEAREST_WITNESS], ((0, 0), (NEAREST_WITNESS, 0)))
