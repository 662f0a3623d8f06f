"""What the signs of y say about the correlation of the innovations.

The sign of y is that of ε, whatever the volatility. For jointly normal ε, the
correlation C of two units' log ε² is the square of that of their signs. So the
product of two periods' signs has covariance C. The method is this project's own.
See docs/methods.md.
"""

from collections.abc import Iterator
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Matrix
from ...numerics.network import Network, to_dense
from ...numerics.spectrum.krylov import basis_polynomials, krylov_basis, row_lengths
from ...numerics.spectrum.traces import Quadrature, ritz_decomposition
from .design import Design, contrast

_MOST_DENSE_UNITS = 200
_DENSE_STEPS, _PROBE_STEPS = 20, 12
# Periods are paired within runs of at most this length, to keep the time linear.
_LONGEST_RUN = 256
_GIBBS_SWEEPS = 30
_LONGEST_EXACT_ROW = 60
_CELLS_IN_A_BLOCK = 500_000


def signs_of(y: Array, network: Network) -> Array:
    """The signs of y, (n, periods), with none that is zero or missing.

    An imputed value must be as like its neighbours in sign as the observed ones are, or
    the allowance for shared movement would be wrong. So the missing signs are drawn
    from an autologistic model of the others, fitted by stochastic EM.

    References
    ----------
    Besag, J. (1974). Spatial interaction and the statistical analysis of lattice
    systems. Journal of the Royal Statistical Society B 36(2), 192-236.
    """
    signs = np.sign(np.nan_to_num(y))
    if not (gaps := signs == 0).any():
        return signs
    rng, coefs = np.random.default_rng(0), np.zeros(2)
    for _ in range(_GIBBS_SWEEPS):
        near = network.lag(signs) + network.transposed @ signs  # Ties are mutual.
        others = (signs.sum(axis=0) - signs) / (len(signs) - 1)
        terms = np.array([near / network.row_sums.mean(), others])
        known = terms[:, ~gaps]
        expected = np.tanh(coefs @ known)
        information = (known * (1 - expected**2)) @ known.T + np.eye(len(coefs))
        coefs += np.linalg.solve(information, known @ (signs[~gaps] - expected) - coefs)
        # Neighbours that are all redrawn at once would only swap their signs.
        drawn = gaps & ((signs == 0) | (rng.random(y.shape) < 0.5))
        chances = np.tanh(coefs @ terms[:, drawn])
        signs[drawn] = np.where(chances > rng.uniform(-1, 1, chances.size), 1, -1)
    return signs


def with_signs(design: Design, signs: Array) -> Design:
    """The same design, with innovations that count as correlated."""
    other = copy(design)
    other.signs = signs
    return other


class SignModel(NamedTuple):
    """How the covariance of log ε² is read from the signs.

    Attributes
    ----------
    longest_run : int
        The correlation is taken to be steady over this many periods.
    shared : float
        The share of the variance of log ε² that comes from correlated normal shocks.
        The rest is each unit's own noise, as with heavy tails.
    """

    longest_run: int = _LONGEST_RUN
    shared: float = 1.0


class SignCovariance:
    """Ĉ, as the mean over the periods t of Ĉₜ, which pairs t with each other period.

    With a for the signs, Ĉₜ[i, j] is a[i, t] a[j, t] times the mean of a[i, s] a[j, s]
    over the other periods s. No method forms an n × n matrix for a large map.

    Parameters
    ----------
    signs : ndarray
        (n, t), each 1 or -1.
    longest_run : int
        Only periods within one run of at most this length are paired.
    """

    def __init__(self, signs: Array, longest_run: int = _LONGEST_RUN) -> None:
        self.signs, self.longest_run = signs, longest_run
        self.n, self.t = signs.shape

    def times(self, vector: Array) -> Array:
        """Ĉₜ times a vector, with a column for each period."""
        return np.hstack(
            [
                (run * (run @ (run.T @ (run * vector[:, None]))) - vector.sum())
                / (run.shape[1] - 1)
                for run in self._runs()
            ]
        )

    def traces(self, matrix: Matrix) -> Array:
        """tr(matrix Ĉₜ) for each period. Dense matrices may come as a stack."""
        parts = []
        for run in self._runs():
            if sparse.issparse(matrix):
                # matrix.sum() would sort, in place, the indices that the two share.
                weighted, total = _times_agreement(matrix, run), matrix.data.sum()
            else:
                weighted, total = (
                    matrix * (run @ run.T),
                    matrix.sum(axis=(-2, -1))[..., None],
                )
            pairs = np.einsum("...it,it->...t", weighted @ run, run)
            parts.append((pairs - total) / (run.shape[1] - 1))
        return np.concatenate(parts, axis=-1)

    def quadrature(
        self, network: Network, time_effects: bool, pooled: bool = False
    ) -> Quadrature:
        """Gives tr(J f(W) Ĉₜ), with a row of weights for each period.

        If `pooled`, only the mean of the rows need be right, which is quicker.
        """
        if self.n > _MOST_DENSE_UNITS:
            return self._probed_quadrature(network, time_effects)
        nodes, expansion, basis = network.remember(
            ("polynomials", time_effects), partial(_dense_basis, network, time_effects)
        )
        if not pooled:
            return Quadrature(nodes, self.traces(basis).T @ expansion)
        total = sum(
            (np.square(run @ run.T) - run.shape[1]) / (run.shape[1] - 1)
            for run in self._runs()
        )
        weights = np.tensordot(basis, total / self.t) @ expansion
        return Quadrature(nodes, np.broadcast_to(weights, (self.t, nodes.size)))

    def _probed_quadrature(self, network: Network, time_effects: bool) -> Quadrature:
        """The lowest powers of W are exact, and products of signs probe the rest."""
        network, order = network.gathered()
        local, half = SignCovariance(self.signs[order], self.longest_run), self.t // 2
        probes = local.signs[:, :half] * local.signs[:, -half:]
        # One random column keeps the basis sound even if all the signs agree.
        random_signs = np.random.default_rng(0).choice([-1.0, 1.0], self.n)
        nodes, expansion, basis, hessenberg = _polynomials(
            network, np.column_stack([probes, random_signs]), time_effects, _PROBE_STEPS
        )
        moments = np.einsum("knp,np->kp", basis[..., :half], probes)[
            :, np.arange(self.t) % half
        ]
        exact = np.array(list(local._power_traces(network, time_effects)))[: nodes.size]
        moments[: len(exact)] = basis_polynomials(hessenberg, len(exact) - 1).T @ exact
        return Quadrature(nodes, moments.T @ expansion)

    def _power_traces(self, network: Network, time_effects: bool) -> Iterator[Array]:
        matrix, mean = network.matrix, np.full(self.n, time_effects / self.n)
        spread = self.times(np.ones(self.n))
        yield self.n - mean @ spread
        yield self.traces(matrix) - (mean := network.transposed @ mean) @ spread
        if (
            not network.is_dense
            and row_lengths(matrix, 2, np.inf)[-1] <= _LONGEST_EXACT_ROW
        ):
            square = network.remember("square", lambda: matrix @ matrix)
            yield self.traces(square) - (network.transposed @ mean) @ spread

    def _runs(self) -> list[Array]:
        return np.array_split(self.signs, -(-self.t // self.longest_run), axis=1)


def loading_quadrature(network: Network, loading: Array, image: Array) -> Quadrature:
    """Gives loading' f(W) image, which is what a factor takes from a trace.

    Parameters
    ----------
    loading : ndarray
        (n,), of length one.
    image : ndarray
        (n, columns): Ĉₜ times the loading. The weights get a row for each column.
    """
    nodes, expansion, basis, _ = _polynomials(network, loading, False, _PROBE_STEPS)
    return Quadrature(nodes, (basis @ image).T @ expansion)


def innovation_scores(design: Design, coefs: Array, u: Array) -> Array | None:
    """Values, (n, t), with the correlation of the innovations. None without signs.

    They are the signs times the sizes that the residuals u imply.
    """
    if design.signs is None:
        return None
    # The time effects hold the size of any shock that the whole map shares.
    logs = u + contrast(coefs) @ design.period_means
    return design.signs[:, -design.t :] * np.exp(np.minimum(logs, 3.0) / 2)


def correlated_normals(scores: Array, periods: int, rng: np.random.Generator) -> Array:
    """Standard normal draws, (n, periods), correlated as the rows of `scores` are.

    Each new period is a random mix of the old ones, so no n × n matrix is needed.
    """
    parts = []
    for first in range(0, periods, _LONGEST_RUN):
        sample = scores[:, rng.permutation(scores.shape[1])[:_LONGEST_RUN]]
        mixing = rng.standard_normal(
            (sample.shape[1], min(_LONGEST_RUN, periods - first))
        )
        parts.append(sample @ mixing / np.linalg.norm(sample, axis=1, keepdims=True))
    return np.hstack(parts)


def _polynomials(
    network: Network, start: Array, time_effects: bool, steps: int
) -> tuple[Array, Array, Array, Array]:
    """Nodes, the expansion of f(W) in polynomials p, each p(W')J start, and their H."""

    def lag(block: Array) -> Array:
        block = network.transposed @ block
        # Rounding would bring back the unit eigenvalue that J removes.
        return (
            block - block.mean(axis=0)
            if time_effects and network.is_row_standardised
            else block
        )

    start = start - time_effects * start.mean(axis=0)
    hessenberg, basis = krylov_basis(lag, start, min(steps, network.n))
    nodes, expansion = ritz_decomposition(hessenberg)
    basis *= np.linalg.norm(start)
    return nodes, expansion, basis[: nodes.size], hessenberg


def _dense_basis(network: Network, time_effects: bool) -> tuple[Array, Array, Array]:
    dense = Network(to_dense(network.matrix))
    return _polynomials(dense, np.eye(network.n), time_effects, _DENSE_STEPS)[:3]


def _times_agreement(matrix: Matrix, signs: Array) -> Matrix:
    """Each link, times the sum over the periods of the product of its two signs."""
    narrow = signs.astype(np.float32)
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    sums = np.empty(matrix.nnz)
    step = max(_CELLS_IN_A_BLOCK // signs.shape[1], 1)
    for first in range(0, matrix.nnz, step):
        links = slice(first, first + step)
        ends = narrow.take(rows[links], 0), narrow.take(matrix.indices[links], 0)
        sums[links] = np.einsum("lt,lt->l", *ends)
    return sparse.csr_array(
        (matrix.data * sums, matrix.indices, matrix.indptr), matrix.shape
    )
