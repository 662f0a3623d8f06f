"""One-step forecasts beside per-unit GARCH(1,1), and calibration by simulation."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from joblib import Parallel, delayed

import spstarch
from spstarch import ML_Adjusted, ML_Direct
from spstarch.journal import quietly

from .common import lattice, options, show
from .real_data import UnavailableError, irish_winds

WINDOWS = {"1": (1,), "1, 4, 12": (1, 4, 12), "auto": "auto"}
MOST_GARCH_FITS = 40
MOST_ORIGINS = 330


def changes(levels: pd.DataFrame) -> np.ndarray:
    return np.diff(levels.to_numpy(float), axis=1)


def panels(house_prices: Path | None) -> Iterator[tuple[str, np.ndarray, Any]]:
    states = spstarch.read_file(spstarch.datasets.get_path("us48.shp"))

    def by_state(long: pd.DataFrame, key: str) -> np.ndarray:
        wide = long.pivot(index="unit", columns="time", values="value")
        return changes(np.log(wide.loc[states[key]]))

    w = spstarch.prepare_weights(states).matrix
    names = {"state": "unit", "year": "time", "income": "value"}
    yield (
        "US incomes",
        by_state(
            spstarch.datasets.load_us_income().rename(columns=names), "STATE_NAME"
        ),
        w,
    )
    if house_prices:
        prices = pd.read_csv(house_prices).query("time >= '1990'")
        yield "House prices", by_state(prices, "STATE_ABBR"), w

    winds = spstarch.datasets.load_winds()
    w = spstarch.prepare_weights(winds.drop_duplicates("cell"), unit="cell")
    wide = winds.pivot(index="cell", columns="month", values="u").loc[w.ids].to_numpy()
    # Changes over a year have no seasonal mean, and need no later data to find.
    yield "Monthly winds", wide[:, 12:] - wide[:, :-12], w.matrix
    try:
        speeds, links = irish_winds()
        yield "Daily Irish winds", changes(np.sqrt(speeds)), links * 1.0
    except UnavailableError as reason:
        print(f"Skipping the Irish winds: {reason}.")


def garch(series: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """One-step variances from the first origin on, refitted at each origin given."""
    scale = series[: origins[0]].std()
    model = arch_model(series / scale, mean="Zero", rescale=False)
    parts = []
    for origin, end in zip(origins, [*origins[1:], series.size], strict=True):
        fit = model.fit(last_obs=origin, disp="off", show_warning=False)
        parts.append(
            fit.forecast(start=origin - 1).variance.to_numpy()[: end - origin, 0]
        )
    return scale**2 * np.concatenate(parts)


def against_garch(y: np.ndarray, w: Any, jobs: int) -> pd.DataFrame:
    count = round(y.shape[1] / 4)
    first, step = y.shape[1] - count, -(-count // MOST_ORIGINS)
    y = y - y[:, :first].mean(axis=1, keepdims=True)

    def qlike(variance: np.ndarray) -> np.ndarray:
        return (np.log(variance) + y[:, first:] ** 2 / variance).mean(axis=0)[::step]

    def garch_loss(interval: int) -> np.ndarray:
        origins = np.arange(first, y.shape[1], interval)
        return qlike(
            np.array(Parallel(jobs)(delayed(garch)(row, origins) for row in y))
        )

    rival = garch_loss(-(-count // MOST_GARCH_FITS))

    def row(loss: np.ndarray) -> dict[str, float]:
        gap = loss - rival
        return {"QLIKE less GARCH": gap.mean(), "s.e.": gap.std(ddof=1) / gap.size**0.5}

    so_far = np.cumsum(y**2, axis=1) / np.arange(1, y.shape[1] + 1)
    rows = {
        ("constant", "", ""): row(qlike(so_far[:, first - 1 : -1])),
        ("GARCH, fitted once", "", ""): row(garch_loss(count)),
    }
    settings = product((ML_Direct, ML_Adjusted), (False, True), WINDOWS)
    for model, time_effects, windows in settings:
        # Daily series are too long for the full grid.
        if step > 1 and (time_effects or model is ML_Adjusted) and windows != "auto":
            continue
        fit = model(y, w=w, windows=WINDOWS[windows], time_effects=time_effects)
        test = fit.backtest(count, step=step, n_jobs=jobs, progress=False)
        loss = test.forecasts["qlike"].groupby("period").mean().to_numpy()
        effects = "two-way" if time_effects else "unit"
        rows[model.__name__, effects, windows] = (
            row(loss) | test.scores.drop("qlike").to_dict()
        )
    return pd.DataFrame(rows).T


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


def main() -> None:
    about = "a CSV of quarterly prices: unit (a state's postal code), time, value"
    given = options(
        __doc__, 500, lambda p: p.add_argument("--house-prices", type=Path, help=about)
    )
    show(
        "Calibration, by periods and s.d. of time effects",
        calibration(given.replications, given.jobs),
    )
    for name, y, w in panels(given.house_prices):
        show(
            f"{name}: {y.shape[0]} units, {y.shape[1]} periods",
            against_garch(y, w, given.jobs),
        )


if __name__ == "__main__":
    main()
