"""Score functions of log ε², and the fixed effects that make them sum to zero.

The normal score, exp(u) - 1, has a precedent in Francq and Sucarrat's quasi-likelihood
for one log-GARCH series.

References
----------
Francq, C. and Sucarrat, G. (2018). Journal of Financial Econometrics 16, 129-154.
doi:10.1093/jjfinec/nbx032.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ...arrays import CELLS_IN_CACHE, Array

_SHAPE_CELLS = 20_000
_HEAVIEST_TAIL = 1.0
_LARGEST_LOG = 150.0  # so that no square of a square overflows


@dataclass(frozen=True)
class Score:
    """ψ(u). `tail` is 1/ν for Student t errors, 0 for normal ones, None for ψ = u."""

    tail: float | None

    def __call__(self, u: Array) -> tuple[Array, Array]:
        """ψ and its derivative."""
        if self.tail is None:
            return u.copy(), np.ones_like(u)
        psi, slope = np.empty_like(u), np.empty_like(u)
        # Blocks that stay in the cache spare these passes most of their memory traffic.
        height = max(CELLS_IN_CACHE * len(u) // u.size, 1)
        for first in range(0, len(u), height):
            rows = slice(first, first + height)
            ratio, damping = psi[rows], slope[rows]
            np.exp(np.minimum(u[rows], _LARGEST_LOG, out=ratio), out=ratio)
            np.multiply(ratio, self.tail / (1 + self.tail), out=damping)
            damping += 1 / (1 + self.tail)
            ratio /= damping
            damping *= 1 + self.tail
            np.divide(ratio, damping, out=damping)
            ratio -= 1
        return psi, slope

    def recentre(self, u: Array, axis: int) -> float:
        """Move u, in place, towards sums of zero along an axis. Returns the move."""
        if self.tail is None:
            step = u.mean(axis, keepdims=True)
        else:
            psi, slope = self(u)
            level = np.maximum(_mean(psi, axis) + 1, 1e-12)
            # Newton's step for log mean(ψ + 1). It is exact for normal errors.
            step = np.log(level) * level / np.maximum(_mean(slope, axis), level / 4)
        u -= step
        return float(np.sqrt(np.mean(step**2)))

    def left_out(self, residuals: Array) -> Array:
        """Leave-one-out residuals: each as if left out of its unit's effect."""
        t = residuals.shape[1]
        if self.tail is None:
            return residuals * t / (t - 1)
        u = residuals.copy()
        fit_effects(self, u, time_effects=False, tolerance=1e-6)
        psi, slope = self(u)
        others = np.maximum(slope.sum(axis=1, keepdims=True) - slope, 1e-6)
        influence = psi / others
        return residuals + np.log1p(np.maximum(influence, -0.9))


LOG_SCORE = Score(None)


def fit_effects(score: Score, u: Array, time_effects: bool, tolerance: float) -> None:
    """Shift u's rows and columns, in place, until ψ(u) nearly sums to zero on each.

    Parameters
    ----------
    score : Score
    u : ndarray
        Residuals, (n, t).
    time_effects : bool
        Whether the columns are shifted too.
    tolerance : float
        The root mean square shift at which to stop.
    """
    for _ in range(100):
        move = score.recentre(u, axis=1)
        if time_effects:
            move = max(move, score.recentre(u, axis=0))
        if move < tolerance:
            return


def estimate_tail(residuals: Array) -> float:
    """1/ν by maximum likelihood, with the unit effects integrated out.

    Maximising over the effects instead would find tails that are too thin when T
    is short. The integral uses Laplace's approximation.

    Parameters
    ----------
    residuals : ndarray
        (n, t): log ε² up to a constant for each unit.
    """
    n, t = residuals.shape
    if (stride := -(-n * t // _SHAPE_CELLS)) > 1:
        # Units are picked by value, so that their order does not matter.
        order = np.argsort(np.einsum("ij,ij->i", residuals, residuals))
        stride = min(stride, max(n // 10, 1))
        residuals = residuals[order[stride // 2 :: stride]]
    u = residuals.copy()

    def deviance(root: float) -> float:
        tail = root**2
        score = Score(tail)
        fit_effects(score, u, time_effects=False, tolerance=0.01)
        nu = 1 / tail
        constant = -np.log(nu) / 2 - special.betaln(0.5, nu / 2)
        squares = np.exp(np.minimum(u, _LARGEST_LOG))
        density = u.sum() / 2 - (nu + 1) / 2 * np.log(1 + tail * squares).sum()
        slopes = (1 + tail) * squares / (1 + tail * squares) ** 2
        curvature = np.log(slopes @ np.ones(t) + 1e-300).sum()
        return curvature / 2 - density - u.size * constant

    bounds = (0.01, np.sqrt(_HEAVIEST_TAIL))
    found = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 0.03})
    return float(found.x**2)


def _mean(values: Array, axis: int) -> Array:
    # A product with a vector is several times faster than a sum over short rows.
    share = np.full(values.shape[axis], 1 / values.shape[axis])
    return (values @ share)[:, None] if axis else (share @ values)[None, :]
