"""Read a NetCDF file, as the CF conventions and the netCDF4 library define it."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...extras import optional
from ...frames.grids import long_table
from ...limits import check_file_cells
from ...messages import listing, option
from .options import Reading
from .sheet import Sheet

_SIGNATURES = (b"CDF", b"\x89HDF")
_COUNTED = re.compile(r"(month|year)s? since (\d+)-(\d+)")


def read_netcdf(path: Path, sheet: Sheet, reading: Reading) -> None:
    """A row for each place and period, with the variables that vary over both."""
    with path.open("rb") as file:
        if not file.read(4).startswith(_SIGNATURES):
            raise sheet.error(
                "its content is not that of a NetCDF file. Export it again."
            )
    xarray = optional("xarray", "NetCDF files need", "xarray netCDF4")
    fills = optional("netCDF4", "NetCDF files need", "xarray netCDF4").default_fillvals
    with xarray.open_dataset(path, engine="netcdf4", decode_cf=False) as stored:
        for variable in stored.data_vars.values():
            kind = variable.dtype.str[1:]
            # Cells that were never written hold a default, which xarray leaves in.
            # A byte has no value to spare for one.
            if variable.ndim > 1 and kind in fills and variable.dtype.itemsize > 1:
                variable.attrs.setdefault(
                    "_FillValue", variable.dtype.type(fills[kind])
                )
        dataset = xarray.decode_cf(_with_months(stored))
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
        cut = [n for n in names[1:] if frame[n].count() < int(dataset[n].count())]
    sheet.keep(frame)
    if cut:
        sheet.warnings.append(
            f"{sheet.name}: the places where {names[0]} is masked were left out, but "
            f"{listing(cut)} has values there. To keep them, give "
            f"{option('layer', cut[0])}."
        )
    for note in notes:
        sheet.note(note[0].lower() + note[1:])


def _with_months(stored: Any) -> Any:
    """Times in "months since" or "years since" as dates. xarray refuses those."""
    for name in list(stored.indexes):
        if found := _COUNTED.match(str(stored[name].attrs.get("units", "")).strip()):
            counts = stored[name].to_numpy() * (12 if found[1] == "year" else 1)
            months = (int(found[2]) - 1970) * 12 + int(found[3]) - 1
            months = months + np.floor(counts + 0.01).astype(int)
            if np.unique(months).size < months.size:
                continue  # These steps are no months, and xarray will say so.
            dates = pd.DatetimeIndex(
                months.astype("datetime64[M]").astype("datetime64[s]")
            )
            stored = stored.assign_coords({name: dates.as_unit("ns")})
    return stored
