"""What the simulators share: their result, their checks and their innovations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Array
from ..exceptions import InputError, require_choice, require_count, require_number
from ..limits import MOST_CELLS
from ..numerics.algebra import solver
from ..numerics.spectrum.approximation import choose_spectrum
from ..weights.prepare import prepare_weights
from ..weights.prepared import Weights
from .frames import savable

Innovations: TypeAlias = (
    Literal["normal", "t"] | Callable[[np.random.Generator, tuple[int, int]], Array]
)
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

_MOST_EXACT_UNITS = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated panel. ``y``, ``x`` and ``w`` go straight into any estimator.

    Attributes
    ----------
    y, volatility : ndarray
        The outcome and the true √h, units by periods.
    x : ndarray or None
        The regressors, units by periods by k.
    w : Weights
        The weights as they were used.
    mu_i, alpha_t : ndarray
        The unit and time effects in log h.
    params : pandas.Series
        The true coefficients, labelled as a fitted model labels its own.
    """

    y: Array
    x: Array | None
    w: Weights
    volatility: Array
    mu_i: Array
    alpha_t: Array
    params: pd.Series

    def to_frame(self) -> pd.DataFrame:
        """The panel in long form.

        Returns
        -------
        pandas.DataFrame
            Columns ``unit``, ``time``, ``y``, ``x1``, ``x2``, ... and ``volatility``.
        """
        n, periods = self.y.shape
        units = np.arange(n) if self.w.ids is None else self.w.ids.to_numpy()
        x = () if self.x is None else self.x.T
        frame = pd.DataFrame(
            {
                "unit": np.tile(units, periods),
                "time": np.repeat(np.arange(periods), n),
                "y": self.y.T.ravel(),
                **{f"x{j + 1}": column.ravel() for j, column in enumerate(x)},
                "volatility": self.volatility.T.ravel(),
            }
        )
        return savable(frame)

    def __repr__(self) -> str:
        return "<Simulation: {:,} units, {:,} periods>".format(*self.y.shape)


def sampler(
    innovations: Innovations, nu: float
) -> Callable[[np.random.Generator, tuple[int, int]], Array]:
    if callable(innovations):
        return innovations
    require_choice("innovations", innovations, ("normal", "t"))
    if innovations == "normal":
        return lambda rng, shape: rng.standard_normal(shape)
    require_number("nu", nu, 2, np.inf)
    return lambda rng, shape: rng.standard_t(nu, shape) * np.sqrt(1 - 2 / nu)


def effects(
    name: str, wanted: bool | ArrayLike, size: int, rng: np.random.Generator
) -> Array:
    if isinstance(wanted, bool | np.bool_):
        return rng.standard_normal(size) * wanted
    return checked_array(name, wanted, (size,))


def checked_weights(w: Any, periods: int, burn_in: int) -> Weights:
    """The weights, once a panel of this length is known to be within the limits."""
    weights = w if isinstance(w, Weights) else prepare_weights(w)
    n = weights.matrix.shape[0]
    require_count("periods", periods, 1)
    require_count("burn_in", burn_in, 0)
    if n * max(periods, burn_in) > MOST_CELLS:
        raise InputError(
            f"{n:,} units for {max(periods, burn_in):,} periods is past the limit of "
            f"{MOST_CELLS:,} cells. Simulate fewer units or periods."
        )
    return weights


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
        solve = spatial_autoregression(weights, correlation)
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


def spatial_autoregression(
    weights: Weights, coefficient: float
) -> Callable[[Array], Array]:
    """A function that multiplies by (I - coefficient W)⁻¹."""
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
