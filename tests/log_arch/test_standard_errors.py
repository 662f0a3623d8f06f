"""Every standard error and p-value of a log-ARCH fit, against a known truth."""

import re
from functools import partial
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spstarch
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform
from spstarch.log_arch.estimation.auxiliary import auxiliary_fit
from spstarch.log_arch.estimation.imputation import completions
from spstarch.log_arch.estimation.terms import specify
from spstarch.log_arch.mean import correction
from spstarch.swings.signs import sign_correlation
from tests import dense
from tests.calibration import assert_honest, assert_null
from tests.samples import WEIGHTS, lattice, prepared

W = prepared(lattice(7))
TRUTH = {"gamma": 0.2, "delta": 0.1, "rho": 0.3}


def samples(count, periods, w=W, **process):
    for seed in range(count):
        data = spstarch.simulate(w, periods, **process, burn_in=20, seed=seed)
        yield data.y, data.x, w


def assert_honest_fits(fits):
    assert_honest([fit.params for fit in fits], [fit.std_err for fit in fits])


@pytest.mark.parametrize(
    ("model", "periods", "process"),
    [
        (ML_Direct, 40, {}),
        (ML_Transform, 40, {}),
        (GMM_STARCH, 30, {}),
        (partial(GMM_STARCH, moments="linear"), 30, {}),
        (ML_Adjusted, 30, {}),
        (partial(ML_Adjusted, innovations="correlated"), 60, {"correlation": 0.8}),
        (partial(ML_Adjusted, factors=1), 60, {"factors": 1}),
    ],
    ids=["direct", "transform", "gmm", "2sls", "adjusted", "correlated", "factor"],
)
def test_coefficients_vary_as_their_errors_say_and_no_test_rejects(
    model, periods, process
):
    draws = samples(150 if process else 300, periods, **TRUTH, beta=[1], **process)
    fits = [model(*each) for each in draws]
    assert_honest_fits(fits)
    tests = [fit.diagnostics()["p_value"] for fit in fits]
    if "correlation" in process:
        tests = [each.drop("Spatial correlation in y") for each in tests]
    assert_null(tests)


@pytest.mark.parametrize("process", [{}, {"correlation": 0.8}], ids=str)
def test_tests_before_fitting_keep_their_level(process):
    tables = [spstarch.arch_test(*each) for each in samples(200, 60, **process)]
    assert_null([table["p_value"].iloc[:4] for table in tables])


def test_imputation_pools_by_rubin_s_rules():
    y, _, w = next(samples(1, 20, **TRUTH))
    outcome = np.where(np.random.default_rng(0).random(y.shape) < 0.4, np.nan, y)
    problem = (specify(), [w._network], np.log(outcome**2), np.empty((0, *y.shape)))
    chain = completions(auxiliary_fit, *problem, "exact", 0)
    fits = [ML_Direct(np.exp(each.outcome / 2), w=w) for each, _ in islice(chain, 5)]
    between = np.cov([fit.params for fit in fits], rowvar=False)
    expected = np.mean([fit.vm for fit in fits], axis=0) + (1 + 1 / 5) * between
    assert_allclose(
        ML_Direct(outcome, w=w, missing="impute", imputations=5).vm, expected
    )


@pytest.mark.parametrize("missing", [0, 0.4])
def test_the_test_of_signs_keeps_its_level(missing):
    gaps = np.random.default_rng(0).random((49, 20)) < missing
    assert_null(
        [
            sign_correlation(np.where(gaps, np.nan, y), W._network).p_value
            for y, _, _ in samples(300, 20)
        ]
    )


@pytest.mark.parametrize("mean", ["unit", "twoway"])
def test_the_errors_after_a_mean_filter_include_its_noise(mean):
    w = prepared(lattice(6))
    draws = samples(120, 40, w, **TRUTH)
    assert_honest_fits(
        [ML_Direct(*each, mean=mean, seed=seed) for seed, each in enumerate(draws)]
    )


def test_corrected_errors_widen_to_the_simulated_spread():
    rng, inverse = np.random.default_rng(0), np.array([[1.5, 0.2], [0, 1.2]])
    refits = rng.normal(size=(400, 2)) * [0.2, 0.1]
    raw = SimpleNamespace(vm=np.diag([0.01, 0.01]))
    vm = correction._covariance(raw, refits, inverse, np.zeros(2), 10_000)
    corrected = rng.normal(size=(4_000, 2)) * [0.2, 0.1] @ inverse.T
    assert_honest(corrected, [np.sqrt(vm.diagonal())])


def test_regimes_that_are_alike_pass_chow_s_test():
    regimes = np.arange(49) < 21
    fits = [GMM_STARCH(*each, regimes=regimes) for each in samples(150, 30, **TRUTH)]
    assert_honest_fits(fits)
    assert_null([[*fit.chow.regi[:, 1], fit.chow.joint[1]] for fit in fits])


def test_the_verdict_s_p_value_is_that_of_the_summed_coefficients():
    y, _, w = next(samples(1, 60))
    fit = ML_Direct(y, w=w, windows=(1, 4))
    z = fit.betas[:2].sum() / fit.vm[:2, :2].sum() ** 0.5
    printed = re.search(r"summed gamma \S+ p = ([\d.]+)", fit.summary)[1]
    assert float(printed) == pytest.approx(2 * stats.norm.sf(abs(z)), abs=6e-4)


@pytest.mark.parametrize("name", ["symmetric", "asymmetric"])
def test_errors_with_correlated_innovations_are_the_jackknife_s(name):
    """Giving one period a little more weight moves the equation by its score."""
    w = WEIGHTS[name]
    y = spstarch.simulate(w, 31, **TRUTH, correlation=0.9, seed=0).y
    fit = ML_Adjusted(y, w=w, innovations="correlated")
    problem, coefs = dense.Problem(y, None, w), fit.betas.ravel()
    slope, scores = dense.clustered_parts(problem, coefs, np.sign(y[:, 1:]))
    errors = np.linalg.solve(slope, scores - scores.mean(axis=1, keepdims=True))
    widening = stats.t.ppf(0.975, 28) / stats.norm.ppf(0.975) * (30 / 28) ** 0.5
    assert_allclose(fit.std_err, np.linalg.norm(errors, axis=1) * widening, rtol=0.01)
