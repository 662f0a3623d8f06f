"""The exact mean and the variance of the within scores when T is fixed.

A term that depends on the outcome responds to the errors, so its product with
the residuals has a non-zero mean. See docs/methods.md for the derivation.
"""

import numpy as np

from ...arrays import Array
from ...numerics.spectrum.traces import Quadrature
from .dynamics import shock_path
from .terms import Specification, trailing_mean


def lag_traces(t: int) -> Array:
    """tr(J_T Lˢ) for s = 0 to t - 1, where L lags by one period."""
    traces = np.arange(t) / t - 1
    traces[0] = t - 1
    return traces


def score_means(
    spec: Specification, coefs: Array, quadrature: Quadrature, traces: Array
) -> Array:
    """b(θ): each term's expected product with the score, for c = 1.

    For a term with responses ζₛ, it is the sum over s of traces[s] tr(J ζₛ(W)).

    Parameters
    ----------
    spec : Specification
    coefs : ndarray
        (k,), or a row for each of several points.
    quadrature : Quadrature
        Gives tr(J f(W)). With a single point, its weights may have rows.
    traces : ndarray
        (t,), as from `lag_traces`.

    Returns
    -------
    ndarray
        (k,), or a row for each row of `coefs` or of the weights.
    """
    path = shock_path(spec, coefs, quadrature.nodes, traces.size)[..., spec.presample :]
    backwards = np.pad(traces[::-1], (spec.presample, 0))
    means = np.zeros(
        (*coefs.shape[:-1], *quadrature.weights.shape[:-1], len(spec.terms))
    )
    for i in spec.positions("gamma", "delta", "rho"):
        term = spec.terms[i]
        # Averaging the traces backwards equals averaging the path forwards.
        reach = trailing_mean(backwards, term.window, spec.presample)[::-1].copy()
        means[..., i] = (
            path @ reach @ (quadrature.weights * quadrature.nodes**term.power).T
        ).real
    return means


def score_means_with_slope(
    spec: Specification, coefs: Array, quadrature: Quadrature, traces: Array
) -> tuple[Array, Array]:
    """b(θ), (k,), and its Jacobian, (k, k). The arguments are as for `score_means`."""
    moving = spec.positions("gamma", "delta", "rho")
    reach = np.abs(quadrature.nodes).max() or 1.0
    widths = np.array([2e-7 / reach ** spec.terms[i].power for i in moving])
    nudges = np.eye(coefs.size)[moving] * widths[:, None]
    means = score_means(
        spec, np.vstack([coefs + nudges, coefs - nudges]), quadrature, traces
    )
    above, below = np.split(means, 2)
    slope = np.zeros((coefs.size, coefs.size))
    slope[:, moving] = (above - below).T / (2 * widths)
    return means.mean(axis=0), slope


def feedback_traces(responses: Array, weights: Array) -> Array:
    """tr(K Za K Zb) for every pair of terms, where Za takes the errors to term a.

    K sweeps out the effects. See "Standard errors" in docs/methods.md.

    Parameters
    ----------
    responses : ndarray
        (k, nodes, t): at each eigenvalue, the first column of each Toeplitz matrix Z.
    weights : ndarray
        The quadrature's weight for each node.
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
