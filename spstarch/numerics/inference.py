"""Tests, intervals and standard errors that several methods use."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..decisions import Criterion, Decision
from .algebra import combine
from .basis import Basis

SIGNIFICANCE = 0.05
_STEP = 1e-5

# Clustered errors need about this many periods' worth of a regressor.
IS_CONCENTRATED = Criterion(
    "Does {} vary in few periods?", "its effective number of periods", "below", 15
)


class Verdict(NamedTuple):
    """A test, with the correlation that it is about, if there is one."""

    statistic: float
    df: int
    p_value: float
    correlation: float = np.nan


class Effect(NamedTuple):
    """An estimate, the confidence interval that inverts its test, and the p-value."""

    value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan

    @classmethod
    def tested(
        cls,
        value: float,
        std_err: float,
        dof: float = np.inf,
        *,
        one_sided: bool = False,
        tests: int = 1,
    ) -> "Effect":
        """Student's test against zero, and the interval that agrees with it.

        Parameters
        ----------
        value, std_err, dof : float
            The estimate, its standard error and their degrees of freedom.
        one_sided : bool
            Count only a positive value as evidence.
        tests : int
            The number of tests that share the 5%, by Bonferroni's correction.
        """
        z, dof = value / max(std_err, 1e-300), min(dof, 1e12)
        tails = tests * (1 if one_sided else 2)
        p_value = tails * special.stdtr(dof, -z if one_sided else -abs(z))
        margin = -special.stdtrit(dof, SIGNIFICANCE / tails) * std_err
        return cls(
            *map(float, (value, value - margin, value + margin, min(p_value, 1)))
        )

    @property
    def is_evident(self) -> bool:
        return self.p_value <= SIGNIFICANCE

    def confirmed_by(self, other: "Effect") -> "Effect":
        """This estimate, as evidence only if another test finds the same.

        This is an intersection-union test: the larger p-value counts, and the interval
        holds both intervals.

        References
        ----------
        Berger, R. L. (1982). Multiparameter hypothesis testing and acceptance sampling.
        Technometrics 24(4), 295-300.
        """
        agree = self.value * other.value >= 0
        return self._replace(
            lower=min(self.lower, other.lower),
            upper=max(self.upper, other.upper),
            p_value=max(self.p_value, other.p_value) if agree else 1.0,
        )

    def through(self, increasing: Callable[[Array], Array]) -> "Effect":
        """The same on another scale, such as that of `np.exp`."""
        value, lower, upper = increasing(np.array(self[:3])).tolist()
        return Effect(value, lower, upper, self.p_value)


def chi_squared(statistic: float, df: int, correlation: float = np.nan) -> Verdict:
    p_value = float(special.chdtrc(df, statistic))
    return Verdict(float(statistic), df, p_value, float(correlation))


def quadratic_test(value: Array, covariance: Array) -> Verdict:
    """The Wald test that a normal vector with this covariance has mean zero."""
    return chi_squared(float(value @ np.linalg.solve(covariance, value)), value.size)


def is_positive_definite(covariance: Array) -> bool:
    """Whether a covariance matrix is valid, whatever the units of its variables."""
    if not (covariance.diagonal() > 0).all():
        return False
    scale = np.sqrt(covariance.diagonal())
    return bool(np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] > 1e-14)


def student_widening(degrees_of_freedom: float) -> float:
    """The factor on a variance that turns a normal 95% interval into Student's."""
    return float(special.stdtrit(degrees_of_freedom, 0.975) / special.ndtri(0.975)) ** 2


def with_std_err(
    quantity: Callable[[Array], Iterable[Array]], coefs: Array, vm: Array
) -> tuple[Array, Array]:
    """A function of the coefficients, and its delta-method standard error.

    `quantity` gives a result for each row of coefficients, lazily if they are large.
    """
    # Along the columns of a square root of vm, the squared slopes simply add up.
    scale = np.sqrt(np.maximum(vm.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(vm / np.outer(scale, scale))
    steps = ((vectors * np.sqrt(values.clip(0))).T * scale * _STEP).repeat(2, axis=0)
    steps[1::2] *= -1
    results = iter(quantity(np.vstack([coefs, coefs + steps])))
    value = next(results)
    squares = sum((above - next(results)) ** 2 for above in results)
    return value, np.sqrt(squares) / (2 * _STEP)


def placebo_errors(
    terms: Array,
    psi: Array,
    inverse: Array,
    vm: Array,
    regressors: dict[int, str],
    series: Basis | None = None,
) -> tuple[Array, list[Decision]]:
    """Extra variance for regressors that vary in few periods, such as event dummies.

    Errors clustered by period are too small for these. As in a permutation test, the
    regressor's pattern is paired with every period's errors in turn, and its variance
    is raised to that of these placebo estimates. The rule is this project's own.

    Parameters
    ----------
    terms, psi : ndarray
        (k, n, t) and (n, t), whose products add up to the score.
    inverse : ndarray
        The inverse of the score's slope, (k, k).
    vm : ndarray
        The clustered covariance.
    regressors : dict
        The names of the regressors, by their positions.
    series : Basis, optional
        Time series with unit-specific slopes.

    Returns
    -------
    errors : ndarray
        (k, count), with a Gram matrix that is to be added to `vm`.
    decisions : list of Decision
        One for each regressor that was found to be concentrated.
    """
    (n, t), columns, decisions = psi.shape, [], []
    for j, name in regressors.items():
        influence = combine(inverse[j], terms)
        influence = series.net(influence) if series else influence
        by_period = np.einsum("nt,nt->t", influence, influence)
        periods = by_period.sum() ** 2 / (by_period @ by_period)
        if decision := IS_CONCENTRATED.judge(periods, name):
            if t <= n:
                variance = np.square(influence.T @ psi).sum()
            else:
                variance = np.vdot(influence @ influence.T, psi @ psi.T)
            lacking = max(variance / (t - 1 - min(periods, t / 2)) - vm[j, j], 0)
            columns.append(inverse[:, j] / inverse[j, j] * lacking**0.5)
            decisions.append(decision)
    return np.reshape(columns, (-1, len(vm))).T, decisions
