"""Sentences that could be false of the numbers behind them."""

import numpy as np
import pytest

import spstarch
from benchmarks import worlds
from spstarch import GMM_STARCH, ML_STGARCH, ML_Direct, Study, Volatility_Local
from tests.samples import lattice

W = lattice(6)
NOISE = np.random.default_rng(0).normal(size=(36, 80))


def said(model):
    return " ".join(model.summary.split())


def test_a_negative_effect_is_not_called_clustering():
    y = spstarch.simulate(W, 60, gamma=-0.3, rho=-0.4, seed=1).y
    advice = spstarch.arch_test(y, w=W)["advice"]
    assert "small ones" in advice["Temporal ARCH"]
    assert "small ones" in advice["Spatial ARCH"]


@pytest.mark.parametrize(("factor", "is_relative"), [(0.3, True), (3, False)])
def test_a_region_that_calms_makes_no_spell_of_the_rest(factor, is_relative):
    y = NOISE.copy()
    y[:12, 30:55] *= factor
    local = Volatility_Local(y, W)
    assert (len(local.calms), len(local.spells)) == ((1, 0) if is_relative else (0, 1))


def test_a_ratio_that_is_net_of_the_shared_shock_is_marked():
    y = 0.3 * NOISE
    y[:6, 30:50] *= 3
    shock = np.random.default_rng(1).normal(size=80)
    assert Volatility_Local(y + shock, W).spells.loc[1, "net"]
    assert not Volatility_Local(y, W).spells.loc[1, "net"]


def test_a_short_panel_gets_no_wildest_period():
    assert "wildest around" not in said(Volatility_Local(NOISE[:, :10], W))


def test_a_half_life_that_rests_on_one_choice_is_not_given():
    y, w = worlds.draw("regional", 13, 40, 60)[:2]
    study = Study(y, w=w)
    answer = study.findings.answer["clustering"]
    assert "halves" not in answer and "lasts is unclear" in answer


def test_a_study_passes_over_a_place_that_ended_and_warns_of_chosen_weights():
    y = NOISE.copy()
    y[5] *= 4
    y[5, 25:] = np.nan
    study = Study(y, w=spstarch.prepare_weights(y, rule="correlation"))
    assert "unit 5," not in study.findings.loc["forecast", "answer"]
    assert any("overstate rho" in each for each in study.warnings)


def test_the_advice_on_the_neighbours_agrees_with_the_verdict():
    y, w = worlds.draw("spell", 20, 40, 60)[:2]
    fit = ML_STGARCH(y, w=w, mean="auto")
    tests = fit.diagnostics().filter(like="Neighbours", axis=0)
    assert tests["p_value"].iloc[0] > 0.05 > tests["p_value"].iloc[1]
    assert not any(tests["advice"])


def test_weights_that_do_not_sum_to_one_change_what_rho_means():
    for standardize in (True, False):
        fit = ML_Direct(NOISE, w=W, standardize=standardize)
        assert ("sum of weights" in said(fit)) != standardize


def test_a_regime_is_not_taken_for_the_whole_map():
    pooled, split = (GMM_STARCH(NOISE, w=W, regimes=r) for r in (None, [1, 2] * 18))
    table = spstarch.compare({"pooled": pooled, "split": split})
    assert table.loc["gamma_1", "pooled"].isna().all()
    assert "Regimes are averaged" in said(split)
