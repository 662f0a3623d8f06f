"""A model for the time effects, which a forecast must extend."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...estimation.terms import trailing_mean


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
