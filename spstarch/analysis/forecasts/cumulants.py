"""The distribution of a weighted sum of errors, through its cumulant function.

K(s) = log E exp(s·X) adds up over independent errors. K(1) gives the variance
forecast, and a saddlepoint approximation gives quantiles without simulation.
"""

import numpy as np
from scipy import special

from ...arrays import Array
from ...exceptions import EstimationError

_SIDE = np.geomspace(0.01, 8, 24)
TILTS = np.sort(np.concatenate([-_SIDE[:20], [0.0, 1.0], _SIDE]))
# Below this weight an error counts as Gaussian, since its skewness no longer shows.
_SMALL_WEIGHT = 0.01
_BINS = 1_000


class ErrorCumulants:
    """K, K' and K'' of a centred sample, tabulated for any weight and every tilt."""

    def __init__(self, sample: Array) -> None:
        self.variance = float(sample.var())
        counts, edges = np.histogram(sample, _BINS)
        values = np.histogram(sample, edges, weights=sample)[0][counts > 0]
        counts = counts[counts > 0]
        self._values, self._shares = values / counts, counts / sample.size
        self._arguments = 0.02 * np.sinh(np.linspace(-8, 8, 1_601))
        self._table = self._exact(self._arguments)

    def _exact(self, arguments: Array) -> Array:
        exponents = np.outer(arguments, self._values) + np.log(self._shares)
        value = special.logsumexp(exponents, axis=1)
        tilted = np.exp(exponents - value[:, None])
        mean = tilted @ self._values
        return np.array(
            [value, mean, np.maximum(tilted @ self._values**2 - mean**2, 0)]
        )

    def of_sums(self, weights: Array) -> Array:
        """The three functions as (3, sums, tilts), given (errors, sums) weights."""
        large = np.abs(weights) >= _SMALL_WEIGHT
        total = gaussian(self.variance * (weights**2).sum(axis=0, where=~large))
        owners, sources = np.nonzero(large.T)
        if owners.size:
            chosen = weights[sources, owners][:, None]
            present, starts = np.unique(owners, return_index=True)
            for order, row in enumerate(self._table):
                parts = np.interp(chosen * TILTS, self._arguments, row) * chosen**order
                total[order, present] += np.add.reduceat(parts, starts)
        return total


def gaussian(variances: Array) -> Array:
    """The three functions for centred normal variables."""
    shapes = np.array([TILTS**2 / 2, TILTS, np.ones_like(TILTS)])
    return shapes[:, None] * variances[:, None]


def log_mean_exp(cumulants: Array) -> Array:
    return cumulants[0, :, TILTS.searchsorted(1)]


def variance_of(cumulants: Array) -> Array:
    return cumulants[2, :, TILTS.searchsorted(0)]


def quantiles(cumulants: Array, level: float) -> Array:
    """Quantiles of each sum, by Barndorff-Nielsen's r* formula."""
    tilts = TILTS[TILTS != 0]
    value, point, curvature = cumulants[..., TILTS != 0]
    root = np.sign(tilts) * np.sqrt(np.maximum(2 * (tilts * point - value), 1e-300))
    ratio = np.maximum(tilts * np.sqrt(curvature) / root, 1e-300)
    scores = root + np.log(ratio) / root
    # The formula is 0/0 at the mean, and fails where one extreme error takes over.
    usable = (np.abs(root) > 0.2) & (ratio > 0.1)
    target = special.ndtri(level)
    if not usable.any(axis=1).all():
        raise EstimationError(
            "The residuals are too extreme to give forecast intervals. Look for errors "
            "in the data, such as values many orders of magnitude from the rest."
        )
    return np.array(
        [
            np.interp(target, np.maximum.accumulate(score[keep]), at[keep])
            for score, at, keep in zip(scores, point, usable, strict=True)
        ]
    )
