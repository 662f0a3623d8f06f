"""What the user's objects become: one aligned panel and its weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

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
    """

    matrix: Matrix
    ids: pd.Index | None
    description: str
    geometry: Any = None

    def __post_init__(self) -> None:
        # The cached spectrum would go stale if the matrix could change.
        matrix = self.matrix
        is_sparse = sparse.issparse(matrix)
        parts = (matrix.data, matrix.indices, matrix.indptr) if is_sparse else (matrix,)
        for part in parts:
            part.flags.writeable = False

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
