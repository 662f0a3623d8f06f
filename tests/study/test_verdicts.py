"""Verdicts on data that are not from our models. docs/verdicts.md has their rates."""

import numpy as np
import pandas as pd
import pytest
from libpysal.weights import lat2W
from numpy.testing import assert_allclose
from scipy import stats

import spstarch
from benchmarks import worlds
from spstarch import ML_STGARCH, DataWarning, ML_Adjusted
from spstarch.garch.diagnostics import BEYOND, NEIGHBOURS
from spstarch.local.clustering import clustering_tests
from tests.calibration import assert_near_one
from tests.samples import lattice, prepared

W = prepared(lattice(6))
RECOMMENDED = {"mean": "auto", "factors": "auto"}
NORTH = np.arange(36)[:, None] >= 18


def noise(seed, periods=60):
    return np.random.default_rng(seed).normal(size=(36, periods))


def garch_fits(world, count):
    drawn = (worlds.draw(world, seed) for seed in range(count))
    return [ML_STGARCH(each.y, w=each.w, mean="auto") for each in drawn]


@pytest.mark.parametrize("world", ["trends", "loadings", "variance step"])
def test_neighbours_that_only_share_a_path_predict_but_give_no_verdict(world):
    fits = garch_fits(world, 12)
    p_values = pd.DataFrame(fit.diagnostics()["p_value"] for fit in fits)
    assert (p_values[NEIGHBOURS] < 0.05).sum() >= 6 and (
        p_values[BEYOND] < 0.05
    ).sum() <= 2
    assert sum("Neighbours: evidence" in fit.summary for fit in fits) <= 2


@pytest.mark.parametrize(
    ("world", "least", "most"),
    [("seasons", 0, 2), ("mean step", 0, 2), ("spillover", 7, 12)],
)
def test_the_verdict_on_the_neighbours_follows_the_truth(world, least, most):
    assert (
        least
        <= sum("Neighbours: evidence" in fit.summary for fit in garch_fits(world, 12))
        <= most
    )


def test_the_test_beyond_common_causes_has_the_spread_of_a_z():
    found = [
        ML_STGARCH(noise(s, 50), w=W, leverage=False)._result.beyond_test.verdict
        for s in range(120)
    ]
    z = np.sqrt([each.statistic for each in found])
    # Half of a standard normal's square is on each side.
    assert_near_one([np.sqrt(2 * np.mean(z**2))])
    chosen = z > 0
    expected = 2 * stats.t.sf(z[chosen], 49)
    assert_allclose(np.array([each.p_value for each in found])[chosen], expected)


def test_the_tests_of_clustering_keep_their_level_and_their_subjects_apart():
    def rates(draw):
        return np.mean(
            np.array([clustering_tests(draw(s)) for s in range(300)])[..., -1] < 0.2,
            axis=0,
        )

    def wandering(seed, rows):
        steps = (
            np.random.default_rng([seed, 1]).normal(size=(rows, 6)).repeat(10, axis=1)
        )
        return noise(seed) * np.exp(steps / 2)

    # Each p-value is doubled, so a tenth should fall below 0.2.
    assert_allclose(rates(noise), 0.1, atol=0.045)
    whole, own = rates(lambda seed: wandering(seed, 1))
    assert whole > 0.9 and own < 0.15
    whole, own = rates(lambda seed: wandering(seed, 36))
    assert whole < 0.25 and own > 0.95


@pytest.mark.parametrize("world", ["own", "loadings"])
def test_lasting_volatility_is_no_spillover(world):
    drawn = (worlds.draw(world, seed) for seed in range(10))
    fits = [
        ML_Adjusted(each.y, w=each.w, mean_correction=False, **RECOMMENDED)
        for each in drawn
    ]
    assert sum("Spillover: evidence" in fit.summary for fit in fits) <= 1
    assert all("Spillover: cannot" not in fit.summary for fit in fits[:3])


@pytest.mark.parametrize(
    ("model", "options"),
    [(ML_STGARCH, {}), (ML_Adjusted, {"innovations": "correlated"})],
)
def test_a_dummy_for_one_period_gets_an_honest_error(model, options):
    event = (NORTH & (np.arange(60) == 30))[..., None] * 1.0
    mix = np.linalg.inv(np.eye(36) - 0.6 * W.matrix.toarray())
    rows = [
        model(mix @ noise(seed), event, W, name_x=["event"], **options)
        .output.set_index("var_names")
        .loc["event"]
        for seed in range(60)
    ]
    table = pd.DataFrame(rows)
    assert (table["prob"] < 0.05).mean() < 0.12
    assert 0.7 < table["std_err"].mean() / table["coefficients"].std() < 1.5


def test_the_mean_follows_the_hours_of_the_day():
    hours = pd.date_range("2020-01-01", periods=240, freq="h")
    y = pd.DataFrame(noise(0, 240) + 5 * np.isin(hours.hour, (8, 17)), columns=hours)
    fit = ML_STGARCH(y, w=W, mean="auto")
    assert "24 seasons" in fit.summary and fit.to_frame()["y"].std() < 1.05


def test_no_seed_decides_a_result():
    data = {"data": spstarch.datasets.load_us_income(), "unit": "state", "time": "year"}
    first = ML_Adjusted("income", returns="log", **data, **RECOMMENDED)
    y, w = first._result.swings.inputs.panel.y, first.w.matrix
    params = [
        ML_Adjusted(y, w=w, seed=seed, **RECOMMENDED).params for seed in range(12)
    ]
    assert (pd.DataFrame(params).std() < 0.15 * first.std_err).all()
    assert ML_STGARCH(y, w=w, mean="auto").shares.equals(
        ML_STGARCH(y, w=w, mean="auto", seed=1).shares
    )


def test_one_wild_period_or_value_leaves_the_weights_alone():
    y = spstarch.simulate_garch(W, 400, own=0.5, neighbours=0.2, seed=1).y
    clean, day, value = ML_STGARCH(y, w=W), y.copy(), y.copy()
    day[:, 200] *= 8
    value[12, 200] = 70 * y[12].std()
    with pytest.warns(DataWarning, match="whole map moved .* in 200"):
        assert ML_STGARCH(day, w=W).half_life == pytest.approx(
            clean.half_life, rel=0.25
        )
    with pytest.warns(DataWarning, match="wild value"):
        assert_allclose(
            ML_STGARCH(value, w=W, dist="t").shares["share"],
            clean.shares["share"],
            atol=0.1,
        )


def test_rises_can_matter_more_than_falls():
    y = spstarch.simulate_garch(W, 300, own=0.1, falls=0.5, seed=1).y
    falls, rises = ML_STGARCH(y, w=W), ML_STGARCH(-y, w=W)
    assert_allclose(
        rises.params.filter(like="rises"), falls.params.filter(like="falls"), atol=1e-6
    )
    assert "larger effect of rises" in " ".join(rises.summary.split())
    plain = ML_STGARCH(-y, w=W, leverage=False)
    assert plain.diagnostics().loc["Falls matter more", "p_value"] > 0.5


def test_on_a_large_map_a_rho_as_small_as_a_bias_is_no_finding():
    w = lat2W(60, 60)
    y = spstarch.simulate(w, 40, rho=0.03, correlation=0.6, seed=0).y
    fit = ML_Adjusted(y, w=w)
    assert fit.z_stat[-1][1] < 0.025 and "Spillover: no clear evidence" in fit.summary


def test_a_large_map_gets_no_false_factor():
    process = {
        "rho": 0.3,
        "gamma": 0.2,
        "delta": 0.1,
        "beta": [0.5, 1],
        "time_effects": True,
    }
    data = spstarch.simulate(lat2W(100, 100, rook=False), 20, **process, seed=0)
    fit = ML_Adjusted(data.y, data.x, data.w, **RECOMMENDED)
    assert (fit.status, fit.factors.shape[1]) == ("converged", 0)
    assert_allclose(fit.params, [0.2, 0.1, 0.5, 1, 0.3], atol=0.05)
