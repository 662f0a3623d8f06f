"""The spectrum of large weights, by stochastic trace estimation.

Arnoldi's iteration on a block of random signs (Hutchinson's probes) expands f(W) in
polynomials that are orthogonal under the probes. The traces of the first few are
computed exactly, and the probes put the rest at zero. The size of that rest gives the
error, so the exact degree is raised until the error is negligible. See
docs/performance.md.

References
----------
Hutchinson, M. F. (1989). A stochastic estimator of the trace of the influence matrix
for Laplacian smoothing splines. Communications in Statistics: Simulation and
Computation 18(3), 1059-1076.
"""

from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array, Matrix
from ..network import Network
from .krylov import arnoldi, basis_polynomials, power_diagonals, row_lengths
from .traces import Quadrature, Spectrum, exact_spectrum, ritz_decomposition

Method: TypeAlias = Literal["auto", "exact", "approximate"]
# A value of rho in 1 / (1 - rho λ), and how many times its trace enters a score.
Demand: TypeAlias = tuple[float, float]

SPECTRUM_TOLERANCE = 0.01  # standard errors
_STEPS = (16, 40, 80)
_LONGEST_REACH = 10
_MOST_WORK_PER_ROW = 50_000
ALWAYS_EXACT_UNITS = 400
EXACT_IF_NEEDED_UNITS = 5_000


def choose_spectrum(
    network: Network, method: Method, demands: tuple[Demand, ...] = ()
) -> Spectrum:
    """The cheapest spectrum whose traces are accurate enough for `demands`.

    The choice depends on the arguments alone, never on what is already cached,
    so reusing weights cannot change a result.

    Parameters
    ----------
    network : Network
    method : {"auto", "exact", "approximate"}
    demands : tuple of pairs
        Each is a rho at which tr G must be accurate, and that trace's weight in a
        score.
    """
    if method == "exact" or (method == "auto" and network.n <= ALWAYS_EXACT_UNITS):
        return exact_spectrum(network)
    for level in range(len(_STEPS)):
        hessenberg = network.remember(
            ("probes", level), partial(_probe, network, level)
        )
        noise, cutoff = _errors(network, hessenberg, level, demands)
        if cutoff > SPECTRUM_TOLERANCE / 2 and level + 1 < len(_STEPS):
            continue
        reach = _choose_reach(network, noise)
        error = float(np.hypot(noise[min(2 * reach, noise.size - 1)], cutoff))
        if error <= 1.5 * SPECTRUM_TOLERANCE:
            break
    else:
        if method == "auto" and network.n <= EXACT_IF_NEEDED_UNITS:
            return exact_spectrum(network)
    return _assemble(network, hessenberg, reach, error)


def _similar_matrix(network: Network) -> tuple[Matrix, Matrix, Array]:
    """The best-behaved matrix similar to W, its transpose, and the image of 1."""
    network = network.gathered()[0]
    if network.symmetrised:
        symmetric, scale = network.symmetrised
        return symmetric, symmetric, scale
    return network.matrix, network.transposed, np.ones(network.n)


def _probe_count(network: Network, level: int) -> int:
    if network.is_dense:
        return 32 * 2**level
    wanted = min(max(16_384 // network.n, 1), 16) * 3**level
    return max(1, min(wanted, 500_000 // network.n))


def _probe(network: Network, level: int) -> Array:
    matrix, _, known = _similar_matrix(network)
    known = known / np.linalg.norm(known)

    def deflate(block: Array) -> Array:
        # The unit eigenvalue is known exactly, and would be the noisiest to probe.
        if network.is_row_standardised:
            block -= np.outer(known, known @ block)
        return block

    shape = (network.n, _probe_count(network, level))
    signs = np.random.default_rng(level).choice([-1.0, 1.0], shape)
    steps = min(_STEPS[level], network.n)
    return arnoldi(lambda block: deflate(matrix @ block), deflate(signs), steps)


def _errors(
    network: Network, hessenberg: Array, level: int, demands: tuple[Demand, ...]
) -> tuple[Array, float]:
    """Probing noise for each exact degree, and the error of stopping Arnoldi."""
    steps = len(hessenberg)
    noise, cutoff = np.zeros(steps), 0.0
    for rho, weight in demands:
        terms = _expand_multiplier(hessenberg, rho)
        rest = np.sqrt(np.append(np.cumsum(terms[:0:-1] ** 2)[::-1], 0))
        if rest[0] == 0:
            continue
        probes = _probe_count(network, level)
        noise = np.maximum(noise, np.sqrt(weight / probes) * rest / rest[0])
        if steps == _STEPS[level]:
            change = terms[0] - _expand_multiplier(hessenberg[:-3, :-3], rho)[0]
            cutoff = max(cutoff, np.sqrt(weight * network.n) * abs(change) / rest[0])
    return noise, cutoff


def _expand_multiplier(hessenberg: Array, rho: float) -> Array:
    system = np.eye(len(hessenberg)) - rho * hessenberg
    return np.linalg.solve(system, hessenberg[:, 0])


def _choose_reach(network: Network, noise: Array) -> int:
    """The highest power of W to form: enough for the tolerance, if affordable."""
    degree = int(np.argmax(noise <= SPECTRUM_TOLERANCE))
    wanted = min(max((degree + 1) // 2, 2), _LONGEST_REACH)
    if network.is_dense:
        return min(wanted, 3)

    def affordable() -> int:
        links = network.matrix.nnz / network.n
        longest = _MOST_WORK_PER_ROW / links
        return len(row_lengths(network.matrix, wanted, longest))

    return network.remember(("reach", wanted), affordable)


def _diagonals(network: Network, reach: int) -> Array:
    matrix, mirror, _ = _similar_matrix(network)
    diagonals = np.empty((2 * reach + 1, network.n))
    diagonals[:, network.gathered()[1]] = power_diagonals(matrix, mirror, reach)
    return diagonals


def _assemble(
    network: Network, hessenberg: Array, reach: int, error: float
) -> Spectrum:
    diagonals = network.remember(("powers", reach), partial(_diagonals, network, reach))
    nodes, expansion = ritz_decomposition(hessenberg)
    degree = min(2 * reach, nodes.size - 1)
    diagonals = diagonals[: degree + 1]
    to_powers = basis_polynomials(hessenberg, degree) @ expansion[: degree + 1]
    traces = diagonals.sum(axis=1) - network.is_row_standardised
    bulk = Quadrature(nodes, traces @ to_powers)
    diagonal = partial(_multiplier_diagonal, network, bulk, to_powers, diagonals)
    method = f"approximate (Arnoldi probes, exact to order {degree})"
    return Spectrum(network, bulk, diagonal, method, is_exact=False, error=error)


def _multiplier_diagonal(
    network: Network,
    bulk: Quadrature,
    to_powers: Array,
    diagonals: Array,
    rho: float,
    demeaned: bool,
) -> Array:
    diagonal = (to_powers @ (bulk.nodes / (1 - rho * bulk.nodes))).real @ diagonals
    # The unit eigenvalue's small part is shared out evenly.
    unit_part = 1 / (1 - rho) if network.is_row_standardised and not demeaned else 0
    return (
        diagonal + (bulk.multiplier_trace(rho) + unit_part - diagonal.sum()) / network.n
    )
