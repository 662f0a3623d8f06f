"""The adjusted score Σψz - ĉ·b(θ) at one point, with its slope and variance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..design import Design, combine, contrast
from ..dynamics import term_responses
from ..estimate import is_positive_definite
from ..score_moments import feedback, lag_shares, score_means_with_slope
from ..scores import Score, settle
from ..spectrum.traces import Rule
from ..weighted import weighted_sweep
from .roots import Point, least_steepness


@dataclass(frozen=True, eq=False)
class ScorePoint(Point):
    """The equation evaluated at `coefs`.

    Attributes
    ----------
    u, psi : ndarray
        The residuals and their scores.
    unit_pull, period_pull : ndarray
        How the effects follow each column of the design. The last row is the
        move that would make the scores sum to exactly zero.
    c, means : float, ndarray
        ĉ and b(θ).
    """

    design: Design
    rule: Rule
    score: Score
    u: Array
    psi: Array
    unit_pull: Array
    period_pull: Array
    c: float
    means: Array

    @property
    def imbalance(self) -> float:
        return _root_mean_square(self.unit_pull[-1], self.period_pull[-1])

    def evaluated_after(self, step: Array) -> "ScorePoint":
        guess = self.predict_residuals(step)
        return evaluate(self.design, self.rule, self.score, self.coefs + step, guess)

    def nudged(self, step: Array) -> "ScorePoint":
        return replace(self, coefs=self.coefs + step, u=self.predict_residuals(step))

    def predict_residuals(self, step: Array) -> Array:
        """The residuals after a step, with the effects following to first order."""
        u = combine(-step, self.design.columns[:-1])
        u += self.u
        weights = np.append(step, [0, -1])
        u += (weights @ self.unit_pull)[:, None]
        if self.design.spec.time_effects:
            u += weights @ self.period_pull
        return u

    def pooled_variance(self) -> Array:
        """The variance of the adjusted score, if all errors share one distribution."""
        spread = np.vdot(self.psi, self.psi) / self.design.dof
        return (
            spread * self._adjust @ self.design.gram @ self._adjust.T + self._feedback
        )

    def variance(self) -> Array:
        """The variance of the adjusted score. See docs/adjusted.md."""
        design = self.design
        n, free = design.n, design.free_units
        by_unit = self._adjust @ np.einsum("knt,nt->kn", design.columns, self.psi)
        by_unit -= by_unit.mean(axis=1, keepdims=True)
        own = (self.rule.weights @ self._responses)[:, None] / free
        across_units = self._feedback - self.c**2 * feedback(own, np.array([free]))
        clustered = n / (n - 1) * n / free * by_unit @ by_unit.T + across_units
        # The pooled form errs by O(1/T) and the clustered one by O(1/√n).
        trust = n / (n + design.t**2)
        plain = self.pooled_variance()
        blend = trust * clustered + (1 - trust) * plain
        # In tiny samples the trace can outweigh the rest, and is then left out.
        choices = (blend, plain, plain - self._feedback)
        return next(filter(is_positive_definite, choices), plain)

    @cached_property
    def _adjust(self) -> Array:
        """Estimating c amounts to taking a share of the residual from each term."""
        shares, k = self.means / self.design.dof, self.design.k
        return np.eye(k, k + 1) - np.outer(shares, contrast(self.coefs))

    @cached_property
    def _responses(self) -> Array:
        design = self.design
        responses = term_responses(design.spec, self.coefs, self.rule.nodes, design.t)
        responses[..., 0] -= self.means[:, None] / design.dof
        return responses

    @cached_property
    def _feedback(self) -> Array:
        return self.c**2 * feedback(self._responses, self.rule.weights)


def evaluate(
    design: Design, rule: Rule, score: Score, coefs: Array, guess: Array
) -> ScorePoint:
    """Evaluate the equation, starting the effects from guessed residuals."""
    u, time_effects = guess, design.spec.time_effects
    psi, weights = score(u)
    sums = psi @ np.ones(design.t) / design.t, np.ones(design.n) @ psi / design.n
    if not _root_mean_square(sums[0], sums[1] * time_effects) < 0.05:
        settle(score, u, time_effects, tolerance=0.1)
        psi, weights = score(u)

    products, gram, unit_pull, period_pull = weighted_sweep(design, weights, psi)
    to_residual = contrast(coefs)
    c = float(products @ to_residual / design.dof)
    c_slope = -(products + gram @ to_residual)[:-1] / design.dof
    means, means_slope = score_means_with_slope(
        design.spec, coefs, rule, lag_shares(design.t)
    )
    metric = gram[:-1, :-1].copy()
    slope = metric + np.outer(means, c_slope) + c * means_slope
    metric[-1, -1] += abs(c * (design.t - 1) * rule.multiplier_trace(coefs[-1], 2))
    value = products[:-1] - c * means
    return ScorePoint(
        coefs,
        value,
        slope,
        metric,
        least_steepness(design.dof),
        design,
        rule,
        score,
        u,
        psi,
        unit_pull,
        period_pull,
        c,
        means,
    )


def _root_mean_square(by_unit: Array, by_period: Array) -> float:
    return float(np.sqrt(np.mean(by_unit**2) + np.mean(by_period**2)))
