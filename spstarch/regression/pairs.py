"""The pairs of neighbours, within which every comparison is made."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import CELLS_IN_CACHE, Array, Matrix

# Weights such as inverse distances link every place with all the others.
MOST_NEIGHBOURS = 8


class Pairs(NamedTuple):
    """The positions of the two units of each pair."""

    left: Array
    right: Array

    def take(self, rows: Array | slice) -> "Pairs":
        return Pairs(self.left[rows], self.right[rows])

    def gap(self, values: Array) -> Array:
        """The left unit's row of the values, less the right one's."""
        return values[self.left] - values[self.right]

    def touching(self, groups: Array) -> Matrix:
        """1 where a group holds either unit of a pair, (groups, pairs)."""
        return (self._holding(groups, 0) + self._holding(groups, 1)).sign()

    def leaving(self, groups: Array) -> Matrix:
        """1 where a group holds only the left unit, and -1 for only the right one."""
        return self._holding(groups, 0) - self._holding(groups, 1)

    def _holding(self, groups: Array, side: int) -> Matrix:
        count = self.left.size
        cells = np.ones(count), groups[self[side]], np.arange(count + 1)
        return sparse.csc_array(cells, (groups.max() + 1, count)).tocsr()


def neighbour_pairs(weights: Matrix) -> tuple[Pairs, bool]:
    """Each link once, whichever way it runs, and whether weak ones were left out."""
    links = sparse.csr_array(weights)
    counts = np.diff(links.indptr)
    least = np.zeros(counts.size)
    for row in np.flatnonzero(counts > MOST_NEIGHBOURS):
        values = links.data[links.indptr[row] : links.indptr[row + 1]]
        least[row] = np.partition(values, -MOST_NEIGHBOURS)[-MOST_NEIGHBOURS]
    is_strong = links.data >= least.repeat(counts)
    ends = np.arange(counts.size).repeat(counts)[is_strong], links.indices[is_strong]
    codes = np.unique(np.minimum(*ends) * counts.size + np.maximum(*ends))
    return Pairs(*np.divmod(codes, counts.size)), not is_strong.all()


def blocks(count: int, cells: int) -> Iterator[slice]:
    """A few rows of so many cells at a time, which keeps the arrays small and quick."""
    size = max(CELLS_IN_CACHE // cells, 16)
    return (slice(first, first + size) for first in range(0, count, size))
