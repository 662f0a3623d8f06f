"""Results are written whole, under distinct names, and harm nothing."""

from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from shapely import box

from spstarch import InputError
from spstarch.files import read_file
from spstarch.report import layers as export
from spstarch.report.layers import Export, field_names

IDS = pd.Series(["06001", "=1+1", "-7"], name="county_identifier")
SHAPES = gpd.GeoSeries([box(i, 0, i + 1, 1) for i in range(3)], crs="EPSG:3857")
FORECAST = pd.DataFrame(
    {"period": pd.Period("2001-03"), "volatility": [7.0, 8, 9], "lower": -9, "upper": 9}
)


def fitted(imputed=False, scale=1.0, shapes=SHAPES):
    periods = pd.period_range("2001-01", periods=2, freq="M")
    cells = np.arange(1.0, 7).reshape(3, 2)
    return SimpleNamespace(
        swings=SimpleNamespace(panel=SimpleNamespace(periods=periods)),
        periods=periods,
        geometry=shapes,
        volatility=scale * cells,
        by_unit={"mu_i": [0.1, 0.2, 0.3]},
        by_period={"alpha_t": [-0.5, 0.5]},
        imputed=(cells == 2) & imputed,
    )


def save(path, model=None, ids=IDS, inputs=(), overwrite=False):
    return Export(path, inputs, overwrite).save(model or fitted(), ids)


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "name", ["a.gpkg", "a.shp", "a.geojson", "a!b.SHP", "a!b.GPKG"]
)
def test_a_layer_holds_ids_effects_and_volatility(tmp_path, name):
    layer, periods, imputed = save(tmp_path / name, fitted(imputed=True))
    frame, periods = read_file(layer), read_file(periods)
    assert list(frame.iloc[:, 0]) == list(IDS)
    assert list(frame["mu"]) == [0.1, 0.2, 0.3]
    assert list(frame["imputed"]) == [1, 0, 0]
    assert frame[periods["field"]].to_numpy().tolist() == [[1, 2], [3, 4], [5, 6]]
    np.testing.assert_allclose(
        frame.to_crs(SHAPES.crs).bounds, SHAPES.bounds, atol=1e-6
    )
    assert list(periods["alpha"]) == [-0.5, 0.5]
    assert read_file(imputed).to_numpy().tolist() == [["06001", "2001-02"]]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.csv"])
def test_a_long_layer_has_a_real_date(tmp_path, name):
    layer = tmp_path / name
    Export(layer, (), False, is_long=True).save(fitted(), IDS.rename("id"), FORECAST)
    info, frame = pyogrio.read_info(layer), gpd.read_file(layer)
    assert (
        dict(zip(info["fields"], info["dtypes"], strict=True))["date"][:8] == "datetime"
    )
    assert frame["date"].dt.strftime("%y%m%d")[3:6].tolist() == [
        "010101",
        "010201",
        "010301",
    ]
    assert frame["volatility"].tolist() == [1, 2, 7, 3, 4, 8, 5, 6, 9]
    assert frame["step"].tolist() == [0, 0, 1] * 3
    assert frame["id"][6:].tolist() == ["-7"] * 3 and frame["mu"][8] == 0.3
    if name != "a.csv":
        np.testing.assert_allclose(
            frame.to_crs(3857).bounds.minx, np.arange(9) // 3, atol=1e-6
        )


@pytest.mark.parametrize("crs", [3832, 4326])
def test_geojson_is_cut_at_180_degrees(tmp_path, crs):
    cells = gpd.GeoSeries(
        [box(x, -18, x + 1, -17) for x in (178.5, 179.5, 180.5)], crs=4326
    )
    save(tmp_path / "a.geojson", fitted(shapes=cells.to_crs(crs)))
    parts = gpd.read_file(tmp_path / "a.geojson").explode().bounds.round(6)
    assert sorted(zip(parts.minx, parts.maxx, strict=True)) == [
        (-180, -179.5),
        (-179.5, -178.5),
        (178.5, 179.5),
        (179.5, 180),
    ]


def test_csv_keeps_text_as_text(tmp_path):
    save(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig").splitlines() == [
        "county_identifier,mu,vol_2001_01,vol_2001_02",
        "06001,0.1,1.0,2.0",
        "'=1+1,0.2,3.0,4.0",
        "-7,0.3,5.0,6.0",
    ]
    assert gpd.read_file(tmp_path / "a.csv").iloc[0, 0] == "06001"  # As QGIS reads it.


@pytest.mark.parametrize("name", ["FID", "mu", "geom", "VOL_2001_01", "fc_1"])
def test_an_id_gives_way_to_a_name_that_is_taken(tmp_path, name):
    Export(tmp_path / "a.gpkg", (), False).save(fitted(), IDS.rename(name), FORECAST)
    assert list(read_file(tmp_path / "a.gpkg")["unit"]) == list(IDS)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["2001Q1", "2001Q2"], ["vol_2001Q1", "vol_2001Q2"]),
        (["2001-01-30", "2001-01-31"], ["v20010130", "v20010131"]),
        (["income_2001", "income_2002"], ["v2001", "v2002"]),
        (["-1", "1"], ["t0001", "t0002"]),
    ],
)
def test_short_field_names_stay_distinct(labels, names):
    assert field_names(labels, 10) == names


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    shapefile = Export(tmp_path / "a.shp", (), overwrite=False)
    with pytest.raises(InputError, match="250 periods"):
        shapefile.check_room(251, has_geometry=True)
    with pytest.raises(InputError, match="238 periods beside 4 steps .* have 239"):
        shapefile.check_room(239, 4, has_geometry=True)
    with pytest.raises(InputError, match="needs geometry"):
        shapefile.check_room(10, has_geometry=False)
    with pytest.raises(InputError, match="too small or too large"):
        save(tmp_path / "a.shp", fitted(scale=1e-20))
    with pytest.raises(InputError, match="which format"):
        save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="no folder"):
        save(tmp_path / "none" / "a.shp")
    assert not snapshot(tmp_path)


def test_an_input_is_never_replaced_however_it_is_spelled(tmp_path):
    shapefile, table = tmp_path / "in.shp", tmp_path / "out.csv.periods.csv"
    SHAPES.to_file(shapefile)
    table.write_text("id,v\n")
    (tmp_path / "link.csv").hardlink_to(table)
    before = snapshot(tmp_path)
    for name, source in [
        (f"../{tmp_path.name}/in.shp", shapefile),
        ("in.shp", shapefile.with_suffix(".dbf")),
        ("in.SHP", shapefile),
        ("link.csv", table),
        ("out.csv", table),
    ]:
        with pytest.raises(InputError, match="one of the input files"):
            save(tmp_path / name, inputs=[source], overwrite=True)
    assert snapshot(tmp_path) == before


def test_replacing_takes_consent_and_leaves_nothing_stale(tmp_path):
    save(tmp_path / "a.shp", fitted(imputed=True))
    (tmp_path / "a.qix").write_text("an old index")
    (tmp_path / "a.qml").write_text("the user's style")
    with pytest.raises(InputError, match="overwrite=True"):
        save(tmp_path / "a.shp")
    save(tmp_path / "a.shp", overwrite=True)
    kinds = {name.removeprefix("a.") for name in snapshot(tmp_path)}
    assert kinds == {"shp", "shx", "dbf", "prj", "cpg", "qml", "shp.periods.csv"}


def test_other_layers_of_a_geopackage_are_never_lost(tmp_path):
    save(tmp_path / "a.gpkg")
    save(tmp_path / "a.gpkg", overwrite=True)
    SHAPES.to_file(tmp_path / "a.gpkg", layer="roads")
    with pytest.raises(InputError, match="other layers: roads"):
        save(tmp_path / "a.gpkg", overwrite=True)


@pytest.mark.parametrize("step", ["writing", "moving"])
def test_a_failure_leaves_the_earlier_result(tmp_path, monkeypatch, step):
    save(tmp_path / "a.shp")
    before = snapshot(tmp_path)
    rename = Path.rename

    def fail(*_):
        raise OSError("the disk is full")

    def fail_for_one(path, target):
        return (fail if path.match("new/a.dbf") else rename)(path, target)

    if step == "writing":
        monkeypatch.setattr(export, "write_csv", fail)
    else:
        monkeypatch.setattr(Path, "rename", fail_for_one)
    with pytest.raises(InputError, match="the disk is full"):
        save(tmp_path / "a.shp", fitted(scale=2.0), overwrite=True)
    assert snapshot(tmp_path) == before
