"""The manual's command for each agency, on made-up files of that agency's shape."""

import gzip
import shutil
from pathlib import Path
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

import spstarch
from benchmarks import agencies
from spstarch.cli import main

RNG = np.random.default_rng(0)
CELLS = [box(i % 6, i // 6, i % 6 + 1, i // 6 + 1) for i in range(24)]


def levels(ids, periods):
    steps = 0.02 + 0.03 * RNG.normal(size=(len(ids), len(periods)))
    return pd.DataFrame(50_000 * np.exp(steps.cumsum(axis=1)), ids, periods).round()


def years(first, last):
    return [str(year) for year in range(first, last + 1)]


def write_state_files():
    source = Path(spstarch.datasets.get_path("us48.shp"))
    for part in source.parent.glob("us48.*"):
        shutil.copy(part, ".")
    states = gpd.read_file(source)
    months = pd.date_range("2008-01", "2021-06", freq="ME").strftime("%Y-%m-%d")
    zillow = levels(["Alaska", *states["STATE_NAME"]], months)
    zillow.iloc[5, :30] = np.nan
    zillow = zillow.rename_axis("RegionName").reset_index().assign(StateName=None)
    zillow.to_csv("zillow_state.csv", index_label="RegionID")

    quarters = pd.MultiIndex.from_product([range(1987, 1998), range(1, 5)])
    long = levels(["HI", *states["STATE_ABBR"]], range(44)).set_axis(quarters, axis=1)
    long = long.T.unstack([0, 1]).rename_axis(["state", "yr", "qtr"]) / 512
    long.to_csv("HPI_AT_state.csv", header=False)
    long = long.to_frame("index_sa").assign(Warning="* Few sales, so take care")
    long.to_csv("HPI_PO_state.txt", sep="\t")

    rows = [",".join(["GeoFIPS,GeoName,LineCode,Description", *years(1929, 2020)])]
    for code in ("00", "02", *states["STATE_FIPS"]):
        for line, series in levels([1, 2, 3], range(92)).iterrows():
            cells = ["(NA)" if code == "02" else f"{value:.0f}" for value in series]
            rows.append(
                f' "{code}000","Area {code}",{line},"Line {line}",' + ",".join(cells)
            )
    Path("SAINC1.csv").write_text("\n".join([*rows, '"Note: See the footnotes."\n']))


def write_eurostat_files():
    ids = [f"{'AB'[i // 12]}T{i + 11}" for i in range(24)]
    shapes = [*CELLS, box(0, 0, 6, 2), box(0, 2, 6, 4)]
    layer = {"NUTS_ID": [*ids, "AT", "BT"], "LEVL_CODE": [2] * 24 + [0, 0]}
    gpd.GeoDataFrame(layer, geometry=shapes, crs=4326).to_file("nuts_all.geojson")
    keys = [
        f"{unit},{geo}"
        for unit in ("EUR_HAB", "MIO_EUR")
        for geo in ("EU28", "AT", *ids)
    ]
    table = levels(keys, [f"{year} " for year in years(2000, 2014)[::-1]]).map(
        "{:.0f} ".format
    )
    table.iloc[::3, 0] += "p"
    table.iloc[7, -1] = ": "
    text = table.rename_axis("unit,geo\\time").to_csv(sep="\t")
    Path("nama_10r_2gdp.tsv.gz").write_bytes(gzip.compress(text.encode()))


def write_world_files():
    codes = [f"A{chr(65 + i)}X" for i in range(22)]
    layer = gpd.GeoDataFrame(
        {"ISO_A3": [*codes, "-99", "-99"]}, geometry=CELLS, crs=4326
    )
    layer.to_file("ne_110m_admin_0_countries.shp")
    with ZipFile("ne_110m.zip", "w") as archive:
        for part in Path().glob("ne_110m_admin*"):
            archive.write(part, f"ne_110m/{part}")
    table = levels(["WLD", *codes], years(1960, 2016)).assign(
        **{"2017": None, "": None}
    )
    head = '\ufeff"Data Source","Made up",\n\n"Last Updated Date","2017-11-21",\n\n'
    with ZipFile("wdi_pop.zip", "w") as archive:
        archive.writestr(
            "API_SP.POP.TOTL_DS2_en_csv_v2.csv",
            head + table.to_csv(index_label="Country Code"),
        )
        archive.writestr("Metadata_Country.csv", "Country Code,Region\nWLD,All\n")


def write_london_files():
    codes = [f"E090000{i + 1:02}" for i in range(24)]
    gpd.GeoDataFrame({"GSS_CODE": codes}, geometry=CELLS, crs=27700).to_file(
        "london_boroughs.geojson"
    )
    months = pd.date_range("1995-01", "2023-03", freq="MS").strftime("%b-%y")
    table = levels([*codes, "E12000007"], months).T.map("{:,.0f}".format)
    names = ",".join(["", *(f"Borough {chr(65 + i)}" for i in range(25))])
    Path("london_hpi.csv").write_text(f"{names}\n{table.to_csv()}")


def write_epa_file():
    days = pd.date_range("2023-01-01", periods=70).strftime("%m/%d/%Y")
    index = pd.MultiIndex.from_product([510030001 + np.arange(12), [1, 3], days])
    table = index.to_frame(index=False, name=["Site ID", "POC", "Date"])
    table["Daily Mean PM2.5 Concentration"] = RNG.gamma(4, 2, len(table)).round(1)
    places = RNG.normal([-78, 38], size=(12, 2)).round(4)
    table[["Site Longitude", "Site Latitude"]] = places.repeat(2 * len(days), axis=0)
    table.sample(frac=0.6, random_state=0).to_csv("epa_aqs.csv", index=False, quoting=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path := tmp_path_factory.mktemp("agencies"))
        write_state_files()
        write_eurostat_files()
        write_world_files()
        write_london_files()
        write_epa_file()
    return path


def test_each_command_gives_the_fit_of_the_data_cleaned_with_pandas(
    folder, monkeypatch
):
    monkeypatch.chdir(folder)
    differences = agencies.differences()
    assert set(differences.index) == set(agencies.commands())
    assert differences.max() < 1e-5


@pytest.mark.parametrize(
    ("name", "flag", "words"),
    [
        ("zillow", "--unmatched", ["Alaska", "--unmatched drop"]),
        ("zillow", "--table-unit", ["--table-unit RegionName"]),
        ("transactions", "--names", ["holds data", "--names"]),
        ("incomes", "--where", ["LineCode (1, 2, 3", "--where LineCode="]),
        ("regions", "--where", ["EUR_HAB", "--where unit="]),
        ("regions", "--layer-where", ["AT", "--layer-where LEVL_CODE=2"]),
        ("countries", "--table-layer", ["--table-layer", "API_SP.POP"]),
        ("boroughs", "--transpose", ["--transpose"]),
        ("sites", "--coords", ['--coords "Site Longitude" "Site Latitude"']),
        ("sites", "--duplicates", ["--duplicates mean"]),
    ],
)
def test_a_missing_flag_is_named_with_the_files_own_values(
    name, flag, words, folder, monkeypatch, capsys
):
    monkeypatch.chdir(folder)
    command = agencies.commands()[name][:-2]
    start = command.index(flag)
    flags = [i for i, word in enumerate(command) if word.startswith("--") and i > start]
    assert main(command[:start] + command[min(flags, default=len(command)) :]) == 2
    message = " ".join(capsys.readouterr().err.split()).replace("'", '"')
    assert all(word in message for word in words), message
