"""The estimates and their errors, against independent fits and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from benchmarks import markets, worlds
from spstarch import Volatility_Regression
from spstarch.regression.comparison import compare
from spstarch.regression.pairs import neighbour_pairs
from spstarch.regression.regressors import classify
from spstarch.regression.sizes import Sizes
from tests.calibration import assert_honest
from tests.samples import lattice


def gamma_regression(size, columns):
    """The coefficients of a gamma GLM with a log link, from its likelihood."""
    x = sparse.csr_array(columns)

    def loss(coefs):
        ratio = size * np.exp(-(x @ coefs))
        return np.sum(ratio + x @ coefs), x.T @ (1 - ratio)

    return optimize.minimize(loss, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B").x


def test_all_three_kinds_agree_with_a_gamma_regression():
    rng, (n, t) = np.random.default_rng(0), (144, 80)
    trait, driver = rng.normal(size=(n, 1)), rng.normal(size=(n, t))
    event = np.arange(t) >= rng.integers(10, 2 * t, (n, 1))
    x = np.dstack(np.broadcast_arrays(trait, driver, event))
    y = rng.normal(size=(n, t)) * np.exp(x @ [0.2, -0.15, 0.4] + rng.normal(size=t) / 3)
    y[rng.random((n, t)) < 0.05] = np.nan
    model = Volatility_Regression(y, x, lattice(12), mean=None)

    seen = ~np.isnan(y)
    periods = np.eye(t)[np.nonzero(seen)[1]]
    expected = gamma_regression(np.abs(y[seen]), np.hstack([x[seen], periods]))[:3]
    assert model.effects["kind"].tolist() == ["trait", "driver", "event"]
    assert (np.abs(model.betas[:, 0] - expected) < 2 * model.std_err).all()
    assert model.betas[:, 0] == pytest.approx(expected, rel=0.15)


def test_a_trait_is_least_squares_on_pairs_with_a_literal_jackknife():
    rng, w = np.random.default_rng(1), lattice(20)
    levels, x = rng.normal(size=(2, 400))
    y = rng.choice([-1, 1], (400, 6)) * rng.permuted(
        np.tile(range(3, 9), (400, 1)), axis=1
    )
    model = Volatility_Regression(y * np.exp(levels)[:, None], x, w, mean=None)
    left, right = sparse.triu(w).nonzero()

    def slope(kept):
        gaps = (x[left] - x[right])[kept]
        return gaps @ (levels[left] - levels[right])[kept] / (gaps @ gaps)

    whole = slope(left >= 0)
    shifts = [slope((left != i) & (right != i)) - whole for i in range(400)]
    assert model.betas[0, 0] == pytest.approx(whole, abs=1e-3)
    assert model.std_err[0] == pytest.approx(np.linalg.norm(shifts), rel=0.02)


def test_an_event_in_one_place_has_honest_errors():
    rng, (pairs, _) = np.random.default_rng(2), neighbour_pairs(lattice(7))
    x = np.zeros((49, 30))
    x[24, 18:] = 1
    found = []
    for _ in range(200):
        drift = 0.1 * rng.normal(size=x.shape).cumsum(axis=1)
        size = np.abs(rng.normal(size=x.shape)) * np.exp(drift)
        sizes = Sizes(size, np.ones(x.shape), np.zeros(49))
        found.append(compare(sizes, pairs, [classify("x", x)], None).estimates)
    assert_honest([each.coefs for each in found], [each.std_err for each in found])


def test_a_drivers_errors_are_a_little_cautious():
    rng, (pairs, _) = np.random.default_rng(3), neighbour_pairs(lattice(7))
    found = []
    for _ in range(200):
        x, drift = rng.normal(size=(2, 49, 20)).cumsum(axis=2)
        size = np.abs(rng.normal(size=x.shape)) * np.exp(0.15 * drift + 0.1 * x)
        sizes = Sizes(size, np.ones(x.shape), np.zeros(49))
        found.append(compare(sizes, pairs, [classify("x", x)], None).estimates)
    coefs, std_errs = np.transpose([(e.coefs[0], e.std_err[0]) for e in found])
    assert coefs.mean() == pytest.approx(0.1, rel=0.05)
    # The jackknife of a sum over pairs errs upwards (Efron and Stein's inequality).
    assert 0.95 < np.sqrt(np.mean(std_errs**2)) / coefs.std() < 1.4


def test_growing_effects_keep_their_sign_where_two_way_effects_lose_it():
    rng, time = np.random.default_rng(4), np.arange(60)
    since = time - rng.choice([5, 25, 45], (100, 1))
    y = rng.normal(size=since.shape) * np.exp(0.04 * np.maximum(since, 0))
    model = Volatility_Regression(y, since >= 0, lattice(10))
    plain = model._result.plain
    assert plain.coefs[0] < 0 and model.effects["lower"].iloc[0] > 0
    assert "already had the event as controls" in " ".join(model.summary.split())

    table = model.event_study(width=5)
    middles = np.maximum(table.index + 2, 0)
    errors = np.log1p(table["percent"] / 100) - 0.04 * middles
    assert errors.abs().max() < 0.3 and abs(errors.mean()) < 0.1
    assert table.loc[-5, "percent"] == 0 and table.loc[0, "last"] == 4
    assert table.loc[0, "places"] > table.loc[35, "places"] > 0


@pytest.mark.parametrize("slope", [0, 0.02])
def test_a_drift_before_an_event_is_warned_of(slope):
    rng, time = np.random.default_rng(5), np.arange(80)
    treated = rng.random((100, 1)) < 0.4
    y = rng.normal(size=(100, 80)) * np.exp(slope * time * treated)
    model = Volatility_Regression(y, treated & (time >= 40), lattice(10))
    assert any("already growing more" in each for each in model.warnings) == bool(slope)


def test_a_shift_in_the_mean_is_warned_of():
    y, x = np.random.default_rng(6).normal(size=(2, 49, 40))
    for shift in (0, 1):
        model = Volatility_Regression(y + shift * x, x, lattice(7))
        assert any("shift in the mean" in each for each in model.warnings) == shift


def test_huge_effects_are_not_taken_for_outliers_or_lost_in_the_mean():
    y, driver = np.random.default_rng(11).normal(size=(2, 100, 40))
    event = (np.arange(100)[:, None] % 3 == 0) & (np.arange(40) >= 20)
    for x, effect in ((driver, 1.2), (event, 3.0)):
        model = Volatility_Regression(y * np.exp(effect * x), x, lattice(10))
        assert model.betas[0, 0] == pytest.approx(effect, rel=0.06)


def test_a_seasonal_driver_keeps_its_effect():
    rng, time = np.random.default_rng(7), np.arange(120)
    x = 2 * rng.normal(size=(64, 1)) * np.cos(np.pi * time / 6)
    x += rng.normal(size=x.shape)
    y = rng.normal(size=x.shape) * np.exp(0.3 * x)
    model = Volatility_Regression(y, x, lattice(8), season=12)
    assert "The variance was allowed to follow" in model.summary
    assert model.betas[0, 0] == pytest.approx(0.3, abs=0.03)


def test_clusters_widen_the_interval_of_a_trait_of_regions():
    rng, cells = np.random.default_rng(8), np.arange(400)
    regions = cells // 100 * 4 + cells % 20 // 5
    x, level = rng.normal(size=(2, 16))[:, regions]
    y = rng.normal(size=(400, 30)) * np.exp(level)[:, None]
    without = Volatility_Regression(y, x, lattice(20))
    given = Volatility_Regression(y, x, lattice(20), clusters=regions)
    assert "clusters=" in without.warnings[0] and not given.warnings
    assert given.betas == pytest.approx(without.betas)
    assert given.std_err > 1.5 * without.std_err


def test_small_samples_do_not_make_small_places_volatile():
    prices, std_err, counts, w = markets.draw("steady counts", 0)
    x = np.log(counts.mean(axis=1))
    ignored = Volatility_Regression(prices, x, w, returns="log")
    known = Volatility_Regression(prices, x, w, returns="log", std_err=std_err)
    assert ignored.betas[0, 0] < -0.2 and abs(known.betas[0, 0]) < 0.1


def test_noise_does_not_damp_an_effect():
    rng, (n, t) = np.random.default_rng(9), (400, 60)
    trait, driver = rng.normal(size=(n, 1)), rng.normal(size=(n, t))
    event = np.arange(t) >= rng.integers(10, 2 * t, (n, 1))
    x = np.dstack(np.broadcast_arrays(trait, driver, event))
    truth = [0.3, 0.2, 0.4]
    market = (np.exp(x @ truth) * rng.normal(size=(n, t))).cumsum(axis=1)
    y = market + rng.normal(size=(n, t))
    known = Volatility_Regression(y, x, lattice(20), returns="diff", std_err=1.0)
    ignored = Volatility_Regression(y, x, lattice(20), returns="diff")
    assert known.betas[:, 0] == pytest.approx(truth, rel=0.2)
    assert (ignored.betas[:, 0] < 0.65 * np.array(truth)).all()


def test_noise_that_hides_the_market_leaves_no_answer():
    prices, std_err, counts, w = markets.draw("steady counts", 0, swing=1e-5)
    model = Volatility_Regression(prices, counts, w, returns="log", std_err=std_err)
    assert np.isnan(model.betas).all() and model.effects["p_value"].isna().all()
    assert "These data cannot tell. Sampling noise hides" in model.summary


def test_neither_units_nor_order_matter():
    y, w, *_ = worlds.draw("gaps", 0, periods=40)
    rng = np.random.default_rng(10)
    x = np.dstack([worlds.regressor(k, w, 40, rng) for k in ("trait", "walk", "one")])
    first, order = Volatility_Regression(y, x, w), rng.permutation(60)
    scale = np.array([1e9, 1e-9, 1])
    other = Volatility_Regression(
        1e-30 * y[order], x[order] * scale, w[order][:, order]
    )
    assert other.betas[:, 0] * scale == pytest.approx(first.betas[:, 0])
    columns = ["percent", "lower", "upper", "p_value"]
    pd.testing.assert_frame_equal(other.effects[columns], first.effects[columns])
