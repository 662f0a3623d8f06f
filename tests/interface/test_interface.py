import inspect
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError, fields

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from spreg import diagnostics

import spstarch
from spstarch import InputError, ML_Adjusted, ML_Direct, ML_Transform
from spstarch.log_arch.options import AdjustedOptions
from tests.samples import MODELS, WEIGHTS, lattice, panel, standardised

W = standardised(lattice(6))
Y, X = panel(W, 20)
every_model = pytest.mark.parametrize("model", MODELS)


@every_model
@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.parametrize("seed", range(3))
def test_order_scale_and_sign_change_no_coefficient(model, name, seed):
    w, rng = WEIGHTS[name], np.random.default_rng(seed)
    y, x = panel(w, 16, seed)
    options = {}
    if model is not ML_Transform:
        options = {"standardize": False, "time_effects": bool(seed % 2)}
    fit = model(y, x, w, **options)
    order = rng.permutation(len(w))
    changed = [
        (y[order], x[order], w[np.ix_(order, order)]),
        (y * rng.choice([-1, 1], y.shape), x, w),
        *((y * scale, x, w) for scale in (100, 1e-200, 1e200)),
    ]
    for arguments in changed:
        other = model(*arguments, **options)
        assert_allclose(other.betas, fit.betas, atol=1e-6, rtol=0)
        assert_allclose(other.std_err, fit.std_err, rtol=1e-5)
    assert_allclose(other.volatility, fit.volatility * 1e200, rtol=1e-4)


@every_model
def test_the_units_of_x_only_rescale_its_coefficient(model):
    fit, scaled = model(Y, X, W), model(Y, X * [1e9, 1e-9], W)
    assert_allclose(
        scaled.betas.ravel() * [1, 1, 1e9, 1e-9, 1], fit.betas.ravel(), 1e-5
    )
    assert "e-10" in scaled.summary


@every_model
@pytest.mark.parametrize("x", [X, None], ids=["x", "no x"])
@pytest.mark.parametrize("lags", [(1, 1), (1, 0), (0, 1), (0, 0)], ids=str)
def test_effects_and_volatility_rebuild_the_equation(model, x, lags):
    fit = model(Y, x, W, time_lag=bool(lags[0]), spacetime_lag=bool(lags[1]))
    assert fit.k == sum(lags) + (x is not None) * 2 + 1 == len(fit.vm)
    assert (fit.t, fit.n, fit.n_units) == (20 - any(lags), 36 * fit.t, 36)
    logs = np.log(Y**2)
    past, now = np.roll(logs, 1, axis=1)[:, -fit.t :], logs[:, -fit.t :]
    fitted = fit.gamma * past + fit.delta * W @ past + fit.rho * W @ now
    fitted += fit.mu_i.to_numpy()[:, None] + fit.alpha_t.to_numpy()
    if x is not None:
        fitted += x[:, -fit.t :] @ fit.params[["var_1", "var_2"]].to_numpy()
    assert_allclose(fit.u.reshape(fit.t, 36).T, now - fitted, atol=1e-9)
    assert_allclose(np.log(fit.volatility**2), fitted - fit.mu_eps, atol=1e-9)
    assert (fit.std_residuals**2).to_numpy().mean() == pytest.approx(1)
    assert fit.alpha_t.sum() == pytest.approx(0, abs=1e-9)


@every_model
def test_fitted_volatility_tracks_the_truth(model):
    process = {"rho": 0.4, "gamma": 0.3, "beta": [1], "time_effects": True}
    data = spstarch.simulate(lattice(15), 100, **process, seed=0)
    error = np.log(model(data.y, data.x, data.w).volatility / data.volatility[:, 1:])
    assert abs(error.to_numpy().mean()) < 0.03 and error.to_numpy().std() < 0.15


@every_model
def test_spreg_accepts_the_results(model):
    fit = model(Y, X, W)
    assert_allclose(diagnostics.se_betas(fit), fit.std_err)
    assert_allclose(diagnostics.t_stat(fit, z_stat=True), fit.z_stat, atol=1e-12)
    assert list(fit.output) == [
        "var_names",
        "coefficients",
        "std_err",
        "zt_stat",
        "prob",
    ]
    assert (fit.output.dtypes.iloc[1:] == "float64").all()
    assert diagnostics.akaike(fit) == pytest.approx(
        getattr(fit, "aic", diagnostics.akaike(fit))
    )
    assert diagnostics.schwarz(fit) > diagnostics.akaike(fit)


@every_model
def test_options_show_in_the_signature_and_the_help(model):
    parameters = inspect.signature(model).parameters
    assert list(parameters)[:3] == ["y", "x", "w"]
    assert all(p.kind is p.KEYWORD_ONLY for p in list(parameters.values())[3:])
    documented = [line.split(" : ")[0] for line in model.__doc__.splitlines()]
    assert set(parameters) <= {name for line in documented for name in line.split(", ")}
    with pytest.raises(TypeError, match="window"):
        model(Y, X, W, window=3)


@every_model
def test_a_fit_survives_pickling(model):
    fit = model(Y, X, W, spectrum="approximate")
    forecast = fit.forecast(1, X[:, 0])
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.summary == fit.summary
    assert_array_equal(copy.forecast(1, X[:, 0]), forecast)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[..., [0, 0]], {"name_x": ["a", "b"]}, "a, b are collinear"),
        (X[:, :1].repeat(20, axis=1), {}, "absorb var_1, var_2"),
        (X[:1].repeat(36, axis=0), {}, "time_effects=False"),
        (X * 1e160, {}, "too large or too small"),
        (X, {"windows": (1, 19)}, "needs at least 21"),
        (X, {"windows": (4, 1)}, "increasing order"),
        (X, {"windows": "long"}, "increasing order"),
        (X, {"name_x": ["rho", "b"]}, "would be called rho"),
        (None, {"slx_lags": 1}, "needs regressors"),
        (X, {"time_effects": "False"}, "True, False"),
        (X, {"spat_impacts": "some"}, "'full'"),
    ],
)
@every_model
def test_bad_input_names_its_cause(model, x, options, message):
    with pytest.raises(InputError, match=message):
        model(Y, x, W, **options)


def test_ml_transform_refuses_what_it_cannot_transform():
    island = lattice(6)
    island[0] = island[:, 0] = 0
    for w, options, message in (
        (W, {"time_effects": False}, "ML_Direct"),
        (lattice(6), {"standardize": False}, "rows sum to one"),
        (island, {}, 'islands="nearest"'),
    ):
        with pytest.raises(InputError, match=message):
            ML_Transform(Y, X, w, **options)
        assert ML_Direct(Y, X, w, **options).status == "converged"


def test_short_panels_point_to_a_better_estimator():
    def advises(model, periods):
        fit = model(Y[:, :periods], w=W)
        return any("Use ML_Adjusted" in text for text in fit.warnings)

    assert advises(ML_Direct, 6) and advises(ML_Transform, 6)
    few_units = ML_Direct(panel(WEIGHTS["symmetric"], 300, beta=())[0], w=lattice(4))
    assert any("16 units are too few" in text for text in few_units.warnings)
    assert not advises(ML_Direct, 20) and not advises(ML_Adjusted, 6)


@every_model
def test_an_explosive_fit_is_reported(model):
    data = spstarch.simulate(
        W, 30, gamma=1.08, burn_in=0, allow_nonstationary=True, seed=0
    )
    with pytest.warns(spstarch.EstimationWarning) as caught:
        fit = model(data.y, w=W)
    assert not fit.stationary and fit.half_life == np.inf
    assert any("not stationary" in str(each.message) for each in caught)
    assert {each.filename for each in caught} == {__file__}
    assert "NOT stationary" in fit.summary
    assert fit.impacts().loc["long run"].isna().all(axis=None)


def test_rounding_noise_counts_as_zero():
    cells = np.random.default_rng(0).random(Y.shape) < 0.01
    exact, noisy = (
        ML_Direct(np.where(cells, z, Y), X, W) for z in (0, 0.1 + 0.2 - 0.3)
    )
    assert_array_equal(noisy.betas, exact.betas)
    assert any("rounding noise" in text for text in noisy.warnings)


def test_importing_leaves_the_heavy_libraries_alone():
    heavy = {"libpysal", "spreg", "geopandas", "shapely", "matplotlib"}
    program = f"import sys, spstarch; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize(
    "public",
    [
        *MODELS,
        spstarch.ML_STGARCH,
        spstarch.Volatility_Local,
        spstarch.Study,
        spstarch.arch_test,
    ],
)
def test_each_keyword_is_written_out_and_reaches_the_options(public):
    kind = getattr(public, "_options_type", AdjustedOptions)
    defaults = {field.name: field.default for field in fields(kind)}
    for name, parameter in inspect.signature(public).parameters.items():
        if name in ("y", "x", "w"):
            continue
        assert parameter.annotation is not parameter.empty
        assert parameter.default == defaults.pop(name)
    assert not defaults or public in (spstarch.arch_test, spstarch.Study)


@pytest.mark.parametrize("model", [ML_Direct, spstarch.ML_STGARCH])
def test_changing_a_model_s_attributes_leaves_its_result_alone(model):
    fit, untouched = model(Y, w=W), model(Y, w=W)
    fit.betas[:], fit.vm[:], fit.std_err[:], fit.params[:] = 0, 0, 0, 0
    fit.volatility.iloc[:] = 1
    fit.warnings.append("Mine.")
    assert fit.summary == untouched.summary
    assert fit.to_frame().equals(untouched.to_frame())
    with pytest.raises(FrozenInstanceError):
        fit._result.record = None


def test_workers_need_no_console_and_no_particular_backend(monkeypatch):
    fit = ML_Direct(Y, w=W)
    expected = fit.backtest(2, progress=False).scores
    monkeypatch.setattr(sys, "stderr", None)
    with joblib.parallel_config(backend="multiprocessing"):
        assert fit.backtest(2, n_jobs=1).scores.equals(expected)
