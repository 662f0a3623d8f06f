"""Formats that libraries read, their limits, and what reading must never open."""

import http.server
import json
import struct
import sys
import threading
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import xlwt
from numpy.testing import assert_allclose
from shapely import Point, box

from spstarch import InputError, SpstarchError, limits, read_file

TABLE = pd.DataFrame({"code": ["01", "02", "03"], "v": [1.5, np.nan, -2.25]})
LAYER = gpd.GeoDataFrame(
    TABLE, geometry=[box(i, 0, i + 1, 1) for i in range(3)], crs=4326
)


READS_KML = "LIBKML" in pyogrio.list_drivers()


def write_xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for (row, column), value in np.ndenumerate(np.vstack([TABLE.columns, TABLE])):
        if not pd.isna(value):
            sheet.write(row, column, value)
    book.save(path)


def write_xls_with_theme(path):
    """Excel keeps a zipped theme inside its old format."""
    write_xls(path)
    with zipfile.ZipFile(path, "a") as inside:
        inside.writestr("theme.xml", "<theme/>")


def write_xlsb(path, *more_cells):
    """The least that makes a binary workbook. Cells are (row, column, value)."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    grid = np.ndenumerate(np.vstack([TABLE.columns, TABLE]))
    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row, column, value in [*((*at, v) for at, v in grid), *more_cells]:
        sheet += record(0, struct.pack("<I21x", row))
        place = struct.pack("<I4x", column)
        if isinstance(value, str):
            sheet += record(6, place + text(value))
        elif not pd.isna(value):
            sheet += record(5, place + struct.pack("<d", value))
    listed = record(156, bytes(8) + text("r1") + text("data"))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("xl/workbook.bin", listed + record(144) + record(132))
        book.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/>'
            "</Relationships>",
        )
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))


def write_kml(path):
    fields = (
        '<SimpleField name="code" type="string"/><SimpleField name="v" type="double"/>'
    )
    text = (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Schema name="s" '
        f'id="s">{fields}</Schema>'
    )
    for i, row in TABLE.iterrows():
        data = "".join(
            f'<SimpleData name="{k}">{v}</SimpleData>' for k, v in row.dropna().items()
        )
        text += (
            "<Placemark><ExtendedData><SchemaData "
            f'schemaUrl="#s">{data}</SchemaData></ExtendedData>'
        )
        text += f"<Point><coordinates>{i},0</coordinates></Point></Placemark>"
    path.write_text(f"{text}</Document></kml>")


WRITERS = {
    "t.xls": write_xls,
    "themed.xls": write_xls_with_theme,
    "t.xlsb": write_xlsb,
    "old, under a new name.xlsx": write_xls,
    "t.ods": lambda path: TABLE.to_excel(path, index=False),
    "t.dta": lambda path: TABLE.to_stata(path, write_index=False),
    "t.csv.gz": lambda path: TABLE.to_csv(path, index=False),
    "t.fgb": LAYER.to_file,
    "t.kml": write_kml,
    "t.gdb": lambda path: LAYER.to_file(path, driver="OpenFileGDB"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_table(name, tmp_path):
    WRITERS[name](tmp_path / name)
    if name == "t.kml" and not READS_KML:
        with pytest.raises(InputError, match="lose its attributes"):
            read_file(tmp_path / name)
        return
    found = read_file(tmp_path / name).sort_values("code")
    assert list(found["code"]) == list(TABLE["code"])
    assert_allclose(found["v"], TABLE["v"])
    assert name[2:] not in ("fgb", "kml", "gdb") or list(
        found.bounds["minx"].round(6)
    ) == [0, 1, 2]


def test_a_far_cell_is_refused_before_room_is_made_for_it(tmp_path):
    write_xlsb(tmp_path / "t.xlsb", (1_000_000, 16_000, 1.0))
    book = openpyxl.Workbook()
    book.active.append(["id", "v"])
    book.active.cell(1_000_001, 16_001, 1)
    book.save(tmp_path / "new, under an old name.xls")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="row 1,000,001 and column 16,001"):
            read_file(path)


def test_topojson_keeps_its_ids(tmp_path):
    arcs = [
        [[1, 0], [1, 1]],
        [[1, 1], [0, 1], [0, 0], [1, 0]],
        [[1, 0], [2, 0], [2, 1], [1, 1]],
    ]
    shapes = [
        {"type": "Polygon", "id": code, "arcs": [ring]}
        for code, ring in (("01", [0, 1]), ("02", [2, -1]))
    ]
    objects = {"zones": {"type": "GeometryCollection", "geometries": shapes}}
    (tmp_path / "t.json").write_text(
        json.dumps({"type": "Topology", "arcs": arcs, "objects": objects})
    )
    found = read_file(tmp_path / "t.json")
    assert list(found["id"]) == ["01", "02"] and list(found.bounds["maxx"]) == [1, 2]


def test_a_layers_own_key_is_a_column(tmp_path):
    LAYER.assign(id=[7, 9, 11]).to_file(tmp_path / "t.gpkg", FID="id")
    (tmp_path / "t.geojson").write_text(LAYER.set_axis([7, 9, 11]).to_json())
    for name in ("t.gpkg", "t.geojson"):
        assert list(map(int, read_file(tmp_path / name)["id"])) == [7, 9, 11]


@pytest.mark.parametrize("name", ["t.geojson", "t.kml"])
def test_links_in_a_file_are_not_followed(name, tmp_path):
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url, path = f"http://127.0.0.1:{server.server_port}/a", tmp_path / name
        if name == "t.kml":
            LAYER[["geometry"]].to_file(path, driver="KML")
            link = (
                f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink></Document>"
            )
            path.write_text(path.read_text().replace("</Document>", link))
        else:
            crs = {"type": "link", "properties": {"href": url, "type": "proj4"}}
            path.write_text(json.dumps(json.loads(LAYER.to_json()) | {"crs": crs}))
        found = read_file(path)
        server.shutdown()
    assert len(found) == 3 and not requests


@pytest.mark.parametrize("name", ["t.parquet", "t.dta", "t.fgb"])
def test_a_file_past_the_limit_is_refused_from_its_metadata(
    name, tmp_path, monkeypatch
):
    (WRITERS | {"t.parquet": TABLE.to_parquet})[name](tmp_path / name)
    monkeypatch.setattr(limits, "MOST_FILE_CELLS", 4)
    with pytest.raises(InputError, match=r"3 rows.*limit"):
        read_file(tmp_path / name)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "t.nc").write_bytes(b"CDF\x01")
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(
        (SpstarchError, ImportError), match="pip install xarray netCDF4"
    ):
        read_file(tmp_path / "t.nc")


def test_a_long_field_and_a_far_styled_cell_do_no_harm(tmp_path):
    TABLE.assign(WKT=Point(0, 0).buffer(1, quad_segs=1000).wkt).to_csv(
        tmp_path / "t.csv", index=False
    )
    assert read_file(tmp_path / "t.csv").shape == (3, 3)
    TABLE.to_excel(tmp_path / "t.xlsx", index=False)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book.active["XFD1"].number_format = "0.00"
    book.save(tmp_path / "t.xlsx")
    assert read_file(tmp_path / "t.xlsx").shape == (3, 2)


@pytest.mark.parametrize("corner", ["", "code"])
def test_a_row_of_units_under_the_header_is_skipped(corner, tmp_path):
    rows = "".join(f"s{i},{i}.5,{i}\n" for i in range(6))
    (tmp_path / "t.csv").write_text(f"site,rain,heat\n{corner},mm,K\n{rows}")
    found = read_file(tmp_path / "t.csv")
    assert list(found["heat"]) == list(range(6))
    assert "gives units" in found.attrs["spstarch_notes"][0]
