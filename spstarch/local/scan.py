"""A space-time scan: the zone and the window whose scores lie furthest from zero.

The null distribution of that maximum comes from a permutation test. Whole periods are
shuffled, which keeps the correlation between places.

References
----------
Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics: Theory and
Methods 26(6), 1481-1496.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..parallel import parallel_map

SHORTEST_SPELL = 3
LONGEST_SPELL = 1 / 2  # of the periods
# Lengths grow by this factor, and a window moves on by this share of its length.
_GROWTH, _STRIDE = 1.25, 1 / 6
# Blocks of series are wide enough for quick sums, and small enough for the cache.
_NARROWEST, _WIDEST = 128, 2_048
_CELLS_IN_CACHE = 1_000_000
_SHUFFLES_IN_A_TASK = 20
# Scores are rounded to no more than this, so that they add up quickly as integers.
_COARSEST_STEP = 0.05
# No shuffled sum lies so many standard deviations from zero.
_BEYOND_CHANCE = 12


class Window(NamedTuple):
    """A zone's statistic over the periods from `start` up to, but not with, `stop`."""

    statistic: float
    zone: int
    start: int
    stop: int


def normal_scores(series: Array) -> Array:
    """The rows of (zones, t) as normal scores of variance one, turned to (t, zones).

    Equal values share the mean of their scores, so that zeros and gaps have no order.
    """
    t = series.shape[1]
    quantiles = special.ndtri((np.arange(t) + 0.5) / t)
    order = np.argsort(series, axis=1)
    ordered = np.take_along_axis(series, order, axis=1)
    is_new = np.diff(ordered, axis=1, prepend=-np.inf) > 1e-9
    values = np.broadcast_to(quantiles, series.shape)
    if not is_new.all():
        groups = np.cumsum(is_new) - 1
        means = np.bincount(groups, values.ravel()) / np.bincount(groups)
        values = means[groups].reshape(series.shape)
    scores = np.empty(series.shape, np.float32)
    np.put_along_axis(scores, order, values / quantiles.std(), axis=1)
    return np.ascontiguousarray(scores.T)


class Scan:
    """The standardised sums of some scores, (t, zones), over all the windows."""

    def __init__(self, scores: Array, shortest: int = SHORTEST_SPELL) -> None:
        self._windows = list(windows(len(scores), shortest))
        # No sum, in any order of the periods, can be larger than this.
        reach = max(
            np.maximum(scores, 0).sum(axis=0).max(),
            np.maximum(-scores, 0).sum(axis=0).max(),
            1,
        )
        largest = np.iinfo(np.int16).max - len(scores) / 2
        self._step = float(reach / largest)
        is_short = 0 < self._step <= _COARSEST_STEP
        self._step = self._step if is_short else _COARSEST_STEP
        self._scores = np.rint(scores / self._step).astype(
            np.int16 if is_short else np.int32
        )
        # Running sums may overflow, as long as their differences do not. So shuffles
        # can use the quicker type where the data themselves cannot.
        by_chance = _BEYOND_CHANCE * np.linalg.norm(scores, axis=0).max() / 2
        is_safe = by_chance < largest * self._step
        self._shuffled_type = np.dtype(np.int16) if is_safe else self._scores.dtype
        self._ceilings = np.full(len(self._windows), np.inf)

    def best(self, is_free: Callable[[slice, slice], Array] | None = None) -> Window:
        """The window furthest from zero. `is_free` marks those that may be chosen.

        Each call may only take windows away, so a length whose best was weaker than
        what has now been found need not be searched again.
        """
        best, sums = Window(0.0, 0, 0, 0), _running_sums(self._scores)
        for k in np.argsort(-self._ceilings, kind="stable"):
            if self._ceilings[k] <= abs(best.statistic):
                break
            length, starts, stops = self._windows[k]
            totals = sums[stops] - sums[starts]
            if is_free is not None:
                totals *= is_free(starts, stops)
            row, zone = np.unravel_index(np.abs(totals).argmax(), totals.shape)
            statistic = float(totals[row, zone]) * self._unit(length)
            self._ceilings[k] = abs(statistic)
            if abs(statistic) > abs(best.statistic):
                start = starts.start + int(row) * starts.step
                best = Window(statistic, int(zone), start, start + length)
        return best

    def maxima(self, orders: Array) -> Array:
        """The size of the best statistic for each order of the periods."""
        highest, (t, zones) = np.zeros(len(orders)), self._scores.shape
        width = min(max(_CELLS_IN_CACHE // t, _NARROWEST), _WIDEST)
        together = max(width // zones, 1)
        for zone in range(0, zones, width):
            block = self._scores[:, zone : zone + width].astype(
                self._shuffled_type, "C"
            )
            for first in range(0, len(orders), together):
                some = slice(first, first + together)
                sums = _running_sums(block[orders[some].T])
                room = np.empty_like(sums)
                for length, starts, stops in self._windows:
                    ends = sums[stops]
                    totals = np.subtract(ends, sums[starts], out=room[: len(ends)])
                    sizes = _largest_of_each_order(np.abs(totals, out=totals))
                    np.maximum(
                        highest[some], sizes * self._unit(length), out=highest[some]
                    )
        return highest

    def _unit(self, length: int) -> float:
        return self._step / spread_of_sum(length, len(self._scores))


def spread_of_sum(length: int, periods: int) -> float:
    """The standard deviation of a sum of so many scores, drawn without replacement."""
    return (length * (1 - length / periods)) ** 0.5


def null_maxima(
    scans: Sequence[Scan],
    periods: int,
    count: int,
    seed: int | None,
    n_jobs: int | None,
    progress: bool | None,
) -> Array:
    """Each scan's largest statistic in the same shuffles, (scans, count)."""
    rng = np.random.default_rng(seed)
    orders = rng.permuted(np.tile(np.arange(periods), (count, 1)), axis=1)
    tasks = np.array_split(orders, -(-count // _SHUFFLES_IN_A_TASK))
    return np.hstack(
        parallel_map(partial(_maxima, scans), tasks, n_jobs, progress, "Spells")
    )


def _maxima(scans: Sequence[Scan], orders: Array) -> Array:
    return np.array([scan.maxima(orders) for scan in scans])


def _largest_of_each_order(sizes: Array) -> Array:
    """For (windows, orders, zones). NumPy is far quicker over one flat run."""
    return sizes.max() if sizes.shape[1] == 1 else sizes.max(axis=0).max(axis=1)


def _running_sums(values: Array) -> Array:
    """The sums of the first 0, 1, 2 and so on rows. Adding whole rows is quickest."""
    t = len(values)
    if t * _WIDEST <= _CELLS_IN_CACHE:
        sums = np.zeros((t + 1, *values.shape[1:]), values.dtype)
        for k, row in enumerate(values):
            np.add(sums[k], row, out=sums[k + 1])
        return sums
    # A long series has narrow rows, so many stretches of it are summed side by side.
    side = int(t**0.5) + 1
    sums = np.zeros((side * side, *values.shape[1:]), values.dtype)
    sums[1 : t + 1] = values
    stretches = sums.reshape(side, side, -1)
    for k in range(1, side):
        stretches[:, k] += stretches[:, k - 1]
    for k in range(1, side):
        stretches[k] += stretches[k - 1, -1]
    return sums[: t + 1]


def free_of(is_taken: Array) -> Callable[[slice, slice], Array]:
    """Marks for the windows that hold no taken cell of a (t, zones) array."""
    taken = _running_sums(is_taken.astype(np.int32))
    return lambda starts, stops: taken[stops] == taken[starts]


def windows(t: int, shortest: int) -> Iterator[tuple[int, slice, slice]]:
    """Each length of window, with the starts and stops of those that are tried."""
    length, longest = shortest, max(int(LONGEST_SPELL * t), shortest)
    while True:
        stride = max(int(_STRIDE * length), 1)
        # The last window ends with the sample, since a recent spell matters most.
        first = (t - length) % stride
        yield (
            length,
            slice(first, t + 1 - length, stride),
            slice(first + length, None, stride),
        )
        if length == longest:
            return
        length = min(max(round(_GROWTH * length), length + 1), longest)
