"""The units as SVG paths, small enough to mail."""

from typing import Any, NamedTuple

import numpy as np

from ..shapes import ABOUT_INSETS, for_drawing, is_in_degrees, rings_of

_WIDTH = 4_000
_LABEL_HEIGHT = 100
_MOST_POINTS = 400_000


class Outlines(NamedTuple):
    """A path for each unit, the box around them, any insets, and a remark."""

    paths: list[str]
    view: str
    insets: list[dict[str, Any]]
    remark: str


def outlines(geometry: Any, names: Any) -> Outlines:
    """The map of the units, or tiles if they have no shapes."""
    count = len(names)
    if geometry is None or not np.isfinite(geometry.bounds.to_numpy()).all():
        across = int(np.ceil((3 * count) ** 0.5))
        row, column = np.divmod(np.arange(count), across)
        paths = [
            f"M{10 * x},{10 * y}h9v9h-9z" for x, y in zip(column, row, strict=True)
        ]
        view = f"-1 -1 {10 * across + 1} {10 * row[-1] + 11}"
        return Outlines(paths, view, [], "There are no shapes, so each tile is a unit.")
    import shapely

    drawing = for_drawing(geometry, names, equal_area=True)
    shapes = np.append(
        drawing.shapes, [shapely.box(*each.bounds) for each in drawing.insets]
    )
    left, bottom, right, top = shapely.total_bounds(shapes)
    scale = _WIDTH / (max(right - left, top - bottom) or 1)
    shapes = shapely.transform(shapes, lambda p: (p - [left, top]) * [scale, -scale])
    width, height = shapely.total_bounds(shapes)[2:]
    shapes, frames = shapes[:count], shapely.bounds(shapes[count:]).round().tolist()
    radius = int(
        np.clip(0.25 * _WIDTH * (max(height / _WIDTH, 0.2) / count) ** 0.5, 4, 45)
    )
    tolerance = 1.0
    # A square cannot be made simpler, so the search must end.
    while (
        tolerance < 20
        and shapely.get_num_coordinates(
            simple := shapely.simplify(shapes, tolerance)
        ).sum()
        > _MOST_POINTS
    ):
        tolerance *= 2
    paths = [
        "".join(map(_ring, rings_of(shape)))
        if shapely.get_dimensions(shape) == 2
        else _dot(shape.centroid, radius)
        for shape in simple
    ]
    margin = radius + 5
    height += _LABEL_HEIGHT * bool(frames)
    view = f"{-margin} {-margin} {width + 2 * margin:.0f} {height + 2 * margin:.0f}"
    insets = [
        {"bounds": bounds, "label": each.label}
        for bounds, each in zip(frames, drawing.insets, strict=True)
    ]
    remarks = [ABOUT_INSETS] * bool(insets)
    if geometry.crs is None and is_in_degrees(geometry):
        remarks.append("The shapes have no CRS, and are drawn as if in degrees.")
    return Outlines(paths, view, insets, " ".join(remarks))


def _ring(ring: Any) -> str:
    points = np.rint(np.asarray(ring.coords)[:-1, :2]).astype(int)
    steps = " ".join(f"{x},{y}" for x, y in np.diff(points, axis=0).tolist())
    return f"M{points[0, 0]},{points[0, 1]}l{steps}z"


def _dot(point: Any, r: int) -> str:
    return (
        f"M{point.x - r:.0f},{point.y:.0f}a{r},{r} 0 1 0 {2 * r},0a{r},{r} 0 1 0 "
        f"{-2 * r},0"
    )
