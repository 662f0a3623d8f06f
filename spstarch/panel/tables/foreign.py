"""The user's arguments, as the pandas frames and arrays that the layouts read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import InputError
from ...frames.coerce import as_pandas, is_a, numbers, shapes_of
from ...frames.columns import as_names, has_labels, is_latitude, is_longitude, labels_in
from ...frames.grids import dimensions, long_table, mapping_name
from ...frames.ids import as_index
from ...journal import Journal, Routine
from ...messages import listing, option


@dataclass(frozen=True, eq=False)
class Arguments:
    """The arguments that say where the data are."""

    y: Any
    x: Any
    data: Any
    unit: Any
    time: Any


def as_frames(given: Arguments, journal: Journal) -> Arguments:
    """The same data, from polars, Arrow, xarray or spreg."""
    x = (
        [as_pandas(each) for each in given.x]
        if isinstance(given.x, list)
        else as_pandas(given.x)
    )
    given = replace(given, y=as_pandas(given.y), x=x, data=as_pandas(given.data))
    if is_spreg_model(given.y):
        return replace(given, y=_residuals(given.y, journal))
    if is_a(given.data, "xarray", "Dataset") or is_a(given.y, "xarray", "DataArray"):
        return _from_xarray(given, journal)
    return given


def tidied(given: Arguments, unmatched: str, journal: Journal) -> Arguments:
    """The data as pandas objects, less any rows without an id that may be dropped."""
    given = as_frames(given, journal)
    return without_nameless(given, journal) if unmatched == "drop" else given


def is_spreg_model(value: Any) -> bool:
    return any(kind.__module__.startswith("spreg.") for kind in type(value).__mro__)


def with_points(
    given: Arguments, w: Any, coords: Any, journal: Journal
) -> tuple[Arguments, Any]:
    """The data and `w`, with points from two columns of the data, or else of `w`."""
    frame, names = given.y if given.data is None else given.data, as_names(coords) or []

    def has_coords(table: Any) -> bool:
        return isinstance(table, pd.DataFrame) and all(
            has_labels(table, n) for n in names
        )

    if has_coords(stations := as_pandas(w)) and not has_coords(frame):
        return given, as_points(stations, names, journal)
    located = as_points(frame, names, journal)
    if given.data is None:
        return replace(given, y=located.drop(columns=names, errors="ignore")), w
    return replace(given, data=located), w


def as_points(frame: Any, names: list[Any], journal: Journal) -> Any:
    """A table with a point for each row, from the columns of these names."""
    import geopandas

    if len(names) != 2 or not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{option('coords')} takes two columns of the data: longitude or x, then "
            "latitude or y."
        )
    if is_latitude(names[0]) and is_longitude(names[1]):
        raise InputError(
            f"Longitude comes first. Use {option('coords', tuple(names[::-1]))}."
        )._mended_by(option("coords", names[::-1]))
    east, north = (
        numbers(
            pd.Series(labels_in(frame, name, str(option("coords")))), f"Column {name!r}"
        )
        for name in names
    )
    is_degrees = is_longitude(names[0])
    journal.note(
        Routine(
            f"The units are points at {listing(names)}{', in degrees' * is_degrees}."
        )
    )
    points = geopandas.points_from_xy(east, north, crs=4326 if is_degrees else None)
    points[np.isnan(east + north)] = None
    spent = [] if (old := shapes_of(frame)) is None else [old.name]
    return geopandas.GeoDataFrame(
        pd.DataFrame(frame).drop(columns=spent), geometry=points
    )


def without_nameless(given: Arguments, journal: Journal) -> Arguments:
    """The data without the rows that have no id."""
    frame = given.y if given.data is None else given.data
    if not (isinstance(frame, pd.DataFrame) and has_labels(frame, given.unit)):
        return given
    if not (blank := np.asarray(pd.isna(labels_in(frame, given.unit, "")))).any():
        return given
    journal.warn(f"Left out {blank.sum():,} rows that have no id.")
    return replace(given, **{"y" if given.data is None else "data": frame[~blank]})


def _residuals(model: Any, journal: Journal) -> Any:
    periods = getattr(model, "t", None)
    residuals = np.asarray(getattr(model, "e_filtered", getattr(model, "u", ())))
    if not isinstance(periods, int | np.integer) or residuals.shape[1:] != (1,):
        raise InputError(
            f"y is a {type(model).__name__}, which is not one of spreg's panel models. "
            "Fit one, such as ML_LagFE."
        )
    kind = (
        "spatially filtered residuals" if hasattr(model, "e_filtered") else "residuals"
    )
    journal.note(f"y is the {kind} of spreg's {type(model).__name__}.")
    values = residuals.reshape(int(periods), -1).T
    # spreg takes its rows in the order of the weights, but seldom keeps those.
    ids = getattr(getattr(model, "w", None), "id_order", None)
    return values if ids is None else pd.DataFrame(values, as_index(ids))


def _from_xarray(given: Arguments, journal: Journal) -> Arguments:
    import xarray

    parts = list(given.x.values()) if isinstance(given.x, xarray.Dataset) else given.x
    parts = (
        [] if parts is None else parts if isinstance(parts, list | tuple) else [parts]
    )
    fields = [_field(each, given.data) for each in (given.y, *parts)]
    y = fields[0]
    if is_a(given.data, "xarray", "Dataset"):
        # These describe the places, though they need not be coordinates.
        extra = {given.unit, mapping_name(y)} & set(given.data.data_vars)
        y = fields[0] = y.assign_coords({name: given.data[name] for name in extra})
    if not y.coords and all(str(dim).startswith("dim_") for dim in y.dims):
        return replace(
            given, y=y.to_numpy(), x=[each.to_numpy() for each in fields[1:]] or None
        )
    names = [
        str(f.name) if f.name is not None else f"var_{i}" if i else "dep_var"
        for i, f in enumerate(fields)
    ]
    if len(set(names)) < len(names) or any(set(f.dims) - set(y.dims) for f in fields):
        raise InputError(
            "Give each array in x its own name, and no dimension that y lacks."
        )
    dataset = xarray.Dataset(
        {
            name: y if field is y else field.reindex_like(y).reset_coords(drop=True)
            for name, field in zip(names, fields, strict=True)
        }
    )
    frame, notes = long_table(dataset, names, given.time)
    journal.include(Journal(notes))
    time = dimensions(y, given.time)[1]
    places = [name for name in frame if name not in (*names, time, "geometry")]
    if given.unit is not None and given.unit not in places:
        raise InputError(
            f"{option('unit', given.unit)} is not a coordinate of the places. Give "
            f"one of {listing(places)}, or leave it out."
        )
    return Arguments(names[0], names[1:], frame, given.unit or places[0], time)


def _field(value: Any, data: Any) -> Any:
    if is_a(value, "xarray", "DataArray"):
        return value
    if is_a(data, "xarray", "Dataset") and isinstance(value, str) and value in data:
        return data[value]
    raise InputError(
        "With xarray, y and each part of x must be a DataArray, or the name of a "
        "variable in data=."
    )
