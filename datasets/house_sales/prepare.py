"""Take the house sales, and the states' sizes, from spData. See README.md."""

import argparse
import warnings
import zlib
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rdata

HERE = Path(__file__).parent
SOURCE = "usr/lib/R/site-library/spData/data/Rdata"
COPYRIGHT = "usr/share/doc/r-cran-spdata/copyright"
OHIO_NORTH = "EPSG:2834"
QUALITIES = {
    "TLA": "floor_area",
    "lotsize": "lot_size",
    "yrbuilt": "year_built",
    "beds": "beds",
    "baths": "baths",
}


def read_object(database: Path, name: str) -> Any:
    """One object of an installed R package, which packs each after its length."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor")
        start, size = rdata.read_rds(database.with_suffix(".rdx"))["variables"][name]
        packed = database.with_suffix(".rdb").read_bytes()[start + 4 : start + size]
        parsed = rdata.parser.parse_data(zlib.decompress(packed), extension=".rds")
        return rdata.conversion.convert(parsed)


def write_sales(house: Any) -> None:
    given = house.data.reset_index(drop=True)
    points = gpd.points_from_xy(*np.asarray(house.coords).T, crs=OHIO_NORTH)
    points = points.to_crs("EPSG:4326")
    dates = pd.to_datetime(given["sdate"].astype(int).astype(str), format="%y%m%d")
    sales = pd.DataFrame({"date": dates, "price": given["price"].astype(int)})
    sales[list(QUALITIES.values())] = given[list(QUALITIES)].astype(int)
    sales = sales.assign(garage=given["garage"], lon=points.x, lat=points.y)
    sales.sort_values("date", kind="stable").to_csv(
        HERE / "lucas_sales.csv.gz",
        index=False,
        float_format="%.5f",
        lineterminator="\n",
        compression={"method": "gzip", "mtime": 0},
    )


def write_sizes(states: pd.DataFrame) -> None:
    names = {"GEOID": "fips", "total_pop_10": "population", "AREA": "area_km2"}
    sizes = states.loc[states["NAME"] != "District of Columbia", list(names)]
    sizes.rename(columns=names).sort_values("fips").to_csv(
        HERE.parent / "us_income" / "state_sizes.csv",
        index=False,
        float_format="%.0f",
        lineterminator="\n",
    )


def write_notice(source: Path) -> None:
    """Keep the paragraphs that cover the data, and not those on Debian's packaging."""
    paragraphs = source.read_text(encoding="utf-8").split("\n\n")
    kept = [text for text in paragraphs if not text.startswith("Files: debian")]
    (HERE / "LICENSE.txt").write_text("\n\n".join(kept), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path, help="the unpacked r-cran-spdata")
    package = parser.parse_args().package
    write_sales(read_object(package / SOURCE, "house"))
    write_sizes(read_object(package / SOURCE, "us_states"))
    write_notice(package / COPYRIGHT)


if __name__ == "__main__":
    main()
