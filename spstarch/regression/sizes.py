"""The size of each swing, in a form whose mean is proportional to volatility.

That is its absolute value, which takes zeros as they are and suffers less from heavy
tails than a square. With sampling noise it is an unbiased estimate of the market's
variance instead, since only variances add up.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import map_path, observed_mean, season_dummies
from ..swings.market import LEAST_SENSITIVITY, Market, undamped
from ..swings.outliers import find_outliers
from ..swings.stage import Swings


class Sizes(NamedTuple):
    """The sizes of a panel's swings, (n, t).

    Attributes
    ----------
    relative : ndarray
        Each size over its unit's `scale` and the whole map's path, and 0 in the gaps.
    precision : ndarray
        The weight of each, which is 0 in the gaps.
    log_scale : ndarray
        (n,), in logs of volatility.
    seasons : ndarray or None
        Each period's season, if the variance follows them.
    echo : ndarray or None
        With noise, the share of each size that tells of earlier periods.
    """

    relative: Array
    precision: Array
    log_scale: Array
    seasons: Array | None = None
    echo: Array | None = None

    @property
    def has_noise(self) -> bool:
        """If so, the sizes are variances, and a mean of them may be negative."""
        return self.echo is not None

    @property
    def power(self) -> int:
        """The power of volatility to which their mean is proportional."""
        return 2 if self.has_noise else 1

    def only(self, cells: Array) -> "Sizes":
        """The same with gaps in all other cells."""
        return self._replace(precision=self.precision * cells)

    def as_felt(self, x: Array) -> Array:
        """A driver, (n, t) without gaps, spread over time as the sizes show it."""
        if self.echo is None:
            return x
        felt = x.copy()
        for t in range(1, x.shape[1]):
            felt[:, t] += self.echo[:, t] * (felt[:, t - 1] - x[:, t])
        return felt


def sizes_of(swings: Swings, effects: Array | None = None) -> Sizes:
    """Measure the swings, with their outliers cut down and seasons divided out.

    Given the regressors' `effects` on volatility, (n, t), the mean and the outliers are
    judged again in their light. That does not apply with sampling noise.
    """
    seasons = None if swings.seasonal is None else swings.seasons(swings.variance_cycle)
    if swings.market is not None:
        y = swings.adjusted * swings.outliers.sizes
        return _of_market(y, swings.market)._replace(seasons=seasons)
    if effects is None:
        size = np.abs(swings.adjusted) * _bessel(swings)
    else:
        steady = _recentred(swings, effects) / effects
        swings = replace(swings, found_outliers=find_outliers(steady))
        size = np.abs(swings.adjusted) * effects
    scale = observed_mean(size, 1)
    relative = gaps_as(0, size / scale / map_path(size / scale))
    log_scale = np.log(scale * swings.outliers.sizes)[:, 0]
    return Sizes(relative, 1.0 * ~np.isnan(size), log_scale, seasons)


def _bessel(swings: Swings) -> Array | float:
    """Bessel's correction, without which places with few values would seem calmer."""
    if swings.filtered is None or swings.filtered.means is None:
        return 1
    terms = np.isfinite(swings.filtered.means).sum(axis=1, keepdims=True)
    counts = np.isfinite(swings.panel.y).sum(axis=1, keepdims=True)
    return np.sqrt(counts / np.maximum(counts - terms, 1))


def _recentred(swings: Swings, effects: Array) -> Array:
    """The swings about a weighted mean. A plain one's error would swamp calm times."""
    y = swings.panel.y
    if swings.filtered is None:
        return y
    seasons = swings.seasons(swings.cycle)
    weights, members = ~np.isnan(y) / effects**2, season_dummies(seasons)
    leverage = weights / np.maximum(weights @ members, 1e-300)[:, seasons]
    means = (leverage * gaps_as(0, y) @ members)[:, seasons]
    return (y - means) / np.sqrt(np.maximum(1 - leverage, 1e-12))


def _of_market(y: Array, market: Market) -> Sizes:
    """An innovation's square has the mean 1 - λ + λ · variance / usual²."""
    squares = np.where(market.breaks, np.nan, (y / market.usual) ** 2 * market.excess)
    seen = ~np.isnan(squares)
    share = np.where(seen, market.sensitivity, np.nan).clip(1e-9, 1 - 1e-9)
    typical = np.maximum(observed_mean(share, 0), LEAST_SENSITIVITY)
    path = undamped(map_path(squares), typical)
    # A place's λ rises with its estimated volatility, so as a weight it would favour
    # the small places that came out high. The weight takes a typical volatility.
    is_level = market.source.returns is not None
    power = 2 if is_level else 1
    odds = share**power / (1 - share**power)
    odds *= (np.median(market.usual) / market.usual) ** 2
    return Sizes(
        relative=gaps_as(0, (1 + (squares - 1) / share) / path),
        precision=gaps_as(0, (odds / (1 + odds)) ** (2 / power)),
        log_scale=np.log(market.usual[:, 0]),
        # In the steady state, this is the square of one less the filter's gain.
        echo=gaps_as(0, ((1 - share) / (1 + share)) ** 2) * is_level,
    )
