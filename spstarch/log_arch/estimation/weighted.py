"""The within transformation by weighted least squares."""

import numpy as np

from ...arrays import CELLS_IN_CACHE, Array
from .design import Design


def weighted_sweep(
    design: Design, weights: Array, psi: Array
) -> tuple[Array, Array, Array, Array]:
    """Sweep the effects out of the design's columns Z by weighted least squares.

    Parameters
    ----------
    design : Design
    weights, psi : ndarray
        (n, t): each cell's weight D, and its score ψ.

    Returns
    -------
    products, gram : ndarray
        Z'ψ and Z'DZ after the sweep, (k + 1,) and (k + 1, k + 1).
    unit, period : ndarray
        The effects, with a row for each column of Z and a last one for ψ/D.
    """
    k, n, t = design.columns.shape
    products = np.zeros((k, k + 1))
    unit_sums, period_sums = np.empty((k + 1, n)), np.zeros((k + 1, t))
    height = min(max(CELLS_IN_CACHE // t, 1), n)
    across, down = np.ones(t), np.ones(height)
    # Blocks that stay in the cache spare this pass most of its memory traffic.
    for first in range(0, n, height):
        rows = slice(first, first + height)
        columns = design.columns[:, rows]
        size = columns.shape[1]
        weighted = np.empty((k + 1, size, t))
        np.multiply(columns, weights[rows], out=weighted[:-1])
        weighted[-1] = psi[rows]
        products += columns.reshape(k, -1) @ weighted.reshape(k + 1, -1).T
        unit_sums[:, rows] = weighted @ across
        period_sums += down[:size] @ weighted
    by_period = period_sums if design.spec.time_effects else None
    unit, period = weighted_effects(weights, unit_sums, by_period)
    products -= unit[:-1] @ unit_sums.T + period[:-1] @ period_sums.T
    return products[:, -1], products[:, :-1], unit, period


def weighted_effects(
    weights: Array, unit_sums: Array, period_sums: Array | None
) -> tuple[Array, Array]:
    """Weighted least-squares effects for several arrays, from their weighted sums.

    Parameters
    ----------
    weights : ndarray
        (n, t).
    unit_sums, period_sums : ndarray
        (arrays, n) and (arrays, t). The second is None without time effects.
    """
    n, t = weights.shape
    # A floor keeps units whose residuals are all far in a tail from dividing by zero.
    by_unit = weights @ np.ones(t) + 1e-12
    if period_sums is None:
        return unit_sums / by_unit, np.zeros((len(unit_sums), t))
    if t > n:
        period, unit = weighted_effects(weights.T, period_sums, unit_sums)
        return unit, period
    proportions = weights / by_unit[:, None]
    reduced = np.diag(np.ones(n) @ weights * (1 + 1e-12)) - weights.T @ proportions
    # Adding a constant matrix picks the time effects that sum to zero.
    reduced += reduced.trace() / t**2
    period = np.linalg.solve(reduced, (period_sums - unit_sums @ proportions).T).T
    return unit_sums / by_unit - period @ proportions.T, period
