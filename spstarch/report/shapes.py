"""Shapes made ready to draw or to write, for plots, the page and layers alike."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Array

# The main map is whatever touches its core across gaps of this share of the core's
# size. Other places are far if showing them would enlarge its area by this factor.
_GAP, _ENLARGEMENT = 0.05, 2.0
_JUMP = 300  # degrees
_MOST_INSETS = 8
_CELLS = 512
_LONGEST_LABEL = 14

ABOUT_INSETS = "Far places are in boxes, not to scale."


class Inset(NamedTuple):
    """A box that holds far places: its bounds, and what to write under it."""

    bounds: tuple[float, float, float, float]
    label: str


class Drawing(NamedTuple):
    """A shape for each unit, on a plane whose y is stretched by `aspect`."""

    shapes: Array
    aspect: float = 1.0
    insets: tuple[Inset, ...] = ()


def sound(shapes: Any) -> Array:
    """Valid shapes, each made of polygons, lines or points alone."""
    import shapely

    shapes = np.array(shapes, dtype=object)
    is_collection = shapely.get_type_id(shapes) == 7
    for row in np.flatnonzero(is_collection | ~shapely.is_valid(shapes)):
        if shapes[row] is not None:
            shapes[row] = merged(shapely.make_valid(shapes[[row]]))
    return shapes


def merged(shapes: Array) -> Any:
    """The union of valid shapes, without any lines or points beside its polygons."""
    import shapely

    parts = parts_of(shapes)[0]
    dimensions = shapely.get_dimensions(parts)
    return shapely.union_all(parts[dimensions == dimensions.max(initial=0)])


def parts_of(shapes: Array) -> tuple[Array, Array]:
    """The single polygons, lines and points in some shapes, and whose each one is."""
    import shapely

    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > 3).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    is_real = shapely.get_num_coordinates(parts) > 0
    return parts[is_real], owners[is_real]


def in_wgs84(geometry: Any) -> Array:
    """Sound shapes as GeoJSON wants them: in degrees, and cut in two at 180°.

    GDAL's RFC7946 option would do this, but swaps the axes under pyogrio 0.8.
    """
    import shapely

    shapes = sound(_unwrapped(np.asarray(geometry.to_crs(4326).array)))
    west, south, east, north = shapely.bounds(shapes).T
    globe = shapely.box(-180, -90, 180, 90)
    for row in np.flatnonzero(
        (west < -180) | (east > 180) | (south < -90) | (north > 90)
    ):
        turns = [_turned(shapes[row], turn) for turn in (-360, 0, 360)]
        shapes[row] = merged(shapely.intersection(turns, globe))
    return shapes


def is_in_degrees(geometry: Any) -> bool:
    """Whether shapes are drawn as longitudes and latitudes.

    With no CRS they are if they could be, unless they start at the origin, as the plan
    of a field does.
    """
    west, south, east, north = geometry.total_bounds
    if max(-west, east) > 360.001 or max(-south, north) > 90.001:
        return False
    if geometry.crs is not None:
        return bool(geometry.crs.is_geographic)
    return bool(max(abs(west), abs(south)) > 0.1 * max(east - west, north - south))


def for_drawing(
    geometry: Any, names: Any = None, *, equal_area: bool = False
) -> Drawing:
    """A GeoSeries as one compact map, with any far places in boxes below it.

    The boxes are labelled by the units' `names`. Without those, every place stays put.
    Degrees are projected if `equal_area`. Otherwise the map keeps its coordinates, so
    that users can draw on it, though longitudes may run on past 180°.
    """
    degrees = is_in_degrees(geometry)
    shapes = np.asarray(geometry.array)
    parts, owners = parts_of(_unwrapped(shapes) if degrees else shapes)
    if degrees:
        parts = _side_by_side(parts)
    groups = (
        np.zeros(len(parts), int)
        if names is None
        else _far_groups(parts, owners, degrees)
    )
    near = groups == 0
    aspect = _aspect(parts[near]) if degrees and not equal_area else 1.0
    for group in range(groups.max() + 1):
        if degrees and (equal_area or group):
            parts[groups == group] = _projected(parts[groups == group])
    boxes = []
    for group, box in enumerate(_boxes(parts[near], groups.max(), aspect), 1):
        parts[groups == group] = _fitted(parts[groups == group], box, aspect)
        first, *others = np.unique(owners[groups == group])
        name = str(names[first])
        name = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        boxes.append(Inset(box, name + f" +{len(others)}" * bool(others)))
    return Drawing(_collected(parts, owners, len(shapes)), aspect, tuple(boxes))


def _unwrapped(shapes: Array) -> Array:
    """Mend the outlines that jump from 179° to -179° and back, as after to_crs."""
    import shapely

    shapes, bounds = shapes.copy(), shapely.bounds(shapes)
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > _JUMP):
        parts = parts_of(shapes[[row]])[0]
        for i, part in enumerate(parts):
            outline = getattr(part, "exterior", part)
            steps = np.diff(shapely.get_coordinates(outline)[:, 0])
            # An edge of exactly 360° is that of a band round the globe.
            jumps = steps[(np.abs(steps) > _JUMP) & (np.abs(steps) < 359.999)]
            if jumps.size and (outline is part or not np.sign(jumps).sum()):
                parts[i] = shapely.transform(part, lambda p: p + (p < 0) * [360, 0])
                shapes[row] = shapely.geometrycollections(parts)
    return shapes


def _side_by_side(parts: Array) -> Array:
    """Move parts by a whole turn, if cutting the globe elsewhere narrows the map."""
    import shapely

    west, _, east, _ = shapely.bounds(parts).T
    order = np.argsort(west)
    gaps = west[order][1:] - np.maximum.accumulate(east[order])[:-1]
    if not gaps.size or 360 - gaps.max() > 0.75 * (east.max() - west.min()):
        return parts
    before, after = np.split(order, [gaps.argmax() + 1])
    rows, turn = (before, 360) if len(before) < len(after) else (after, -360)
    parts = parts.copy()
    parts[rows] = _turned(parts[rows], turn)
    return parts


def _far_groups(parts: Array, owners: Array, degrees: bool) -> Array:
    """0 for each part of the main map, and 1, 2... for those in each far group."""
    import shapely

    bounds = shapely.bounds(parts)
    # A unit lies where its largest part does.
    order = np.lexsort((-shapely.area(parts), owners))
    chief = order[np.unique(owners[order], return_index=True)[1]]
    if degrees:
        bounds[:, [1, 3]] *= _aspect(parts[chief], np.median)
    low = np.quantile(bounds[chief, :2], 0.1, axis=0)
    high = np.quantile(bounds[chief, 2:], 0.9, axis=0)
    gap = _GAP * np.hypot(*(high - low))
    clusters, groups = _clusters(bounds, gap), np.zeros(len(parts), int)
    in_core = ((bounds[:, :2] <= high) & (bounds[:, 2:] >= low)).all(axis=1)
    main = shown = np.isin(clusters, clusters[in_core])
    if main.all() or main[chief].mean() < 2 / 3:
        return groups

    def room(is_shown: Array) -> float:
        sides = np.ptp(_extent(bounds[is_shown]), axis=0)
        return float(sides.max() * max(sides.min(), sides.max() / 3))

    clusters[~main] = -_clusters(bounds[~main], 3 * gap)  # An archipelago is one group.
    others = [clusters == each for each in np.unique(clusters[~main])]
    # Points have gaps between them anyway.
    least_apart = gap * (2 if shapely.area(parts).any() else 15)
    for members in sorted(others, key=lambda members: room(main | members)):
        ours, theirs = _extent(bounds[shown]), _extent(bounds[members])
        apart = np.maximum(ours[0] - theirs[1], theirs[0] - ours[1]).max()
        if apart < least_apart or room(shown | members) <= _ENLARGEMENT * room(main):
            shown = shown | members
        else:
            groups[members] = groups.max() + 1
    return groups * (groups.max() <= _MOST_INSETS)


def _extent(bounds: Array) -> Array:
    """The lowest and the highest corner of some boxes."""
    return np.array([bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)])


def _clusters(bounds: Array, gap: float) -> Array:
    """Label boxes so that those within about `gap` of one another share a label."""
    corner = bounds[:, :2].min(axis=0)
    if not gap or not (side := (bounds[:, 2:] - corner).max()):
        return np.zeros(len(bounds), int)
    # On a grid, the cost does not grow with the square of the boxes.
    cell = max(gap / 8, side / _CELLS)
    cells = ((bounds - np.tile(corner, 2)) / cell).astype(int)
    covered, reach = np.zeros((_CELLS + 1,) * 2, bool), int(gap / cell) + 1
    for left, bottom, right, top in np.unique(cells, axis=0):
        covered[left : right + reach, bottom : top + reach] = True
    return ndimage.label(covered, np.ones((3, 3)))[0][cells[:, 0], cells[:, 1]]


def _aspect(parts: Array, middle: Any = None) -> float:
    """How much longer a degree of latitude is than one of longitude."""
    import shapely

    latitudes = shapely.bounds(parts)[:, [1, 3]]
    latitude = middle(latitudes) if middle else (latitudes.min() + latitudes.max()) / 2
    return float(1 / max(np.cos(np.radians(latitude)), 0.1))


def _projected(parts: Array) -> Array:
    """Degrees on an equal-area plane: Lambert's for a region, or else Equal Earth."""
    import pyproj
    import shapely

    west, south, east, north = shapely.total_bounds(parts)
    name, latitude = "laea", (south + north) / 2
    if east - west > 180:
        is_polar = max(south, -north) >= 30
        name, latitude = (
            ("laea", np.copysign(90, north)) if is_polar else ("eqearth", 0)
        )
    project = pyproj.Proj(proj=name, lon_0=0, lat_0=latitude, R=1, over=True)
    # A long straight edge must bend with the parallels.
    return shapely.transform(
        shapely.segmentize(parts, 2),
        lambda p: np.column_stack(
            project(p[:, 0] - (west + east) / 2, p[:, 1].clip(-90, 90))
        ),
    )


def _boxes(
    main: Array, count: int, aspect: float
) -> list[tuple[float, float, float, float]]:
    """Squares in a row below the main map."""
    import shapely

    west, south, east, north = shapely.total_bounds(main)
    side = max(east - west, (north - south) * aspect) / max(1.1 * count, 7)
    top = south - 0.2 * side / aspect
    lefts = west + 1.1 * side * np.arange(count)
    return [(left, top - side / aspect, left + side, top) for left in lefts]


def _fitted(parts: Array, box: tuple[float, ...], aspect: float) -> Array:
    import shapely

    low, high = shapely.total_bounds(parts).reshape(2, 2)
    scale = (
        0.75 * (box[2] - box[0]) / ((high - low).max() or 1) * np.array([1, 1 / aspect])
    )
    middle = np.reshape(box, (2, 2)).mean(axis=0)
    return shapely.transform(parts, lambda p: (p - (low + high) / 2) * scale + middle)


def _collected(parts: Array, owners: Array, count: int) -> Array:
    """A shape for each unit again."""
    import shapely

    shapes = shapely.geometrycollections(
        parts, indices=owners, out=np.empty(count, object)
    )
    is_single = np.bincount(owners)[owners] == 1
    shapes[owners[is_single]] = parts[is_single]
    return shapes


def _turned(shapes: Any, degrees: float) -> Any:
    import shapely

    return shapely.transform(shapes, lambda points: points + [degrees, 0])


def rings_of(shape: Any) -> Array:
    """The shells and holes of a shape, which wind against one another."""
    import shapely

    return shapely.get_rings(parts_of(np.array([shapely.normalize(shape)]))[0])
