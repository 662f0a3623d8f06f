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
    "wind_cells.geojson": "winds",
    "winds.csv": "winds",
}


def get_path(name: str) -> Path:
    """Give the path of an example file.

    Parameters
    ----------
    name : str
        ``"us48.shp"`` (or its ``.shx`` or ``.dbf``) and ``"usjoin.csv"`` hold the US
        incomes. ``"wind_cells.geojson"`` and ``"winds.csv"`` hold the winds.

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
        ``income`` (current dollars) and ``geometry``. The coordinates are degrees;
        the source states no reference system.

    Notes
    -----
    The data are libpysal's ``us_income`` example, under the BSD 3-Clause licence.

    Examples
    --------
    >>> from spstarch import datasets
    >>> datasets.load_us_income().drop(columns="geometry").head(2)
         state fips  year  income
    0  Alabama   01  1929     323
    1  Alabama   01  1930     267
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
    return panel[["state", "fips", "year", "income", "geometry"]]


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
