"""The automatic mean, and the correction for any mean."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spstarch
from spstarch import ML_Adjusted, ML_Direct
from spstarch.log_arch.mean import correction
from spstarch.log_arch.summary import summarise
from tests.samples import MODELS, lattice, prepared

W = prepared(lattice(20))
PROCESS = {"gamma": 0.3, "rho": 0.3}


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        *((model, "unit") for model in MODELS),
        *((ML_Adjusted, mean) for mean in ("twoway", "seasonal", "spatial", "auto")),
    ],
)
def test_the_bias_of_a_filter_is_undone(model, mean):
    y = spstarch.simulate(W, 32, **PROCESS, seed=0).y
    options = {"mean": mean, "season": 4 if mean == "seasonal" else None}
    raw, fit = model(y, w=W, mean_correction=False, **options), model(y, w=W, **options)
    assert 0.3 - raw.gamma > 4 * raw.std_err[0]
    assert (np.abs(fit.betas.ravel() - [0.3, 0, 0.3]) < 3 * fit.std_err).all()
    assert fit.std_err[0] > raw.std_err[0] and "BIAS CORRECTION" in fit.summary


def test_the_correction_is_seeded_and_ignores_the_order_and_scale():
    w = lattice(7)
    y, order = (
        spstarch.simulate(w, 30, **PROCESS, seed=0).y,
        np.random.default_rng(0).permutation(49),
    )
    fit = ML_Direct(y, w=w, mean="auto")
    assert_allclose(
        ML_Direct(1e6 * y[order], w=w[np.ix_(order, order)], mean="auto").betas,
        fit.betas,
        atol=1e-5,
    )
    assert (ML_Direct(y, w=w, mean="auto", seed=1).betas != fit.betas).all()
    assert_allclose(fit.bootstrap(39, progress=False)["std_err"], fit.std_err, rtol=0.5)


@pytest.mark.parametrize(
    ("cycle", "lags", "words"),
    [
        (1, [], "each unit's mean"),
        (4, [], "seasons"),
        (1, [0.5], "mean and 1 own lag"),
        (12, [0.4, 0.3], "seasons and 2 own lags"),
    ],
)
def test_seasons_and_lags_are_removed_where_the_data_have_them(cycle, lags, words):
    means = np.random.default_rng(0).normal(0, 2, (400, cycle))[
        :, np.arange(96) % cycle
    ]
    y = spstarch.simulate(
        W, 96, unit_effects=False, mean=means, mean_lags=lags, seed=0
    ).y
    fit = ML_Direct(y, w=W, mean="auto", mean_correction=False)
    assert summarise(fit._result).findings["Allowed for"].endswith(words)
    assert_allclose(fit._result.swings.lags, lags, atol=0.04)


def test_forecasts_carry_the_mean_and_its_lags_forward():
    y = spstarch.simulate(
        W, 203, unit_effects=False, mean=5.0, mean_lags=[0.8], seed=0
    ).y
    table = ML_Direct(y[:, :200], w=W, mean="auto", mean_correction=False).forecast(3)
    for step, each in table.groupby("horizon"):
        assert_allclose(each["mean"], 5 + 0.8**step * (y[:, 199] - 5), atol=0.8)
        assert each["variance"].mean() == pytest.approx(
            sum(0.64 ** np.arange(step)), rel=0.1
        )
        inside = (each["lower"] < y[:, 199 + step]) & (y[:, 199 + step] < each["upper"])
        assert inside.mean() == pytest.approx(0.9, abs=0.045)


def test_gaps_do_not_leak_the_mean_into_the_correction():
    y = spstarch.simulate(W, 150, gamma=0.2, rho=0.2, mean=1, mean_lags=[0.6], seed=0).y
    sparse_units = np.arange(len(y))[:, None] % 2 == 0
    y = np.where(sparse_units & (np.arange(150) % 3 > 0), np.nan, y)
    fit = ML_Adjusted(y, w=W, mean="auto", missing="impute", imputations=5)
    assert fit.gamma == pytest.approx(0.2, abs=0.08)


def test_a_correction_that_was_left_out_is_not_claimed(monkeypatch):
    never = replace(correction.CORRECTION_IS_FLAT, threshold=9)
    monkeypatch.setattr(correction, "CORRECTION_IS_FLAT", never)
    y = spstarch.simulate(lattice(6), 20, **PROCESS, seed=0).y
    said = " ".join(ML_Direct(y, w=lattice(6), mean="unit").summary.split())
    assert "Mean correction : left out" in said
    assert "the bias from removing the mean" not in said
