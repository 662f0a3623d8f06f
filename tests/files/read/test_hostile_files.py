"""Damaged and oversized files give a table or an InputError, and nothing else."""

import subprocess
import sys
import tracemalloc
import unicodedata
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from spstarch import InputError, prepare_weights, read_file
from spstarch.files.read import sheet_sizes

SEEDS = [
    b"Title, with commas\n\nid,year,v\n01,2001,1.5\n"
    b'01,2002,..\n"a,b",2001,-3\n\nSource: x\n',
    (
        "Größe;;\n;Jahr;Jahr\n;2001;2002\n;kg;kg\nA;1,5;2\nB;1.234,5;-\nC;3;4\n____\n© "
        "Amt\n"
    ).encode("cp1252"),
    b"unit,geo\\time\t2001 \t2002 \nEUR,AT1\t1.5 p\t: \nEUR,AT2\t2\t3 e\n",
    "id|01/02/03|02/02/03\n地区|1|2\nb|3|4\nTotal|4|6\n".encode("utf-16"),
]
PIECES = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\n\n",
    b"\0",
    b"\xff",
    b" ",
    b"1",
    b"\\time",
    b"sep=;\n",
]
OPTIONS = [
    *[{}] * 4,
    *({"header": 1}, {"header": [0, 2]}, {"header": None}, {"names": ["a", "b"]}),
    *({"transpose": True}, {"skip_footer": 2}, {"dayfirst": True}, {"decimal": ","}),
]


def damaged(rng):
    data = bytearray(SEEDS[rng.integers(len(SEEDS))])
    for _ in range(rng.integers(1, 6)):
        start, source = rng.integers(len(data) + 1, size=2)
        new = [b"", PIECES[rng.integers(len(PIECES))], data[source : source + 12]]
        data[start : start + rng.geometric(0.3) - 1] = new[rng.integers(3)]
    return bytes(data)


@pytest.mark.parametrize("seed", range(4))
def test_fuzzed_text_gives_a_table_or_a_cause(seed, tmp_path):
    rng, path, read = np.random.default_rng(seed), tmp_path / "t.csv", 0
    for _ in range(100):
        path.write_bytes(data := damaged(rng))
        options = OPTIONS[rng.integers(len(OPTIONS))]
        try:
            read += len(read_file(path, **options)) > 0
        except InputError as error:
            # A library's error is passed on as a cause, and none of ours may need that.
            assert error.__cause__ is None, (data, options)
    assert read > 10


def test_a_line_that_has_lost_its_ends_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("id,t,y\n" + "1,2,3\n" * 2_000 + "1,2,3," * 2_000)
    with pytest.raises(InputError, match="line 2,002 has 6,001 fields"):
        read_file(tmp_path / "t.csv")


def test_a_stray_cell_in_a_workbook_is_refused_before_memory_is_taken(
    tmp_path, monkeypatch
):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = (
        f"<table:table-row>{cell * 3}</table:table-row>"
        '<table:table-row table:number-rows-repeated="900000"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="9000"/>'
        f"{cell}</table:table-row>"
    )
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table>{rows}</table:table>")
    with pytest.raises(InputError, match="row 900,002 and column 9,001"):
        read_file(tmp_path / "t.ods")
    book = openpyxl.Workbook()
    for row in range(1, 300):
        book.active.cell(row, 1, 1), book.active.cell(row, 100, 1)
    book.save(tmp_path / "t.xlsx")
    monkeypatch.setattr(sheet_sizes, "MOST_SHEET_CELLS", 1_000)
    with pytest.raises(InputError, match="row 11 and column 100"):
        read_file(tmp_path / "t.xlsx")


def test_a_wide_sheet_and_a_long_one_are_not_multiplied(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_sizes, "MOST_SHEET_CELLS", 200)
    with pd.ExcelWriter(tmp_path / "t.ods") as book:
        for name, shape in {"wide": (2, 40), "long": (40, 2)}.items():
            table = pd.DataFrame(np.ones(shape)).add_prefix("v")
            table.to_excel(book, sheet_name=name)
    assert len(read_file(tmp_path / "t.ods", layer="long")) == 40


def test_too_many_links_are_refused_before_they_are_made():
    y = np.random.default_rng(0).normal(size=(20_000, 6))
    crowd = gpd.GeoSeries(shapely.points(np.ones((30_000, 2))), crs=3857)
    tracemalloc.start()
    with pytest.raises(InputError, match="links"):
        prepare_weights(y, rule="correlation", k=11_000)
    with pytest.raises(InputError, match="every pair.* 20,001"):
        prepare_weights(np.vstack([y, y[0]]), rule="correlation")
    with pytest.raises(InputError, match="links"):
        prepare_weights(crowd)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8


TABLE = pd.DataFrame({"id": [1, 2, 3], "v": [0.5, 1.5, 2.5]})
LAYER = gpd.GeoDataFrame(
    TABLE, geometry=shapely.points([[0, 1], [1, 1], [2, 2]]), crs=3857
)


def test_ordinary_files_in_less_usual_forms_are_read(tmp_path):
    TABLE.to_excel(tmp_path / "a.xlsx", index=False)
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as usual,
        zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            data = usual.read(name)
            for space in (b"spreadsheetml", b"officeDocument"):
                data = data.replace(
                    b"schemas.openxmlformats.org/%s/2006" % space,
                    b"purl.oclc.org/ooxml/" + space,
                )
            strict.writestr(name, data)
    with zipfile.ZipFile(tmp_path / "text.zip", "w") as archive:
        archive.writestr("t.txt", TABLE.to_csv(index=False, sep="\t"))
    TABLE.set_index("id", drop=False).to_parquet(tmp_path / "index.parquet")
    for name in ("strict.xlsx", "text.zip", "index.parquet"):
        pd.testing.assert_frame_equal(read_file(tmp_path / name), TABLE)


def test_stata_s_partial_labels_and_old_encodings(tmp_path):
    names = [
        word.encode("cp1251").decode("latin-1") for word in ("Тула", "Омск", "Уфа")
    ]
    table = TABLE.assign(name=names, age=[5, 99, 7])
    table.to_stata(
        tmp_path / "t.dta",
        write_index=False,
        version=114,
        value_labels={"age": {99: "refused"}, "id": {1: "a", 2: "b", 3: "c"}},
    )
    found = read_file(tmp_path / "t.dta", encoding="cp1251")
    assert list(found["name"]) == ["Тула", "Омск", "Уфа"] and list(found["id"]) == list(
        "abc"
    )
    assert (
        list(found["age"]) == [5, 99, 7]
        and "'refused'" in found.attrs["spstarch_warnings"][0]
    )
    assert list(read_file(tmp_path / "t.dta", text="id")["id"]) == [1, 2, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="imitates other systems on Linux")
def test_paths_of_other_systems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("C:/a#b").mkdir(parents=True)
    LAYER.to_file("plain.gpkg")
    Path("plain.gpkg").rename("C:/a#b/é.gpkg")
    assert len(read_file("C://a#b//é.gpkg")) == 3
    program = "import sys, spstarch; spstarch.read_file(sys.argv[1])"
    locale = {
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "PYTHONPATH": ":".join(sys.path),
    }
    Path("C:/a#b/é.gpkg").rename("é.gpkg")
    assert (
        subprocess.run([sys.executable, "-c", program, "é.gpkg"], env=locale).returncode
        == 0
    )
    # macOS lists a name with its accents apart, and opens it either way.
    LAYER.to_file("é.shp")
    for file in list(Path().glob("é.*")):
        Path(unicodedata.normalize("NFD", file.name)).hardlink_to(file)
    listed = [f for f in Path().iterdir() if unicodedata.is_normalized("NFD", f.name)]
    monkeypatch.setattr(Path, "iterdir", lambda _: iter(listed))
    assert len(read_file("é.shp")) == 3
