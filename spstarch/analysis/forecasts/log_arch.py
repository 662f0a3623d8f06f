"""Forecasts of the variance from the reduced form. See docs/forecasting.md."""

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ..fitted import Fitted
from .cumulants import ErrorCumulants, gaussian, log_mean_exp, quantiles, variance_of
from .prediction import Prediction
from .prediction_errors import dependence_allowance, hold_out
from .time_effects import model_time_effects

MOST_UNITS = 50_000
_CELLS_IN_A_BLOCK = 2_000_000


def predict(fitted: Fitted, future_x: Array, level: float) -> Prediction:
    """Forecast the periods of `future_x`, which is (k, n, horizon)."""
    process, (_, n, horizon) = fitted.process, future_x.shape
    if n > MOST_UNITS:
        raise InputError(
            f"Forecasts take time in proportion to the square of the number of units, "
            f"so they are limited to {MOST_UNITS:,}, and there are {n:,}. Fit a region."
        )
    unit_effects, errors, effect_variance, noise = hold_out(fitted)
    for_variance, for_bound = dependence_allowance(fitted, errors, level)
    errors = errors[fitted.observed]
    drift, common = _common_factor(fitted, horizon, noise)
    inputs = process.exogenous(future_x) + unit_effects[:, None] + errors.mean() + drift
    mean = process.run(fitted.expected.outcome, inputs)
    unseen = np.zeros((n, horizon))
    if fitted.endings is not None:
        # Imputed last values are not known either. They count as one more error.
        paths = process.run(
            fitted.endings, np.zeros((*fitted.endings.shape[:2], horizon))
        )
        unseen = paths.std(axis=1, ddof=1) / errors.std()

    cumulants = ErrorCumulants(errors - errors.mean())
    log_variance, bound = mean + for_variance, mean.copy()
    backwards = process.transposed()
    width = max(_CELLS_IN_A_BLOCK // (n * (horizon + fitted.spec.presample)), 1)
    for first in range(0, n, width):
        block = slice(first, first + width)
        # Each column holds the weight of every unit's error in one unit's forecast.
        weights = backwards.respond(np.eye(n, min(width, n - first), -first), horizon)
        lasting = np.zeros(weights.shape[:2])
        total = gaussian(lasting[0])
        own_spread = cumulants.variance * (weights[..., 0] ** 2).sum(axis=0)
        for step in range(horizon):
            latest = weights[..., step]
            # The error in a unit's effect is the same in every future period.
            repeated = np.maximum((lasting * latest).sum(axis=0), 0)
            total += cumulants.of_sums(latest)
            total += gaussian(2 * effect_variance * repeated)
            lasting += latest
            shock = total + gaussian(common[block, step])
            shock += cumulants.of_sums(unseen[None, block, step])
            log_variance[block, step] += log_mean_exp(shock)
            # The allowance concerns one period's errors, which other noise dilutes.
            dilution = np.sqrt(own_spread / variance_of(shock))
            bound[block, step] += quantiles(shock, level) + for_bound * dilution
    return Prediction(mean, log_variance, bound)


def _common_factor(fitted: Fitted, horizon: int, noise: float) -> tuple[Array, Array]:
    """The expected time effects, and the variance that they add to each forecast.

    `noise` is the part of the estimated effects' variance that true effects lack.
    """
    n, effects = fitted.design.n, fitted.effects[1]
    if not fitted.spec.time_effects:
        return np.zeros(horizon), np.zeros((n, horizon))
    model = model_time_effects(effects, fitted.spec.windows)
    start = np.zeros((n, fitted.spec.presample))
    loadings = fitted.process.run(
        start, np.broadcast_to(model.pulse(horizon), (n, horizon))
    )
    variance = max(model.variance - noise, 0) * np.cumsum(loadings**2, axis=1)
    return model.extend(effects, horizon), variance
