"""Draw shapes in colour, and mark some of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ..shapes import ABOUT_INSETS, Drawing, rings_of
from .canvas import INK, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import Collection


class Choropleth:
    """The units' shapes, converted once for any number of maps.

    Unless every unit is a polygon, each is drawn as a dot.
    """

    def __init__(self, drawing: Drawing) -> None:
        import shapely

        array, self.aspect, self.insets = drawing
        self.has_areas = bool((shapely.get_dimensions(array) == 2).all())
        self.outlines = [_outline(shape) for shape in array if self.has_areas]
        self.points = shapely.get_coordinates(shapely.centroid(array))
        self.count = len(array)

        west, south, east, north = shapely.total_bounds(array)
        height, width = (north - south) * self.aspect, east - west
        self.tallness = float(np.clip(height / width, 0.3, 1.3)) if width else 1.0

    def fill(self, ax: Axes, values: Array, scale: ScalarMappable) -> None:
        """Colour each unit by its value."""
        self.ground(ax, "none").set(
            array=values, cmap=scale.cmap, norm=scale.norm, facecolor=None
        )

    def ground(self, ax: Axes, colour: str) -> Collection:
        """Draw every unit in one colour, and fit the axes to the map."""
        layer = self.paint(ax, np.arange(self.count), colour)
        self._frame_insets(ax)
        ax.margins(0.02 if self.has_areas else 0.06)
        ax.autoscale_view()
        ax.set_aspect(self.aspect)
        ax.set_axis_off()
        return layer

    def paint(self, ax: Axes, rows: Array, colour: str) -> Collection:
        # Borders would hide the colours of many small units.
        border = min(0.4, 100 / self.count)
        return self._layer(ax, rows, facecolor=colour, edgecolor="0.35", lw=border)

    def stripe(self, ax: Axes, rows: Array, colour: str) -> None:
        self._layer(ax, rows, facecolor="none", edgecolor=colour, lw=0, hatch="/" * 3)

    def label(self, ax: Axes, rows: Array, text: str) -> None:
        """Write on the one of these units that is nearest their middle."""
        points = self.points[rows]
        x, y = points[np.square(points - points.mean(axis=0)).sum(axis=1).argmin()]
        box = {"boxstyle": "circle,pad=0.2", "fc": "w", "ec": INK, "lw": 0.6}
        ax.text(x, y, text, ha="center", va="center", fontsize="small", bbox=box)

    def hatch(self, ax: Axes, rows: Array) -> None:
        """Cross these units with light and dark lines."""
        # Dark lines alone would vanish on the darkest class.
        self._layer(ax, rows, facecolor="none", edgecolor="w", lw=0, hatch="\\" * 4)
        self._layer(ax, rows, facecolor="none", edgecolor=INK, lw=0.6, hatch="/" * 4)

    def encircle(self, ax: Axes, row: int) -> None:
        """Draw a heavy line around one unit."""
        self._layer(ax, np.array([row]), facecolor="none", edgecolor=INK, lw=2)

    def _frame_insets(self, ax: Axes) -> None:
        from matplotlib.patches import Rectangle

        size = min(7.0, 1.2 * ax.bbox.width / ax.figure.dpi)
        for (left, bottom, right, top), label in self.insets:
            frame = Rectangle((left, bottom), right - left, top - bottom)
            frame.set(fill=False, edgecolor="0.6", linewidth=0.5)
            ax.add_patch(frame)
            x = (left + right) / 2
            ax.annotate(
                plain(label),
                (x, bottom),
                (0, -2),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=size,
            )
        if self.insets:
            (left, bottom, *_), _ = self.insets[0]
            ax.annotate(
                ABOUT_INSETS,
                (left, bottom),
                (0, -4 - size),
                textcoords="offset points",
                va="top",
                fontsize=size,
                color="0.35",
            )

    def _layer(self, ax: Axes, rows: Array, **style: Any) -> Collection:
        from matplotlib.collections import PathCollection

        if self.has_areas:
            paths = [self.outlines[row] for row in rows]
            return ax.add_collection(PathCollection(paths, **style))
        # Dots share out the room on the axes, which is measured in square points.
        room = ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2
        size = np.clip(0.2 * room / self.count, 3, 160)
        return ax.scatter(self.points[rows, 0], self.points[rows, 1], size, **style)


def _outline(shape: Any) -> Any:
    import shapely
    from matplotlib.path import Path

    rings = rings_of(shape)
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    return Path.make_compound_path(*paths)
