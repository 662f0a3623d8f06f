"""Maps, innovations and means that break the model's assumptions, for the studies."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import spatial, special

import spstarch
from benchmarks.common import lattice, nearest_neighbours

TRUTHS = ((0.0, 0.0, 0.0), (0.1, 0.05, 0.1), (0.2, 0.1, 0.3))
MAPS = ("lattice", "nearest", "states")
MEANS = ("unit", "twoway", "seasonal", "spatial", "auto")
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


class Design(NamedTuple):
    part: str
    kind: str
    periods: int


def listed() -> Iterator[Design]:
    yield from (Design("innovations", *each) for each in product(INNOVATIONS, (20, 80)))
    yield from (Design("factors", *each) for each in product("012", (40, 80)))
    yield Design("together", "Matern 0.91", 80)
    yield from (Design("mean", *each) for each in product(MEANS, (20, 80)))
    yield from (Design("garch", kind, 80) for kind in ("independent", "Matern 0.91"))


def sample(
    design: Design, name: str, truth: tuple, seed: int
) -> tuple[np.ndarray, dict]:
    """One panel, and the options that suit it."""
    (part, kind, periods), w = design, map_of(name)[0]
    rng = np.random.default_rng([seed, MAPS.index(name), TRUTHS.index(truth), periods])
    process = dict(zip(("gamma", "delta", "rho"), truth, strict=True))
    draw = partial(spstarch.simulate, w, seed=rng, **process)
    if part == "innovations":
        return draw(periods, **innovations(kind, name)).y, {}
    if part == "factors":
        common = (
            regional(name, int(kind)),
            rng.normal(size=(periods, int(kind))),
        )
        return draw(periods, factors=common if int(kind) else 0).y, {"factors": "auto"}
    if part == "garch":
        shocks = draw(periods + 100, unit_effects=False, **innovations(kind, name)).y
        return unit_garch(shocks), {}
    mean, extra = (kind, {}) if part == "mean" else ("auto", innovations(kind, name))
    y = with_mean(draw(periods + 20, **extra).y, mean, w, rng)
    return y, {"mean": mean, "season": 4 if mean in ("seasonal", "auto") else None}
