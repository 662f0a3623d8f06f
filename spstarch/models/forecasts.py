"""A fitted model's forecasts, labelled and with their warnings."""

from typing import Any

import numpy as np
import pandas as pd

from ..analysis.forecast import Prediction, predict, require_level
from ..arrays import Array
from ..exceptions import (
    EstimationWarning,
    require_count,
)
from ..inputs.future import future_regressors
from ..inputs.gaps import count_units
from ..inputs.limits import check_size
from ..inputs.periods import future_periods
from ..journal import Journal
from .preparation import season_numbers
from .results import Results

# Forecasts have been found to be calibrated from this many periods on.
_FEWEST_PERIODS = 9


class Forecasts(Results):
    """Forecasts of the variance."""

    def forecast(
        self, horizon: int = 1, x: Any = None, *, level: float = 0.9
    ) -> pd.DataFrame:
        """Forecast the variance of y, with intervals for y.

        Parameters
        ----------
        horizon : int
            The number of periods ahead.
        x : array or DataFrame, optional
            The regressors in those periods, if the model has any: units by horizon
            by k, or a frame with their names and the units' ids.
        level : float
            The coverage of the intervals, from 0.5 to 0.999. By default it is 90%.

        Returns
        -------
        pandas.DataFrame
            Indexed by (unit, horizon), with the target ``period``, ``variance``,
            its root ``volatility``, and the interval from ``lower`` to ``upper``
            around ``mean``, which is 0 unless a unit or seasonal mean was removed.
        """
        require_count("horizon", horizon, 1)
        require_level(level)
        check_size(self.n_units, horizon)
        panel, journal = self._sample.panel, Journal()
        prediction, mean = self._predict(future_regressors(x, panel, horizon), level)
        self._warn_about_forecast(horizon, journal)
        with np.errstate(over="ignore"):
            reach = np.exp(prediction.bound / 2)
            volatility = np.exp(prediction.log_variance / 2)
            variance = volatility**2
        if (np.abs(prediction.log_variance) > 700).any():
            journal.warn(
                "Some variances are beyond floating-point numbers, and show as 0 or "
                "inf. Use the volatility column, or rescale y."
            )
        steps = np.tile(np.arange(horizon), self.n_units)
        return pd.DataFrame(
            {
                "period": future_periods(panel.periods, horizon)[steps],
                "variance": variance.ravel(),
                "volatility": volatility.ravel(),
                "mean": mean.ravel(),
                "lower": (mean - reach).ravel(),
                "upper": (mean + reach).ravel(),
            },
            self._by_unit(range(1, horizon + 1), "horizon"),
        )

    def _predict(self, future_x: Array, level: float) -> tuple[Prediction, Array]:
        """The prediction for log y², and the part of the mean that is known."""
        horizon, means = future_x.shape[2], self._sample.means
        mean = np.zeros((self.n_units, horizon))
        if means is not None:
            mean = means[
                :, season_numbers(self._sample.panel, self._options, horizon)[-horizon:]
            ]
        return predict(self._fitted, future_x, level), mean

    def _warn_about_forecast(self, horizon: int, journal: Journal) -> None:
        panel, fitted = self._sample.panel, self._fitted
        if self._options.mean in ("twoway", "spatial"):
            journal.warn(
                f'With mean="{self._options.mean}", the forecast is for what remains '
                f"of {panel.name_y}. It leaves out the mean and its uncertainty."
            )
        if horizon > 1 and not self.stationary:
            journal.warn(
                "The fitted process is not stationary, so its forecasts drift without "
                "limit. Do not rely on them beyond the next period.",
                EstimationWarning,
            )
        if self.t < _FEWEST_PERIODS:
            journal.warn(
                f"{self.t} periods say little about each unit's level of volatility. "
                "The forecasts include that doubt, and may be far too wide. Add "
                "periods.",
                EstimationWarning,
            )
        own = fitted.spec.positions("gamma")
        weight = sum(self.betas[i, 0] / fitted.spec.terms[i].window for i in own)
        if (stilled := weight * fitted.residuals[:, -1] < -2 * np.log(3)).any():
            journal.warn(
                f"The last value is so near zero in {count_units(self.units[stilled])} "
                "that it alone cuts the next volatility to under a third. Treat these "
                'with care. windows="auto" leans less on one value.',
                EstimationWarning,
            )
