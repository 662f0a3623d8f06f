"""Maps, charts and tables as plain descriptions, which the page's script draws.

A `form` is how a number is written, with # in its place, as in "#%" or "× #".
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...arrays import Array
from ...core.findings import Measure
from ..plots.scales import size_breaks

RATIO = "× #"

Mark: TypeAlias = Literal[
    "dots", "line", "dashes", "bars", "area", "rule", "up", "down", "labels"
]


class Map(NamedTuple):
    """A value for each unit. A NaN is drawn grey, and `blank` says what it means."""

    title: str
    values: Array
    breaks: Sequence[float] | Array
    palette: Literal["size", "ratio", "share"]
    form: str
    caption: str = ""
    blank: str = ""


class Axis(NamedTuple):
    """An axis of numbers, or of positions among `names`."""

    label: str = ""
    form: str = "#"
    names: Sequence[str] = ()
    is_log: bool = False
    from_zero: bool = False


class Layer(NamedTuple):
    """Marks at some points. A NaN breaks a line, and a rule has only an x or a y.

    Attributes
    ----------
    label : str
        Its entry in the key.
    names : sequence of str
        What each point says when pointed at, or the texts of "labels".
    """

    mark: Mark
    ink: Literal["ink", "soft", "grey", "blue", "pale", "mist", "red"]
    x: Any = ()
    y: Any = ()
    label: str = ""
    names: Sequence[str] = ()


class Chart(NamedTuple):
    """Layers on two axes. The reader can save its `numbers` as CSV."""

    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    caption: str = ""
    numbers: pd.DataFrame | None = None


class Cell(NamedTuple):
    """A table's text with a note beneath it, or on a button."""

    text: str
    note: str = ""
    is_button: bool = False


class Table(NamedTuple):
    """Rows to read, and the `numbers` behind them to save. `name` is the rows' id."""

    name: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    numbers: pd.DataFrame
    caption: str = ""


Picture: TypeAlias = Map | Chart | Table


def size_form(measure: Measure) -> tuple[float, str]:
    """What to multiply a volatility by, and its form."""
    return (100, "#%") if measure.returns == "log" else (1, "#")


def size_map(title: str, sizes: Array, measure: Measure, caption: str) -> Map:
    factor, form = size_form(measure)
    values = factor * sizes
    return Map(title, values, size_breaks(values), "size", form, caption)


def strokes(starts: Any, ends: Any) -> Array:
    """One coordinate of separate strokes, as a layer takes it."""
    return np.column_stack(np.broadcast_arrays(starts, ends, np.nan)).ravel()


def interval_layers(rows: Array, value: Any, lower: Any, upper: Any) -> list[Layer]:
    """A dot on a bar, in each of these rows."""
    ends, heights = strokes(lower, upper), strokes(rows, rows)
    return [
        Layer("bars", "pale", ends, heights, "95% interval"),
        Layer("dots", "blue", value, rows),
    ]
