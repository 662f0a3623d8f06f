"""xarray, polars and Arrow objects, categories, and other people's calendars."""

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import spstarch
from spstarch import InputError, ML_Direct
from tests.panel.support import says, squares
from tests.samples import lattice

IDS = [f"u{i:02}" for i in range(25)]
SHAPES = gpd.GeoDataFrame({"id": IDS}, geometry=squares(5, 5), crs=3857)
Y = spstarch.simulate(SHAPES, 25, rho=0.35, gamma=0.25, seed=1).y
RIGHT = ML_Direct(Y, w=SHAPES).betas
MONTHS = pd.date_range("2001-01-01", periods=25, freq="MS")
FIELD = xr.DataArray(Y, {"id": IDS, "time": MONTHS})


def long(periods=range(2001, 2026), **columns):
    table = pd.DataFrame({"id": np.repeat(IDS, 25), "t": list(periods) * 25})
    columns = {name: values.ravel() for name, values in ({"y": Y} | columns).items()}
    return table.assign(**columns).sample(frac=1, random_state=0)


def fit(table, x=None, **options):
    return ML_Direct("y", x, SHAPES, data=table, unit="id", time="t", **options)


@pytest.mark.parametrize(
    "array",
    [FIELD[np.random.default_rng(0).permutation(25)], FIELD[:, ::-1], FIELD.T],
    ids=["other order", "newest first", "time first"],
)
def test_an_xarray_array_is_aligned_by_its_labels(array):
    assert_allclose(ML_Direct(array, w=SHAPES.set_index("id")).betas, RIGHT)


@pytest.mark.parametrize("through_file", [False, True])
def test_a_masked_grid_gets_lattice_neighbours_and_a_map(through_file, tmp_path):
    axes = {"time": MONTHS, "y": 10.0 * np.arange(5), "x": 10.0 * np.arange(5)}
    grid = xr.DataArray(Y.T.reshape(25, 5, 5).copy(), axes, name="rain")
    grid[:, 0, :2] = np.nan
    if through_file:
        grid.to_netcdf(tmp_path / "g.nc")
        table = spstarch.read_file(tmp_path / "g.nc")
        model = ML_Direct(
            "rain", w=table, data=table, unit=table.columns[0], time="time"
        )
    else:
        model = ML_Direct(grid.transpose("x", "time", "y"))
    assert_allclose(model.betas, ML_Direct(Y[2:], w=lattice(5)[2:, 2:]).betas)
    assert_allclose(model.to_frame().area, 100)


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pa.Table.from_pandas,
        lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    ],
    ids=["polars", "Arrow", "Arrow in pandas"],
)
def test_other_tables_are_joined_by_their_ids(convert):
    assert_allclose(fit(convert(long().reset_index(drop=True))).betas, RIGHT)
    wide = pd.DataFrame(Y).add_prefix("r").assign(id=IDS)[::-1].reset_index(drop=True)
    assert_allclose(
        ML_Direct(list(wide)[:-1], w=SHAPES, data=convert(wide)).betas, RIGHT
    )


def test_an_unknown_labelled_object_is_never_read_by_position():
    class Labelled:
        dims, coords = ("id", "time"), FIELD.coords

        def __array__(self, dtype=None, copy=None):
            return Y

    with pytest.raises(InputError, match="label"):
        ML_Direct(Labelled(), w=SHAPES)


def test_categories_become_named_dummies():
    codes = np.random.default_rng(0).choice([1, 2, 3], Y.shape)
    model = fit(long(kind=codes).astype({"kind": "category"}), "kind")
    dummies = np.stack([codes == 2, codes == 3], axis=2) * 1.0
    assert_allclose(model.betas, ML_Direct(Y, dummies, SHAPES).betas)
    assert model.name_x[2:4] == ["kind_2", "kind_3"]


@pytest.mark.parametrize("chosen", [[True, False], ["rain"]])
def test_slx_vars_leaves_a_common_regressor_unlagged(chosen):
    rng = np.random.default_rng(0)
    rain, rate = rng.normal(size=Y.shape), np.tile(rng.normal(size=25), (25, 1))
    model = fit(
        long(rain=rain, rate=rate),
        ["rain", "rate"],
        slx_lags=1,
        slx_vars=chosen,
        time_effects=False,
    )
    x = np.dstack([rain, rate, spstarch.prepare_weights(SHAPES).matrix @ rain])
    assert_allclose(model.betas, ML_Direct(Y, x, SHAPES, time_effects=False).betas)


def weeks(style, year, last):
    before = [style.format(year, week) for week in range(last - 11, last + 1)]
    return before + [style.format(year + 1, week) for week in range(1, 14)]


CALENDARS = {
    "epidemiological": weeks("{}-W{:02}", 2014, 53),
    "Stata": weeks("{}w{}", 2020, 52),
    "numbers": list(map(int, weeks("{}{:02}", 2018, 52))),
    "no leap": xr.date_range(
        "2004-02-10", periods=25, calendar="noleap", use_cftime=True
    ),
    "360 days": xr.date_range(
        "2001-02-10", periods=25, calendar="360_day", use_cftime=True
    ),
    "UTC offset": pd.date_range("2021-03-15", periods=25, tz="Europe/Berlin").astype(
        str
    ),
}


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("missing", ["raise", "impute"])
def test_an_unbroken_run_in_any_calendar_has_no_gap(name, missing):
    assert_allclose(fit(long(CALENDARS[name]), missing=missing).betas, RIGHT)


def test_a_column_cut_from_a_long_frame_is_not_scrambled_in_silence():
    column = long().sort_index()[["y"]]
    try:
        assert says(ML_Direct(column, w=lattice(5)).warnings, "period")
    except InputError as refusal:
        assert "unit" in str(refusal)


def test_one_set_of_weights_for_each_period_is_refused_as_such():
    with pytest.raises(InputError, match="change over time"):
        ML_Direct(Y, w=[lattice(5) * (1 + t) for t in range(25)])
