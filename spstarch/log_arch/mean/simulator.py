"""Simulated data that have been through the same mean filter as the observed ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...numerics.algebra import log_square, sweep
from ...swings.mean import MeanFilter
from ..estimation.design import Design, contrast
from ..estimation.factors import leading_factors
from ..estimation.process import Process
from ..estimation.signs import correlated_normals


@dataclass(frozen=True, eq=False)
class FilterSimulator:
    """Draws data like the observed ones at any coefficients, and filters them.

    Attributes
    ----------
    design : Design
        The observed data. Their first periods, regressors, effects and factors are
        kept, so each unit and period has its observed level of log y².
    scores : ndarray or None
        (n, t) values whose correlation the innovations get, if they have any.
    factors : int
        The number of common factors.
    offset : ndarray or float
        Added to the simulated log y² before the filter.
    """

    design: Design
    mean_filter: MeanFilter
    scores: Array | None
    factors: int
    offset: Array | float = 0.0

    def innovations(self, rng: np.random.Generator) -> Array:
        """Standard normal ε for one panel, in the shape of the outcome."""
        shape = self.design.outcome.shape
        if self.scores is not None:
            return correlated_normals(self.scores, shape[1], rng)
        # Drawing by rank gives the same answer whatever the order of the units.
        ranks = np.argsort(np.argsort(self.design.unit_means[-1]))
        return rng.standard_normal(shape)[ranks]

    def designs(self, coefs: Array, innovations: Sequence[Array]) -> list[Design]:
        """A filtered panel at these coefficients for each draw of `innovations`."""
        pairs = zip(self._outcomes(coefs, innovations), innovations, strict=True)
        return [filtered_design(self.design, *each, self.mean_filter) for each in pairs]

    def matching_levels(self, designs: list[Design]) -> "FilterSimulator":
        """A simulator that has the observed levels after the filter, not before it.

        An error in the mean makes the calmest units and periods look less calm.
        `designs` are panels from this simulator, which show by how much.
        """
        simulated = sum(each.outcome for each in designs) / len(designs)
        gap = self.design.outcome - simulated
        gap[:, : self.design.spec.presample] = gap.mean(axis=1, keepdims=True)
        by_unit, by_period = sweep(gap, self.design.spec.time_effects)
        return replace(self, offset=self.offset + by_unit[:, None] + by_period)

    def on_region(self, size: int) -> "FilterSimulator":
        """The simulator of a connected part of the map, around its median unit."""
        design, (network,) = self.design, self.design.networks
        centre = np.argsort(design.unit_means[-1])[design.n // 2]
        rows = network.region(int(centre), size)
        part = network.among(rows)
        signs = None if design.signs is None else design.signs[rows]
        return FilterSimulator(
            Design(design.spec, [part], design.outcome[rows], design.x[:, rows], signs),
            self.mean_filter.on(rows, part),
            None if self.scores is None else self.scores[rows],
            self.factors,
        )

    def _outcomes(self, coefs: Array, innovations: Sequence[Array]) -> list[Array]:
        design, spec, first = self.design, self.design.spec, self.design.spec.presample
        process = Process(spec, design.networks, coefs, rough=True)
        known = process.exogenous(design.x[:, :, first:])
        known += (contrast(coefs) @ design.unit_means)[:, None]
        known += contrast(coefs) @ design.period_means
        if self.factors:
            known += leading_factors(design.residuals(coefs), self.factors).common
        inputs = np.empty((len(innovations), *known.shape))
        for errors, each in zip(inputs, innovations, strict=True):
            errors[:] = log_square(each[:, first:])
            sweep(errors, spec.time_effects)
        inputs += known
        start = design.outcome[:, :first]
        paths = process.run(start[:, None], inputs.swapaxes(0, 1))
        return [np.hstack([start, path]) + self.offset for path in paths.swapaxes(0, 1)]


def filtered_design(
    design: Design, outcome: Array, signs: Array, mean_filter: MeanFilter
) -> Design:
    """A design like this one, from simulated data after the mean filter.

    Parameters
    ----------
    outcome, signs : ndarray
        The other data's log y² and signs, in the shape of the design's outcome.
    """
    # The filters are scale-equivariant, so y is rescaled to prevent overflow.
    top = outcome.max()
    y = np.copysign(np.exp((outcome - top) / 2), signs)
    left = mean_filter(y)
    np.copyto(left, y, where=left == 0)
    kept = None if design.signs is None else np.sign(left)
    return Design(design.spec, design.networks, log_square(left) + top, design.x, kept)
