import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import spstarch
from spstarch import InputError, ML_Adjusted, ML_Direct
from spstarch.log_arch.forecasts import cumulants, error_weights
from tests.samples import (
    MODELS,
    WEIGHTS,
    lattice,
    nearest,
    panel,
    prepared,
    standardised,
)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_cumulants_equal_a_simulation_of_the_sum(level):
    rng = np.random.default_rng(0)
    pool = np.log(rng.standard_normal(20_000) ** 2)
    pool -= pool.mean()
    weights = np.zeros((30, 3))
    weights[0], weights[1:4, 1], weights[1:, 2] = 1, [0.4, 0.2, -0.1], 0.009
    sums = rng.choice(pool, (200_000, 30)) @ weights
    found = cumulants.ErrorCumulants(pool).of_sums(weights)
    assert_allclose(
        cumulants.log_mean_exp(found), np.log(np.exp(sums).mean(0)), atol=0.015
    )
    bounds = cumulants.quantiles(found, level)
    assert_allclose((sums <= bounds).mean(0), level, atol=0.06 * (1 - level) + 0.001)


@pytest.mark.parametrize("model", MODELS)
def test_forecasts_equal_simulating_the_true_process(model):
    w, rng = standardised(nearest(30)), np.random.default_rng(0)
    truth = {"rho": 0.4, "gamma": 0.3, "delta": 0.1, "beta": [0.5]}
    common = 0.4 * rng.standard_normal(1_500)
    data = spstarch.simulate(w, 1_500, **truth, time_effects=common, seed=0)
    future = rng.standard_normal((30, 3, 1))
    table = model(data.y, data.x, w).forecast(3, future)

    logs, inverse = np.log(data.y[:, -1:] ** 2), np.linalg.inv(np.eye(30) - 0.4 * w)
    for step in range(3):
        inputs = (
            data.mu_i[:, None] + 0.5 * future[:, step] + 0.4 * rng.normal(size=40_000)
        )
        errors = np.log(rng.standard_normal((30, 40_000)) ** 2)
        logs = inverse @ (0.3 * logs + 0.1 * w @ logs + inputs + errors)
        forecast = table.xs(step + 1, level="horizon")
        gap = np.log(forecast["variance"] / np.exp(logs).mean(axis=1))
        assert abs(gap.mean()) < 0.1 and gap.std() < 0.15
        inside = np.exp(logs / 2) <= forecast[["upper"]].to_numpy()
        assert inside.mean() == pytest.approx(0.9, abs=0.015)


@pytest.mark.parametrize("model", [ML_Direct, ML_Adjusted])
def test_short_panels_are_calibrated_out_of_sample(model):
    data = spstarch.simulate(prepared(lattice(30)), 30, rho=0.2, gamma=0.3, seed=0)
    scores = (
        model(data.y, w=data.w, time_effects=False).backtest(12, progress=False).scores
    )
    assert scores["ratio"] == pytest.approx(1, abs=0.05)
    assert 0.88 < scores["coverage"] < 0.92


def test_labels_means_and_units():
    w = WEIGHTS["symmetric"]
    y = panel(w, 40, beta=())[0]
    names = list("abcdefghijklmnop")
    frame = pd.DataFrame(y + 5, names, pd.period_range("2001Q1", periods=40, freq="Q"))
    table = ML_Direct(frame, w=w, mean="seasonal").forecast(2)
    assert table.index.names == ["unit", "horizon"]
    assert list(table.loc["d", "period"].astype(str)) == ["2011Q1", "2011Q2"]
    assert table.loc[("d", 2), "mean"] == pytest.approx(5 + y[3, 1::4].mean())
    assert_allclose(table["lower"] + table["upper"], 2 * table["mean"])
    scaled = ML_Direct(100 * frame[::-1], w=w[::-1, ::-1], mean="seasonal").forecast(2)
    assert_allclose(
        scaled.loc[table.index, "volatility"], 100 * table["volatility"], 1e-6
    )


def test_future_regressors_are_asked_for():
    w = WEIGHTS["symmetric"]
    with pytest.raises(
        InputError, match=r"future values of var_1, var_2.*\(16, 2, 2\)"
    ):
        ML_Direct(*panel(w), w).forecast(2)


@pytest.mark.parametrize("mean", [None, "unit", "spatial"])
def test_a_backtest_never_looks_ahead(mean):
    w = WEIGHTS["symmetric"]
    y, x = panel(w, 30)
    y[2, 5] = 0
    altered = y.copy()
    altered[:, -2:] *= 1e-6
    options = {"mean": mean, "windows": "auto"}
    first, second = (
        ML_Direct(each, x, w, **options).backtest(3, horizon=2, progress=False)
        for each in (y, altered)
    )
    assert_allclose(first.forecasts["variance"], second.forecasts["variance"], 1e-12)
    by_hand = ML_Direct(y[:, :28], x[:, :28], w, **options).forecast(2, x[:, 28:])
    last = first.forecasts.xs(29, level="period")
    assert_allclose(last["variance"], by_hand.xs(2, level="horizon")["variance"])
    assert_allclose(
        last["qlike"], np.log(last["variance"]) + last["y"] ** 2 / last["variance"]
    )


def test_a_backtest_counts_failures_and_runs_in_parallel():
    w = WEIGHTS["symmetric"]
    fit = ML_Direct(panel(w, 14)[0], w=w, windows=(1, 4))
    with pytest.warns(spstarch.EstimationWarning, match="2 of 10 origins"):
        serial = fit.backtest(10, progress=False)
    assert serial.scores["failures"] == 2
    assert_frame_equal(
        fit.backtest(10, n_jobs=2, progress=False).forecasts, serial.forecasts
    )


def test_a_long_memory_beats_a_constant_variance_on_the_incomes():
    states = spstarch.datasets.load_us_income()
    income = states.pivot(index="state", columns="year", values="income")
    growth = np.log(income).diff(axis=1).iloc[:, 1:]
    y = growth.sub(growth.iloc[:, :60].mean(axis=1), axis=0)
    shapes = states.drop_duplicates("state").set_index("state")
    fit = ML_Direct(y, w=shapes, windows=(1, 4, 12), time_effects=False)
    constant = (y.iloc[:, :60] ** 2).mean(axis=1)
    rival = np.mean(np.log(constant) + (y.iloc[:, 60:] ** 2).mean(axis=1) / constant)
    assert fit.backtest(progress=False).scores["qlike"] < rival - 1


def test_a_trend_in_the_time_effects_is_followed():
    trend = 3 * np.linspace(0, 1, 41) ** 2
    data = spstarch.simulate(
        lattice(20), 41, rho=0.2, gamma=0.2, time_effects=trend, seed=0
    )
    scores = ML_Direct(data.y, w=data.w).backtest(1, progress=False).scores
    assert 0.6 < scores["ratio"] < 1.6 and scores["coverage"] > 0.8


def test_a_short_panel_and_a_last_value_near_zero_get_warnings():
    data = spstarch.simulate(lattice(5), 40, gamma=0.4, seed=0)
    with pytest.warns(spstarch.EstimationWarning, match="far too wide"):
        ML_Direct(data.y[:, :6], w=data.w).forecast()
    y = data.y.copy()
    y[:, -1] = np.abs(y).mean(axis=1)
    y[7, -1] *= 1e-5
    with pytest.warns(spstarch.EstimationWarning, match=r"near zero in 1 unit \(7\)"):
        ML_Direct(y, w=data.w).forecast()


@pytest.mark.parametrize(("rho", "delta"), [(0.3, 0.2), (0.8, -0.15)])
def test_shared_probes_give_the_forecast_of_one_probe_for_each_unit(
    rho, delta, monkeypatch
):
    data = spstarch.simulate(
        prepared(lattice(28)), 20, rho=rho, gamma=0.3, delta=delta, seed=0
    )
    fit = ML_Direct(data.y, w=data.w)
    quick = fit.forecast(6)
    monkeypatch.setattr(error_weights, "_ALWAYS_EXACT_UNITS", 10_000)
    assert_frame_equal(quick, fit.forecast(6), rtol=0.02)


def test_only_its_own_regime_s_gamma_can_still_a_unit(recwarn):
    y = spstarch.simulate(lattice(5), 100, gamma=0.3, seed=1).y
    y[:, -1] = 0.3 * np.median(np.abs(y), axis=1)
    y[7, -1] *= 1e-9
    spstarch.GMM_STARCH(y, w=lattice(5), regimes="unit").forecast(1)
    assert any("near zero in 1 unit (7)" in str(each.message) for each in recwarn)


@pytest.mark.parametrize("model", [spstarch.ML_Direct, spstarch.ML_STGARCH])
def test_a_backtest_scores_the_interval_of_its_own_horizon(model):
    w = lattice(12)
    y = spstarch.simulate(w, 44, gamma=0.6, rho=0.1, seed=0).y
    scored = model(y, w=w).backtest(1, horizon=3, level=0.5, progress=False).forecasts
    ahead = model(y[:, :-3], w=w).forecast(3, level=0.5)
    first, last = (
        np.abs(y[:, -1]) <= ahead.xs(h, level="horizon")["upper"].to_numpy()
        for h in (1, 3)
    )
    assert (scored["covered"].to_numpy() == last).all() and (first != last).any()
