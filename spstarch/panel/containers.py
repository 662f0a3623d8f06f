"""What the user's objects become: one aligned panel and its weights."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import pandas as pd

from ..arrays import Array
from ..numerics.network import Network
from ..weights import matrices
from ..weights.prepared import Weights


class Sampling(NamedTuple):
    """What is known of the noise in each value of y as it was read, (units, periods).

    There are both if rows were averaged here. Each error is then from its cell alone.
    """

    std_err: Array | None = None
    counts: Array | None = None

    def changed(self, change: Callable[[Array], Array]) -> "Sampling":
        return Sampling(*(None if each is None else change(each) for each in self))


@dataclass(frozen=True, eq=False)
class Panel:
    """Data on a units-by-periods grid, with periods in time order.

    Attributes
    ----------
    y : ndarray
        The outcome, (units, periods), C-contiguous float64. NaN marks a gap.
    x : ndarray
        The regressors, (k, units, periods). k may be 0.
    units, periods : pandas.Index
        The user's own labels.
    levels : dict
        The levels of each categorical regressor, whose dummies are among `x`.
    regimes : ndarray or None
        Each unit's regime.
    sampling : Sampling or None
        It keeps the periods of the levels when y is turned into changes.
    """

    y: Array
    x: Array
    units: pd.Index
    periods: pd.Index
    name_y: str
    name_x: tuple[str, ...]
    levels: dict[str, list[Any]] = field(default_factory=dict)
    regimes: Array | None = None
    sampling: Sampling | None = None

    def take(self, rows: Array) -> "Panel":
        """The panel of the units at these positions."""
        x = self.x.take(rows, axis=1)
        regimes = None if self.regimes is None else self.regimes[rows]
        return replace(
            self,
            y=self.y[rows],
            x=x,
            units=self.units[rows],
            regimes=regimes,
            sampling=self.sampling and self.sampling.changed(lambda each: each[rows]),
        )


@dataclass(frozen=True, eq=False)
class Table:
    """A panel as it was read, with the clues that help to match it to weights.

    Attributes
    ----------
    layout : {"array", "wide", "long"}
        Arrays and wide frames keep their row order. Long frames are sorted by id.
    labelled : bool
        Whether the units have ids of their own, rather than row numbers.
    row_order : {"same", "other", "mixed"}
        Whether the user's rows list the units in the panel's order, in one other
        order, or in no order.
    frame : pandas.DataFrame or None
        The user's wide frame, in which an id column may be looked for.
    on_map : pandas.Series or None
        Each unit's id as a separate map layer spells it, indexed by its row there.
    """

    panel: Panel
    layout: Literal["array", "wide", "long"]
    labelled: bool = False
    row_order: str = "same"
    frame: Any = None
    geometry: Any = None
    on_map: pd.Series | None = None

    def take(self, rows: Array) -> "Table":
        """The table of the units at these positions."""
        return replace(
            self,
            panel=self.panel.take(rows),
            frame=None if self.frame is None else self.frame.iloc[rows],
            geometry=None if self.geometry is None else self.geometry.iloc[rows],
            on_map=None if self.on_map is None else self.on_map.iloc[rows],
        )


@dataclass(frozen=True, eq=False)
class Match:
    """The weights' row for each unit of a table, and ids for units that had none.

    `rows` is None for the same order, and -1 for a unit that prepared weights dropped.
    """

    rows: Array | None
    units: pd.Index | None = None


@dataclass(frozen=True, eq=False)
class Inputs:
    """A panel with weights and geometry whose rows are in the panel's order.

    Attributes
    ----------
    levels : Panel or None
        The panel before it was turned into changes, if it was.
    places : pandas.Index or None
        The units' names, if their ids are codes.
    """

    panel: Panel
    weights: tuple[Weights, ...]
    geometry: Any = None
    on_map: pd.Series | None = None
    levels: Panel | None = None
    places: pd.Index | None = None

    @property
    def networks(self) -> tuple[Network, ...]:
        return tuple(weights._network for weights in self.weights)

    @property
    def is_standardized(self) -> bool:
        return all(matrices.is_standardized(each.matrix) for each in self.weights)

    def take(self, rows: Array) -> "Inputs":
        """The units at these positions, with the links between them and no map."""
        kept = []
        for weights in self.weights:
            matrix = matrices.submatrix(weights.matrix, rows)
            if matrices.is_standardized(weights.matrix):
                matrices.standardize_rows(matrix)
            kept.append(Weights(matrix, None, weights.description))
        levels = self.levels and self.levels.take(rows)
        return Inputs(self.panel.take(rows), tuple(kept), levels=levels)

    def until(self, end: int) -> "Inputs":
        """The same with only the first `end` periods."""
        panel = self.panel
        y, x = panel.y[:, :end].copy(), panel.x[:, :, :end].copy()
        return replace(
            self, panel=replace(panel, y=y, x=x, periods=panel.periods[:end])
        )
