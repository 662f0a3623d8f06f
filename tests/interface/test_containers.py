"""In every container and format, each value stays with its own unit and period."""

import json

import geopandas as gpd
import netCDF4
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import shapely
import spreg
import xarray as xr
from libpysal.graph import Graph
from libpysal.weights import Queen
from numpy.testing import assert_allclose

import spstarch
from spstarch import InputError, ML_Direct, read_file
from tests.samples import lattice

N, YEARS = 25, list(range(2001, 2016))
IDS = np.random.default_rng(0).permutation(np.arange(110, 110 + 3 * N, 3))
LAYER = gpd.GeoDataFrame(
    {"zone": IDS},
    geometry=[shapely.box(i % 5, i // 5, i % 5 + 1, i // 5 + 1) for i in range(N)],
    crs=4326,
)
Y = spstarch.simulate(lattice(5), len(YEARS), rho=0.4, gamma=0.2, seed=0).y
WIDE = pd.DataFrame(Y, pd.Index(IDS, name="zone"), pd.Index(YEARS, name="year"))
RIGHT = ML_Direct(Y, w=lattice(5))


def long(rng):
    return WIDE.stack().rename("v").reset_index().sample(frac=1, random_state=rng)


def stations(rng):
    wide = WIDE.sample(frac=1, random_state=rng)
    variables = {
        "v": (("station", "year"), wide.to_numpy()),
        "zone": ("station", wide.index.to_numpy()),
    }
    return xr.Dataset(variables, {"year": YEARS})


def through(name, write):
    def made(rng, folder):
        write(rng, folder / name)
        return read_file(folder / name)

    return made


def write_features(rng, path):
    """The ids belong to the features, and under this name GDAL would sort by them."""
    content = json.loads(LAYER.sample(frac=1, random_state=rng).to_json())
    for feature in content["features"]:
        feature["id"] = feature["properties"].pop("zone")
    path.write_text(json.dumps({"name": "features"} | content))


def write_gal(rng, folder):
    links = lattice(5)
    lines = (
        f"{IDS[i]} {links[i].sum():.0f}\n{' '.join(map(str, IDS[links[i] > 0]))}\n"
        for i in rng.permutation(N)
    )
    (folder / "w.gal").write_text(f"{N}\n{''.join(lines)}")
    return folder / "w.gal"


def shuffled(rng):
    return LAYER.sample(frac=1, random_state=rng)


TABLES = {
    "pandas": lambda rng, _: long(rng),
    "polars": lambda rng, _: pl.from_pandas(long(rng)),
    "arrow": lambda rng, _: pa.Table.from_pandas(long(rng), preserve_index=False),
    "xarray": lambda rng, _: stations(rng),
    "xarray with coordinates": lambda rng, _: stations(rng).set_coords("zone"),
    "t.nc": through("t.nc", lambda rng, path: stations(rng).to_netcdf(path)),
    "t.dta": through(
        "t.dta", lambda rng, path: long(rng).to_stata(path, write_index=False)
    ),
    "t.parquet": through(
        "t.parquet",
        lambda rng, path: long(rng).set_index(["year", "zone"]).to_parquet(path),
    ),
    **{
        name: through(name, lambda rng, path: long(rng).to_csv(path, index=False))
        for name in ("t.csv", "t.csv.gz", "t.csv.zip")
    },
    **{
        name: through(name, lambda rng, path: long(rng).to_excel(path, index=False))
        for name in ("t.xlsx", "t.ods")
    },
}
MAPS = {
    "shapes": lambda rng, _: shuffled(rng),
    "W": lambda rng, _: Queen.from_dataframe(
        shuffled(rng).set_index("zone"), use_index=True
    ),
    "Graph": lambda rng, _: Graph.build_contiguity(
        shuffled(rng).set_index("zone"), rook=False
    ),
    "frame": lambda rng, _: pd.DataFrame(lattice(5), IDS, IDS).sample(
        frac=1, random_state=rng
    ),
    "gal": write_gal,
    "feature ids": lambda rng, folder: through("m.json", write_features)(
        rng, folder
    ).rename(columns={"id": "zone"}),
    "m.parquet": through(
        "m.parquet", lambda rng, path: shuffled(rng).set_index("zone").to_parquet(path)
    ),
    "a key": through(
        "k.gpkg", lambda rng, path: shuffled(rng).to_file(path, FID="zone")
    ),
    **{
        name: through(name, lambda rng, path: shuffled(rng).to_file(path, index=False))
        for name in ("m.shp", "m.gpkg", "m.fgb", "m.geojson")
    },
}


@pytest.mark.parametrize("turn", range(2))
@pytest.mark.parametrize("table", TABLES)
def test_rows_and_shapes_can_be_shuffled_apart(table, turn, tmp_path):
    position = list(TABLES).index(table)
    rng, form = (
        np.random.default_rng([position, turn]),
        list(MAPS)[(position + 5 * turn) % len(MAPS)],
    )
    data, w = TABLES[table](rng, tmp_path), MAPS[form](rng, tmp_path)
    fit = ML_Direct("v", w=w, data=data, unit="zone", time="year")
    assert_allclose(fit.betas, RIGHT.betas, atol=1e-7)
    assert_allclose(fit.volatility.loc[IDS], RIGHT.volatility, rtol=1e-5)
    assert "matched by id" in fit.summary


def test_xarray_refuses_a_unit_that_it_lacks():
    with pytest.raises(InputError, match="not a coordinate"):
        ML_Direct("v", w=LAYER, data=stations(np.random.default_rng(0)), unit="name")


def test_spreg_s_residuals_keep_their_ids_or_are_said_to_have_none():
    layer, x = (
        LAYER.set_index("zone"),
        np.random.default_rng(0).normal(size=(Y.size, 1)),
    )
    w = Queen.from_dataframe(layer, use_index=True)
    w.transform = "r"
    pooled, lag = (
        m(x + Y.T.reshape(-1, 1) / Y.std(), x, w)
        for m in (spreg.ML_ErrorPooled, spreg.ML_LagFE)
    )
    options = {"mean_correction": False}
    given, other = (
        ML_Direct(pooled, w=each, **options) for each in (layer, layer.sort_index())
    )
    assert_allclose(other.betas, given.betas, atol=1e-7)
    with pytest.warns(spstarch.DataWarning, match="keeps no ids"):
        summary = " ".join(
            ML_Direct(lag, w=layer.sort_index(), **options).summary.split()
        )
    assert "by position" in summary and "matched by id" not in summary


@pytest.mark.parametrize("from_file", [False, True])
def test_two_digit_years_run_on_across_the_century(from_file, tmp_path):
    labels = [f"31/12/{year % 100:02}" for year in range(1950, 2021)]
    y = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 71)), columns=labels)
    if from_file:
        y.to_csv(tmp_path / "t.csv", index=False)
        y = read_file(tmp_path / "t.csv", dayfirst=True)
        assert y.columns[0] == "1950-12-31"
    assert list(ML_Direct(y, w=lattice(5)).periods) == list(y.columns[1:])


def test_netcdf_is_read_as_cf_defines_it(tmp_path):
    values = np.arange(24.0 * 6).reshape(24, 3, 2)
    values[5, 1, 1] = netCDF4.default_fillvals["f8"]
    axes = {
        "step": (
            "step",
            np.arange(24) + 0.5,
            {"axis": "T", "units": "months since 1960-03-01"},
        ),
        "a": ("a", [10.0, 20, 30], {"units": "degrees_east"}),
        "b": ("b", [50.0, 60], {"units": "degrees_north"}),
    }
    grid = xr.Dataset({"v": (("step", "a", "b"), values)}, axes)
    grid.to_netcdf(tmp_path / "a.nc", encoding={"v": {"_FillValue": None}})
    found = read_file(tmp_path / "a.nc")
    assert found.crs == 4326 and list(found.total_bounds) == [5, 45, 35, 65]
    assert (
        found["v"].isna().sum() == 1 and str(found["step"].max().date()) == "1962-02-01"
    )
    grid = grid.rename(a="x", b="y").assign(crs=((), 0, pyproj.CRS(3035).to_cf()))
    grid["x"].attrs, grid["v"].attrs = {}, {"grid_mapping": "crs"}
    grid.to_netcdf(tmp_path / "b.nc")
    assert read_file(tmp_path / "b.nc").crs == 3035
    named = stations(np.random.default_rng(0))
    named.assign(zone=named["zone"].astype("S8")).to_netcdf(tmp_path / "c.nc")
    assert set(read_file(tmp_path / "c.nc")["zone"]) == set(map(str, IDS))
