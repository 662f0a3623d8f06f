"""Forecasts of the variance from the reduced form. See docs/forecasting.md."""

import numpy as np

from ...arrays import Array
from ...estimation.process import Process
from ..fitted import Fitted
from .cumulants import ErrorCumulants, gaussian, log_mean_exp, quantiles, variance_of
from .error_weights import error_weights
from .prediction import Prediction
from .prediction_errors import dependence_allowance, hold_out
from .time_effects import model_time_effects

_UNITS_IN_A_BLOCK = 1_000


def predict(fitted: Fitted, future_x: Array, level: float) -> Prediction:
    """Forecast the periods of `future_x`, which is (k, n, horizon)."""
    _, n, horizon = future_x.shape
    process = Process(
        fitted.spec, fitted.design.networks, fitted.estimate.coefs, rough=True
    )
    unit_effects, errors, effect_variance, noise = hold_out(fitted)
    for_variance, for_bound = dependence_allowance(process, errors, level)
    errors = errors[fitted.observed]
    drift, common = _common_parts(fitted, process, horizon, noise)
    inputs = process.exogenous(future_x) + unit_effects[:, None] + errors.mean() + drift
    mean = fitted.process.run(fitted.expected.outcome, inputs)
    unseen = np.zeros((n, horizon))
    if fitted.endings is not None:
        # Imputed last values are not known either. They count as one more error.
        paths = process.run(
            fitted.endings, np.zeros((*fitted.endings.shape[:2], horizon))
        )
        unseen = paths.std(axis=1, ddof=1) / errors.std()

    cumulants = ErrorCumulants(errors - errors.mean())
    log_variance, bound = mean + for_variance, mean.copy()
    total, lasting = gaussian(np.zeros(n)), np.zeros((n, 1))
    for step, latest in enumerate(error_weights(process, horizon)):
        if step == 0:
            own_spread = cumulants.variance * np.einsum("ij,ij->i", latest, latest)
        # The error in a unit's effect is the same in every future period.
        repeated = np.maximum((lasting * latest).sum(axis=1), 0)
        lasting = lasting + latest
        for first in range(0, n, _UNITS_IN_A_BLOCK):
            block = slice(first, first + _UNITS_IN_A_BLOCK)
            total[:, block] += cumulants.of_sums(latest[block].T)
            total[:, block] += gaussian(2 * effect_variance * repeated[block])
            shock = total[:, block] + gaussian(common[block, step])
            if fitted.endings is not None:
                shock += cumulants.of_sums(unseen[None, block, step])
            log_variance[block, step] += log_mean_exp(shock)
            # The allowance concerns one period's errors, which other noise dilutes.
            dilution = np.sqrt(own_spread[block] / variance_of(shock))
            bound[block, step] += quantiles(shock, level) + for_bound * dilution
    return Prediction(mean, log_variance, bound)


def stilled_units(fitted: Fitted) -> Array:
    """Whether each unit's last value alone cuts its next volatility to a third."""
    spec, weight = fitted.spec, np.zeros(fitted.design.n)
    for i in spec.positions("gamma"):
        term = spec.terms[i]
        weight += np.ravel(spec.members(term)) * fitted.estimate.coefs[i] / term.window
    return weight * fitted.residuals[:, -1] < -2 * np.log(3)


def _common_parts(
    fitted: Fitted, process: Process, horizon: int, noise: float
) -> tuple[Array, Array]:
    """The expected time effects and factors, and the variance that they add.

    `noise` is the part of an estimated series' variance that the true one lacks.
    """
    n, (loadings, series, sizes) = fitted.design.n, fitted.factors
    parts = list(zip(loadings.T * n**0.5, (series * sizes).T / n**0.5, strict=True))
    if fitted.spec.time_effects:
        parts.append((np.ones(n), fitted.effects[1]))
    drift, variance = np.zeros((2, n, horizon))
    start = np.zeros((n, fitted.spec.presample))
    for loading, history in parts:
        model = model_time_effects(history, fitted.spec.windows)
        response = process.run(start, np.outer(loading, model.pulse(horizon)))
        drift += np.outer(loading, model.extend(history, horizon))
        variance += max(model.variance - noise, 0) * np.cumsum(response**2, axis=1)
    return drift, variance
