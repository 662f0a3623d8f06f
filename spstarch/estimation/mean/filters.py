"""Filters that remove a mean from y, since the model assumes that there is none."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...messages import option
from ..imputation import additive_fit

Mean: TypeAlias = Literal["auto", "unit", "twoway", "seasonal", "spatial"]


@dataclass(frozen=True, eq=False)
class Filtered:
    """y less its fitted mean. The first periods are gone if they only supplied lags.

    Attributes
    ----------
    again : callable
        Gives what the filter would leave, had these been the shocks around the mean.
    means : ndarray or None
        Each unit's constant in each season, if the mean carries over to later periods.
    lags : ndarray
        The coefficients of the unit's own earlier values, the latest first.
    recent : ndarray or None
        As many of the last values of y, with predictions in their gaps.
    coefs : dict
        Any other coefficients, by name.
    """

    residuals: Array
    again: Callable[[Array], Array]
    means: Array | None = None
    lags: Array = field(default_factory=lambda: np.empty(0))
    recent: Array | None = None
    coefs: dict[str, float] = field(default_factory=dict)

    def extend(self, seasons: Array) -> Array:
        """The known part of the mean of the next periods, which have these seasons."""
        if self.means is None:
            return np.zeros((len(self.residuals), seasons.size))
        if self.recent is None:
            # A season that a unit never had takes the mean of its others.
            usual = np.nanmean(self.means, axis=1, keepdims=True)
            return np.where(np.isnan(self.means), usual, self.means)[:, seasons]
        order = self.lags.size
        path = np.hstack([self.recent, self.means[:, seasons]])
        for t in range(seasons.size):
            path[:, order + t] += path[:, t : order + t] @ self.lags[::-1]
        return path[:, order:]


def remove_seasonal_means(y: Array, seasons: Array) -> Filtered:
    """Unit means are the case of one season."""
    means = seasonal_means(y, seasons)
    again = partial(
        repeat_filter, partial(remove_seasonal_means, seasons=seasons), np.isnan(y)
    )
    return Filtered(subtract(y, means[:, seasons]), again, means)


def remove_two_way_means(y: Array) -> Filtered:
    again = partial(repeat_filter, remove_two_way_means, np.isnan(y))
    return Filtered(subtract(y, additive_fit(y)), again)


def repeat_filter(
    remove: Callable[[Array], Filtered], gaps: Array, shocks: Array
) -> Array:
    """Filter other shocks as if they had the same gaps, which then keep their own."""
    residuals = remove(np.where(gaps, np.nan, shocks)).residuals
    return np.where(gaps, shocks, residuals)


def seasonal_means(y: Array, seasons: Array) -> Array:
    """Each unit's mean in each season, as (units, seasons). NaN where it has none."""
    members = seasons[:, None] == np.arange(seasons.max() + 1)
    counts = ~np.isnan(y) @ members.astype(float)
    # With two values, both deviations from their mean have the same size.
    if ((counts > 0) & (counts < 3)).any():
        if not seasons.any():
            raise InputError("A unit's mean needs at least 3 values. Add periods.")
        raise InputError(
            f"{option('mean', 'seasonal')} needs at least 3 values for each unit in "
            f"each season. Add periods, or use {option('mean', 'unit')}."
        )
    return np.nan_to_num(y) @ members / np.where(counts > 0, counts, np.nan)


def subtract(y: Array, mean: Array) -> Array:
    """y less its mean, with rounding noise made an exact zero."""
    filtered = y - mean
    filtered[np.abs(filtered) <= 1e-13 * np.abs(y)] = 0
    return filtered
