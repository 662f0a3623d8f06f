"""The adjusted-score estimator: finding the root, and choosing the score."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...messages import method
from ..design import Design
from ..estimate import Estimate, boundary_warning
from ..qml import pilot
from ..scores import LOG_SCORE, Score, estimate_tail
from ..spectrum.traces import Spectrum
from .equation import Point, evaluate

ScoreName: TypeAlias = Literal["auto", "normal", "t", "log"]

_MOST_STEPS = 40
_COMPROMISE = Score(tail=0.1)


def fit_adjusted(
    design: Design, spectra: Sequence[Spectrum], *, score: ScoreName, nu: float
) -> Estimate:
    """Solve the adjusted score equation for the root nearest a safe start."""
    (spectrum,) = spectra
    coefs = pilot(design, spectrum)
    u = design.residuals(coefs)
    if score == "auto":
        # The start's bias would exaggerate the tails, so one cautious step comes first.
        rule = spectrum.swept(design.spec.time_effects)
        point = evaluate(design, rule, _COMPROMISE, coefs, u)
        step = _within(spectrum, coefs, np.linalg.solve(point.metric, point.value))
        coefs, u = coefs + step, point.predict_residuals(step)
        chosen = Score(estimate_tail(u))
    else:
        chosen = Score({"log": None, "normal": 0.0, "t": 1 / nu}[score])
    point, solved = solve(design, spectrum, chosen, coefs, u)
    return _conclude(point, solved, spectrum, _describe(chosen, score == "auto"))


def solve(
    design: Design, spectrum: Spectrum, score: Score, coefs: Array, u: Array
) -> tuple[Point, bool]:
    """Newton's method, kept where the slope is negative definite.

    Returns the last point, and whether it is a root.
    """
    point = evaluate(design, spectrum.swept(design.spec.time_effects), score, coefs, u)
    for _ in range(_MOST_STEPS):
        step = np.linalg.solve(_safe_slope(point), point.value)
        step = _within(spectrum, point.coefs, step)
        if point.distance < 1e-3 and point.imbalance < 1e-4:
            u = point.predict_residuals(step)
            return replace(point, coefs=point.coefs + step, u=u), point.steepness > 0
        if (better := _backtrack(point, step)) is None:
            break
        point = better
    return point, False


def _least_steepness(design: Design) -> float:
    """Where the equation is flatter than this, sampling noise decides its roots."""
    return min(0.1, 3 / design.dof**0.5)


def _safe_slope(point: Point) -> Array:
    """The slope, stiffened if it is flat, so that a step aims at the nearest root."""
    shortfall = max(_least_steepness(point.design) - point.steepness, 0)
    return point.slope + shortfall * point.metric


def _within(spectrum: Spectrum, coefs: Array, step: Array) -> Array:
    """The step, shortened if it would take rho most of the way out of its range."""
    low, high = spectrum.interval
    room = 0.9 * (high - coefs[-1] if step[-1] > 0 else coefs[-1] - low)
    return step if abs(step[-1]) <= room else step * room / abs(step[-1])


def _backtrack(point: Point, step: Array) -> Point | None:
    """The longest part of a step that lowers the score and keeps its slope steep."""
    least = min(_least_steepness(point.design), point.steepness)
    for share in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        coefs = point.coefs + share * step
        guess = point.predict_residuals(share * step)
        # An explosive trial may overflow, and is then simply rejected.
        with np.errstate(all="ignore"):
            try:
                trial = evaluate(point.design, point.rule, point.score, coefs, guess)
                is_steep = trial.steepness >= least
                if is_steep and trial.distance < point.distance + point.imbalance:
                    return trial
            except (np.linalg.LinAlgError, ValueError):
                continue
    return None


def _conclude(point: Point, solved: bool, spectrum: Spectrum, score: str) -> Estimate:
    variance, inverse = point.variance(), np.linalg.inv(_safe_slope(point))
    status = "converged"
    if warnings := boundary_warning(point.coefs[-1], spectrum.interval):
        status = "boundary"
    elif not solved:
        status = "no root"
        gap = np.sqrt(abs(point.value @ np.linalg.solve(variance, point.value)))
        warnings = (
            "The adjusted score has no well-determined root in this sample, which "
            "happens with few periods and lasting shocks. The estimates are its "
            f"closest approach, {gap:.1f} standard errors from zero; above 2, do not "
            f"rely on them. Add periods, or compare {method('GMM_STARCH')}.",
        )
    return Estimate(
        point.coefs,
        inverse @ variance @ inverse.T,
        point.design.residual_variance(point.coefs),
        point.u - point.u.mean(),
        score=point.score,
        status=status,
        details={"Score": score},
        warnings=warnings,
    )


def _describe(score: Score, estimated: bool) -> str:
    if score == LOG_SCORE:
        return "log (least squares)"
    if not score.tail:
        return "normal"
    degrees = f"{1 / score.tail:.1f}" if score.tail > 0.01 else "over 100"
    return f"Student t, {degrees} degrees of freedom" + " (estimated)" * estimated
