"""Long-run variances from equal-weighted cosines.

A series' projections on its slowest cosines are nearly independent, and each has about
its long-run variance. So a mean or a slope gets Student's t, whatever the series'
persistence and however the places are correlated.

References
----------
Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
recommendations for practice. Journal of Business & Economic Statistics 36(4), 541-559.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as

FEWEST_COSINES, MOST_COSINES = 4, 20


class Cosines(NamedTuple):
    """Each row's projections, (n, q), which are 0 beyond its own number of them."""

    projections: Array
    dof: Array

    @property
    def long_run_variance(self) -> Array:
        return np.square(self.projections).sum(axis=1) / self.dof


def low_cosines(residuals: Array, slopes: int = 0) -> Cosines:
    """Project each row's own values, (n, t), with their gaps closed up.

    `slopes` is 1 if a trend has been removed, which takes about one cosine with it.
    """
    seen = ~np.isnan(residuals)
    counts = seen.sum(axis=1)
    dof = np.rint(0.4 * counts ** (2 / 3)).clip(FEWEST_COSINES, MOST_COSINES)
    dof = np.minimum(dof, np.maximum(counts - 1 - slopes, 1))
    waves = np.arange(1, dof.max() + slopes + 1)
    t, known = seen.shape[1], gaps_as(0, residuals)
    projections = known @ np.cos(np.outer(np.arange(t) + 0.5, waves) * np.pi / t)
    if (rows := counts < t).any():
        angles = np.pi * (seen[rows].cumsum(axis=1) - 0.5) / counts[rows, None]
        sums = [(known[rows] * np.cos(wave * angles)).sum(axis=1) for wave in waves]
        projections[rows] = np.transpose(sums)
    projections *= np.sqrt(2 / counts[:, None]) * (waves <= dof[:, None] + slopes)
    return Cosines(projections, dof)
