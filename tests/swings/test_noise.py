"""Sampling noise is told from the market, whichever way it is known."""

import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from benchmarks import markets
from spstarch import ML_STGARCH, InputError, ML_Direct, Study, Volatility_Local
from spstarch.cli import main
from spstarch.swings.kalman import Measured, whiten
from spstarch.swings.market import Source, fit_market
from tests.samples import lattice

W = lattice(7)
SLUMP = markets.draw("slump", 0)


def mapped(market=SLUMP, **options):
    return Volatility_Local(
        market.prices, W, **{"returns": "log", "permutations": 0} | options
    )


def said(model):
    return " ".join(model.summary.split())


@pytest.mark.parametrize("momentum", [0, 0.7, -0.5])
@pytest.mark.parametrize("are_levels", [True, False])
def test_the_filter_whitens_as_the_dense_covariance_does(momentum, are_levels):
    rng, t = np.random.default_rng(0), 12
    values, noise = rng.normal(size=(2, 1, t + are_levels)) ** 2
    lags = np.abs(np.subtract.outer(np.arange(t), np.arange(t)))
    market = momentum**lags / (1 - momentum**2)
    if momentum < 0:
        market = (1 + momentum**2) * (lags == 0) + momentum * (lags == 1)
    change = np.diff(np.eye(t + 1), axis=0) if are_levels else np.eye(t)
    root = linalg.cholesky(0.3 * market + change * noise @ change.T, lower=True)
    measured = Measured(values @ change.T, values if are_levels else None, noise)
    data = measured.observed(np.zeros((1, t), bool))
    found = whiten(data, np.empty((0, t)), np.array([0.3]), momentum)
    inverse = linalg.inv(root)
    assert_allclose(found.series[0, 0, -t:], inverse @ change @ values[0])
    assert_allclose(
        found.sensitivity[0, -t:], np.diag(inverse @ (0.3 * market) @ inverse.T)
    )


@pytest.mark.parametrize("name", ["std_err", "counts"])
@pytest.mark.parametrize("world", ["slump", "momentum and seasons"])
def test_levels_are_the_market_s_and_not_the_sample_s(world, name):
    market = markets.draw(world, 1)
    places = mapped(market, **{name: getattr(market, name)}).places
    naive = mapped(market).places["usual"]
    assert places["usual"].median() == pytest.approx(markets.SWING, rel=0.1)
    assert stats.spearmanr(naive, market.counts.mean(axis=1))[0] < -0.7
    assert places["usual"].max() < 1.3 * places["usual"].min()
    assert places["share_noise"].median() == pytest.approx(0.7, abs=0.1)


def test_real_differences_between_places_survive_the_shrinkage():
    rng, truth = np.random.default_rng(0), np.geomspace(0.02, 0.08, 49)
    logs = (truth[:, None] * rng.normal(size=(49, 120))).cumsum(axis=1)
    logs += 0.03 * rng.normal(size=logs.shape)
    usual = Volatility_Local(
        logs, W, returns="diff", std_err=0.03, permutations=0
    ).places["usual"]
    assert np.polyfit(np.log(truth), np.log(usual), 1)[0] == pytest.approx(1, abs=0.15)


def test_a_slump_in_sales_is_no_wild_time_but_a_real_spell_has_its_size():
    naive = Study(SLUMP.prices, w=W, returns="log")
    study = Study(SLUMP.prices, w=W, returns="log", std_err=SLUMP.std_err)
    assert naive.findings.evidence[
        "clustering"
    ] and "are mostly sampling noise" in said(naive)
    assert not study.findings.evidence[
        ["clustering", "trend", "spells", "places"]
    ].any()
    assert study.findings.evidence["noise"] and "expect the market to swing" in said(
        study
    )
    ratios = []
    for seed in range(4):
        market = markets.draw("steady counts", seed, ratio=3)
        local = mapped(market, counts=market.counts, permutations=39)
        ratios.append(local.spells["ratio"].iloc[0])
        # The map flattens a peak, but by no more than it would without the noise.
        assert local.volatility.iloc[markets.REGION, 46].mean() > 0.06
    assert np.mean(ratios) == pytest.approx(3, rel=0.15)


def test_where_noise_hides_the_market_there_is_only_a_bound():
    market = markets.draw("thin", 0, swing=0.001)
    study = Study(market.prices, w=W, returns="log", std_err=market.std_err)
    assert study.findings.evidence.drop("noise").isna().all()
    assert not study.findings.evidence["noise"]
    assert (study.local.places["lower"] == 0).all()
    assert 0.001 < study.local.places["upper"].median() < 0.01
    assert "Sampling noise hides the real swings" in said(study).split("1. Which")[0]


def test_standard_errors_that_are_off_are_corrected_or_warned_of():
    usual = mapped(std_err=SLUMP.std_err / 1.25).places["usual"]
    assert usual.median() == pytest.approx(markets.SWING, rel=0.1)
    for factor in (1e-5, 0.3, 3):
        assert "reverse" in " ".join(mapped(std_err=factor * SLUMP.std_err).warnings)


def test_real_reversal_is_not_taken_for_noise_that_is_known_to_be_small():
    yields = 100 + np.random.default_rng(0).normal(0, 10, (49, 60)) + np.arange(60)
    fields = np.random.default_rng(1).integers(20, 200, yields.shape)
    for noise in ({"std_err": 1}, {"counts": fields}):
        local = Volatility_Local(yields, W, returns="diff", permutations=0, **noise)
        assert local.places["usual"].median() == pytest.approx(10, rel=0.15)


def test_noise_in_changes_is_taken_from_their_variance():
    rng = np.random.default_rng(0)
    counts = rng.integers(2, 40, (49, 100))
    y = rng.normal(0, np.sqrt(1 + 16 / counts))
    for noise in ({"std_err": 4 / counts**0.5}, {"counts": counts}):
        usual = Volatility_Local(y, W, permutations=0, **noise).places["usual"]
        assert usual.median() == pytest.approx(1, rel=0.1)
    with pytest.raises(InputError, match="hardly vary"):
        Volatility_Local(y, W, counts=np.full(y.shape, 9))


def test_a_jump_or_a_gap_in_noisy_levels_leaves_no_echo():
    prices = SLUMP.prices.copy()
    prices.iloc[3, 30:] *= 20
    prices.iloc[4, 20:40] = prices.iloc[5, 2:] = np.nan
    local = Volatility_Local(
        prices, W, returns="log", counts=SLUMP.counts, permutations=0
    )
    swings = local.to_frame()["y"].unstack()
    assert swings.iloc[3, 29] > 0.5 and np.nanmax(np.abs(swings.iloc[3:5, 30:])) < 0.12


def long_table(market):
    parts = {
        "price": market.prices.to_numpy(),
        "se": market.std_err,
        "n": market.counts,
    }
    index = pd.MultiIndex.from_product(
        [range(49), market.prices.columns.astype(str)], names=["id", "when"]
    )
    return pd.DataFrame({k: v.ravel() for k, v in parts.items()}, index).reset_index()


def test_every_layout_gives_the_same_numbers(tmp_path, capsys):
    expected = mapped(std_err=SLUMP.std_err).volatility.to_numpy()
    table = long_table(SLUMP).sample(frac=1, random_state=0)
    long = {"data": table, "unit": "id", "time": "when", "std_err": "se"}
    errors = pd.DataFrame(SLUMP.std_err, columns=SLUMP.prices.columns)
    backwards = SLUMP.prices.iloc[:, ::-1]
    for y, options in (
        ("price", long),
        (SLUMP.prices, {"std_err": errors.iloc[:, ::-1]}),
        (backwards, {"std_err": SLUMP.std_err[:, ::-1]}),
    ):
        found = Volatility_Local(y, W, returns="log", permutations=0, **options)
        assert_allclose(found.volatility, expected, rtol=1e-6)
    table.assign(x=table["id"] % 7, y=table["id"] // 7).to_csv(
        tmp_path / "a.csv", index=False
    )
    flags = "--unit id --time when --y price --coords x y --returns log --method garch"
    assert (
        main(["fit", str(tmp_path / "a.csv"), *shlex.split(flags), "--counts", "n"])
        == 0
    )
    assert "known from the counts" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"std_err": 1.0, "counts": SLUMP.counts}, "not both"),
        ({"std_err": -SLUMP.std_err}, "missing or negative"),
        ({"std_err": SLUMP.std_err[:, 1:]}, "laid out like y"),
        ({"counts": "sales"}, "laid out like y"),
    ],
)
def test_bad_noise_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        mapped(**options)


def test_averaged_rows_bring_their_own_noise():
    rng = np.random.default_rng(0)
    counts = np.where(np.arange(60) < 40, 20, 3) * np.ones((49, 1), int)
    unit, time = np.indices(counts.shape).reshape(2, -1).repeat(counts.ravel(), axis=1)
    level = 0.05 * rng.normal(size=counts.shape).cumsum(axis=1)
    sales = pd.DataFrame(
        {"id": unit, "t": time, "v": level[unit, time] + rng.normal(0, 0.2, unit.size)}
    )
    local = Volatility_Local(
        "v", W, data=sales, unit="id", time="t", returns="diff", duplicates="mean"
    )
    assert local.places["usual"].median() == pytest.approx(0.05, rel=0.1)
    assert local.path.iloc[-10:].mean() < 1.3 and "number of rows" in said(local)


def test_rounding_is_noise_unless_the_numbers_may_be_counts():
    levels = 50 + 0.03 * np.random.default_rng(0).normal(size=(49, 150)).cumsum(axis=1)
    local = Volatility_Local(levels.round(1), W, returns="diff", permutations=0)
    assert local.places["usual"].median() == pytest.approx(0.03, rel=0.1)
    assert "rounding to 0.1" in said(local)
    whole = Volatility_Local((10 * levels).round(), W, returns="diff", permutations=0)
    assert whole.places["share_noise"].isna().all() and "std_err=0.29" in said(whole)


def test_unknown_noise_is_warned_of_once_and_changes_no_number():
    fit = ML_Direct(SLUMP.prices, w=W, returns="log")
    assert sum("mostly reverse" in each for each in fit.warnings) == 1
    assert "crop yields" in said(fit)
    seasonal = np.random.default_rng(0).normal(size=(49, 80)) + 3 * (np.arange(80) % 2)
    assert not Volatility_Local(seasonal, W, season=2, permutations=0).warnings


def test_forecasts_are_of_the_market_and_follow_appended_periods():
    market = markets.draw("momentum and seasons", 2)
    (first, later), errors = (
        np.split(market.prices.to_numpy(), [70], axis=1),
        market.std_err,
    )
    options = {"w": W, "returns": "log", "mean": "auto", "season": 4}
    fit = ML_STGARCH(first, std_err=errors[:, :70], **options)
    with pytest.raises(InputError, match="Give the new std_err"):
        fit.append(later)
    appended = fit.append(later, std_err=errors[:, 70:]).forecast(2)
    whole = ML_STGARCH(market.prices.to_numpy(), std_err=errors, **options)
    assert np.corrcoef(appended["mean"], whole.forecast(2)["mean"])[0, 1] > 0.95
    assert appended["volatility"].iloc[::2].median() == pytest.approx(
        markets.SWING, rel=0.2
    )
    assert whole.backtest(8, refit=8, progress=False).scores["ratio"] == pytest.approx(
        1, abs=0.25
    )


def quarterly_market(levels, noise):
    measured = Measured(np.diff(levels), levels, noise)
    quarters = np.arange(levels.shape[1] - 1) % 4
    return fit_market(measured, Source("std_err", "log"), [quarters], False)[0]


def test_places_with_few_values_do_not_bring_in_seasons():
    levels = np.random.default_rng(0).normal(0, 0.1, (80, 24))
    levels[:30, 5:] = np.nan
    means = quarterly_market(levels, np.full(levels.shape, 0.01)).means
    assert_allclose((means - means[:, :1]).std(axis=0), 0, atol=1e-9)


def test_removing_each_place_s_seasons_does_not_inflate_a_faint_market():
    rng, shape = np.random.default_rng(0), (600, 24)
    std_err = rng.uniform(0.03, 0.15, (600, 1)) * rng.uniform(0.8, 1.2, shape)
    seasons = np.tile(rng.normal(0, 0.1, (600, 4)), 6)
    levels = rng.normal(0, 0.02, shape).cumsum(axis=1) + rng.normal(seasons, std_err)
    market = quarterly_market(levels, std_err**2)
    assert np.median(market.usual) == pytest.approx(0.02, rel=0.1)


def test_the_market_does_not_depend_on_how_the_seasons_are_numbered():
    rng, shape = np.random.default_rng(0), (60, 24)
    levels = rng.normal(0, 0.03, shape).cumsum(axis=1) + rng.normal(0, 0.05, shape)
    measured = Measured(np.diff(levels), levels, np.full(shape, 0.05**2))
    plain, by_month = (
        fit_market(measured, Source("std_err", "log"), [seasons], True)[0].usual
        for seasons in (np.arange(23) % 4, np.arange(23) % 4 * 3)
    )
    assert_allclose(by_month, plain, rtol=1e-3)


def test_a_season_that_is_never_seen_does_not_shrink_the_market():
    rng, shape = np.random.default_rng(0), (600, 25)
    levels = rng.normal(0, 0.03, shape).cumsum(axis=1) + rng.normal(0, 0.05, shape)
    changes, quarters = np.diff(levels), np.arange(24) % 4
    changes[:, quarters == 0] = np.nan
    measured = Measured(changes, levels, np.full(shape, 0.05**2))
    market = fit_market(measured, Source("std_err", "log"), [quarters], True)[0]
    assert np.median(market.usual) == pytest.approx(0.03, rel=0.15)
