"""Whether volatility comes and goes: over the whole map, and in each place alone."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, gaps_as
from ..numerics.inference import SIGNIFICANCE
from ..numerics.smoothing import observed_mean, sums_before

# The past that is compared with the present looks back about this many periods.
_MEMORY = 4


class Clustering(NamedTuple):
    """Two p-values, each doubled since there are two."""

    whole_map: float
    own: float

    @property
    def p_value(self) -> float:
        return min(self)

    @property
    def is_evident(self) -> bool:
        return self.p_value < SIGNIFICANCE


def clustering_tests(y: Array, seasons: Array | None = None) -> Clustering:
    """Test whether large swings follow large ones, beyond any seasons.

    y is (n, t), and may have gaps. `seasons` holds each period's.
    """
    seasons = np.zeros(y.shape[1]) if seasons is None else seasons
    members = 1.0 * (np.unique(seasons)[:, None] == seasons)
    # Roots keep one wild value or period from deciding a test.
    sizes = np.sqrt(np.abs(y) / observed_mean(np.abs(y), 1))
    # Only pairs of different places count, or a place's own swings would pass for the
    # map's.
    centred = _centred(sizes, members)
    whole_map = _with_past(centred.sum(axis=0, keepdims=True), members)
    whole_map -= _with_past(centred, members)
    # Over its period's mean, a size owes nothing to the whole map's swings.
    by_period = observed_mean(sizes**2, 0, np.nan)
    own = sizes / np.sqrt(np.where(by_period > 0, by_period, np.nan))
    own = _with_past(_centred(own - observed_mean(own, 0), members), members)
    return Clustering(*(min(2 * _p_value(each), 1) for each in (whole_map, own)))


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


def _p_value(products: Array) -> float:
    """One-sided, with the periods as the independent pieces."""
    size = np.linalg.norm(products)
    return float(special.ndtr(-products.sum() / size)) if size > 1e-9 else 1.0
