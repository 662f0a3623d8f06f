"""Choosing the number of common factors. See docs/methods.md."""

import numpy as np

from ...arrays import Array
from ...decisions import Criterion, Decision
from ...numerics.spectrum.traces import Spectrum
from .design import Design
from .estimate import Estimate
from .factors import factor_strength, leading_factors, without_factors
from .shared import Equation, alternating_start, periods_needed
from .signs import innovation_scores

MOST_CHOSEN_FACTORS = 5
_STRENGTH = "its strength in standard deviations of chance"
ADD_FACTOR = Criterion("Add common factor {}?", _STRENGTH, "above", 2.5)
FACTOR_IS_LEFT = Criterion("Is a common factor left?", _STRENGTH, "above", 4)
# With far more units than periods, a faint pattern in time stands out from chance. Yet
# it cannot be told from the lags, and fitting it would throw the coefficients off.
FACTOR_IS_LARGE = Criterion(
    "Is factor {} large enough to fit?",
    "its variance over the mean of the rest",
    "above",
    2,
)


def choose_factors(design: Design, spectrum: Spectrum) -> tuple[int, list[Decision]]:
    """Add factors while the next eigenvalue is significant and large enough.

    Parameters
    ----------
    design : Design
        The data, with their signs if the innovations count as correlated.
    spectrum : Spectrum
        That of the design's one network.

    Returns
    -------
    count : int
    decisions : list of Decision
    """
    plain, decisions = Equation.of(design, spectrum, pooled=True), []
    most = min(most_factors(design), MOST_CHOSEN_FACTORS)
    for count in range(most):
        # A fit without the next factor would hide some of it in its coefficients.
        coefs = alternating_start(plain, design, count + 1)
        u = without_factors(design.residuals(coefs), count)
        scores = innovation_scores(design, coefs, u)
        strength = factor_strength(
            u, design.spec.time_effects, scores, ADD_FACTOR.threshold
        )
        decisions.append(ADD_FACTOR.judge(strength, count + 1))
        if decisions[-1]:
            decisions.append(is_large(design, coefs, count + 1))
        if not decisions[-1]:
            return count, decisions
    return most, decisions


def is_large(design: Design, coefs: Array, number: int) -> Decision:
    """Whether the factor of this number, counted from 1, can be told from the lags."""
    u = design.residuals(coefs)
    squares = leading_factors(u, number).sizes ** 2
    rest = (np.vdot(u, u) - squares.sum()) / (min(u.shape) - 1 - number)
    return FACTOR_IS_LARGE.judge(squares[-1] / rest, number)


def leaves_factor(design: Design, estimate: Estimate) -> Decision:
    """Whether the residuals of an estimate plainly hold a common factor."""
    u, bar = estimate.residuals, FACTOR_IS_LEFT.threshold
    scores = innovation_scores(design, estimate.coefs, u)
    return FACTOR_IS_LEFT.judge(
        factor_strength(u, design.spec.time_effects, scores, bar)
    )


def most_factors(design: Design) -> int:
    """As many as leave periods for the covariance, and most of the panel's rank."""
    spare_periods = design.t - periods_needed(design.k)
    return max(min(spare_periods, design.t // 4, design.n // 4), 0)
