"""Maps, innovations and means that break the model's assumptions, for the studies."""

from functools import cache

import numpy as np
from scipy import spatial, special

import spstarch

from .common import lattice, nearest_neighbours

TRUTHS = ((0.0, 0.0, 0.0), (0.1, 0.05, 0.1), (0.2, 0.1, 0.3))
MAPS = ("lattice", "nearest", "states")
INNOVATIONS = (
    "independent",
    "autoregression 0.6",
    "the same from t5",
    "autoregression 0.9",
    "Matern 0.91",
    "Matern 0.98",
    "national shock",
)


@cache
def map_of(name: str) -> tuple[spstarch.Weights, np.ndarray]:
    """The weights, and the units' positions."""
    if name == "states":
        shapes = spstarch.read_file(spstarch.datasets.get_path("us48.shp"))
        links = spstarch.prepare_weights(shapes).matrix
        points = shapes.centroid.get_coordinates().to_numpy()
    elif name == "lattice":
        links, points = lattice(8), np.indices((8, 8)).reshape(2, -1).T
    else:
        links, points = nearest_neighbours(60), np.random.default_rng(0).random((60, 2))
    return spstarch.prepare_weights(links), points


@cache
def matern(name: str, between_neighbours: float) -> np.ndarray:
    """A Matérn correlation of smoothness 3/2, with this mean between neighbours."""
    from scipy.optimize import brentq

    w, points = map_of(name)
    distance = spatial.distance.cdist(points, points)

    def field(reach: float) -> np.ndarray:
        return (1 + distance / reach) * np.exp(-distance / reach)

    def excess(reach: float) -> float:
        return (w.matrix * field(reach)).sum() / len(points) - between_neighbours

    return field(brentq(excess, 1e-3, 1e4))


def regional(name: str, count: int) -> np.ndarray:
    """Smooth patterns with mean 0 and variance 1: west to east, then south to north."""
    points = map_of(name)[1][:, :count]
    return (points - points.mean(axis=0)) / points.std(axis=0)


def innovations(kind: str, name: str) -> dict:
    """The arguments of simulate for one kind of innovations."""
    if kind.startswith("Matern"):
        return {"correlation": matern(name, float(kind.split()[1]))}
    if kind == "national shock":
        loadings = special.expit(1 + regional(name, 1))
        return {
            "correlation": loadings @ loadings.T + np.diag(1 - loadings.ravel() ** 2)
        }
    if kind == "the same from t5":
        return {"correlation": 0.6, "innovations": "t"}
    return {} if kind == "independent" else {"correlation": float(kind.split()[1])}


def with_mean(
    y: np.ndarray, mean: str, w: spstarch.Weights, rng: np.random.Generator
) -> np.ndarray:
    """y plus the kind of mean that a filter removes. The first 20 periods go."""
    (n, t), size = y.shape, np.median(np.abs(y))
    seasons = 4 if mean in ("seasonal", "auto") else 1
    y = y + 2 * size * rng.normal(size=(n, seasons))[:, np.arange(t) % seasons]
    if mean in ("twoway", "spatial"):
        y += 2 * size * rng.normal(size=t)
    if mean == "spatial":
        y = np.linalg.solve(np.eye(n) - 0.5 * w.matrix.toarray(), y)
    for period in range(1, t if mean in ("spatial", "auto") else 0):
        y[:, period] += 0.4 * y[:, period - 1]
    return y[:, 20:]


def unit_garch(
    shocks: np.ndarray, half_life: float = 13, alpha: float = 0.1
) -> np.ndarray:
    """A GARCH(1,1) for each unit, with no spillover. The first 100 periods go."""
    persistence = 0.5 ** (1 / half_life)
    y, h = np.empty_like(shocks), np.ones(len(shocks))
    for t, shock in enumerate(shocks.T):
        y[:, t] = np.sqrt(h) * shock
        h = 1 - persistence + alpha * y[:, t] ** 2 + (persistence - alpha) * h
    return y[:, 100:]
