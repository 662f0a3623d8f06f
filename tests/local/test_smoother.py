"""The map in hindsight, against a literal loop and worlds whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import worlds
from spstarch import ML_STGARCH, DataWarning, InputError, Volatility_Local
from spstarch.numerics.smoothing import sums_around, sums_in_season
from tests.samples import lattice

W = lattice(6)


def mapped(y, w=W, **options):
    return Volatility_Local(y, w, **{"permutations": 0, "mean": None} | options)


def noise(seed=0, periods=80):
    return np.random.default_rng(seed).normal(size=(36, periods))


@pytest.mark.parametrize("periods", [30, 230])
def test_the_means_over_time_are_the_literal_sums(periods):
    values, seasons = noise(periods=periods)[:2] ** 2, np.arange(periods) % 4
    others = [[s for s in range(periods) if s != t] for t in range(periods)]
    around = [
        sum(0.8 ** (abs(s - t) - 1) * values[:, s] for s in each)
        for t, each in enumerate(others)
    ]
    same = [
        sum(values[:, s] for s in each if (s - t) % 4 == 0)
        for t, each in enumerate(others)
    ]
    assert_allclose(sums_around(values, 5), np.transpose(around))
    assert_allclose(sums_in_season(values, seasons), np.transpose(same))


@pytest.mark.parametrize(
    "name", ["national", "own", "seasons", "trends", "regional", "spell"]
)
def test_the_map_is_nearer_the_truth_than_a_constant_or_a_garch_fit(name):
    losses = []
    for seed in range(3):
        y, w, variance, *_ = worlds.draw(name, seed)
        maps = [
            mapped(y, w).volatility ** 2,
            np.mean(y**2, axis=1, keepdims=True) + 0 * y,
        ]
        maps.append(ML_STGARCH(y, w=w, seasonal=False).volatility ** 2)
        losses.append([worlds.loss(np.asarray(each), variance) for each in maps])
    ours, *rivals = np.mean(losses, axis=0)
    assert ours < 0.8 * min(rivals)


def test_a_constant_variance_gives_a_flat_map_of_the_right_height():
    local = mapped(3 * noise(periods=200))
    assert local.volatility.to_numpy().mean() == pytest.approx(3, rel=0.03)
    assert np.log(local.volatility).std(axis=1).mean() < 0.05
    assert_allclose(local.relative, 1, atol=0.2)


def test_the_relative_map_leaves_out_the_place_s_level_and_the_map_s():
    scale = np.outer(np.geomspace(1, 100, 36), np.geomspace(1, 10, 80))
    scale[:6, 30:50] *= 3
    relative = mapped(scale * noise()).relative.to_numpy()
    assert relative[:6, 36:44].min() > np.quantile(relative[18:], 0.99)
    assert np.median(relative[18:]) == pytest.approx(1, abs=0.1)


def test_a_wild_value_or_period_does_not_smear():
    y, clean = noise(), mapped(noise()).volatility
    y[14, 40] = 1000
    with pytest.warns(DataWarning, match="wild value"):
        assert_allclose(mapped(y).volatility.drop(14), clean.drop(14), rtol=0.1)
    y = noise() * np.where(np.arange(80) == 40, 30, 1)
    with pytest.warns(DataWarning, match="whole map moved"):
        found = mapped(y).volatility
    assert_allclose(found.drop(columns=40), clean.drop(columns=40), rtol=0.2)
    assert found[40].mean() > 10


def test_gaps_zeros_late_starts_and_islands_are_ordinary():
    y, w = noise() * np.geomspace(4, 1, 80), W.copy()
    w[0] = w[:, 0] = 0
    whole = mapped(y, w).volatility
    y[7, :40] = y[:, 60] = np.nan
    y[20:, ::9] = 0
    found = mapped(y, w)
    assert (
        np.isfinite(found.volatility).all(axis=None) and "are missing" in found.summary
    )
    # A unit that missed the wild years is not taken for a calm one.
    assert_allclose(found.volatility.loc[7], whole.loc[7], rtol=0.3)


def test_a_constant_unit_is_dropped_and_named():
    y = pd.DataFrame(noise(), [f"z{i}" for i in range(36)])
    y.loc["z3"] = 0
    with pytest.warns(DataWarning, match=r"Dropped 1 unit \(z3\)"):
        assert "z3" not in mapped(y, pd.DataFrame(W, y.index, y.index)).units


def test_too_few_periods_are_refused():
    with pytest.raises(InputError, match="at least 5"):
        mapped(noise(periods=4))


def test_the_map_is_a_weighted_mean_that_holds_its_own_period():
    y = worlds.draw("own", 0, 36, 14).y
    local = mapped(y)
    smoother, w = local._result.smoother, W / W.sum(axis=1, keepdims=True)
    scale = np.mean(y**2, axis=1, keepdims=True)
    q = y**2 / scale
    region = np.linalg.matrix_power((np.eye(36) + w) / 2, 3) @ w @ q
    views = [q, w @ q, region, np.tile(q.mean(axis=0), (36, 1))]
    distances = np.abs(np.subtract.outer(np.arange(14), np.arange(14)))
    expected = smoother.level
    for memory, shares in zip((2, 6), smoother.shares, strict=True):
        kernel = (1 - 1 / memory) ** np.maximum(distances - 1, 0)
        expected += np.tensordot(shares, views, 1) @ kernel / kernel.sum(axis=0)
    assert smoother.level < 0.9
    assert_allclose(local.volatility**2, expected * scale)
