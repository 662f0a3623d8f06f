"""The regions that a scan tries: each unit with its nearest others, at every size.

Small zones are found around every unit. Larger ones are made of clusters of units, in
the same way, so that the number of zones grows only in step with the map.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix
from ..numerics.network import Network

LARGEST_ZONE = 1 / 3  # of the map
_SIZES: tuple[int, ...] = (1, 2, 4, 8, 16)
# Smaller zones of clusters would repeat the sizes of the level below.
_FEWEST_CLUSTERS = 4
_STEPS = 3


class Level(NamedTuple):
    """Zones of one coarseness. Both matrices are sparse, and hold 0 or 1.

    Attributes
    ----------
    clusters : (clusters, n)
    zones : (zones, clusters)
    """

    clusters: Matrix
    zones: Matrix


class Zones:
    """All the zones of a map, in a fixed order.

    Parameters
    ----------
    network : Network
    priority : ndarray
        A distinct number from 0 to 1 for each unit, which breaks ties.
    """

    def __init__(self, network: Network, priority: Array) -> None:
        n, self.levels = network.n, list[Level]()
        links = sparse.csr_array(network.matrix)
        self.links = links = _strongest(links + links.T, priority, _SIZES[-1])
        clusters, sizes = sparse.eye_array(n, format="csr"), _SIZES
        while True:
            zones = _around_each(links, priority, sizes)
            counts = zones @ (clusters @ np.ones(n))
            self.levels.append(
                Level(clusters, zones[counts <= max(LARGEST_ZONE * n, 1)])
            )
            if _SIZES[-1] * 1.5 > LARGEST_ZONE * links.shape[0]:
                break
            merge, seeds = _clusters(links, priority)
            if not 1 < seeds.size < 0.8 * links.shape[0]:
                break
            links, priority = merge @ links @ merge.T, priority[seeds]
            links = sparse.csr_array(links - sparse.diags_array(links.diagonal()))
            clusters = merge @ clusters
            sizes = tuple(size for size in _SIZES if size >= _FEWEST_CLUSTERS)

    def sums(self, values: Array) -> Array:
        """Each zone's sum of values that run over the units, (zones, ...)."""
        return np.concatenate(
            [each.zones @ (each.clusters @ values) for each in self.levels]
        )

    def members(self, zone: int) -> Array:
        """Marks the units of one zone."""
        for clusters, zones in self.levels:
            if zone < zones.shape[0]:
                return (zones[[zone]] @ clusters).toarray()[0] > 0
            zone -= zones.shape[0]
        raise IndexError(zone)


def _around_each(links: Matrix, priority: Array, sizes: tuple[int, ...]) -> Matrix:
    """For each size, each node and the others that a short walk reaches most often."""
    identity = sparse.eye_array(links.shape[0], format="csr")
    degrees = links @ np.ones(links.shape[0])
    step = (
        identity + sparse.diags_array(1 / np.where(degrees > 0, degrees, 1)) @ links
    ) / 2
    reach = step
    for _ in range(_STEPS - 1):
        reach = _strongest(reach @ step, priority, 2 * sizes[-1])
    reach = sparse.csr_array(
        reach + identity
    )  # Each node is the first of its own zone.
    ranks, lengths, parts = _ranks(reach, priority), np.diff(reach.indptr), []
    for size in sizes:
        zones = _kept(reach, ranks < size)
        zones.data[:] = 1
        parts.append(zones[lengths > size // 2])
    return sparse.vstack(parts, format="csr")


def _clusters(links: Matrix, priority: Array) -> tuple[Matrix, Array]:
    """Seeds that are not linked to one another, and each seed's share of the nodes."""
    links = sparse.csr_array(links + links.T)
    pattern = sparse.csr_array(
        (np.ones(links.nnz), links.indices, links.indptr), links.shape
    )
    is_seed, is_free = np.zeros(len(priority), bool), np.diff(links.indptr) > 0
    while is_free.any():
        bids = np.where(is_free, 1 + priority, 0)
        rivals = (pattern @ sparse.diags_array(bids)).max(axis=1).toarray().ravel()
        is_seed |= bids > rivals
        is_free &= ~is_seed & (pattern @ is_seed == 0)
    seeds = np.flatnonzero(is_seed)
    own = sparse.eye_array(len(priority), format="csr")
    merge = _strongest((links + own)[:, seeds], priority[seeds], 1)
    merge.data[:] = 1
    return sparse.csr_array(merge.T), seeds


def _strongest(matrix: Matrix, priority: Array, most: int) -> Matrix:
    """The matrix with only so many of the largest entries in each row."""
    matrix = sparse.csr_array(matrix)
    if np.diff(matrix.indptr).max() <= most:
        return matrix
    return _kept(matrix, _ranks(matrix, priority) < most)


def _ranks(matrix: Matrix, priority: Array) -> Array:
    """Each stored entry's place in its row, from the largest down."""
    lengths = np.diff(matrix.indptr)
    rows = np.repeat(np.arange(lengths.size), lengths)
    # Rounding makes ties of values that differ only by the order of their sums.
    size = np.rint(matrix.data / matrix.data.max(initial=1e-300) * 2**19 + 0.123)
    ties = (priority[matrix.indices] * (2**20 - 1)).astype(np.int64)
    order = np.argsort((rows << 40) - (size.astype(np.int64) << 20) - ties)
    ranks = np.empty(matrix.nnz, int)
    ranks[order] = np.arange(matrix.nnz) - matrix.indptr[rows]
    return ranks


def _kept(matrix: Matrix, keep: Array) -> Matrix:
    ends = np.append(0, np.cumsum(keep))[matrix.indptr]
    return sparse.csr_array(
        (matrix.data[keep], matrix.indices[keep], ends), matrix.shape
    )
