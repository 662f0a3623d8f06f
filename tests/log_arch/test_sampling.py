"""Small seeded studies. Each fails if a correction is removed or its sign flipped."""

from functools import cache, partial

import pytest

import spstarch
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform
from tests.samples import lattice, prepared

ESTIMATORS = {
    "uncorrected": partial(ML_Direct, bias_correction=False),
    "direct": ML_Direct,
    "transform": ML_Transform,
    "linear": partial(GMM_STARCH, moments="linear", w_lags=10),
    "gmm": GMM_STARCH,
    "adjusted": ML_Adjusted,
}


@cache
def study(side, periods, **process):
    process = {"rho": 0.3, "gamma": 0.3, "delta": 0.1, "time_effects": True} | process
    w, windows = prepared(lattice(side)), process.get("windows", (1,))
    fits = {name: partial(fit, windows=windows) for name, fit in ESTIMATORS.items()}
    options = {"replications": 150, "progress": False, "beta": (0.5, 1)}
    table = spstarch.monte_carlo(w, periods, fits, **options, **process)
    assert table["failures"].sum() == 0
    return table.set_index(["estimator", "parameter"]).sort_index()


def test_uncorrected_direct_row_of_the_paper():
    # M3 with n = 25 and 20 periods is printed as -0.121 for rho and -0.051 for gamma.
    bias = study(5, 20, rho=0.8, gamma=0.1, delta=-0.2).loc["uncorrected", "bias"]
    assert bias["rho"] == pytest.approx(-0.121, abs=0.015)
    assert bias["gamma"] == pytest.approx(-0.051, abs=0.015)


@pytest.mark.parametrize("name", ["direct", "transform", "gmm", "adjusted"])
def test_both_biases_are_removed(name):
    bias = study(5, 20, rho=0.8, gamma=0.1, delta=-0.2).loc[name, "bias"]
    assert abs(bias["gamma"]) < 0.015
    assert abs(bias["rho"]) < (0.06 if name == "direct" else 0.02)


@pytest.mark.parametrize("name", ["gmm", "adjusted"])
def test_short_panels_have_no_bias_and_honest_intervals(name):
    table = study(14, 5)
    assert table.loc[("uncorrected", "gamma"), "bias"] < -0.25
    own = table.loc[name]
    assert (own["bias"].abs() < own["rmse"] / 3).all()
    assert own["coverage"].between(0.89, 0.995).all()
    assert (own["std_err"] / own["rmse"]).between(0.8, 1.25).all()


def test_better_moments_and_scores_are_more_precise():
    rmse = study(14, 5)["rmse"]
    assert rmse["gmm", "rho"] < 0.6 * rmse["linear", "rho"]
    assert (rmse["adjusted"] < 0.9 * rmse["gmm"]).all()


@pytest.mark.parametrize("name", ["direct", "transform", "gmm", "adjusted"])
def test_windows_get_the_right_correction(name):
    table = study(8, 34, windows=(1, 4), gamma=(0.2, 0.3), delta=(0.1, 0.0))
    assert table.loc[("uncorrected", "gamma_4"), "bias"] < -0.08
    assert table.loc[name, "bias"].abs().max() < 0.03
