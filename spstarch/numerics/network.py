"""One weights matrix and everything that is worked out from it alone."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array, Matrix

T = TypeVar("T")

# Rows further apart than this are seldom in the processor's cache together.
_NEARBY_ROWS = 5_000


class Network:
    """A read-only weights matrix, with a cache of results that depend on it alone.

    Parameters
    ----------
    matrix : sparse or dense array
        W, (n, n), with a zero diagonal. Row i holds the weights of i's neighbours.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.n: int = matrix.shape[0]
        self.is_dense = not sparse.issparse(matrix)
        self._memory: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once. The key must determine the value."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def lag(self, values: Array, power: int = 1) -> Array:
        """W to the power `power`, times an (n,) or (n, columns) array."""
        is_panel = isinstance(values, np.ndarray) and values.ndim == 2
        if power and is_panel and self._renumbered:
            local, order, rank = self._renumbered
            return local.lag(values.take(order, axis=0), power).take(rank, axis=0)
        for _ in range(power):
            values = self.matrix @ values
        return values

    @cached_property
    def row_sums(self) -> Array:
        return self.matrix @ np.ones(self.n)

    @cached_property
    def is_row_standardised(self) -> bool:
        return bool(np.abs(self.row_sums - 1).max() < 1e-9)

    @cached_property
    def transposed(self) -> Matrix:
        return self.matrix.T if self.is_dense else self.matrix.T.tocsr()

    @cached_property
    def pair_norm(self) -> float:
        """tr(W(W + W')), the variance of u'Wu for standard u."""
        return inner(self.matrix, self.matrix) + inner(self.matrix, self.transposed)

    @cached_property
    def symmetrised(self) -> tuple[Matrix, Array] | None:
        """A symmetric diag(s) W diag(1/s) and its s, if there is one."""
        if self.is_dense:
            return _symmetrise_dense(self.matrix)
        return _symmetrise_sparse(self.matrix, self.transposed)

    def region(self, centre: int, size: int) -> Array:
        """The positions of so many units, as few links as possible from `centre`."""
        links = sparse.csr_matrix(self.matrix)
        order = csgraph.breadth_first_order(links, centre, False, False)
        # Other parts of the map fill up a region that is cut off.
        others = np.setdiff1d(np.arange(self.n), order, assume_unique=True)
        return np.sort(np.append(order, others)[:size])

    def among(self, rows: Array) -> "Network":
        """The links between these units, with each row's sum as it was."""
        part = sparse.csr_array(self.matrix[rows][:, rows])
        sums = part @ np.ones(rows.size)
        gains = sparse.diags_array(self.row_sums[rows] / np.where(sums > 0, sums, 1))
        return Network(sparse.csr_array(gains @ part).sorted_indices())

    def gathered(self) -> tuple["Network", Array | slice]:
        """These weights with neighbours stored together, and the order that does so.

        On a large map in random order, this makes products several times faster.
        """
        return self._renumbered[:2] if self._renumbered else (self, slice(None))

    @cached_property
    def _renumbered(self) -> tuple["Network", Array, Array] | None:
        if self.is_dense or self.n <= 4 * _NEARBY_ROWS:
            return None
        stride = self.n // 1_000
        sample = self.matrix[::stride].tocoo()
        if np.mean(np.abs(sample.row * stride - sample.col) > _NEARBY_ROWS) < 0.25:
            return None
        links = self.matrix + self.transposed
        order = csgraph.reverse_cuthill_mckee(links, symmetric_mode=True)
        local = Network(self.matrix[order][:, order].sorted_indices())
        local._renumbered = None  # Some weights are scattered in any order.
        return local, order, np.argsort(order).astype(order.dtype)


def inner(left: Matrix, right: Matrix) -> float:
    """The sum of the elementwise product, for any mix of sparse and dense."""
    if sparse.issparse(left) and sparse.issparse(right) and _same_links(left, right):
        return float(left.data @ right.data)
    return float((left * right).sum())


def to_dense(matrix: Matrix) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def _same_links(left: Matrix, right: Matrix) -> bool:
    """Whether two sparse matrices store the same entries in the same order."""
    return left is right or (
        left.format == right.format
        and np.array_equal(left.indptr, right.indptr)
        and np.array_equal(left.indices, right.indices)
    )


def _symmetrise_sparse(matrix: Matrix, mirror: Matrix) -> tuple[Matrix, Array] | None:
    if not _same_links(matrix, mirror):
        return None
    # Symmetry needs log s[j] - log s[i] to equal this on every link from i to j.
    rise, counts = 0.5 * np.log(matrix.data / mirror.data), np.diff(matrix.indptr)

    def fits(height: Array) -> bool:
        misfit = height[matrix.indices] - np.repeat(height, counts) - rise
        return bool(np.abs(misfit).max(initial=0) <= 1e-10)

    # The first guess is right for row-standardised contiguity, and saves a search.
    height = 0.5 * np.log(np.maximum(counts, 1))
    if not (fits(height) or fits(height := _sum_along_forest(matrix, rise))):
        return None
    values = np.sqrt(matrix.data * mirror.data)
    symmetric = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
    return symmetric, np.exp(height - height.max())


def _sum_along_forest(matrix: Matrix, rise: Array) -> Array:
    """Add up `rise` over a path from its component's root to each unit."""
    n = matrix.shape[0]
    pattern = sparse.csr_array(
        (np.ones(matrix.nnz), matrix.indices.astype(np.int32), matrix.indptr), (n, n)
    )
    pattern.indptr = pattern.indptr.astype(np.int32)
    _, labels = csgraph.connected_components(pattern, connection="strong")
    roots = np.unique(labels, return_index=True)[1]
    parent = csgraph.dijkstra(
        pattern, indices=roots, min_only=True, return_predecessors=True
    )[1]
    parent[roots] = roots
    is_to_parent = matrix.indices == np.repeat(parent, np.diff(matrix.indptr))
    height = np.zeros(n)
    height[parent != np.arange(n)] = -rise[is_to_parent]
    while not np.array_equal(ancestor := parent[parent], parent):
        height, parent = height + height[parent], ancestor
    return height


def _symmetrise_dense(matrix: Array) -> tuple[Array, Array] | None:
    row, column = matrix[0, 1:], matrix[1:, 0]
    if not (row.all() and column.all()):
        compact = sparse.csr_array(matrix)
        found = _symmetrise_sparse(compact, compact.T.tocsr())
        return found and (found[0].toarray(), found[1])
    # Unit 0 is linked to all the others, so its links fix every scale.
    scale = np.sqrt(np.append(1.0, row / column))
    symmetric = matrix * scale[:, None] / scale
    is_symmetric = np.abs(symmetric - symmetric.T).max() <= 1e-12 * symmetric.max()
    return (symmetric, scale) if is_symmetric else None
