"""Tell levels, such as prices, from their changes."""

import numpy as np

from ..arrays import Array
from .smoothing import observed_mean, some_units

# Levels have a mean squared change below this share of their variance. Less is asked of
# data that have a trend, and less again if they are never negative.
WANDERING, TRENDING, TRENDING_AND_POSITIVE = 0.1, 0.3, 1.0
_MOST_CELLS = 50_000


@np.errstate(invalid="ignore")
def looks_like_levels(y: Array) -> bool:
    """Whether the typical unit moves slowly and, unlike a seasonal cycle, one way."""
    is_positive = not (y < 0).any()
    y = y / np.fmax.reduce(np.abs(y), axis=1, keepdims=True)
    y = y[some_units(y, _MOST_CELLS)]
    y = y - observed_mean(y, 1)
    time = np.where(np.isnan(y), np.nan, np.arange(y.shape[1]))
    time -= observed_mean(time, 1)
    variance = observed_mean(y**2, 1)
    roughness = observed_mean(np.diff(y) ** 2, 1, np.inf) / variance  # 2 for noise
    trend_share = observed_mean(y * time, 1) ** 2 / observed_mean(time**2, 1) / variance
    if not (usable := variance > 0).any():
        return False
    has_trend = np.median(trend_share[usable]) > 0.2
    limit = TRENDING_AND_POSITIVE if is_positive else TRENDING
    return bool(np.median(roughness[usable]) < (limit if has_trend else WANDERING))
