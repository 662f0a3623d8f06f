"""The permutation test for spells, and the scores that it scans.

One scan uses each zone's ranks, which allow for any correlation within the zone and for
heavy tails. The other keeps the sizes, without which a short spell could never be told
from chance.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, gaps_as
from ..numerics.inference import SIGNIFICANCE
from ..numerics.network import Network
from ..numerics.smoothing import (
    LARGEST_SQUARE,
    map_path,
    neighbours_mean,
    observed_mean,
    observed_median,
    sums_around,
)
from .scan import (
    SHORTEST_SPELL,
    Scan,
    Window,
    free_of,
    normal_scores,
    null_maxima,
    spread_of_sum,
)
from .smoother import unit_scales
from .zones import Zones

# The weight of a place's own part in the scan of ranks. With more, a change in the
# neighbours' correlation would pass for a spell.
OWN_PART_WEIGHT = 0.25
# Ranks cannot tell a shorter spell from chance, so searching there only costs power.
SHORTEST_RANKED = 6
# Added to a size, over its usual, before its log is taken. It keeps zeros finite.
LOG_OFFSET = 0.3
# That log rises by about this share of a rise in the log of volatility.
_LOG_RESPONSE = 0.72


class Limit(NamedTuple):
    """A spell that the search finds four times in five. A weaker one may be missed."""

    ratio: float
    places: int
    periods: int


class SpellTest:
    """The scans of ranks and of sizes, as one permutation test.

    Each scan's maximum is standardised over the shuffles, and the larger one counts.
    """

    def __init__(
        self,
        scores: list[Array],
        zones: Zones,
        permutations: int,
        work: tuple[Any, ...],
    ) -> None:
        (self.n, self.t), counts = (
            scores[0].shape[1:],
            zones.sums(np.ones(scores[0].shape[1])),
        )
        classes = np.rint(np.log2(counts))
        sizes, means = (
            [
                _steadied(zones.sums(each[k]) / counts[:, None], classes)
                for each in scores
            ]
            for k in (0, 1)
        )
        ranks = np.hstack(list(map(normal_scores, sizes)))
        # A zone's own spread would grow with its spell, so that of its like is used.
        self._counts, self._spreads = (
            counts,
            np.concatenate([_typical(each.std(axis=1), classes) for each in means]),
        )
        self._scans = [
            Scan(ranks, SHORTEST_RANKED),
            Scan(np.concatenate(means).T / self._spreads),
        ]
        self.width = ranks.shape[1]

        null = null_maxima(self._scans, self.t, permutations, *work)
        # With the observed maxima among them, all the orders are treated alike.
        both = np.column_stack(
            [null, [abs(scan.best().statistic) for scan in self._scans]]
        )
        self._centres, self._scales = both.mean(axis=1), both.std(axis=1) + 1e-9
        self._null = ((null.T - self._centres) / self._scales).max(axis=1)

    def best(self, is_taken: Array) -> tuple[int, Window]:
        """The scan whose best free window stands out more, and that window."""
        is_free = free_of(is_taken) if is_taken.any() else None
        found = [scan.best(is_free) for scan in self._scans]
        sizes = np.abs([each.statistic for each in found])
        test = int(np.argmax((sizes - self._centres) / self._scales))
        return test, found[test]

    def p_value(self, test: int, size: float) -> float:
        standard = (size - self._centres[test]) / self._scales[test]
        return float(1 + np.sum(self._null >= standard - 1e-9)) / (1 + self._null.size)

    def again(self, test: int, window: Window, scores: Array) -> float:
        """The p-value of a window, with new scores for its zone's units."""
        means = gaps_as(0, scores).mean(axis=0)
        series = (
            means / self._spreads[window.zone] if test else normal_scores(means[None])
        )
        total = np.sign(window.statistic) * series[window.start : window.stop].sum()
        return self.p_value(
            test, total / spread_of_sum(window.stop - window.start, self.t)
        )

    def limit(self) -> Limit:
        """For a sixth of the map over a sixth of the periods, by the scan of sizes."""
        zone = np.abs(np.log(6 * self._counts / self.n)).argmin()
        length = max(self.t // 6, SHORTEST_SPELL)
        critical = self._centres[1] + self._scales[1] * np.quantile(
            self._null, 1 - SIGNIFICANCE
        )
        shift = (critical + special.ndtri(0.8)) / spread_of_sum(length, self.t)
        ratio = np.exp(shift * self._spreads[zone] / _LOG_RESPONSE / (5 / 6))
        return Limit(float(ratio), int(self._counts[zone]), length)


def cell_scores(y: Array, network: Network) -> Array:
    """Bounded sizes and log sizes, less their unit's and period's, (2, n, t)."""
    q = y**2 / np.maximum(unit_scales(y**2), 1e-300)
    z = np.sign(y) * np.sqrt(q / map_path(np.minimum(q, LARGEST_SQUARE)))
    # The mean size is steadier than the mean square, which a spell would inflate.
    sizes = _over_mean(np.abs(z))
    # Where neighbours move together, what they leave unexplained is further evidence.
    z = np.sign(y) * sizes
    near = neighbours_mean(network, gaps_as(0, z))
    own = z - near * np.nansum(z * near) / max(np.vdot(near, near), 1e-300)
    bounded = _bounded(sizes) + OWN_PART_WEIGHT * _bounded(_over_mean(np.abs(own)))
    bounded -= observed_mean(bounded, 0)
    # Where most values are zero, so is the median.
    logs = np.log(sizes / np.maximum(observed_median(sizes, 1), 0.1) + LOG_OFFSET)
    logs -= observed_mean(logs, 1)
    logs -= observed_median(logs, 0)
    return np.array([each - observed_mean(each, 1) for each in (bounded, logs)])


def without_gaps(scores: Array, seed: int | None) -> Array:
    """The scores, with each gap taking one of its own unit's at random.

    Zeros would make the periods with gaps unlike the others, which the shuffles forbid.
    Units that have the same gaps draw the same periods, and so stay correlated.
    """
    if not (gaps := np.isnan(scores[0])).any():
        return scores
    shares = np.random.default_rng(seed).random(gaps.shape[1])
    picks = (shares * (~gaps).sum(axis=1, keepdims=True)).astype(int)
    donors = np.take_along_axis(np.argsort(gaps, axis=1, kind="stable"), picks, axis=1)
    scores = np.where(gaps, np.take_along_axis(scores, donors[None], axis=2), scores)
    return scores - scores.mean(axis=2, keepdims=True)


def _over_mean(sizes: Array) -> Array:
    return sizes / np.maximum(observed_mean(sizes, 1), 1e-300)


def _bounded(sizes: Array) -> Array:
    """Sizes of mean one as standard normal ones, with their outliers cut down."""
    return np.minimum(sizes * (2 / np.pi) ** 0.5, LARGEST_SQUARE**0.5)


def _steadied(means: Array, classes: Array) -> Array:
    """The zones' means, (zones, t), with a spread that does not drift over time.

    It drifts if the places' correlation does, and shuffled periods would hide that.
    """
    steadied, memory = (
        np.empty_like(means),
        max(means.shape[1] / 4, 2 * SHORTEST_RANKED),
    )
    for each in np.unique(classes):
        rows = classes == each
        spread = np.median(np.abs(means[rows]), axis=0)
        spread = (sums_around(spread, memory) + spread) / (
            sums_around(np.ones(spread.size), memory) + 1
        )
        steadied[rows] = means[rows] * spread.mean() / np.maximum(spread, 1e-9)
    return steadied - steadied.mean(axis=1, keepdims=True)


def _typical(spreads: Array, classes: Array) -> Array:
    """For each zone, the median of those in its class."""
    names, codes = np.unique(classes, return_inverse=True)
    medians = np.array([np.median(spreads[classes == name]) for name in names])
    return np.maximum(medians, 1e-6)[codes]
