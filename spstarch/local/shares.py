"""How much of each place's variance it shares with the whole map and with its region.

Each is the share of a common factor. The mean of the distant places stands in for the
map's factor, and the neighbours' mean for the region's. Both have noise of their own,
so the squared correlations are corrected for attenuation. See docs/spillover.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix, gaps_as
from ..numerics.inference import Effect
from ..numerics.network import Network
from ..numerics.smoothing import map_path, observed_mean
from .smoother import unit_scales

# A stand-in for a factor counts as at least this reliable. Otherwise a factor that is
# not there would get a share of zero over zero.
LEAST_RELIABILITY = 0.5
_MOST_LINKS = 30  # for each unit, if the neighbours' neighbours are to be found


class Shares(NamedTuple):
    """Each place's shares of its variance, (n,), and the neighbours' correlation."""

    whole_map: Array
    region: Array
    correlation: Effect

    @property
    def own(self) -> Array:
        return 1 - self.whole_map - self.region


def find_shares(y: Array, network: Network, sensitivity: Array | float = 1.0) -> Shares:
    """Split the variance of y, (n, t), which has no outliers or seasons.

    `sensitivity` is the part of each place's variance that is not sampling noise.
    """
    seen = ~np.isnan(y)
    # Calm periods count as much as wild ones.
    z = y / np.sqrt(map_path(y**2 / unit_scales(y**2)))
    z = gaps_as(0, z / np.sqrt(observed_mean(z**2, 1)))
    counts, weights = seen.sum(axis=1), _row_standardised(network)

    def moment(left: Array, right: Array) -> Array:
        return np.einsum("nt,nt,nt->n", left, right, seen) / counts

    def mean_over(sums: Callable[[Array], Array]) -> Array:
        return sums(z) / np.maximum(sums(1.0 * seen), 1e-9)

    around = _surroundings(network)
    far = mean_over(lambda values: values.sum(axis=0) - around @ values)
    near = mean_over(lambda values: weights @ values)
    with_far, of_far = moment(z, far), moment(far, far)
    of_factor = max(with_far.mean(), LEAST_RELIABILITY * of_far.mean(), 1e-9)
    correlations = with_far / np.sqrt(np.maximum(of_far, 1e-9))
    whole_map = _true_squares(correlations, counts) * of_far / of_factor

    # Loadings that are mostly chance would only add to the error of what is left.
    loadings = with_far * (whole_map.mean() / max(np.mean(with_far**2), 1e-300)) ** 0.5
    of_near, theirs = moment(near, near), weights @ loadings
    beyond = np.maximum(of_near - theirs**2, 0.05 * of_near + 1e-9)
    rest = np.maximum(1 - loadings**2, 0.05)
    partial_correlations = (moment(z, near) - loadings * theirs) / np.sqrt(
        beyond * rest
    )
    # Part of the variance of the neighbours' mean is only that of single neighbours.
    alone = (weights * weights) @ np.ones(len(y))
    common = (beyond - (weights * weights) @ rest).sum() / max((1 - alone).sum(), 1e-9)
    reliability = np.clip(common / beyond.mean(), LEAST_RELIABILITY, 1)
    region = _true_squares(partial_correlations.clip(-1, 1), counts) / reliability
    region *= np.maximum(1 - whole_map, 0) * (alone > 0)

    whole_map = np.minimum(whole_map / sensitivity, 1)
    region = np.minimum(region / sensitivity, 1 - whole_map)
    return Shares(whole_map, region, _correlation(z, seen, weights))


def _true_squares(correlations: Array, counts: Array) -> Array:
    """The expected squares of the true correlations, by empirical Bayes.

    A plain square is too large by its sampling variance, and one that is adjusted for
    that is often negative.
    """
    mean = correlations.mean()
    errors = (1 - min(np.mean(correlations**2), 0.99)) ** 2 / np.maximum(counts - 1, 1)
    between = max(correlations.var() - errors.mean(), 0)
    trust = between / (between + errors)
    return (mean + trust * (correlations - mean)) ** 2 + trust * errors


def _correlation(z: Array, seen: Array, weights: Matrix) -> Effect:
    """The mean correlation of neighbours, with its error clustered by period."""
    products, pairs = (
        np.einsum("nt,nt->t", each, weights @ each) for each in (z, 1.0 * seen)
    )
    squares = np.einsum("nt,nt->t", z**2, weights @ (1.0 * seen))
    squares = (squares + np.einsum("nt,nt->t", 1.0 * seen, weights @ z**2)) / 2
    if (periods := int(np.count_nonzero(pairs))) < 3:
        return Effect()
    value = products.sum() / squares.sum()
    std_err = np.linalg.norm(products - value * squares) / squares.sum()
    effect = Effect.tested(
        value, std_err * (periods / (periods - 2)) ** 0.5, periods - 2
    )
    return effect.through(lambda each: each.clip(-1, 1))


def _row_standardised(network: Network) -> Matrix:
    sums = network.row_sums
    return sparse.diags_array(1 / np.where(sums > 0, sums, 1)) @ network.matrix


def _surroundings(network: Network) -> Matrix:
    """Marks for each place and those within two links, or fewer on a small map."""
    n, itself = network.n, sparse.eye_array(network.n, format="csr")
    links = sparse.csr_array(network.matrix + network.transposed + itself)
    wider = [links @ links] if links.nnz <= _MOST_LINKS * n else []
    for each in (*wider, links):
        if np.diff(each.indptr).max() < n and each.nnz <= n * n / 2:
            return (each != 0).astype(float)
    return itself
