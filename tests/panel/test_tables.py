"""Every layout of y and x gives the same panel."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from spstarch import limits
from tests.panel.support import (
    IDS,
    X_COLUMNS,
    Y_COLUMNS,
    YEARS,
    N,
    W,
    X,
    Y,
    assert_clean,
    labelled_w,
    long_frame,
    refused,
    run,
    says,
    shapes,
    shuffled,
    wide_frame,
)

LONG_Y = Y.T.ravel()
LONG_X = np.column_stack([x.T.ravel() for x in X])


@pytest.mark.parametrize(
    "y", [Y, Y.tolist(), np.asfortranarray(Y), LONG_Y, LONG_Y[:, None]]
)
@pytest.mark.parametrize("x", [np.hstack(X), LONG_X, X.transpose(1, 2, 0), list(X)])
def test_spreg_layouts(y, x):
    inputs, journal = run(y, x, W)
    assert_clean(inputs)
    assert (inputs.panel.name_y, inputs.panel.name_x) == ("dep_var", ("var_1", "var_2"))
    assert not journal.warnings


def test_the_panel_has_its_own_memory():
    y, x, w = Y.copy(), X[0].copy(), sparse.csr_array(W)
    inputs, _ = run(y, x, w, standardize=False)
    y[:], x[:], w.data[:] = 0, 0, 0
    assert_clean(inputs)


def test_plain_pandas_columns_are_stacked_by_period():
    frame = long_frame().sort_values(["year"], kind="stable")
    inputs, journal = run(frame["r"], shuffled(frame[["a", "b"]]), W)
    assert_clean(inputs)
    assert (inputs.panel.name_y, inputs.panel.name_x) == ("r", ("a", "b"))
    assert says(journal.notes, "period by period")


@pytest.mark.parametrize("levels", [["id", "year"], ["year", "id"]])
def test_a_multiindex_is_honoured(levels):
    frame = long_frame().set_index(levels)
    for y, x, data in [
        (shuffled(frame["r"]), shuffled(frame[["a", "b"]], 1), None),
        ("r", ["a", "b"], shuffled(frame)),
        (frame["r"].to_numpy(), frame[["a", "b"]], None),
    ]:
        inputs, _ = run(y, x, labelled_w(), data=data)
        assert_clean(inputs, IDS)
        assert (inputs.panel.units.name, inputs.panel.periods.name) == ("id", "year")


def test_wide_frames_are_aligned_on_both_axes():
    y, a, b = (pd.DataFrame(values, IDS, YEARS) for values in (Y, *X))
    stacked = long_frame().set_index(["id", "year"])[["a", "b"]]
    for x in ([shuffled(a, 1), shuffled(b.T).T], shuffled(stacked)):
        assert_clean(run(shuffled(y).iloc[:, ::-1], x, labelled_w())[0], IDS)


@pytest.mark.parametrize("x", [X_COLUMNS, X_COLUMNS[0] + X_COLUMNS[1][::-1]])
def test_wide_columns_by_name(x):
    inputs, _ = run(Y_COLUMNS, x, labelled_w(), data=shuffled(wide_frame()), unit="id")
    assert_clean(inputs, IDS)
    assert (inputs.panel.name_y, inputs.panel.name_x) == ("r", ("a", "b"))


@pytest.mark.parametrize("columns", [YEARS, [str(year) for year in YEARS]])
def test_columns_named_by_numbers(columns):
    assert_clean(run(YEARS, None, W, data=pd.DataFrame(Y, columns=columns))[0])


def test_one_regressor_by_name():
    frame = long_frame().astype({"r": "Float64", "a": str})
    inputs, _ = run("r", "a", labelled_w(), data=frame, unit="id", time="year")
    assert_clean(inputs, IDS)


def test_a_unit_only_index_with_a_time_column():
    frame = long_frame().set_index("id")
    assert_clean(run("r", None, labelled_w(), data=frame, time="year")[0], IDS)


def test_regressors_of_other_periods_are_reported():
    y, x = pd.DataFrame(Y, columns=YEARS), pd.DataFrame(X[0], columns=np.add(YEARS, -1))
    assert says(run(y, x, W)[1].warnings, "paired with other periods")


def test_pivoted_frames():
    pivoted = long_frame().pivot(index="id", columns="year")
    inputs, _ = run(pivoted[["r"]], pivoted[["a", "b"]], labelled_w())
    assert_clean(inputs, IDS)
    assert (inputs.panel.name_y, inputs.panel.name_x) == ("r", ("a", "b"))
    with refused("mix the regressors"):
        run(pivoted["r"], pivoted[["a", "b"]].swaplevel(axis=1), labelled_w())


def test_numbered_regressors_must_not_be_interleaved():
    columns = [f"x{i}_{year}" for year in YEARS for i in (1, 2)]
    with refused("mix the regressors"):
        run(pd.DataFrame(Y), pd.DataFrame(np.hstack(X), columns=columns), W)


def test_an_array_takes_the_labels_of_its_regressors():
    x = [pd.DataFrame(X[0], IDS), shuffled(pd.DataFrame(X[1], IDS))]
    inputs, journal = run(Y, x, labelled_w(order=range(N)[::-1]))
    assert_clean(inputs, IDS)
    assert says(journal.notes, "those of x")


def test_names_as_in_spreg():
    flat = X_COLUMNS[0] + X_COLUMNS[1]
    panel = run(Y, list(X), W, name_y=Y_COLUMNS, name_x=flat)[0].panel
    assert (panel.name_y, panel.name_x) == ("r", ("a", "b"))
    panel = run(Y, X[0], W, name_y="pm25", name_x="no2")[0].panel
    assert (panel.name_y, panel.name_x) == ("pm25", ("no2",))


LONG = {"data": long_frame(), "unit": "id", "time": "year"}
WIDE = {"data": wide_frame(), "unit": "id"}


@pytest.mark.parametrize(
    ("y", "x", "options", "message"),
    [
        (Y.T, None, {}, "Transpose"),
        (LONG_Y[:-1], None, {}, "whole number of periods"),
        (Y[:, :2], None, {}, "too few"),
        (Y[:, :3], None, {"returns": "diff"}, "too few"),
        (X, None, {}, "has shape"),
        (Y, X, {}, "has shape"),
        (Y, X[0][:, 0], {}, "has shape"),
        ([[1, 2, 3], [1, 2]], None, {}, "differ in length"),
        (Y + 1j, None, {}, "real numbers"),
        (Y, X[0], {"name_x": ["a", "b"]}, "name_x has 2"),
        (Y, None, {"zeros": "drop"}, "not an option"),
        (Y, None, {"unit": "id"}, "not a column"),
        ("r", None, {}, "data="),
        ("r", None, {"data": {"r": [1]}}, "frame"),
        ("R", None, LONG, "Did you mean 'r'"),
        ("r", "id", LONG, "not numbers"),
        ("r", ["a", "a"], LONG, "repeated"),
        ("r", None, LONG | {"time": None}, "both unit= and time="),
        (["r", "a"], None, LONG, "one column as y"),
        (["r", "a", "b"], None, LONG | {"time": None}, "name time= too"),
        (Y_COLUMNS, "a2001", WIDE, "one list of columns"),
        (Y_COLUMNS, list(np.ravel(X_COLUMNS, "F")), WIDE, "mix the regressors"),
        (wide_frame(range(N))[["id", *Y_COLUMNS]], None, {}, "'id'.*unit="),
        (pd.DataFrame(Y, pd.date_range("2001", periods=N)), None, {}, "Transpose"),
        (long_frame().set_index("id")["r"], None, {}, "MultiIndex"),
    ],
)
def test_refusals_name_the_cause(y, x, options, message):
    with refused(message):
        run(y, x, labelled_w(), **options)


def test_a_huge_grid_is_refused_before_it_is_built():
    ids = np.arange(50_000)
    with refused("limit"):
        run(
            "r",
            None,
            W,
            data=pd.DataFrame({"i": ids, "t": ids, "r": 1.0}),
            unit="i",
            time="t",
        )


def test_huge_arrays_are_refused_before_they_are_copied():
    with refused("limit"):
        run(np.broadcast_to(1.0, (limits.MOST_UNITS, 1000)), None, W)
    with refused("limit"):
        run(Y, None, np.broadcast_to(1.0, (limits.MOST_DENSE_UNITS + 1,) * 2))


def test_arrays_load_no_spatial_library():
    code = (
        "import sys, numpy as np\n"
        "from spstarch.panel.assemble import DataOptions, Journal, assemble\n"
        "y = np.arange(9).reshape(3, 3) - 4.5\n"
        "assemble(y, None, 1 - np.eye(3), DataOptions(), Journal())\n"
        "assert not {'libpysal', 'geopandas', 'shapely'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("order", ["F", "C"])
def test_levels_stacked_unit_by_unit_get_a_warning(order):
    rng = np.random.default_rng(0)
    levels = np.exp(rng.normal(size=(40, 1)) + rng.normal(0, 0.03, (40, 12)).cumsum(1))
    w = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(40, 40))
    journal = run(levels.ravel(order), None, w, returns="log")[1]
    assert says(journal.warnings, "unit by unit") == (order == "C")


@pytest.mark.parametrize("form", [np.array, pd.DataFrame])
def test_rows_without_ids_get_a_warning_when_the_shapes_have_them(form):
    assert says(run(form(Y), None, shapes())[1].warnings, "by position", "zone1")


def test_common_slips_are_named():
    with refused("Transpose"):
        run(pd.DataFrame(Y.T, [f"200{i}Q1" for i in range(6)], IDS), None, shapes())
    with refused("as w="):
        run("r", shapes(), W, data=long_frame(), unit="id", time="year")
    with refused("every unit in the first period"):
        run(pd.DataFrame(Y).diff(axis=1), None, W)
