"""The estimators on designs outside the paper."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import spstarch
from benchmarks.common import CACHE, lattice, nearest_neighbours, options, show
from benchmarks.real_data import UnavailableError, counties
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform

BASE = {"rho": 0.3, "gamma": 0.2, "delta": 0.2, "beta": (0.5, 1), "time_effects": True}
ESTIMATORS = {
    "Transform": ML_Transform,
    "Direct": ML_Direct,
    "GMM": GMM_STARCH,
    "auto": ML_Adjusted,
    "normal": partial(ML_Adjusted, score="normal"),
    "log": partial(ML_Adjusted, score="log"),
}


def mixed_shapes(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Units take turns at normal, t with 3 degrees of freedom, and uniform errors."""
    kinds = [
        rng.standard_normal(shape),
        rng.standard_t(3, shape) / np.sqrt(3),
        rng.uniform(-1, 1, shape) * np.sqrt(3),
    ]
    return np.choose(np.arange(shape[0])[:, None] % 3, kinds)


def designs() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    grid = lattice(9)
    yield "t3 errors", grid, {"innovations": "t", "nu": 3}
    yield "t5 errors", grid, {"innovations": "t", "nu": 5}
    yield "mixed shapes", grid, {"innovations": mixed_shapes}
    yield "no regressors", grid, {"beta": ()}
    yield "negative rho", grid, {"rho": -0.5}
    yield "sum 0.95, spatial", grid, {"rho": 0.4, "gamma": 0.3, "delta": 0.25}
    yield "sum 0.95, temporal", grid, {"rho": 0.1, "gamma": 0.8, "delta": 0.05}
    yield "nearest neighbours", nearest_neighbours(81), {}
    try:
        yield "Texas counties", counties(("48",)), {}
    except UnavailableError as reason:
        print(f"Skipping the counties: {reason}.")


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def main() -> None:
    given = options(__doc__, replications=1_000)
    study = partial(
        spstarch.monte_carlo, replications=given.replications, n_jobs=given.jobs
    )
    results = pd.concat(
        study(w, periods, ESTIMATORS, seed=seed, **BASE | change).assign(
            design=name, periods=periods
        )
        for seed, (name, w, change) in enumerate(designs())
        for periods in (5, 20)
    )
    results.to_csv(CACHE / "stress.csv", index=False)
    cells = ["periods", "design", "estimator"]
    table = results.set_index([*cells, "parameter"])
    ratio = table["rmse"].unstack("estimator")
    ratio = ratio.div(ratio["log"], axis=0).groupby(cells[:2])
    show(
        "RMSE over that of the log score, geometric mean", ratio.agg(geometric_mean), 2
    )
    show("The same for the worst parameter", ratio.max()[["auto", "normal"]], 2)
    show("Largest absolute bias", table["bias"].abs().groupby(cells).max().unstack())
    show("Lowest coverage", table["coverage"].groupby(cells).min().unstack())
    for count in ("flagged", "failures"):
        share = table[count] / table["replications"]
        show(f"Share {count}", share.groupby(cells).max().unstack())


if __name__ == "__main__":
    main()
