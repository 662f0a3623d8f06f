"""Traces and determinants of functions of W, as sums over its spectrum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from ...arrays import Array, Matrix
from ...exceptions import InputError
from ...messages import option
from ..network import Network, to_dense
from .krylov import arnoldi

MOST_EXACT_UNITS = 15_000


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Nodes and weights such that the weighted sum of f(node) is a trace of f(W).

    For an exact trace the nodes are the eigenvalues, and every weight is 1. The weights
    may have rows, for several traces at once.
    """

    nodes: Array
    weights: Array

    def sum(self, values: Array) -> Array:
        """Weigh the values of f, which run over the nodes along their last axis."""
        return (values @ self.weights).real

    def plus(self, other: "Quadrature", sign: float = 1.0) -> "Quadrature":
        """The quadrature for this trace plus `sign` times the other."""
        return Quadrature(
            np.append(self.nodes, other.nodes),
            np.append(self.weights, sign * other.weights, axis=-1),
        )

    def log_determinant(self, rho: Array | float) -> Array:
        """ln det(I - rho W)."""
        return self.sum(np.log(1 - np.multiply.outer(rho, self.nodes)))

    def multiplier_trace(self, rho: float, power: int = 1) -> float:
        """tr(G^power), where G = W (I - rho W)⁻¹."""
        return float(self.sum((self.nodes / (1 - rho * self.nodes)) ** power))


UNIT_EIGENVALUE = Quadrature(np.ones(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """W's eigenvalues, or an approximation, for traces and log-determinants.

    Attributes
    ----------
    bulk : Quadrature
        Gives tr f(W), less f(1) when the rows of W sum to one.
    multiplier_diagonal : callable
        Takes rho and gives the diagonal of G = W (I - rho W)⁻¹, or of JGJ if its
        second argument is true.
    error : float
        The estimated effect of any approximation on rho, in standard errors.
    """

    network: Network
    bulk: Quadrature
    multiplier_diagonal: Callable[[float, bool], Array]
    method: str
    is_exact: bool
    error: float = 0.0

    @cached_property
    def full(self) -> Quadrature:
        """Gives tr f(W)."""
        if self.network.is_row_standardised:
            return self.bulk.plus(UNIT_EIGENVALUE)
        return self.bulk

    @cached_property
    def mean(self) -> Quadrature:
        """Gives 1'f(W)1 / n."""
        if self.network.is_row_standardised:
            return UNIT_EIGENVALUE
        return self.network.remember(
            "mean quadrature", partial(_mean_quadrature, self.network)
        )

    def swept(self, time_effects: bool) -> Quadrature:
        """Gives tr(J f(W)), where J demeans each period if there are time effects."""
        if not time_effects:
            return self.full
        if self.network.is_row_standardised:
            return self.bulk
        return self.bulk.plus(self.mean, -1)

    @cached_property
    def nodes(self) -> Array:
        """Points that outline the whole spectrum."""
        return np.append(self.bulk.nodes, self.mean.nodes)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The closed range of rho, just inside where I - rho W turns singular."""
        lowest, highest = self.nodes.real.min(), self.nodes.real.max()
        # One-way links without cycles have no non-zero eigenvalue to set a limit.
        scale = self.network.row_sums.max()
        lowest = lowest if lowest < -1e-6 * scale else -scale
        highest = highest if highest > 1e-6 * scale else scale
        return float((1 - 1e-6) / lowest), float((1 - 1e-6) / highest)


def exact_spectrum(network: Network) -> Spectrum:
    """The spectrum from all the eigenvalues."""
    if network.n > MOST_EXACT_UNITS:
        raise InputError(
            "The exact spectrum needs a dense matrix, so it is limited to "
            f"{MOST_EXACT_UNITS:,} units, and there are {network.n:,}. Use "
            f"{option('spectrum', 'auto')}."
        )
    return network.remember("exact", partial(_from_eigenvalues, network))


def ritz_decomposition(hessenberg: Array) -> tuple[Array, Array]:
    """The Ritz values (H's eigenvalues), and the matrix from f at them to f(H) e₁."""
    while True:
        nodes, vectors = np.linalg.eig(hessenberg)
        # A nearly defective H would lose every digit, and a shorter one is still valid.
        if np.linalg.cond(vectors) < 1e9:
            return nodes, vectors * np.linalg.inv(vectors)[:, 0]
        hessenberg = hessenberg[:-1, :-1]


def _mean_quadrature(network: Network) -> Quadrature:
    hessenberg = arnoldi(network.lag, np.ones(network.n), min(network.n, 50))
    nodes, expansion = ritz_decomposition(hessenberg)
    return Quadrature(nodes, expansion[0])


def _from_eigenvalues(network: Network) -> Spectrum:
    values: Array
    if network.symmetrised:
        values = np.linalg.eigvalsh(to_dense(network.symmetrised[0]))
    else:
        values = np.linalg.eigvals(to_dense(network.matrix))
    if network.is_row_standardised:
        values = np.delete(values, np.abs(values - 1).argmin())
    return Spectrum(
        network,
        Quadrature(values, np.ones(values.size)),
        partial(_exact_diagonal, network),
        "exact (eigenvalues)",
        is_exact=True,
    )


def _exact_diagonal(network: Network, rho: float, demeaned: bool) -> Array:
    if network.symmetrised:
        return _symmetric_diagonal(*network.symmetrised, rho, demeaned)
    matrix = to_dense(network.matrix)
    system = -rho * matrix
    np.fill_diagonal(system, 1)
    inverse = linalg.inv(system, overwrite_a=True, check_finite=False)
    diagonal = np.einsum("ij,ji->i", matrix, inverse)
    if not demeaned:
        return diagonal
    row_means = matrix @ inverse.mean(axis=1)
    return diagonal - row_means - matrix.mean(axis=0) @ inverse + row_means.mean()


def _symmetric_diagonal(
    symmetric: Matrix, scale: Array, rho: float, demeaned: bool
) -> Array:
    """The same from Cholesky's factor, for W = diag(1/scale) symmetric diag(scale)."""
    # W (I - rho W)⁻¹ is ((I - rho W)⁻¹ - I) / rho, which needs a rho away from zero.
    system = to_dense(symmetric)
    rho = max(rho, 1e-8 / system.max(), key=abs)
    system = -rho * system
    np.fill_diagonal(system, 1)
    factor = linalg.cholesky(system.T, overwrite_a=True, check_finite=False), False
    root = linalg.lapack.dtrtri(factor[0])[0]
    diagonal = (np.einsum("ij,ij->i", root, root) - 1) / rho
    if not demeaned:
        return diagonal
    sides = np.column_stack([scale, 1 / scale]) / len(scale)
    sums = symmetric @ linalg.cho_solve(factor, sides, check_finite=False)
    row_means, column_means = sums[:, 0] / scale, sums[:, 1] * scale
    return diagonal - row_means - column_means + row_means.mean()
