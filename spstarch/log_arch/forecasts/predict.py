"""Forecasts of the variance from the reduced form. See docs/methods.md."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...core.prediction import Prediction
from ..estimation.process import Process
from ..estimation.terms import trailing_mean
from ..inference.fitted import Fitted
from .cumulants import ErrorCumulants, gaussian, log_mean_exp, quantiles, variance_of
from .error_weights import error_weights
from .prediction_errors import dependence_allowance, hold_out

_UNITS_IN_A_BLOCK = 1_000


def predict(fitted: Fitted, future_x: Array, level: float) -> Prediction:
    """Forecast the conditional variance, and a bound on log y².

    Parameters
    ----------
    fitted : Fitted
    future_x : ndarray
        The regressors in the coming periods, (regressors, n, horizon).
    level : float
        The probability that log y² is below the bound.
    """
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


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A constant, lag weights (latest first), and the errors of the fit."""

    constant: float
    lags: Array
    errors: Array
    parameters: int

    @property
    def criterion(self) -> float:
        """Schwarz's criterion."""
        size, squares = self.errors.size, self.errors @ self.errors + 1e-300
        return float(size * np.log(squares) + self.parameters * np.log(size))

    @property
    def variance(self) -> float:
        """The variance of a forecast's error, with that of the estimates."""
        size, count = self.errors.size, self.parameters
        return float(
            self.errors @ self.errors / max(size - count, 1) * (1 + (count + 1) / size)
        )

    def extend(self, history: Array, horizon: int) -> Array:
        return self._run(history, np.full(horizon, self.constant))

    def pulse(self, horizon: int) -> Array:
        """The response to a shock."""
        return self._run(np.zeros(self.lags.size), np.eye(1, horizon)[0])

    def _run(self, history: Array, inputs: Array) -> Array:
        path = list(history[::-1][: self.lags.size])
        for value in inputs:
            path.insert(0, value + self.lags @ path[: self.lags.size])
        return np.array(path[: inputs.size][::-1])


def model_time_effects(effects: Array, windows: list[int]) -> Autoregression:
    """The best of a constant, a random walk, and stationary fits on the windows."""
    windows = [window for window in windows or [1] if 4 * window + 4 <= effects.size]
    return min(_candidates(effects, windows), key=lambda each: each.criterion)


def _candidates(effects: Array, windows: list[int]) -> Iterator[Autoregression]:
    first = max(windows, default=0)
    target = effects[first:]
    columns = [
        np.ones(target.size),
        *(trailing_mean(effects, w, first) for w in windows),
    ]
    if windows:
        yield Autoregression(0.0, np.ones(1), np.diff(effects)[first - 1 :], 1)
    for count in range(1, len(columns) + 1):
        regressors = np.column_stack(columns[:count])
        coefs = np.linalg.lstsq(regressors, target, rcond=None)[0]
        lags = np.zeros(first)
        for window, coef in zip(windows, coefs[1:], strict=False):
            lags[:window] += coef / window
        if np.abs(np.roots([1, *-lags])).max(initial=0) < 1:
            yield Autoregression(coefs[0], lags, target - regressors @ coefs, count)
