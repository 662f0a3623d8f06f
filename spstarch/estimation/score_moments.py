"""The exact mean and the variance of the within scores when T is fixed.

A term that depends on the outcome responds to the errors, so its product with
the residuals has a non-zero mean. See docs/adjusted.md for the derivation.
"""

import numpy as np

from ..arrays import Array
from .dynamics import shock_path
from .spectrum.traces import Rule
from .terms import Specification, trailing_mean


def lag_shares(t: int) -> Array:
    """tr(J_T Lˢ) for s = 0 to t - 1, where L lags by one period."""
    shares = np.arange(t) / t - 1
    shares[0] = t - 1
    return shares


def score_means(spec: Specification, coefs: Array, rule: Rule, shares: Array) -> Array:
    """b(θ): each term's expected product with the score, for c = 1.

    `shares` are the lag shares. Either `coefs` or the rule's weights may have rows.
    """
    path = shock_path(spec, coefs, rule.nodes, shares.size)[..., spec.presample :]
    backwards = np.pad(shares[::-1], (spec.presample, 0))
    means = np.zeros((*coefs.shape[:-1], *rule.weights.shape[:-1], len(spec.terms)))
    for i in spec.positions("gamma", "delta", "rho"):
        term = spec.terms[i]
        # Averaging the shares backwards equals averaging the path forwards.
        reach = trailing_mean(backwards, term.window, spec.presample)[::-1]
        means[..., i] = (path @ reach @ (rule.weights * rule.nodes**term.power).T).real
    return means


def score_means_with_slope(
    spec: Specification, coefs: Array, rule: Rule, shares: Array
) -> tuple[Array, Array]:
    """b(θ) and its Jacobian, by central differences in one batch."""
    moving = spec.positions("gamma", "delta", "rho")
    reach = np.abs(rule.nodes).max() or 1.0
    widths = np.array([2e-7 / reach ** spec.terms[i].power for i in moving])
    nudges = np.eye(coefs.size)[moving] * widths[:, None]
    means = score_means(spec, np.vstack([coefs + nudges, coefs - nudges]), rule, shares)
    above, below = np.split(means, 2)
    slope = np.zeros((coefs.size, coefs.size))
    slope[:, moving] = (above - below).T / (2 * widths)
    return means.mean(axis=0), slope


def feedback(responses: Array, weights: Array) -> Array:
    """tr(J Za J Zb) for every pair of terms, where Za takes the errors to term a.

    `responses` is (terms, nodes, t): the first column of each Toeplitz matrix Z.
    """
    t = responses.shape[-1]
    row_sums = np.cumsum(responses, axis=-1)
    first, total = responses[..., 0], row_sums.sum(axis=-1)
    column_sums = (row_sums[..., ::-1] * weights[:, None]).reshape(len(responses), -1)
    return (
        t * (first * weights) @ first.T
        - 2 / t * column_sums @ row_sums.reshape(len(responses), -1).T
        + (total * weights) @ total.T / t**2
    ).real
