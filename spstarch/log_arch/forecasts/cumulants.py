"""The distribution of a weighted sum of errors, through its cumulant function.

K(s) = log E exp(s·X) adds up over independent errors. K(1) gives the variance
forecast, and a saddlepoint approximation gives quantiles without simulation. A "tilt"
is a value of s.
"""

import numpy as np
from scipy import sparse, special

from ...arrays import Array
from ...exceptions import EstimationError

_SIDE = np.geomspace(0.01, 8, 24)
TILTS = np.sort(np.concatenate([-_SIDE[:20], [0.0, 1.0], _SIDE]))
# Below this weight an error counts as Gaussian, since its skewness no longer shows.
_SMALL_WEIGHT = 0.01
_LARGEST_WEIGHT = 100.0
_GRID_RATIO = 1.02
_GRID = _SMALL_WEIGHT * _GRID_RATIO ** np.arange(468)
_BINS = 1_000


class ErrorCumulants:
    """K, K' and K'' of a centred sample, tabulated for any weight and every tilt."""

    def __init__(self, sample: Array) -> None:
        self.variance = float(sample.var())
        counts, edges = np.histogram(sample, _BINS)
        values = np.histogram(sample, edges, weights=sample)[0][counts > 0]
        counts = counts[counts > 0]
        self._values, self._shares = values / counts, counts / sample.size
        arguments = 0.02 * np.sinh(np.linspace(-8, 8, 1_601))
        grid = np.append(_GRID, -_GRID)[:, None]
        self._on_grid = [
            np.interp(grid * TILTS, arguments, row) * grid**order
            for order, row in enumerate(self._exact(arguments))
        ]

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
        if not owners.size:
            return total
        # Each weight is shared between the two nearest on a geometric grid.
        chosen = weights[sources, owners]
        place = np.log(
            np.minimum(np.abs(chosen), _LARGEST_WEIGHT) / _SMALL_WEIGHT
        ) / np.log(_GRID_RATIO)
        below = place.astype(int)
        upper = (_GRID_RATIO ** (place - below) - 1) / (_GRID_RATIO - 1)
        columns = (below + _GRID.size * (chosen < 0))[:, None] + [0, 1]
        starts = np.append(0, 2 * np.cumsum(large.sum(axis=0)))
        parts = (np.column_stack([1 - upper, upper]).ravel(), columns.ravel(), starts)
        shares = sparse.csr_array(parts, (weights.shape[1], 2 * _GRID.size))
        return total + np.array([shares @ table for table in self._on_grid])


def gaussian(variances: Array) -> Array:
    """The three functions for centred normal variables."""
    shapes = np.array([TILTS**2 / 2, TILTS, np.ones_like(TILTS)])
    return shapes[:, None] * variances[:, None]


def log_mean_exp(cumulants: Array) -> Array:
    return cumulants[0, :, TILTS.searchsorted(1)]


def variance_of(cumulants: Array) -> Array:
    return cumulants[2, :, TILTS.searchsorted(0)]


def quantiles(cumulants: Array, level: float) -> Array:
    """Quantiles of each sum, by Barndorff-Nielsen's r* formula.

    References
    ----------
    Barndorff-Nielsen, O. E. (1986). Inference on full or partial parameters based on
    the standardized signed log likelihood ratio. Biometrika 73(2), 307-322.
    """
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
    scores = np.maximum.accumulate(np.where(usable, scores, -np.inf), axis=1)
    # The usable tilts on either side of the target, or the one nearest to it.
    under, over = usable & (scores <= target), usable & (scores > target)
    low, high = tilts.size - 1 - under[:, ::-1].argmax(axis=1), over.argmax(axis=1)
    low, high = (
        np.where(under.any(axis=1), low, high),
        np.where(over.any(axis=1), high, low),
    )
    rows = np.arange(len(point))
    share = (target - scores[rows, low]) / np.where(
        low == high, 1, scores[rows, high] - scores[rows, low]
    )
    return point[rows, low] + share * (point[rows, high] - point[rows, low])
