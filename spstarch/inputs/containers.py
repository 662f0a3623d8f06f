"""What the user's objects become: one aligned panel and its weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd
from scipy import sparse

from ..arrays import Array, Matrix
from ..estimation.network import Network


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
    """

    y: Array
    x: Array
    units: pd.Index
    periods: pd.Index
    name_y: str
    name_x: tuple[str, ...]

    def take(self, rows: Array) -> "Panel":
        """The panel of the units at these positions."""
        x = self.x.take(rows, axis=1)
        return replace(self, y=self.y[rows], x=x, units=self.units[rows])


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
    """

    panel: Panel
    layout: Literal["array", "wide", "long"]
    labelled: bool = False
    row_order: str = "same"
    frame: Any = None
    geometry: Any = None


@dataclass(frozen=True, eq=False)
class Match:
    """The weights' row for each unit of a table, and ids for units that had none.

    `rows` is None for the same order, and -1 for a unit that prepared weights dropped.
    """

    rows: Array | None
    units: pd.Index | None = None


@dataclass(frozen=True)
class Rule:
    """How to find neighbours among shapes. With no name, their type decides."""

    name: str | None = None
    k: int = 5


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """Checked, read-only spatial weights that remember their spectral work.

    Get one from :func:`prepare_weights` or from a fitted model's ``w``, and pass
    it as ``w`` to later fits. Results are the same as with the original weights.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array or ndarray
        The weights as they are used.
    ids : pandas.Index or None
        The unit of each row, or None if the rows have no labels.
    description : str
        Where the weights came from.
    geometry : geopandas.GeoSeries or None
        One shape for each row, if known.
    rule : Rule or None
        How the weights were built from the shapes, or None if they were given.
    history : tuple of str
        What was done to them. Every summary that uses them repeats it.
    roster : pandas.Index or None
        If units were dropped, the ids of all units before that.
    """

    matrix: Matrix
    ids: pd.Index | None
    description: str
    geometry: Any = None
    rule: Rule | None = None
    history: tuple[str, ...] = ()
    roster: pd.Index | None = None

    def __post_init__(self) -> None:
        # The cached spectrum would go stale if the matrix could change.
        matrix = self.matrix
        is_sparse = sparse.issparse(matrix)
        parts = (matrix.data, matrix.indices, matrix.indptr) if is_sparse else (matrix,)
        for part in parts:
            part.flags.writeable = False

    @cached_property
    def _islands(self) -> Array:
        """Which rows have no neighbours."""
        if sparse.issparse(self.matrix):
            return self.matrix.indptr[1:] == self.matrix.indptr[:-1]
        return ~self.matrix.any(axis=1)

    @cached_property
    def _network(self) -> Network:
        return Network(self.matrix)

    def __repr__(self) -> str:
        return f"<Weights: {self.matrix.shape[0]:,} units, {self.description}>"


@dataclass(frozen=True, eq=False)
class Inputs:
    """A panel with weights and geometry whose rows are in the panel's order."""

    panel: Panel
    weights: tuple[Weights, ...]
    geometry: Any = None
