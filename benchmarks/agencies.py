"""The manual's commands on the agencies' files, beside the data cleaned with pandas.

The folder must hold the files under the names that docs/cli.md uses.
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd

import spstarch
from benchmarks.common import options, show
from spstarch.cli import main as run

PAGE = Path(__file__).parents[1] / "docs" / "cli.md"


def commands() -> dict[str, list[str]]:
    """Each command of the manual's page, by the name of the layer that it writes."""
    text = PAGE.read_text("utf-8").replace("\\\n", " ")
    found = map(shlex.split, re.findall(r"(?m)^spstarch (.*)", text))
    return {Path(words[-1]).stem: words for words in found}


def on_map(
    levels: pd.DataFrame, shapes: gpd.GeoDataFrame, unit: str
) -> spstarch.ML_Adjusted:
    """The fit to the units that have a shape, without those that have gaps."""
    shapes = shapes[shapes[unit].isin(levels.index)].set_index(unit)
    y = levels.loc[shapes.index].to_numpy(float)
    return spstarch.ML_Adjusted(y, w=shapes, returns="log", missing="drop")


def cleaned() -> Iterator[tuple[str, spstarch.ML_Adjusted | spstarch.ML_STGARCH]]:
    states = gpd.read_file("us48.shp")
    by_quarter = partial(pd.DataFrame.pivot, index="state", columns=["yr", "qtr"])
    table = pd.read_csv("zillow_state.csv", index_col="RegionName")
    yield (
        "zillow",
        on_map(table.loc[:, "2009-01-31":"2020-12-31"], states, "STATE_NAME"),
    )
    table = pd.read_table("HPI_PO_state.txt")
    yield (
        "purchases",
        on_map(by_quarter(table, values="index_sa"), states, "STATE_ABBR"),
    )
    table = pd.read_csv("HPI_AT_state.csv", names=["state", "yr", "qtr", "index"])
    table = by_quarter(table.query("yr >= 1990"), values="index")
    yield "transactions", on_map(table, states, "STATE_ABBR")
    table = pd.read_csv(
        "SAINC1.csv", skipinitialspace=True, dtype={"GeoFIPS": str}, na_values="(NA)"
    )
    table = table[table["LineCode"] == 3]
    table.index = table["GeoFIPS"].str[:2]
    yield "incomes", on_map(table.loc[:, "1929":"2020"], states, "STATE_FIPS")

    table = pd.read_table("nama_10r_2gdp.tsv.gz", index_col=0).filter(
        regex="^EUR_HAB,", axis=0
    )
    table = table.apply(lambda column: column.astype(str).str.extract(r"([\d.]+)")[0])
    table.index = table.index.str.removeprefix("EUR_HAB,")
    regions = gpd.read_file("nuts_all.geojson").query("LEVL_CODE == 2")
    yield "regions", on_map(table.iloc[:, ::-1], regions, "NUTS_ID")
    with ZipFile("wdi_pop.zip").open("API_SP.POP.TOTL_DS2_en_csv_v2.csv") as file:
        table = pd.read_csv(file, skiprows=4, index_col="Country Code")
    with ZipFile("ne_110m.zip") as archive:
        layer = next(name for name in archive.namelist() if name.endswith(".shp"))
    yield (
        "countries",
        on_map(
            table.loc[:, "1960":"2016"], gpd.read_file(f"ne_110m.zip!{layer}"), "ISO_A3"
        ),
    )
    table = pd.read_csv("london_hpi.csv", header=1, index_col=0, thousands=",")
    boroughs = gpd.read_file("london_boroughs.geojson")
    yield "boroughs", on_map(table.loc["Jan-95":"Dec-22"].T, boroughs, "GSS_CODE")

    table = pd.read_csv("epa_aqs.csv", parse_dates=["Date"])
    y = table.pivot_table("Daily Mean PM2.5 Concentration", "Site ID", "Date")
    sites = table.groupby("Site ID")[["Site Longitude", "Site Latitude"]].first()
    points = gpd.GeoSeries.from_xy(*sites.to_numpy().T, crs=4326)
    yield "sites", spstarch.ML_STGARCH(y.to_numpy(), w=points, mean="unit")


def differences() -> pd.Series:
    """The largest gap between each command's printed coefficients and pandas's."""
    found = {}
    for name, fit in cleaned():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert run(commands()[name]) == 0
        rows = re.findall(
            r"(?m)^ +\S.*? (-?\d\S+) +\S+ +\S+ +\d\.\d{5}$", printed.getvalue()
        )
        assert len(gpd.read_file(f"{name}.gpkg")) >= fit.n_units
        found[name] = np.abs(np.array(rows[: fit.k], float) - fit.betas.ravel()).max()
    return pd.Series(found)


def main() -> None:
    given = options(__doc__, extend=lambda p: p.add_argument("folder", type=Path))
    with tempfile.TemporaryDirectory() as scratch:
        for folder in (
            given.folder,
            Path(spstarch.datasets.get_path("us48.shp")).parent,
        ):
            shutil.copytree(folder, scratch, dirs_exist_ok=True)
        with contextlib.chdir(scratch):
            show("Largest difference in a coefficient", differences(), 5)


if __name__ == "__main__":
    main()
