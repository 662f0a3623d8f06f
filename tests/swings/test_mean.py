import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spstarch
from spstarch import InputError, ML_Direct, SpstarchWarning
from tests.samples import MODELS, lattice, panel, standardised

W = standardised(lattice(10))
Y = panel(W, 48, beta=())[0]


def correlated_mean():
    """A dynamic spatial panel with constant variance, so the true rho is zero."""
    noise = np.random.default_rng(0).standard_normal((100, 60))
    inverse, y = np.linalg.inv(np.eye(100) - 0.8 * W), np.zeros((100, 60))
    for t in range(1, 60):
        y[:, t] = inverse @ (0.1 * y[:, t - 1] + noise[:, t])
    return y[:, 10:]


@pytest.mark.parametrize("model", MODELS)
def test_a_correlated_mean_fakes_rho_until_it_is_filtered(model):
    options = {"innovations": "independent"} if model is spstarch.ML_Adjusted else {}
    with pytest.warns(SpstarchWarning, match="Allowing for that, rho is -?0.0"):
        raw = model(correlated_mean(), w=W, **options)
    assert raw.rho > 0.1 and raw.z_stat[-1][0] > 4
    filtered = model(correlated_mean(), w=W, mean="spatial")
    assert abs(filtered.z_stat[-1][0]) < 2
    assert not any("same sign" in text for text in filtered.warnings)
    assert filtered.t == raw.t - 1 and "residuals of a dynamic" in filtered.summary


def test_the_spatial_filter_works_with_gaps():
    y = correlated_mean()
    y[np.random.default_rng(1).random(y.shape) < 0.05] = np.nan
    fit = ML_Direct(y, w=W, mean="spatial", missing="impute")
    assert abs(fit.z_stat[-1][0]) < 2


def test_plain_filters_equal_demeaning_by_hand():
    seasonal = Y.reshape(100, 12, 4)
    by_hand = {
        "unit": Y - Y.mean(1, keepdims=True),
        "twoway": Y - Y.mean(1, keepdims=True) - Y.mean(0) + Y.mean(),
        "seasonal": (seasonal - seasonal.mean(1, keepdims=True)).reshape(100, 48),
    }
    quarters = pd.DataFrame(
        Y + 3, columns=pd.period_range("2001Q3", periods=48, freq="Q")
    )
    for mean, y in by_hand.items():
        expected = ML_Direct(y, w=W).betas
        assert_allclose(
            ML_Direct(quarters, w=W, mean=mean, mean_correction=False).betas,
            expected,
            atol=1e-8,
        )
    assert_allclose(
        ML_Direct(Y, w=W, mean="seasonal", season=4, mean_correction=False).betas,
        expected,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean": "seasonal"}, "season=12"),
        ({"mean": "seasonal", "season": 24}, "at least 3 values"),
        ({"season": 4}, "no effect"),
    ],
)
def test_unusable_seasons(options, message):
    with pytest.raises(InputError, match=message):
        ML_Direct(Y, w=W, **options)


def test_auto_windows_find_a_long_memory():
    process = {"windows": (1, 4, 12), "gamma": (0.1, 0.1, 0.5), "rho": 0.2}
    data = spstarch.simulate(W, 100, **process, seed=0)
    fit = ML_Direct(data.y, w=W, windows="auto")
    assert fit.windows == (1, 4, 12) and "were chosen" in fit.summary
    assert ML_Direct(data.y[:, :15], w=W, windows="auto").windows == (1,)


@pytest.mark.parametrize("mean", ["unit", "spatial"])
def test_the_blur_that_a_filter_causes_is_measured_and_reported(mean):
    data = spstarch.simulate(W, 60, rho=0.4, gamma=0.3, seed=0)
    with pytest.warns(SpstarchWarning, match="the filter moved gamma by -0"):
        fit = ML_Direct(data.y, w=W, mean=mean, mean_correction=False)
    blur = fit.gamma - ML_Direct(data.y, w=W).gamma
    found = fit.bootstrap(39, progress=False).loc["gamma", "bias"]
    assert 1.3 * blur < found < 0.4 * blur < 0
