"""Weights and panels for the tests, made without the package's own simulator."""

import numpy as np
from scipy import sparse, spatial

import spstarch

MODELS = (
    spstarch.ML_Transform,
    spstarch.ML_Direct,
    spstarch.GMM_STARCH,
    spstarch.ML_Adjusted,
)


def lattice(side, rook=False):
    cells = np.indices((side, side)).reshape(2, -1).T
    metric = "cityblock" if rook else "chebyshev"
    return (spatial.distance.cdist(cells, cells, metric) == 1).astype(float)


def nearest(n, k=3):
    points = np.random.default_rng(n).random((n, 2))
    distance = spatial.distance.cdist(points, points)
    return ((distance <= np.sort(distance)[:, [k]]) & (distance > 0)).astype(float)


def standardised(matrix):
    return matrix / matrix.sum(axis=1, keepdims=True)


def prepared(matrix, **options):
    return spstarch.prepare_weights(sparse.csr_array(matrix), **options)


WEIGHTS = {
    "symmetric": standardised(lattice(4)),
    "asymmetric": standardised(nearest(15)),
    "binary": lattice(4) / 8,
    "uneven": nearest(15) * np.linspace(0.1, 0.4, 15)[:, None],
}


def panel(w, periods=9, seed=0, gamma=0.3, delta=0.1, rho=0.3, beta=(0.5, -1)):
    """y and x from equations (2.1) and (2.2), with both kinds of effects."""
    rng = np.random.default_rng(seed)
    n, total = len(w), periods + 20
    x = rng.standard_normal((n, total, len(beta)))
    errors = rng.standard_normal((n, total))
    inputs = x @ beta + rng.normal(size=(n, 1)) + rng.normal(size=total)
    inverse = np.linalg.inv(np.eye(n) - rho * w)
    logs = np.zeros((n, total))
    for t in range(1, total):
        past = gamma * logs[:, t - 1] + delta * w @ logs[:, t - 1]
        logs[:, t] = inverse @ (past + inputs[:, t] + np.log(errors[:, t] ** 2))
    y = np.sign(errors) * np.exp(logs / 2)
    return y[:, 20:], x[:, 20:] if len(beta) else None
