"""An outlier is found once, bends no mean, and leaves no echo."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from spstarch import ML_STGARCH, ML_Adjusted, ML_Direct, Study, Volatility_Local
from spstarch.swings.auto_mean import choose_mean
from spstarch.swings.outliers import find_outliers
from tests.samples import lattice

W = lattice(4)
SHOCKS = np.random.default_rng(0).normal(size=(16, 60))


def persistent(shocks, lags=(0.8,)):
    return lfilter([1], [1, *-np.array(lags)], shocks)


def swings(y, model=Volatility_Local, **options):
    return model(y, w=W, mean="auto", **options)._result.swings.panel.y


@pytest.mark.parametrize("lags", [(0.8,), (0.95,), (0.4, 0.4), ()])
@pytest.mark.parametrize("jump", [15, 100, 1e5])
def test_a_jump_is_one_swing_and_changes_no_other(lags, jump):
    y = persistent(SHOCKS, lags)
    clean, cell = swings(y), (5, 30 - len(lags))
    y[5, 30] += jump
    found = swings(y)
    assert found[cell] == pytest.approx(clean[cell] + jump, rel=0.02, abs=0.5)
    found[cell] = clean[cell]
    # The next swings lack only the shock that the jump has hidden.
    assert np.abs(found - clean).max() < abs(SHOCKS[5, 30]) + 0.6


def test_a_change_of_base_in_every_place_leaves_no_echo():
    y = persistent(SHOCKS)
    y[:, 30] += 50
    assert np.abs(swings(y)[:, 30:]).max() < 5


def test_a_real_shock_that_later_values_follow_stays_in_the_mean():
    shocks = SHOCKS.copy()
    shocks[5, 30] = 20
    found = swings(persistent(shocks))
    assert found[5, 29] > 15 and np.abs(found[5, 30:]).max() < 4


def test_the_two_changes_of_one_wrong_level_do_not_hide_each_other():
    y = SHOCKS.copy()
    y[2, 20:22] = 40, -40
    assert np.argwhere(find_outliers(y).cells).tolist() == [[2, 20], [2, 21]]
    y[2, 22:24] = 40, -40
    assert not find_outliers(y).cells.any()


def test_an_old_jump_does_not_set_a_forecast_but_the_latest_value_does():
    forecasts = []
    for period in (30, 59):
        y = persistent(SHOCKS * np.exp(np.sin(np.arange(60) / 5) / 2))
        y[5, period] += 200
        forecasts.append(
            ML_STGARCH(y, w=W, mean="auto").forecast()["volatility"].iloc[5]
        )
    assert forecasts[0] < 2 and forecasts[1] > 5


def test_a_study_gives_every_method_the_same_swings():
    y = persistent(SHOCKS * (1 + 2 * (np.arange(60) % 4 == 0)))
    y[5, 30] += 100
    study = Study(y, w=W, season=4)
    first, *others = (part.swings for part in study._result.parts)
    assert first.seasonal is not None and first.outliers.cells.any()
    for each in others:
        assert each.filtered is first.filtered and each.seasonal is first.seasonal
        assert each.outliers is first.outliers
    assert_allclose(
        swings(y, ML_Adjusted, season=4, mean_correction=False), first.panel.y
    )


def test_the_paper_s_estimators_take_the_data_as_they_are():
    y = persistent(SHOCKS)
    y[5, 30] += 100
    assert swings(y, ML_Direct, mean_correction=False)[5, 30] < -50


def test_the_choice_of_a_mean_ignores_the_order_of_the_rows():
    y = np.random.default_rng(0).normal(size=(4000, 60))
    seasons = np.arange(60) % 4
    y[1::2] += 2 * seasons
    assert all(choose_mean(rows, [seasons])[0].any() for rows in (y, y[::-1]))
