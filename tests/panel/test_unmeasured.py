"""Values that nobody measured become gaps or bring a warning, and real ones do not."""

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate

import spstarch
from spstarch.journal import Journal
from spstarch.local.options import LocalOptions
from spstarch.panel.assemble import assemble
from tests.samples import lattice

W, N, TIME = lattice(5), 25, np.arange(97)
SPOILT = np.arange(N)[:, None] < 6
SHOCKS = np.random.default_rng(0).normal(size=(N, len(TIME)))
LEVELS = 100 * np.exp(0.02 * (SHOCKS + 0.3).cumsum(axis=1))
DAYS = pd.date_range("2031-01-01", periods=len(TIME))


def cleaned(y, returns="log", periods=None):
    """What a method that takes gaps is given, and the warnings."""
    y, journal = y if periods is None else pd.DataFrame(y, columns=periods), Journal()
    panel = assemble(y, None, W, LocalOptions(returns=returns), journal).panel
    return panel.y, " ".join(journal.warnings)


def lines(y, every=4):
    return np.array([np.interp(TIME, TIME[::every], row[::every]) for row in y])


def spline(y):
    return interpolate.CubicSpline(TIME[::4], y[:, ::4], axis=1)(TIME)


@pytest.mark.parametrize(
    ("filled", "where", "words"),
    [
        (lines(LEVELS), TIME % 4 > 0, "interpolated"),
        (np.exp(lines(np.log(LEVELS))), TIME % 4 > 0, "interpolated"),
        (lines(LEVELS, 12), (TIME > 36) & (TIME < 48), "interpolated"),
        (LEVELS[:, TIME // 3 * 3], TIME % 3 > 0, "carried forward"),
        (LEVELS[:, [79]], TIME >= 80, "carried forward"),
        (0, TIME < 20, "a constant"),
        (LEVELS.mean(axis=1, keepdims=True), TIME % 11 == 3, "a normal"),
        (LEVELS[:, TIME % 12], TIME < 36, "a normal"),
    ],
)
def test_filled_levels_give_the_changes_that_gaps_would(filled, where, words):
    y, said = cleaned(np.where(SPOILT & where, filled, LEVELS))
    right = cleaned(np.where(SPOILT & where, np.nan, LEVELS))[0]
    assert words in said and "6 units (0, 1, 2, 3, 4, 5)" in said
    assert np.array_equal(y[6:], right[6:])
    # The last real value may go too, since it cannot be told from its copies.
    assert np.isnan(y[np.isnan(right)]).all()
    assert np.isnan(y).sum() <= 1.1 * np.isnan(right).sum()


@pytest.mark.parametrize("decimals", [1, 10])
def test_a_normal_among_values_with_a_mean_becomes_gaps(decimals):
    is_filled = SPOILT & (TIME < 25)
    y = cleaned(np.where(is_filled, 12, 12 + 2 * SHOCKS).round(decimals), None)[0]
    assert np.isnan(y[is_filled]).all() and np.isnan(y[~is_filled]).sum() <= 1


@pytest.mark.parametrize("start", [0, 42])
def test_weekly_reports_in_daily_data_are_scaled_to_a_day(start):
    weekly = np.where(SPOILT & (start <= TIME), LEVELS[:, TIME // 7 * 7], LEVELS)
    y, said = cleaned(weekly, periods=DAYS)
    assert "carried forward" in said and "while closed" not in said
    assert np.isnan(y[:6, 42:]).mean() == pytest.approx(6 / 7, abs=0.02)
    assert np.nanstd(y[:6, 42:]) == pytest.approx(0.02, rel=0.25)


@pytest.mark.parametrize(
    "filled", [lines(LEVELS), spline(LEVELS), LEVELS[:, TIME // 7 * 7]]
)
def test_filling_shows_in_the_changes_too(filled):
    changes = np.diff(np.log(np.where(SPOILT, filled, LEVELS)))
    assert "as if" in cleaned(changes, None)[1]


def test_counts_that_come_in_weekly_batches_are_named():
    cases = np.random.default_rng(0).poisson(20, SHOCKS.shape)
    batches = np.diff(cases.cumsum(axis=1)[:, TIME // 7 * 7], prepend=0)
    said = cleaned(np.where(SPOILT, batches, cases), "diff")[1]
    assert "is zero" in said and "6 units" in said


def test_lines_are_found_after_rounding():
    y = cleaned(np.where(SPOILT, lines(LEVELS), LEVELS).round(1))[0]
    assert np.isnan(y[:6, TIME[1:] % 4 > 0]).all() and not np.isnan(y[6:]).any()


def test_a_rounded_spline_is_too_smooth_but_a_strong_cycle_is_not():
    y = np.where(SPOILT, spline(LEVELS), LEVELS).round(1)
    assert "smoother than measurements are in 6 units" in cleaned(y)[1]
    assert not cleaned(10 * np.sin(TIME * np.pi / 6) + 0.1 * SHOCKS, None)[1]


def test_a_period_that_was_copied_is_a_gap():
    y, said = cleaned(LEVELS[:, np.where(TIME == 50, 49, TIME)])
    assert "carried forward" in said
    assert np.flatnonzero(np.isnan(y).any(axis=0)).tolist() == [49]


@pytest.mark.parametrize("filled", [lines(LEVELS), spline(LEVELS)])
def test_a_panel_that_is_mostly_interpolated_is_refused(filled):
    with pytest.raises(spstarch.InputError, match="interpolated.*Keep only"):
        cleaned(filled)


@pytest.mark.parametrize(
    "later", [LEVELS / 1000, 100 * LEVELS / LEVELS[:, [50]]], ids=["unit", "base"]
)
def test_a_new_unit_or_base_costs_one_log_change(later):
    is_moved = np.arange(N)[:, None] < 12
    y, said = cleaned(np.where(is_moved & (TIME >= 50), later, LEVELS))
    assert "new currency, unit or base" in said
    assert np.isnan(y[:, 49]).sum() in (11, 12)
    assert np.delete(y - np.diff(np.log(LEVELS)), 49, axis=1) == pytest.approx(
        0, abs=1e-9
    )


def test_a_stretch_in_another_currency_becomes_gaps_among_differences():
    is_foreign = (np.arange(N)[:, None] == 3) & (TIME >= 30) & (TIME < 60)
    y = cleaned((50 + 3 * SHOCKS) * np.where(is_foreign, 4.3, 1), "diff")[0]
    assert np.argwhere(np.isnan(y)).tolist() == [[3, t] for t in range(29, 60)]


def test_a_jump_that_may_be_a_devaluation_is_named_but_kept():
    y, said = cleaned(LEVELS * np.where(SPOILT & (TIME >= 50), 3, 1))
    assert "jumps to a lasting new level" in said and not np.isnan(y).any()


@pytest.mark.parametrize("places", [SPOILT, True])
def test_a_partly_counted_last_period_is_a_gap(places):
    is_partial = np.broadcast_to(places & (TIME[-1] == TIME), LEVELS.shape)
    y, said = cleaned(LEVELS * np.where(is_partial, 0.6, 1))
    assert "partly counted" in said and np.array_equal(np.isnan(y), is_partial[:, 1:])


def test_a_fall_that_comes_every_year_is_no_partial_count():
    assert not cleaned(LEVELS * np.where(TIME % 12 == 0, 0.6, 1))[1]


def test_measured_values_are_left_alone():
    rng, alarms = np.random.default_rng(1), []
    for _ in range(12):
        storm = np.exp(0.5 * np.sin(TIME / 8 + rng.uniform(0, 7, (N, 1))))
        changes = storm * rng.standard_t(5, SHOCKS.shape)
        levels = 100 * np.exp((0.003 + 0.01 * changes).cumsum(axis=1))
        cases = rng.poisson(30 * np.sin(TIME / 9).clip(0) ** 4 * storm)
        forms = [
            *((each, "log") for each in (levels, levels.round(1), levels.round())),
            *((each, "diff") for each in (cases, cases.cumsum(axis=1))),
            *((each, None) for each in (changes, changes.round(1), np.diff(cases))),
            (changes * (rng.random(changes.shape) < 0.7), None),
        ]
        alarms += [bool(cleaned(*form)[1]) for form in forms]
    assert np.mean(alarms) <= 0.02


def test_totals_that_are_still_zero_are_no_closed_market():
    cases = np.random.default_rng(0).poisson(20 * (TIME >= 30), SHOCKS.shape)
    y, said = cleaned(cases.cumsum(axis=1), "diff", DAYS)
    assert not said and np.array_equal(y, cases[:, 1:])


@pytest.mark.parametrize("name", ["ML_Transform", "ML_Direct", "GMM_STARCH"])
def test_the_papers_estimators_only_warn(name):
    levels = np.where(SPOILT, lines(LEVELS), LEVELS)
    fit = getattr(spstarch, name)(levels, w=W, returns="log", missing="impute")
    assert "as if interpolated" in " ".join(fit.warnings)
    assert not np.any(fit.imputed)


@pytest.fixture(scope="module")
def garch():
    return spstarch.ML_STGARCH(LEVELS[:, :85], w=W, returns="log", mean="unit")


def appended(garch, later):
    model = garch.append(later)
    said = " ".join(each for each in model.warnings if each not in garch.warnings)
    return np.median(model.forecast(1).volatility), said


@pytest.mark.parametrize(
    ("later", "words"),
    [
        (100 * LEVELS[:, 85:] / LEVELS[:, [84]], "new currency, unit or base"),
        (LEVELS[:, 85:] * np.where(TIME[85:] == 96, 0.5, 1), "partly counted"),
        (np.where(SPOILT, LEVELS[:, [84]], LEVELS[:, 85:]), "carried forward"),
    ],
)
def test_append_screens_new_data_against_the_old(garch, later, words):
    volatility, said = appended(garch, later)
    right, nothing = appended(garch, LEVELS[:, 85:])
    assert words in said and not nothing
    assert volatility == pytest.approx(right, rel=0.05)


def test_append_names_a_jump_or_a_new_scale_at_the_join(garch):
    assert "Where the new data begin" in appended(garch, 1.1 * LEVELS[:, [85]])[1]
    percent = spstarch.ML_STGARCH(100 * SHOCKS[:, :85], w=W)
    assert "Where the new data begin" in appended(percent, SHOCKS[:, 85:])[1]
