"""The size and power of each test at the 5% level."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import sparse
from scipy.sparse.linalg import spsolve

import spstarch
from benchmarks.common import lattice, options, show
from spstarch.journal import quietly
from spstarch.log_arch.inference import diagnostics as names

PROCESS = {"rho": 0.3, "gamma": 0.3, "delta": 0.1, "beta": [1.0]}
SETTINGS = {
    "49 x 20": (7, 20, {}),
    "25 x 100": (5, 100, {}),
    "100 x 6": (10, 6, {}),
    "400 x 6": (20, 6, {}),
    "49 x 20, t5": (7, 20, {"innovations": "t"}),
    "49 x 20, no x": (7, 20, {"beta": []}),
}


def correlated(w: Any, in_space: float, in_time: float) -> Callable:
    """Innovations whose log squares are correlated, against the model's assumption."""

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        errors = rng.standard_normal((shape[0], shape[1] + 1))
        logs = np.log(np.abs(errors))
        mixed = logs[:, 1:] + in_space * (w @ logs[:, 1:]) + in_time * logs[:, :-1]
        return np.sign(errors[:, 1:]) * np.exp(mixed)

    return draw


def p_values(w: spstarch.Weights, periods: int, change: dict, seed: int) -> dict:
    rng = np.random.default_rng(seed)

    def draw(**process: Any) -> tuple:
        data = spstarch.simulate(w, periods, **PROCESS | change | process, seed=rng)
        return data.y, data.x, w

    def after(data: tuple, time_effects: bool = True) -> pd.Series:
        fit = spstarch.GMM_STARCH(*data, time_effects=time_effects)
        tests = fit.diagnostics()["p_value"]
        adjusted = spstarch.ML_Adjusted(*data, time_effects=time_effects)
        tests["Wald"] = adjusted.wald("gamma = rho = 0.3")["p_value"]
        return tests

    def before(**process: float) -> pd.Series:
        null = {"rho": 0, "gamma": 0, "delta": 0}
        return spstarch.arch_test(*draw(**null | process))["p_value"]

    with quietly():
        y, x, _ = draw()
        spread = spsolve(sparse.csc_array(sparse.eye_array(len(y)) - 0.2 * w.matrix), y)
        size = {**before(), **after(draw())}
        power = {
            names.TEMPORAL: before(gamma=0.15)[names.TEMPORAL],
            names.SPACETIME: before(delta=0.25)[names.SPACETIME],
            names.SPATIAL: (spatial := before(rho=0.2))[names.SPATIAL],
            names.ANY_ARCH: spatial[names.ANY_ARCH],
            names.MEAN: spstarch.arch_test(spread, x, w)["p_value"][names.MEAN],
            **after(draw(innovations=correlated(w.matrix, 0.6, 0)))[
                [names.MORAN, names.OVERIDENTIFICATION]
            ],
            names.SERIAL: after(draw(innovations=correlated(w.matrix, 0, 0.4)))[
                names.SERIAL
            ],
            names.TIME_EFFECTS: after(
                draw(time_effects=0.5 * rng.standard_normal(periods)), False
            )[names.TIME_EFFECTS],
            "Wald": after(draw(rho=0.15))["Wald"],
        }
    return {
        (kind, name): p
        for kind, found in (("size", size), ("power", power))
        for name, p in found.items()
    }


def main() -> None:
    given = options(__doc__, replications=1_000)
    rates = {}
    for label, (side, periods, change) in SETTINGS.items():
        w = spstarch.prepare_weights(lattice(side))
        found = Parallel(given.jobs)(
            delayed(p_values)(w, periods, change, seed)
            for seed in range(given.replications)
        )
        rates[label] = (pd.DataFrame(found) < 0.05).mean()
    table = 100 * pd.DataFrame(rates)
    table.index = pd.MultiIndex.from_tuples(table.index)
    show("Rejections in percent, by units x periods", table, 1)


if __name__ == "__main__":
    main()
