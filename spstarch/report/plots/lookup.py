"""Find the units, periods and shapes that a plot is asked to show."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...core.result import Result
from ...exceptions import InputError
from ...frames import ids
from ...messages import listing
from ...panel.matching.by_columns import text_ids
from ..shapes import Drawing, for_drawing


def unit_position(result: Result, unit: object) -> int:
    if (found := _position(unit, result.units)) is None:
        known = listing(map(repr, result.units))
        raise InputError(f"There is no unit {unit!r}. Use one of {known}.")
    return found


def period_position(result: Result, period: object) -> int:
    if (found := _position(period, result.periods)) is None:
        first, last = result.periods.astype(str)[[0, -1]]
        raise InputError(
            f"{period!r} is not one of the fitted periods. Use one from {first} to "
            f"{last}. Any earlier ones only supplied lags."
        )
    return found


def shapes_to_draw(result: Result, geometry: Any) -> Drawing:
    """A shape for each unit, in the model's order. The user's own get no insets."""
    if geometry is not None:
        shapes = _matched(geometry, result.units)
    elif (shapes := result.geometry) is None:
        raise InputError(
            "This model was fitted without shapes, so there is nothing to map. Pass "
            "geometry=, a GeoDataFrame or GeoSeries indexed by the units' ids."
        )
    if (absent := ~np.isfinite(shapes.bounds.to_numpy()).all(axis=1)).any():
        raise InputError(
            f"The shapes of {listing(result.units[absent])} are missing or empty. Pass "
            "geometry= with a shape for every unit."
        )
    return for_drawing(shapes, result.places if geometry is None else None)


def _matched(geometry: Any, units: pd.Index) -> Any:
    import geopandas

    if not isinstance(geometry, geopandas.GeoDataFrame | geopandas.GeoSeries):
        raise InputError(
            "geometry must be a GeoDataFrame or GeoSeries, not "
            f"{type(geometry).__name__}. Open a file with spstarch.read_file first."
        )
    if units.name in getattr(geometry, "columns", ()):
        geometry = geometry.set_index(units.name)
    elif ids.is_default(geometry.index) and isinstance(geometry, pd.DataFrame):
        holders = [c for c in text_ids(geometry) if ids.find(units, c) is not None]
        if len(holders) == 1:
            geometry = geometry.set_axis(holders[0])
    # Row numbers could pass for numeric ids, and put values in the wrong places.
    if ids.is_default(geometry.index) and not ids.is_default(units):
        raise InputError(
            f"geometry has no ids to match with the units ({listing(units, 3)}). Pass "
            'geometry=shapes.set_index("name of the id column").'
        )
    offered = ids.as_index(geometry.index)
    ids.require_distinct(offered, "geometry", "Keep one row for each unit.")
    return geometry.geometry.iloc[ids.match(units, offered, "geometry")]


def _position(label: Any, labels: pd.Index) -> int | None:
    """The one place of a label, if any. It may be written as "1990" for 1990."""
    with suppress(KeyError, TypeError, pd.errors.InvalidIndexError):
        # Among dates, "1990" stands for every period of that year.
        found = np.arange(len(labels))[labels.get_loc(label)]
        return int(found.item()) if found.size == 1 else None
    alike = np.flatnonzero(ids.keys(labels) == ids.key(label))
    return int(alike[0]) if alike.size == 1 else None
