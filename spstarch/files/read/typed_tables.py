"""Read the tables that know their own column types: Parquet, Stata and NetCDF."""

from pathlib import Path

import pandas as pd

from ...extras import optional
from ...frames.grids import long_table
from ...limits import check_file_cells
from .options import Reading
from .sheet import Sheet

_NETCDF = (b"CDF", b"\x89HDF")


def read_parquet(path: Path, sheet: Sheet, _: Reading) -> None:
    import geopandas as gpd
    from pyarrow.parquet import read_metadata

    about = read_metadata(path)
    check_file_cells(sheet.name, about.num_rows, about.num_columns)
    frame = (
        gpd.read_parquet(path)
        if b"geo" in (about.metadata or {})
        else pd.read_parquet(path)
    )
    # A named index holds ids or periods.
    sheet.keep(frame.reset_index(drop=not any(frame.index.names)))


def read_stata(path: Path, sheet: Sheet, _: Reading) -> None:
    """Labelled values become categories with no order, as Stata's own factors have."""
    with pd.read_stata(path, order_categoricals=False, iterator=True) as reader:
        columns = len(reader.variable_labels())
        # pandas reads the count of rows with the header, but does not publish it.
        check_file_cells(sheet.name, getattr(reader, "_nobs", 0), columns)
        sheet.keep(reader.read())


def read_netcdf(path: Path, sheet: Sheet, reading: Reading) -> None:
    """A row for each place and period, with the variables that vary over both."""
    with path.open("rb") as file:
        if not file.read(4).startswith(_NETCDF):
            raise sheet.error(
                "its content is not that of a NetCDF file. Export it again."
            )
    xarray = optional("xarray", "NetCDF files need", "xarray netCDF4")
    optional("netCDF4", "NetCDF files need", "xarray netCDF4")
    with xarray.open_dataset(path, engine="netcdf4") as dataset:
        fields = dataset.data_vars
        names = (
            [reading.layer]
            if reading.layer
            else sorted(fields, key=lambda name: -fields[name].size)
        )
        first = fields[
            sheet.choose(list(fields), names[0] if names else None, "variable")
        ]
        names = [name for name in names if set(fields[name].dims) == set(first.dims)]
        check_file_cells(sheet.name, first.size, len(names) + first.ndim)
        frame, notes = long_table(dataset, names)
    sheet.keep(frame)
    for note in notes:
        sheet.note(note[0].lower() + note[1:])
