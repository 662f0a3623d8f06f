"""What zeros and gaps do to the estimates, under each policy."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import spstarch
from benchmarks.common import lattice, options, show
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform

PROCESS = {"rho": 0.3, "gamma": 0.3, "delta": 0.1, "beta": [0.5], "time_effects": True}
ZERO_POLICIES = {
    "floor": {"zeros": "floor"},
    "missing, impute": {"zeros": "missing", "missing": "impute"},
    "missing, drop": {"zeros": "missing", "missing": "drop"},
}


def rounded(
    share: float, model: Any, policy: dict, y: np.ndarray, x: Any, w: Any
) -> Any:
    """Fit after rounding to the step that makes this share of y zero."""
    step = 2 * np.quantile(np.abs(y), share)
    return model(np.round(y / step) * step, x, w, **policy)


def with_gaps(pattern: str, model: Any, y: np.ndarray, x: np.ndarray, w: Any) -> Any:
    """Fit with a tenth of the cells, or three tenths, missing at random."""
    # The sample's own bits seed the pattern, which is unrelated to their size.
    rng = np.random.default_rng(y.view(np.uint64)[0, :2])
    n, periods = y.shape
    gaps = rng.random(y.shape) < (0.3 if pattern == "scattered 30%" else 0.1)
    if pattern == "late starts":
        starts = rng.integers(1, 2 * periods // 3, n) * (rng.random(n) < 0.3)
        gaps = np.arange(periods) < starts[:, None]
    if pattern == "absent rows":
        x = np.where(gaps[..., None], np.nan, x)
    return model(np.where(gaps, np.nan, y), x, w, missing="impute")


def study(estimators: dict, replications: int, jobs: int) -> pd.DataFrame:
    labels = {" | ".join(map(str, key)): fit for key, fit in estimators.items()}
    table = spstarch.monte_carlo(
        lattice(10), 30, labels, replications=replications, n_jobs=jobs, **PROCESS
    )
    by_fit = table.groupby("estimator", sort=False)
    summary = table.pivot(index="estimator", columns="parameter", values="bias")
    summary["lowest coverage"] = by_fit["coverage"].min()
    summary["failures"] = by_fit["failures"].max()
    return summary.loc[list(labels)]


def main() -> None:
    given = options(__doc__, replications=500)
    zeros = {
        (share, name, model.__name__): partial(rounded, share, model, policy)
        for share in (0.01, 0.05, 0.1, 0.2)
        for name, policy in ZERO_POLICIES.items()
        for model in (ML_Transform, ML_Adjusted)
        if name == "floor" or (model is ML_Transform and share != 0.1)
    }
    show(
        "Bias with zeros: 100 units, 30 periods",
        study(zeros, given.replications // 2, given.jobs),
    )

    models = (ML_Transform, ML_Direct, GMM_STARCH, ML_Adjusted)
    cases = [("scattered", model) for model in models]
    cases += [
        (name, ML_Transform) for name in ("late starts", "absent rows", "scattered 30%")
    ]
    gaps = {
        (name, model.__name__): partial(with_gaps, name, model) for name, model in cases
    }
    show(
        "Bias with imputation: 100 units, 30 periods",
        study(gaps, given.replications, given.jobs),
    )


if __name__ == "__main__":
    main()
