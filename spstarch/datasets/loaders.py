"""Find and load the example data."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..exceptions import require_choice

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FOLDERS = {
    "us48.shp": "us_income",
    "us48.shx": "us_income",
    "us48.dbf": "us_income",
    "usjoin.csv": "us_income",
    "state_sizes.csv": "us_income",
    "lucas_sales.csv.gz": "house_sales",
    "wind_cells.geojson": "winds",
    "winds.csv": "winds",
}


def get_path(name: str) -> Path:
    """Give the path of an example file.

    Parameters
    ----------
    name : str
        ``"us48.shp"`` (or its ``.shx`` or ``.dbf``) and ``"usjoin.csv"`` hold the US
        incomes, and ``"state_sizes.csv"`` the states' population and area.
        ``"wind_cells.geojson"`` and ``"winds.csv"`` hold the winds, and
        ``"lucas_sales.csv.gz"`` the house sales.

    Returns
    -------
    pathlib.Path
        The file, with a README and the licence beside it.

    Examples
    --------
    >>> from spstarch import datasets
    >>> datasets.get_path("us48.shp").is_file()
    True
    """
    require_choice("name", name, list(_FOLDERS))
    here = Path(__file__).resolve().parent
    installed = here / "data" / _FOLDERS[name]
    in_checkout = here.parents[1] / "datasets" / _FOLDERS[name]
    return (installed if installed.is_dir() else in_checkout) / name


def load_us_income() -> GeoDataFrame:
    """Load income per head in the 48 contiguous US states, 1929 to 2009.

    Returns
    -------
    geopandas.GeoDataFrame
        One row a state and year: ``state`` (its name), ``fips`` (text), ``year``,
        ``income`` (current dollars), ``geometry``, and the state's ``population`` in
        2010 and ``area_km2``. The coordinates are degrees; the source states no
        reference system.

    Notes
    -----
    The data are libpysal's ``us_income`` example, under the BSD 3-Clause licence.
    Population and area are the US Census Bureau's, from the R package spData (CC0).

    Examples
    --------
    >>> from spstarch import datasets
    >>> datasets.load_us_income().drop(columns="geometry").head(2)
         state fips  year  income  population  area_km2
    0  Alabama   01  1929     323     4712651    133709
    1  Alabama   01  1930     267     4712651    133709
    """
    import geopandas as gpd

    states = gpd.read_file(get_path("us48.shp")).rename(
        columns={"STATE_NAME": "state", "STATE_FIPS": "fips"}
    )
    incomes = (
        pd.read_csv(get_path("usjoin.csv"))
        .drop(columns="STATE_FIPS")
        .rename(columns={"Name": "state"})
        .melt("state", var_name="year", value_name="income")
        .astype({"year": "int64"})
    )
    panel = states.merge(incomes, on="state", validate="one_to_many")
    panel = panel.sort_values(["state", "year"], ignore_index=True)
    sizes = pd.read_csv(get_path("state_sizes.csv"), dtype={"fips": str})
    panel = panel[["state", "fips", "year", "income", "geometry"]]
    return panel.join(sizes.set_index("fips"), on="fips")


def load_house_sales() -> GeoDataFrame:
    """Load 25,357 house sales in Lucas County, Ohio, from 1993 to October 1998.

    Returns
    -------
    geopandas.GeoDataFrame
        One row a sale: ``date``, ``price`` (dollars), ``floor_area`` and ``lot_size``
        (square feet), ``year_built``, ``beds``, ``baths``, the kind of ``garage``, and
        the house as a point in WGS 84.

    Notes
    -----
    The data are the county auditor's, as ``house`` in the R package spData (CC0).

    Examples
    --------
    >>> from spstarch import datasets
    >>> sales = datasets.load_house_sales()
    >>> len(sales), int(sales["price"].median())
    (25357, 65500)
    """
    import geopandas as gpd

    sales = pd.read_csv(get_path("lucas_sales.csv.gz"), parse_dates=["date"])
    points = gpd.points_from_xy(sales.pop("lon"), sales.pop("lat"), crs="EPSG:4326")
    return gpd.GeoDataFrame(sales, geometry=points)


def load_winds() -> GeoDataFrame:
    """Load monthly winds over the North-East Atlantic and western Europe.

    Returns
    -------
    geopandas.GeoDataFrame
        One row for each of 170 cells of 2.5 degrees and each month from 1982 to 1992:
        ``cell``, ``month`` (a monthly period), the eastward wind ``u`` and the
        northward wind ``v`` (m/s), and ``geometry``.

    Notes
    -----
    The data are cut from ``monthly_navy_winds``, which NOAA/PMEL/TMAP distributes
    with Ferret, in the public domain.

    Examples
    --------
    >>> from spstarch import datasets
    >>> winds = datasets.load_winds()
    >>> winds["cell"].nunique(), winds["month"].nunique()
    (170, 132)
    """
    import geopandas as gpd

    cells = gpd.read_file(get_path("wind_cells.geojson"))
    winds = pd.read_csv(get_path("winds.csv"))
    winds["month"] = pd.to_datetime(winds["month"], format="%Y-%m").dt.to_period("M")
    panel = cells.merge(winds, on="cell", validate="one_to_many")
    return panel[["cell", "month", "u", "v", "geometry"]]
