"""xarray objects as long tables, by their labels. A grid's cells become shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..limits import check_size
from ..messages import listing, option
from .columns import is_time

CELL = "cell"
_EAST = ("lon", "longitude", "long", "x", "easting", "rlon")


def dimensions(field: Any, time: Any = None) -> tuple[list[Any], Any]:
    """The one or two dimensions of space, north before east, and that of time."""
    dims = [dim for dim in field.dims if field.sizes[dim] > 1]
    dated = [d for d in dims if d == time] or [
        d for d in dims if is_time(field.get_index(d))
    ]
    space = sorted(
        (d for d in dims if d not in dated), key=lambda d: str(d).lower() in _EAST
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
        {CELL: rows} if len(space) == 2 else {space[0]: first.get_index(space[0])[rows]}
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
            **{str(n): dataset[n].to_numpy()[rows] for n in along if n not in frame}
        ), notes
    import geopandas
    import shapely

    north, east = (_edges(first.get_index(dim)) for dim in space)
    is_degrees = str(space[1]).lower() in _EAST[:3]
    if is_degrees:
        north = north.clip(-90, 90)
    row, column = np.divmod(kept, len(east) - 1)
    boxes = shapely.box(east[column], north[row], east[column + 1], north[row + 1])
    notes.append(
        f"The grid's cells are numbered row by row along {space[0]} and {space[1]}."
    )
    return geopandas.GeoDataFrame(
        frame, geometry=boxes.repeat(len(periods)), crs=4326 if is_degrees else None
    ), notes


def _edges(centres: pd.Index) -> Array:
    values = (
        np.asarray(centres, dtype=float)
        if centres.dtype.kind in "iuf"
        else np.array([np.nan])
    )
    if str(centres.name).lower() in _EAST[:3]:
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
