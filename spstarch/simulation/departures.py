"""What real data add to the model: correlated innovations, factors and a mean."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Array
from ..estimation.process import solver
from ..estimation.spectrum.approximation import choose_spectrum
from ..exceptions import InputError, require_count, require_number
from ..weights.prepared import Weights

_MOST_EXACT_UNITS = 2_000
_REGIONAL = 0.95


def mixer(correlation: Any, weights: Weights) -> Callable[[Array], Array]:
    """A function that gives independent innovations this correlation."""
    n = weights.matrix.shape[0]
    if np.ndim(correlation) == 0:
        if correlation == 0:
            return lambda errors: errors
        require_number(
            "correlation",
            correlation,
            *choose_spectrum(weights._network, "auto").interval,
        )
        solve = _autoregression(weights, correlation)
        key = ("spread", float(correlation))
        spread = weights._network.remember(key, partial(_spread, solve, n))
        return lambda errors: solve(errors) / spread
    matrix = checked_array("correlation", correlation, (n, n))
    values, vectors = np.linalg.eigh(matrix)
    if not (
        np.allclose(matrix, matrix.T)
        and np.allclose(matrix.diagonal(), 1)
        and values[0] > -1e-8
    ):
        raise InputError(
            "correlation is not a correlation matrix. Give one that is symmetric, "
            "with ones on its diagonal and no negative eigenvalue."
        )
    return (vectors * np.sqrt(values.clip(0)) @ vectors.T).__matmul__


def draw_factors(
    factors: Any, weights: Weights, periods: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The loadings (n, R) and the series (periods, R)."""
    n = weights.matrix.shape[0]
    if isinstance(factors, tuple | list) and len(factors) == 2:
        count = np.size(factors[0]) // n or 1
        return (
            checked_array("The loadings", factors[0], (n, count)),
            checked_array("The factors' series", factors[1], (periods, count)),
        )
    require_count("factors", factors, 0)
    if not factors:
        return np.empty((n, 0)), np.empty((periods, 0))
    smooth = _autoregression(weights, _REGIONAL / weights._network.row_sums.max())
    loadings = smooth(rng.standard_normal((n, factors)))
    loadings -= loadings.mean(axis=0)
    return loadings / loadings.std(axis=0), rng.standard_normal((periods, factors))


def with_mean(y: Array, mean: Any, lags: Sequence[float]) -> Array:
    """y, with its own lags and then a mean added."""
    if np.size(lags):
        from scipy.signal import lfilter

        y = lfilter(
            [1.0],
            [1.0, *-checked_array("mean_lags", np.ravel(lags), (np.size(lags),))],
            y,
        )
    if np.ndim(mean) == 0:
        return y + checked_array("mean", mean, ())
    rows, columns = (*np.shape(mean), 1)[:2]
    shape = (1 if rows == 1 else y.shape[0], 1 if columns == 1 else y.shape[1])
    return y + checked_array("mean", mean, shape)


def _autoregression(weights: Weights, coefficient: float) -> Callable[[Array], Array]:
    n = weights.matrix.shape[0]
    return solver(sparse.eye_array(n, format="csr") - coefficient * weights.matrix)


def _spread(solve: Callable[[Array], Array], n: int) -> Array:
    """Each unit's standard deviation or, on a large map, the typical one."""
    if n <= _MOST_EXACT_UNITS:
        return np.linalg.norm(solve(np.eye(n)), axis=1, keepdims=True)
    return np.array(solve(np.random.default_rng(0).standard_normal((n, 8))).std())


def checked_array(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A finite copy of the user's numbers. Trailing axes of length 1 are optional."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if shape not in (array.shape, (*array.shape, 1)) or not np.isfinite(array).all():
        raise InputError(
            f"{name} must hold finite numbers in the shape {shape}, and has the shape "
            f"{array.shape}."
        )
    return array.reshape(shape)
