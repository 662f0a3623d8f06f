"""Linear algebra on panels: within transformations, inner products and solvers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse import linalg as sparse_linalg

from ..arrays import Array, Matrix
from ..exceptions import EstimationError
from .network import to_dense

MOST_INVERTED_UNITS = 200
_MOST_FACTORISED_UNITS = 50_000


def log_square(y: Array) -> Array:
    """log y², without the overflow or underflow of squaring."""
    result = np.abs(y)
    np.log(result, out=result)
    result *= 2
    return result


def sweep(values: Array, time_effects: bool) -> tuple[Array, Array]:
    """The within transformation: remove the fixed effects from an array, in place.

    Parameters
    ----------
    values : ndarray
        (n, t). It loses each unit's mean.
    time_effects : bool
        Whether it then loses each period's mean too.

    Returns
    -------
    unit_means, period_means : ndarray
        (n,) and (t,). Without time effects the second is zero.
    """
    n, periods = values.shape
    unit_means = values @ np.full(periods, 1 / periods)
    values -= unit_means[:, None]
    if not time_effects:
        return unit_means, np.zeros(periods)
    period_means = np.full(n, 1 / n) @ values
    values -= period_means
    return unit_means, period_means


def cross_products(left: Array, right: Array) -> Array:
    """The inner products, (a, b), of two stacks of panels, (a, n, t) and (b, n, t)."""
    cells = left.shape[1] * left.shape[2]
    rows = left.reshape(len(left), cells)
    if left is right and len(rows) <= 8 and cells > 20_000:
        # BLAS multiplies so thin a matrix twice as fast by vectors.
        gram = np.empty((len(rows), len(rows)))
        for i, row in enumerate(rows):
            gram[i, i:] = gram[i:, i] = rows[i:] @ row
        return gram
    return rows @ right.reshape(len(right), cells).T


def combine(weights: Array, stack: Array) -> Array:
    """The weighted sum, (n, t), of a stack of panels, (a, n, t)."""
    return (weights @ stack.reshape(len(stack), -1)).reshape(stack.shape[1:])


def factorise(system: Matrix) -> Any:
    """A sparse LU. Pivoting on the dominant diagonal keeps the fill-in small."""
    return sparse_linalg.splu(
        system.tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True}
    )


def solver(system: Matrix) -> Callable[[Array], Array]:
    """A function that solves the system for a vector or for columns."""
    n = system.shape[0]
    if n <= MOST_INVERTED_UNITS or not sparse.issparse(system):
        return linalg.inv(to_dense(system)).__matmul__
    if n <= _MOST_FACTORISED_UNITS:
        return factorise(system).solve

    def iterate(values: Array) -> Array:
        if values.ndim == 2:
            return np.column_stack([iterate(column) for column in values.T])
        solution, failed = sparse_linalg.lgmres(
            system, values, rtol=1e-11, atol=0, inner_m=10
        )
        if failed:
            raise EstimationError("rho is too near its limit to solve for the outcome.")
        return solution

    return iterate


def rough_solver(system: Matrix) -> Callable[[Array], Array]:
    """Like `solver`, to about four digits, by a Neumann series on a large map."""
    spill = sparse.eye_array(system.shape[0], format="csr") - system
    reach = abs(spill).sum(axis=1).max()
    if system.shape[0] <= MOST_INVERTED_UNITS or reach > 0.8:
        return solver(system)

    def iterate(values: Array) -> Array:
        solution = values
        for _ in range(int(np.log(1e-4) / np.log(max(reach, 1e-4)))):
            solution = values + spill @ solution
        return solution

    return iterate


def nonnegative_fit(columns: Array, target: Array) -> Array:
    """The least-squares coefficients, with none below zero."""
    try:
        return optimize.nnls(columns, target, maxiter=1_000)[0]
    except ValueError:  # SciPy 1.12 fails if its search drops every coefficient.
        return optimize.lsq_linear(columns, target, (0, np.inf), "bvls").x
