"""Spatiotemporal GARCH against arch, a literal loop, and known processes."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH
from numpy.testing import assert_allclose
from scipy import optimize, sparse, stats

import spstarch
from spstarch import ML_STGARCH, InputError
from spstarch.garch import forecast as forecasts
from spstarch.garch.recursion import Recursion
from spstarch.numerics.network import Network
from tests.dense import garch_variance
from tests.samples import lattice, prepared, standardised

W = prepared(lattice(10))
SHARES = {"own": 0.4, "neighbours": 0.3}


def unit_garch(shocks, alpha=0.1, persistence=0.5 ** (1 / 13)):
    y, h = np.empty_like(shocks), 1.0
    for t, shock in enumerate(shocks.T):
        y[:, t] = h**0.5 * shock
        h = 1 - persistence + alpha * y[:, t] ** 2 + (persistence - alpha) * h
    return y[:, 100:]


def test_one_unit_and_one_decay_is_arch_s_garch():
    y, (level, own, decay) = (
        np.random.default_rng(0).standard_t(5, 300),
        (0.3, 0.7, 5 / 6),
    )
    recursion = Recursion(Network(sparse.csr_array((1, 1))), (1 / (1 - decay),))
    ours = np.array([level, own, 0, 0]) @ recursion.terms(y[None, None] ** 2)[:, 0]
    theirs, process = np.empty(300), GARCH()
    coefs = np.array([level * (1 - decay), own * (1 - decay), decay])
    process.compute_variance(coefs, y, theirs, 1.0, np.tile([0, np.inf], (300, 1)))
    assert_allclose(ours, theirs, rtol=1e-12)


def test_the_fit_is_the_maximum_of_the_literal_likelihood():
    w = standardised(lattice(5))
    y = spstarch.simulate_garch(w, 50, **SHARES, whole_map=0.1, seed=0).y
    q = y**2 / (y**2).mean(axis=1, keepdims=True)

    def deviance(weights):
        g = garch_variance(q, w, weights, (2, 6))
        return np.sum(np.log(g) + q / g)

    best = optimize.minimize(deviance, np.full(7, 1 / 7), bounds=[(1e-6, None)] * 7).x
    fit = ML_STGARCH(y, w=w, leverage=False)
    assert_allclose(fit.betas_uncorrected.ravel(), best / best.sum(), atol=0.01)
    assert_allclose(
        fit.volatility**2, garch_variance(q, w, best, (2, 6)) * y**2 / q, rtol=0.01
    )
    assert fit.logll == pytest.approx(
        -0.5
        * (np.log(2 * np.pi * fit.volatility**2) + fit.std_residuals**2).sum().sum(),
        abs=0.01,
    )


def test_gaps_zeros_and_forecasts_follow_the_literal_recursion(monkeypatch):
    # The hedge has a test of its own.
    monkeypatch.setattr(forecasts, "OWN_HEDGE", 0)
    monkeypatch.setattr(forecasts, "ERROR_HEDGE", 0)
    w = standardised(lattice(5))
    y = spstarch.simulate_garch(w, 50, **SHARES, seed=1).y
    y[0, :20] = y[1, -15:] = y[2, 10:13] = y[:, 30] = np.nan
    y[3:, ::3] = 0
    fit = ML_STGARCH(y, w=w, leverage=False)
    q = np.pad(
        y**2 / np.nanmean(y**2, axis=1, keepdims=True),
        ((0, 0), (0, 3)),
        constant_values=np.nan,
    )
    h = (
        garch_variance(q, w, fit.betas_uncorrected.ravel(), fit.memories)
        * fit.scale.to_numpy()[:, None] ** 2
    )
    assert_allclose(fit.volatility**2, h[:, :50])
    with pytest.warns(spstarch.DataWarning, match="no recent value for 1 unit"):
        assert_allclose(fit.forecast(3)["variance"], h[:, 50:].ravel())
    assert fit.n == np.isfinite(y).sum() and not fit.imputed.any(axis=None)
    with pytest.raises(InputError, match="ML_STGARCH takes gaps"):
        spstarch.ML_Direct(y, w=w)
    with pytest.raises(InputError, match="ML_STGARCH takes zeros"):
        spstarch.ML_Direct(np.nan_to_num(y), w=w)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_shares_regressors_and_tails_are_recovered(dist):
    data = spstarch.simulate_garch(
        prepared(lattice(15)), 150, **SHARES, beta=[0.5], innovations=dist, nu=7, seed=0
    )
    fit = ML_STGARCH(data.y, 100 + 10 * data.x, data.w, dist=dist)
    assert (
        np.abs(fit.shares["share"] - [0.3, 0.4, 0.3, 0]) < 3 * fit.shares["std_err"]
    ).all()
    assert fit.params["var_1"] == pytest.approx(0.05, abs=0.003)
    assert fit.nu == (pytest.approx(7, rel=0.25) if dist == "t" else np.inf)
    assert fit.diagnostics()["p_value"].iloc[0] < 0.001 and not fit.leverage
    low, high = (
        fit.forecast(1, np.full((225, 1, 1), x))["variance"] for x in (100, 120)
    )
    assert_allclose(high / low, np.exp(20 * fit.betas_uncorrected[-1, 0]), rtol=1e-9)


def test_the_scales_bias_is_corrected():
    fits = [
        ML_STGARCH(
            spstarch.simulate_garch(W, 100, own=0.5, seed=s).y, w=W, leverage=False
        )
        for s in range(8)
    ]
    assert np.mean([fit.betas_uncorrected[1:4].sum() for fit in fits]) < 0.38
    assert np.mean([fit.shares["share"]["own past"] for fit in fits]) == pytest.approx(
        0.5, abs=0.08
    )


def test_leverage_is_found_where_it_is():
    fit = ML_STGARCH(spstarch.simulate_garch(W, 200, own=0.1, falls=0.5, seed=0).y, w=W)
    assert fit.leverage and fit.params.filter(like="falls").sum() == pytest.approx(
        0.5, abs=0.12
    )


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_the_half_life_is_honest_where_log_arch_warns(correlation):
    shocks = {"unit_effects": False, "correlation": correlation}
    samples = [
        unit_garch(spstarch.simulate(W, 600, **shocks, seed=s).y) for s in range(5)
    ]
    fits = [ML_STGARCH(y, w=W) for y in samples]
    assert np.median([fit.half_life for fit in fits]) == pytest.approx(13, rel=0.25)
    assert sum("Neighbours: no clear evidence" in fit.summary for fit in fits) >= 4
    with pytest.warns(spstarch.EstimationWarning, match="plainly lasts longer"):
        assert "half-life of log y^2" in spstarch.ML_Adjusted(samples[0], w=W).summary


def test_a_shock_spreads_as_the_weights_say():
    fit = ML_STGARCH(
        spstarch.simulate_garch(
            W, 600, own=0.3, neighbours=0.3, whole_map=0.3, correlation=0.8, seed=0
        ).y,
        w=W,
        memories=[6],
        leverage=False,
    )
    rise = np.expm1(fit.impulse_response(55, 60, size=2)["log_variance"].unstack())
    _, own, near, whole = fit.params
    assert (rise[0] == 0).all()
    assert_allclose(
        rise[1][[55, 56, 0]], np.array([own, near / 8, 0]) / 2 + whole / 200, atol=1e-12
    )
    assert rise[11].sum() / rise[1].sum() == pytest.approx(
        0.5 ** (10 / fit.half_life), rel=0.03
    )


def test_order_and_units_change_nothing():
    w, order = lattice(6), np.random.default_rng(0).permutation(36)
    y = spstarch.simulate_garch(w, 60, **SHARES, seed=0).y
    fit, other = (
        ML_STGARCH(y, w=w),
        ML_STGARCH(1e150 * y[order], w=w[np.ix_(order, order)]),
    )
    assert_allclose(other.betas, fit.betas, atol=1e-6)
    assert_allclose(other.volatility, 1e150 * fit.volatility.iloc[order], rtol=1e-6)


@pytest.mark.parametrize(
    ("horizon", "rivals"),
    [(1, ["garch", "ewma", "constant"]), (5, ["ewma", "constant"])],
)
def test_backtests_are_calibrated_and_beat_their_rivals(horizon, rivals):
    y = spstarch.simulate_garch(
        prepared(lattice(6)), 200, own=0.3, neighbours=0.55, seed=0
    ).y
    test = ML_STGARCH(y, w=lattice(6)).backtest(
        60, horizon=horizon, rivals=rivals, refit=10, progress=False
    )
    assert test.scores["coverage"] == pytest.approx(0.9, abs=0.025)
    assert (test.rivals["difference"] < 0).all()
    pd.testing.assert_series_equal(
        test.losses.mean().iloc[1:], test.rivals["qlike"], check_names=False
    )


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        (8, {}, "at least 10"),
        (30, {"mean": "spatial"}, "'seasonal'"),
        (30, {"missing": "impute"}, '"keep"'),
        (30, {"memories": [1]}, "above 1"),
        (30, {"x": np.ones((100, 30, 1))}, "absorb"),
    ],
)
def test_bad_input_names_its_cause(periods, options, message):
    with pytest.raises(InputError, match=message):
        ML_STGARCH(spstarch.simulate_garch(W, periods, seed=0).y, w=W, **options)


@pytest.fixture
def y():
    return spstarch.simulate_garch(
        lattice(6), 200, own=0.4, neighbours=0.3, seed=1
    ).y.copy()


@pytest.mark.parametrize(
    ("cells", "value", "words"),
    [(100, 1e3, "A wild value"), (slice(60), 0, "zeros in a row")],
)
def test_values_that_bend_a_scale_are_named(y, cells, value, words):
    assert words not in " ".join(ML_STGARCH(y, w=lattice(6)).warnings)
    y[7, cells] = value * y[7].std()
    assert any(
        words in text and "7" in text for text in ML_STGARCH(y, w=lattice(6)).warnings
    )


def test_what_the_likelihood_cannot_identify_is_refused(y):
    with pytest.raises(spstarch.InputError, match="values are zero"):
        ML_STGARCH(y * (np.arange(200) % 4 == 0), w=lattice(6), dist="t")
    weekend = np.tile(np.arange(200) % 7 > 4, (36, 1))
    with pytest.raises(spstarch.InputError, match="where y is known"):
        ML_STGARCH(np.where(weekend, np.nan, y), 1.0 * weekend[..., None], lattice(6))


def test_a_backtest_goes_on_without_units_that_start_late_or_end_early(y):
    x = np.random.default_rng(0).normal(size=(36, 200, 1))
    y[0, :185] = y[1, 190:] = x[1, 190:] = np.nan
    with pytest.warns(spstarch.DataWarning, match="leaves out 1 unit"):
        test = ML_STGARCH(y, x, lattice(6)).backtest(20, step=5, progress=False)
    assert test.scores["failures"] == 0 and len(test.forecasts) == 4 * 35 - 2


def test_seasons_that_one_short_unit_prevents_are_reported(y):
    y = y + 3 * y.std(axis=1, keepdims=True) * np.sin(np.arange(200) * np.pi / 6)
    y[0, :170] = np.nan
    assert "Most units have seasons" in " ".join(
        ML_STGARCH(y, w=lattice(6), mean="auto").warnings
    )


def test_shares_are_not_given_as_known_after_a_correction_that_overreaches():
    rng, w = np.random.default_rng(1), lattice(7)
    falling = (rng.normal(size=(49, 80)) + 1.7 * rng.normal(size=80)) * np.geomspace(
        1, 0.14, 80
    )
    fit = spstarch.ML_STGARCH(falling, w=w)
    assert (
        fit.shares.loc["own past", "share"] > 0.2
        and fit.shares.loc["own past", "lower"] == 0
    )
    assert any("too large to trust" in each for each in fit.warnings)
    assert (
        "cannot tell them apart" in fit.summary
        and "own past         unknown" in fit.summary
    )
    # In the model's own short samples the correction is as large, and right.
    sound = spstarch.ML_STGARCH(spstarch.simulate_garch(w, 60, own=0.5, seed=0).y, w=w)
    assert "unknown " not in sound.summary.split("SHARES")[1]


def test_a_shock_to_one_place_does_not_last_through_the_whole_map():
    w = lattice(5)
    y = spstarch.simulate_garch(
        w, 1500, own=0.3, whole_map=0.6, memories=[6], correlation=0.8, seed=0
    ).y
    decay = spstarch.ML_STGARCH(y, w=w, memories=[6], leverage=False)._result.decay
    expected = [np.log(0.5) / np.log(1 - (1 - share) / 6) for share in (0.3, 0.9)]
    found = [decay.half_lives(of_one_place)[0] for of_one_place in (True, False)]
    assert found == pytest.approx(expected, rel=0.5)


def test_the_likelihood_with_seasons_is_that_of_the_fitted_volatility():
    y = np.random.default_rng(0).normal(size=(25, 96)) * np.tile([1, 1, 1, 3], 24)
    fit = spstarch.ML_STGARCH(y, w=lattice(5), season=4)
    assert fit.seasonal
    assert fit.logll == pytest.approx(
        stats.norm.logpdf(y, 0, fit.volatility).sum(), rel=1e-3
    )
