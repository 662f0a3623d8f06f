"""Common factors in the residuals by principal components, and a test for them.

The test compares the largest eigenvalue with the Tracy-Widom law for pure noise and,
unless it is plainly small, with a permutation test that is this project's own.

References
----------
Johnstone, I. M. (2001). On the distribution of the largest eigenvalue in principal
components analysis. Annals of Statistics 29(2), 295-327.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from ...arrays import Array
from ...numerics.algebra import log_square, sweep
from ...numerics.basis import Basis
from .signs import correlated_normals

_MOST_DENSE_SIDE = 300
# A factor that a sample of this size misses is too weak to move a coefficient.
_SHORT_SIDE, _LONG_SIDE = 96, 600
_FEWEST = 6
_DRAWS = 12
# The moments of the law of the largest eigenvalue of pure noise.
_TRACY_WIDOM_MEAN, _TRACY_WIDOM_SD = -1.2, 1.27
_CLEAR_MISS = 0.63  # standard deviations


class Factors(NamedTuple):
    """Orthonormal loadings (n, R) and series (t, R), and each factor's size."""

    loadings: Array
    series: Array
    sizes: Array

    @property
    def common(self) -> Array:
        return self.loadings * self.sizes @ self.series.T

    def project_off(self, values: Array) -> Array:
        """What remains of (n, t) arrays, once regressed on loadings and on series."""
        if self.loadings.size:
            values = values - self.loadings @ (self.loadings.T @ values)
        return Basis(self.series).net(values)


def leading_factors(u: Array, count: int) -> Factors:
    """The largest singular vectors, each with its strongest loading positive.

    Parameters
    ----------
    u : ndarray
        The residuals, (n, t).
    count : int
        How many factors to find. It may be 0.
    """
    n, t = u.shape
    if count == 0:
        return Factors(np.empty((n, 0)), np.empty((t, 0)), np.empty(0))
    if t > n:
        series, loadings, sizes = leading_factors(u.T, count)
    else:
        if t > _MOST_DENSE_SIDE:
            _, values, rows = svds(u, count, random_state=0)
            series = rows[np.argsort(-values)].T
        else:
            series = linalg.eigh(u.T @ u, subset_by_index=(t - count, t - 1))[1][
                :, ::-1
            ]
        loadings = u @ series
        sizes = np.linalg.norm(loadings, axis=0)
        loadings /= sizes
    flip = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(count)])
    return Factors(loadings * flip, series * flip, sizes)


def without_factors(u: Array, count: int) -> Array:
    """The residuals, (n, t), less their best approximation of rank `count`."""
    return u - leading_factors(u, count).common if count else u


def factor_strength(
    u: Array, time_effects: bool, scores: Array | None, bar: float
) -> float:
    """How far the first singular value stands above those of data with no factor.

    Parameters
    ----------
    u : ndarray
        The residuals, (n, t).
    time_effects : bool
        Whether period means are removed, as well as unit means.
    scores : ndarray or None
        (n, t) values with the correlation of the innovations, if there is any.
    bar : float
        A strength that is plainly below this is taken from the law for pure noise.
        Otherwise data with no factor are simulated.

    Returns
    -------
    float
        The distance in standard deviations.
    """
    if min(u.shape) < _FEWEST:
        return 0.0
    sample = _sample_of(u.shape)
    u = u[sample]
    observed, edge = _leading_eigenvalue(u, time_effects), _tracy_widom_scale(*u.shape)
    in_pure_noise = ((observed - 1) / edge - _TRACY_WIDOM_MEAN) / _TRACY_WIDOM_SD
    if in_pure_noise < bar - _CLEAR_MISS:
        return in_pure_noise
    # Shifting each unit's series in a circle, by its own number of periods, destroys
    # any factor but keeps the series' tails and memory.
    (n, t), rng = u.shape, np.random.default_rng(0)
    ranks = np.argsort(np.argsort(np.einsum("it,it->i", u, u)))
    shifts = (np.arange(t) + rng.integers(t, size=(_DRAWS, n, 1))[:, ranks]) % t
    level, spread = _under_chance(
        [np.take_along_axis(u, shift, 1) for shift in shifts], time_effects
    )
    if scores is not None:
        draws = [
            log_square(correlated_normals(scores[sample], t, rng))
            for _ in range(_DRAWS)
        ]
        shared, shared_spread = _under_chance(draws, time_effects)
        # The correlation is itself estimated, which doubles the variance.
        level, spread = (
            max(level * shared / (1 + _TRACY_WIDOM_MEAN * edge), level),
            max(spread, 2**0.5 * shared_spread),
        )
    return float(np.log(observed / level) / max(spread, _TRACY_WIDOM_SD * edge))


def _sample_of(shape: tuple[int, ...]) -> tuple[slice, slice]:
    most = (
        (_SHORT_SIDE, _LONG_SIDE)
        if shape[0] <= _SHORT_SIDE
        else (_LONG_SIDE, _SHORT_SIDE)
    )
    rows, columns = (
        slice(None, None, -(-size // limit))
        for size, limit in zip(shape, most, strict=True)
    )
    return rows, columns


def _leading_eigenvalue(u: Array, time_effects: bool) -> float:
    """The first squared singular value, over what it would be for pure noise."""
    u = u.copy()
    sweep(u, time_effects)
    # One value in the long left tail of log ε² could pass for a factor, so winsorise.
    spread = np.sqrt(np.vdot(u, u) / u.size)
    u.clip(-0.7 * spread, 1.5 * spread, out=u)
    sweep(u, time_effects)
    n, t = u.shape[0] - time_effects, u.shape[1] - 1
    gram = u.T @ u if t < n else u @ u.T
    top = np.linalg.eigvalsh(gram)[-1]
    return float(top * n * t / gram.trace() / (n**0.5 + t**0.5) ** 2)


def _tracy_widom_scale(n: int, t: int) -> float:
    """The scale of Tracy and Widom's law for `_leading_eigenvalue`."""
    return float((n**-0.5 + t**-0.5) ** (1 / 3) / (n**0.5 + t**0.5))


def _under_chance(draws: list[Array], time_effects: bool) -> tuple[float, float]:
    """The geometric mean of the draws' eigenvalues, and the spread of their logs."""
    logs = np.log([_leading_eigenvalue(draw, time_effects) for draw in draws])
    return float(np.exp(logs.mean())), float(logs.std(ddof=1))
