"""Rolling-origin evaluation of forecasts."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import (
    EstimationError,
    EstimationWarning,
    InputError,
    SpstarchError,
    require_count,
    require_number,
)
from ..journal import Journal, quietly
from ..messages import count_units
from ..numerics.algebra import log_square
from ..numerics.inference import Effect
from ..options import ModelOptions
from ..panel.containers import Inputs, Panel
from ..parallel import parallel_map
from ..swings.stage import Swings, prepare_swings
from .frames import savable
from .prediction import Prediction, Question, require_level
from .result import ModelResult
from .rivals import checked_rivals, fit_unit_garch, rival_table, rival_variances

_MOST_GARCH_FITS = 6

# A family's quickest way from a sample and its options to a result that can predict.
Estimate = Callable[[Swings, Any], ModelResult]

FEWEST_KNOWN_VALUES = 10


class Origin(NamedTuple):
    """One period's y less its mean, our forecast of it, and what that was made from."""

    y: Array
    prediction: Prediction
    history: Array
    lags: Array


# Takes the positions of the period to forecast, and of the last one for which the
# coefficients were estimated again.
Forecaster = Callable[[int, int], Origin]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Out-of-sample forecasts and their scores.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        Indexed by (unit, period): the realised ``y`` less any mean, its forecast
        ``variance``, the ``qlike`` loss, the ``log_error`` of the forecast of
        log y², and whether the interval ``covered`` y. Each rival has its loss
        in a column such as ``qlike_garch``, and each quantile of y less its mean in
        one such as ``q0.05``.
    scores : pandas.Series
        ``qlike``, the mean of log(variance) + y²/variance, for which lower is
        better; ``log_rmse``; ``coverage``; ``ratio``, the mean of y²/variance,
        which should be near 1; and the number of origins that were ``failures``. For
        each quantile, such as ``q0.05``, it has the share of values that fell below:
        the violation rate of that value at risk.
    rivals : pandas.DataFrame
        For each rival its ``qlike``, and the model's less that: a ``difference``
        below zero is a win. Its ``std_err`` and ``p_value`` are Diebold and
        Mariano's, across the periods.
    losses : pandas.DataFrame
        Each period's mean QLIKE, for the ``model`` and for each rival.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of
    Business & Economic Statistics 13(3), 253-263.

    Patton, A. J. (2011). Volatility forecast comparison using imperfect volatility
    proxies. Journal of Econometrics 160(1), 246-256.
    """

    forecasts: pd.DataFrame
    scores: pd.Series
    rivals: pd.DataFrame = field(default_factory=pd.DataFrame)
    losses: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        tables = [each.to_string() for each in (self.scores, self.rivals) if len(each)]
        return "\n".join([f"Backtest of {len(self.forecasts):,} forecasts", *tables])


def gains_over_rivals(backtest: Backtest) -> dict[str, Effect]:
    """For each rival, the QLIKE that the model saves, with a one-sided test."""
    dof = len(backtest.losses) - 1
    return {
        str(name): Effect.tested(-row.difference, row.std_err, dof, one_sided=True)
        for name, row in backtest.rivals.iterrows()
    }


def held_out(periods: int, holdout: float, horizon: int, step: int) -> range:
    """The periods to forecast."""
    require_count("horizon", horizon, 1)
    require_count("step", step, 1)
    require_number(
        "holdout", holdout, 0, periods if isinstance(holdout, Integral) else 1
    )
    count = int(holdout) if holdout >= 1 else max(round(holdout * periods), 1)
    if periods - count - horizon < 3:
        raise InputError(
            f"Holding out {count} of {periods} periods at a horizon of {horizon} "
            "leaves too few to fit. Lower holdout= or horizon=."
        )
    return range(periods - count, periods, step)


def backtest(
    forecaster: Forecaster,
    panel: Panel,
    targets: range,
    horizon: int,
    refit: int,
    quantiles: Sequence[float],
    rivals: str | Sequence[str],
    n_jobs: int | None,
    progress: bool | None,
) -> Backtest:
    """Forecast and score each target period. The rest is as in `Model.backtest`.

    Parameters
    ----------
    targets : range
        The positions of the periods to forecast.
    refit : int
        The coefficients are estimated again at every so many targets.
    """
    rivals, step = checked_rivals(rivals), targets.step
    garch = _garch_fits(forecaster, targets, n_jobs) if "garch" in rivals else {}
    task = partial(_forecast_period, forecaster, panel, quantiles, rivals, garch)
    pairs = [(target, targets[i - i % refit]) for i, target in enumerate(targets)]
    # The periods that share a fit go to one worker.
    results = parallel_map(task, pairs, n_jobs, progress, "Backtest", together=refit)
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
        **{
            f"q{p:g}": (forecasts["y"] < forecasts[f"q{p:g}"]).mean() for p in quantiles
        },
    }
    columns = {"qlike": "model"} | {f"qlike_{name}": name for name in rivals}
    losses = (
        forecasts[list(columns)]
        .groupby("period", sort=False)
        .mean()
        .rename(columns=columns)
    )
    table = rival_table(losses, (horizon - 1) // step)
    return Backtest(savable(forecasts), pd.Series(scores), table, savable(losses))


def _garch_fits(
    forecaster: Forecaster, targets: range, n_jobs: int | None
) -> dict[int, Array]:
    """The units' GARCH coefficients at a few of the origins."""
    fits = {}
    for target in targets[:: -(-len(targets) // _MOST_GARCH_FITS)]:
        with suppress(SpstarchError), quietly():
            fits[target] = fit_unit_garch(forecaster(target, target).history, n_jobs)
    return fits


@np.errstate(over="ignore", divide="ignore")
def _forecast_period(
    forecaster: Forecaster,
    panel: Panel,
    quantiles: Sequence[float],
    rivals: list[str],
    garch: dict[int, Array],
    positions: tuple[int, int],
) -> pd.DataFrame | str:
    """The forecasts for one period, or the reason that there are none."""
    target = positions[0]
    try:
        y, prediction, history, lags = forecaster(*positions)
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
            **{
                f"q{p:g}": np.exp(log_variance / 2) * each[-1]
                for p, each in zip(quantiles, prediction.quantiles, strict=True)
            },
        },
        pd.MultiIndex.from_product(index, names=["unit", "period"]),
    )
    earlier = [fit for origin, fit in garch.items() if origin <= target]
    for name in rivals:
        coefs = None
        if name == "garch":
            coefs = earlier[-1] if earlier else fit_unit_garch(history, None)
        logs = np.log(rival_variances(name, history, prediction.mean.shape[1], coefs))
        theirs = Prediction(logs, logs, logs).through(lags).log_variance[:, -1]
        frame[f"qlike_{name}"] = theirs + np.exp(realised - theirs)
    return frame[~np.isnan(realised - log_variance)]


def backtest_of(
    result: ModelResult,
    estimate: Estimate,
    holdout: float,
    *,
    horizon: int,
    step: int,
    question: Question,
    refit: int = 1,
    rivals: str | Sequence[str],
    n_jobs: int | None,
    progress: bool | None,
) -> Backtest:
    """Repeat a fit at each origin. The arguments are those of `Model.backtest`."""
    require_level(question.level)
    require_count("refit", refit, 1)
    inputs = result.swings.inputs
    targets = held_out(len(inputs.panel.periods), holdout, horizon, step)
    inputs = _begun_by(inputs, targets[0] + 1 - horizon)
    forecaster = _Forecaster(estimate, inputs, result.options, horizon, question)
    return backtest(
        forecaster,
        inputs.panel,
        targets,
        horizon,
        refit,
        question.quantiles,
        rivals,
        n_jobs,
        progress,
    )


def _begun_by(inputs: Inputs, origin: int) -> Inputs:
    """The inputs, without units that have too few values before `origin`."""
    known = (~np.isnan(inputs.panel.y[:, :origin])).sum(axis=1)
    late = known < min(FEWEST_KNOWN_VALUES, origin / 2)
    if not late.any() or late.sum() >= late.size - 1:
        return inputs
    Journal().warn(
        f"The backtest leaves out {count_units(inputs.panel.units[late])}, with "
        "too few values before its first forecast."
    )
    return inputs.take(np.flatnonzero(~late))


@dataclass(eq=False)
class _Forecaster:
    estimate: Estimate
    inputs: Inputs
    options: ModelOptions
    horizon: int
    question: Question
    _latest: dict[int, ModelResult] = field(default_factory=dict)

    def __call__(self, target: int, fitted_for: int) -> Origin:
        """One period's y less its mean, and its forecast from earlier ones alone."""
        panel, origin = self.inputs.panel, target + 1 - self.horizon
        future_x = panel.x[:, :, origin : target + 1]
        unknown = np.isnan(future_x).any(axis=(0, 2))
        if unknown.any() and self.options.missing != "keep":
            raise InputError(
                f"A regressor is missing in or just before {panel.periods[target]}."
            )
        result = self._fit(fitted_for + 1 - self.horizon)
        if fitted_for < target:
            result = result.extended(self.inputs.until(origin), Journal())
        swings = result.swings
        y = panel.y[:, target] - swings.future_mean(self.horizon)[:, -1]
        if self.options.mean in ("twoway", "spatial"):
            # What these filters leave of a period is known only once it has happened.
            y = self._sample(target + 1).panel.y[:, -1]
        lags = swings.lags
        if swings.market is not None:
            y, lags = (
                swings.extended(self.inputs.until(target + 1)).panel.y[:, -1],
                lags[:0],
            )
        if unknown.any():  # These units are not scored, so any value will do.
            usual = np.nanmean(panel.x[:, :, :origin], axis=2, keepdims=True)
            future_x, y[unknown] = np.where(np.isnan(future_x), usual, future_x), np.nan
        prediction = result.predict(future_x, self.question._replace(is_scored=True))
        return Origin(y, prediction, swings.panel.y, lags)

    def _fit(self, origin: int) -> ModelResult:
        if (result := self._latest.get(origin)) is None:
            result = self.estimate(self._sample(origin), self.options)
            self._latest = {origin: result}
        return result

    def _sample(self, end: int) -> Swings:
        return prepare_swings(self.inputs.until(end), self.options, Journal())
