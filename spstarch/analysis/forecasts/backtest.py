"""Rolling-origin evaluation of forecasts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np
import pandas as pd

from ...arrays import Array
from ...estimation.design import log_square
from ...exceptions import (
    EstimationError,
    EstimationWarning,
    InputError,
    SpstarchError,
    require_count,
    require_number,
)
from ...journal import Journal
from ...panel.containers import Panel
from ...parallel import parallel_map
from .prediction import Prediction

# Takes a period's position, and gives its y less any mean, and the forecast up to it.
Forecaster = Callable[[int], tuple[Array, Prediction]]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Out-of-sample forecasts and their scores.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        Indexed by (unit, period): the realised ``y`` less any mean, its forecast
        ``variance``, the ``qlike`` loss, the ``log_error`` of the forecast of
        log y², and whether the interval ``covered`` y.
    scores : pandas.Series
        ``qlike``, the mean of log(variance) + y²/variance, for which lower is
        better; ``log_rmse``; ``coverage``; ``ratio``, the mean of y²/variance,
        which should be near 1; and the number of origins that were ``failures``.
    """

    forecasts: pd.DataFrame
    scores: pd.Series

    def __repr__(self) -> str:
        return (
            f"Backtest of {len(self.forecasts):,} forecasts\n{self.scores.to_string()}"
        )


def backtest(
    forecaster: Forecaster,
    panel: Panel,
    holdout: float,
    horizon: int,
    step: int,
    n_jobs: int | None,
    progress: bool,
) -> Backtest:
    require_count("horizon", horizon, 1)
    require_count("step", step, 1)
    periods = len(panel.periods)
    require_number(
        "holdout", holdout, 0, periods if isinstance(holdout, Integral) else 1
    )
    count = int(holdout) if holdout >= 1 else max(round(holdout * periods), 1)
    if periods - count - horizon < 3:
        raise InputError(
            f"Holding out {count} of {periods} periods at a horizon of {horizon} "
            "leaves too few to fit. Lower holdout= or horizon=."
        )
    targets = range(periods - count, periods, step)
    task = partial(_forecast_period, forecaster, panel)
    results = parallel_map(task, targets, n_jobs, progress, "Backtest")
    failures = [result for result in results if isinstance(result, str)]
    if len(failures) == len(targets):
        raise EstimationError(f"No origin could be fitted. {failures[-1]}")
    if failures:
        Journal().warn(
            f"{len(failures)} of {len(targets)} origins could not be fitted, and the "
            f"scores leave them out. {failures[-1]}",
            EstimationWarning,
        )
    forecasts = pd.concat([each for each in results if not isinstance(each, str)])
    scores = {
        "qlike": forecasts["qlike"].mean(),
        "log_rmse": (forecasts["log_error"] ** 2).mean() ** 0.5,
        "coverage": forecasts["covered"].mean(),
        "ratio": forecasts.pop("ratio").mean(),
        "failures": len(failures),
    }
    return Backtest(forecasts, pd.Series(scores))


@np.errstate(over="ignore", divide="ignore")
def _forecast_period(
    forecaster: Forecaster, panel: Panel, target: int
) -> pd.DataFrame | str:
    """The forecasts for one period, or the reason that there are none."""
    try:
        y, prediction = forecaster(target)
    except SpstarchError as error:
        return str(error)
    log_variance = prediction.log_variance[:, -1]
    realised = log_square(y)
    ratio = np.exp(realised - log_variance)
    index = [panel.units, panel.periods[target : target + 1]]
    frame = pd.DataFrame(
        {
            "y": y,
            "variance": np.exp(log_variance),
            "qlike": log_variance + ratio,
            "ratio": ratio,
            "log_error": np.where(y == 0, np.nan, realised - prediction.mean[:, -1]),
            "covered": realised <= prediction.bound[:, -1],
        },
        pd.MultiIndex.from_product(index, names=["unit", "period"]),
    )
    return frame[~np.isnan(y)]
