import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spstarch
from benchmarks import worlds
from spstarch import InputError, ML_Adjusted, ML_Direct
from spstarch.log_arch.estimation.imputation import Gaps
from spstarch.log_arch.estimation.process import Process
from spstarch.log_arch.estimation.terms import specify
from spstarch.numerics.network import Network
from tests import dense
from tests.samples import MODELS, WEIGHTS, lattice, panel, prepared

W = prepared(lattice(10))
DATA = spstarch.simulate(W, 30, rho=0.4, gamma=0.4, beta=[1], time_effects=True, seed=0)
HOLES = np.random.default_rng(0).random(DATA.y.shape) < 0.15
LATE = np.arange(30) < (np.arange(100) % 3 == 0)[:, None] * 12


def test_draws_have_the_dense_conditional_distribution():
    w, coefs = WEIGHTS["asymmetric"], np.array([0.3, 0.2, 0.1, -0.1, 0.4])
    logs = np.log(panel(w, 10)[0] ** 2)
    cells = ([0, 0, 5, 9], [4, 5, 4, 9])

    def residuals(values):
        logs[cells] = values
        return dense.Problem(np.exp(logs / 2), None, w, windows=(1, 3)).residuals(coefs)

    base = residuals(np.zeros(4))
    slopes = np.column_stack([residuals(unit) - base for unit in np.eye(4)])
    covariance = np.linalg.inv(slopes.T @ slopes)

    logs[cells] = np.nan
    gaps, rng = Gaps(logs, np.empty((0, 15, 10)), 3), np.random.default_rng(0)
    process, draws = Process(specify(windows=(1, 3)), [Network(w)], coefs), []
    for _ in range(600):
        gaps.redraw(process, rng.standard_normal((15, 7)), 1.0, rng)
        draws.append(gaps.completed()[0][cells])
    assert_allclose(np.mean(draws, axis=0), -covariance @ slopes.T @ base, atol=0.15)
    assert_allclose(np.cov(draws, rowvar=False), covariance, atol=0.2)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("gaps", [HOLES, LATE], ids=["holes", "late starts"])
def test_imputed_fits_recover_the_truth(model, gaps):
    y, x = np.where(gaps, np.nan, DATA.y), np.where(gaps[..., None], np.nan, DATA.x)
    fit, complete = model(y, x, W, missing="impute"), ML_Direct(DATA.y, DATA.x, W)
    assert (np.abs(fit.params - DATA.params) < 3 * fit.std_err).all()
    assert (fit.std_err > complete.std_err).all()
    assert_array_equal(fit.imputed, gaps)
    assert_array_equal(fit.std_residuals.isna(), gaps[:, 1:])
    assert np.isfinite(fit.volatility.to_numpy()).all()
    assert "20 data sets" in fit.summary


def test_the_added_variance_is_what_the_gaps_really_cost():
    complete, shifts, added = ML_Direct(DATA.y, DATA.x, W), [], []
    for seed in range(25):
        gaps = np.random.default_rng(seed).random(DATA.y.shape) < 0.15
        fit = ML_Direct(np.where(gaps, np.nan, DATA.y), DATA.x, W, missing="impute")
        shifts.append((fit.betas - complete.betas).ravel())
        added.append(fit.std_err**2 - complete.std_err**2)
    assert np.abs(np.mean(shifts, axis=0)).max() < 0.02
    assert_allclose(np.std(shifts, axis=0), np.mean(added, axis=0) ** 0.5, rtol=0.4)


def test_the_seed_fixes_the_imputation():
    y = np.where(HOLES, np.nan, DATA.y)
    options = {"missing": "impute", "imputations": 5}
    first, same, other = (ML_Direct(y, DATA.x, W, seed=s, **options) for s in (1, 1, 2))
    assert_array_equal(first.betas, same.betas)
    assert first.rho != other.rho
    assert np.isnan(first.aic) and "Akaike" not in first.summary


def test_scores_that_need_the_shape_are_refused():
    y = np.where(HOLES, np.nan, DATA.y)
    with pytest.raises(InputError, match='score="log"'):
        ML_Adjusted(y, DATA.x, W, missing="impute", score="normal")


def test_long_windows_are_refused_when_many_units_start_late():
    y = np.where(LATE, np.nan, DATA.y)
    with pytest.raises(InputError, match="lack most of the first 4 periods"):
        ML_Direct(y, DATA.x, W, missing="impute", windows=(1, 4))
    assert ML_Direct(y, DATA.x, W, missing="impute", windows="auto").windows == (1,)


def test_a_forecast_knows_that_the_last_values_were_imputed():
    y = spstarch.simulate(W, 40, rho=0.2, gamma=0.65, unit_effects=False, seed=0).y
    options = {"time_effects": False, "missing": "impute"}
    two_ahead = ML_Direct(y[:, :-1], w=W, **options).forecast(2).xs(2, level="horizon")
    y[:, -1] = np.nan
    one_ahead = ML_Direct(y, w=W, **options).forecast(1).droplevel("horizon")
    for column in ("volatility", "upper"):
        assert abs(np.log(one_ahead[column] / two_ahead[column]).mean()) < 0.1


def test_the_bootstrap_keeps_the_uncertainty_of_the_gaps():
    gaps = np.random.default_rng(1).random(DATA.y.shape) < 0.3
    fit = ML_Direct(np.where(gaps, np.nan, DATA.y), DATA.x, W, missing="impute")
    assert_allclose(
        fit.bootstrap(299, progress=False)["std_err"], fit.std_err, rtol=0.15
    )


@pytest.mark.parametrize("pattern", ["late starts", "scattered"])
def test_gaps_do_not_move_rho_where_neighbours_move_together(pattern):
    shifts = []
    for seed in range(10):
        y, w, *_ = worlds.draw("national", seed, 40, 60)
        rng = np.random.default_rng(seed)
        gaps = (rng.random((40, 1)) < 0.45) & (np.arange(60) < 36)
        gaps = gaps if pattern == "late starts" else rng.random(y.shape) < 0.25
        whole, part = (
            spstarch.ML_Adjusted(each, w=w, missing="impute", imputations=5).rho
            for each in (y, np.where(gaps, np.nan, y))
        )
        shifts.append(part - whole)
    assert abs(np.mean(shifts)) < 0.03
