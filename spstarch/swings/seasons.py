"""Seasonal factors of the variance, pooled over a unit, its neighbours and the map.

The pooling weights minimise the QLIKE loss under leave-one-cycle-out cross-validation.
The method is this project's own.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.mixture import best_mix, qlike
from ..numerics.network import Network
from ..numerics.smoothing import (
    LARGEST_SQUARE,
    neighbours_mean,
    observed_mean,
    region_mean,
    season_dummies,
    some_units,
    sums_around,
    sums_in_season,
)

SEASONS_PREDICT = Criterion(
    "Does the variance follow {}?",
    "the z of the gain in periods left out",
    "above",
    1.25,
)
# Without labels, several cycles are tried, and most are wrong.
GUESSED_SEASONS_PREDICT = replace(SEASONS_PREDICT, threshold=2.5)
# With fewer, removing seasonal means would leak each held-out cycle into the others.
FEWEST_VARIANCE_CYCLES = 5
_LEAST_FACTOR = 0.02
_MOST_CELLS = 30_000


class SeasonalScale(NamedTuple):
    """What multiplies each unit's variance in each season.

    Attributes
    ----------
    name : str
        That of the cycle.
    factors : ndarray
        (n, seasons). Each unit's mean over the periods is 1.
    is_clear : bool
        Whether the evidence is enough to state the seasons, and not just to use them.
    """

    name: str
    factors: Array
    is_clear: bool

    def of(self, seasons: Array) -> Array:
        """The factors of periods with these seasons. One that was never seen has 1."""
        unseen = max(seasons.max() + 1 - self.factors.shape[1], 0)
        return np.pad(self.factors, ((0, 0), (0, unseen)), constant_values=1)[
            :, seasons
        ]


def seasonal_scale(
    y: Array, network: Network, cycles: Mapping[str, Array], bar: Criterion | None
) -> tuple[SeasonalScale | None, list[Decision]]:
    """The seasonal cycle with the best cross-validated fit to y², if any passes.

    Parameters
    ----------
    y : ndarray
        (n, t), of moderate size, with NaN in its gaps.
    network : Network
    cycles : dict
        For each name of a cycle, each period's season, counted from 0.
    bar : Criterion or None
        What a cycle must pass. With None, the best is taken in any case.
    """
    fits = {
        name: _Fit(y**2, network, seasons)
        for name, seasons in cycles.items()
        if _count_cycles(seasons) >= FEWEST_VARIANCE_CYCLES
    }
    decisions = {name: bar.judge(fit.z, name) for name, fit in fits.items() if bar}
    passed, reported = (
        [name for name in fits if decisions.get(name, True)],
        [*decisions.values()],
    )
    if not passed:
        return None, reported
    best = max(passed, key=lambda name: fits[name].gain)
    is_clear = bool(GUESSED_SEASONS_PREDICT.judge(fits[best].z))
    return SeasonalScale(best, fits[best].factors(), is_clear), reported


def _count_cycles(seasons: Array) -> float:
    return (1 + np.count_nonzero(np.diff(seasons))) / np.unique(seasons).size


class _Fit:
    """The best mix of 1 and each source's seasonal mean, and its gain in QLIKE."""

    def __init__(self, squares: Array, network: Network, seasons: Array) -> None:
        self.seasons, t = seasons, seasons.size
        ratio = _over_surroundings(squares, memory=t / _count_cycles(seasons))
        seen, own = ~np.isnan(ratio), gaps_as(1, ratio)
        near = neighbours_mean(network, own)
        whole = own.mean(axis=0, keepdims=True)
        self.views = [own, near, region_mean(network, near), whole]

        rows = some_units(own, _MOST_CELLS)
        sample = [view[rows] if len(view) > 1 else view for view in self.views]
        terms = np.array(np.broadcast_arrays(1.0, *map(self._left_out, sample)))
        weights = best_mix(terms[:, seen[rows]], own[rows][seen[rows]])
        self.weights = weights / weights.sum()
        gains = own[rows] - qlike(np.tensordot(self.weights, terms, 1), own[rows])
        by_period = (gains * seen[rows]).mean(axis=0)
        # The periods of one run of a season are not independent.
        by_run = np.bincount(
            np.cumsum(np.diff(seasons, prepend=-1) != 0) - 1, by_period
        )
        self.gain = float(by_period.mean())
        self.z = by_run.mean() * by_run.size**0.5 / max(by_run.std(), 1e-9)

    def factors(self) -> Array:
        members = season_dummies(self.seasons)
        counts = members.sum(axis=0)
        factors = np.full((len(self.views[0]), counts.size), self.weights[0])
        for weight, view in zip(self.weights[1:], self.views, strict=True):
            factors += weight * np.where(
                counts > 0, view @ members / np.maximum(counts, 1), 1
            )
        # A season with no variance so far must not forecast none.
        factors = np.maximum(factors, _LEAST_FACTOR)
        return factors / (factors @ counts / counts.sum())[:, None]

    def _left_out(self, view: Array) -> Array:
        """Each period's seasonal factor, estimated from the other cycles alone."""
        counts = sums_in_season(np.ones(self.seasons.size), self.seasons)
        others = (view.sum(axis=1, keepdims=True) - view) / (self.seasons.size - 1)
        means = sums_in_season(view, self.seasons) / np.maximum(counts, 1)
        return np.where(counts > 0, means / np.maximum(others, 1e-9), 1)


def _over_surroundings(squares: Array, memory: float) -> Array:
    """The squares over their mean in about a cycle each way, so no crisis dominates."""
    q, seen = gaps_as(0, squares / observed_mean(squares, 1)), 1.0 * ~np.isnan(squares)
    sums, counts = (sums_around(each, max(memory, 6)) + each for each in (q, seen))
    ratio = np.minimum(q * counts / np.maximum(sums, 1e-300), LARGEST_SQUARE)
    ratio = np.where(seen > 0, ratio, np.nan)
    return ratio / observed_mean(ratio, 1)
