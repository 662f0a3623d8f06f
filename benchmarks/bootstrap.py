"""How often 90% bootstrap intervals hold the truth."""

from typing import Any

import pandas as pd
from joblib import Parallel, delayed

import spstarch
from benchmarks.common import lattice, options, show
from benchmarks.stress import BASE
from spstarch import GMM_STARCH, ML_Adjusted, ML_Transform
from spstarch.journal import quietly


def covers(model: Any, w: spstarch.Weights, periods: int, seed: int) -> dict:
    data = spstarch.simulate(w, periods, **BASE, seed=seed)
    with quietly():
        fit = model(data.y, data.x, w)
        try:
            table = fit.bootstrap(99, level=0.9, seed=seed, progress=False)
        except spstarch.EstimationError:
            return {"refused": 1}
    covered = (table["lower"] <= data.params) & (data.params <= table["upper"])
    return {**covered.astype(float), "refused": 0}


def main() -> None:
    given = options(__doc__, replications=200)
    w = spstarch.prepare_weights(lattice(7))
    shares = {
        (periods, model.__name__): pd.DataFrame(
            Parallel(given.jobs)(
                delayed(covers)(model, w, periods, seed)
                for seed in range(given.replications)
            )
        ).mean()
        for periods in (5, 20)
        for model in (ML_Transform, GMM_STARCH, ML_Adjusted)
    }
    show("Coverage with 49 units, by periods", pd.DataFrame(shares).T)


if __name__ == "__main__":
    main()
