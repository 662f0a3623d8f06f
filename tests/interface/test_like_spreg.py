"""Regimes, residuals of spreg's models, posteriors and each unit's impacts."""

import numpy as np
import pandas as pd
import pytest
import spreg
from libpysal.weights import lat2W
from numpy.testing import assert_allclose

import spstarch
from spstarch import GMM_STARCH, InputError, ML_Adjusted, ML_Direct
from tests.samples import WEIGHTS, lattice, panel, standardised

W = standardised(lattice(8))
EAST = np.arange(64) % 8 > 3


def by_unit(gamma, periods, seed=0):
    """Data with a gamma for each unit, and rho = 0.3."""
    rng, inverse = np.random.default_rng(seed), np.linalg.inv(np.eye(64) - 0.3 * W)
    errors, logs = rng.standard_normal((64, periods + 30)), np.zeros((64, periods + 30))
    for t in range(1, periods + 30):
        logs[:, t] = inverse @ (gamma * logs[:, t - 1] + np.log(errors[:, t] ** 2))
    return (np.sign(errors) * np.exp(logs / 2))[:, 30:]


def test_regimes_get_their_own_coefficients_and_chow_tests():
    gamma = np.where(EAST, 0.5, 0.1)
    fit = GMM_STARCH(by_unit(gamma, 100), w=W, regimes=np.where(EAST, "east", "west"))
    assert fit.name_x[:2] == ["east_lag_dep_var", "west_lag_dep_var"]
    assert (np.abs(fit.params - [0.5, 0.1, 0, 0, 0.3]) < 3 * fit.std_err).all()
    assert fit.chow.regi[0, 0] == pytest.approx(
        fit.wald("gamma_east = gamma_west")["statistic"]
    )
    assert (
        fit.chow.joint[1] < 1e-6 < fit.chow.regi[1, 1]
        and "Chow test: all" in fit.summary
    )
    own, near = (np.diag(np.where(EAST, *pair)) for pair in (fit.gamma, fit.delta))
    lasting = np.linalg.inv(np.eye(64) - own - near @ W - fit.rho * W)
    assert_allclose(
        fit.impacts().iloc[1, [0, 2]], [lasting.trace() / 64, lasting.sum() / 64]
    )
    step = np.linalg.solve(np.eye(64) - fit.rho * W, own + near @ W)
    assert fit.persistence == pytest.approx(
        np.abs(np.linalg.eigvals(step)).max(), rel=1e-3
    )
    assert fit.diagnostics().loc["Chow test: gamma", "advice"] == "The regimes differ."
    assert 0.85 < fit.backtest(8, progress=False).scores["coverage"] < 0.95


def test_regimes_follow_their_units_in_any_layout():
    y = by_unit(np.where(EAST, 0.5, 0.1), 30)
    expected = GMM_STARCH(y, w=W, regimes=EAST).betas
    long = (
        pd.DataFrame(y)
        .stack()
        .rename("y")
        .rename_axis(["id", "t"])
        .reset_index()
        .sample(frac=1, random_state=0)
    )
    long["side"] = EAST[long["id"]]
    for regimes in (
        "side",
        long["side"],
        list(long["side"]),
        pd.Series(EAST).rename_axis("id")[::-1],
    ):
        assert_allclose(
            GMM_STARCH("y", w=W, data=long, unit="id", time="t", regimes=regimes).betas,
            expected,
        )
    for regimes, message in (
        ("t", "changes over time"),
        ("none", "not a column"),
        ([1, 2], "2 labels"),
    ):
        with pytest.raises(InputError, match=message):
            GMM_STARCH("y", w=W, data=long, unit="id", time="t", regimes=regimes)


def test_each_unit_can_have_its_own_gamma():
    gamma = np.linspace(0, 0.5, 64)
    fit = GMM_STARCH(by_unit(gamma, 300), w=W, regimes="unit", spacetime_lag=False)
    assert np.mean(np.abs(fit.gamma - gamma) < 1.96 * fit.std_err[:-1]) > 0.87
    assert_allclose(fit.to_frame()["gamma"].groupby("unit").first(), fit.gamma)


@pytest.mark.parametrize("name", ["ML_LagFE", "ML_ErrorFE", "PanelFE"])
def test_a_spreg_panel_model_gives_its_residuals(name):
    w, rng = lat2W(6, 6, id_type="string"), np.random.default_rng(0)
    w.transform = "r"
    x = rng.normal(size=(36 * 15, 1))
    first = getattr(spreg, name)(x + rng.normal(size=x.shape), x, w, name_y="price")
    residuals = getattr(first, "e_filtered", first.u).reshape(15, 36).T
    fit = ML_Adjusted(first, w=w)
    assert_allclose(
        fit.betas, ML_Adjusted(residuals, w=w.sparse, mean="unit").betas, atol=1e-6
    )
    assert list(fit.units) == w.id_order and fit.name_y == "price"
    pd.testing.assert_frame_equal(
        spstarch.arch_test(first, w=w),
        spstarch.arch_test(residuals, w=w.sparse, mean="unit"),
    )
    with pytest.raises(InputError, match="not one of spreg's panel models"):
        ML_Adjusted(spreg.OLS(x[:36] + 1, x[36:72]), w=w)


def test_the_true_weights_get_the_posterior():
    y = panel(W, 60, beta=())[0]
    fits = {"queen": ML_Direct(y, w=W), "rook": ML_Direct(y, w=lattice(8, rook=True))}
    posterior = spstarch.compare(fits).loc["posterior"].xs("estimate", level=1)
    assert posterior["queen"] > 0.99 and posterior.sum() == pytest.approx(1)
    assert np.log(posterior["queen"] / posterior["rook"]) == pytest.approx(
        fits["queen"].logll - fits["rook"].logll
    )
    other_data = ML_Direct(y[:, ::-1], w=lattice(8, rook=True))
    assert "posterior" not in spstarch.compare(fits["queen"], other_data).index
    assert "own_6" in spstarch.compare(fits["queen"], spstarch.ML_STGARCH(y, w=W)).index


def test_each_units_impacts_are_the_rows_and_columns_of_the_matrix():
    w = WEIGHTS["asymmetric"]
    fit = ML_Direct(*panel(w, 30, beta=(0.5,)), w, slx_lags=1)
    gamma, delta, beta, theta, rho = fit.params
    matrix = np.linalg.solve(
        (1 - gamma) * np.eye(15) - (rho + delta) * w, beta * np.eye(15) + theta * w
    )
    table, own = fit.impacts(by_unit=True), matrix.diagonal()
    expected = [own, matrix.sum(1) - own, matrix.sum(1), matrix.sum(0) - own]
    assert_allclose(table.loc["long run", "var_1"], np.transpose(expected))
    assert_allclose(
        table.groupby(level=[0, 1], sort=False).mean().iloc[:, :3],
        fit.impacts().iloc[:, :3],
    )


def test_slx_vars_chooses_the_lagged_regressors():
    y, x = panel(W, 20)
    by_hand = ML_Direct(y, np.dstack([x, W @ x[..., 1]]), W).betas
    for chosen in ([False, True], ["var_2"]):
        assert_allclose(ML_Direct(y, x, W, slx_lags=1, slx_vars=chosen).betas, by_hand)
    x[..., 0] = x[0, :, 0]
    with pytest.raises(InputError, match="slx_vars="):
        ML_Direct(y, x, W, slx_lags=1, time_effects=False)


def test_neighbours_can_come_from_the_series():
    y = np.random.default_rng(0).normal(size=(12, 200))
    with pytest.warns(spstarch.DataWarning, match="overstate rho"):
        w = spstarch.prepare_weights(y, rule="correlation", k=3)
    strongest = np.sort(np.argsort(-np.corrcoef(y))[:, 1:4])
    assert (w.matrix.indices.reshape(12, 3) == strongest).all()
    assert "overstate rho" in " ".join(ML_Direct(y, w=w).summary.split())


def test_a_rho_past_its_range_is_not_stationary():
    w, rng = standardised(lattice(6)), np.random.default_rng(3)
    logs = np.linalg.solve(np.eye(36) - 1.08 * w, rng.normal(size=(36, 30)))
    fit = GMM_STARCH(
        np.exp(logs / 2) * rng.choice([-1, 1], logs.shape), w=w, moments="linear"
    )
    assert fit.rho > 1 and not fit.stationary and fit.impacts().isna().all(axis=None)


@pytest.mark.parametrize("model", [ML_Direct, GMM_STARCH])
def test_weights_for_each_period_are_refused(model):
    with pytest.raises(InputError, match="change over time"):
        model(panel(W, 9)[0], w=[W] * 9)


def test_regimes_in_a_series_follow_its_labels():
    y = by_unit(np.where(EAST, 0.5, 0.1), 30)
    expected = GMM_STARCH(y, w=W, regimes=EAST).betas
    wide = pd.DataFrame(y).assign(id=range(64), side=EAST)
    names = [f"u{i}" for i in range(64)]
    shuffled, named = (
        wide.assign(id=names).sample(frac=1, random_state=0),
        pd.DataFrame(W, names, names),
    )
    found = GMM_STARCH(
        list(range(30)), w=named, data=shuffled, unit="id", regimes=wide["side"]
    )
    assert_allclose(found.betas, expected)
    long = wide.melt(["id", "side"], var_name="year").astype({"year": int})
    by_id = GMM_STARCH(
        "value", w=W, data=long, unit="id", time="year", regimes=pd.Series(EAST)
    )
    turned = GMM_STARCH(
        "value", w=W, data=long.set_index(["year", "id"]), regimes="side"
    )
    assert_allclose([by_id.betas, turned.betas], [expected, expected])
