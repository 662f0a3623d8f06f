"""Standard errors and tests, with the periods as the independent pieces."""

from functools import cached_property

import numpy as np
from scipy import sparse, special

from ...arrays import Array
from ..design import combine, cross_products
from ..estimate import student_widening
from ..process import rough_solver
from .likelihood import Point, Projection

_DRAWS = 300


class Inference:
    """What the data say about the coefficients at a maximum."""

    def __init__(self, point: Point, bias: Array | float = 0.0) -> None:
        self.point, self.t = point, point.g.shape[1]
        self.inverse = np.linalg.inv(point.information)
        self.dof = max(self.t - np.count_nonzero(point.coefs), 3)
        self.bias = bias

    @property
    def free(self) -> Array:
        """The estimate less its bias, if weights could be negative."""
        return self.point.coefs + self.inverse @ self.point.gradient - self.bias

    @cached_property
    def scores(self) -> Array:
        """Each period's part in the gradient, also by way of the scales, (k, t)."""
        point = self.point
        direct = np.einsum("knt,nt->kt", point.slopes, point.psi)
        scores = direct + self._through_scales()
        return scores - scores.mean(axis=1, keepdims=True)

    @cached_property
    def errors(self) -> Array:
        """Each period's part in the error of `free`, scaled to give its variance."""
        return (
            self.inverse
            @ self.scores
            * np.sqrt(self.t / self.dof * student_widening(self.dof))
        )

    @cached_property
    def draws(self) -> Array:
        """Estimates as they would vary from sample to sample, with none below zero."""
        point, coefs = self.point, self.estimate
        noise = (
            np.random.default_rng(0).standard_normal((_DRAWS // 2, self.t))
            @ self.errors.T
        )
        project = Projection(point.information, point.floor)
        draws = np.array([project(coefs + each) for each in np.vstack([noise, -noise])])
        return self.normalised(draws)

    def normalised(self, coefs: Array) -> Array:
        """The coefficients, with weights that sum to one."""
        weights, beta = np.split(coefs, [self.point.weights.size], axis=-1)
        return np.append(weights / weights.sum(axis=-1, keepdims=True), beta, axis=-1)

    @cached_property
    def estimate(self) -> Array:
        """The coefficients up to each longest memory, averaged with Akaike's weights.

        A weight cannot fall below zero, so an idle one would take a share by chance.
        For the same reason each counts as half a parameter.
        """
        point, count = self.point, len(self.point.data.recursion.memories)
        dispersion = point.psi[point.data.seen].var() / point.curvature
        ranks = np.append(0, np.arange(point.weights.size - 1) % count)
        candidates = {}
        for longest in range(count):
            coefs = Projection(point.information, point.floor, ranks <= longest)(
                self.free
            )
            loss = (coefs - self.free) @ point.information @ (coefs - self.free)
            candidates[loss / dispersion + np.count_nonzero(ranks <= longest)] = coefs
        chances = special.softmax(-np.array(list(candidates)) / 2)
        return chances @ np.array(list(candidates.values()))

    def added_term(self, term: Array) -> float:
        """The z statistic of the score test for one more term in log h."""
        point = self.point
        fit = (
            self.inverse
            @ cross_products(point.slopes, term[None])[:, 0]
            * point.curvature
        )
        scores = np.einsum("nt,nt->t", term - combine(fit, point.slopes), point.psi)
        return float(scores.sum() / (scores.std() * self.t / self.dof**0.5))

    def joint_rise(self, chosen: Array) -> float:
        """The z statistic for some weights being above zero together."""
        direction = np.linalg.solve(
            self.inverse[np.ix_(chosen, chosen)], np.ones(chosen.size)
        )
        return float(
            direction
            @ self.free[chosen]
            / np.linalg.norm(direction @ self.errors[chosen])
        )

    def _through_scales(self) -> Array:
        point, recursion = self.point, self.point.data.recursion
        network, size = recursion.network, point.weights.sum()
        rows = recursion.by_source(point.weights)
        smoothed = point.terms[1 : 1 + rows.shape[1]]
        own, near, whole = (combine(row, smoothed) for row in rows[:3])
        own += combine(rows[3], point.terms[-rows.shape[1] :]) if recursion.falls else 0
        # How the gradient responds to the log of each unit's scale.
        response = np.empty((network.n, len(point.slopes)))
        sums = np.maximum(network.row_sums, 1e-300)
        for j, slope in enumerate(point.slopes):
            pull = point.curvature * slope / point.g
            through = (
                network.transposed @ (pull / sums[:, None] * (sums > 1e-300)[:, None])
            ) * near
            response[:, j] = (
                through + pull.mean(axis=0) * whole - pull * (point.g - own)
            ).sum(axis=1)
        # A surprise adds to the scales for as long as it lasts, within the sample.
        weights = point.weights / size
        _, own_share, near_share, whole_share = recursion.shares(weights) * (
            1 - 10 / (self.t + 10)
        )
        spread = sparse.csr_array(network.transposed) @ sparse.diags_array(
            1 / np.where(sums > 1e-300, sums, 1)
        )
        solve = rough_solver(
            sparse.eye_array(network.n, format="csr")
            - near_share / (1 - own_share) * spread
        )
        response = response + whole_share / (
            1 - own_share - near_share - whole_share
        ) * response.mean(axis=0)
        response = solve(response / (1 - own_share)) / point.data.seen.sum(
            axis=1, keepdims=True
        )
        return response.T @ np.nan_to_num(point.data.q - point.g / size)
