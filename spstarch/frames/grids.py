"""xarray objects as long tables, by their labels. A grid's cells become shapes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..limits import check_size
from ..messages import listing, option
from .columns import is_longitude, is_time

CELL = "cell"
_EAST = ("x", "longitude", "easting", "rlon", "projection_x_coordinate")


def dimensions(field: Any, time: Any = None) -> tuple[list[Any], Any]:
    """The one or two dimensions of space, north before east, and that of time."""
    dims = [dim for dim in field.dims if field.sizes[dim] > 1]
    dated = [d for d in dims if d == time] or [
        d for d in dims if is_time(field.get_index(d)) or _axis(field[d]) == "T"
    ]
    space = sorted(
        (d for d in dims if d not in dated), key=lambda d: _axis(field[d]) == "X"
    )
    if len(dated) != 1 or len(space) not in (1, 2):
        raise InputError(
            f"The array has the dimensions {listing(dims)}, but needs one of time and "
            f"one or two of space. Name that of time with {option('time')}, and select "
            "one value of any other."
        )
    return space, dated[0]


def long_table(
    dataset: Any, names: Sequence[Any], time: Any = None
) -> tuple[pd.DataFrame, list[str]]:
    """Columns for the place, the period and each variable, and notes on what was done.

    A grid's cells are numbered row by row. Places where the first variable has no
    value at all are left out.
    """
    first = dataset[names[0]]
    space, time = dimensions(first, time)
    periods = first.get_index(time)
    check_size(first.size // len(periods), len(periods), len(names) - 1)
    values = {
        name: dataset[name]
        .broadcast_like(first)
        .squeeze(drop=True)
        .transpose(*space, time)
        .to_numpy()
        .reshape(-1, len(periods))
        for name in names
    }
    kept = np.flatnonzero(~pd.isna(values[names[0]]).all(axis=1))
    notes = []
    if masked := len(values[names[0]]) - len(kept):
        notes.append(
            f"Left out {masked:,} masked places, which have no value in any period."
        )
    rows = kept.repeat(len(periods))
    place = (
        {CELL: rows}
        if len(space) == 2
        else {space[0]: _as_text(first.get_index(space[0]))[rows]}
    )
    frame = pd.DataFrame(
        {
            **place,
            time: periods[np.tile(np.arange(len(periods)), len(kept))],
            **{name: grid[kept].ravel() for name, grid in values.items()},
        }
    )
    if len(space) == 1:
        along = [
            name for name, each in dataset.variables.items() if each.dims == (space[0],)
        ]
        return frame.assign(
            **{
                str(n): _as_text(dataset[n].to_numpy())[rows]
                for n in along
                if n not in frame
            }
        ), notes
    import geopandas
    import shapely

    is_degrees = _is_degrees_east(first[space[1]])
    north, east = (
        _edges(first.get_index(space[0])),
        _edges(first.get_index(space[1]), is_degrees),
    )
    if is_degrees:
        north = north.clip(-90, 90)
    row, column = np.divmod(kept, len(east) - 1)
    boxes = shapely.box(east[column], north[row], east[column + 1], north[row + 1])
    notes.append(
        f"The grid's cells are numbered row by row along {space[0]} and {space[1]}."
    )
    return geopandas.GeoDataFrame(
        frame,
        geometry=boxes.repeat(len(periods)),
        crs=_grid_mapping(dataset, first) or (4326 if is_degrees else None),
    ), notes


def mapping_name(field: Any) -> Any:
    """The name of the variable that holds a field's reference system, if any."""
    return field.attrs.get("grid_mapping", field.encoding.get("grid_mapping"))


def _grid_mapping(dataset: Any, field: Any) -> Any:
    import pyproj

    with suppress(KeyError, pyproj.exceptions.CRSError):
        return pyproj.CRS.from_cf(dataset[mapping_name(field) or ""].attrs)
    return None


def _axis(coordinate: Any) -> str:
    """The CF axis: as declared, or "X" for what is called or measured as eastward."""
    names = {str(coordinate.name).lower(), coordinate.attrs.get("standard_name")}
    if "time" in names:
        return "T"
    is_east = names & set(_EAST) or _is_degrees_east(coordinate)
    return str(coordinate.attrs.get("axis", "X" if is_east else "")).upper()


def _is_degrees_east(coordinate: Any) -> bool:
    units = str(coordinate.attrs.get("units", "")).lower()
    is_east = re.fullmatch(r"degrees?_?e(ast)?", units)
    return bool(is_east) or is_longitude(coordinate.name)


def _as_text(values: Any) -> Any:
    """NetCDF keeps names as bytes."""
    if not (len(values) and isinstance(values[0], bytes)):
        return values
    return np.array([each.decode(errors="replace").strip() for each in values], object)


def _edges(centres: pd.Index, wraps: bool = False) -> Array:
    values = (
        np.asarray(centres, dtype=float)
        if centres.dtype.kind in "iuf"
        else np.array([np.nan])
    )
    if wraps:
        values = np.unwrap(values, period=360)
    steps = np.diff(values)
    if not (steps.size and ((steps > 0).all() or (steps < 0).all())):
        raise InputError(
            f"The grid's {centres.name} is not a run of coordinates in order. Sort the "
            "array by it, or select one value."
        )
    return np.concatenate(
        [
            values[:1] - steps[0] / 2,
            values[:-1] + steps / 2,
            values[-1:] + steps[-1] / 2,
        ]
    )
