"""Correlated innovations and common factors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import spstarch
from spstarch import InputError, ML_Adjusted
from spstarch.log_arch.estimation import roots, shared, signs
from spstarch.numerics.basis import Basis
from tests import dense
from tests.samples import WEIGHTS, lattice, nearest, prepared

W = prepared(lattice(9))
TRUTH = {"gamma": 0.2, "delta": 0.1, "rho": 0.3}


def warns(fit, words):
    return any(words in text for text in fit.warnings)


@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"time_effects": False},
        {"windows": (1, 3)},
        {"factors": 1},
        {"factors": 2, "innovations": "independent"},
    ],
    ids=str,
)
def test_the_root_is_that_of_the_dense_equation(name, options):
    w, options = WEIGHTS[name], {"innovations": "correlated", "factors": 0} | options
    data = spstarch.simulate(
        w,
        22,
        gamma=0.2,
        rho=0.2,
        beta=[1],
        correlation=0.5 * (options["innovations"] == "correlated"),
        factors=options["factors"],
        seed=1,
    )
    fit = ML_Adjusted(data.y, data.x, w, standardize=False, **options)
    terms = {k: options[k] for k in ("time_effects", "windows") if k in options}
    problem = dense.Problem(data.y, data.x, w, **terms)
    is_correlated = options["innovations"] == "correlated"
    covariance = (
        dense.sign_covariance(data.y[:, -fit.t :]) if is_correlated else np.eye(len(w))
    )
    found = optimize.root(
        lambda c: dense.shared_score(problem, c, covariance, options["factors"]),
        fit.betas.ravel(),
        tol=1e-6,
    )
    assert fit.status == "converged"
    assert_allclose(
        fit.betas.ravel(),
        found.x,
        atol=0.02 * fit.std_err.max() if options["factors"] else 1e-5,
    )


@pytest.mark.parametrize("links", [lattice(14), nearest(190, 5)], ids=["grid", "knn"])
@pytest.mark.parametrize("time_effects", [True, False])
def test_the_probes_of_a_large_map_agree_with_the_whole_matrix(
    links, time_effects, monkeypatch
):
    data = spstarch.simulate(links, 40, **TRUTH, correlation=0.8, seed=0)
    exact = ML_Adjusted(data.y, w=links, time_effects=time_effects)
    monkeypatch.setattr(signs, "_MOST_DENSE_UNITS", 0)
    probed = ML_Adjusted(data.y, w=links, time_effects=time_effects)
    assert (np.abs(probed.betas - exact.betas).ravel() < 0.2 * exact.std_err).all()
    assert_allclose(probed.std_err, exact.std_err, rtol=0.1)


@pytest.mark.parametrize("rho", [0, 0.3])
def test_shared_movement_is_not_taken_for_spillover(rho):
    study = spstarch.monte_carlo(
        W,
        30,
        [ML_Adjusted],
        rho=rho,
        gamma=0.2,
        correlation=0.9,
        replications=100,
        progress=False,
    )
    assert study["bias"].abs().max() < 0.03 and study["coverage"].min() > 0.88
    y = spstarch.simulate(W, 80, rho=rho, correlation=0.9, seed=0).y
    naive = ML_Adjusted(y, w=W, innovations="independent")
    assert naive.rho > rho + 0.25 and "cannot be told from" in naive.summary


@pytest.mark.parametrize("model", [spstarch.ML_Direct, spstarch.GMM_STARCH])
def test_the_papers_estimators_quote_the_rho_that_allows_for_it(model):
    y = spstarch.simulate(W, 40, correlation=0.9, seed=0).y
    ours = ML_Adjusted(y, w=W)
    assert ours.innovations == "correlated" and not ours.warnings
    assert "Spillover: no clear evidence" in ours.summary
    assert warns(model(y, w=W), f"Allowing for that, rho is {ours.rho:.3f}")


def test_the_default_changes_nothing_when_the_signs_are_unrelated():
    y = spstarch.simulate(W, 30, **TRUTH, seed=0).y
    fit = ML_Adjusted(y, w=W, factors="auto")
    assert fit.innovations == "independent" and fit.factors.empty
    assert (fit.betas == ML_Adjusted(y, w=W, innovations="independent").betas).all()
    assert "Spillover: evidence in the same period" in fit.summary


def test_what_the_data_cannot_support_is_said():
    y = spstarch.simulate(W, 30, correlation=0.9, seed=0).y
    assert warns(ML_Adjusted(y[:, :6], w=W), "takes 8 usable periods")
    assert warns(ML_Adjusted(y, w=W, score="t"), "The log score was")
    for periods, options, message in (
        (6, {"innovations": "correlated"}, "needs 8 usable periods"),
        (30, {"innovations": "correlated", "score": "t"}, 'score="log"'),
        (30, {"factors": 9}, "can support 7"),
        (30, {"factors": "many"}, "whole number"),
    ):
        with pytest.raises(InputError, match=message):
            ML_Adjusted(y[:, :periods], w=W, **options)


@pytest.mark.parametrize("count", [1, 2])
def test_regional_factors_are_found_and_removed(count):
    rng, cells = np.random.default_rng(0), np.indices((9, 9)).reshape(2, -1).T
    loadings, series = (cells[:, :count] - 4) / 2.5, rng.normal(size=(80, count))
    y = spstarch.simulate(W, 80, factors=(loadings, series), seed=rng).y
    naive, fit = spstarch.ML_Direct(y, w=W), ML_Adjusted(y, w=W, factors="auto")
    assert naive.rho > 0.25 and warns(naive, "common factor is left")
    assert abs(fit.rho) < 0.06 and fit.factors.shape == (79, count) and not fit.warnings
    common = fit.loadings.to_numpy() @ fit.factors.to_numpy().T
    assert np.corrcoef(common.ravel(), (loadings @ series[1:].T).ravel())[0, 1] > 0.85
    assert spstarch.arch_test(y, w=W).loc["Spatial ARCH", "p_value"] < 1e-6
    assert (
        spstarch.arch_test(y, w=W, factors="auto").loc["Spatial ARCH", "p_value"] > 0.01
    )


def test_the_tests_keep_their_size_under_correlation():
    rejected = []
    for seed in range(80):
        y = spstarch.simulate(W, 40, correlation=0.85, seed=seed).y
        after = ML_Adjusted(y, w=W).diagnostics().drop("Spatial correlation in y")
        rejected.append(
            [*spstarch.arch_test(y, w=W)["p_value"].iloc[:4], *after["p_value"]]
        )
    assert (np.mean(np.array(rejected) < 0.05, axis=0) < 0.14).all()


def test_the_options_work_together_and_with_every_question():
    data = spstarch.simulate(
        W,
        70,
        **TRUTH,
        beta=[0.5],
        correlation=0.7,
        factors=1,
        mean=0.3,
        mean_lags=[0.4],
        seed=0,
    )
    y = np.where(np.random.default_rng(0).random(data.y.shape) < 0.03, np.nan, data.y)
    fit = ML_Adjusted(
        y,
        data.x,
        W,
        mean="auto",
        factors="auto",
        windows=(1, 4),
        missing="impute",
        imputations=5,
    )
    assert fit.innovations == "correlated" and fit.status == "converged"
    truth = [0.2, 0, 0.1, 0, 0.5, 0.3]
    assert (np.abs(fit.betas.ravel() - truth) < 3.5 * fit.std_err).all()
    assert np.isfinite(fit.forecast(2, data.x[:, :2])["upper"]).all()
    assert fit.impacts().loc[("short run", "var_1"), "direct"] == pytest.approx(
        0.5, abs=0.15
    )


@pytest.mark.parametrize("extra", [{"correlation": 0.85}, {"factors": 1}], ids=str)
def test_the_bootstrap_and_forecasts_stay_calibrated(extra):
    y = spstarch.simulate(W, 60, **TRUTH, **extra, seed=0).y
    fit = ML_Adjusted(y, w=W, factors=extra.get("factors", 0))
    table = fit.bootstrap(59, progress=False)
    assert_allclose(table["std_err"], fit.std_err, rtol=0.45)
    assert (table["bias"].abs() < 0.7 * fit.std_err).all()
    assert 0.85 < fit.backtest(25, progress=False).scores["coverage"] < 0.95


@pytest.mark.parametrize("name", WEIGHTS)
def test_only_the_stopping_rule_parts_the_factor_root_from_the_dense_one(
    name, monkeypatch
):
    monkeypatch.setattr(shared, "FACTOR_ROOT_FOUND", roots.ROOT_FOUND)
    w = WEIGHTS[name]
    data = spstarch.simulate(w, 22, gamma=0.2, rho=0.2, beta=[1], factors=2, seed=1)
    fit = ML_Adjusted(
        data.y, data.x, w, standardize=False, factors=2, innovations="independent"
    )
    problem = dense.Problem(data.y, data.x, w)
    found = optimize.root(
        lambda c: dense.shared_score(problem, c, np.eye(len(w)), 2),
        fit.betas.ravel(),
        tol=1e-6,
    )
    assert_allclose(fit.betas.ravel(), found.x, atol=1e-3)


@pytest.mark.parametrize("factors", [0, 1])
def test_what_follows_the_units_own_slopes_is_ignored(factors):
    event = np.zeros((81, 41, 1))
    event[:15, 20:26] = 1
    y = spstarch.simulate(W, 41, **TRUTH, factors=factors, seed=0).y
    waves = (
        np.cos(np.outer(np.arange(40) + 0.5, np.arange(1, 9)) * np.pi / 40) / 20**0.5
    )
    other = event.copy()
    other[:, 1:, 0] += np.random.default_rng(0).normal(size=(81, 8)) @ waves.T
    first, second = (
        shared.fit_shared(fit.design, fit.spectra, factors=factors, series=Basis(waves))
        for fit in (ML_Adjusted(y, x, W)._result.fitted for x in (event, other))
    )
    assert_allclose(first.coefs, second.coefs, atol=1e-3)
    assert_allclose(first.vm.diagonal(), second.vm.diagonal(), rtol=0.01)


def test_a_search_that_finds_no_factor_leaves_the_score_s_conflict_a_warning():
    y = spstarch.simulate(W, 40, correlation=0.8, seed=0).y
    fit = ML_Adjusted(y, w=W, score="t", factors="auto")
    assert fit.factors.empty and warns(fit, "The log score was")
