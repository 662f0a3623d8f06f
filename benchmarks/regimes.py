"""GMM_STARCH with regimes: its coverage, and Mattera and Otto's network ARCH."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import spatial

import spstarch
from benchmarks.common import lattice, options, show
from spstarch import GMM_STARCH, ML_STGARCH
from spstarch.parallel import parallel_map

WINDOW = 2_540
SIDE, RHO, DELTA = 10, 0.3, 0.1


def covered(kind: str, periods: int, seed: int) -> list[float]:
    """Whether the intervals cover each regime's gamma, or the share of the units'."""
    rng, w = np.random.default_rng(seed), spstarch.prepare_weights(lattice(SIDE)).matrix
    east = np.arange(SIDE**2) % SIDE >= SIDE // 2
    gamma = np.where(east, 0.4, 0.1) if kind == "two" else np.linspace(0, 0.4, SIDE**2)
    multiplier = np.linalg.inv(np.eye(SIDE**2) - RHO * w)
    effects, logs = rng.normal(size=SIDE**2), [np.zeros(SIDE**2)]
    for shock in np.log(rng.normal(size=(periods + 50, SIDE**2)) ** 2):
        logs.append(
            multiplier @ (gamma * logs[-1] + DELTA * (w @ logs[-1]) + effects + shock)
        )
    y = np.exp(np.transpose(logs[-periods:]) / 2) * rng.choice(
        [-1, 1], (SIDE**2, periods)
    )
    fit = GMM_STARCH(y, w=w, regimes=east if kind == "two" else "unit")
    truth = [0.1, 0.4, DELTA, DELTA, RHO] if kind == "two" else [*gamma, DELTA, RHO]
    inside = np.abs(fit.betas.ravel() - truth) < 1.96 * fit.std_err
    return list(inside) if kind == "two" else [inside[:-2].mean(), *inside[-2:]]


def network_forecast(y: np.ndarray, links: np.ndarray, day: int) -> np.ndarray:
    """The authors' forecast of log y² on one day, from the window before it."""
    past = y[:, day - WINDOW : day]
    fit = GMM_STARCH(
        past,
        w=links,
        standardize=False,
        regimes="unit",
        moments="linear",
        w_lags=10,
        spacetime_lag=False,
        time_effects=False,
    )
    logs, gamma = np.log(past**2), fit.betas[:-1]
    filtered = np.eye(len(y)) - fit.rho * links
    levels = (filtered @ logs[:, 1:] - gamma * logs[:, :-1]).mean(axis=1)
    return np.linalg.solve(filtered, gamma[:, 0] * logs[:, -1] + levels)


def network_arch(path: Path, jobs: int) -> pd.Series:
    """The root mean squared error of each stock, averaged, by the authors' protocol."""
    y = np.load(path)["y"]
    links = spatial.distance.squareform(1 / spatial.distance.pdist(y[:, :WINDOW]))
    links /= np.linalg.eigvalsh(links)[-1]
    y = np.where(y == 0, np.where(y == 0, np.inf, np.abs(y)).min(1, keepdims=True), y)
    days, logs = range(WINDOW, y.shape[1]), np.log(y**2)
    theirs = parallel_map(partial(network_forecast, y, links), days, jobs, False, "")
    recent = [logs[:, day - 60 : day].mean(axis=1) for day in days]
    ours = ML_STGARCH(y, w=links).backtest(len(days), n_jobs=jobs, progress=False)
    errors = {
        "network ARCH": np.transpose(theirs) - logs[:, WINDOW:],
        "mean of 60 days": np.transpose(recent) - logs[:, WINDOW:],
        "ML_STGARCH": ours.forecasts["log_error"].unstack().to_numpy(),
    }
    return pd.Series(
        {name: np.sqrt((e**2).mean(axis=1)).mean() for name, e in errors.items()}
    )


def main() -> None:
    about = "an .npz file whose y has the authors' daily returns of 29 stocks"
    given = options(
        __doc__, 500, lambda p: p.add_argument("--dow", type=Path, help=about)
    )
    for kind, periods in (("two", 20), ("two", 80), ("unit", 200)):
        task, seeds = partial(covered, kind, periods), range(given.replications)
        found = np.mean(parallel_map(task, seeds, given.jobs, False, ""), axis=0)
        show(
            f"Coverage of gamma, delta and rho: {kind}, {periods} periods",
            pd.Series(found),
        )
    if given.dow:
        show("Error in log y^2", network_arch(given.dow, given.jobs))


if __name__ == "__main__":
    main()
