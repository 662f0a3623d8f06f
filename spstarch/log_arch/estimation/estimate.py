"""What every estimator returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...decisions import Decision
from ...exceptions import EstimationError
from ...messages import option
from ...numerics.inference import is_positive_definite
from ...numerics.spectrum.traces import Spectrum
from .design import Design, contrast
from .scores import LOG_SCORE, Score

# A rho beyond this share of its range counts as at the boundary.
NEAR_BOUNDARY = 0.9999


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients, their covariance and the residuals.

    Attributes
    ----------
    coefs, vm : ndarray
        The coefficients in the order of the terms, (k,), and their covariance.
    sig2 : float
        The variance of the errors.
    residuals : ndarray
        (n, t), with mean zero.
    score : Score
        The function of the residuals that sums to zero within each fixed effect.
    status : str
        ``"converged"``, or a word for what happened instead.
    details : dict
        Labelled facts about the method, for the summary.
    uncorrected : ndarray or None
        The coefficients before any correction for bias.
    first_stage : float or None
        Cragg and Donald's F.
    factors : int
        The number of common factors, which the residuals are net of.
    overidentification : tuple or None
        The statistic and its degrees of freedom.
    decisions : tuple of Decision
        The estimator's automatic choices.
    gap_inflation : float
        The variance of rho over its within-imputation variance.
    one_step : callable or None
        Gives the coefficients of similar data quickly, by one Newton step from these.
    """

    coefs: Array
    vm: Array
    sig2: float
    residuals: Array
    score: Score = LOG_SCORE
    status: str = "converged"
    details: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    logll: float | None = None
    uncorrected: Array | None = None
    overidentification: tuple[float, int] | None = None
    first_stage: float | None = None
    factors: int = 0
    decisions: tuple[Decision, ...] = ()
    gap_inflation: float = 1.0
    one_step: Callable[[Design, Sequence[Spectrum]], Array] | None = None

    def __post_init__(self) -> None:
        is_finite = np.isfinite(self.coefs).all() and np.isfinite(self.vm).all()
        if not (is_finite and self.sig2 > 0 and is_positive_definite(self.vm)):
            raise EstimationError(
                "The estimates have no valid standard errors: the data barely "
                "identify this model. Look for extreme values of y, check the weights, "
                "add units or periods, or leave out terms."
            )


def fixed_effects(design: Design, coefs: Array, u: Array) -> tuple[Array, Array]:
    """The effects under which these coefficients, (k,), leave the residuals u, (n, t).

    Returns
    -------
    unit, period : ndarray
        (n,) and (t,). The second sums to zero.
    """
    weights = contrast(coefs)
    unit = weights @ design.unit_means - u.mean(axis=1)
    if not design.spec.time_effects:
        return unit, np.zeros(design.t)
    return unit, weights @ design.period_means - u.mean(axis=0)


def boundary_warning(rho: float, interval: tuple[float, float]) -> tuple[str, ...]:
    """A warning if rho is at the end of its range, or nothing."""
    low, high = interval
    if NEAR_BOUNDARY * low < rho < NEAR_BOUNDARY * high:
        return ()
    return (
        f"rho = {rho:.4f} is at the boundary of its admissible range ({low:.4f} to "
        f"{high:.4f}), so the estimates and standard errors are unreliable. Check the "
        f"weights, and whether time effects or a {option('mean')} filter are needed.",
    )
