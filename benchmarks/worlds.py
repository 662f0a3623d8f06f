"""Panels whose true variance is known, and which no model of ours assumes.

Each has 60 scattered places over 100 periods, with their 5 nearest as neighbours.
Neighbours' innovations are correlated about 0.7, as they are in real panels.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial

WORLDS = {
    "constant": "each place keeps its own variance",
    "national": "one path that every place follows",
    "own": "that, and a separate path for each place",
    "garch": "a GARCH(1,1) in each place",
    "loadings": "the national path, felt more in the east",
    "seasons": "a cycle of 12 in the variance, stronger in the east",
    "trends": "the variance falls, faster in the east",
    "regional": "the national path, and paths that nearby places share",
    "spell": "a sixth of the map has 6 times its variance for 15 periods",
    "spillover": "a GARCH in which the neighbours' past counts",
}
HARDER = {
    "mean step": "the east's mean jumps by 4 standard deviations, once",
    "variance step": "the east's volatility doubles, once and for good",
    "quarters": "a cycle of 4 in the variance, stronger in the east",
    "heavy tails": "each place's innovations have Student's tails, with 4 degrees",
    "wild period": "the national path, and one period of 8 times the volatility",
    "gaps": "each place's own path, with late starts and a twentieth missing",
    "changing ties": "neighbours' correlation falls from 0.7 to 0 over the sample",
}
BURN_IN = 60


class World(NamedTuple):
    y: np.ndarray
    w: sparse.csr_array
    variance: np.ndarray
    in_spell: np.ndarray
    points: np.ndarray


def loss(estimate: np.ndarray, variance: np.ndarray) -> float:
    """QLIKE against the truth, which is 0 for a perfect map."""
    ratio = variance[:, -estimate.shape[1] :] / estimate
    return float(np.mean(ratio - np.log(ratio) - 1))


def draw(name: str, seed: object, n: int = 60, periods: int = 100) -> World:
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    distances = spatial.distance_matrix(points, points)
    nearest = np.argsort(distances, axis=1)[:, 1:6]
    links = (np.full(5 * n, 0.2), nearest.ravel(), range(0, 5 * n + 1, 5))
    w = sparse.csr_array(links, (n, n))
    field = np.linalg.cholesky(np.exp(-distances / 0.3))
    innovations = field @ rng.normal(size=(n, BURN_IN + periods))

    def paths(count: int) -> np.ndarray:
        values = rng.normal(size=(count, periods))
        for t in range(1, periods):
            values[:, t] = 0.9 * values[:, t - 1] + 0.19**0.5 * values[:, t]
        return values

    def garch(own: float, neighbours: float) -> np.ndarray:
        memory, variances = np.ones(n), []
        for shock in innovations.T:
            past = own * memory + neighbours * (w @ memory)
            variances.append(1 - own - neighbours + past)
            memory += (variances[-1] * shock**2 - memory) / 5
        return np.log(variances[BURN_IN:]).T

    east, time, national = points[:, :1], np.arange(periods), 0.6 * paths(1)
    in_spell, step = np.zeros((n, periods), bool), (east > 0.5) & (time >= periods / 2)
    if name == "spell":
        centre = rng.uniform(0.2, 0.8, 2)
        start = rng.integers(periods // 10, periods - 25)
        places = np.argsort(np.hypot(*(points - centre).T))[: n // 6]
        in_spell[places, start : start + 15] = True
    log_variances = {
        "national": lambda: national,
        "own": lambda: national + 0.7 * paths(n),
        "gaps": lambda: national + 0.7 * paths(n),
        "garch": lambda: garch(0.85, 0),
        "loadings": lambda: 2.5 * east * national,
        "seasons": lambda: 1.4 * east * np.cos(2 * np.pi * time / 12),
        "quarters": lambda: 1.4 * east * np.cos(2 * np.pi * time / 4),
        "trends": lambda: -3 * east * time / periods,
        "regional": lambda: national + 0.7 * field @ paths(n),
        "spell": lambda: national + np.log(6) * in_spell,
        "spillover": lambda: garch(0.45, 0.4),
        "variance step": lambda: np.log(4) * step,
        "wild period": lambda: national + np.log(64) * (time == periods // 3),
    }
    log_variance = log_variances.get(name, lambda: 0 * national)()
    variance = np.exp(log_variance + 0.6 * rng.normal(size=(n, 1)))
    shocks = innovations[:, BURN_IN:]
    if name == "mean step":
        shocks = shocks + 4 * step
    elif name == "heavy tails":
        shocks = shocks * np.sqrt(2 / rng.chisquare(4, shocks.shape))
    elif name == "changing ties":
        own = rng.normal(size=shocks.shape)
        shocks = np.sqrt(1 - time / periods) * shocks + np.sqrt(time / periods) * own
    elif name == "gaps":
        starts = rng.integers(periods // 3, size=(n, 1)) * (rng.random((n, 1)) < 0.1)
        shocks = np.where(
            (rng.random(shocks.shape) < 0.05) | (time < starts), np.nan, shocks
        )
    return World(np.sqrt(variance) * shocks, w, variance, in_spell, points)


# For each kind of regressor, an effect on the log of volatility to measure power at.
EFFECTS = {
    "trait": 0.3,
    "walk": 0.08,
    "quick": 0.08,
    "staggered": 0.3,
    "region": 0.3,
    "one": 0.5,
}


def regressor(
    kind: str, w: sparse.csr_matrix, periods: int, rng: np.random.Generator
) -> np.ndarray:
    """An x, (n, periods), with no effect. ``y * np.exp(effect * x)`` gives it one."""
    n, time = w.shape[0], np.arange(periods)

    def smooth(count: int, strength: float = 0.9) -> np.ndarray:
        mixing = np.linalg.inv(np.eye(n) - strength * w.toarray())
        return (
            mixing
            / np.linalg.norm(mixing, axis=1, keepdims=True)
            @ rng.normal(size=(n, count))
        )

    if kind == "trait":
        x = smooth(1)
        return np.repeat((x - x.mean()) / x.std(), periods, axis=1)
    if kind == "walk":
        x = smooth(periods).cumsum(axis=1)
        return x / (x - x.mean(axis=1, keepdims=True)).std()
    if kind == "quick":
        return smooth(periods)
    if kind == "staggered":
        starts = np.where(
            rng.random(n) < 0.5,
            rng.integers(periods // 5, 4 * periods // 5, n),
            periods,
        )
        return 1.0 * (time >= starts[:, None])
    field = smooth(1, 0.98)
    treated = (
        field > np.quantile(field, 0.7)
        if kind == "region"
        else np.arange(n)[:, None] == rng.integers(n)
    )
    return 1.0 * treated * (time >= periods // 2)
