"""Cut the North-East Atlantic out of NOAA's monthly winds. See README.md."""

import argparse
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.io import netcdf_file

HERE = Path(__file__).parent
SOURCE = "usr/share/ferret-vis/data/monthly_navy_winds.cdf"
COPYRIGHT = "usr/share/doc/ferret-datasets/copyright"
WEST, EAST, SOUTH, NORTH = -30.0, 10.0, 40.0, 62.5
HALF_CELL = 1.25


def write_data(source: Path) -> None:
    with netcdf_file(source, mmap=False, maskandscale=True) as file:
        data = {name: variable[:] for name, variable in file.variables.items()}
        origin = file.variables["TIME"].units.decode().removeprefix("hour since ")
    hours = pd.to_timedelta(data["TIME"].astype(float), unit="h")
    months = (pd.Timestamp(origin) + hours).to_period("M")

    lon, lat = np.meshgrid((data["FNOCX"] + 180) % 360 - 180, data["FNOCY"])
    inside = (lon >= WEST) & (lon <= EAST) & (lat >= SOUTH) & (lat <= NORTH)
    order = np.lexsort((lon[inside], -lat[inside]))
    lon, lat = (np.asarray(axis[inside][order], float) for axis in (lon, lat))
    cells = [f"c{number:03}" for number in range(1, len(order) + 1)]

    squares = shapely.box(
        lon - HALF_CELL, lat - HALF_CELL, lon + HALF_CELL, lat + HALF_CELL
    )
    layer = gpd.GeoDataFrame(
        {"cell": cells, "lon": lon, "lat": lat}, geometry=squares, crs="EPSG:4326"
    )
    layer.to_file(HERE / "wind_cells.geojson")

    table = pd.DataFrame(
        {
            name: data[variable][:, inside][:, order].T.ravel().astype(float)
            for name, variable in (("u", "UWND"), ("v", "VWND"))
        },
        index=pd.MultiIndex.from_product([cells, months], names=["cell", "month"]),
    )
    table.to_csv(HERE / "winds.csv", float_format="%.3f", lineterminator="\n")


def write_notice(source: Path) -> None:
    """Keep the paragraphs that cover the data: origin, holder and agreement."""
    kept = ("Format:", "Copyright:", "Ferret License Agreement:")
    paragraphs = source.read_text(encoding="utf-8").split("\n\n")
    notice = "\n\n".join(text for text in paragraphs if text.startswith(kept))
    (HERE / "LICENSE.txt").write_text(notice + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path, help="the unpacked ferret-datasets")
    package = parser.parse_args().package
    write_data(package / SOURCE)
    write_notice(package / COPYRIGHT)


if __name__ == "__main__":
    main()
