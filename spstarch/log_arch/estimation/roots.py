"""Newton's method for an adjusted score, kept away from a singular Jacobian."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from scipy import linalg

from ...arrays import Array
from ...decisions import Criterion, Decision
from ...messages import method
from .estimate import boundary_warning

_MOST_STEPS = 40
ROOT_FOUND = Criterion(
    "Is the equation solved?",
    "its distance from zero in standard errors",
    "below",
    1e-3,
)
ROOT_IS_STEEP = Criterion(
    "Is that root well determined?", "the least relative slope there", "above", 0
)


@dataclass(frozen=True, eq=False)
class Iterate:
    """An equation evaluated at `coefs`.

    Attributes
    ----------
    value, slope : ndarray
        The adjusted score, and minus its Jacobian.
    metric : ndarray
        What the slope would be without the adjustment for short T.
    least_steepness : float
        Where the equation is flatter than this, sampling noise decides its roots.
    """

    coefs: Array
    value: Array
    slope: Array
    metric: Array
    least_steepness: float

    def evaluated_after(self, step: Array) -> Self:
        raise NotImplementedError

    def after_last_step(self, step: Array) -> Self:
        """The point after a step too small to need another evaluation."""
        return replace(self, coefs=self.coefs + step)

    @property
    def imbalance(self) -> float:
        """How far the fixed effects are from their solution."""
        return 0.0

    @cached_property
    def distance(self) -> float:
        """How far the score is from zero, roughly in standard errors."""
        return float(np.sqrt(self.value @ np.linalg.solve(self.metric, self.value)))

    @property
    def error(self) -> float:
        """The distance, unless the fixed effects are further from their solution."""
        return max(self.distance, 10 * self.imbalance)

    @cached_property
    def steepness(self) -> float:
        """The slope's least eigenvalue relative to `metric`. It nears 1 at long T."""
        symmetric = (self.slope + self.slope.T) / 2
        return float(linalg.eigh(symmetric, self.metric, eigvals_only=True)[0])

    @property
    def safe_slope(self) -> Array:
        """The slope, with a ridge if flat, so that a step aims at the nearest root."""
        return self.slope + max(self.least_steepness - self.steepness, 0) * self.metric

    @property
    def step(self) -> Array:
        """Newton's step towards the root."""
        return np.linalg.solve(self.safe_slope, self.value)


AnyIterate = TypeVar("AnyIterate", bound=Iterate)


def least_steepness(degrees_of_freedom: float) -> float:
    """A tenth, or three times the noise of an estimated slope if that is less."""
    return min(0.1, 3 / degrees_of_freedom**0.5)


def find_root(
    point: AnyIterate, interval: tuple[float, float], is_solved: Criterion = ROOT_FOUND
) -> tuple[AnyIterate, tuple[Decision, ...]]:
    """Newton's method. See "Finding the root" in docs/methods.md.

    Parameters
    ----------
    point : Iterate
        The start.
    interval : pair of float
        The range of rho.
    is_solved : Criterion
        When the equation counts as zero.

    Returns
    -------
    point : Iterate
        Where the search ended.
    decisions : tuple of Decision
        All are true if that is a root.
    """
    for _ in range(_MOST_STEPS):
        step = kept_in_range(interval, point.coefs, point.step)
        if solved := is_solved.judge(point.error):
            return point.after_last_step(step), (
                solved,
                ROOT_IS_STEEP.judge(point.steepness),
            )
        if (better := _backtrack(point, step)) is None:
            break
        point = better
    return point, (is_solved.judge(point.error),)


def kept_in_range(interval: tuple[float, float], coefs: Array, step: Array) -> Array:
    """The step, shortened if it would take rho most of the way out of its range."""
    low, high = interval
    room = 0.9 * (high - coefs[-1] if step[-1] > 0 else coefs[-1] - low)
    return step if abs(step[-1]) <= room else step * room / abs(step[-1])


def _backtrack(point: AnyIterate, step: Array) -> AnyIterate | None:
    """A backtracking line search that lowers the score and keeps its slope steep."""
    least = min(point.least_steepness, point.steepness)
    for share in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        # An explosive trial may overflow, and is then simply rejected.
        with np.errstate(all="ignore"):
            try:
                trial = point.evaluated_after(share * step)
                is_steep = trial.steepness >= least
                overshoots = trial.value @ step < -0.7 * abs(point.value @ step)
                is_nearer = trial.distance < point.distance + point.imbalance
                if is_steep and is_nearer and not overshoots:
                    return trial
            except (np.linalg.LinAlgError, ValueError):
                continue
    return None


def covariance_and_status(
    point: Iterate, solved: bool, variance: Array, interval: tuple[float, float]
) -> tuple[Array, str, tuple[str, ...]]:
    """The sandwich covariance, the status and any warning, where a search ended.

    Parameters
    ----------
    solved : bool
        Whether `point` is a root.
    variance : ndarray
        That of the adjusted score, (k, k).
    """
    inverse = np.linalg.inv(point.safe_slope)
    vm = inverse @ variance @ inverse.T
    if warnings := boundary_warning(point.coefs[-1], interval):
        return vm, "boundary", warnings
    if solved:
        return vm, "converged", ()
    gap = np.sqrt(abs(point.value @ np.linalg.solve(variance, point.value)))
    warning = (
        "The adjusted score has no well-determined root in this sample, which "
        "happens with few periods and lasting shocks. The estimates are its "
        f"closest approach, {gap:.1f} standard errors from zero; above 2, do not "
        f"rely on them. Add periods, or compare {method('GMM_STARCH')}."
    )
    return vm, "no root", (warning,)
