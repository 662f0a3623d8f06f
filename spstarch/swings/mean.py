"""Filters that remove a mean from y, since the model assumes that there is none."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Array, gaps_as
from ..exceptions import InputError
from ..messages import option
from ..numerics.network import Network
from ..numerics.smoothing import additive_fit, season_dummies


@dataclass(frozen=True, eq=False)
class MeanFilter:
    """Repeats a mean filter on simulated shocks, and gives their residuals.

    Attributes
    ----------
    function : callable
        Takes the shocks, the gaps and the network.
    gaps : ndarray
        Marks the cells that the data lack. The result keeps the shocks there.
    """

    function: Callable[[Array, Array, Network], Array]
    gaps: Array
    network: Network

    def __call__(self, shocks: Array) -> Array:
        return self.function(shocks, self.gaps, self.network)

    def on(self, rows: Array, network: Network) -> "MeanFilter":
        """The same filter for some of the units, which have this network."""
        return MeanFilter(self.function, self.gaps[rows], network)


@dataclass(frozen=True, eq=False)
class Filtered:
    """y less its fitted mean. The first periods are gone if they only supplied lags.

    Attributes
    ----------
    residuals : ndarray
        (units, periods), with NaN in the gaps.
    mean_filter : MeanFilter
        Repeats the filter on simulated data.
    means : ndarray or None
        Each unit's constant in each season, if the mean carries over to later periods.
    lags : ndarray
        The coefficients of the unit's own earlier values, the latest first.
    recent : ndarray or None
        As many of the last values of y, with predictions in their gaps.
    coefs : dict
        Any other coefficients, by name.
    recentred : ndarray or None
        Residuals for the test of signs, if the filter itself makes the signs agree.
    """

    residuals: Array
    mean_filter: MeanFilter
    means: Array | None = None
    lags: Array = field(default_factory=lambda: np.empty(0))
    recent: Array | None = None
    coefs: dict[str, float] = field(default_factory=dict)
    recentred: Array | None = None

    def future_mean(self, seasons: Array) -> Array:
        """The known part of the mean of the next periods, which have these seasons."""
        unknown = np.full((len(self.residuals), seasons.size), np.nan)
        return self._predicted(unknown, seasons)[0]

    def continued(self, later: Array, seasons: Array) -> "Filtered":
        """Apply the fitted mean to later values, (n, count), with these seasons."""
        means, recent = self._predicted(later, seasons)
        residuals = np.hstack([self.residuals, without_noise(later - means, later)])
        return replace(self, residuals=residuals, recent=recent)

    def _predicted(self, later: Array, seasons: Array) -> tuple[Array, Array | None]:
        """Each later period's mean given those before it, and the new `recent`."""
        if self.means is None:
            return np.zeros(later.shape), None
        # A season that a unit never had takes the mean of its others.
        unseen = max(seasons.max() + 1 - self.means.shape[1], 0)
        means = np.pad(self.means, ((0, 0), (0, unseen)), constant_values=np.nan)
        means = gaps_as(np.nanmean(means, axis=1, keepdims=True), means)[:, seasons]
        if self.recent is None:
            return means, None
        order, path = self.lags.size, np.hstack([self.recent, later])
        for t in range(seasons.size):
            means[:, t] += path[:, t : order + t] @ self.lags[::-1]
            path[:, order + t] = gaps_as(means[:, t], later[:, t])
        return means, path[:, -order:]


def remove_seasonal_means(y: Array, seasons: Array, network: Network) -> Filtered:
    """Remove each unit's mean in each season. Unit means are the case of one season.

    Parameters
    ----------
    y : ndarray
        (units, periods), with NaN in the gaps.
    seasons : ndarray
        Each period's season, counted from 0.
    network : Network
        The weights, which are only passed on.
    """
    means = seasonal_means(y, seasons)
    repeat = partial(_repeat, partial(_seasonal_fit, seasons))
    mean_filter = MeanFilter(repeat, np.isnan(y), network)
    return Filtered(without_noise(y - means[:, seasons], y), mean_filter, means)


def remove_two_way_means(y: Array, network: Network) -> Filtered:
    """The two-way within transformation of y, (units, periods), which may have gaps."""
    repeat = partial(_repeat, additive_fit)
    mean_filter = MeanFilter(repeat, np.isnan(y), network)
    residuals = without_noise(y - additive_fit(y), y)
    # The most volatile units dominate a period's mean, whose error then correlates the
    # calm ones. A precision-weighted mean avoids that.
    sizes = np.maximum(np.nanmedian(np.abs(residuals), axis=1), 1e-300)
    weights = (np.median(sizes) / sizes).clip(None, 10)[:, None] ** 2 * ~np.isnan(y)
    sums = (weights * gaps_as(0, residuals)).sum(axis=0)
    recentred = residuals - sums / np.maximum(weights.sum(axis=0), 1e-300)
    return Filtered(residuals, mean_filter, recentred=recentred)


def _seasonal_fit(seasons: Array, y: Array) -> Array:
    return seasonal_means(y, seasons)[:, seasons]


def _repeat(
    mean_of: Callable[[Array], Array], shocks: Array, gaps: Array, _network: Network
) -> Array:
    residuals = without_noise(shocks - mean_of(np.where(gaps, np.nan, shocks)), shocks)
    return np.where(gaps, shocks, residuals)


def seasonal_means(y: Array, seasons: Array) -> Array:
    """Each unit's mean in each season, as (units, seasons). NaN where it has none."""
    members = season_dummies(seasons)
    counts = ~np.isnan(y) @ members
    # With two values, both deviations from their mean have the same size.
    if ((counts > 0) & (counts < 3)).any():
        if not seasons.any():
            raise InputError("A unit's mean needs at least 3 values. Add periods.")
        raise InputError(
            f"{option('mean', 'seasonal')} needs at least 3 values for each unit in "
            f"each season. Add periods, or use {option('mean', 'unit')}."
        )
    return gaps_as(0, y) @ members / np.where(counts > 0, counts, np.nan)


def without_noise(residuals: Array, y: Array) -> Array:
    """The residuals of y, with rounding noise made an exact zero in place."""
    residuals[np.abs(residuals) <= 1e-13 * np.abs(y)] = 0
    return residuals
