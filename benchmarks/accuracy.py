"""The approximate spectrum against the exact one, in standard errors."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import spstarch
from benchmarks.common import (
    inverse_distance,
    lattice,
    nearest_neighbours,
    options,
    show,
)
from benchmarks.real_data import UnavailableError, counties
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform
from spstarch.numerics.algebra import factorise

RHOS = (-0.5, 0.0, 0.3, 0.6, 0.8, 0.95)


def cases() -> Iterator[tuple[str, Any, int]]:
    yield "lattice, 900", lattice(30), 20
    yield "lattice, 900, 240 periods", lattice(30), 240
    yield "lattice, 900, 5 periods", lattice(30), 5
    yield "5 nearest, 1,500", nearest_neighbours(1_500), 20
    yield "inverse distance, 1,000", inverse_distance(1_000), 20
    try:
        yield "US counties", counties(), 20
    except UnavailableError as reason:
        print(f"Skipping the counties: {reason}.")


def sample(w: spstarch.Weights, periods: int, rho: float) -> spstarch.Simulation:
    """No regressors, so that rho rests on the traces alone: the hardest case."""
    lags = {"gamma": 0.3, "delta": 0.3 * (1 - rho) - 0.3 * (rho > 0.5) * rho}
    lags["gamma"] *= 1 if rho > 0.5 else 1 - abs(rho)
    return spstarch.simulate(w, periods, rho=rho, **lags, seed=1)


def against_eigenvalues() -> pd.DataFrame:
    rows = []
    for name, matrix, periods in cases():
        w = spstarch.prepare_weights(matrix)
        for rho in RHOS:
            data = sample(w, periods, rho)
            for model in (ML_Transform, ML_Direct, GMM_STARCH, ML_Adjusted):
                exact, auto = (
                    model(data.y, w=w, spectrum=s) for s in ("exact", "auto")
                )
                gap = np.abs(auto.betas - exact.betas).ravel() / exact.std_err
                change = 100 * np.abs(auto.std_err / exact.std_err - 1)
                rows.append((name, rho, model.__name__, gap.max(), change.max()))
    return pd.DataFrame(rows, columns=["case", "rho", "estimator", "gap", "std_err"])


def against_factorisation() -> pd.Series:
    """At sizes past the eigenvalues: one Newton step on the exact likelihood."""
    gaps = {}
    for name, matrix in (
        ("lattice", lattice(316)),
        ("5 nearest", nearest_neighbours(100_000)),
    ):
        w = spstarch.prepare_weights(matrix)
        for rho in RHOS:
            data = sample(w, 20, rho)
            fit = ML_Direct(data.y, w=w, time_effects=False, bias_correction=False)
            # A complex step gives the log-determinant's derivative to full precision.
            system = sparse.eye_array(fit.n_units) - (fit.rho + 1e-20j) * w.matrix
            pivots = factorise(system).U.diagonal()
            # At rho = 0.95 a few values are so small that the fit floors them.
            modelled = fit.to_frame()["y"].to_numpy().reshape(fit.n_units, fit.t)
            lagged = (w.matrix @ np.log(modelled**2)).ravel("F")
            score = (
                lagged @ fit.u.ravel() / fit.sig2
                + fit.t * np.log(pivots).imag.sum() * 1e20
            )
            gaps[name, rho] = abs(score) * fit.std_err[-1]
    return pd.Series(gaps)


def main() -> None:
    options(__doc__)
    table = against_eigenvalues()
    for by in ("rho", "estimator"):
        worst = table.groupby(["case", by])
        show(
            "Largest gap in a coefficient, in standard errors",
            worst["gap"].max().unstack(),
            4,
        )
        show(
            "Largest change in a standard error, percent",
            worst["std_err"].max().unstack(),
            2,
        )
    show(
        "Gap in rho at 100,000 units, in standard errors",
        against_factorisation().unstack(),
        4,
    )


if __name__ == "__main__":
    main()
