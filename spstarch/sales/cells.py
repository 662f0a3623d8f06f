"""Sales grouped by place and period, and variances pooled over those groups.

References
----------
Efron, B. and Morris, C. (1975). Data analysis using Stein's estimator and its
generalizations. Journal of the American Statistical Association 70, 311-319.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array

# Only groups with this many degrees of freedom tell how much the groups differ.
FEWEST_TO_COMPARE = 8


@dataclass(frozen=True, eq=False)
class Cells:
    """The pairs of a place and a period that have sales, sorted by both.

    Attributes
    ----------
    of_sale : ndarray
        Each sale's cell.
    place, period, count : ndarray
        Each cell's place and period, as positions, and its number of sales.
    """

    of_sale: Array
    place: Array
    period: Array
    count: Array

    @classmethod
    def of(cls, place: Array, period: Array) -> Self:
        periods = period.max() + 1
        of_sale, keys = pd.factorize(place * periods + period, sort=True)
        return cls(of_sale, keys // periods, keys % periods, np.bincount(of_sale))

    def __len__(self) -> int:
        return len(self.count)

    def means(self, values: Array) -> Array:
        return np.bincount(self.of_sale, values) / self.count

    def medians(self, values: Array) -> Array:
        return pd.Series(values).groupby(self.of_sale).median().to_numpy()

    def deleted(self, residuals: Array) -> Array:
        """Residuals about the cells' levels, scaled up to the size of the errors."""
        factors = np.sqrt(self.count / np.maximum(self.count - 1, 1))
        return residuals * factors[self.of_sale]

    def pooled(self, squares: Array, *groupings: Array) -> Array:
        """Each cell's variance: the whole map's, times a factor for each grouping.

        `squares` has one value for each sale, and a grouping one label for each cell.
        """
        freedom = self.count - 1
        own, fourth = self.means(squares), self.means(squares**2)
        variance = np.full(len(self), np.average(own, weights=freedom))
        for groups in groupings:
            factors = _shrunk(own / variance, fourth / variance**2, freedom, groups)
            variance *= factors[groups]
            variance *= (freedom @ own) / (freedom @ variance)
        return variance


def _shrunk(ratios: Array, squared: Array, freedom: Array, groups: Array) -> Array:
    """Each group's mean ratio, shrunk towards the others' on the scale of logs."""
    weight = np.bincount(groups, freedom)
    means, fourth = (
        np.bincount(groups, freedom * each) / np.maximum(weight, 1)
        for each in (ratios, squared)
    )
    is_large = (weight >= FEWEST_TO_COMPARE) & (means > 0)
    if is_large.sum() < 2:
        return np.ones(len(weight))
    # Each mean counts as a gamma variate, whose shape is smaller if tails are heavy.
    large = weight[is_large]
    spread = np.average(fourth[is_large] / means[is_large] ** 2, weights=large) - 1
    shape = np.maximum(weight, 1e-3) / max(spread, 1e-3)
    logs = np.log(np.maximum(means, 1e-2)) + np.log(shape) - special.digamma(shape)
    noise = special.polygamma(1, shape)
    centre = np.average(logs[is_large], weights=large)
    between = np.average(((logs - centre) ** 2 - noise)[is_large], weights=large)
    trust = np.where(weight > 0, max(between, 0) / (max(between, 0) + noise), 0)
    return np.exp(trust * (logs - centre - between / 2))
