"""Shapes that lie within others, as regions do within their country."""

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array
from ..exceptions import InputError
from ..journal import Journal
from ..limits import check_links
from ..messages import advice, count_units, option

# Maps of different levels are generalised differently, so nesting is never exact.
_INSIDE, _SLACK = 0.8, 0.1
_FILLED = 0.3
_TRIAL_SHAPES = 100


def check_overlaps(shapes: Array, units: pd.Index, journal: Journal) -> None:
    """Refuse a map with several levels, and warn of a few shapes on top of others."""
    if len(shapes) < 2:
        return
    tree, bounds, area = (
        shapely.STRtree(shapes),
        shapely.bounds(shapes),
        shapely.area(shapes),
    )
    trial = shapes[:: len(shapes) // _TRIAL_SHAPES + 1]
    check_links(int(tree.query(trial).shape[1] / len(trial) * len(shapes)))
    inner, outer = tree.query(shapely.points((bounds[:, :2] + bounds[:, 2:]) / 2))
    slack = _SLACK * (bounds[inner, 2:] - bounds[inner, :2])
    within = (bounds[inner, :2] + slack >= bounds[outer, :2]) & (
        bounds[inner, 2:] - slack <= bounds[outer, 2:]
    )
    possible = (
        within.all(axis=1) & (inner != outer) & (area[inner] < 0.999 * area[outer])
    )
    inner, outer = inner[possible], outer[possible]
    possible = shapely.intersects(
        shapes[outer], shapely.point_on_surface(shapes[inner])
    )
    inner, outer = inner[possible], outer[possible]
    nested = (
        shapely.area(shapely.intersection(shapes[inner], shapes[outer]))
        > _INSIDE * area[inner]
    )
    inner, outer = inner[nested], outer[nested]
    filled = np.bincount(outer, area[inner], len(shapes)) > _FILLED * area
    if filled.any():
        remedy = advice(
            python="Keep the shapes of one level",
            command="Choose one level with --layer-where",
        )
        error = InputError(
            f"The shapes of {count_units(units[filled])} contain other units, as a "
            "country does its regions. They would pass for neighbours, and inflate "
            f"rho. {remedy}."
        )
        error._units = tuple(units[filled])
        raise error
    _refuse_copies(shapes, units)
    if inner.size:
        journal.warn(
            f"The shapes of {count_units(units[np.unique(inner)])} lie on top of "
            "larger ones. If those units' data include theirs, leave one of each pair "
            "out."
        )


def _refuse_copies(shapes: Array, units: pd.Index) -> None:
    """Refuse repeated polygons, which would become each other's neighbours."""
    suspects = pd.DataFrame(shapely.bounds(shapes)).duplicated(keep=False).to_numpy()
    outlines = pd.Index(shapely.to_wkb(shapely.normalize(shapes[suspects])))
    copies = units[suspects][outlines.duplicated(keep=False)]
    if len(copies):
        raise InputError(
            f"The shapes of {count_units(copies)} are copies of one another. Give each "
            "unit one shape of its own. If the shapes come from a long frame, name its "
            f"id column with {option('unit')}."
        )
