import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import spstarch
from spstarch.core import rivals
from tests.calibration import assert_honest, assert_null
from tests.samples import lattice


def test_the_garch_rival_forecasts_as_arch_does():
    y = np.random.default_rng(0).standard_normal(400) * np.repeat([1, 3, 1, 2], 100)
    y /= np.sqrt(np.mean(y**2))
    theirs = arch_model(y, mean="Zero").fit(disp="off").forecast(horizon=3).variance
    ours = rivals.rival_variances(
        "garch", y[None], 3, rivals.fit_unit_garch(y[None], 1)
    )
    assert_allclose(ours, theirs, rtol=1e-6)


def test_the_plain_rivals_are_what_they_say():
    y = np.random.default_rng(0).standard_normal((2, 500))
    assert_allclose(
        rivals.rival_variances("constant", y, 2, None)[:, 1], (y**2).mean(1)
    )
    weights = 0.06 * 0.94 ** np.arange(500)[::-1]
    assert_allclose(rivals.rival_variances("ewma", y, 2, None)[:, 1], y**2 @ weights)


@pytest.mark.parametrize("overlap", [0, 2])
def test_diebold_mariano_keeps_its_size(overlap):
    noise = np.random.default_rng(0).standard_normal((2_000, 62))
    differences = sum(noise[:, lag : lag + 60] for lag in range(overlap + 1))
    std_errs, p_values = np.transpose(
        [rivals.diebold_mariano(d, overlap) for d in differences]
    )
    assert 0.03 < (p_values < 0.05).mean() < 0.1
    assert_honest(differences.mean(axis=1), std_errs)
    assert_null(p_values)


def test_rivals_also_carry_their_variance_through_the_mean_s_lags():
    y = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(36, 120)))
    fit = spstarch.ML_STGARCH(y, w=lattice(6), mean="auto")
    test = fit.backtest(10, horizon=4, refit=10, rivals="constant", progress=False)
    assert abs(test.rivals.loc["constant", "difference"]) < 0.03
