"""Log-ARCH forecasts: their calibration by simulation, and how their time grows."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import spstarch
from benchmarks.common import lattice, options, seconds, show
from spstarch import ML_Adjusted, ML_Direct
from spstarch.journal import quietly


def calibrate(
    model: Any, w: spstarch.Weights, periods: int, time_sd: float, seed: int
) -> np.ndarray:
    """The mean of y²/variance and the coverage, at horizons 1 and 4."""
    rng = np.random.default_rng(seed)
    effects = time_sd * rng.standard_normal(periods + 4)
    process = {"rho": 0.3, "gamma": 0.3, "delta": 0.1, "beta": [0.5]}
    data = spstarch.simulate(w, periods + 4, **process, time_effects=effects, seed=rng)
    with quietly():
        fit = model(
            data.y[:, :periods], data.x[:, :periods], w, time_effects=time_sd > 0
        )
    forecast, future = fit.forecast(4, data.x[:, periods:]), data.y[:, periods:].ravel()
    scores = [future**2 / forecast["variance"], np.abs(future) <= forecast["upper"]]
    return np.reshape(scores, (2, -1, 4)).mean(axis=1)[:, [0, 3]].ravel()


def calibration(replications: int, jobs: int) -> pd.DataFrame:
    w, rows = spstarch.prepare_weights(lattice(10)), {}
    for periods, time_sd, model in product(
        (10, 30, 100), (0, 0.3), (ML_Direct, ML_Adjusted)
    ):
        found = Parallel(jobs)(
            delayed(calibrate)(model, w, periods, time_sd, seed)
            for seed in range(replications)
        )
        noise = np.std(found, axis=0)[:2] / replications**0.5
        rows[periods, time_sd, model.__name__] = [*np.mean(found, axis=0), *noise]
    names = [
        f"{name} {h}" for name in ("ratio", "coverage", "s.e. of ratio") for h in (1, 4)
    ]
    return pd.DataFrame(rows, names).T


def speed() -> pd.DataFrame:
    def forecast(side: int, horizon: int) -> float:
        data = spstarch.simulate(
            lattice(side), 30, rho=0.3, gamma=0.3, delta=0.1, seed=0
        )
        return seconds(
            lambda fit: fit.forecast(horizon), lambda: ML_Direct(data.y, w=data.w)
        )

    return pd.DataFrame(
        {
            steps: {side**2: forecast(side, steps) for side in (55, 173)}
            for steps in (10, 40)
        }
    )


def main() -> None:
    given = options(__doc__, 500)
    show("Seconds, by units and steps", speed())
    show(
        "Calibration, by periods and s.d. of time effects",
        calibration(given.replications, given.jobs),
    )


if __name__ == "__main__":
    main()
