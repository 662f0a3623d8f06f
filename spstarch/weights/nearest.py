"""Nearest neighbours, on the plane or on the sphere. Ties are all kept."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..journal import Journal
from ..limits import check_links
from ..messages import advice
from .matrices import from_pairs

# Distances that differ by less than this share are equal but for rounding.
TIE = 1e-7
_CANDIDATES = 32


def in_degrees(shapes: Array, crs: Any, journal: Journal) -> bool:
    """Whether coordinates are longitude and latitude. Warns if nothing tells."""
    west, south, east, north = shapely.total_bounds(shapes)
    latitude = max(-south, north)
    possible = latitude <= 90.001 and west >= -360.001 and east <= 360.001
    if crs is not None and crs.is_geographic and not possible:
        how = advice(
            python="with set_crs(..., allow_override=True)", command="in a GIS"
        )
        raise InputError(
            "The shapes' CRS says degrees, but their coordinates are out of range. "
            f"Correct it {how}, and check that x is the longitude."
        )
    # Near the equator the plane gives the same neighbours.
    if crs is None and possible and latitude > 15:
        remedy = advice(
            python="call set_crs(4326)", command="assign EPSG:4326 in a GIS"
        )
        journal.warn(
            "The shapes have no CRS, so distances were measured on a plane. If the "
            f"coordinates are degrees, {remedy} for great-circle distances."
        )
    return crs is not None and bool(crs.is_geographic)


def centres(shapes: Array, degrees: bool) -> Array:
    """The centroid of each shape: on the plane, or as a point on the unit sphere."""
    if not degrees:
        return shapely.get_coordinates(shapely.centroid(shapes))
    longitude, latitude = np.radians(_longitude_latitude(shapes)).T
    ring = np.cos(latitude)
    return np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    )


def _longitude_latitude(shapes: Array) -> Array:
    # A shape cut at 180° has its plain centroid on the far side of the Earth.
    bounds = shapely.bounds(shapes)
    cut = (bounds[:, 0] < -90) & (bounds[:, 2] > 90)
    whole = shapes.copy()
    whole[cut] = shapely.transform(shapes[cut], lambda p: p + (p < 0) * [360, 0])
    return shapely.get_coordinates(shapely.centroid(whole))


def nearest_neighbours(points: Array, k: int, journal: Journal) -> Matrix:
    """Link each point to its k nearest, and to any as near as the last of them."""
    n = len(points)
    if k >= n:
        how = advice(python='prepare_weights(shapes, rule="knn", k=...)', command="--k")
        raise InputError(
            f"{k} nearest neighbours need more than {k} units, and there are {n}. "
            f"Choose fewer with {how}."
        )
    check_links(n * k)
    # Units that share a place are all linked, and a search among them is slow.
    crowds = np.unique(points, axis=0, return_counts=True)[1]
    check_links(int(crowds @ (crowds - 1)))
    tree = KDTree(points)
    rounding = 8 * np.finfo(float).eps * np.abs(points).max()
    pending, asked = np.arange(n), k + 2
    rows, columns, coincident = [], [], 0
    while len(pending):
        check_links(len(pending) * min(asked, n))
        distance, index = tree.query(points[pending], min(asked, n))
        within = distance <= distance[:, [k]] * (1 + TIE) + rounding
        done = ~within[:, -1] | (asked >= n)
        coincident += int((done & (distance[:, 1] <= rounding)).sum())
        row, column = np.nonzero(within & done[:, None] & (index != pending[:, None]))
        rows.append(pending[row])
        columns.append(index[row, column])
        pending, asked = pending[~done], 2 * asked
    links = from_pairs(np.concatenate(rows), np.concatenate(columns), n)

    if coincident:
        journal.warn(
            f"{coincident:,} units are coincident: they share their location with "
            "another. They are each other's nearest neighbours, and ties are all kept."
        )
    if tied := np.count_nonzero(np.diff(links.indptr) > k):
        journal.warn(
            f"{tied:,} units have ties for the last of their {k} nearest neighbours. "
            "All tied units were kept, so that the order of the rows does not matter."
        )
    return links


def nearest_shapes(shapes: Array, islands: Array, degrees: bool) -> Matrix:
    """Link each island, both ways, to the shape whose border is nearest."""
    n = len(shapes)
    points = centres(shapes, degrees)
    _, near_centre = KDTree(points).query(points[islands], min(_CANDIDATES, n))
    # A large shape can be the nearest although its centre is far away.
    asker, near_border = shapely.STRtree(shapes).query_nearest(
        shapes[islands], exclusive=True
    )
    rows, columns = [], []
    for i, island in enumerate(islands):
        others = np.setdiff1d(
            np.append(near_centre[i], near_border[asker == i]), island
        )
        local = shapes[np.append(island, others)]
        if degrees:
            local = _project_around_first(local)
        distance = shapely.distance(local[0], local[1:])
        nearest = others[distance <= distance.min() * (1 + TIE)]
        rows.append(np.full(len(nearest), island))
        columns.append(nearest)
    links = from_pairs(np.concatenate(rows), np.concatenate(columns), n)
    return (links + links.T).sign()


def _project_around_first(shapes: Array) -> Array:
    """Project shapes so that distances from the first are great-circle distances."""
    from pyproj import Proj

    longitude, latitude = _longitude_latitude(shapes[:1])[0]
    project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, R=6_371_000)
    return shapely.transform(shapes, lambda p: np.column_stack(project(*p.T)))
