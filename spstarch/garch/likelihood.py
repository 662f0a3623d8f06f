"""The quasi-likelihood of the weights and β, and its maximum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, optimize, special

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.algebra import combine, cross_products, nonnegative_fit
from ..numerics.smoothing import observed_mean
from .recursion import Recursion

_MOST_STEPS = 100
# A least weight for the level keeps the variance positive after a run of zeros.
LEAST_LEVEL = 1e-4
_SHAPE_CELLS = 20_000
_HEAVIEST_TAIL = 0.4

CONVERGED = Criterion(
    "Is the likelihood at its top?",
    "the gain that another step promises",
    "below",
    1e-3,
)
# When no step helps any more, a small promised gain is only an inexact gradient.
STALLED = replace(CONVERGED, threshold=1)
STALLED_WITH_GAPS = replace(CONVERGED, threshold=10)


@dataclass(frozen=True, eq=False)
class Squares:
    """y² over each unit's scale, for one value of β.

    Attributes
    ----------
    y : ndarray
        (n, t), with NaN in its gaps.
    x, beta : ndarray
        (regressors, n, t) and (regressors,).
    q : ndarray
        y² over the scale and over exp(x'β). Each unit's mean is 1.
    """

    recursion: Recursion
    y: Array
    x: Array
    beta: Array

    @cached_property
    def seen(self) -> Array:
        return ~np.isnan(self.y)

    @cached_property
    def scale(self) -> Array:
        """Each unit's long-run volatility when x is zero, (n, 1)."""
        return np.sqrt(observed_mean((self.y / self.x_multiplier) ** 2, 1))

    @cached_property
    def x_multiplier(self) -> Array:
        return (
            np.exp(combine(self.beta, self.x) / 2)
            if self.beta.size
            else np.ones((1, 1))
        )

    @cached_property
    def q(self) -> Array:
        return (self.y / (self.scale * self.x_multiplier)) ** 2

    @cached_property
    def _terms(self) -> Array:
        return self.recursion.terms(self.recursion.series(self.q, self.y))

    def terms(self, weights: Array) -> Array:
        if self.seen.all():
            return self._terms
        q = self.recursion.fill(weights / weights.sum(), self.q, self.y)[0]
        return self.recursion.terms(self.recursion.series(q, self.y))

    def beta_terms(self, weights: Array) -> list[Array]:
        """For each regressor, the direct and the lagged part of log h's slope in β."""
        recursion, q, found = self.recursion, np.nan_to_num(self.q), []
        for x in self.x:
            x = x - (x * q).sum(axis=1, keepdims=True) / q.sum(axis=1, keepdims=True)
            past = recursion.terms(recursion.series(x * q, self.y), 0.0)
            found.append(np.array([x, combine(weights[1:], past[1:])]))
        return found


@dataclass(frozen=True, eq=False)
class QuasiLikelihood:
    """The likelihood at some weights and β.

    The weights need not sum to one. Their sum is a free scale, which keeps the
    Student t estimator consistent when the innovations are not Student's.

    Attributes
    ----------
    tail : float
        1/ν, or 0 for the normal likelihood.
    """

    data: Squares
    weights: Array
    tail: float

    @property
    def coefs(self) -> Array:
        return np.append(self.weights, self.data.beta)

    @cached_property
    def terms(self) -> Array:
        return self.data.terms(self.weights)

    @cached_property
    def g(self) -> Array:
        return combine(self.weights, self.terms)

    @cached_property
    def ratio(self) -> Array:
        return self.data.q / self.g

    @cached_property
    def value(self) -> float:
        """Twice the log-likelihood, less a constant."""
        log_h = np.log(self.g * (self.data.scale * self.data.x_multiplier) ** 2)
        return -float((log_h + _loss(self.ratio, self.tail)).sum(where=self.data.seen))

    @cached_property
    def psi(self) -> Array:
        """Twice the score of log h in each cell, and 0 in a gap."""
        return gaps_as(0, psi_of(self.ratio, self.tail))

    @cached_property
    def curvature(self) -> float:
        """The mean slope of `psi`."""
        return float(
            np.nanmean((1 + self.tail) * self.ratio / (1 + self.tail * self.ratio) ** 2)
        )

    @cached_property
    def slopes(self) -> Array:
        """The derivative of log h by each coefficient, and 0 in a gap."""
        slopes = np.empty((self.coefs.size, *self.g.shape))
        np.multiply(
            self.terms, self.data.seen / self.g, out=slopes[: self.weights.size]
        )
        for i, (x, past) in enumerate(
            self.data.beta_terms(self.weights), self.weights.size
        ):
            slopes[i] = (x - past / self.g) * self.data.seen
        return slopes

    @cached_property
    def gradient(self) -> Array:
        return cross_products(self.slopes, self.psi[None])[:, 0]

    @cached_property
    def information(self) -> Array:
        return with_ridge(self.curvature * cross_products(self.slopes, self.slopes))

    @property
    def floor(self) -> Array:
        """The least value of each weight."""
        return np.eye(1, self.weights.size)[0] * LEAST_LEVEL * self.weights.sum()

    def moved(self, step: Array) -> "QuasiLikelihood":
        weights, beta = np.split(self.coefs + step, [self.weights.size])
        data = replace(self.data, beta=beta) if beta.size else self.data
        return QuasiLikelihood(data, np.maximum(weights, 0), self.tail)


class Projection:
    """Projects coefficients onto non-negative weights, in the information metric.

    Parameters
    ----------
    information : ndarray
        (k, k), which measures the distance.
    floor : ndarray
        The least value of each weight. Any further coefficients are β, and are free.
    used : ndarray, optional
        Marks the weights that may leave their floor. By default all may.
    """

    def __init__(
        self, information: Array, floor: Array, used: Array | None = None
    ) -> None:
        self.floor, count = floor, floor.size
        self.used = np.ones(count, bool) if used is None else used
        # β is free, and follows the weights.
        self.follow = -np.linalg.solve(
            information[count:, count:], information[count:, :count]
        )
        self.root = linalg.cholesky(
            information[:count, :count] + information[:count, count:] @ self.follow
        )
        self.root /= self.root[0, 0]
        self.columns = self.root[:, self.used]

    def __call__(self, coefs: Array) -> Array:
        weights, nearest = coefs[: self.floor.size], self.floor.copy()
        target = self.root @ (weights - self.floor)
        nearest[self.used] += nonnegative_fit(self.columns, target)
        beta = coefs[self.floor.size :] + self.follow @ (nearest - weights)
        return np.concatenate([nearest, beta])


def maximise(likelihood: QuasiLikelihood) -> tuple[QuasiLikelihood, Decision]:
    """Fisher's scoring from this start, with no weight below zero.

    Returns
    -------
    likelihood : QuasiLikelihood
        Where the search ended.
    converged : Decision
    """
    for _ in range(_MOST_STEPS):
        free = likelihood.coefs + np.linalg.solve(
            likelihood.information, likelihood.gradient
        )
        step = (
            Projection(likelihood.information, likelihood.floor)(free)
            - likelihood.coefs
        )
        if converged := CONVERGED.judge(gain := likelihood.gradient @ step):
            return likelihood, converged
        # A fresh copy frees the memory of the slopes.
        value, likelihood = likelihood.value, replace(likelihood)
        for fraction in 0.5 ** np.arange(12):
            trial = likelihood.moved(fraction * step)
            if trial.value > value + 0.1 * fraction * gain:
                break
        else:
            # The gradient takes the forecasts in the gaps as given, so it is not exact.
            return likelihood, (
                STALLED if likelihood.data.seen.all() else STALLED_WITH_GAPS
            ).judge(gain)
        likelihood = trial
    return likelihood, converged


def with_best_tail(likelihood: QuasiLikelihood) -> QuasiLikelihood:
    """The same weights, with the Student t tail and the scale that fit them best."""
    ratio = np.sort(likelihood.ratio[likelihood.data.seen])
    stride = -(-ratio.size // _SHAPE_CELLS)
    ratio = ratio[stride // 2 :: stride]

    def scale_for(tail: float) -> float:
        scale = 1.0
        for _ in range(12):
            scale *= float(np.mean(psi_of(ratio / scale, tail) + 1)) ** (1 + 2 * tail)
        return scale

    def deviance(tail: float) -> float:
        scale = scale_for(tail)
        return float(
            np.log(scale) + _loss(ratio / scale, tail).mean() - 2 * log_constant(tail)
        )

    tail = optimize.minimize_scalar(
        deviance, bounds=(0.002, _HEAVIEST_TAIL), options={"xatol": 0.003}
    ).x
    return QuasiLikelihood(
        likelihood.data, likelihood.weights * scale_for(tail), float(tail)
    )


def summing_to_one(weights: Array) -> Array:
    """Weights over their sum. What rounding has left of a zero becomes zero again."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    return np.where(weights < 1e-9, 0, weights)


def with_ridge(information: Array) -> Array:
    """Add a tiny ridge, since the neighbours may be the same as the whole map."""
    return information + 1e-9 * np.diag(information.diagonal())


def psi_of(ratio: Array, tail: float) -> Array:
    """Twice the score of log h, for ratios y²/h. `tail` is 1/ν, or 0 if normal."""
    return (1 + tail) * ratio / (1 + tail * ratio) - 1 if tail else ratio - 1


def log_constant(tail: float) -> float:
    """The log of the density at zero."""
    if not tail:
        return -0.5 * float(np.log(2 * np.pi))
    return float(np.log(tail) / 2 - special.betaln(0.5, 0.5 / tail))


def _loss(ratio: Array, tail: float) -> Array:
    return (1 + 1 / tail) * np.log1p(tail * ratio) if tail else ratio
