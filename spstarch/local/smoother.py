"""A two-sided smoother of each unit's variance h, which is this project's own.

h is a mix of means of the squares: the unit's own, its neighbours', its region's and
the map's, each over several spans of time and over the same season. The weights are
chosen by leave-one-period-out cross-validation. See docs/places.md.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..arrays import Array
from ..numerics.mixture import best_mix
from ..numerics.network import Network
from ..numerics.smoothing import (
    MEMORIES,
    coverage,
    map_path,
    neighbours_mean,
    observed_mean,
    region_mean,
    some_units,
    sums_around,
    sums_in_season,
)

SOURCES = ("own", "neighbours", "region", "map")
_MOST_CELLS_FOR_WEIGHTS = 60_000

# Takes values by period, and sums them over the other periods that count for each.
Sums = Callable[[Array], Array]


class Smoother:
    """The cross-validated smoother of one panel.

    Parameters
    ----------
    y : ndarray
        (n, t), of moderate size, with NaN in its gaps and outliers winsorised.
    network : Network
    seasons : ndarray or None
        Each period's season, if the variance has any.

    Attributes
    ----------
    level : float
        The share of each unit's mean over all periods.
    shares : ndarray
        (spans, sources), for the other terms. The spans are the memories that fit
        into the sample twice, and then any season.
    """

    def __init__(self, y: Array, network: Network, seasons: Array | None) -> None:
        squares, seen = y**2, ~np.isnan(y)
        self._scale = unit_scales(squares)
        q = squares / self._scale
        # A period with few values says little about the units that lack one.
        self._counts = coverage(y)
        self._views = [view * self._counts for view in _views(q, network)]
        memories = [each for each in MEMORIES if 2 * each <= y.shape[1]]
        self._spans: list[Sums] = [partial(sums_around, memory=k) for k in memories]
        if seasons is not None:
            self._spans.append(partial(sums_in_season, seasons=seasons))

        rows = some_units(self._views[0], _MOST_CELLS_FOR_WEIGHTS)
        sample = [view[rows] if len(view) > 1 else view for view in self._views]
        terms = _terms(sample, self._counts, self._spans, 0)
        used = seen[rows]
        self._weights = best_mix(
            np.array([each[used] for each in terms]), q[rows][used]
        )
        self.level = float(self._weights[0] / self._weights.sum())
        self.shares = self._weights[1:].reshape(-1, len(SOURCES)) / self._weights.sum()

    def variance(self, leave_out: bool = False) -> Array:
        """h, (n, t): from all the periods, or for each period from the others alone."""
        terms = _terms(self._views, self._counts, self._spans, 1 - leave_out)
        total = np.zeros_like(self._views[0])
        for weight, term in zip(self._weights, terms, strict=True):
            total += weight * term
        # The weights' sum makes up for the noise of means that lack their own period.
        return total * self._scale / (1 if leave_out else self._weights.sum())


def median_polish(values: Array) -> tuple[Array, Array]:
    """Row effects, (n,), and column effects, (t,), by a short median polish.

    References
    ----------
    Tukey, J. W. (1977). Exploratory Data Analysis. Addison-Wesley.
    """
    by_unit = np.median(values - values.mean(axis=0), axis=1)
    by_period = np.median(values - by_unit[:, None], axis=0)
    by_period -= np.median(by_period)
    return np.median(values - by_period, axis=1), by_period


def unit_scales(squares: Array) -> Array:
    """Each unit's mean square, (n, 1), as if it had been seen in every period."""
    scale, gaps = observed_mean(squares, 1), np.isnan(squares)
    for _ in range(2 * gaps.any()):
        path = map_path(squares / scale)
        seen_path = observed_mean(np.where(gaps, np.nan, path / path.mean()), 1)
        scale = observed_mean(squares, 1) / seen_path
    return scale


def _views(q: Array, network: Network) -> list[Array]:
    """q for each source. A gap takes the value of its region in the same period."""
    whole = observed_mean(q, 0, default=0)
    if (gaps := np.isnan(q)).any():
        q = np.where(gaps, whole, q)
        q = np.where(gaps, region_mean(network, neighbours_mean(network, q)), q)
    near = neighbours_mean(network, q)
    return [q, near, region_mean(network, near), whole]


def _terms(
    views: list[Array], counts: Array, spans: list[Sums], own_weight: float
) -> Iterator[Array]:
    """The level, and then each span's mean of each view.

    `own_weight` is that of the period itself, beside 1 for the two nearest. With 0,
    no term holds the period, not even through a unit's scale.
    """

    def mean(values: Array, sums: Sums) -> Array:
        total = np.maximum(sums(counts) + own_weight * counts, 1e-9)
        return (sums(values) + own_weight * values) / total

    def all_others(values: Array) -> Array:
        return values.sum(axis=-1, keepdims=True) - values

    # A unit with one value that is not zero would otherwise have a level of zero there.
    levels = [np.maximum(mean(view, all_others), 0.1 / counts.size) for view in views]
    yield levels[0]
    rescalings = [levels[0] / level for level in levels]
    for sums in spans:
        for view, rescaling in zip(views, rescalings, strict=True):
            yield mean(view, sums) * rescaling
