"""What every model's forecast consists of, and its table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..exceptions import require_number
from ..journal import Journal


@dataclass(frozen=True, eq=False)
class Prediction:
    """A forecast. Its first three arrays are (n, horizon), on the scale of log y².

    Attributes
    ----------
    mean : ndarray
        E log y².
    log_variance : ndarray
        log E y².
    bound : ndarray
        The quantile of log y² at the level that was asked for.
    quantiles : ndarray
        Any quantiles of y less its mean, in standard deviations, (count, horizon).
    """

    mean: Array
    log_variance: Array
    bound: Array
    quantiles: Array = field(default_factory=lambda: np.empty((0, 1)))

    def through(self, lags: Array) -> "Prediction":
        """The forecast for a y whose mean has these autoregressive coefficients."""
        if not lags.size:
            return self
        relative = np.exp(self.log_variance - self.log_variance[:, :1])
        rise = np.log(carried_variance(relative, lags) / relative)
        return Prediction(self.mean + rise, self.log_variance + rise, self.bound + rise)


def carried_variance(shocks: Array, lags: Array, is_cumulative: bool = False) -> Array:
    """The variance of y or of its sum so far, given that of each period's shock."""
    if not lags.size:
        return np.cumsum(shocks, axis=1) if is_cumulative else shocks
    from scipy.signal import lfilter

    response = lfilter([1.0], np.append(1, -lags), np.eye(1, shocks.shape[1])[0])
    return lfilter(
        (np.cumsum(response) if is_cumulative else response) ** 2, [1.0], shocks
    )


def checked_quantiles(quantiles: float | Sequence[float]) -> tuple[float, ...]:
    """The probabilities as a tuple, if they are ones that data can support."""
    given = np.ravel(quantiles).tolist()
    for each in given:
        require_number("quantiles", each, 0.00099, 0.99901)
    return tuple(dict.fromkeys(given))


class Question(NamedTuple):
    """A forecast's coverage, quantiles and summing, as in `ML_STGARCH.forecast`.

    A market behind sampling noise is never seen. So a forecast that `is_scored` is of
    the swings, which are.
    """

    level: float = 0.9
    quantiles: tuple[float, ...] = ()
    is_cumulative: bool = False
    is_scored: bool = False


def require_level(level: float) -> None:
    """Refuse a coverage that the intervals are not made for."""
    require_number("level", level, 0.49, 0.9991)


def forecast_columns(
    prediction: Prediction,
    mean: Array,
    probabilities: Sequence[float],
    journal: Journal,
) -> dict[str, Array]:
    """The forecast in the units of y, around a mean that is known."""
    with np.errstate(over="ignore"):
        reach = np.exp(prediction.bound / 2)
        volatility = np.exp(prediction.log_variance / 2)
        variance = volatility**2
    if (np.abs(prediction.log_variance) > 700).any():
        journal.warn(
            "Some variances are beyond floating-point numbers, and show as 0 or "
            "inf. Use the volatility column, or rescale y."
        )
    return {
        "variance": variance,
        "volatility": volatility,
        "mean": mean,
        "lower": mean - reach,
        "upper": mean + reach,
        **{
            f"q{p:g}": mean + volatility * each
            for p, each in zip(probabilities, prediction.quantiles, strict=True)
        },
    }
