"""Standard errors, from leaving out one place or one region at a time.

All its periods go together, which allows for any persistence. An event in one place
cannot be left out, so there its pattern is tried on the other places instead, as
placebos. Each place's variance is the mean of the two kinds, weighted by its leverage.
That blend is this project's own.

References
----------
MacKinnon, J. G., Nielsen, M. Ø. and Webb, M. D. (2023). Fast and reliable jackknife and
bootstrap methods for cluster-robust inference. Journal of Applied Econometrics 38(5),
671-694.

Conley, T. G. and Taber, C. R. (2011). Inference with "difference in differences" with a
small number of policy changes. Review of Economics and Statistics 93(1), 113-125.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix
from ..numerics.inference import Effect, student_widening
from .estimator import Equations, inverse_of
from .pairs import Pairs, blocks

# Below this leverage a placebo would change nothing, and so is not worked out.
_LEAST_LEVERAGE = 0.02


class Estimates(NamedTuple):
    """Coefficients, their covariance, and the degrees of freedom of each."""

    coefs: Array
    vm: Array
    dof: Array

    @property
    def std_err(self) -> Array:
        return np.sqrt(self.vm.diagonal())

    def effect(self, j: int, step: float = 1, tests: int = 1) -> Effect:
        """The ratio of volatilities for a step in one regressor."""
        change, std_err = step * self.coefs[j], abs(step) * self.std_err[j]
        with np.errstate(over="ignore"):
            return Effect.tested(change, std_err, self.dof[j], tests=tests).through(
                np.exp
            )


def estimates(
    equations: Equations, pairs: Pairs, n: int, clusters: Array | None
) -> Estimates:
    """Leave out each of the n places, and each cluster. The wider interval counts."""
    found = _leaving_out(np.arange(n), equations, pairs)
    if clusters is None:
        return found
    other = _leaving_out(clusters, equations, pairs)
    widths = [
        each.vm.diagonal() * list(map(student_widening, each.dof))
        for each in (found, other)
    ]
    is_wider = widths[1] > widths[0]
    gains = np.where(is_wider, other.std_err / found.std_err, 1)
    dof = np.where(is_wider, other.dof, found.dof)
    return Estimates(found.coefs, found.vm * np.outer(gains, gains), dof)


def _leaving_out(groups: Array, equations: Equations, pairs: Pairs) -> Estimates:
    touching, k = pairs.touching(groups), equations.coefs.size
    total = equations.slopes.sum(axis=0)
    scale = np.sqrt(np.abs(total.diagonal()))
    slopes = (touching @ equations.slopes.reshape(-1, k * k)).reshape(-1, k, k)
    slopes, total = (each / scale / scale[:, None] for each in (slopes, total))
    leverage = np.einsum("jk,gkj->gj", inverse_of(total), slopes).clip(0, 1)
    # The small ridge serves a group without which a regressor would not vary.
    shifts = np.linalg.solve(
        total - slopes + 1e-6 * np.eye(k),
        (touching @ equations.scores / scale)[..., None],
    )[..., 0]
    shares = np.where(leverage > _LEAST_LEVERAGE, leverage, 0)
    shifts *= np.sqrt(1 - shares) * (shares < 0.99) / scale

    information, leaving = equations.information, pairs.leaving(groups)
    to_coefs = inverse_of(information).diagonal() / information.diagonal()
    placebos = [_placebo(equations, j, leaving, shares[:, j]) for j in range(k)]
    # Satterthwaite's rule, for parts in proportion to the squared leverages.
    parts = leverage**2 / (leverage**2).sum(axis=0)
    own, borrowed = parts * (1 - shares), (parts * shares).sum(axis=0)
    donors = np.count_nonzero(np.diff(touching.indptr)) - 1
    dof = 1 / (np.square(own).sum(axis=0) + borrowed**2 * 2 / donors)
    vm = shifts.T @ shifts + np.diag(to_coefs * placebos)
    return Estimates(equations.coefs, vm, dof)


def _placebo(equations: Equations, j: int, leaving: Matrix, shares: Array) -> float:
    """The variance of the groups' scores, from each one's pattern in all the others."""
    if not (heavy := np.flatnonzero(shares)).size:
        return 0
    patterns, _, own = _at_borders(equations, j, leaving[heavy])
    found, expected = np.zeros((2, heavy.size))
    for rows in blocks(len(shares), patterns.shape[1]):
        _, residuals, variances = _at_borders(equations, j, leaving[rows])
        # The fit has used up the residuals of a group with a high leverage.
        trust = (1 - shares[rows]) / np.maximum(variances.max(axis=1), 1e-100)
        found += np.square(patterns @ residuals.T) @ trust
        expected += patterns**2 @ (trust @ variances)
    inflation = found / np.maximum(expected, 1e-300)
    return float(shares[heavy] * inflation @ (patterns**2 * own).sum(axis=1))


def _at_borders(equations: Equations, j: int, leaving: Matrix) -> tuple[Array, ...]:
    """Compare some groups with the places across their borders.

    Returns
    -------
    patterns, residuals, variances : ndarray
        (groups, t): each group's net weight in the score, its mean residual, and the
        variance that this would have if all values were independent.
    """
    weights, gaps, residuals = equations.terms(j, leaving.indices)
    count = leaving.indices.size
    signed = sparse.csr_array(
        (leaving.data, np.arange(count), leaving.indptr), (leaving.shape[0], count)
    )
    totals, counts = abs(signed) @ weights, abs(signed) @ (1.0 * (weights > 0))
    per_weight = np.divide(1, totals, np.zeros(totals.shape), where=totals > 0)
    return (
        signed @ (weights * gaps),
        signed @ (weights * residuals) * per_weight,
        (counts + 1) * per_weight,
    )
