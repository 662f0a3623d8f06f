"""ML_STGARCH: forecasts of real panels, quantiles, and recovery of known processes."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from arch import arch_model

import spstarch
from benchmarks import designs, real_panels
from benchmarks.common import options, show
from spstarch import ML_STGARCH
from spstarch.core.rivals import rival_variances
from spstarch.parallel import parallel_map

MOST_PERIODS, REFITS = 2_000, 3
QUANTILES = (0.01, 0.05, 0.95)
SHARES = {"own": 0.35, "neighbours": 0.25, "whole_map": 0.15}


def by_arch(series: np.ndarray, cuts: np.ndarray, **model: object) -> np.ndarray:
    scale = series[: cuts[0]].std()
    process = arch_model(series / scale, mean="Zero", rescale=False, **model)
    parts = []
    for start, end in zip(cuts, cuts[1:], strict=False):
        fit = process.fit(last_obs=start, disp="off", show_warning=False)
        parts.append(
            fit.forecast(start=start - 1).variance.to_numpy()[: end - start, 0]
        )
    return scale**2 * np.concatenate(parts)


def by_ours(
    y: np.ndarray, panel: real_panels.RealPanel, cuts: np.ndarray, dist: str
) -> pd.DataFrame:
    """One-step forecasts, period by period, with the weights held between refits."""
    season, forecasts = panel.season if panel.season > 1 else None, []
    for start, end in zip(cuts, cuts[1:], strict=False):
        model = ML_STGARCH(y[:, :start], w=panel.w, dist=dist, season=season)
        for t in range(start, end):
            forecasts.append(model.forecast(1, quantiles=QUANTILES))
            model = model.append(y[:, t])
    return pd.concat(forecasts)


def forecasts(panel: real_panels.RealPanel) -> dict[str, float]:
    """QLIKE less that of GARCH(1,1), on the last quarter."""
    y = panel.y[:, -MOST_PERIODS:]
    periods, seasons = y.shape[1], np.arange(y.shape[1]) % panel.season
    first = periods - round(periods / 4)
    means = [
        y[:, :first][:, seasons[:first] == s].mean(axis=1) for s in range(panel.season)
    ]
    y = y - np.array(means).T[:, seasons]
    cuts, squares = (
        np.linspace(first, periods, REFITS + 1).astype(int),
        y[:, first:] ** 2,
    )
    ours, with_t = (by_ours(y, panel, cuts, dist) for dist in ("normal", "t"))
    held_out = y[:, first:].ravel("F")
    variances = {
        "GARCH": np.array([by_arch(row, cuts) for row in y]),
        "ML_STGARCH": ours["variance"].to_numpy().reshape(-1, len(y)).T,
        "with t": with_t["variance"].to_numpy().reshape(-1, len(y)).T,
        "GJR-GARCH t": np.array([by_arch(row, cuts, o=1, dist="t") for row in y]),
        "EWMA": np.hstack(
            [rival_variances("ewma", y[:, :t], 1, None) for t in range(first, periods)]
        ),
    }
    losses = pd.Series(
        {name: np.mean(np.log(h) + squares / h) for name, h in variances.items()}
    )
    return {
        **(losses.drop("GARCH") - losses["GARCH"]),
        "90% cover": np.mean(np.abs(held_out) <= ours["upper"]),
        **{f"below q{p}": np.mean(held_out < ours[f"q{p}"]) for p in QUANTILES},
    }


def unit_garch(kind: str, seed: int) -> tuple[float, bool]:
    name = designs.MAPS[seed % 3]
    w = designs.map_of(name)[0]
    shocks = spstarch.simulate(
        w, 600, unit_effects=False, seed=seed, **designs.innovations(kind, name)
    )
    fit = ML_STGARCH(designs.unit_garch(shocks.y), w=w)
    return fit.half_life, fit._result.neighbours.is_evident


def itself(periods: int, kind: str, seed: int) -> np.ndarray:
    name = designs.MAPS[seed % 3]
    data = spstarch.simulate_garch(
        designs.map_of(name)[0],
        periods,
        **SHARES,
        seed=seed,
        **designs.innovations(kind, name),
    )
    truth = np.array([1 - sum(SHARES.values()), *SHARES.values()])
    shares = ML_STGARCH(data.y, w=data.w).shares
    return np.append(
        shares["share"] - truth, (shares["lower"] <= truth) & (truth <= shares["upper"])
    )


def skewed(shape: float, horizon: int, seed: int) -> np.ndarray:
    """A GARCH in each unit whose innovations have a long lower tail."""
    w = designs.map_of(designs.MAPS[seed % 3])[0]
    draws = np.random.default_rng(seed).gamma(shape, size=(w.matrix.shape[0], 220))
    y = designs.unit_garch((shape - draws) / shape**0.5)
    test = ML_STGARCH(y, w=w, mean="auto").backtest(
        30, horizon=horizon, step=horizon, refit=30, quantiles=QUANTILES, progress=False
    )
    below = test.scores[[f"q{p}" for p in QUANTILES]].to_numpy()
    return np.where(
        np.less(QUANTILES, 0.5),
        below / QUANTILES,
        (1 - below) / (1 - np.array(QUANTILES)),
    )


def skew(replications: int, jobs: int) -> pd.DataFrame:
    rows = {
        (f"skewness {-2 / shape**0.5:g}", f"horizon {horizon}"): np.mean(
            parallel_map(
                partial(skewed, shape, horizon), range(replications), jobs, False, ""
            ),
            axis=0,
        )
        for shape, horizon in product((4, 1), (1, 4))
    }
    return pd.DataFrame(rows, QUANTILES).T


def simulations(replications: int, jobs: int) -> None:
    def run(task):
        return np.array(parallel_map(task, range(replications), jobs, False, ""))

    rows = {}
    for kind in ("independent", "autoregression 0.6", "Matern 0.91"):
        found = run(partial(unit_garch, kind))
        rows[kind] = {
            "median half-life": np.median(found[:, 0]),
            "neighbours matter": found[:, 1].mean(),
        }
    show("A GARCH for each unit, with a half-life of 13", pd.DataFrame(rows).T)
    cases = product((60, 200, 500), ("independent", "the same from t5"))
    rows = {case: run(partial(itself, *case)).mean(axis=0) for case in cases}
    names = [
        f"{figure} {share}"
        for figure in ("bias", "cover")
        for share in ("level", *SHARES)
    ]
    show("Simulated from itself", pd.DataFrame(rows, names).T)


def main() -> None:
    def extend(parser):
        real_panels.add_options(parser)
        parser.add_argument("--only", choices=["real", "skew", "simulations"])

    given = options(__doc__, 500, extend)
    if given.only in (None, "skew"):
        show(
            "How often each quantile is passed, over its rate",
            skew(given.replications // 10, given.jobs),
            2,
        )
    if given.only in (None, "real"):
        table = pd.DataFrame(
            {each.name: forecasts(each) for each in real_panels.panels(given)}
        ).T
        table.loc["mean"] = table.mean()
        show("QLIKE less that of GARCH(1,1)", table)
    if given.only in (None, "simulations"):
        simulations(given.replications, given.jobs)


if __name__ == "__main__":
    main()
