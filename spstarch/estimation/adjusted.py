"""The adjusted-score estimator: finding the root, and choosing the score."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Array
from .adjusted_equation import Point, evaluate
from .design import Design
from .estimate import Estimate, boundary_warning
from .qml import pilot
from .scores import LOG_SCORE, Score, estimate_tail
from .spectrum import Spectrum

ScoreName: TypeAlias = Literal["auto", "normal", "t", "log"]

# Where the equation is flatter than this, it no longer pins the coefficients down.
_LEAST_STEEPNESS = 0.1
_MOST_STEPS = 40
_NO_ROOT = (
    "The adjusted score has no well-determined root in this sample, which happens when "
    "there are few periods and shocks are persistent. The estimates are its closest "
    "approach to zero, so some bias may remain. Add periods, or compare GMM_STARCH."
)


def fit_adjusted(
    design: Design, spectra: Sequence[Spectrum], *, score: ScoreName, nu: float
) -> Estimate:
    """Solve the adjusted score equation for the root nearest a safe start."""
    (spectrum,) = spectra
    coefs = pilot(design, spectrum)
    u = design.residuals(coefs)
    tails = {"log": None, "normal": 0.0, "t": 1 / nu}
    if score == "auto":
        # Residuals from biased coefficients would exaggerate the tails.
        rough = _rough_root(design, spectrum, coefs, u)
        coefs, u = rough
        chosen = Score(estimate_tail(u))
    else:
        chosen = Score(tails[score])
    point, solved = solve(design, spectrum, chosen, coefs, u)
    return _conclude(point, solved, spectrum, _describe(chosen, score == "auto"))


def _rough_root(
    design: Design, spectrum: Spectrum, coefs: Array, u: Array
) -> tuple[Array, Array]:
    point, _ = solve(design, spectrum, Score(0.1), coefs, u, most_steps=0)
    step = np.linalg.solve(point.metric, point.value)
    step *= _room(coefs[-1], step[-1], spectrum.interval)
    return coefs + step, point.predict_residuals(step)


def solve(
    design: Design,
    spectrum: Spectrum,
    score: Score,
    coefs: Array,
    u: Array,
    most_steps: int = _MOST_STEPS,
) -> tuple[Point, bool]:
    """Newton's method, kept where the slope is negative definite."""
    rule = spectrum.swept(design.spec.time_effects)
    point = evaluate(design, rule, score, coefs, u)
    for _ in range(most_steps):
        # Stiffening a flat slope keeps the step pointing at the nearest root.
        stiffening = max(_LEAST_STEEPNESS - point.steepness, 0)
        step = np.linalg.solve(point.slope + stiffening * point.metric, point.value)
        if point.distance < 1e-3 and point.imbalance < 1e-4:
            u = point.predict_residuals(step)
            return replace(point, coefs=point.coefs + step, u=u), point.steepness > 0
        step *= _room(point.coefs[-1], step[-1], spectrum.interval)
        better = _backtrack(point, step)
        if better is None:
            break
        point = better
    return point, False


def _room(rho: float, step: float, interval: tuple[float, float]) -> float:
    """The share of a step that leaves rho well inside its range."""
    gap = interval[1] - rho if step > 0 else rho - interval[0]
    return min(1.0, 0.9 * gap / abs(step)) if step else 1.0


def _backtrack(point: Point, step: Array) -> Point | None:
    """The longest part of a step that lowers the score and keeps it steep."""
    least = min(_LEAST_STEEPNESS, point.steepness)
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
    stiffening = max(_LEAST_STEEPNESS - point.steepness, 0)
    inverse = np.linalg.inv(point.slope + stiffening * point.metric)
    at_boundary = boundary_warning(point.coefs[-1], spectrum.interval)
    status = "boundary" if at_boundary else "converged" if solved else "no root"
    return Estimate(
        point.coefs,
        inverse @ point.variance() @ inverse.T,
        point.design.residual_variance(point.coefs),
        point.u - point.u.mean(),
        score=point.score,
        status=status,
        details={"Score": score},
        warnings=(_NO_ROOT,) if status == "no root" else at_boundary,
    )


def _describe(score: Score, estimated: bool) -> str:
    if score == LOG_SCORE:
        return "log (least squares)"
    if not score.tail:
        return "normal"
    degrees = f"{1 / score.tail:.1f}" if score.tail > 0.01 else "over 100"
    return f"Student t, {degrees} degrees of freedom" + " (estimated)" * estimated
