"""Tell levels, such as prices, from their changes, and how they were rounded."""

import numpy as np

from ..arrays import Array
from .smoothing import observed_mean, some_units

# Levels have a mean squared change below this share of their variance. Less is asked of
# data that have a trend, and less again if they are never negative.
WANDERING, TRENDING, TRENDING_AND_POSITIVE = 0.1, 0.3, 1.0
_MOST_CELLS = 50_000
_STEPS = np.array([float(f"1e{power}") for power in range(6, -7, -1)])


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


def rounding_step(values: Array) -> float | None:
    """The power of ten to which all the values are rounded, if there is one."""
    known = values[~np.isnan(values)]
    # A few values rule out most steps, at little cost.
    likely = _STEPS[_are_multiples(known[:50], _STEPS[:, None])]
    return next((float(step) for step in likely if _are_multiples(known, step)), None)


def _are_multiples(values: Array, step: Array) -> Array:
    steps = np.abs(values / step)
    is_whole = (np.abs(steps - np.rint(steps)) < 1e-3) & (steps < 1e9)
    return np.all(is_whole & ((steps > 0.5) | (values == 0)), axis=-1)
