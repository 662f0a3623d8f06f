import numpy as np
import pytest
from numpy.testing import assert_allclose

import spstarch
from spstarch import InputError, ML_Adjusted
from spstarch.log_arch.estimation.dynamics import term_responses
from spstarch.log_arch.estimation.score_moments import feedback_traces
from spstarch.log_arch.estimation.scores import Score
from spstarch.log_arch.estimation.terms import specify
from spstarch.log_arch.estimation.weighted import weighted_effects
from tests import dense
from tests.samples import WEIGHTS, lattice, panel, prepared


def psi_for(nu):
    if nu is None:
        return lambda u: u
    if np.isinf(nu):
        return np.expm1
    return lambda u: (nu + 1) / (1 + nu * np.exp(-u)) - 1


@pytest.mark.parametrize(
    ("score", "terms"),
    [
        ("log", {"windows": (1, 3), "slx_lags": 1}),
        ("normal", {}),
        ("t", {"spacetime_lag": False}),
        ("auto", {"time_lag": False}),
    ],
)
@pytest.mark.parametrize("time_effects", [True, False])
@pytest.mark.parametrize("name", WEIGHTS)
def test_solves_the_dense_equation(name, time_effects, score, terms):
    w = WEIGHTS[name]
    y, x = panel(w, 30, beta=(2, -1))
    options = {"time_effects": time_effects, **terms}
    fit = ML_Adjusted(y, x, w, score=score, standardize=False, **options)
    assert fit.status == "converged"
    problem = dense.Problem(y, x, w, **options)
    value = dense.adjusted_score(problem, fit.betas.ravel(), psi_for(fit.nu))
    assert np.abs(fit.vm @ value).max() < 1e-6


def test_feedback_equals_the_dense_trace():
    w, coefs = WEIGHTS["asymmetric"], np.array([0.2, 0.3, 0.1, -0.1, 0.4])
    problem = dense.Problem(panel(w)[0], None, w, False, windows=(1, 3))
    within = np.kron(dense.demeaner(problem.t), problem.j)
    maps = [within @ each for each in problem.responses(coefs)]
    spec = specify(time_effects=False, windows=(1, 3))
    responses = term_responses(spec, coefs, np.linalg.eigvals(w), problem.t)
    expected = [[np.trace(a @ b) for a in maps] for b in maps]
    assert_allclose(feedback_traces(responses, np.ones(15)), expected, atol=1e-9)


@pytest.mark.parametrize("shape", [(7, 4), (4, 7)])
def test_weighted_effects_are_weighted_least_squares(shape):
    rng = np.random.default_rng(0)
    weights, values = rng.random(shape), rng.normal(size=shape)
    sums = (weights * values).sum(1)[None], (weights * values).sum(0)[None]
    unit, period = weighted_effects(weights, *sums)
    left = weights * (values - unit.T - period)
    assert_allclose([*left.sum(0), *left.sum(1)], 0, atol=1e-9)


def test_left_out_residuals_equal_refitting_the_effect():
    u = np.log(np.random.default_rng(0).normal(size=(5, 12)) ** 2)
    u -= np.log(np.exp(u).mean(1, keepdims=True))
    others = (np.exp(u).sum(1, keepdims=True) - np.exp(u)) / 11
    assert_allclose(Score(0.0).left_out(u), u - np.log(others), atol=1e-6)


@pytest.mark.parametrize(
    ("innovations", "low", "high"), [("t", 3.2, 5.0), ("normal", 30, np.inf)]
)
def test_auto_finds_the_shape_of_the_errors(innovations, low, high):
    process = {"rho": 0.3, "gamma": 0.3, "innovations": innovations, "nu": 4}
    data = spstarch.simulate(prepared(lattice(30)), 20, **process, seed=0)
    assert low < ML_Adjusted(data.y, w=data.w).nu < high


def test_always_ends_with_an_estimate_and_a_status():
    w, statuses = prepared(lattice(5)), []
    for seed in range(40):
        data = spstarch.simulate(w, 4, rho=0.1, gamma=0.8, seed=seed)
        fit = ML_Adjusted(data.y, w=w)
        assert np.abs(fit.betas).max() < 5 and (fit.std_err > 0).all()
        assert (fit.status == "no root") == any("closest" in t for t in fit.warnings)
        statuses.append(fit.status)
    assert {"converged", "no root"} <= set(statuses)


def test_one_wild_value_hardly_moves_the_default():
    w = prepared(lattice(10))
    data = spstarch.simulate(w, 30, rho=0.3, gamma=0.3, innovations="t", seed=0)
    wild = data.y.copy()
    wild[3, -1] *= 1e8
    clean, spoilt = ML_Adjusted(data.y, w=w), ML_Adjusted(wild, w=w)
    assert spoilt.status == "converged"
    assert (np.abs(spoilt.betas - clean.betas).ravel() < 2 * clean.std_err).all()


def test_nu_needs_the_t_score():
    with pytest.raises(InputError, match='score="t"'):
        ML_Adjusted(*panel(WEIGHTS["symmetric"]), WEIGHTS["symmetric"], nu=4)
