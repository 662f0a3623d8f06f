"""CPU time and peak memory of a whole fit and its summary, beside spreg's ML_LagFE.

Each measurement runs in a fresh process, and each fit starts from raw weights, so
nothing is cached. A time is the best of several fits.
"""

import contextlib
import io
import multiprocessing
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import spstarch
from benchmarks.common import (
    CACHE,
    inverse_distance,
    lattice,
    nearest_neighbours,
    options,
    peak_megabytes,
    show,
)
from benchmarks.real_data import UnavailableError, counties, global_winds

MODELS = ("ML_Direct", "ML_Transform", "GMM_STARCH", "ML_Adjusted")
RECOMMENDED = {
    "recommended": partial(spstarch.ML_Adjusted, mean="auto", factors="auto"),
    "GARCH": partial(spstarch.ML_STGARCH, mean="auto"),
    "map": partial(spstarch.Volatility_Local, permutations=0),
    "spells": spstarch.Volatility_Local,
    "Study": spstarch.Study,
}
PROBLEM = CACHE / "problem.pickle"


def simulated(w: Any, periods: int = 20, rho: float = 0.3, seed: int = 1) -> tuple:
    lags = {"gamma": 0.2, "delta": 0.2 if rho < 0.5 else -0.2}
    data = spstarch.simulate(
        w, periods + 1, rho=rho, **lags, beta=(0.5, 1), burn_in=10, seed=seed
    )
    return data.y, np.ascontiguousarray(data.x), w


def prepare(task: str, y: np.ndarray, x: Any, w: Any) -> Callable[[], object]:
    """The call to time. Whatever the user would already hold is built here."""
    if task == "spreg":
        return _spreg_call(y, x, w)
    if task in RECOMMENDED:
        return lambda: RECOMMENDED[task](y, w=w).summary
    if task == "floor":
        columns = np.random.default_rng(0).random((6, y[:, 1:].size))
        return lambda: (np.log(np.abs(y)), columns @ columns.T)
    if task == "frame":
        return _frame_call(y, x, w)
    if task == "reuse":
        prepared = spstarch.ML_Direct(y, x, w, time_effects=False).w
        return lambda: spstarch.ML_Direct(y, x, prepared, time_effects=False).summary
    effects = {"time_effects": task == "ML_Transform"}
    return lambda: getattr(spstarch, task)(y, x, w, **effects).summary


def _spreg_call(y: np.ndarray, x: np.ndarray, w: Any) -> Callable[[], object]:
    import libpysal
    import spreg

    logs = np.log(y**2)
    standardised = spstarch.prepare_weights(w).matrix
    columns = [logs[:, :-1], standardised @ logs[:, :-1], *x[:, 1:].transpose(2, 0, 1)]
    design = np.column_stack([column.ravel("F") for column in columns])
    weights = libpysal.weights.W.from_sparse(sparse.coo_matrix(standardised))

    def call() -> object:
        with contextlib.redirect_stdout(io.StringIO()):
            return spreg.ML_LagFE(
                logs[:, 1:].reshape(-1, 1, order="F"), design, weights
            ).summary

    return call


def _frame_call(y: np.ndarray, x: np.ndarray, w: Any) -> Callable[[], object]:
    n, periods = y.shape
    ids = np.array([f"tract {i:07d}" for i in range(n)], dtype=object)
    columns = {"id": ids.repeat(periods), "year": np.tile(np.arange(periods), n)}
    frame = pd.DataFrame(
        columns | {"y": y.ravel(), "a": x[..., 0].ravel(), "b": x[..., 1].ravel()}
    )
    names = {"data": frame, "unit": "id", "time": "year", "time_effects": False}
    return lambda: spstarch.ML_Direct("y", ["a", "b"], w, **names).summary


def _measure(task: str) -> tuple[float, float]:
    warnings.simplefilter("ignore")
    with PROBLEM.open("rb") as file:
        call = prepare(task, *pickle.load(file))
    times: list[float] = []
    while len(times) < 30 and sum(times) < 2:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times), peak_megabytes()


def measure(problem: tuple, tasks: tuple[str, ...]) -> pd.DataFrame:
    with PROBLEM.open("wb") as file:
        pickle.dump(problem, file, pickle.HIGHEST_PROTOCOL)
    found = {}
    for task in tasks:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            found[task] = fresh.submit(_measure, task).result()
    PROBLEM.unlink()
    return pd.DataFrame(found, ["seconds", "MiB"])


def winds() -> tuple:
    wind, links = global_winds()
    return wind[:, 12:] - wind[:, :-12], None, links


def cases(million: bool) -> dict[str, tuple[Callable[[], tuple], tuple[str, ...]]]:
    rival = ("spreg", "reuse")
    listed = {
        "81": (lambda: simulated(lattice(9)), rival),
        "900": (lambda: simulated(lattice(30)), rival),
        "3,136": (lambda: simulated(lattice(56)), rival),
        "3,136, rho 0.95": (lambda: simulated(lattice(56), rho=0.95), ("reuse",)),
        "US counties": (lambda: simulated(counties()), rival),
        "196 x 240": (lambda: simulated(lattice(14), 240), rival),
        "10,000": (lambda: simulated(lattice(100)), ()),
        "10,000 x 200": (lambda: simulated(lattice(100), 200), ()),
        "99,856": (lambda: simulated(lattice(316)), ("frame",)),
        "10,000 nearest": (lambda: simulated(nearest_neighbours(10_000)), ()),
        "100,000 nearest": (lambda: simulated(nearest_neighbours(100_000)), ()),
        "3,000 dense": (lambda: simulated(inverse_distance(3_000)), ("reuse",)),
        "Winds, 10,512 x 119": (winds, ()),
    }
    if million:
        listed["1,000,000"] = (lambda: simulated(lattice(1_000)), ())
    return listed


def main() -> None:
    def extend(parser):
        about = "skip the million units, which need several GiB"
        parser.add_argument("--small", action="store_true", help=about)
        parser.add_argument("--only", nargs="+", help="the cases to run")

    given = options(__doc__, extend=extend)
    found = {}
    for name, (build, extra) in cases(not given.small).items():
        if given.only and name not in given.only:
            continue
        try:
            found[name] = measure(build(), (*MODELS, "floor", *extra))
        except UnavailableError as reason:
            print(f"Skipping {name}: {reason}.")
    table = pd.concat(found)
    seconds = table.xs("seconds", level=1)
    show("Seconds", seconds, 4)
    show("Peak MiB of the process", table.xs("MiB", level=1).drop(columns="floor"), 0)
    show("Time over that of ML_Direct", seconds.div(seconds["ML_Direct"], axis=0), 2)
    pairs = (
        ("99,856", "10,000"),
        ("100,000 nearest", "10,000 nearest"),
        ("10,000 x 200", "10,000"),
    )
    growth = {
        f"{a} over {b}": (seconds.loc[a] / seconds.loc[b]).dropna()
        for a, b in pairs
        if {a, b} <= set(found)
    }
    show("Growth in time", pd.DataFrame(growth).T, 1)


if __name__ == "__main__":
    main()
