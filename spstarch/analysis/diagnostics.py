"""Tests before fitting, and their verdicts. They stay valid at short T."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..decisions import Criterion, Decision
from ..estimation.adjusted.equation import evaluate
from ..estimation.adjusted.shared import Equation
from ..estimation.design import Design
from ..estimation.estimate import is_positive_definite
from ..estimation.factors import leading_factors
from ..estimation.network import Network
from ..estimation.scores import LOG_SCORE
from ..estimation.spectrum.traces import Spectrum
from ..exceptions import EstimationError

TEMPORAL, SPACETIME, SPATIAL = "Temporal ARCH", "Space-time ARCH", "Spatial ARCH"
ANY_ARCH = "Any ARCH"
MORAN = "Moran's I of the residuals"
SERIAL = "Serial correlation"
MEAN = "Spatial correlation in y"
TIME_EFFECTS = "Time effects"
OVERIDENTIFICATION = "Overidentification"

SIGNIFICANCE = 0.05
SIGNS_AGREE = Criterion(
    "Do neighbours rise and fall together?", "the p-value of their signs", "below", 1e-4
)
# A weaker correlation of the signs moves rho by less than about 0.01.
SIGNS_MATTER = Criterion(
    "Could that move rho?", "the correlation of their signs", "above", 0.05
)


class Verdict(NamedTuple):
    """A test, with the correlation that it is about, if there is one."""

    statistic: float
    df: int
    p_value: float
    correlation: float = np.nan


def chi_squared(statistic: float, df: int, correlation: float = np.nan) -> Verdict:
    p_value = float(special.chdtrc(df, statistic))
    return Verdict(float(statistic), df, p_value, float(correlation))


def quadratic_test(value: Array, covariance: Array) -> Verdict:
    return chi_squared(float(value @ np.linalg.solve(covariance, value)), value.size)


def sign_correlation(y: Array, network: Network) -> Verdict:
    """Moran's test on the signs of y, which spillovers in variance leave unrelated."""
    rises, falls = y > 0, y < 0
    signs = np.subtract(rises, falls, dtype=float)
    # Gaps scattered at random thin out the pairs by the square of this share.
    seen = np.count_nonzero(rises | falls) / signs.size
    periods = y.shape[1] * seen**2
    if seen < 1:
        both = network.matrix + network.transposed
        variance = np.vdot(signs**2, (both * both) @ signs**2) / 2
    else:
        variance = periods * network.pair_norm
    product = np.vdot(signs, network.lag(signs))
    moran = product / (periods * network.row_sums.sum())
    return chi_squared(product**2 / variance, 1, moran)


def sign_decisions(test: Verdict) -> list[Decision]:
    """All are true if the signs' correlation is both sure and large enough to count."""
    is_sure = SIGNS_AGREE.judge(test.p_value)
    return [is_sure, SIGNS_MATTER.judge(test.correlation)] if is_sure else [is_sure]


def arch_effects(
    design: Design, spectrum: Spectrum, factors: int = 0
) -> tuple[dict[str, Verdict], list[str]]:
    """Score tests of gamma = delta = rho = 0, one at a time and jointly.

    It also returns the names of those whose effect is negative.
    """
    spec, gram = design.spec, design.gram
    free, tested = spec.positions("beta"), spec.positions("gamma", "delta", "rho")
    coefs = np.zeros(design.k)
    coefs[free] = np.linalg.solve(gram[np.ix_(free, free)], gram[free, -1])
    if design.signs is None and not factors:
        quadrature = spectrum.swept(spec.time_effects)
        point = evaluate(design, quadrature, LOG_SCORE, coefs, design.residuals(coefs))
        moments = point.value, point.slope[:, free], point.pooled_variance()
    else:
        moments = _shared_moments_at(design, spectrum, coefs, factors)
    value, covariance = net_of_estimation(*moments, tested, free)
    if not is_positive_definite(covariance):
        raise EstimationError(
            "The tests have no valid variance. Look for extreme values of y, or add "
            "units or periods."
        )
    tests = {
        name: chi_squared(value[i] ** 2 / covariance[i, i], 1)
        for i, name in enumerate((TEMPORAL, SPACETIME, SPATIAL))
    }
    negative = [name for name, score in zip(tests, value, strict=True) if score < 0]
    return {**tests, ANY_ARCH: quadratic_test(value, covariance)}, negative


def _shared_moments_at(
    design: Design, spectrum: Spectrum, coefs: Array, factors: int
) -> tuple[Array, Array, Array]:
    """The scores under shared movement, their slope in beta, and their variance."""
    found = leading_factors(design.residuals(coefs), factors)
    equation, free = (
        Equation.of(design, spectrum).with_factors(found, design),
        design.spec.positions("beta"),
    )
    point = equation.at(equation.gram(design), coefs)
    return (
        point.value,
        point.slope[:, free],
        equation.variance(equation.scores(design, coefs)),
    )


def net_of_estimation(
    scores: Array, slope: Array, variance: Array, tested: list[int], free: list[int]
) -> tuple[Array, Array]:
    """Neyman's C(α): the tested scores, made insensitive to the free coefficients."""
    combination = np.eye(scores.size)[tested]
    combination[:, free] = -np.linalg.solve(slope[free].T, slope[tested].T).T
    return combination @ scores, combination @ variance @ combination.T
