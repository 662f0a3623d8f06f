"""What the residuals say about the errors of a forecast."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Array
from ..estimation.process import Process
from ..inference.fitted import Fitted

# Limited translation: no effect is shrunk by more than this many standard errors, so
# that a unit that really is unusual keeps its level.
_LONGEST_PULL = 1.5
_SHUFFLES = 20


class HeldOut(NamedTuple):
    """Empirical Bayes unit effects, and the (n, t) out-of-sample errors they leave."""

    unit_effects: Array
    errors: Array
    unit_effect_variance: float
    time_effect_variance: float


def hold_out(fitted: Fitted) -> HeldOut:
    """Leave-one-out errors, with James-Stein shrinkage of the unit effects.

    References
    ----------
    Efron, B. and Morris, C. (1972). Limiting the risk of Bayes and empirical Bayes
    estimators, part II. Journal of the American Statistical Association 67, 130-139.
    """
    design, estimate = fitted.design, fitted.estimate
    effects = fitted.effects[0]
    errors = estimate.score.left_out(estimate.residuals)
    without_own = effects[:, None] - (errors - estimate.residuals)
    noise = (errors - estimate.residuals).var() * (design.t - 1)

    # The units of y enter the effects through a constant and W's row sums.
    sums = [each.row_sums for each in design.networks if not each.is_row_standardised]
    basis = np.column_stack([np.ones(design.n), *sums])
    centre = basis @ np.linalg.lstsq(basis, effects, rcond=None)[0]
    squares = ((effects - centre) ** 2).sum()
    share = min(max(design.n - basis.shape[1] - 2, 0) * noise / max(squares, 1e-300), 1)

    def pull(gaps: Array) -> Array:
        return np.clip(share * gaps, *(_LONGEST_PULL * noise**0.5 * np.array([-1, 1])))

    errors += pull(without_own - centre[:, None])
    errors *= np.sqrt(design.n / (design.free_units - estimate.factors))
    shrunken = effects - pull(effects - centre)
    return HeldOut(
        shrunken, errors, (1 - share) * noise, noise * (design.t - 1) / design.n
    )


def dependence_allowance(process: Process, errors: Array, level: float) -> Array:
    """What to add to log E y² and to a quantile of log y², for dependent errors.

    The forecast formulas take neighbours' errors to be independent, and in real data
    they are only nearly uncorrelated. So the errors are passed through S⁻¹ as they
    came and after random permutations. The difference is shrunk for its own noise.
    """

    def measure(values: Array) -> tuple[float, float]:
        if process.spec.time_effects:
            values = values - values.mean(axis=0)
        reduced = process.solve(values)
        return special.logsumexp(reduced), np.quantile(reduced, level)

    # Shuffling by rank gives the same answer whatever the order of the units.
    order = np.argsort(errors, axis=None)
    ranked, shuffled = errors.ravel()[order], np.empty(errors.size)
    rng = np.random.default_rng(0)
    by_chance = []
    for _ in range(_SHUFFLES):
        shuffled[order] = rng.permutation(ranked)
        by_chance.append(measure(shuffled.reshape(errors.shape)))
    gap = measure(errors) - np.mean(by_chance, axis=0)
    noise = 4 * np.var(by_chance, axis=0, ddof=1)
    return gap * np.maximum(1 - noise / np.maximum(gap**2, 1e-300), 0)
