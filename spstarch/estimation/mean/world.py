"""Simulated data that have been through the same mean filter as the observed ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ..design import Design, contrast, log_square, sweep
from ..factors import leading_factors
from ..process import Process
from ..signs import correlated_normals


@dataclass(frozen=True, eq=False)
class World:
    """Data like the observed ones at any coefficients, after the mean filter.

    The effects are those that give each unit and period its observed level, plus
    `offset`.
    """

    design: Design
    refilter: Callable[[Array], Array]
    scores: Array | None
    factors: int
    offset: Array | float = 0.0

    def innovations(self, rng: np.random.Generator) -> Array:
        shape = self.design.outcome.shape
        if self.scores is None:
            # Drawing by rank gives the same answer whatever the order of the units.
            return rng.standard_normal(shape)[
                np.argsort(np.argsort(self.design.unit_means[-1]))
            ]
        return correlated_normals(self.scores, shape[1], rng)

    def designs(self, coefs: Array, innovations: Sequence[Array]) -> list[Design]:
        paths = self._paths(coefs, innovations)
        return [
            filtered_design(self.design, *pair, self.refilter)
            for pair in zip(paths, innovations, strict=True)
        ]

    def levelled(self, designs: list[Design]) -> "World":
        """The world whose levels are the observed ones after the filter, not before.

        An error in the mean makes the calmest units and periods look less calm.
        """
        gap = self.design.outcome - np.mean([each.outcome for each in designs], axis=0)
        gap[:, : self.design.spec.presample] = gap.mean(axis=1, keepdims=True)
        by_unit, by_period = sweep(gap, self.design.spec.time_effects)
        return replace(self, offset=self.offset + by_unit[:, None] + by_period)

    def _paths(self, coefs: Array, innovations: Sequence[Array]) -> list[Array]:
        design, spec = self.design, self.design.spec
        first, process = (
            spec.presample,
            Process(spec, design.networks, coefs, rough=True),
        )
        known = process.exogenous(design.x[:, :, first:])
        known += (contrast(coefs) @ design.unit_means)[:, None]
        known += contrast(coefs) @ design.period_means
        if self.factors:
            known += leading_factors(design.residuals(coefs), self.factors).common
        errors = [log_square(each[:, first:]) for each in innovations]
        for each in errors:
            sweep(each, spec.time_effects)
        start = design.outcome[:, :first]
        paths = process.run(start[:, None], np.stack(errors, axis=1) + known[:, None])
        return [
            np.hstack([start, path]) + self.offset for path in np.moveaxis(paths, 1, 0)
        ]


def filtered_design(
    design: Design, logs: Array, signs: Array, refilter: Callable[[Array], Array]
) -> Design:
    """A design like this one, of what the filter leaves of other data."""
    # The filters do not mind the units of y, and these ones cannot overflow.
    top = logs.max()
    y = np.copysign(np.exp((logs - top) / 2), signs)
    left = refilter(y)
    left = np.where(left == 0, y, left)
    kept = None if design.signs is None else np.sign(left)
    return Design(design.spec, design.networks, log_square(left) + top, design.x, kept)
