"""The Kalman filter of a market that is seen through sampling noise.

What is observed is the market's level plus noise of a known variance. The market's
changes have momentum, as an AR(1), or partly reverse, as an MA(1). With neither, this
is the local level model. See docs/sales.md.

References
----------
Durbin, J. and Koopman, S. J. (2012). Time Series Analysis by State Space Methods,
second edition. Oxford University Press.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import observed_mean


class Observed(NamedTuple):
    """Noisy series, as (n, t) arrays.

    Attributes
    ----------
    values, noise : ndarray
        The values and the variance of their noise, both 0 in the gaps.
    is_used : ndarray
        Marks the values that follow on from earlier ones, and so have an innovation.
    is_restart : ndarray
        Marks the other values: the first, and those after a break.
    are_levels : bool
        Whether the values are the market's levels, or else its changes themselves.
    """

    values: Array
    noise: Array
    is_used: Array
    is_restart: Array
    are_levels: bool

    def take(self, rows: Array) -> "Observed":
        values, noise, is_used, is_restart = (each[rows] for each in self[:4])
        return Observed(values, noise, is_used, is_restart, self.are_levels)

    def regressors(self, terms: Array) -> Array:
        """Terms in the mean of the changes, (k, t), as they show in the values."""
        if not self.are_levels:
            return terms
        return np.pad(terms.cumsum(axis=-1), ((0, 0), (1, 0)))


class Period(NamedTuple):
    """One step of the filter.

    Attributes
    ----------
    errors : ndarray
        The innovation of each series, (series, ..., n).
    variance, from_market : ndarray
        The innovations' variance, and the part of it that the market's shocks cause.
    coming : ndarray
        What the past predicts of each series' next change.
    """

    errors: Array
    variance: Array
    from_market: Array
    coming: Array


def kalman_filter(
    data: Observed, series: Array, market: Array, momentum: float, split: bool = False
) -> Iterator[Period]:
    """Filter several series with the same gains, one period at a time.

    Parameters
    ----------
    data : Observed
        Gives the noise, the gaps and the restarts.
    series : ndarray
        (series, n, t), such as the values and the regressors of their mean.
    market : ndarray
        (..., n): the variance of the market's shocks. Several may be tried at once.
    momentum : float
        The AR coefficient of the changes if it is positive, and else the MA one.
    split : bool
        Whether `from_market` is wanted. It doubles the work.
    """
    carry, lag = float(data.are_levels), max(momentum, 0)
    level = coming = np.zeros((len(series), *market.shape))
    # The covariance of the errors in `level` and `coming`. A second copy has no noise.
    has_noise = np.array([1.0, 0.0][: 1 + split]).reshape(-1, *[1] * market.ndim)
    of_level = of_both = np.zeros((1 + split, *market.shape))
    of_coming = of_level + market * momentum**2 / (1 - lag**2)
    by_period = np.moveaxis(series, -1, 0).reshape(
        -1, len(series), *[1] * (market.ndim - 1), len(data.values)
    )
    columns = (np.ascontiguousarray(each.T) for each in data[1:4])
    for values, noise, is_used, is_restart in zip(by_period, *columns, strict=True):
        level, coming = carry * level + coming, lag * coming
        of_level, of_both, of_coming = (
            carry * (of_level + 2 * of_both) + of_coming + market,
            lag * (carry * of_both + of_coming) + momentum * market,
            lag**2 * of_coming + momentum**2 * market,
        )
        errors, noise = values - level, noise * has_noise
        variance = of_level + noise
        weight = is_used / variance[0]
        gain, pull = of_level[0] * weight + is_restart, of_both[0] * weight
        level, coming = level + gain * errors, coming + pull * errors
        # Joseph's form holds for any gains, and so also for a restart.
        of_level, of_both, of_coming = (
            (1 - gain) ** 2 * of_level + gain**2 * noise,
            (1 - gain) * (of_both - pull * of_level) + gain * pull * noise,
            of_coming - 2 * pull * of_both + pull**2 * variance,
        )
        yield Period(errors, variance[0], variance[-1], coming)


class Whitened(NamedTuple):
    """Series as standardised innovations, (series, n, t), which are 0 where unused.

    Attributes
    ----------
    sensitivity : ndarray
        (n, t): the share of each innovation's variance that is the market's.
    coming : ndarray
        (series, n): what the past predicts of the change after the last period.
    """

    series: Array
    sensitivity: Array
    coming: Array


def whiten(data: Observed, terms: Array, market: Array, momentum: float) -> Whitened:
    """The values, and then the terms of their mean, (k, t), with white errors."""
    shape = (len(terms), *data.values.shape)
    regressors = np.broadcast_to(data.regressors(terms)[:, None], shape)
    series = np.concatenate([data.values[None], regressors])
    white, sensitivity = np.empty(series.shape), np.empty(data.values.shape)
    for t, step in enumerate(kalman_filter(data, series, market, momentum, split=True)):
        white[..., t] = step.errors / np.sqrt(step.variance)
        sensitivity[:, t] = step.from_market / step.variance
    return Whitened(white * data.is_used, sensitivity, step.coming)


class Measured(NamedTuple):
    """A panel's changes, with the variance of the noise in the values behind them.

    Attributes
    ----------
    changes : ndarray
        (n, t), with NaN in the gaps.
    levels : ndarray or None
        (n, t + 1), or their logs for log changes. None if y was given as changes.
    noise : ndarray
        Like the `levels`, or else like the `changes`.
    """

    changes: Array
    levels: Array | None
    noise: Array

    @property
    def change_noise(self) -> Array:
        """The variance of the noise in each change, with NaN in the gaps."""
        noise = self.noise
        if self.levels is not None:
            noise = gaps_as(observed_mean(noise, 1), noise)
            noise = noise[:, 1:] + noise[:, :-1]
        return np.where(np.isnan(self.changes), np.nan, noise)

    def less(self, means: Array | float, size: Array | float) -> "Measured":
        """The same with these means taken from the changes, and over this size."""
        means, levels = np.broadcast_to(means, self.changes.shape), self.levels
        if levels is not None:
            levels = (levels - np.pad(means.cumsum(axis=1), ((0, 0), (1, 0)))) / size
        return Measured((self.changes - means) / size, levels, self.noise / size**2)

    def observed(self, breaks: Array) -> Observed:
        """What the filter takes. It uses no change that is missing or a break."""
        is_used, values = ~np.isnan(self.changes) & ~breaks, self.changes
        is_restart = np.zeros(is_used.shape, bool)
        if self.levels is not None:
            is_used, values = np.pad(is_used, ((0, 0), (1, 0))), self.levels
            is_restart = ~np.isnan(values) & ~is_used
        known = (
            np.where(is_used | is_restart, each, 0) for each in (values, self.noise)
        )
        return Observed(
            next(known), next(known), is_used, is_restart, self.levels is not None
        )
