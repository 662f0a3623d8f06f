"""Weights as the estimators use them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from scipy import sparse

from ..arrays import Array, Matrix
from ..numerics.network import Network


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

    def to_W(self) -> Any:  # noqa: N802
        """The weights as libpysal has them, for esda and spreg.

        Returns
        -------
        libpysal.weights.W
            With the same values, and with the ids, or else the row numbers, as its
            ``id_order``. That is the order of a model's ``units``.

        Examples
        --------
        >>> from spstarch import prepare_weights
        >>> prepare_weights([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).to_W()[0]
        {1: 0.5, 2: 0.5}
        """
        from libpysal.weights import W

        matrix = sparse.csr_array(self.matrix)
        ids = list(range(matrix.shape[0])) if self.ids is None else self.ids.tolist()
        rows = dict(zip(ids, map(slice, matrix.indptr, matrix.indptr[1:]), strict=True))
        return W(
            {unit: [ids[j] for j in matrix.indices[row]] for unit, row in rows.items()},
            {unit: matrix.data[row].tolist() for unit, row in rows.items()},
            id_order=ids,
            silence_warnings=True,
        )

    def __repr__(self) -> str:
        return f"<Weights: {self.matrix.shape[0]:,} units, {self.description}>"
