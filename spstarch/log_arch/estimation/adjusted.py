"""The adjusted-score estimator, which is this project's own.

Estimating the fixed effects gives the score a non-zero mean: the incidental parameters
problem. This estimator subtracts that mean, exactly for any T, and finds the root.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...decisions import Decision
from ...numerics.algebra import combine
from ...numerics.inference import is_positive_definite
from ...numerics.spectrum.traces import Quadrature, Spectrum
from .design import Design, contrast
from .dynamics import term_responses
from .estimate import Estimate
from .qml import pilot
from .roots import (
    Iterate,
    covariance_and_status,
    find_root,
    kept_in_range,
    least_steepness,
)
from .score_moments import feedback_traces, lag_traces, score_means_with_slope
from .scores import LOG_SCORE, Score, estimate_tail, fit_effects
from .weighted import weighted_sweep

ScoreName: TypeAlias = Literal["auto", "normal", "t", "log"]


# Student's score with 10 degrees of freedom is fairly efficient for any usual tail.
_FIRST_SCORE = Score(tail=0.1)

# Up to this error in the effects, one linear step corrects it.
_LARGEST_IMBALANCE = 0.05


@dataclass(frozen=True, eq=False)
class ScoreIterate(Iterate):
    """The equation evaluated at `coefs`.

    Attributes
    ----------
    u, psi : ndarray
        The residuals and their scores.
    unit_slopes, period_slopes : ndarray
        The effects' derivatives by each column of the design. The last row is
        the move that would make the scores sum to zero.
    c, means : float, ndarray
        ĉ and b(θ).
    """

    design: Design
    quadrature: Quadrature
    score: Score
    u: Array
    psi: Array
    unit_slopes: Array
    period_slopes: Array
    c: float
    means: Array

    @property
    def imbalance(self) -> float:
        return _root_mean_square(self.unit_slopes[-1], self.period_slopes[-1])

    def evaluated_after(self, step: Array) -> "ScoreIterate":
        guess = self.predict_residuals(step)
        return evaluate(
            self.design, self.quadrature, self.score, self.coefs + step, guess
        )

    def after_last_step(self, step: Array) -> "ScoreIterate":
        return replace(self, coefs=self.coefs + step, u=self.predict_residuals(step))

    def predict_residuals(self, step: Array) -> Array:
        """The residuals after a step, with the effects following to first order."""
        u = combine(-step, self.design.columns[:-1])
        u += self.u
        weights = np.append(step, [0, -1])
        u += (weights @ self.unit_slopes)[:, None]
        if self.design.spec.time_effects:
            u += weights @ self.period_slopes
        return u

    def pooled_variance(self) -> Array:
        """The variance of the adjusted score, if all errors share one distribution."""
        spread = np.vdot(self.psi, self.psi) / self.design.dof
        return (
            spread * self._to_adjusted @ self.design.gram @ self._to_adjusted.T
            + self._feedback
        )

    def variance(self) -> Array:
        """The variance of the adjusted score. See docs/methods.md."""
        design = self.design
        n, free = design.n, design.free_units
        by_unit = self._to_adjusted @ np.einsum("knt,nt->kn", design.columns, self.psi)
        by_unit -= by_unit.mean(axis=1, keepdims=True)
        own = (self.quadrature.weights @ self._responses)[:, None] / free
        across_units = self._feedback - self.c**2 * feedback_traces(
            own, np.array([free])
        )
        clustered = n / (n - 1) * n / free * by_unit @ by_unit.T + across_units
        # The pooled form errs by O(1/T) and the clustered one by O(1/√n).
        trust = n / (n + design.t**2)
        plain = self.pooled_variance()
        blend = trust * clustered + (1 - trust) * plain
        # In tiny samples the trace can outweigh the rest, and is then left out.
        choices = (blend, plain, plain - self._feedback)
        return next(filter(is_positive_definite, choices), plain)

    @cached_property
    def _to_adjusted(self) -> Array:
        """The map from the columns' scores to the adjusted ones, allowing for ĉ."""
        biases, k = self.means / self.design.dof, self.design.k
        return np.eye(k, k + 1) - np.outer(biases, contrast(self.coefs))

    @cached_property
    def _responses(self) -> Array:
        design = self.design
        responses = term_responses(
            design.spec, self.coefs, self.quadrature.nodes, design.t
        )
        responses[..., 0] -= self.means[:, None] / design.dof
        return responses

    @cached_property
    def _feedback(self) -> Array:
        return self.c**2 * feedback_traces(self._responses, self.quadrature.weights)


def evaluate(
    design: Design, quadrature: Quadrature, score: Score, coefs: Array, guess: Array
) -> ScoreIterate:
    """Evaluate the equation of docs/methods.md.

    Parameters
    ----------
    design : Design
    quadrature : Quadrature
        Gives tr(J f(W)).
    score : Score
        The function ψ.
    coefs : ndarray
        (k,).
    guess : ndarray
        Residuals, (n, t), from which the search for the effects starts. They are
        changed in place.
    """
    u, time_effects = guess, design.spec.time_effects
    psi, weights = score(u)
    sums = psi @ np.ones(design.t) / design.t, np.ones(design.n) @ psi / design.n
    if not _root_mean_square(sums[0], sums[1] * time_effects) < _LARGEST_IMBALANCE:
        fit_effects(score, u, time_effects, tolerance=0.1)
        psi, weights = score(u)

    products, gram, unit_slopes, period_slopes = weighted_sweep(design, weights, psi)
    to_residual = contrast(coefs)
    c = float(products @ to_residual / design.dof)
    c_slope = -(products + gram @ to_residual)[:-1] / design.dof
    means, means_slope = score_means_with_slope(
        design.spec, coefs, quadrature, lag_traces(design.t)
    )
    metric = gram[:-1, :-1].copy()
    slope = metric + np.outer(means, c_slope) + c * means_slope
    metric[-1, -1] += abs(
        c * (design.t - 1) * quadrature.multiplier_trace(coefs[-1], 2)
    )
    value = products[:-1] - c * means
    return ScoreIterate(
        coefs,
        value,
        slope,
        metric,
        least_steepness(design.dof),
        design,
        quadrature,
        score,
        u,
        psi,
        unit_slopes,
        period_slopes,
        c,
        means,
    )


def _root_mean_square(by_unit: Array, by_period: Array) -> float:
    return float(np.sqrt(np.mean(by_unit**2) + np.mean(by_period**2)))


def fit_adjusted(
    design: Design, spectra: Sequence[Spectrum], *, score: ScoreName, nu: float
) -> Estimate:
    """Solve the adjusted score equation of docs/methods.md, from a safe start.

    Parameters
    ----------
    design : Design
        The data, with the fixed effects swept out.
    spectra : list of Spectrum
        One for each of the design's networks.
    score : {"auto", "normal", "t", "log"}
        The function ψ. "auto" is Student's, with estimated degrees of freedom.
    nu : float
        The degrees of freedom for "t".
    """
    (spectrum,) = spectra
    coefs = pilot(design, spectrum)
    u = design.residuals(coefs)
    if score == "auto":
        # The start's bias would exaggerate the tails, so one cautious step comes first.
        quadrature = spectrum.swept(design.spec.time_effects)
        point = evaluate(design, quadrature, _FIRST_SCORE, coefs, u)
        step = kept_in_range(
            spectrum.interval, coefs, np.linalg.solve(point.metric, point.value)
        )
        coefs, u = coefs + step, point.predict_residuals(step)
        chosen = Score(estimate_tail(u))
    else:
        chosen = Score({"log": None, "normal": 0.0, "t": 1 / nu}[score])
    point, decisions = solve(design, spectrum, chosen, coefs, u)
    vm, status, warnings = covariance_and_status(
        point, all(decisions), point.variance(), spectrum.interval
    )
    return Estimate(
        point.coefs,
        vm,
        design.residual_variance(point.coefs),
        point.u - point.u.mean(),
        score=chosen,
        status=status,
        details={"Score": _describe(chosen, score == "auto")},
        warnings=warnings,
        decisions=decisions,
        one_step=partial(_one_step, chosen, point.coefs),
    )


def solve(
    design: Design, spectrum: Spectrum, score: Score, coefs: Array, u: Array
) -> tuple[ScoreIterate, tuple[Decision, ...]]:
    """Search for the root from `coefs`, (k,), whose residuals are u, (n, t).

    Returns
    -------
    point : ScoreIterate
        Where the search ended.
    decisions : tuple of Decision
        All are true if that is a root.
    """
    quadrature = spectrum.swept(design.spec.time_effects)
    return find_root(evaluate(design, quadrature, score, coefs, u), spectrum.interval)


def _one_step(
    score: Score, coefs: Array, design: Design, spectra: Sequence[Spectrum]
) -> Array:
    u, time_effects = design.residuals(coefs), design.spec.time_effects
    fit_effects(score, u, time_effects, tolerance=0.03)
    return (
        coefs + evaluate(design, spectra[0].swept(time_effects), score, coefs, u).step
    )


def _describe(score: Score, estimated: bool) -> str:
    if score == LOG_SCORE:
        return "log (least squares)"
    if not score.tail:
        return "normal"
    degrees = f"{1 / score.tail:.1f}" if score.tail > 0.01 else "over 100"
    return f"Student t, {degrees} degrees of freedom" + " (estimated)" * estimated
