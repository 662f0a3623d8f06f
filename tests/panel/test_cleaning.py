"""Returns, zeros, gaps and other trouble in the values."""

import numpy as np
import pandas as pd
import pytest
import shapely

from spstarch.journal import Journal
from spstarch.panel.cleaning import zeros
from spstarch.weights.prepare import prepare_weights
from tests.panel.support import (
    BINARY,
    IDS,
    N,
    T,
    W,
    X,
    Y,
    dense,
    labelled_w,
    long_frame,
    refused,
    run,
    run_long,
    says,
    shapes,
)

PRICES = 100 * np.exp(np.cumsum(Y / 10, axis=1))


def having(value, cells, values=Y):
    values = values.copy()
    values[cells] = value
    return values


@pytest.mark.parametrize("scale", [1, 100, 1e-200, 1e200])
def test_returns_at_any_scale(scale):
    panel = run(scale * PRICES, list(X), W, returns="log")[0].panel
    np.testing.assert_allclose(panel.y, Y[:, 1:] / 10, rtol=1e-10)
    np.testing.assert_array_equal(panel.x, X[:, :, 1:])
    assert list(panel.periods) == [1, 2, 3, 4, 5]
    panel = run(scale * PRICES, None, W, returns="diff")[0].panel
    np.testing.assert_allclose(panel.y / scale, np.diff(PRICES), rtol=1e-10)
    np.testing.assert_array_equal(run(scale * Y, None, W)[0].panel.y, scale * Y)


def test_a_ratio_may_exceed_the_largest_float():
    prices = having([1e-200, 1e200], np.s_[0, :2], PRICES)
    assert run(prices, None, W, returns="log")[0].panel.y[0, 0] == pytest.approx(
        400 * np.log(10)
    )


@pytest.mark.parametrize("returns", ["log", "diff"])
@pytest.mark.parametrize("pair", [(0.3, 0.1 + 0.2), (1.0, 1 - 2**-53)])
def test_rounding_noise_is_a_zero(returns, pair):
    with refused("exactly zero"):
        run(having(pair, np.s_[0, :2], PRICES), None, W, returns=returns, zeros="raise")


def test_log_returns_need_positive_levels():
    with refused("zero or negative.*unit 2 in 3"):
        run(having(-2.5, (2, 3), PRICES), None, W, returns="log")
    with refused("is 0 in.*unit 2 in 3.*na_values=0"):
        run(having(0, (2, 3), PRICES), None, W, returns="log")
    with refused('zero or negative.*"diff"'):
        run(having(0, (2, 3), np.round(PRICES) % 3 + 1), None, W, returns="log")


def test_levels_are_noticed():
    assert says(run(PRICES, None, W)[1].warnings, "levels", "returns=")
    assert not run(PRICES, None, W, returns="log")[1].warnings


def test_only_drifting_levels_are_noticed_before_a_mean_is_removed():
    noise = np.random.default_rng(1).normal(size=(N, 60))
    seasonal = 10 * np.sin(np.arange(60) * np.pi / 6) + noise
    for y, drifts in [(noise, False), (seasonal, False), (noise.cumsum(axis=1), True)]:
        assert says(run(280 + y, None, W, mean="unit")[1].warnings, "levels") == drifts


def test_zero_policies():
    y = having(0, (2, 3))
    inputs, journal = run(y, None, W)
    half = np.abs(np.delete(Y[2], 3)).min() / 2
    np.testing.assert_array_equal(inputs.panel.y, having(half, (2, 3)))
    assert says(journal.warnings, "1 exact zero ")
    with refused("unit 2 in 3"):
        run(y, None, W, zeros="raise")
    with refused("missing"):
        run(y, None, W, zeros="missing")
    assert np.isnan(run(y, None, W, zeros="missing", missing="impute")[0].panel.y[2, 3])
    assert run(y, None, W, mean="unit")[0].panel.y[2, 3] == 0


def test_floor_zeros_skips_gaps_and_copies():
    y = np.array([[0, np.nan, -4, 6, *range(8, 108)]])
    floored = zeros.floor_zeros(y, pd.Index(["a"]), Journal())
    np.testing.assert_array_equal(floored[0, :4], [2, np.nan, -4, 6])
    assert y[0, 0] == 0


def test_many_zeros_get_a_stronger_warning():
    y = np.random.default_rng(0).normal(size=(N, 1000))
    y[:, : int(1000 * zeros.SERIOUS_SHARE) + 1] = 0
    assert says(run(y, None, W)[1].warnings, "seriously")


@pytest.mark.parametrize("options", [{}, {"mean": "unit"}, {"zeros": "missing"}])
def test_counts_are_refused(options):
    with refused("as with counts"):
        run(np.random.default_rng(0).poisson(0.5, size=(N, 50)), None, W, **options)


@pytest.mark.parametrize("row", [0, 3, [1, -1, 1, 1, -1, 1], [np.nan, 2, 2, 2, 2, 2]])
def test_constant_units_are_named(row):
    y = np.tile(having(row, 4), 2)
    with refused(r"constant.*\(zone5\)"):
        run(pd.DataFrame(y, IDS), None, labelled_w(), missing="impute")


def test_steady_growth_is_constant():
    with refused("constant"):
        run(having(1.03 ** np.arange(T), 4, PRICES), None, W, returns="log")


@pytest.mark.parametrize("missing", ["raise", "drop", "impute"])
def test_infinity_is_always_refused(missing):
    with refused("var_1 is infinite"):
        run(Y, having(np.inf, (0, 0)), W, missing=missing)


def test_dropping_many_units_is_said_to_weaken_rho():
    journal = run(having(np.nan, (0, 3)), None, W, missing="drop")[1]
    assert says(journal.warnings, "Dropped 1 unit", "weakens their measured effect")


def test_gaps_are_listed_with_the_remedies():
    with refused('r in 1 of 72 cells .unit zone2 in 2003.*"drop".*"impute"'):
        run_long(long_frame().drop(index=8))
    with refused("missing"):
        run(np.ma.masked_greater(Y, 1), None, W)


def test_unused_regressors_may_be_missing():
    x = having(np.nan, np.s_[:, :2])
    assert not run(Y, x, W, presample=2)[0].panel.x[0, :, :2].any()
    assert not run(PRICES, x, W, returns="log")[0].panel.x[0, :, 0].any()
    with refused("var_1 in 12 of 72"):
        run(Y, x, W)


@pytest.mark.parametrize(
    "w", [W, shapes(), prepare_weights(W), prepare_weights(shapes())]
)
@pytest.mark.parametrize("standardize", [True, False])
def test_dropping_units_rebuilds_the_weights(w, standardize):
    inputs, journal = run(
        having(np.nan, (0, 2)), None, w, missing="drop", standardize=standardize
    )
    expected = BINARY[1:, 1:]
    if standardize or not isinstance(w, pd.DataFrame):
        expected = expected / expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(dense(inputs.weights[0]), expected)
    np.testing.assert_array_equal(inputs.panel.y, Y[1:])
    assert list(inputs.panel.units) == list(range(1, N))
    assert says(journal.warnings, "Dropped 1 unit")


def test_dropping_units_can_make_islands():
    y = having(np.nan, np.s_[[1, 4, 5], 2])
    assert says(run(y, None, shapes(), missing="drop")[1].warnings, "linked", "0 to")
    assert says(run(y, None, W, missing="drop")[1].warnings, "islands", "kept")
    assert len(run(y, None, W, missing="drop", islands="drop")[0].panel.units) == N - 4


def test_nearest_neighbours_are_found_anew():
    points = shapes().set_geometry(shapely.points(X[0, :, :2]))
    inputs, _ = run(
        having(np.nan, (0, 2)), None, prepare_weights(points, k=2), missing="drop"
    )
    np.testing.assert_array_equal(
        dense(inputs.weights[0]), dense(prepare_weights(points[1:], k=2))
    )


def test_imputation_gets_the_gaps():
    panel = run_long(long_frame().drop(index=8), missing="impute")[0].panel
    np.testing.assert_array_equal(panel.y, having(np.nan, (1, 2)))
    assert np.isnan(panel.x[:, 1, 2]).all()
    with refused(r"fewer than 3.*\(zone2\)"):
        run_long(long_frame().drop(index=range(8, 12)), missing="impute")
