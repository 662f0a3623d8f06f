"""Forecasts of the variance from the reduced form. See docs/results.md."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..estimation.terms import trailing_mean
from ..exceptions import InputError
from .cumulants import ErrorCumulants, gaussian, log_mean_exp, quantiles, variance_of
from .fitted import Fitted
from .prediction_errors import dependence_allowance, hold_out

MOST_UNITS = 50_000
_CELLS_IN_A_BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Prediction:
    """Three (n, horizon) arrays on the scale of log y².

    Attributes
    ----------
    mean : ndarray
        E log y².
    log_variance : ndarray
        log E y².
    bound : ndarray
        The quantile of log y² at the level that was asked for.
    """

    mean: Array
    log_variance: Array
    bound: Array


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
    errors, time_effects = errors[fitted.observed], fitted.effects[1]
    inputs = process.exogenous(future_x) + unit_effects[:, None] + errors.mean()
    common = np.zeros((n, horizon))
    if fitted.spec.time_effects:
        path, pulse, variance = _extend(
            time_effects, fitted.spec.windows, horizon, noise
        )
        inputs += path
        start = np.zeros((n, fitted.spec.presample))
        loadings = process.run(start, np.broadcast_to(pulse, (n, horizon)))
        common = variance * np.cumsum(loadings**2, axis=1)
    mean = process.run(fitted.expected.outcome, inputs)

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
            total += cumulants.of_sums(latest) + gaussian(
                2 * effect_variance * repeated
            )
            lasting += latest
            shock = total + gaussian(common[block, step])
            log_variance[block, step] += log_mean_exp(shock)
            # The allowance concerns one period's errors, which other noise dilutes.
            dilution = np.sqrt(own_spread / variance_of(shock))
            bound[block, step] += quantiles(shock, level) + for_bound * dilution
    return Prediction(mean, log_variance, bound)


def _extend(
    effects: Array, windows: list[int], horizon: int, noise: float
) -> tuple[Array, Array, float]:
    """Future time effects: their mean, their response to a shock, and its variance.

    They follow an autoregression on the model's own windows, or on fewer, or a
    constant, whichever is stationary and best by Schwarz's criterion. `noise` is
    the part of the estimated effects' variance that true effects do not have.
    """
    windows = [window for window in windows or [1] if 4 * window + 4 <= effects.size]
    first = max(windows, default=0)
    target = effects[first:]
    columns = [
        np.ones(target.size),
        *(trailing_mean(effects, w, first) for w in windows),
    ]
    best = np.inf
    for count in range(1, len(columns) + 1):
        regressors = np.column_stack(columns[:count])
        coefs = np.linalg.lstsq(regressors, target, rcond=None)[0]
        squares = max(((target - regressors @ coefs) ** 2).sum(), 1e-300)
        criterion = target.size * np.log(squares) + count * np.log(target.size)
        lags = np.zeros(first)
        for window, coef in zip(windows, coefs[1:], strict=False):
            lags[:window] += coef / window
        is_stationary = np.abs(np.roots([1, *-lags])).max(initial=0) < 1
        if is_stationary and criterion < best:
            best, chosen = criterion, (coefs[0], lags, squares, count)
    constant, lags, squares, count = chosen

    def run(history: Array, inputs: Array) -> Array:
        path = list(history[::-1])
        for value in inputs:
            path.insert(0, value + lags @ path[:first])
        return np.array(path[:horizon][::-1])

    variance = squares / max(target.size - count, 1) * (1 + (count + 1) / target.size)
    path = run(effects, np.full(horizon, constant))
    return path, run(np.zeros(first), np.eye(horizon)[0]), max(variance - noise, 0.0)
