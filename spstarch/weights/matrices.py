"""Check and edit weights matrices, sparse or dense."""

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..frames.coerce import as_array, numbers
from ..limits import MOST_DENSE_UNITS, check_dense, check_links, check_size

# Beyond this size and share of non-zeros, dense algebra is the faster.
DENSE_UNITS = 200
DENSE_SHARE = 0.15


def as_square(values: Any) -> Matrix:
    """A square float64 matrix. It may share the user's memory: edit only copies."""
    if not sparse.issparse(values):
        values = as_array(values, "w")
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(
            f"w has shape {values.shape}. Give a square matrix, with one row and one "
            "column for each unit."
        )
    check_size(values.shape[0])
    if not sparse.issparse(values):
        check_dense(len(values))
        return numbers(values, "w")
    check_links(values.nnz)
    rows = sparse.csr_array(values)
    parts = (numbers(rows.data, "w"), rows.indices, rows.indptr)
    return sparse.csr_array(parts, shape=rows.shape)


def clear_diagonal(matrix: Matrix) -> int:
    """Zero the diagonal in place, and count the entries that were not zero."""
    count = np.count_nonzero(matrix.diagonal())
    if count and sparse.issparse(matrix):
        matrix.data[matrix.indices == _row_of_entries(matrix)] = 0
    elif count:
        np.fill_diagonal(matrix, 0)
    return int(count)


def check_entries(matrix: Matrix) -> None:
    """Refuse weights that are negative or not finite."""
    entries = matrix.data if sparse.issparse(matrix) else matrix
    least, most = entries.min(initial=0), entries.max(initial=0)
    if not np.isfinite(least) or not np.isfinite(most):
        raise InputError(
            f"{(~np.isfinite(entries)).sum():,} weights are NaN or infinite, as "
            "inverse distances between coincident points are. Give finite weights, and "
            "0 where there is no link."
        )
    if least < 0:
        raise InputError(
            f"{(entries < 0).sum():,} weights are negative. Give weights of 0 or more."
        )


def canonical(matrix: Matrix) -> Matrix:
    """The matrix in the storage that suits it: tidy CSR, or a dense array."""
    n, is_sparse = matrix.shape[0], sparse.issparse(matrix)
    if is_sparse:
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
    links = matrix.nnz if is_sparse else np.count_nonzero(matrix)
    if DENSE_UNITS < n <= MOST_DENSE_UNITS and links > DENSE_SHARE * n * n:
        return matrix.toarray() if is_sparse else np.ascontiguousarray(matrix)
    rows = sparse.csr_array(matrix)
    # The limit on links lets narrow indices do, and they make products faster.
    rows.indices = rows.indices.astype(np.int32, copy=False)
    rows.indptr = rows.indptr.astype(np.int32, copy=False)
    return rows


def submatrix(matrix: Matrix, rows: Array | None) -> Matrix:
    """A copy with these rows and columns in this order, or with all if None."""
    if not sparse.issparse(matrix):
        return matrix.copy() if rows is None else matrix[np.ix_(rows, rows)]
    matrix = matrix.copy() if rows is None else matrix[rows][:, rows]
    matrix.sum_duplicates()
    return matrix


def row_sums(matrix: Matrix) -> Array:
    """The sum of each row."""
    return matrix @ np.ones(matrix.shape[0])


def is_standardized(matrix: Matrix) -> bool:
    """Whether each row sums to one or is empty. Files round to about six digits."""
    sums = row_sums(matrix)
    return bool(sums.any() and ((sums == 0) | (np.abs(sums - 1) < 1e-5)).all())


def standardize_rows(matrix: Matrix) -> None:
    """Scale each row that is not empty to sum to one, in place."""
    sums = row_sums(matrix)
    if np.isinf(sums).any():
        raise InputError(
            "The weights are too large to add up. Divide them by a constant."
        )
    sums[sums == 0] = 1
    if sparse.issparse(matrix):
        matrix.data /= np.repeat(sums, np.diff(matrix.indptr))
    else:
        matrix /= sums[:, None]


def from_pairs(rows: Array, columns: Array, n: int, values: Any = None) -> Matrix:
    """A sparse matrix with these links, of weight one unless `values` are given."""
    values = np.ones(len(rows)) if values is None else values
    index = np.int32 if max(n, len(rows)) < 2**31 else np.int64
    pairs = (rows.astype(index), columns.astype(index))
    return sparse.csr_array((values, pairs), shape=(n, n), dtype=float)


def add_links(matrix: Matrix, links: Matrix) -> Matrix:
    """Add each new link with the mean weight of its row, or else of the matrix."""
    sums, counts = row_sums(matrix), row_sums(matrix != 0)
    overall = sums.sum() / counts.sum() if counts.any() else 1.0
    usual = np.where(counts > 0, sums / np.maximum(counts, 1), overall)
    rows, columns = links.nonzero()
    new = np.ravel(matrix[rows, columns]) == 0
    rows, columns = rows[new], columns[new]
    return matrix + from_pairs(rows, columns, len(sums), usual[rows])


def _row_of_entries(matrix: Matrix) -> Array:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
