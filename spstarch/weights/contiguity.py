"""Queen and rook neighbours that survive small flaws in digitising."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ..arrays import Array, Matrix
from ..journal import Journal, Routine, quietly
from ..messages import counted
from .matrices import from_pairs

# Shapes closer than this share of a typical shape's size count as touching.
TOLERANCE = 1e-6


def contiguity(shapes: Array, rook: bool, journal: Journal) -> Matrix:
    """Link shapes that share a point or, for `rook`, a stretch of border."""
    n = len(shapes)
    bounds = shapely.bounds(shapes)
    tolerance = TOLERANCE * np.median(np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T))
    boxes = shapely.box(*(bounds + tolerance * np.array([-1, -1, 1, 1])).T)
    left, right = shapely.STRtree(shapes).query(boxes)
    left, right = left[left < right], right[left < right]
    if rook:
        # A corner within the tolerance is a few tolerances long. A border is longer.
        shortest = 100 * tolerance
        overlap = np.minimum(bounds[left, 2:], bounds[right, 2:])
        overlap -= np.maximum(bounds[left, :2], bounds[right, :2])
        possible = overlap.max(axis=1) > shortest / 4
        left, right = left[possible], right[possible]
    if len(left) == 0:
        return from_pairs(left, right, n)

    # Shared vertices settle most pairs, far faster than distances do.
    linked = np.ravel(_sharing(shapes, edges=rook)[left, right]) > 0
    doubtful = np.flatnonzero(~linked)
    near = shapely.dwithin(shapes[left[doubtful]], shapes[right[doubtful]], tolerance)
    mended = doubtful[near]
    if rook:
        widened = shapely.buffer(shapes[right[mended]], tolerance, quad_segs=1)
        common = shapely.intersection(shapes[left[mended]], widened)
        mended = mended[shapely.length(common) > shortest]
    if len(mended):
        journal.warn(
            Routine(
                "Shapes that touch, overlap or lie within a tolerance of "
                f"{tolerance:.1g} "
                "map units count as neighbours even with no "
                f"{'edge' if rook else 'vertex'}"
                f" in common. Links mended in this way: {len(mended):,}.",
                f"mended {counted(len(mended), 'border')}",
            )
        )
    linked[mended] = True
    links = from_pairs(left[linked], right[linked], n)
    return links + links.T


def around_the_globe(
    links: Matrix, shapes: Array, rook: bool, journal: Journal
) -> Matrix:
    """Add the links across the meridian at which a map of the whole Earth is cut."""
    west, _, east, _ = shapely.bounds(shapes).T
    if abs(east.max() - west.min() - 360) > 1e-4:
        return links
    first, last = (
        np.flatnonzero(west < west.min() + 1e-4),
        np.flatnonzero(east > east.max() - 1e-4),
    )
    moved = shapely.transform(
        shapes[first], lambda points: points + [east.max() - west.min(), 0]
    )
    with quietly():
        across = contiguity(np.append(moved, shapes[last]), rook, Journal())
    rows, columns = across[: first.size, first.size :].nonzero()
    pairs = np.array([first[rows], last[columns]])
    rows, columns = pairs[:, pairs[0] != pairs[1]]
    if rows.size:
        journal.note(
            "Shapes that meet where the map is cut, as at 180 degrees, are neighbours."
        )
    added = from_pairs(rows, columns, len(shapes))
    return (links + added + added.T).sign()


def _sharing(shapes: Array, edges: bool) -> Matrix:
    """How many vertices, or edges, each two shapes have in common."""
    owners = np.arange(len(shapes))
    if edges:
        parts, owners = shapely.get_parts(shapes, return_index=True)
        lines, part = shapely.get_rings(parts, return_index=True)
        owners = owners[part]
    points, line = shapely.get_coordinates(
        lines if edges else shapes, return_index=True
    )
    items, distinct = pd.factorize(points[:, 0] + 1j * points[:, 1])
    if edges:
        start, end = items[:-1], items[1:]
        real = (line[:-1] == line[1:]) & (start != end)
        ends = np.minimum(start, end) * len(distinct) + np.maximum(start, end)
        (items, distinct), line = pd.factorize(ends[real]), line[1:][real]
    has = sparse.csr_array(
        (np.ones(len(items)), (owners[line], items)), shape=(len(shapes), len(distinct))
    )
    return has @ has.T
