"""Kulldorff's space-time scan: the zone and the window whose scores are highest.

Each zone's series is replaced by its normal scores, which allows for any correlation
within the zone and for heavy tails. The null distribution of the highest statistic
comes from shuffling whole periods, which keeps the correlation between places.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..parallel import parallel_map

SHORTEST_SPELL = 3
LONGEST_SPELL = 1 / 3  # of the periods
# Lengths grow by this factor, and a window moves on by this share of its length.
_GROWTH, _STRIDE = 1.25, 1 / 6
# A block of so many series is as wide as a quick sum needs, and fits the cache.
_WIDTH = 2_048
_SHUFFLES_IN_A_TASK = 20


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


def best_windows(scores: Array, is_taken: Array) -> Window:
    """The highest statistic among the windows that hold no taken cell.

    Both arrays are (t, zones).
    """
    best = Window(-np.inf, 0, 0, 0)
    taken = _running_sums(is_taken.astype(np.float32))
    for length, starts, stops, statistics in _statistics(_running_sums(scores)):
        statistics[taken[stops] > taken[starts]] = -np.inf
        row, zone = np.unravel_index(statistics.argmax(), statistics.shape)
        if statistics[row, zone] > best.statistic:
            start = int(np.arange(len(taken))[starts][row])
            best = Window(
                float(statistics[row, zone]), int(zone), start, start + length
            )
    return best


def null_maxima(
    scores: Array,
    count: int,
    seed: int | None,
    n_jobs: int | None,
    progress: bool | None,
) -> Array:
    """The highest statistic of `scores`, (t, zones), in each of `count` shuffles."""
    rng, t = np.random.default_rng(seed), len(scores)
    orders = rng.permuted(np.tile(np.arange(t), (count, 1)), axis=1)
    tasks = np.array_split(orders, -(-count // _SHUFFLES_IN_A_TASK))
    found = parallel_map(partial(_maxima, scores), tasks, n_jobs, progress, "Spells")
    return np.concatenate(found)


def _maxima(scores: Array, orders: Array) -> Array:
    highest = np.full(len(orders), -np.inf)
    together = max(_WIDTH // scores.shape[1], 1)
    for zone in range(0, scores.shape[1], _WIDTH):
        block = np.ascontiguousarray(scores[:, zone : zone + _WIDTH])
        for first in range(0, len(orders), together):
            some = slice(first, first + together)
            for *_, statistics in _statistics(_running_sums(block[orders[some].T])):
                highest[some] = np.maximum(
                    highest[some], statistics.max(axis=0).max(axis=1)
                )
    return highest


def _running_sums(values: Array) -> Array:
    """The sums of the first 0, 1, 2 and so on rows. Row by row is the quickest way."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]), np.float32)
    for t, row in enumerate(values):
        np.add(sums[t], row, out=sums[t + 1])
    return sums


def _statistics(sums: Array) -> Iterator[tuple[int, slice, slice, Array]]:
    """For each length: its windows' starts and stops, and their standardised sums."""
    t = len(sums) - 1
    length, longest = SHORTEST_SPELL, max(int(LONGEST_SPELL * t), SHORTEST_SPELL)
    while True:
        stride = max(int(_STRIDE * length), 1)
        first = (t - length) % stride // 2
        starts, stops = (
            slice(first, t + 1 - length, stride),
            slice(first + length, None, stride),
        )
        statistics = sums[stops] - sums[starts]
        statistics *= np.float32((length * (1 - length / t)) ** -0.5)
        yield length, starts, stops, statistics
        if length == longest:
            return
        length = min(max(round(_GROWTH * length), length + 1), longest)
