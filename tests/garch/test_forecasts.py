"""GARCH forecasts: seasons, new data, quantiles, sums, and closed markets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import spstarch
from spstarch import ML_STGARCH, DataWarning, InputError
from tests.dense import garch_variance
from tests.samples import lattice, standardised

IDS = [f"z{i}" for i in range(25)]
W = pd.DataFrame(standardised(lattice(5)), IDS, IDS)
MONTHS = pd.period_range("2000-01", periods=150, freq="M")
Y = pd.DataFrame(
    spstarch.simulate_garch(lattice(5), 150, own=0.4, neighbours=0.3, seed=0).y,
    IDS,
    MONTHS,
)


def noise(periods):
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(25, len(periods))), IDS, periods
    )


def long(wide):
    return (
        wide.rename_axis(index="id", columns="month").stack().rename("y").reset_index()
    )


def test_the_variance_follows_the_months_only_if_it_should():
    months = pd.period_range("2000-01", periods=240, freq="M")
    sizes = np.exp(
        np.linspace(0.2, 0.8, 25)[:, None] * np.cos(np.arange(240) * np.pi / 6)
    )
    fit = ML_STGARCH(sizes * noise(months), w=W)
    ahead = fit.forecast(12)["volatility"].unstack().loc[IDS]
    assert fit.seasonal and np.log(ahead / sizes[:, :12]).to_numpy().std() < 0.13
    by_month = (fit.std_residuals**2).mean().groupby(months.month).mean()
    assert by_month.between(0.85, 1.15).all()
    assert not ML_STGARCH(noise(months), w=W).seasonal
    with pytest.raises(InputError, match="whole cycles"):
        ML_STGARCH(noise(months[:30]), w=W, seasonal=True)


def test_a_level_that_drifts_is_followed_further_than_the_recursion_goes():
    y = noise(range(200))
    y.iloc[:3, 140:] *= 3
    fit = ML_STGARCH(y, w=W, memories=[2], leverage=False)
    q = np.pad(
        y**2 / (y**2).mean(axis=1).to_numpy()[:, None],
        ((0, 0), (0, 5)),
        constant_values=np.nan,
    )
    plain = (
        garch_variance(q, W.to_numpy(), fit.betas_uncorrected.ravel(), (2,))[:, -1]
        * fit.scale**2
    )
    ours = fit.forecast(5)["variance"].xs(5, level=1)
    assert (plain < ours).iloc[:3].all() and (ours < 9).all()


def test_appended_periods_follow_the_literal_recursion():
    first = ML_STGARCH(Y.iloc[:, :120], w=W, leverage=False)
    before = first.forecast(2)
    later = first.append(Y.iloc[::-1, 120:])
    q = (Y**2).div((Y.iloc[:, :120] ** 2).mean(axis=1), axis=0).to_numpy()
    h = garch_variance(q, W.to_numpy(), first.betas_uncorrected.ravel(), first.memories)
    assert_allclose(later.volatility**2, h * first.scale.to_numpy()[:, None] ** 2)
    assert later.params.equals(first.params) and later.periods.equals(MONTHS)
    assert later.forecast(1)["period"].iloc[0] == MONTHS[-1] + 1
    assert_frame_equal(first.forecast(2), before)


def test_levels_in_a_long_table_can_be_appended_in_steps():
    prices = np.exp(0.01 * Y.cumsum(axis=1) + 0.002 * np.arange(150))
    names = {"unit": "id", "time": "month", "returns": "log", "mean": "auto"}
    first = ML_STGARCH("y", w=W, data=long(prices.iloc[:, :140]), **names)
    at_once = first.append(
        "y", data=long(prices.iloc[:, 140:]).sample(frac=1, random_state=0)
    )
    in_steps = first.append(prices.iloc[:, 140:141]).append(
        prices.iloc[:, 141:].to_numpy()
    )
    assert_frame_equal(at_once.forecast(2), in_steps.forecast(2))
    changes = np.log(prices).diff(axis=1)
    mean = first.forecast(1)["mean"].to_numpy()
    found = at_once.to_frame()["y"].unstack().loc[IDS, MONTHS[140]]
    assert_allclose(found, changes[MONTHS[140]] - mean, atol=1e-12)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (Y.iloc[:, 119:], "already seen 2009-12"),
        (Y.iloc[:, 122:], "skip 2010-01, 2010-02"),
        (Y.iloc[:, 120:].rename(index={"z0": "elsewhere"}), "elsewhere"),
        (Y.to_numpy()[:20, 120:], "20 rows with no ids"),
    ],
)
def test_new_data_that_do_not_follow_on_are_refused(new, message):
    with pytest.raises(InputError, match=message):
        ML_STGARCH(Y.iloc[:, :120], w=W).append(new)


def test_a_backtest_appends_between_its_fits():
    test = ML_STGARCH(Y, w=W).backtest(6, refit=3, progress=False)
    for fitted, seen in ((144, 146), (147, 148)):
        model = ML_STGARCH(Y.iloc[:, :fitted], w=W).append(Y.iloc[:, fitted:seen])
        ours = test.forecasts["variance"].xs(MONTHS[seen], level=1)
        assert_allclose(ours, model.forecast(1)["variance"])


@pytest.mark.parametrize("horizon", [1, 3])
def test_quantiles_of_skewed_data_are_passed_at_their_rates(horizon):
    shocks = -stats.gamma(4, -2, 0.5).rvs((64, 300), np.random.default_rng(0))
    fit, rates = ML_STGARCH(5 + shocks, w=lattice(8), mean="unit"), [0.01, 0.05, 0.95]
    scores = fit.backtest(
        60, horizon=horizon, step=horizon, refit=30, quantiles=rates, progress=False
    ).scores
    assert scores["q0.01"] == pytest.approx(0.01, abs=0.007)
    assert_allclose([scores["q0.05"], 1 - scores["q0.95"]], 0.05, rtol=0.3)
    ahead = fit.forecast(horizon, quantiles=rates).xs(horizon, level=1).mean()
    truth = 5 - stats.gamma(4, -2, 0.5).isf(rates)
    assert_allclose(ahead[["q0.01", "q0.05", "q0.95"]].astype(float), truth, atol=0.2)


def test_a_cumulative_forecast_is_that_of_the_sum():
    y = noise(range(600)).to_numpy().copy()
    for t in range(1, 600):
        y[:, t] += 0.5 * y[:, t - 1]
    fit = ML_STGARCH(y + 2, w=W.to_numpy(), mean="auto")
    steps, total = fit.forecast(4), fit.forecast(4, cumulative=True, quantiles=0.95)
    assert_allclose(total["mean"], steps["mean"].groupby("unit").cumsum())
    last, variance = total.xs(4, level=1), np.sum(np.cumsum(0.5 ** np.arange(4)) ** 2)
    assert last["variance"].mean() == pytest.approx(variance, rel=0.06)
    assert (last["q0.95"] - last["mean"]).mean() == pytest.approx(
        1.645 * variance**0.5, rel=0.05
    )


@pytest.mark.parametrize("last", ["2021-02-28", "2021-05-31"])
def test_days_are_forecast_into_a_month_that_was_never_seen(last):
    y = 50 + noise(pd.date_range(end=last, periods=120))
    assert_allclose(ML_STGARCH(y, w=W, mean="auto").forecast(3)["mean"], 50, atol=1)


def test_the_move_across_a_holiday_is_kept():
    prices = np.exp(
        0.01 * noise(pd.bdate_range("2020-01-01", periods=100)).cumsum(axis=1)
    )
    prices.iloc[0, 50] = np.nan
    y = ML_STGARCH(prices, w=W, returns="log").to_frame()["y"]["z0"]
    assert y.iloc[50] == pytest.approx(np.log(prices.iloc[0, 51] / prices.iloc[0, 49]))


def test_weekends_that_are_empty_or_filled_forward_keep_the_mondays():
    days = pd.date_range("2020-01-06", periods=201)
    prices = np.exp(0.01 * noise(days).cumsum(axis=1))
    prices.iloc[1:, days.day_of_week > 4] = np.nan
    empty = ML_STGARCH(prices, w=W, returns="log")
    assert empty.to_frame()["y"]["z1"].count() == prices.loc["z1"].count() - 1
    with pytest.warns(DataWarning, match="as if filled forward"):
        filled = ML_STGARCH(prices.ffill(axis=1), w=W, returns="log")
    assert_frame_equal(filled.volatility, empty.volatility)


def test_forecasts_carry_the_dates_of_the_future_regressors():
    y = noise(pd.bdate_range(end="2024-12-24", periods=60))
    fit = ML_STGARCH(
        y, np.random.default_rng(1).normal(size=(25, 60, 1)), W, name_x=["x"]
    )
    days = pd.to_datetime(["2024-12-26", "2024-12-27"])
    x = pd.DataFrame({"x": 0.0}, pd.MultiIndex.from_product([IDS, days]))
    assert list(fit.forecast(2, x).loc["z0", "period"]) == list(days)


def test_compare_favours_the_true_weights():
    y = spstarch.simulate_garch(
        lattice(6, rook=True), 300, own=0.3, neighbours=0.5, seed=0
    ).y
    fits = {
        name: ML_STGARCH(y, w=lattice(6, name == "rook")) for name in ("rook", "queen")
    }
    assert spstarch.compare(fits)["rook"].loc["posterior"].max() > 0.95


FIRSTS = pd.date_range(end="2019-12-01", periods=60, freq="MS")
TRADING_DAYS = pd.bdate_range(end="2020-05-22", periods=60)


def dated(periods):
    return Y.iloc[:, : len(periods)].set_axis(pd.DatetimeIndex(periods), axis=1)


@pytest.mark.parametrize(
    ("past", "later"),
    [
        (FIRSTS, ["2019-12-31"]),
        (FIRSTS, ["2020-01-01", "2020-01-08"]),
        (TRADING_DAYS, ["2020-05-23"]),
    ],
)
def test_appended_periods_must_keep_the_steps(past, later):
    with pytest.raises(spstarch.InputError, match="same steps"):
        spstarch.ML_STGARCH(dated(past), w=W).append(dated(later))


def test_append_warns_of_the_periods_as_the_constructor_does():
    weeks = pd.date_range("2020-05-29", periods=3, freq="7D")
    whole = spstarch.ML_STGARCH(dated(TRADING_DAYS.append(weeks)), w=W)
    (said,) = (text for text in whole.warnings if "holidays" in text)
    model = spstarch.ML_STGARCH(dated(TRADING_DAYS), w=W)
    assert said in model.append(dated(weeks)).warnings
