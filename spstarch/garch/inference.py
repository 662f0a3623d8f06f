"""Quasi-maximum likelihood standard errors and tests, clustered by period."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse, special

from ..arrays import Array, gaps_as
from ..decisions import Decision
from ..numerics.algebra import combine, cross_products, rough_solver
from ..numerics.inference import placebo_errors, student_widening
from ..numerics.smoothing import observed_mean
from .likelihood import Projection, QuasiLikelihood, summing_to_one

_DRAWS = 300
# A shock's effect lasts about this many periods. So T / (T + this) of the whole effect
# falls inside a sample of T periods, averaged over the period in which it happens.
TYPICAL_MEMORY = 10
# The correction for the scales is itself wrong by about this share.
BIAS_DOUBT = 0.25

# A half with less than this share of its unit's mean square cannot give a scale.
_LEAST_HALF = 0.02
# Shocks last, so the bias falls as 1 / (T + this) and halves have less than twice as
# much. The figure is from simulations with half-lives of 8 to 25 periods.
BIAS_PERIODS = 18


class Inference:
    """Bias-corrected coefficients, their covariance and score tests.

    The covariance is the sandwich H⁻¹ (Σₜ sₜ sₜ') H⁻¹, for the information H and each
    period's score sₜ. See "Standard errors" in docs/methods.md.

    Parameters
    ----------
    likelihood : QuasiLikelihood
        At its maximum.
    bias : ndarray or float
        What to take off the coefficients.
    name_x : list of str
        The names of the regressors.
    """

    def __init__(
        self,
        likelihood: QuasiLikelihood,
        bias: Array | float = 0.0,
        name_x: Sequence[str] = (),
    ) -> None:
        self.likelihood, self.t = likelihood, likelihood.g.shape[1]
        count, size = len(likelihood.data.recursion.memories), likelihood.weights.size
        ranks = np.append(0, np.arange(size - 1) % count)
        self._projections = [
            Projection(likelihood.information, likelihood.floor, ranks <= longest)
            for longest in range(count)
        ]
        self.inverse = np.linalg.inv(likelihood.information)
        self.dof = max(self.t - np.count_nonzero(likelihood.coefs), 3)
        self.dispersion = (
            likelihood.psi[likelihood.data.seen].var() / likelihood.curvature
        )
        self.name_x, self.bias = name_x, bias

    @property
    def unconstrained(self) -> Array:
        """The estimate less its bias, if weights could be negative."""
        return (
            self.likelihood.coefs + self.inverse @ self.likelihood.gradient - self.bias
        )

    @cached_property
    def scores(self) -> Array:
        """Each period's part in the gradient, also by way of the scales, (k, t)."""
        likelihood = self.likelihood
        direct = np.einsum("knt,nt->kt", likelihood.slopes, likelihood.psi)
        scores = direct + self._through_scales()
        return scores - scores.mean(axis=1, keepdims=True)

    @property
    def errors(self) -> Array:
        """A square root, (k, count), of the coefficients' covariance matrix."""
        doubt = BIAS_DOUBT * np.broadcast_to(self.bias, len(self.inverse))
        return np.column_stack([self._errors_by_period, self.placebo[0], doubt])

    @cached_property
    def placebo(self) -> tuple[Array, list[Decision]]:
        """The errors of regressors that vary in few periods, as `placebo_errors`."""
        likelihood, errors = self.likelihood, self._errors_by_period
        regressors = dict(enumerate(self.name_x, likelihood.weights.size))
        return placebo_errors(
            likelihood.slopes,
            likelihood.psi,
            self.inverse,
            errors @ errors.T,
            regressors,
        )

    @cached_property
    def _errors_by_period(self) -> Array:
        widening = self.t / self.dof * student_widening(self.dof)
        return self.inverse @ self.scores * np.sqrt(widening)

    @cached_property
    def draws(self) -> Array:
        """Draws from the estimate's normal limit, projected to non-negative weights."""
        coefs, project = self.estimate, self._projections[-1]
        noise = (
            np.random.default_rng(0).standard_normal(
                (_DRAWS // 2, self.errors.shape[1])
            )
            @ self.errors.T
        )
        draws = np.array([project(coefs + each) for each in np.vstack([noise, -noise])])
        return self.normalised(draws)

    def normalised(self, coefs: Array) -> Array:
        """The coefficients, with weights that sum to one."""
        weights, beta = np.split(coefs, [self.likelihood.weights.size], axis=-1)
        return np.append(summing_to_one(weights), beta, axis=-1)

    @cached_property
    def estimate(self) -> Array:
        """Model averaging over the longest memory, with Akaike's weights.

        A weight cannot fall below zero, so one that is truly zero is biased upwards.
        The same constraint makes each count as half a parameter.
        """
        free, information = self.unconstrained, self.likelihood.information
        candidates = np.array([project(free) for project in self._projections])
        losses = np.einsum(
            "ca,ab,cb->c", candidates - free, information, candidates - free
        )
        counts = [project.used.sum() for project in self._projections]
        return special.softmax(-(losses / self.dispersion + counts) / 2) @ candidates

    def score_test(self, term: Array) -> float:
        """The z statistic of the score test for one more term, (n, t), in log h."""
        likelihood = self.likelihood
        fit = (
            self.inverse
            @ cross_products(likelihood.slopes, term[None])[:, 0]
            * likelihood.curvature
        )
        scores = np.einsum(
            "nt,nt->t", term - combine(fit, likelihood.slopes), likelihood.psi
        )
        return float(scores.sum() / (scores.std() * self.t / self.dof**0.5))

    def total(self, chosen: Array) -> tuple[float, float]:
        """The share that the weights at these positions have together, and its error.

        Each counts by its precision, so that an ill-determined one hides nothing.
        """
        direction = np.linalg.solve(
            self.inverse[np.ix_(chosen, chosen)], np.ones(chosen.size)
        )
        direction /= direction.mean() * self.likelihood.weights.sum()
        std_err = np.linalg.norm(direction @ self.errors[chosen])
        return float(direction @ self.unconstrained[chosen]), float(std_err)

    def _through_scales(self) -> Array:
        """Each period's part in the gradient by way of the estimated scales, (k, t).

        Unit j's squared scale is its mean square, so its log errs by about e[j], the
        mean of q[j] - 1. That moves the gradient by R'e, where R is its derivative.

        But the terms of e are not independent, since q = g + v, and g repeats the
        earlier surprises v. Averaging the recursion over time gives e = A e + mean(v),
        where A = aI + bW + c11'/n holds the shares of the own past, the neighbours and
        the map. So R'e = ((I - A')⁻¹R)' mean(v), a sum of one term for each period.
        """
        likelihood, seen = self.likelihood, self.likelihood.data.seen
        surprises = gaps_as(
            0, likelihood.data.q - likelihood.g / likelihood.weights.sum()
        )
        response = self._with_echoes(self._response_to_scales())
        return (response / seen.sum(axis=1, keepdims=True)).T @ surprises

    def _response_to_scales(self) -> Array:
        """R: the derivative of the gradient by each unit's log squared scale, (n, k).

        A larger scale in j raises h[j] in proportion, but also shrinks j's past q
        wherever that is used. So log h[i] moves by 1 - own[j] / g[j] if i is j, and
        by -(W[i, j] near[j] + whole[j] / n) / g[i], where own, near and whole are j's
        smoothed q under each source's weights. A score moves by -curvature times that.
        """
        likelihood, recursion = self.likelihood, self.likelihood.data.recursion
        weights, count = (
            recursion.by_source(likelihood.weights),
            len(recursion.memories),
        )
        smoothed = likelihood.terms[1 : 1 + count]
        own, near, whole = (combine(row, smoothed) for row in weights[:3])
        if recursion.falls:
            own += combine(weights[3], likelihood.terms[-count:])
        columns = []
        for slope in likelihood.slopes:
            gain = likelihood.curvature * slope / likelihood.g
            elsewhere = recursion.influence @ gain * near + gain.mean(axis=0) * whole
            columns.append((elsewhere - gain * (likelihood.g - own)).sum(axis=1))
        return np.column_stack(columns)

    def _with_echoes(self, response: Array) -> Array:
        """(I - A')⁻¹ times the response, with A cut to what acts within the sample."""
        recursion, weights = self.likelihood.data.recursion, self.likelihood.weights
        inside = self.t / (self.t + TYPICAL_MEMORY)
        _, own, near, whole = inside * recursion.shares(weights / weights.sum())
        # The map's term has rank one, so Sherman and Morrison's formula inverts it.
        response = response + whole / (1 - own - near - whole) * response.mean(axis=0)
        identity = sparse.eye_array(len(response), format="csr")
        solve = rough_solver(identity - near / (1 - own) * recursion.influence)
        return solve(response / (1 - own))


def scale_bias(likelihood: QuasiLikelihood) -> Array:
    """The incidental-parameter bias of each coefficient, by the half-panel jackknife.

    Scales from each half of the sample about double the bias, and one Newton step
    measures the change. The factor for short samples is this project's own.

    References
    ----------
    Dhaene, G. and Jochmans, K. (2015). Split-panel jackknife estimation of fixed-effect
    models. Review of Economic Studies 82(3), 991-1030.
    """
    data, t = likelihood.data, likelihood.g.shape[1]
    counts = np.cumsum(data.seen, axis=1)
    is_early = counts <= counts[:, -1:] / 2
    early, late = (
        observed_mean(np.where(half, data.q, np.nan), 1)
        for half in (is_early, ~is_early)
    )
    scales = np.where(is_early, early, late)
    scales[np.minimum(early, late)[:, 0] < _LEAST_HALF] = 1
    halves = replace(likelihood, data=replace(data, y=data.y / np.sqrt(scales)))
    rise = np.linalg.solve(
        likelihood.information, halves.gradient - likelihood.gradient
    )
    return rise * (1 + 2 * BIAS_PERIODS / t)
