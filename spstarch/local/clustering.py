"""Tests for volatility clustering: over the whole map, and in each place alone.

Volatility clusters if large values of |y| tend to follow large ones. These tests, this
project's own, regress √|y| on its exponentially weighted past.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.inference import Effect
from ..numerics.smoothing import observed_mean, season_dummies, sums_before

# The past that is compared with the present looks back about this many periods.
_MEMORY = 4


class ClusteringTests(NamedTuple):
    """The slopes of √|y| on its recent mean, with one-sided tests.

    Attributes
    ----------
    whole_map, own : Effect
        On the past of the other places, and on that of the place alone.
    """

    whole_map: Effect
    own: Effect

    @property
    def stronger(self) -> Effect:
        return min(self, key=lambda each: each.p_value)


def clustering_tests(y: Array, seasons: Array | None = None) -> ClusteringTests:
    """Test for volatility clustering, beyond any seasons.

    Parameters
    ----------
    y : ndarray
        (n, t), less its mean, with NaN in its gaps.
    seasons : ndarray, optional
        Each period's season, (t,).
    """
    seasons = np.zeros(y.shape[1], int) if seasons is None else seasons
    members = season_dummies(np.unique(seasons, return_inverse=True)[1]).T
    # Roots keep one outlying value or period from deciding a test.
    sizes = np.sqrt(np.abs(y) / observed_mean(np.abs(y), 1))
    # Only pairs of different places count, or a place's own swings would pass for the
    # map's.
    centred, others = _centred(sizes, members), len(y) - 1
    total = centred.sum(axis=0, keepdims=True)
    pairs = _with_past(total, members) - _with_past(centred, members)
    whole_map = _slope(pairs / others, (total - centred) / others)
    # Scaling each period removes the volatility that the whole map shares.
    by_period = observed_mean(sizes**2, 0, np.nan)
    own = sizes / np.sqrt(np.where(by_period > 0, by_period, np.nan))
    own = _centred(own - observed_mean(own, 0), members)
    return ClusteringTests(whole_map, _slope(_with_past(own, members), own))


def _centred(values: Array, members: Array) -> Array:
    """The values less their unit's mean in their season. A gap has 0."""
    counts = np.maximum(~np.isnan(values) @ members.T, 1)
    return gaps_as(0, values - (gaps_as(0, values) @ members.T / counts) @ members)


def _with_past(values: Array, members: Array) -> Array:
    """Each period's sum of centred values times their own past, (t,)."""
    products = np.einsum("nt,nt->t", values, sums_before(values, _MEMORY))
    # Removing a mean of m values gives each pair of them a covariance of -σ²/m.
    variance = np.vdot(values, values) / (values.shape[1] - len(members))
    shares = members / members.sum(axis=1, keepdims=True)
    return products + variance * (shares * sums_before(members, _MEMORY)).sum(axis=0)


def _slope(products: Array, source: Array) -> Effect:
    """The slope on the recent mean of `source`, with errors clustered by period."""
    if (error := np.linalg.norm(products)) < 1e-9:
        return Effect(0.0, 0.0, 0.0, 1.0)
    spread = np.square(sums_before(source, _MEMORY)).sum() / _MEMORY
    return Effect.tested(
        products.sum() / spread, float(error / spread), one_sided=True, tests=2
    ).through(lambda share: share.clip(None, 1))
