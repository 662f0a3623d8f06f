"""Check shapes, and build weights from them.

This module loads shapely, so import it only where shapes are at hand.
"""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import pdist

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..journal import Journal, Routine
from ..messages import advice, count_units, counted, listing, option
from .contiguity import around_the_globe, contiguity
from .nearest import centres, in_degrees, nearest_neighbours, nearest_shapes
from .overlaps import check_overlaps
from .prepared import Rule


def build_links(geometry: Any, rule: Rule, journal: Journal) -> tuple[Matrix, str]:
    """Binary weights for a GeoSeries indexed by unit, and their description."""
    shapes = _sound_shapes(geometry, journal)
    dimensions = shapely.get_dimensions(np.asarray(geometry.array))
    name = _choose(rule.name, dimensions, geometry.index, journal)
    check_overlaps(shapes[dimensions > 0], geometry.index[dimensions > 0], journal)
    if name == "knn":
        _warn_of_origin(shapes, geometry.index, journal)
        degrees = in_degrees(shapes, geometry.crs, journal)
        links = nearest_neighbours(centres(shapes, degrees), rule.k, journal)
        metric = " by great-circle distance" if degrees else ""
        description = f"{rule.k} nearest neighbours{metric}"
    else:
        links = contiguity(shapes, name == "rook", journal)
        if geometry.crs is not None and geometry.crs.is_geographic:
            links = around_the_globe(links, shapes, name == "rook", journal)
        description = f"{name} contiguity"
    if links.nnz == 0:
        raise InputError(
            f"No two shapes touch, so {name} contiguity links nothing. Use nearest "
            f"neighbours: {_by_distance()}."
        )
    journal.note(Routine(f"The weights were built from the shapes: {description}."))
    return links, description


def island_links(geometry: Any, islands: Array, journal: Journal) -> Matrix:
    """Binary links between each island and its nearest unit, named in a warning."""
    shapes, units = _sound_shapes(geometry, journal), geometry.index
    links = nearest_shapes(shapes, islands, in_degrees(shapes, geometry.crs, journal))
    pairs = (
        f"{units[i]} to {' and '.join(map(str, units[links[[i]].indices]))}"
        for i in islands
    )
    journal.warn(
        Routine(
            "Islands, which have no neighbours, were linked to their nearest unit: "
            f"{listing(pairs, 20)}. {option('islands', 'drop')} leaves them out "
            "instead.",
            f"linked {counted(len(islands), 'island')} to the nearest place",
        )
    )
    return links


def warn_if_scattered(
    matrix: Matrix, rows: Array | None, geometry: Any, journal: Journal
) -> None:
    """Warn if strong links are as long as random ones, as when rows are mismatched.

    `rows` holds the matrix's row for each shape, or is None for the same order.
    """
    bounds = shapely.bounds(np.asarray(geometry.array))
    points = np.full((matrix.shape[0], 2), np.nan)
    points[slice(None) if rows is None else rows] = (bounds[:, :2] + bounds[:, 2:]) / 2
    if len(points) < 20 or not np.isfinite(points).all():
        return
    sample = np.arange(0, len(points), 1 + len(points) // 200)
    strongest = np.ravel(matrix[sample].argmax(axis=1))
    linked = np.linalg.norm(points[sample] - points[strongest], axis=1)
    if np.median(linked) > 0.7 * np.median(pdist(points[sample])):
        journal.warn(
            "The weights' neighbours are hardly nearer on the map than random units. "
            "If the weights are geographic, their rows do not match the data: build "
            "them with the unit ids."
        )


def _warn_of_origin(shapes: Array, units: pd.Index, journal: Journal) -> None:
    """Many tables put a place whose position is unknown at (0, 0)."""
    bounds = shapely.bounds(shapes)
    if not 0 < (at_origin := ~bounds.any(axis=1)).sum() < len(shapes) - 1:
        return
    others = bounds[~at_origin, :2]
    distances = np.hypot(*others.T)
    if (
        distances.min()
        > np.median(np.hypot(*(others - np.median(others, axis=0)).T)) * 2
    ):
        journal.warn(
            f"The position of {count_units(units[at_origin])} is (0, 0), far from all "
            "others, which often means that it is unknown. Correct it, or leave them "
            "out."
        )


def _sound_shapes(geometry: Any, journal: Journal) -> Array:
    """The shapes as an array of their own, with invalid ones repaired."""
    shapes, units = np.array(geometry.array, dtype=object), geometry.index
    absent = ~np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if absent.any():
        raise InputError(
            f"The geometry is missing, empty or not finite for "
            f"{count_units(units[absent])}. Supply it, or remove them from the data."
        )
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(shapes[invalid])
        journal.warn(
            Routine(
                f"The invalid shapes of {count_units(units[invalid])} were repaired in "
                "order to find their neighbours.",
                "repaired invalid shapes",
            )
        )
    return shapes


def _choose(
    name: str | None, dimensions: Array, units: pd.Index, journal: Journal
) -> str:
    """The rule that suits these shapes, given their dimensions and the user's wish."""
    points = dimensions == 0
    if name == "knn":
        return name
    if points.all():
        if name is not None:
            journal.warn(
                "Points have no borders, so they got nearest neighbours and not "
                f"{name} contiguity."
            )
        return "knn"
    if points.any():
        raise InputError(
            f"The geometry of {count_units(units[points])} is a point, unlike the "
            f"rest. Give them polygons, or use {_by_distance()}, which takes every "
            "shape's centre."
        )
    return name or "queen"


def _by_distance() -> str:
    return advice(python='prepare_weights(shapes, rule="knn")', command="--weights knn")
