import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import spstarch
from spstarch import InputError, ML_Adjusted, ML_Direct
from tests.samples import MODELS, lattice, panel, prepared

W = prepared(lattice(10))
PROCESS = {"rho": 0.3, "gamma": 0.3, "delta": 0.1, "beta": [1]}


def draw(periods, seed=0, **process):
    data = spstarch.simulate(W, periods, **process, seed=seed)
    return data.y, data.x, W


def assert_uniform(p_values):
    for name, column in pd.DataFrame(p_values).items():
        assert stats.kstest(column, "uniform").pvalue > 0.001, name


def test_p_values_before_fitting_are_uniform_at_short_t():
    tables = (spstarch.arch_test(*draw(5, seed, beta=[1])) for seed in range(300))
    assert_uniform([table["p_value"] for table in tables])


def test_p_values_after_fitting_are_uniform_at_short_t():
    fits = (spstarch.GMM_STARCH(*draw(8, seed, **PROCESS)) for seed in range(200))
    assert_uniform([fit.diagnostics()["p_value"] for fit in fits])


@pytest.mark.parametrize(
    ("term", "test"),
    [("gamma", "Temporal ARCH"), ("delta", "Space-time ARCH"), ("rho", "Spatial ARCH")],
)
def test_each_kind_of_clustering_is_found(term, test):
    table = spstarch.arch_test(*draw(30, **{term: 0.3}))
    assert table["statistic"].iloc[:3].idxmax() == test
    assert table.loc["Any ARCH", "p_value"] < 1e-4 and table.loc[test, "advice"]


@pytest.mark.parametrize("model", MODELS)
def test_a_wrong_model_is_found(model):
    y, x, _ = draw(40, windows=(1, 2), gamma=(-0.2, 0.8), beta=[1])
    assert model(y, x, W).diagnostics().loc["Serial correlation", "p_value"] < 1e-4

    def related(rng, shape):
        sizes = np.abs(rng.standard_normal(shape))
        return (
            rng.choice([-1, 1], shape) * sizes * np.exp(0.7 * W.matrix @ np.log(sizes))
        )

    table = model(*draw(40, **PROCESS, innovations=related)).diagnostics()
    assert table.loc["Moran's I of the residuals", "p_value"] < 1e-3


def test_missing_time_effects_are_found():
    fit = ML_Direct(*draw(20, **PROCESS, time_effects=True), time_effects=False)
    assert fit.diagnostics().loc["Time effects", "advice"] == "Use time_effects=True."


def test_wald_equals_the_matrix_formula():
    fit = ML_Direct(*panel(W.matrix.toarray()), W, name_x=["log price", "log"])
    r, q = np.array([[1, 2, 0, 0, 0], [0, 0, 0.5, -1, 0], [0, 0, 0, 0, 1]]), [0.5, 1, 0]
    gap = r @ fit.betas.ravel() - q
    expected = gap @ np.linalg.solve(r @ fit.vm @ r.T, gap)
    found = fit.wald("gamma + 2 * delta = 0.5", "log price / 2 == log + 1", "W_dep_var")
    assert_allclose(found, [expected, 3, stats.chi2.sf(expected, 3)])
    assert fit.wald("gamma = delta = 0")["df"] == 2
    assert fit.wald("-rho = 0")["p_value"] == pytest.approx(fit.z_stat[-1][1])
    for bad in (["gamma * rho = 0"], ["beta = 0"], ["rho > 0"], ["rho", "rho = 1"], []):
        with pytest.raises(InputError, match="restriction"):
            fit.wald(*bad)


@pytest.mark.parametrize("model", MODELS)
def test_the_bootstrap_agrees_with_the_formulas(model):
    fit = model(*draw(25, **PROCESS))
    table = fit.bootstrap(199, progress=False)
    assert_allclose(table["std_err"], fit.std_err, rtol=0.2)
    assert_allclose(table["upper"] - table["lower"], 3.92 * fit.std_err, rtol=0.25)
    assert (table["lower"] < fit.params).all() and (table["failures"] == 0).all()


def test_the_bootstrap_finds_a_bias_and_moves_the_interval():
    fit = ML_Direct(*draw(12, **PROCESS), bias_correction=False)
    row = fit.bootstrap(99, progress=False).loc["gamma"]
    assert row["bias"] < -0.05 and fit.gamma < row["lower"] < 0.3 < row["upper"]


def test_the_bootstrap_does_not_depend_on_the_workers():
    data = spstarch.simulate(prepared(lattice(16)), 8, **PROCESS, seed=0)
    fit = ML_Adjusted(data.y, data.x, data.w)
    serial, parallel = (
        fit.bootstrap(39, n_jobs=jobs, progress=False) for jobs in (1, 2)
    )
    assert_frame_equal(serial, parallel)


def test_a_test_with_nothing_to_examine_is_left_out():
    groups = np.kron(np.eye(10), 1 - np.eye(3))
    fit = ML_Direct(np.random.default_rng(0).normal(size=(30, 60)), w=groups)
    assert not fit.diagnostics().index.str.startswith("Moran").any()
