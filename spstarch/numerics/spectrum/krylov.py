"""Arnoldi's iteration, and the exact diagonals of low powers of a large W."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...arrays import Array, Matrix

_ENTRIES_IN_A_BLOCK = 1_000_000


def arnoldi(apply: Callable[[Array], Array], start: Array, steps: int) -> Array:
    """The Hessenberg matrix of an operator on the Krylov space of `start`."""
    return krylov_basis(apply, start, steps)[0]


def krylov_basis(
    apply: Callable[[Array], Array], start: Array, steps: int
) -> tuple[Array, Array]:
    """An orthonormal basis of start, A start, A² start and so on, by Arnoldi's method.

    Parameters
    ----------
    apply : callable
        Multiplies by the operator A.
    start : ndarray
        A block of vectors counts as one long vector.
    steps : int
        The size of the basis, unless the space is exhausted first.

    Returns
    -------
    hessenberg : ndarray
        A in that basis, (steps, steps).
    basis : ndarray
        (steps, *start.shape).

    References
    ----------
    Arnoldi, W. E. (1951). The principle of minimized iterations in the solution of the
    matrix eigenvalue problem. Quarterly of Applied Mathematics 9, 17-29.
    """
    basis = np.empty((steps, start.size))
    basis[0] = start.ravel() / np.linalg.norm(start)
    hessenberg = np.zeros((steps, steps))
    for k in range(steps):
        known = basis[: k + 1]
        vector = apply(basis[k].reshape(start.shape)).ravel()
        length = initial = np.linalg.norm(vector)
        for _ in range(2):
            shadow = known @ vector
            vector -= shadow @ known
            hessenberg[: k + 1, k] += shadow
            before, length = length, np.linalg.norm(vector)
            # Only heavy cancellation calls for a second pass.
            if length > 0.3 * before:
                break
        if k + 1 == steps or length <= 1e-10 * max(initial, hessenberg.max()):
            break
        hessenberg[k + 1, k] = length
        basis[k + 1] = vector / length
    return hessenberg[: k + 1, : k + 1], basis[: k + 1].reshape(-1, *start.shape)


def basis_polynomials(hessenberg: Array, degree: int) -> Array:
    """Column k holds the coefficients, lowest first, of Arnoldi's polynomial k."""
    table = np.zeros((degree + 1, degree + 1))
    table[0, 0] = 1
    for k in range(degree):
        raised = np.roll(table[:, k], 1) - table[:, : k + 1] @ hessenberg[: k + 1, k]
        table[:, k + 1] = raised / hessenberg[k + 1, k]
    return table


def row_lengths(matrix: Matrix, reach: int, most: float) -> list[float]:
    """Typical entries in a row of W, W², ..., stopping once they pass `most`."""
    rows = matrix[:: max(1, matrix.shape[0] // 64)]
    lengths = [rows.nnz / rows.shape[0]]
    while len(lengths) < reach and lengths[-1] <= most:
        rows = rows @ matrix
        lengths.append(rows.nnz / rows.shape[0])
    return lengths


def power_diagonals(matrix: Matrix, mirror: Matrix, reach: int) -> Array:
    """The exact diagonals of W⁰ to W^(2·reach), as rows. `mirror` is W'."""
    n = matrix.shape[0]
    length = row_lengths(matrix, reach, n)[-1] if sparse.issparse(matrix) else n
    # Each sparse product has a set-up cost that grows with n, so blocks must too.
    height = max(int(_ENTRIES_IN_A_BLOCK / max(length, 1)), n // 64, 1)
    diagonals = np.zeros((2 * reach + 1, n))
    diagonals[0] = 1
    for first in range(0, n, height):
        block = slice(first, first + height)
        rows = matrix[block]
        columns = rows if mirror is matrix else mirror[block]
        diagonals[2, block] = _row_products(rows, columns)
        for power in range(2, reach + 1):
            rows, lower = rows @ matrix, columns
            if mirror is matrix:
                columns = rows
            elif sparse.issparse(rows) and height >= n:
                # Transposing is quicker than a product, and sorts the entries too.
                columns = rows.T.tocsr()
                rows = columns.T.tocsr()
            else:
                columns = columns @ mirror
            diagonals[2 * power - 1, block] = _row_products(rows, lower)
            diagonals[2 * power, block] = _row_products(rows, columns)
    return diagonals


def _row_products(left: Matrix, right: Matrix) -> Array:
    if not sparse.issparse(left):
        return np.einsum("ij,ij->i", left, right)
    if left is right:
        product = sparse.csr_array(
            (left.data**2, left.indices, left.indptr), left.shape
        )
    else:
        product = left * right
    return product @ np.ones(product.shape[1])
