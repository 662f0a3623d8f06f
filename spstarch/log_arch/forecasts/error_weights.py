"""The moving-average weights of future errors in each forecast, in time linear in n.

A unit responds mostly to errors near it. So a graph colouring lets distant units share
one probe vector, and a few dozen probes approximate S⁻¹ and the later responses.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from ...arrays import Array, Matrix
from ...numerics.network import Network
from ...numerics.spectrum.krylov import row_lengths
from ..estimation.process import Process

_ALWAYS_EXACT_UNITS = 400
_LONGEST_ROWS, _MOST_LINKS_APART = (160, 500, 1_500), 40
_MOST_FOR_A_DIAGONAL = 1_000
_TRIAL_UNITS = 16
# In a sum of squared weights, this moves a variance by about half a percent.
_TOLERANCE = 0.002
_ROWS_IN_A_BLOCK = 5_000


def error_weights(process: Process, horizon: int) -> Iterator[Array]:
    """For each step, a row of weights for each unit, in no particular order."""
    n, networks = process.n, process.networks
    if n <= _ALWAYS_EXACT_UNITS or any(network.is_dense for network in networks):
        yield from process.responses(np.eye(n), horizon)
        return
    mirrors = [Network(network.transposed) for network in networks]
    sample = np.zeros((n, _TRIAL_UNITS))
    sample[np.linspace(0, n - 1, _TRIAL_UNITS, dtype=int), np.arange(_TRIAL_UNITS)] = 1
    exact = list(
        Process(process.spec, mirrors, process.coefs, rough=True).responses(
            sample, horizon
        )
    )
    # Shocks that travel far call for probes that lie further apart.
    for longest in _LONGEST_ROWS:
        probes, nearest = _remembered(networks, longest)
        signs = sparse.csr_array(probes).T
        error = sum(
            ((signs @ rows) ** 2).sum(axis=0) - (rows**2).sum(axis=0) for rows in exact
        )
        if np.abs(error).max() < _TOLERANCE:
            break
    for response in process.responses(probes.astype(float), horizon):
        yield response * nearest


def unit_probes(networks: Sequence[Network]) -> Array:
    """Columns of signs P for which (MP ∘ P) sums, along each row, to M's diagonal."""
    n = networks[0].n
    if n <= _MOST_FOR_A_DIAGONAL or any(network.is_dense for network in networks):
        return np.eye(n)
    return _remembered(networks, _LONGEST_ROWS[1])[0] * 1.0


def _remembered(networks: Sequence[Network], longest: int) -> tuple[Array, Array]:
    make = partial(_probes, sum(network.matrix for network in networks), longest)
    return (
        make()
        if len(networks) > 1
        else networks[0].remember(("colours", longest), make)
    )


def _probes(matrix: Matrix, longest: int) -> tuple[Array, Array]:
    """A column of signs for each colour, and the sign that each unit feels most."""
    n = matrix.shape[0]
    links = (matrix + matrix.T + sparse.eye_array(n, format="csr")).astype(bool)
    reach = max(len(row_lengths(links, _MOST_LINKS_APART, longest)), 3)
    colours = _colours(links, reach)
    # Random signs make the units that share a probe cancel where both are felt.
    probes = np.zeros((n, colours.max() + 1), np.int8)
    probes[np.arange(n), colours] = np.random.default_rng(0).choice([-1, 1], n)
    felt = probes.astype(np.float32)
    for _ in range(reach):
        felt += matrix @ felt / np.float32(2 * matrix.sum(axis=1).max())
    return probes, np.where(felt < 0, -1, 1).astype(np.int8)


def _colours(links: Matrix, reach: int) -> Array:
    """Colours such that no two units within `reach` links have the same one."""
    n = links.shape[0]
    colours = np.full(n, -1)
    for first in range(0, n, _ROWS_IN_A_BLOCK):
        near = links[first : first + _ROWS_IN_A_BLOCK]
        for _ in range(reach - 1):
            near = near @ links
        for unit, others in enumerate(np.split(near.indices, near.indptr[1:-1]), first):
            # The last place takes the units that have no colour yet.
            taken = np.zeros(others.size + 2, bool)
            taken[np.minimum(colours[others], others.size)] = True
            colours[unit] = taken.argmin()
    return colours
