"""Map layers, archives and paths."""

import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal
from shapely import box

from spstarch import InputError
from spstarch.files import paths, read_file


def layer(name="Zürich"):
    columns = {"id": ["06001", "36061"], "name": [name, "NA"], "v": [1.5, 2.5]}
    shapes = [box(0, 0, 1, 1), box(1, 0, 2, 1)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs="EPSG:4326")


@pytest.fixture
def shapefile(tmp_path):
    layer().to_file(tmp_path / "map.shp")
    return tmp_path / "map.shp"


def pack(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".parquet"])
def test_each_format_gives_the_layer(tmp_path, suffix):
    path = tmp_path / f"map{suffix}"
    layer().to_parquet(path) if suffix == ".parquet" else layer().to_file(path)
    frame = read_file(path)
    assert_geodataframe_equal(frame, layer())
    assert frame.attrs["spstarch_notes"] == ()


@pytest.mark.parametrize("folder", ["my maps (2)", "wow!", "a#b?c", "地图"])
def test_odd_folder_names_are_only_names(tmp_path, shapefile, folder):
    (tmp_path / folder).mkdir()
    for part in paths.parts_of(shapefile):
        part.rename(tmp_path / folder / part.name.upper())
    assert len(read_file(tmp_path / folder / "MAP.SHP")) == 2


def test_a_plain_parquet_table_keeps_its_index(tmp_path):
    pd.DataFrame({"v": [1]}, pd.Index(["a"], name="id")).to_parquet(
        tmp_path / "t.parquet"
    )
    assert read_file(tmp_path / "t.parquet").to_dict("list") == {"id": ["a"], "v": [1]}


@pytest.mark.parametrize(
    ("name", "encoding", "declared", "option"),
    [
        ("Москва", "cp1251", True, None),
        ("Москва", "cp1251", False, "cp1251"),
        ("Москва", "utf-8", False, None),
        ("Zürich", "cp1252", False, None),
    ],
)
def test_any_dbf_encoding_is_read(tmp_path, name, encoding, declared, option):
    blank = "x" * 12
    layer(blank).to_file(tmp_path / "map.shp")
    table = (tmp_path / "map.dbf").read_bytes()
    table = table.replace(blank.encode(), name.encode(encoding).ljust(12))
    (tmp_path / "map.dbf").write_bytes(table)
    (tmp_path / "map.prj").unlink()
    (tmp_path / "map.cpg").write_text(encoding.upper())
    if not declared:
        (tmp_path / "map.cpg").unlink()
    assert read_file(tmp_path / "map.shp", encoding=option)["name"][0] == name
    if option:
        with pytest.raises(InputError, match="encoding="):
            read_file(tmp_path / "map.shp")


def test_text_fields_become_numbers_only_on_request(tmp_path):
    layer().assign(v=["1,5", "2,5"]).to_file(tmp_path / "map.gpkg")
    assert list(read_file(tmp_path / "map.gpkg")["v"]) == ["1,5", "2,5"]
    assert_geodataframe_equal(read_file(tmp_path / "map.gpkg", decimal=","), layer())


def test_a_malformed_feature_is_not_skipped(tmp_path):
    text = layer().to_json().replace('"Feature"', '"feature"', 1)
    (tmp_path / "map.geojson").write_text(text)
    with pytest.raises(InputError, match="feature 1 lacks"):
        read_file(tmp_path / "map.geojson")


def test_several_layers_need_a_choice(tmp_path):
    path = tmp_path / "map.gpkg"
    layer("first").to_file(path, layer="a")
    layer("second").to_file(path, layer="b")
    with pytest.raises(InputError, match="layer= one of 'a', 'b'"):
        read_file(path)
    assert read_file(path, layer="b")["name"][0] == "second"


def test_a_zipped_shapefile_is_found_in_its_folder(tmp_path, shapefile):
    members = {f"x/{p.name}": p.read_bytes() for p in paths.parts_of(shapefile)}
    members |= {"__MACOSX/x/._map.shp": "junk", "readme.txt": "Hello"}
    assert_geodataframe_equal(read_file(pack(tmp_path / "a.zip", members)), layer())

    both = pack(tmp_path / "b.zip", members | {"t.csv": "id,v\na,1\n"})
    with pytest.raises(InputError, match="layer= one of 'x/map.shp', 't.csv'"):
        read_file(both)
    assert list(read_file(both, layer="t.csv")) == ["id", "v"]


def test_the_size_limit_holds_for_files_and_for_what_they_unpack_to(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(paths, "MAX_BYTES", 1000)
    (tmp_path / "t.csv").write_text("a,b\n" * 500)
    packed = [pack(tmp_path / n, {"t.csv": "a,b\n" * 500}) for n in ("t.zip", "t.xlsx")]
    for path in (tmp_path / "t.csv", *packed):
        with pytest.raises(InputError, match="the limit is"):
            read_file(path)


def test_text_has_a_lower_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "MAX_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="t.csv in t.zip takes"):
        read_file(pack(tmp_path / "t.zip", {"t.csv": "a,b\n" * 500}))


@pytest.mark.parametrize("suffix", [".shx", ".dbf"])
def test_a_missing_part_of_a_shapefile_is_named(shapefile, suffix):
    shapefile.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=f"its {suffix} file is missing"):
        read_file(shapefile)


def test_a_table_that_does_not_match_its_shapes_is_refused(tmp_path, shapefile):
    layer().iloc[1:].to_file(tmp_path / "other.shp")
    (tmp_path / "other.dbf").replace(shapefile.with_suffix(".dbf"))
    with pytest.raises(InputError, match="2 shapes"):
        read_file(shapefile)


def test_a_table_that_is_cut_short_is_refused(shapefile):
    table = shapefile.with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:-30])
    with pytest.raises(InputError, match="map.shp"):
        read_file(shapefile)


@pytest.mark.parametrize(
    "suffix", [".shp", ".gpkg", ".geojson", ".parquet", ".xlsx", ".zip", ".xls"]
)
def test_a_damaged_or_unknown_file_is_an_input_error(tmp_path, suffix):
    (tmp_path / f"bad{suffix}").write_text("This is something else.")
    with pytest.raises(InputError, match=f"bad{suffix}: "):
        read_file(tmp_path / f"bad{suffix}")


def test_only_local_files_are_read(tmp_path):
    for path, message in [
        (tmp_path, "is a folder"),
        (tmp_path / "none.csv", "There is no file"),
        ((tmp_path / "none.csv").as_uri(), "not on this computer"),
        (pd.DataFrame(), "not a DataFrame"),
    ]:
        with pytest.raises(InputError, match=message):
            read_file(path)
