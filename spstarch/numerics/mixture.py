"""The best mix of several estimates of a variance, with no weight below zero."""

import numpy as np
from scipy import linalg

from ..arrays import Array
from .algebra import nonnegative_fit

_MOST_STEPS = 50
_LEAST_GAIN = 0.02
# The first term always keeps this share, so that no variance is zero.
_LEAST_FIRST_WEIGHT = 1e-3


def best_mix(terms: Array, squares: Array) -> Array:
    """Maximise the normal quasi-likelihood, -Σ (log h + squares / h), by scoring.

    Parameters
    ----------
    terms : ndarray
        (k, cells), none negative, and the first positive. h is their weighted sum.
    squares : ndarray
        (cells,).

    Returns
    -------
    ndarray
        The k weights. They need not sum to one.
    """
    k = len(terms)
    floor, weights = np.eye(1, k)[0] * _LEAST_FIRST_WEIGHT, np.full(k, 1 / k)
    loss = qlike(variance := weights @ terms, squares).sum()
    for _ in range(_MOST_STEPS):
        slopes = terms / variance
        information, gradient = slopes @ slopes.T, slopes @ (squares / variance - 1)
        root = linalg.cholesky(information + 1e-9 * np.eye(k) * information.trace())
        target = root @ (weights - floor) + linalg.solve_triangular(root, gradient, "T")
        size = np.abs(root).max()
        step = floor + nonnegative_fit(root / size, target / size) - weights
        if (gain := gradient @ step) < _LEAST_GAIN:
            break
        for fraction in 0.5 ** np.arange(12):
            variance = (weights + fraction * step) @ terms
            if (trial := qlike(variance, squares).sum()) < loss - 0.1 * fraction * gain:
                break
        else:
            break
        weights, loss = weights + fraction * step, trial
    return weights


def qlike(variance: Array, squares: Array) -> Array:
    """The QLIKE loss, whose expectation is least at the true conditional variance.

    References
    ----------
    Patton, A. J. (2011). Volatility forecast comparison using imperfect volatility
    proxies. Journal of Econometrics 160(1), 246-256.
    """
    return np.log(variance) + squares / variance
