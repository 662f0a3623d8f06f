"""The time-dummy hedonic regression, fitted by Huber's M-estimator.

A sale's log price is its cell's level, plus the worth of its qualities, plus an error
whose scale depends on the place. The scales are those of Huber's Proposal 2.

References
----------
Huber, P. J. (1964). Robust estimation of a location parameter. Annals of Mathematical
Statistics 35, 73-101.

Huber, P. J. (1981). Robust Statistics. Wiley. Chapter 7.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ..arrays import Array, Matrix
from .cells import Cells

# Residuals are cut at this many standard deviations, which costs 5% of the efficiency
# if they are normal.
HUBER_LIMIT = 1.345
_CUT_VARIANCE = special.chdtr(3, HUBER_LIMIT**2) + HUBER_LIMIT**2 * special.chdtrc(
    1, HUBER_LIMIT**2
)
_MEDIAN_SIZE = special.ndtri(0.75)
_TOLERANCE = 1e-3  # standard errors
_MOST_STEPS = 100


class Design:
    """Least squares on the cells and the qualities, with the cells swept out."""

    def __init__(self, cells: Cells, x: Matrix) -> None:
        self.cells, self.x = cells, x
        n = len(cells.of_sale)
        member = sparse.csr_array((np.ones(n), cells.of_sale, np.arange(n + 1)))
        sums = sparse.csr_array(member.T @ x)
        self.means = sparse.csr_array(sums.multiply(1 / cells.count[:, None]))
        self.average = np.asarray(sums.sum(axis=0)).ravel() / n
        self.within = (x.T @ x - sums.T @ self.means).toarray()
        # Each quality's columns add up to one, so some directions are always empty.
        values, vectors = np.linalg.eigh(self.within)
        is_known = values > 1e-9 * n
        self.root = vectors[:, is_known] / np.sqrt(values[is_known])
        self.freedom = n - len(cells) - self.root.shape[1]

    def solve(self, y: Array) -> tuple[Array, Array]:
        """The cells' levels and the qualities' coefficients."""
        means = self.cells.means(y)
        moments = self.x.T @ y - self.means.T @ (means * self.cells.count)
        beta = self.root @ (self.root.T @ moments)
        return means - self.means @ beta, beta

    def leverage(self) -> Array:
        """What the coefficients add to each level's variance, over one sale's."""
        return np.square(self.means @ self.root - self.average @ self.root).sum(axis=1)


class Fit(NamedTuple):
    """Each cell's level for the average house and its scale, and each residual."""

    levels: Array
    scales: Array
    residuals: Array


def fit(logs: Array, design: Design) -> Fit | None:
    """Huber's iteration with modified residuals. None if prices have no spread."""
    cells, x = design.cells, design.x
    beta = design.solve(logs)[1]
    adjusted = logs - x @ beta
    levels = cells.medians(adjusted)
    residuals = adjusted - levels[cells.of_sale]
    about_mean = cells.deleted(residuals - cells.means(residuals)[cells.of_sale])
    typical = np.median(np.abs(about_mean[cells.count[cells.of_sale] > 1]))
    if typical < 1e-9:
        return None
    scales = np.full(len(cells), typical / _MEDIAN_SIZE)
    for _ in range(_MOST_STEPS):
        limits = HUBER_LIMIT * scales[cells.of_sale]
        squares = np.minimum(cells.deleted(residuals) ** 2, limits**2)
        rescaled = np.sqrt(cells.pooled(squares, cells.place) / _CUT_VARIANCE)
        step, beta_step = design.solve(np.clip(residuals, -limits, limits))
        levels, beta = levels + step, beta + beta_step
        residuals = residuals - step[cells.of_sale] - x @ beta_step
        moved = cells.count * (step + design.average @ beta_step) ** 2
        moved, scales = (
            np.mean((moved + (rescaled - scales) ** 2) / scales**2),
            rescaled,
        )
        if moved < _TOLERANCE**2:
            break
    return Fit(levels + design.average @ beta, scales, residuals)


def standard_errors(fitted: Fit, design: Design) -> Array:
    """The standard error of each cell's level.

    With one or two sales the level is their mean, and with many it has Huber's
    asymptotic variance. Between these, the difference fades as one over the count.
    """
    cells, residuals = design.cells, fitted.residuals
    # Prices tend to differ more where few houses are sold.
    thinness = np.log2(np.maximum(cells.count, 2)).astype(int)
    groupings = thinness, cells.place, cells.period, np.arange(len(cells))
    about_mean = cells.deleted(residuals - cells.means(residuals)[cells.of_sale])
    of_few = cells.pooled(about_mean**2, *groupings)

    squares = cells.deleted(residuals) ** 2
    limits = (HUBER_LIMIT * fitted.scales[cells.of_sale]) ** 2
    slope = cells.pooled(1.0 * (squares < limits), *groupings)
    of_many = cells.pooled(np.minimum(squares, limits), *groupings) / slope**2

    of_one = of_many + (of_few - of_many) * np.minimum(2 / cells.count, 1)
    variance = of_one / cells.count + design.leverage() * np.average(
        of_many, weights=cells.count
    )
    return np.sqrt(variance * (cells.count - 1).sum() / design.freedom)
