import contextlib
import io

import libpysal
import numpy as np
import pytest
import spreg
from numpy.testing import assert_allclose

from spstarch import ML_Direct, ML_Transform
from tests import dense
from tests.samples import WEIGHTS, lattice, panel, standardised

CASES = [(ML_Transform, name, True) for name in ("symmetric", "asymmetric")]
CASES += [(ML_Direct, name, effects) for name in WEIGHTS for effects in (True, False)]
VARIANTS = [
    {},
    {"time_lag": False},
    {"spacetime_lag": False},
    {"windows": (1, 3), "slx_lags": 2},
]


def both(model, name, time_effects, options, **extra):
    w = WEIGHTS[name]
    y, x = panel(w, 26, gamma=0.2, delta=0.0)
    fit = model(
        y, x, w, time_effects=time_effects, standardize=False, **options, **extra
    )
    problem = dense.Problem(y, x, w, time_effects, **options)
    return fit, dense.Likelihood(problem, model is ML_Transform)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
@pytest.mark.parametrize(("model", "name", "time_effects"), CASES)
def test_equals_the_dense_likelihood(model, name, time_effects, options):
    fit, likelihood = both(model, name, time_effects, options, bias_correction=False)
    theta = likelihood.maximum()
    assert_allclose([*fit.betas.ravel(), fit.sig2], theta, atol=1e-6, rtol=0)
    assert fit.logll == pytest.approx(likelihood(theta), abs=1e-6)
    assert_allclose(fit.u.ravel(), likelihood.problem.residuals(theta[:-1]), atol=1e-6)
    assert_allclose(fit.vm, likelihood.covariance(theta), atol=1e-6, rtol=0)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
@pytest.mark.parametrize(("model", "name", "time_effects"), CASES)
def test_equals_the_dense_correction(model, name, time_effects, options):
    fit, likelihood = both(model, name, time_effects, options)
    theta = likelihood.maximum()
    assert_allclose(fit.betas_uncorrected.ravel(), theta[:-1], atol=1e-6, rtol=0)
    corrected = likelihood.corrected(theta)
    assert_allclose([*fit.betas.ravel(), fit.sig2], corrected, atol=1e-6, rtol=0)


def test_near_the_pole_the_correction_is_the_finite_sum():
    w = WEIGHTS["symmetric"]
    y, x = panel(w, 7, gamma=0.85, delta=0.0, rho=0.0, beta=(4,))
    fit = ML_Direct(y, x, w, time_effects=False)
    assert "finite-T" in fit.summary
    problem = dense.Problem(y, x, w, time_effects=False)
    likelihood = dense.Likelihood(problem, False)
    theta = likelihood.maximum()
    averaging = np.kron(np.ones((6, 6)) / 6, np.eye(16))
    bias = [np.trace(averaging @ each) for each in problem.responses(theta[:-1])]
    bias = np.array([*bias, 16 / (2 * theta[-1])]) / (16 * 6)
    expected = theta + np.linalg.solve(likelihood.information(theta), bias)
    assert_allclose(fit.betas.ravel(), expected[:-1], atol=1e-6)


@pytest.mark.parametrize("w", [standardised(lattice(6)), WEIGHTS["asymmetric"]])
def test_equals_spreg_on_the_lagged_design(w):
    y, x = panel(w, 12)
    fit = ML_Direct(y, x, w, time_effects=False, bias_correction=False)
    problem = dense.Problem(y, x, w)
    with contextlib.redirect_stdout(io.StringIO()):
        outcome, weights = dense.stack(problem.y)[:, None], libpysal.weights.full2W(w)
        peer = spreg.ML_LagFE(outcome, problem.z[:, :-1], weights)
    assert_allclose(fit.betas, peer.betas, atol=1e-6, rtol=0)
    for name in ("logll", "aic", "schwarz", "pr2", "sig2", "n", "t", "k"):
        assert_allclose(getattr(fit, name), np.squeeze(getattr(peer, name)), atol=1e-6)
    assert_allclose(fit.u, peer.u, atol=1e-5)
    assert_allclose(fit.predy, peer.predy, atol=1e-5)


def test_rho_at_its_boundary_is_reported():
    w = standardised(lattice(5))
    rng = np.random.default_rng(0)
    # A trend across the map, of random steepness, looks like rho above one.
    logs = np.outer(np.arange(25) // 5, rng.normal(0, 5, 12)) + rng.normal(
        0, 0.1, (25, 12)
    )
    fit = ML_Transform(np.exp(logs / 2) * rng.choice([-1, 1], logs.shape), w=w)
    assert fit.status == "boundary"
    assert "boundary of its admissible range" in " ".join(fit.summary.split())
