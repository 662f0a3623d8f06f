"""Keeping outliers out of the automatic mean.

The mean follows a unit's earlier values. A change of boundary tells nothing about the
next period, so a mean that followed it would make a second outlier there: its echo.
Such an outlier is called additive. An innovational one, such as a real crash, is
followed by later values just as an ordinary swing is, and stays in the mean.

References
----------
Fox, A. J. (1972). Outliers in time series. Journal of the Royal Statistical Society B
34(3), 350-363.
"""

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import LARGEST_SQUARE, observed_mean
from .mean import Filtered
from .outliers import find_outliers


def suspects_in(y: Array, filtered: Filtered) -> tuple[Array, Array]:
    """Marks for the outlying cells of y and for its outlying periods, given a mean."""
    versions = [filtered.residuals]
    if filtered.lags.size:
        from scipy.signal import lfilter

        # With the lags put back, an additive outlier has no echo to hide behind.
        undone = lfilter([1.0], np.append(1, -filtered.lags), gaps_as(0, versions[0]))
        versions.append(np.where(np.isnan(versions[0]), np.nan, undone))
    cells, periods = np.zeros(y.shape, bool), np.zeros(y.shape[1], bool)
    for found in map(find_outliers, versions):
        cells[:, filtered.lags.size :] |= found.cells
        periods[filtered.lags.size :] |= found.periods
    cells = (cells | periods) & ~np.isnan(y)
    if cells.any():
        # A unit must keep something from which to estimate its mean.
        rest = np.where(cells, np.nan, y)
        cells &= (np.fmax.reduce(rest, axis=1) > np.fmin.reduce(rest, axis=1))[:, None]
    return cells, periods


def carried_on(cells: Array, periods: Array, filtered: Filtered) -> Array:
    """Marks the suspects that the next periods fit better with than without.

    Parameters
    ----------
    cells, periods : ndarray
        From `suspects_in`. An outlying period is judged as a whole.
    filtered : Filtered
        The mean that takes all of these for additive.
    """
    order, residuals = filtered.lags.size, filtered.residuals
    ordinary = np.where(cells[:, order:], np.nan, residuals)
    scale = np.maximum(
        observed_mean(np.abs(ordinary), 1), 1e-100 * np.nanmax(np.abs(residuals))
    )
    sizes, ordinary = np.where(cells[:, order:], residuals / scale, 0), ordinary / scale
    gains = np.zeros(cells.shape)
    for lag, coef in enumerate(filtered.lags, 1):
        later, echo = ordinary[:, lag:], coef * sizes[:, :-lag]
        gains[:, order:-lag] += gaps_as(0, echo * (2 * later - echo))
    gains[:, periods] = np.sign(gains[:, periods]).sum(axis=0)
    # A suspect that was only an echo is an ordinary value once its cause is gone.
    gains[:, order:][(sizes**2 < LARGEST_SQUARE) & ~periods[order:]] = 1
    return cells & (gains > 0)
