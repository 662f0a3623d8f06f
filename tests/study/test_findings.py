"""Each finding's numbers, against a calculation that does not share its code."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spstarch
from benchmarks import worlds
from spstarch import ML_STGARCH, Study, Volatility_Local
from spstarch.local.clustering import clustering_tests
from spstarch.numerics.inference import Effect
from tests.samples import lattice, nearest, standardised

W = lattice(6)


def noise(seed=0, periods=80):
    return np.random.default_rng(seed).normal(size=(36, periods))


@pytest.fixture(scope="module")
def world():
    y, w, *_ = worlds.draw("spillover", 1, 40, 80)
    return y, w, Study(y, w=w)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("tests", [1, 2])
def test_an_effect_is_students_test_with_bonferronis_correction(one_sided, tests):
    values = noise()[0, :12] + 0.5
    effect = Effect.tested(
        values.mean(), stats.sem(values), 11, one_sided=one_sided, tests=tests
    )
    test = stats.ttest_1samp(
        values, 0, alternative="greater" if one_sided else "two-sided"
    )
    assert effect.p_value == pytest.approx(tests * test.pvalue)
    assert effect.lower == pytest.approx(test.confidence_interval(1 - 0.05 / tests).low)


def test_a_confirmed_effect_has_the_larger_p_value_and_holds_both_intervals():
    first = Effect(2, 1, 3, 0.01)
    assert first.confirmed_by(Effect(1, -1, 2, 0.3)) == (2, -1, 3, 0.3)
    assert not first.confirmed_by(Effect(-2, -3, -1, 0.01)).is_evident


def test_clustering_is_the_slope_of_sizes_on_their_recent_mean():
    y = worlds.draw("own", 0, 30, 600).y
    sizes = np.sqrt(np.abs(y) / np.abs(y).mean(axis=1, keepdims=True))
    own = sizes / np.sqrt((sizes**2).mean(axis=0))
    own -= own.mean(axis=0)
    others = np.array([np.delete(sizes, i, 0).mean(axis=0) for i in range(30)])

    def slope(outcome, source):
        source = source - source.mean(axis=1, keepdims=True)
        past = np.zeros_like(source)
        for t in range(1, 600):
            past[:, t] = 0.75 * past[:, t - 1] + 0.25 * source[:, t - 1]
        outcome = outcome - outcome.mean(axis=1, keepdims=True)
        return np.polyfit(past.ravel(), outcome.ravel(), 1)[0]

    found = clustering_tests(y)
    # The package also undoes the bias from centring, which is of the order 1/T.
    assert found.whole_map.value == pytest.approx(slope(sizes, others), abs=0.015)
    assert found.own.value == pytest.approx(slope(own, own), abs=0.015)
    assert found.stronger.p_value == min(found.own.p_value, found.whole_map.p_value)


def test_the_interval_of_a_planted_spell_covers_its_ratio():
    effects = []
    for seed in range(30):
        y = noise(seed, 60)
        y[[0, 1, 2, 6, 7, 8], 20:40] *= 3
        effects.append(Volatility_Local(y, W, permutations=19)._result.spells[0].effect)
    value, lower, upper, _ = np.transpose(effects)
    assert np.mean((lower < 3) & (upper > 3)) >= 0.85
    assert np.log(upper / lower).mean() == pytest.approx(
        4 * np.log(value).std(), rel=0.4
    )


def test_the_neighbours_are_tested_again_under_other_weights(world):
    _, w, study = world
    wider = ((w + w @ w).toarray() > 0) * (1 - np.eye(40))

    def p_value(weights):
        tests = ML_STGARCH(study._result.y, w=weights).diagnostics()
        return tests.filter(like="Neighbours", axis=0)["p_value"].max()

    found = study._findings["neighbours"]
    assert_allclose(
        [found.effect.p_value, found.other[1].p_value],
        [p_value(w), p_value(wider)],
        rtol=1e-4,
    )
    assert f"{p_value(w):.3f}" != f"{p_value(wider):.3f}"
    assert study.findings.answer["neighbours"].endswith(f"(p = {p_value(wider):.3f}).")


def test_the_share_of_the_neighbours_is_near_the_truth():
    y = spstarch.simulate_garch(W, 1500, own=0.3, neighbours=0.3, seed=0).y
    effect = ML_STGARCH(y, w=W)._result.neighbours
    assert effect.lower < 0.3 < effect.upper
    assert effect.value == pytest.approx(0.3, abs=0.08)


def test_rho_shares_its_level_with_delta():
    study = Study(noise(2), w=W)
    fit, row = study.log_arch, study.findings.loc["same period"]
    raw = spstarch.ML_Adjusted(
        noise(2), w=W, mean="auto", factors="auto", mean_correction=False
    )
    p_values = [each.z_stat[-1][1] for each in (fit, raw)]
    assert 2 * max(p_values) < 1
    assert (row.effect, row.p_value) == pytest.approx((fit.rho, 2 * max(p_values)))
    ends = [
        stats.norm.interval(0.975, each.rho, each.std_err[-1]) for each in (fit, raw)
    ]
    assert (row.lower, row.upper) == pytest.approx((np.min(ends), np.max(ends)))


def test_a_bound_on_rho_holds_the_cautious_fit_s():
    y, w, *_ = worlds.draw("heavy tails", 0)
    study = Study(y, w=w)
    cautious = study.log_arch._result.cautious
    bound = cautious.coefs[-1] + 2.24 * cautious.vm[-1, -1] ** 0.5
    assert (
        study.findings.upper["same period"]
        >= bound
        > study.log_arch.rho + 2.24 * study.log_arch.std_err[-1]
    )


def test_the_size_of_a_spillover_does_not_depend_on_the_scale_of_the_weights():
    y = spstarch.simulate(W, 60, rho=0.4, seed=0).y
    sizes = []
    for scale in (1, 8):
        w = spstarch.prepare_weights(scale * standardised(W), standardize=False)
        study = Study(y, w=w)
        sizes.append(study._findings["same period"].doubling.value)
        assert ("row-standardised." in study._content().sections) == (scale == 1)
    assert sizes == pytest.approx([2**0.4 - 1] * 2, abs=0.06)
    assert sizes[0] == pytest.approx(sizes[1], rel=0.01)


def test_forecasts_must_beat_both_rivals(world):
    *_, study = world
    test = study.garch.backtest(
        20, refit=5, rivals=["ewma", "constant"], progress=False
    )
    gains = -test.rivals["difference"]
    p_values = stats.t.sf(gains / test.rivals["std_err"], 19)
    row = study.findings.loc["forecast"]
    assert p_values.max() > p_values.min() + 0.01
    assert (row.effect, row.p_value) == pytest.approx((gains.min(), p_values.max()))
    assert f"held {test.scores['coverage']:.0%}" in row.answer


def test_the_outlook_and_the_backtest_count_the_places_that_they_use():
    y = noise()
    y[:14] *= 8
    y[:14, 50:] = y[14:18, :55] = np.nan
    study = Study(y, w=W)
    found, current = (
        study._findings["forecast"],
        study.garch.forecast()["volatility"][14:],
    )
    assert found.outlook.typical == current.median()
    assert found.outlook.wildest == (current.idxmax()[0], current.max())
    assert list(found.places) == list(range(18, 36))
    assert re.search(
        "leaves out 14 .* 18 of 36 places", study.findings.answer["forecast"]
    )


def test_a_change_in_a_few_places_is_not_the_whole_map_s():
    y = noise(3)
    y[[0, 1, 2, 6, 7, 8, 12, 13]] *= np.geomspace(1, 0.1, 80)
    assert "typical place hardly changes" in " ".join(
        Volatility_Local(y, W).summary.split()
    )


def test_a_period_with_one_value_is_not_the_whole_map_s():
    y = noise()
    y[:, 20:40] *= 1.8
    y[:, -1], y[3, -1] = np.nan, 6
    study = Study(y, w=W)
    assert 20 <= study._findings["clustering"].wildest.name < 40
    assert "whole map moved" not in " ".join(study.warnings)
    without = Volatility_Local(y[:, :-1], W).volatility
    assert (study.local.volatility[78] / without[78]).median() < 1.15


def odd_panel(seed):
    """Late starts, early ends, periods with one value, and any weights."""
    rng = np.random.default_rng(seed)
    n, t = rng.choice([9, 16, 25]), rng.integers(14, 50)
    name = rng.choice(["constant", "national", "own", "trends", "spillover"])
    y = worlds.draw(name, seed, n, t).y * np.exp(rng.normal(size=(n, 1)))
    time = np.arange(t)
    y[(time < rng.integers(t - 6, size=(n, 1))) & (rng.random((n, 1)) < 0.2)] = np.nan
    whole = ~np.isnan(y).any(axis=1, keepdims=True)
    y[(time > rng.integers(6, t, (n, 1))) & (rng.random((n, 1)) < 0.3) & whole] = np.nan
    y[1:, rng.choice([0, t // 2, t - 1])] = np.nan
    links = nearest(n) * rng.choice([1, 5]) * rng.uniform(0.5, 1, (n, n))
    return y, spstarch.prepare_weights(links, standardize=bool(seed % 2))


@pytest.mark.parametrize("seed", range(16))
def test_the_numbers_in_an_answer_never_contradict_each_other(seed):
    y, w = odd_panel(seed)
    study = Study(y, w=w)
    found, table = study._findings, study.findings
    for name, each in found.items():
        value, lower, upper, p_value = each.effect
        null, text = 1 * (name == "trend"), table.answer[name]
        assert not lower > value and not value > upper
        if np.isfinite([lower, p_value]).all() and name != "spells":
            value, lower, upper, _ = effect = getattr(
                each, "whole_map" if null else "effect"
            )
            is_two_sided = name in ("same period", "trend", "shared")
            assert effect.is_evident == (
                lower > null or (is_two_sided and upper < null)
            )
        assert (
            each.places.isin(study.units).all()
            and each.periods.isin(study.periods).all()
        )
        assert bool(each.unknown) == np.isnan(p_value) == ("cannot tell" in text)
        assert not re.search(r"\b(nan|inf)\b|by -|about -", text)
        if name in ("clustering", "neighbours", "same period", "shocks", "spells"):
            assert (
                text.startswith("No ") or bool(each.unknown)
            ) != each.effect.is_evident
    for extreme in filter(
        None, (getattr(found["clustering"], k, None) for k in ("wildest", "calmest"))
    ):
        counts = np.isfinite(y).sum(axis=0)
        assert (
            abs(np.log(extreme.value)) > 0.18
            and counts[extreme.name] >= counts.max() / 2
        )
    if outlook := getattr(found["forecast"], "outlook", None):
        assert outlook.typical <= outlook.wildest.value
        assert np.isfinite(y[outlook.wildest.name, -10:]).any()
    for spell in getattr(found["spells"], "spells", ()):
        value, lower, upper, _ = spell.effect
        assert 1 <= lower <= value <= upper or lower <= value <= upper <= 1
    if study.local is not None:
        places = study.local.places
        assert places.eval("lower < usual < upper").all()
        assert_allclose(
            places[["share_map", "share_region", "share_own"]].sum(axis=1), 1
        )
        assert (places.filter(like="share").fillna(0) > -1e-9).all(axis=None)
