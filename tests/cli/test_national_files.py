"""Made-up files in the layouts of national agencies, and remedies that are followed."""

import re
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

import spstarch
from spstarch.cli import main

NAMES, YEARS = (
    [f"Ort {letter}" for letter in "ABCDEFGHIJKLMNOP"],
    list(range(2001, 2021)),
)
CODES = [str(code) for code in range(31, 47)]
LAYER = gpd.GeoDataFrame(
    {"id": CODES, "name": NAMES},
    geometry=[shapely.box(i % 4, i // 4, i % 4 + 1, i // 4 + 1) for i in range(16)],
    crs=3857,
)
WIDE = pd.DataFrame(
    (
        500
        * np.exp(0.03 * np.random.default_rng(0).normal(size=(16, 20)).cumsum(axis=1))
    ).round(2),
    pd.Index(NAMES, name="name"),
    YEARS,
)
LONG = (
    WIDE.set_axis(CODES)
    .rename_axis(index="id", columns="year")
    .stack()
    .rename("v")
    .reset_index()
)
RIGHT = spstarch.ML_Direct(
    WIDE, w=LAYER, unit="name", returns="log"
).volatility.to_numpy()
BY_NAME, BY_CODE = "--unit name --y 2001..2020", "--unit id --time year --y v"


def rows(sep=",", **options):
    return WIDE.to_csv(sep=sep, header=False, lineterminator="\n", **options)


def header(corner, sep=",", form="{}"):
    return sep.join([corner, *map(form.format, YEARS)]) + "\n"


FILES = {
    "Brazil": (
        '"Tabela 1 - Produto inventado"1\n"Variável - Valor (Mil Reais)"\n'
        '"Unidade";"Ano"\n'
        + header('"Unidade"', ";", '"{}"')
        + rows(";", decimal=",", quoting=1)
        + '"Fonte: Instituto Inventado"\n\n'
        '"Notas"\n"1 - Valores de 2020 revistos"\n\n'
        '"Legenda"\n"Símbolo";"Significado"\n"-";"Zero"\n"0";"Quase zero"\n',
        f"{BY_NAME} --table-unit Unidade",
    ),
    "Germany": (
        (
            "Tabelle: 1-1\nBestand: Orte, Stichtag"
            + ";" * 21
            + "\nBestand (Größe)"
            + ";" * 21
            + "\n;"
            + ";Stichtag" * 20
            + "\n"
            + header(";", ";", "31.12.{}")
            + "".join(
                f"{code};{row}"
                for code, row in zip(
                    CODES, rows(";", decimal=",").splitlines(True), strict=True
                )
            )
            + (
                "__________\nErfundene Werte.\n\n© Erfundenes Amt, 2021\nStand: "
                "01.01.2021 / 10:00:00\n"
            )
        ).encode("cp1252"),
        "--unit name --y 31.12.2001..31.12.2020",
    ),
    "China": (
        (
            "数据库：分省年度数据\n指标：虚构的总值(亿元)\n时间：最近20年\n"
            + WIDE.iloc[:, ::-1]
            .add_suffix("年")
            .rename_axis("地区")
            .to_csv(lineterminator="\n")
            + "注：以上数据都是虚构的。\n数据来源：虚构的统计局\n"
        ).encode("gb18030"),
        "--unit name --y 2001年..2020年 --table-unit 地区 --table-encoding gb18030",
    ),
    "Canada": (
        '"Invented product, provincial 1 2"\n"Frequency: Annual"\n'
        '"Table: 00-00-0000-01"\n\n\n'
        + header('"Geography"', form='"{}"')
        + ',"Dollars"'
        + "," * 19
        + "\n"
        + rows(quoting=1)
        + '\nSymbol legend:\n"E","use with caution"\n\nFootnotes:\n'
        '1,"Made up."\n2,"Also made up."\n\n"How to cite: do not."\n',
        f"{BY_NAME} --table-unit Geography",
    ),
    "numbered notes": (
        '"Invented"\n\n'
        + LONG.to_csv(index=False, lineterminator="\n")
        + '\nRemarks:\n1,Counted in spring.\n2,"Sheep: 3, 1950 to May 5, 1960 on."\n',
        BY_CODE,
    ),
    "a title with as many commas": (
        "Prices, by place, 2001 to 2020\nin euros, rounded, invented\n"
        + LONG.to_csv(index=False),
        BY_CODE,
    ),
    "names with spaces after their commas": (
        "id, year, v\n" + LONG.to_csv(index=False, header=False),
        BY_CODE,
    ),
    "flags": (
        header("name", "\t") + re.sub(r"(?m)(\d)$", r"\1 p", rows("\t"), count=3),
        BY_NAME,
    ),
    "an unused name": (
        "id,year,v,error\n" + LONG.to_csv(header=False, index=False),
        BY_CODE,
    ),
    "a thirteenth month": (
        WIDE.set_axis([f"{2001 + i // 12}M{i % 12 + 1:02}" for i in range(20)], axis=1)
        .assign(**{"2001M13": 1})
        .sort_index(axis=1)
        .to_csv(),
        "--unit name --y 2001M01..2002M08",
    ),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LAYER.to_file("map.geojson")

    def run(flags, content=None, table="t.csv"):
        if content is not None:
            (tmp_path / table).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        start = (
            f"fit map.geojson --table {table} --returns log --method direct --out "
            "o.gpkg --overwrite"
        )
        status = main(shlex.split(f"{start} {flags}"))
        return status, " ".join("".join(capsys.readouterr()).split())

    return run


def assert_right():
    found = gpd.read_file("o.gpkg")
    found = found.iloc[np.argsort(found.bounds.minx + 4 * found.bounds.miny)]
    assert_allclose(found.filter(like="vol_"), RIGHT, rtol=1e-6)


@pytest.mark.parametrize("name", FILES)
def test_the_table_is_found_by_its_shape(run, name):
    content, flags = FILES[name]
    status, printed = run(flags, content)
    assert status == 0, printed
    assert_right()
    assert name.islower() or re.search(
        "skipped lines .* above .* skipped lines .* below", printed
    )


@pytest.mark.parametrize(
    "last",
    [
        "Ort Q",
        "Ort Q,500.1,499",
        "Ort Q" + ";500.5" * 20,
        "Nota: x\nOrt Q,1",
        "\nOrt Q,n/a",
    ],
)
def test_a_damaged_last_row_is_refused_and_never_dropped(run, last):
    status, printed = run(BY_NAME, WIDE.to_csv(lineterminator="\n") + last + "\n")
    assert status == 2 and "fields where 21 are expected" in printed


@pytest.mark.parametrize("last", ["Washington D.C.,,,", "D.C.,<5,<5,<5", "2A,Corse,S,"])
def test_a_last_place_without_numbers_is_still_a_row(last, tmp_path):
    (tmp_path / "t.csv").write_text(f"id,2001,2002,2003\nab,1,2,3\ncd,4,5,6\n{last}\n")
    assert len(spstarch.read_file(tmp_path / "t.csv")) == 3


def test_a_name_that_was_cut_in_two_shifts_no_column(run):
    status, printed = run(BY_NAME, header("name, state") + rows())
    assert status == 2 and "21 fields where 22" in printed


def test_one_place_in_two_spellings_is_not_cut_in_half(run):
    mixed = LONG.assign(id=LONG["id"].where(LONG["year"] > 2005, "0" + LONG["id"]))
    status, printed = run(f"{BY_CODE} --unmatched drop", mixed.to_csv(index=False))
    assert status == 2 and "leading zeros" in printed


def sheets():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"Thème": ["a"], "Notes": ["b"]}).to_excel(
            book, sheet_name="Lisez", index=False
        )
        for year in YEARS[::-1]:
            WIDE[[year]].set_axis(["total"], axis=1).to_excel(
                book, sheet_name=str(year), startrow=2
            )


def about():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"Item": ["a"], "About": ["b"]}).to_excel(
            book, sheet_name="About", index=False
        )
        WIDE.to_excel(book, sheet_name="Data")


def long_with(**changes):
    return pd.concat([LONG, LONG[LONG["id"] == "37"].assign(**changes)]).to_csv(
        index=False
    )


MONTHS = LONG.assign(
    year=[f"{2001 + i // 12}M{i % 12 + 1:02}" for i in LONG["year"] - 2001]
)
BY_MONTH = LONG.assign(
    year=2001 + (LONG["year"] - 2001) // 12, month=(LONG["year"] - 2001) % 12 + 1
)
REFUSED = {
    "notes like rows": (
        WIDE.to_csv() + "Erfunden\nSiehe,oben\n",
        BY_NAME,
        r"--skip-footer \d+",
    ),
    "a sheet a year": (
        sheets,
        "--unit name --y total",
        r'--table-layer "\*"|--time sheet',
    ),
    "a sheet of notes": (about, BY_NAME, r"--table-layer one of '\w+'"),
    "a county beside its state": (long_with(id="037"), BY_CODE, "--unmatched drop"),
    "repeated rows": (long_with(), BY_CODE, "--duplicates mean"),
    "a year's average": (
        pd.concat([MONTHS, MONTHS[:1].assign(year="2001M13")]).to_csv(index=False),
        BY_CODE,
        r"--where \S+M13'",
    ),
    "a month 13 after a dash": (
        pd.concat([MONTHS, MONTHS[:1].assign(year="2001M13")])
        .replace("M", "-", regex=True)
        .to_csv(index=False),
        BY_CODE,
        r"--where \S+13'",
    ),
    "a turned table": (WIDE.T.rename_axis("year").to_csv(), BY_NAME, "--transpose"),
    "a word for nothing": (
        long_with(id="99", v="secret"),
        BY_CODE,
        "--na-values secret|--unmatched drop",
    ),
    "thousands": (
        (100 * WIDE).round().map("{:,.0f}".format).to_csv(),
        BY_NAME,
        '--decimal "\\."',
    ),
    "another name for the ids": (
        LONG.rename(columns={"id": "code"}).to_csv(index=False),
        BY_CODE,
        "--table-unit code",
    ),
    "a row with no period": (
        pd.concat([LONG, LONG[:1].assign(year=None)]).to_csv(index=False),
        BY_CODE,
        r"--where \S+='",
    ),
    "two series": (
        pd.concat([LONG.assign(kind="a"), LONG.assign(kind="b", v=1)]).to_csv(
            index=False
        ),
        BY_CODE,
        "--where kind=a",
    ),
    "series called periods": (
        pd.concat(
            [LONG.assign(Period="YEAR"), LONG.assign(Period="MAY FORECAST", v=1)]
        ).to_csv(index=False),
        BY_CODE,
        "--where Period=YEAR",
    ),
    "another name for a place": (
        WIDE.rename(index={"Ort C": "Ort C-Stadt"}).to_csv(),
        BY_NAME,
        '--rename "[^"]+"',
    ),
    "months beside years": (BY_MONTH.to_csv(index=False), BY_CODE, "--time year month"),
    "a month 13": (
        pd.concat([BY_MONTH, BY_MONTH[:1].assign(month=13)]).to_csv(index=False),
        f"{BY_CODE} --time year month",
        r"--where \S+13'",
    ),
    "a header of two rows": (
        "id,the,the\ncode,year,value\n" + LONG.to_csv(index=False, header=False),
        "--unit id --table-unit 'id code' --time 'the year' --y 'the value'",
        "--header 0 1",
    ),
    "a code page": (
        ("Выдуманная таблица цен\n" + WIDE.to_csv()).encode("cp1251"),
        BY_NAME,
        r"--table-encoding cp\d+",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_following_the_remedy_gives_the_right_result(run, name):
    content, flags, remedies = REFUSED[name]
    table = "t.xlsx" if callable(content) else "t.csv"
    status, printed = run(flags, content() if callable(content) else content, table)
    assert status == 2
    for _ in range(2):
        offered = re.findall(remedies, printed)[: 1 + remedies.count("|")]
        assert offered, printed
        flags += " " + " ".join(offered).replace(" one of", "")
        status, printed = run(flags, table=table)
        if status == 0:
            break
    assert status == 0, printed
    if name == "thousands":
        assert "Number of Units : 16" in printed
    else:
        assert_right()


NESTED = pd.concat(
    [
        LAYER.assign(level="county"),
        LAYER.dissolve(np.arange(16) // 4).assign(id=list("abcd"), level="state"),
    ]
)
NESTED_ROWS = pd.concat([LONG, *(LONG[:20].assign(id=name) for name in "abcd")])
DAYS = LONG[LONG["year"] < 2013].assign(
    year=lambda rows: [f"{day - 2000:02}/03/2001" for day in rows["year"]]
)
PLACED = LONG.assign(lon=LONG["id"].astype(int) % 4, lat=LONG["id"].astype(int) // 4)


@pytest.mark.parametrize(
    ("files", "rows", "offer"),
    [
        ("nested.gpkg --table t.csv", NESTED_ROWS, r"--layer-where \w+=\w+"),
        ("unlabelled.gpkg --table t.csv", NESTED_ROWS, r"--layer-where 'id!=\S+'"),
        ("map.geojson --table t.csv", DAYS, "--dayfirst|--no-dayfirst"),
        ("map.geojson --table t.csv --out there.csv", LONG, "--overwrite"),
        (
            "map.geojson --table t.csv --returns log",
            LONG.replace(LONG["v"][5], 0),
            "--na-values 0",
        ),
        ("parts.gpkg --table t.csv", LONG, "--layer-where cover=land"),
        ("apart.gpkg --table t.csv", LONG, "--weights knn"),
        ("sites.csv --table t.csv", LONG, "--coords lon lat"),
        ("t.csv", PLACED, "--coords lon lat"),
        ("t.csv", LONG, "--weights correlation"),
        (
            "map.geojson --table t.csv",
            LONG.replace(LONG["v"][5], -9999),
            r"--na-values -9999",
        ),
    ],
)
@pytest.mark.usefixtures("run")
def test_each_offered_flag_gets_past_the_fault(files, rows, offer, capsys):
    def attempt(flag=""):
        words = f"fit --returns diff {files} {BY_CODE} --method garch {flag}"
        return main(shlex.split(words)), " ".join("".join(capsys.readouterr()).split())

    NESTED.to_file("nested.gpkg"), rows.to_csv("t.csv"), rows.to_csv("there.csv")
    NESTED.drop(columns=["level", "name"]).to_file("unlabelled.gpkg")
    sea = LAYER[:2].set_geometry(LAYER[:2].translate(0, -1)).assign(cover="sea")
    pd.concat([sea, LAYER.assign(cover="land")]).to_file("parts.gpkg")
    LAYER.set_geometry(LAYER.buffer(-0.2)).to_file("apart.gpkg")
    PLACED[["id", "lon", "lat"]].drop_duplicates().to_csv("sites.csv")
    assert (offered := re.findall(offer, attempt()[1]))
    for flag in offered:
        status, printed = attempt(flag)
        assert status == 0 and not re.search(f"(add|[Gg]ive) ({offer})", printed)


def test_a_code_is_told_from_one_with_a_leading_zero(run):
    assert run(f"{BY_CODE} --where id!=037", long_with(id="037"))[0] == 0
    assert_right()


def test_stata_s_codes_stay_apart_under_one_label(run):
    labels = {int(code): "Washington" if code < "33" else code for code in CODES}
    LONG.astype({"id": int}).to_stata("t.dta", value_labels={"id": labels})
    found = spstarch.read_file("t.dta")["id"].unique().tolist()
    assert found[:3] == ["Washington (31)", "Washington (32)", "33"]
    assert run(BY_CODE, table="t.dta")[0] == 0
    assert_right()


def test_stata_s_ids_are_found_behind_their_labels(run):
    coded = LONG.astype({"id": int, "year": "float32"})
    coded.to_stata(
        "t.dta",
        write_index=False,
        value_labels={"id": {int(c): f"No. {c}" for c in CODES}},
    )
    status, printed = run(BY_CODE, table="t.dta")
    assert status == 0 and "2003 to 2020" in printed
    assert_right()


@pytest.mark.usefixtures("run")
def test_data_with_no_map_get_their_neighbours_from_the_changes(capsys):
    rng = np.random.default_rng(0)
    changes = rng.normal(size=(4, 300)).repeat(4, axis=0) + rng.normal(size=(16, 300))
    prices = pd.DataFrame(np.exp(0.01 * changes.cumsum(axis=1)), WIDE.index)
    prices.loc["Ort Z"] = 1
    prices.add_prefix("t").to_csv("p.csv")
    words = shlex.split(
        "fit p.csv --unit name --y t0..t299 --method direct --out o.csv --overwrite"
    )
    assert main([*words, "--returns", "log"]) == 2
    assert "--weights correlation" in capsys.readouterr().err
    words += ["--weights", "correlation", "--k", "3"]
    assert main([*words, "--returns", "log"]) == 2
    assert "--missing drop" in capsys.readouterr().err
    words += ["--missing", "drop"]
    assert main([*words, "--returns", "log"]) == 0
    assert "like levels" not in capsys.readouterr().out
    sectors = np.kron(np.eye(4), np.ones((4, 4))) - np.eye(16)
    right = spstarch.ML_Direct(
        prices[:16].to_numpy(), w=sectors, returns="log"
    ).volatility
    assert_allclose(pd.read_csv("o.csv").filter(like="vol_"), right, rtol=1e-6)
    assert main(words) == 0 and "gives the wrong neighbours" in " ".join(
        capsys.readouterr().out.split()
    )


def test_a_place_at_the_origin_is_named():
    points = gpd.GeoSeries(LAYER.centroid.translate(40, 40).array, NAMES)
    points["Ort P"] = shapely.Point(0, 0)
    with pytest.warns(spstarch.DataWarning, match=r"\(Ort P\) is \(0, 0\)"):
        spstarch.prepare_weights(points)
