import numpy as np
import pytest
from numpy.testing import assert_allclose

import spstarch
from spstarch import GMM_STARCH, EstimationError, InputError, SpstarchWarning
from spstarch.log_arch.estimation import gmm_best_moments as gmm_best
from spstarch.log_arch.estimation.gmm_moments import forward_deviations
from tests import dense
from tests.samples import MODELS, WEIGHTS, lattice, nearest, panel, standardised

every_case = pytest.mark.parametrize(
    ("name", "time_effects"), [(name, e) for name in WEIGHTS for e in (True, False)]
)


def assert_same(fit, expected):
    coefs, vm, j_stat = expected
    assert_allclose(fit.betas.ravel(), coefs, atol=1e-6, rtol=0)
    assert_allclose(fit.vm, vm, atol=1e-6, rtol=0)
    assert fit.j_stat[0] == pytest.approx(j_stat, abs=1e-5)


def dense_quadratic(problem, start):
    instruments = dense.plain_instruments(problem, problem.logs[:, 0].mean())
    kernels = [kernel for w in problem.ws for kernel in (w, w @ w)]
    moments = dense.Moments(problem, instruments, kernels)
    return moments.step(moments.step(start)[0])


@every_case
def test_linear_equals_the_dense_moments(name, time_effects):
    w = WEIGHTS[name]
    y, x = panel(w)
    options = {"time_effects": time_effects, "standardize": False}
    fit = GMM_STARCH(y, x, w, moments="linear", w_lags=3, **options)
    problem = dense.Problem(y, x, w, time_effects)
    moments = dense.Moments(problem, dense.plain_instruments(problem, 0, 3), [])
    assert_same(fit, moments.step(moments.step(np.zeros(5))[0]))


@pytest.mark.parametrize(
    "terms", [{}, {"time_lag": False}, {"windows": (1, 3)}], ids=str
)
@every_case
def test_quadratic_equals_the_dense_moments(name, time_effects, terms):
    w = WEIGHTS[name]
    y, x = panel(w, 14)
    options = {"time_effects": time_effects, "standardize": False, **terms}
    fit = GMM_STARCH(y, x, w, moments="quadratic", **options)
    problem = dense.Problem(y, x, w, time_effects, **terms)
    transformed = time_effects and name in ("symmetric", "asymmetric")
    start = dense.Likelihood(problem, transformed).maximum()[:-1]
    assert_same(fit, dense_quadratic(problem, start))


def test_several_weights_equal_the_dense_moments():
    ws = [standardised(lattice(5)), standardised(nearest(25))]
    y, x = panel(ws[0], 12)
    fit = GMM_STARCH(y, x, ws)
    assert list(fit.params.index) == [
        *("gamma", "delta1", "delta2", "var_1", "var_2", "rho1", "rho2")
    ]
    assert fit.rho.shape == fit.delta.shape == (2,)
    problem = dense.Problem(y, x, ws)
    within = np.kron(dense.demeaner(11), problem.j)
    start = np.linalg.lstsq(within @ problem.z[:, :-2], dense.stack(problem.y), None)[0]
    assert_same(fit, dense_quadratic(problem, np.append(start, [0, 0])))

    s = np.eye(25) - fit.rho[0] * ws[0] - fit.rho[1] * ws[1]
    lags = fit.gamma * np.eye(25) + fit.delta[0] * ws[0] + fit.delta[1] * ws[1]
    roots = np.linalg.eigvals(np.linalg.solve(s, lags))
    assert fit.persistence == pytest.approx(np.abs(roots).max())


@pytest.mark.parametrize("windows", [(1,), (1, 3)])
@every_case
def test_best_moments_equal_expectations_by_recursion(
    name, time_effects, windows, monkeypatch
):
    """The instruments are forward deviations of the path forecast from each period."""
    w, first = WEIGHTS[name], max(windows)
    y, x = panel(w, 24)
    options = {"time_effects": time_effects, "standardize": False, "windows": windows}
    seen = []
    original = gmm_best.BestMoments.__init__
    monkeypatch.setattr(gmm_best, "_MISFIT", 1e-10)
    monkeypatch.setattr(
        gmm_best.BestMoments,
        "__init__",
        lambda s, *a: seen.append(s) or original(s, *a),
    )
    fit = GMM_STARCH(y, x, w, **options)

    problem, coefs = dense.Problem(y, x, w, time_effects, windows), seen[0].coefs
    n, t, logs = problem.n, problem.t, problem.logs - problem.logs[:, 0].mean()
    effects = seen[0]._effects_so_far(logs)
    swept = [problem.j @ column @ dense.demeaner(t) for column in problem.x]
    inverse, f = np.linalg.inv(np.eye(n) - coefs[-1] * w), dense.helmert(t)
    instruments = np.zeros((len(coefs), n, t - 1))
    for origin in range(t - 1):
        path = logs.copy()
        for s in range(origin, t):
            means = [path[:, first + s - size : first + s].mean(1) for size in windows]
            terms = [*means, *(w @ m for m in means), *(each[:, s] for each in swept)]
            path[:, first + s] = inverse @ (coefs[:-1] @ terms + effects[:, origin])
            instruments[..., origin] += f[s, origin] * np.array(
                [*terms, w @ path[:, first + s]]
            )
    coefs, vm, _ = dense.Moments(problem, instruments, [w @ inverse]).step(coefs)
    assert_allclose(fit.betas.ravel(), coefs, atol=1e-5, rtol=0)
    assert_allclose(fit.vm, vm, atol=1e-5, rtol=0)


@pytest.mark.parametrize("t", [2, 7, 200])
def test_forward_deviations_are_helmerts(t):
    values = np.random.default_rng(0).normal(size=(3, t))
    assert_allclose(forward_deviations(values), values @ dense.helmert(t), atol=1e-12)


def test_weak_instruments_are_reported():
    w = standardised(lattice(5))
    y, _ = panel(w, 6, gamma=0, delta=0, beta=())
    with pytest.warns(SpstarchWarning, match="instruments are weak"):
        fit = GMM_STARCH(y, w=w, moments="linear")
    assert fit.first_stage_f < 10
    y, x = panel(w, 200, beta=(3,))
    assert GMM_STARCH(y, x, w, moments="linear").first_stage_f > 10


def test_the_authors_instruments_depend_on_the_units_of_y_and_say_so():
    w = WEIGHTS["symmetric"]
    y, x = panel(w)
    fits = [
        GMM_STARCH(y * c, x, w, moments="linear", time_effects=False) for c in (1, 100)
    ]
    assert abs(fits[0].gamma - fits[1].gamma) > 1e-3
    assert any("units of y" in text for text in fits[0].warnings)


def test_too_few_instruments_are_refused():
    w = WEIGHTS["symmetric"]
    with pytest.raises(EstimationError, match="too few independent instruments"):
        GMM_STARCH(panel(w)[0], w=w, moments="linear", w_lags=1)


@pytest.mark.parametrize("model", [m for m in MODELS if m is not spstarch.GMM_STARCH])
def test_the_other_estimators_refuse_a_list(model):
    w = WEIGHTS["symmetric"]
    with pytest.raises(InputError, match="Use GMM_STARCH"):
        model(*panel(w), [w, standardised(lattice(4, rook=True))])


def test_best_moments_lose_nothing_on_one_way_weights():
    river = np.eye(200, k=-1)
    data = spstarch.simulate(river, 10, rho=0.6, gamma=0.2, beta=[1], seed=0)
    best, plain = (
        GMM_STARCH(data.y, data.x, river, moments=m) for m in ("best", "quadratic")
    )
    assert (best.std_err < 1.1 * plain.std_err).all()
    assert (np.abs(best.params - data.params) < 3 * best.std_err).all()
