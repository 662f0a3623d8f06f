"""Each way of saving a table gives the clean table, or a message with the cause."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from spstarch import InputError
from spstarch.files import read_file

CLEAN = """\
fips,name,year,price
01001,São Tomé,2001,1234.5
01001,São Tomé,2002,-0.25
36061,NA,2001,12
36061,NA,2002,
"""
EXPECTED = {
    "fips": ["01001", "01001", "36061", "36061"],
    "name": ["São Tomé", "São Tomé", "NA", "NA"],
    "year": [2001, 2002, 2001, 2002],
    "price": [1234.5, -0.25, 12, np.nan],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def notes(frame):
    return " ".join(frame.attrs["spstarch_notes"])


SAVED = {
    "clean": (CLEAN, ""),
    "bom": (CLEAN.encode("utf-8-sig"), ""),
    "utf-16": (CLEAN.replace(",", "\t").encode("utf-16"), ""),
    "utf-16 unmarked": (CLEAN.encode("utf-16-be"), ""),
    "cp1252": (CLEAN.encode("cp1252"), "cp1252"),
    "decomposed accents": (CLEAN.replace("é", "e\u0301"), ""),
    "old Mac": (CLEAN.replace("\n", "\r"), ""),
    "padded": (CLEAN.replace(",", " , "), ""),
    "spare separators": (CLEAN.replace("\n", ",\r\n") + ",,,,\r\n", ""),
    "sep line": ("sep=|\n" + CLEAN.replace(",", "|"), ""),
    "decimal comma": (GERMAN, "price with a decimal comma"),
    "thousands points": (GERMAN.replace("1234", "1.234"), "decimal comma"),
    "thousands spaces": (GERMAN.replace("1234", "1\u202f234"), "decimal comma"),
    "thousands commas": (CLEAN.replace("1234.5", '"1,234.5"'), ""),
    "minus sign": (CLEAN.replace("-", "\N{MINUS SIGN}"), ""),
    "title": ("Prices, by county\nExported:,today\n\n" + CLEAN, "lines 1, 2 above"),
    "title with commas": ("Prices, by county, year, 2001\n\n" + CLEAN, "line 1 above"),
    "footnote": (CLEAN + "\nSource: census\n", "line 7 below"),
    "total": (CLEAN + "Total,,,1246.25\n", "line 6 below"),
    "empty row": (CLEAN.replace("\n36061", "\n\n36061"), ""),
    **{m: (CLEAN.replace(",\n", f",{m}\n"), "as missing") for m in ("NA", ".", "..")},
}


@pytest.mark.parametrize(("content", "note"), SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_clean_table(read, content, note):
    frame = read(content)
    pd.testing.assert_frame_equal(frame, pd.DataFrame(EXPECTED))
    assert note in notes(frame) if note else not notes(frame)


REFUSED = {
    "thousands or decimals": ("id;v\na;987\nb;1.234\n", r"line 3 .*'1.234'.*decimal="),
    "the same, with commas": ("id,v\na,987\nb,1.234\n", r"line 3 .*decimal="),
    "quoted comma": ('id,v\na,"1,234"\n', r"'1,234'.*decimal="),
    "code page": ("id,v\nМосква,1\n".encode("cp1251"), r"line 2 .*encoding="),
    "stray byte": ("id,v\né,1\n".encode() + b"caf\xe9,2\n", r"line 3 .*not UTF-8"),
    "unquoted comma": (CLEAN.replace("1234.5", "1,234.5"), r"line 2 has '234.5'"),
    "shifted into a gap": ("id,a,b\nx,1,5,\ny,1,2\nz,3,4\n", "line 2 has 4 fields"),
    "decimal commas unquoted": ("id,t,v\na,1,2,5\na,2,3,5\n", "line 2 has '5'"),
    "cut short": (CLEAN + "48001,Kö", "line 6 has 2 fields"),
    "open quote": (CLEAN.replace("NA", '"NA', 1), "line 4 .*quotation mark"),
    "repeated name": ("id,v,v\na,1,2\n", "'v' more than once"),
    "two files in one": (CLEAN + CLEAN, "comes again on line 6"),
    "no header": (CLEAN.split("\n", 1)[1], "should name the columns"),
    "no data": ("id,v\n", "no data"),
    "one column": ("id v\na 1\n", "two or more columns"),
    "empty": ("", "is empty"),
    "a workbook in disguise": (b"PK\x03\x04abc", "not a text file"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_ambiguous_or_broken_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    doubtful = "id;v\na;987\nb;1.234\n"
    assert list(read(doubtful, decimal=".")["v"]) == [987, 1.234]
    assert list(read(doubtful, decimal=",")["v"]) == [987, 1234]
    cyrillic = "id,v\nМосква,1\n".encode("cp1251")
    assert read(cyrillic, encoding="cp1251")["id"][0] == "Москва"


def test_other_columns_prove_the_decimal_mark(read):
    frame = read("id;2001;2002\na;1.234;2,5\nb;987;3\n")
    assert list(frame["2001"]) == [1234, 987]
    assert "'1.234' as 1234" in notes(frame)


def test_text_columns_stay_as_written(read):
    frame = read("Tract,v\n101.1,1\n101.10,2\nNA,3\n", text="tract")
    assert list(frame["Tract"]) == ["101.1", "101.10", "NA"]


def test_numbers_lose_no_precision(read):
    texts = ["+1.", "-.5", "1E+200", "1e-200", "0.30000000000000004"]
    frame = read("id,v\n" + "".join(f"a,{text}\n" for text in texts))
    assert list(frame["v"]) == list(map(float, texts))


def test_long_ids_lose_no_digits(read):
    assert read("id,v\n12345678901234567,1\n")["id"][0] == "12345678901234567"


@pytest.mark.parametrize("cell", ["about 3", "<3", "3²", "(3)", "3,5", "1_0", "inf"])
def test_a_cell_that_is_no_number_keeps_its_column_text(read, cell):
    frame = read(f"id;v\na;1.5\nb;2.5\nc;{cell}\n")
    assert list(frame["v"]) == ["1.5", "2.5", cell]
    assert f"line 4 has {cell!r}" in notes(frame)


def test_a_wide_table_may_have_an_empty_corner_and_empty_units(read):
    frame = read("Prices,,\n,2001,2002\na,1,2\nb,3,4\nc,,\n")
    assert list(frame) == ["unnamed", "2001", "2002"]
    assert list(frame["unnamed"]) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "option", [{"decimal": ";"}, {"encoding": "x"}, {"text": "z"}, {"layer": "a"}]
)
def test_a_bad_option_is_named(read, option):
    with pytest.raises(InputError, match=f"{next(iter(option))}="):
        read(CLEAN, **option)


def test_a_sheet_is_found_behind_notes_and_titles(workbook):
    data = [
        ["Prices"],
        [],
        [None, "fips", 2001, datetime(2002, 1, 1)],
        [None, "01001", 1.234, "2,5"],
        [None, "36061", "..", 3],
    ]
    frame = read_file(workbook(notes=[["Read me"]], prices=data))
    expected = {
        "fips": ["01001", "36061"],
        "2001": [1.234, None],
        "2002-01-01": [2.5, 3],
    }
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected))
    assert "sheet 'prices'" in notes(frame)


def test_several_sheets_need_a_choice(workbook):
    day = datetime(2001, 1, 31)
    path = workbook(a=[["id", "t"], [1, 2]], b=[["id", "t"], [1, day]])
    with pytest.raises(InputError, match="layer= one of 'a', 'b'"):
        read_file(path)
    assert read_file(path, layer="b")["t"][0] == day
