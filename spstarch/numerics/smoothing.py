"""Means of a panel, (units, periods): over other periods, nearby units and seasons."""

from functools import lru_cache

import numpy as np

from ..arrays import Array, gaps_as
from .network import Network

# A region's mean is the neighbours' mean, multiplied by (I + W)/2 this many times.
_REGION_STEPS = 3
# Up to this length, a product with a dense matrix is quicker than a recursion.
_MOST_DENSE_PERIODS = 200
_FEWEST_UNITS_IN_A_SAMPLE = 100

# The whole map's path is smoothed over about this many periods on each side.
PATH_MEMORY = 3
# A robust mean winsorises each square at this many times its variance.
LARGEST_SQUARE = 16
# Trimming: a structural break leaves at least this share of the periods on each side.
SHORTEST_STEP = 0.1
# A period speaks for the whole map if it has this share of the most values in any.
LEAST_COVERAGE = 0.5

MEMORIES = (2, 6, 20, 70)


def sums_before(values: Array, memory: float) -> Array:
    """For each period t, Σ decayᵗ⁻ˢ⁻¹ values[s] over s < t. decay is 1 - 1/memory."""
    decay, t = 1 - 1 / memory, values.shape[-1]
    if t <= _MOST_DENSE_PERIODS:
        return values @ _decays(decay, t)
    from scipy.signal import lfilter

    return lfilter([0, 1], [1, -decay], values)


def sums_after(values: Array, memory: float) -> Array:
    """The same over the later periods."""
    backwards = np.ascontiguousarray(values[..., ::-1])
    return sums_before(backwards, memory)[..., ::-1]


def sums_around(values: Array, memory: float) -> Array:
    """The same over all other periods. The two nearest have a weight of one each."""
    if (t := values.shape[-1]) <= _MOST_DENSE_PERIODS:
        weights = _decays(1 - 1 / memory, t)
        return values @ (weights + weights.T)
    return sums_before(values, memory) + sums_after(values, memory)


def sums_in_season(values: Array, seasons: Array) -> Array:
    """For each period, the sum over its season in the other cycles.

    The days of one month share more than their season, so a whole run is left out.
    """
    starts = np.flatnonzero(np.diff(seasons, prepend=seasons[0] - 1))
    runs = np.add.reduceat(values, starts, axis=-1)
    members = season_dummies(seasons[starts])
    others = np.maximum(runs @ members @ members.T - runs, 0)
    return others.repeat(np.diff(starts, append=seasons.size), axis=-1)


def neighbours_mean(network: Network, values: Array) -> Array:
    """The neighbours' weighted mean. The whole map stands in for those of an island."""
    if network.is_row_standardised:
        return network.lag(values)
    sums = network.row_sums[:, None]
    means = network.lag(values) / np.where(sums > 0, sums, 1)
    return np.where(sums > 0, means, values.mean(axis=0))


def region_mean(network: Network, near: Array) -> Array:
    """The mean over a wider region, given that over the neighbours."""
    for _ in range(_REGION_STEPS):
        near = (near + neighbours_mean(network, near)) / 2
    return near


def observed_mean(values: Array, axis: int, default: float = 1.0) -> Array:
    """The mean of what is not NaN along an axis, which is kept with length one."""
    counts = values.shape[axis] - np.isnan(values).sum(axis, keepdims=True)
    sums = gaps_as(0, values).sum(axis, keepdims=True)
    return np.where(counts > 0, sums / np.maximum(counts, 1), default)


def observed_median(values: Array, axis: int) -> Array:
    """The same for the median, which is NaN where there are no values."""
    ordered = np.sort(values, axis)
    counts = values.shape[axis] - np.isnan(values).sum(axis, keepdims=True)
    low, high = (
        np.take_along_axis(ordered, k // 2, axis) for k in (counts - 1, counts)
    )
    return (low + high) / 2


def best_step(values: Array, fewest: int = 1) -> tuple[int, float]:
    """The least-squares date of a common structural break in the rows' means.

    Parameters
    ----------
    values : ndarray
        (n, t), with mean zero in each row and 0 in the gaps.
    fewest : int
        The least number of periods on either side, if that is above `SHORTEST_STEP`.

    Returns
    -------
    position : int
        The first period after the step.
    gain : float
        The sum of squares that the step explains.

    References
    ----------
    Bai, J. (2010). Common breaks in means and variances for panel data. Journal of
    Econometrics 157(1), 78-92.
    """
    t = values.shape[1]
    before = np.arange(1, t)
    sums = np.square(np.cumsum(values[:, :-1], axis=1)).sum(axis=0)
    is_allowed = np.minimum(before, t - before) >= max(SHORTEST_STEP * t, fewest)
    gains = sums / (before * (1 - before / t)) * is_allowed
    return int(gains.argmax()) + 1, float(gains.max())


def season_dummies(seasons: Array) -> Array:
    """A column of 0 and 1 for each season from 0 to the highest, (t, seasons)."""
    return 1.0 * (seasons[:, None] == np.arange(seasons.max() + 1))


def coverage(y: Array) -> Array:
    """Each period's number of values over that of the fullest period, (t,)."""
    counts = len(y) - np.isnan(y).sum(axis=0)
    return counts / max(counts.max(), 1)


def some_units(values: Array, cells: int) -> Array:
    """A subsample of rows with about so many cells, whatever the order of the units."""
    stride = min(values.size // cells, len(values) // _FEWEST_UNITS_IN_A_SAMPLE)
    known = gaps_as(0, values)
    return np.argsort(np.einsum("nt,nt->n", known, known))[:: max(stride, 1)]


def map_path(q: Array) -> Array:
    """The whole map's mean of q, smoothed over time, (t,)."""
    return smoothed_mean(gaps_as(0, q).sum(axis=0), 1.0 * (~np.isnan(q)).sum(axis=0))


def smoothed_mean(sums: Array, counts: Array) -> Array:
    """The same path, from each period's sum and number of values."""
    # A little of the overall mean keeps the path positive through zeros and gaps.
    prior = 1e-3 * counts.max()
    total = sums_around(sums, PATH_MEMORY) + sums + prior * sums.sum() / counts.sum()
    return total / (sums_around(counts, PATH_MEMORY) + counts + prior)


@lru_cache(maxsize=16)
def _decays(decay: float, t: int) -> Array:
    lags = np.arange(t) - np.arange(t)[:, None]
    return np.triu(decay ** (np.abs(lags) - 1.0), 1)


def additive_fit(values: Array) -> Array:
    """Unit plus period means, (n, t), fitted to the cells that are not NaN."""
    seen = ~np.isnan(values)
    data = np.where(seen, values, 0)
    in_unit, in_period = np.maximum(seen.sum(1), 1), np.maximum(seen.sum(0), 1)
    level = data.sum() / seen.sum()
    data = data - level * seen
    unit_sums, period_sums = data.sum(axis=1), data.sum(axis=0)
    period = np.zeros(values.shape[1])
    for _ in range(200):
        unit = (unit_sums - seen @ period) / in_unit
        previous, period = period, (period_sums - unit @ seen) / in_period
        if np.allclose(period, previous, rtol=1e-10, atol=0):
            break
    return level + unit[:, None] + period


def filled(values: Array) -> Array:
    """The values with unit plus period means in their gaps."""
    gaps = np.isnan(values)
    return np.where(gaps, additive_fit(values), values) if gaps.any() else values
