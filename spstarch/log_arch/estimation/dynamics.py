"""The model along one eigenvector of W, where it is a scalar autoregression.

Functions here take the eigenvalues as `nodes`. Coefficients may have leading
axes, which the results keep, followed by the nodes and then time.
"""

import numpy as np

from ...arrays import Array
from .terms import Specification, trailing_mean


def lag_weights(spec: Specification, coefs: Array, nodes: Array) -> tuple[Array, Array]:
    """The autoregression at each eigenvalue λ.

    Parameters
    ----------
    spec : Specification
    coefs : ndarray
        (..., k), with rho last.
    nodes : ndarray
        The eigenvalues, which may be complex.

    Returns
    -------
    impact : ndarray
        (..., nodes): 1 / (1 - rho λ), the response within the period.
    lags : ndarray
        (..., nodes, presample): the weight of each earlier period, the latest first.
        With one lag it is (gamma + delta λ) / (1 - rho λ).
    """
    impact = 1 / (1 - coefs[..., -1:] * nodes)
    lags = np.zeros((*impact.shape, spec.presample), impact.dtype)
    for i, term in enumerate(spec.terms):
        if term.window:
            weight = coefs[..., i, None] * nodes**term.power * impact / term.window
            lags[..., : term.window] += weight[..., None]
    return impact, lags


def continue_path(history: Array, lags: Array, steps: int) -> Array:
    """Extend a history, (..., periods), by `steps` periods under these `lags`."""
    order, known = lags.shape[-1], history.shape[-1]
    shape = np.broadcast_shapes(history.shape[:-1], lags.shape[:-1])
    path = np.zeros((*shape, known + steps), lags.dtype)
    path[..., :known] = history
    if order == 1:
        # The path stays at zero once it has shrunk below rounding error.
        lasts = np.count_nonzero(min(np.abs(lags).max(), 1) ** np.arange(steps) > 1e-17)
        alive = path[..., known - 1 : known + lasts]
        alive[..., 1:] = lags
        np.cumprod(alive, axis=-1, out=alive)
    elif order > 1:
        oldest_first = lags[..., ::-1].copy()
        for t in range(known, known + steps):
            past = path[..., t - order : t]
            path[..., t] = np.einsum("...l,...l->...", oldest_first, past)
            if t % 64 == 0 and np.abs(past).max() < 1e-14:
                break
    return path


def shock_path(spec: Specification, coefs: Array, nodes: Array, steps: int) -> Array:
    """The moving-average weights for lags 0 to steps - 1, after a presample of 0s."""
    impact, lags = lag_weights(spec, coefs, nodes)
    history = np.zeros((*impact.shape, spec.presample + 1), impact.dtype)
    history[..., -1] = impact
    return continue_path(history, lags, steps - 1)


def term_responses(
    spec: Specification, coefs: Array, nodes: Array, steps: int
) -> Array:
    """How each term responds to a shock 0 to steps - 1 periods earlier.

    This is ζₛ(λ) of docs/methods.md, as (k, nodes, steps). It is 0 for a regressor.
    """
    path = shock_path(spec, coefs, nodes, steps)
    responses = np.zeros((len(spec.terms), nodes.size, steps), path.dtype)
    for i in spec.positions("gamma", "delta", "rho"):
        term = spec.terms[i]
        averaged = trailing_mean(path, term.window, spec.presample)
        responses[i] = nodes[:, None] ** term.power * averaged
    return responses


def long_run_multiplier(spec: Specification, coefs: Array, nodes: Array) -> Array:
    """1 / (1 - gamma - (rho + delta) λ): the long-run effect of a permanent shock."""
    own = coefs[..., spec.positions("gamma")].sum(axis=-1, keepdims=True)
    spatial = coefs[..., spec.positions("delta", "rho")].sum(axis=-1, keepdims=True)
    return 1 / (1 - own - spatial * nodes)


def persistence(spec: Specification, coefs: Array, nodes: Array) -> float:
    """The largest root of the process. It is stationary when this is below 1."""
    order = spec.presample
    if order > 1:
        nodes = thinned(nodes, 16)
    _, lags = lag_weights(spec, coefs, nodes)
    if order <= 1:
        return float(np.abs(lags).max(initial=0))
    companion = np.zeros((nodes.size, order, order), lags.dtype) + np.eye(order, k=-1)
    companion[:, 0] = lags
    return float(np.abs(np.linalg.eigvals(companion)).max())


def made_stationary(
    spec: Specification, coefs: Array, nodes: Array, most: float
) -> Array:
    """The coefficients, with the lags shrunk until no root is above `most`."""
    coefs = coefs.copy()
    while (root := persistence(spec, coefs, nodes)) > most:
        coefs[spec.positions("gamma", "delta")] *= 0.999 * most / root
    return coefs


def thinned(nodes: Array, count: int) -> Array:
    """About `count` of the nodes, evenly spread, with the extremes among them."""
    if nodes.size <= count:
        return nodes
    ordered = np.sort(nodes)
    chosen = np.linspace(0, nodes.size - 1, count).round().astype(int)
    if np.iscomplexobj(nodes):
        chosen = np.append(chosen, ordered.imag.argmax())
    return ordered[chosen]
