"""The adjusted score with correlated innovations or interactive fixed effects.

It has the log score, and so depends on the data only through a Gram matrix. Its
variance is clustered by period. The common factors are Bai's, and joining them to the
adjusted score is this project's own. See docs/methods.md.

References
----------
Bai, J. (2009). Panel data models with interactive fixed effects. Econometrica 77(4),
1229-1279.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...arrays import Array
from ...decisions import Decision
from ...exceptions import EstimationError
from ...messages import option
from ...numerics.algebra import cross_products
from ...numerics.basis import Basis
from ...numerics.inference import placebo_errors, student_widening
from ...numerics.spectrum.traces import Quadrature, Spectrum
from .design import Design, contrast
from .estimate import Estimate
from .factors import Factors, leading_factors, without_factors
from .roots import (
    ROOT_FOUND,
    Iterate,
    covariance_and_status,
    find_root,
    least_steepness,
)
from .score_moments import lag_traces, score_means, score_means_with_slope
from .signs import SignCovariance, SignModel, loading_quadrature
from .terms import Specification

_MOST_ROUNDS = 60
_USUAL_SIGNS = SignModel()
SPARE_PERIODS = 5
# Each step with factors is costly, and a closer root would change no printed verdict.
FACTOR_ROOT_FOUND = replace(ROOT_FOUND, threshold=0.02)


def periods_needed(terms: int, factors: int = 0) -> int:
    """The fewest periods whose scores can give a covariance matrix."""
    return terms + factors + SPARE_PERIODS


@dataclass(frozen=True, eq=False)
class Equation:
    """Z'u - ĉ·b(θ) for one pattern of correlation and one set of factors.

    Attributes
    ----------
    by_period : Quadrature
        Gives tr(M f(W) Ĉₜ), where M projects off the time effects and the loadings.
    series : Basis
        Time series with unit-specific slopes.
    """

    spec: Specification
    by_period: Quadrature
    covariance: SignCovariance | None
    factors: Factors
    series: Basis
    interval: tuple[float, float]

    @classmethod
    def of(
        cls,
        design: Design,
        spectrum: Spectrum,
        pooled: bool = False,
        model: SignModel = _USUAL_SIGNS,
        series: Basis | None = None,
    ) -> "Equation":
        """The equation without factors. If `pooled`, it cannot give a variance."""
        time_effects = design.spec.time_effects
        own = spectrum.swept(time_effects)
        quadrature = own = Quadrature(own.nodes, np.tile(own.weights, (design.t, 1)))
        covariance = None
        if design.signs is not None:
            covariance = SignCovariance(design.signs[:, -design.t :], model.longest_run)
            quadrature = covariance.quadrature(spectrum.network, time_effects, pooled)
        if design.signs is not None and model.shared < 1:
            part = Quadrature(quadrature.nodes, model.shared * quadrature.weights)
            quadrature = part.plus(own, 1 - model.shared)
        none = leading_factors(design.columns[-1], 0)
        series = series or Basis(none.series)
        plain = cls(
            design.spec, quadrature, covariance, none, series, spectrum.interval
        )
        if not plain.dof > design.k:
            raise EstimationError(
                "Nearly all the units have the same sign in every period, so nothing "
                "tells their volatility from their shared movement. Use "
                f"{option('mean', 'auto')}, and {option('returns', 'log')} if y holds "
                "levels."
            )
        return plain

    def with_factors(self, factors: Factors, design: Design) -> "Equation":
        """A copy of this factor-free equation that projects off these factors."""
        quadrature = self.by_period
        for loading in factors.loadings.T:
            image = (
                loading[:, None]
                if self.covariance is None
                else self.covariance.times(loading)
            )
            part = loading_quadrature(design.networks[0], loading, image)
            weights = np.broadcast_to(part.weights, (design.t, part.nodes.size))
            quadrature = quadrature.plus(Quadrature(part.nodes, weights), -1)
        return replace(self, by_period=quadrature, factors=factors)

    def residuals(self, design: Design, coefs: Array) -> Array:
        """The residuals after the units' own slopes, with any factors still in."""
        return self.series.net(design.residuals(coefs))

    def factors_at(self, design: Design, coefs: Array, count: int) -> Factors:
        return leading_factors(self.residuals(design, coefs), count)

    @cached_property
    def removed(self) -> Basis:
        """The series that are regressed out, joined by those of the factors."""
        series = np.hstack([self.series.series, self.factors.series])
        return Basis(series, self.series.waves)

    @cached_property
    def quadrature(self) -> Quadrature:
        return Quadrature(self.by_period.nodes, self.by_period.weights.mean(axis=0))

    @cached_property
    def lag_traces(self) -> Array:
        """tr(M Lˢ) for each lag s, where M removes the mean and all the series."""
        traces = lag_traces(len(self.by_period.weights))
        return traces - self.removed.lag_traces() if self.removed.width else traces

    @cached_property
    def dof(self) -> float:
        """The expected sum of squared residuals, for errors of variance one."""
        return float(self.quadrature.weights.sum().real * self.lag_traces[0])

    def gram(self, design: Design) -> Array:
        """The design's Gram matrix, (k + 1, k + 1), net of all that is removed."""
        if not self.removed.width:
            return design.gram
        across = self.factors.loadings.T @ design.columns
        along = self.removed.slopes(design.columns)
        both = self.factors.loadings.T @ along
        return design.gram + sum(
            sign * cross_products(part, part)
            for sign, part in ((-1, across), (-1, along), (1, both))
        )

    def at(self, gram: Array, coefs: Array) -> "GramIterate":
        """The equation and its slope at some coefficients, given that Gram matrix."""
        products = gram @ contrast(coefs)
        c = float(products @ contrast(coefs) / self.dof)
        means, means_slope = score_means_with_slope(
            self.spec, coefs, self.quadrature, self.lag_traces
        )
        metric = gram[:-1, :-1].copy()
        slope = metric - 2 * np.outer(means, products[:-1]) / self.dof + c * means_slope
        metric[-1, -1] += abs(
            c * self.lag_traces[0] * self.quadrature.multiplier_trace(coefs[-1], 2)
        )
        value = products[:-1] - c * means
        return GramIterate(
            coefs, value, slope, metric, least_steepness(self.dof), self, gram, c
        )

    def solve(
        self, gram: Array, start: Array | None = None
    ) -> tuple["GramIterate", tuple[Decision, ...]]:
        """The root nearest `start`, or else nearest least squares with rho = 0."""
        if start is None:
            start = np.append(np.linalg.solve(gram[:-2, :-2], gram[:-2, -1]), 0)
        return find_root(self.at(gram, start), self.interval)

    def by_periods(self, products: Array, squares: Array, means: Array) -> Array:
        """Each period's part in some adjusted scores, (scores, t).

        Parameters
        ----------
        products : ndarray
            (scores, t): the terms' products with the residuals.
        squares : ndarray
            (t,): the residuals' sums of squares.
        means : ndarray
            (scores, t): b under each period's Ĉₜ.
        """
        bias = means.mean(axis=1, keepdims=True) / self.dof
        traces = self.by_period.weights.sum(axis=1).real * self.lag_traces[0]
        # Ĉ is a mean over pairs of periods, so each period counts twice.
        through_signs = 2 * (means - bias * traces) * squares.mean() / self.dof
        return products - bias * squares - through_signs

    def scores(self, design: Design, coefs: Array) -> Array:
        """Each period's part in the equation, (terms, t)."""
        u = self.factors.project_off(self.residuals(design, coefs))
        # The terms lose their slopes too. Their loadings add nothing, as u has none.
        terms = map(self.removed.net, design.columns[:-1])
        products = np.array([np.einsum("nt,nt->t", term, u) for term in terms])
        means = score_means(self.spec, coefs, self.by_period, self.lag_traces).T
        return self.by_periods(products, np.einsum("nt,nt->t", u, u), means)

    def variance(self, scores: Array) -> Array:
        """The period-clustered covariance, with a small-sample correction."""
        t, free = scores.shape[1], self.lag_traces[0] - 1
        return (
            np.atleast_2d(np.cov(scores)) * t * (t - 1) / free * student_widening(free)
        )


@dataclass(frozen=True, eq=False)
class GramIterate(Iterate):
    """The equation at `coefs`, with ĉ."""

    equation: Equation
    gram: Array
    c: float

    def evaluated_after(self, step: Array) -> "GramIterate":
        return self.equation.at(self.gram, self.coefs + step)


@dataclass(frozen=True, eq=False)
class FactorIterate(GramIterate):
    """The equation with the leading factors of its own residuals."""

    plain: Equation
    design: Design

    @classmethod
    def at(
        cls, plain: Equation, design: Design, count: int, coefs: Array
    ) -> "FactorIterate":
        equation = plain.with_factors(plain.factors_at(design, coefs, count), design)
        point = equation.at(equation.gram(design), coefs)

        def value(moved: Array) -> Array:
            factors = plain.factors_at(design, moved, count)
            return equation.at(
                replace(plain, factors=factors).gram(design), moved
            ).value

        # The factors follow the coefficients, which flattens the slope.
        steps = 1e-3 * np.sqrt(point.c / point.metric.diagonal())
        slope = (
            np.column_stack([point.value - value(coefs + s) for s in np.diag(steps)])
            / steps
        )
        return cls(**{**vars(point), "slope": slope}, plain=plain, design=design)

    def evaluated_after(self, step: Array) -> "FactorIterate":
        count = self.equation.factors.sizes.size
        return self.at(self.plain, self.design, count, self.coefs + step)


def solve_shared(
    plain: Equation, design: Design, count: int
) -> tuple[GramIterate, tuple[Decision, ...]]:
    """Search for the root with `count` factors. `plain` is the equation with none.

    It returns what `find_root` does.
    """
    if not count:
        return plain.solve(plain.gram(design))
    start = FactorIterate.at(
        plain, design, count, alternating_start(plain, design, count)
    )
    return find_root(start, plain.interval, FACTOR_ROOT_FOUND)


def alternating_start(plain: Equation, design: Design, count: int) -> Array:
    """Starting values, by alternating between coefficients and principal components."""
    # Lags can imitate a factor and so hide it, but without them it stands out.
    coefs = plain.solve(plain.gram(design))[0].coefs * [
        term.role == "beta" for term in design.spec.terms
    ]
    for _ in range(_MOST_ROUNDS):
        equation = plain.with_factors(plain.factors_at(design, coefs, count), design)
        point = equation.solve(equation.gram(design), coefs)[0]
        step, coefs = point.coefs - coefs, point.coefs
        if step @ point.metric @ step < 0.1 * point.c:
            break
    return coefs


def fit_shared(
    design: Design,
    spectra: Sequence[Spectrum],
    *,
    factors: int,
    series: Basis | None = None,
    model: SignModel = _USUAL_SIGNS,
) -> Estimate:
    """Solve the adjusted equation with the design's signs, if any, and some factors.

    Parameters
    ----------
    design : Design
        The data, with the fixed effects swept out.
    spectra : list of Spectrum
        One for each of the design's networks.
    factors : int
        The number of common factors, which may be 0.
    series : Basis, optional
        Time series with unit-specific slopes, as in `Equation`.
    model : SignModel
        How to read the signs.
    """
    (spectrum,) = spectra
    plain = Equation.of(design, spectrum, model=model, series=series)
    point, decisions = solve_shared(plain, design, factors)
    equation, coefs = point.equation, point.coefs

    variance = equation.variance(equation.scores(design, coefs))
    vm, status, warnings = covariance_and_status(
        point, all(decisions), variance, spectrum.interval
    )
    residuals = without_factors(plain.residuals(design, coefs), factors)
    regressors = {i: design.spec.terms[i].name for i in design.spec.positions("beta")}
    inverse = np.linalg.inv(point.safe_slope)
    extra, more = placebo_errors(
        design.columns[:-1], residuals, inverse, vm, regressors, plain.series
    )
    return Estimate(
        coefs,
        vm + extra @ extra.T,
        point.c,
        residuals,
        status=status,
        details={"Score": "log (least squares), clustered by period"},
        warnings=warnings,
        factors=factors,
        decisions=(*decisions, *more),
        one_step=partial(_one_step, factors, coefs),
    )


def _one_step(
    factors: int, coefs: Array, design: Design, spectra: Sequence[Spectrum]
) -> Array:
    plain = Equation.of(design, spectra[0], pooled=True)
    if factors:
        return coefs + FactorIterate.at(plain, design, factors, coefs).step
    return coefs + plain.at(design.gram, coefs).step
