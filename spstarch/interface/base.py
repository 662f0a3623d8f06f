"""What every public class does: read its data, fit, and label the result."""

import html
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import pandas as pd

from ..core.backtest import Backtest, backtest_of
from ..core.frames import savable
from ..core.prediction import Question
from ..core.result import ModelResult, Result
from ..core.rivals import Rival
from ..exceptions import InputError, OutOfMemoryError, require_count
from ..journal import Journal, quietly
from ..options import DataOptions
from ..panel.assemble import assemble
from ..panel.tables.foreign import is_spreg_model
from ..report.page.content import Content, model_content
from ..report.page.page import free_page, page, write_page
from ..report.summary import Summary, render, verdict_table
from ..swings.stage import Swings, prepare_swings
from .signatures import python_call

Shown = TypeVar("Shown", bound=Result)
Options = TypeVar("Options", bound=DataOptions)


class Front:
    """A public class: it fits when it is constructed, and shows a frozen result."""

    _options_type: ClassVar[type[DataOptions]]
    _fit: ClassVar[Callable[[Swings, Any], Any]]
    _result: Result

    def _read_and_fit(self, arguments: Mapping[str, Any]) -> None:
        y, x, w = (arguments.get(name) for name in ("y", "x", "w"))
        options, journal = options_among(self._options_type, arguments), Journal()
        self._call = python_call(arguments, options)
        try:
            inputs = assemble(y, x, w, options, journal)
            options = replace(options, data=None)
            swings = prepare_swings(inputs, options, journal)
            result = type(self)._fit(swings, options)
        except MemoryError as error:
            raise OutOfMemoryError(
                "There is not enough memory for this fit. Use fewer units, periods or "
                "terms, or a computer with more memory."
            ) from error
        self._show(result)

    @classmethod
    def _showing(cls, result: Any, call: str) -> Self:
        """The front of a result that was fitted elsewhere, by this `call`."""
        front = cls.__new__(cls)
        front._call = call
        front._show(result)
        return front

    def _show(self, result: Any) -> None:
        """Take a result, and set the attributes that cost nothing."""
        self._result = result
        self.units, self.periods = result.units, result.periods
        self.n_units, self.t = len(self.units), len(self.periods)
        self.warnings = list(result.record.warnings)
        weights = result.swings.inputs.weights
        self.w: Any = weights[0] if len(weights) == 1 else list(weights)
        self.geometry, self.name_y = result.geometry, result.swings.panel.name_y

    def _text(self, allow_latex: bool) -> str:
        """The summary."""
        raise NotImplementedError

    def _content(self) -> Content:
        """What goes on the report's page."""
        raise NotImplementedError

    def _tables(self, ids: pd.Series) -> dict[str, Any]:  # noqa: ARG002
        """Any further tables for a GIS, by name. `ids` name the units."""
        return {}

    @cached_property
    def summary(self) -> str:
        return self._text(allow_latex=True)

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        size = f"{self.n_units:,} units, {self.t:,} periods"
        return f"<{type(self).__name__} of {self.name_y}: {size}; see .summary>"

    def _repr_html_(self) -> str:
        text = html.escape(self._text(allow_latex=False))
        return f'<pre style="overflow-x: auto; white-space: pre">{text}</pre>'


class Mapped(Front):
    """A public class that has a volatility for each unit and period."""

    @cached_property
    def volatility(self) -> pd.DataFrame:
        return self._by_cell(self._result.volatility)

    def _by_cell(self, values: Any) -> pd.DataFrame:
        return savable(pd.DataFrame(values, self.units, self.periods, copy=True))


class Model(Mapped):
    """A public class whose result has coefficients, under spreg's names."""

    title: str
    _estimate: ClassVar[Callable[[Swings, Any], ModelResult]]
    _summarise: ClassVar[Callable[[Any], Summary]]
    _advice: ClassVar[Callable[[Any], dict[str, str]]]
    _result: ModelResult

    def _show(self, result: Any) -> None:
        super()._show(result)
        self.betas, self.vm = result.coefs[:, None].copy(), result.vm.copy()
        self.std_err = result.estimates[:, 1].copy()
        self.z_stat = [(z, p) for z, p in result.estimates[:, 2:].tolist()]
        self.n, self.k = result.observations, len(result.names)
        self.name_x, self.status = list(result.names.values()), result.status
        self.name_w, self.name_ds = result.name_w, result.options.name_ds or "unknown"

    def _text(self, allow_latex: bool) -> str:
        summary = type(self)._summarise(self._result)
        return render(summary, allow_latex and self._result.options.latex)

    def _content(self) -> Content:
        findings = type(self)._summarise(self._result).findings
        return model_content(self._result, findings, self.diagnostics)

    @cached_property
    def params(self) -> pd.Series:
        symbols = pd.Index(list(self._result.names), name="parameter")
        return pd.Series(self._result.coefs, symbols, copy=True)

    @cached_property
    def output(self) -> pd.DataFrame:
        return output_table(self.name_x, self._result.estimates)

    @cached_property
    def std_residuals(self) -> pd.DataFrame:
        return self._by_cell(self._result.std_residuals)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        periods = self._result.swings.panel.periods
        return savable(pd.DataFrame(self._result.imputed, self.units, periods))

    def diagnostics(self) -> pd.DataFrame:
        """Test the model's assumptions.

        For a log-ARCH model the tests are for spatial and serial correlation in the
        residuals (with a single W), for spatial correlation in y itself, for time
        effects (without imputation), and for GMM's overidentifying restrictions. For
        GARCH they are for the neighbours' past, and for dependence in the residuals.

        Returns
        -------
        pandas.DataFrame
            One row for each test, with its ``statistic``, ``df`` and
            ``p_value``, the ``correlation`` in question, and ``advice`` if it
            rejects at the 5% level. Fitting rho and gamma absorbs most correlation,
            so even a tiny one in the residuals can be significant.
        """
        return verdict_table(self._result.tests(), type(self)._advice(self._result))

    def to_frame(self) -> pd.DataFrame:
        """The fit for each unit and period, ready to map or to save.

        Returns
        -------
        pandas.DataFrame or geopandas.GeoDataFrame
            Indexed by (unit, period), with the modelled ``y``, ``volatility``,
            ``std_residual``, ``imputed`` and the effects: ``mu_i``, any ``alpha_t`` and
            loadings, or for GARCH ``scale``. If the model knows the shapes, it has a
            geometry and each period's ``date``.
        """
        result = self._result
        return result.cell_frame(
            {
                "y": result.y,
                "volatility": result.volatility,
                "std_residual": result.std_residuals,
                **result.effects,
                "imputed": result.imputed[:, -self.t :],
            }
        )

    def impulse_response(
        self,
        unit: Hashable,
        horizon: int = 10,
        *,
        size: float = 2.0,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """How a shock in one place changes volatility everywhere, over time.

        Parameters
        ----------
        unit : label
            Where the shock happens, in period 0.
        horizon : int
            The number of later periods to follow.
        size : float
            How many times larger the innovation is than it would have been.
        level : float
            The coverage of the bands.

        Returns
        -------
        pandas.DataFrame
            Indexed by (unit, horizon). ``percent`` is the change in volatility,
            with its band from ``lower`` to ``upper``. ``change`` is the same in the
            units of y, from each unit's median volatility. ``log_variance`` and
            ``std_err`` give the response of log h.
        """
        return self._result.impulse_response(unit, horizon, size, level)

    def forecast(
        self, horizon: int = 1, x: Any = None, *, level: float = 0.9
    ) -> pd.DataFrame:
        """Forecast the conditional variance of y, with prediction intervals for y.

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
            around ``mean``, which holds any unit mean, seasons and lags removed.
        """
        return self._result.forecast(horizon, x, Question(level))

    def backtest(
        self,
        holdout: float = 0.25,
        *,
        horizon: int = 1,
        step: int = 1,
        level: float = 0.9,
        rivals: Rival | Sequence[Rival] = (),
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> Backtest:
        """Forecast each of the last periods from a fit to the earlier ones alone.

        This is time-series cross-validation with an expanding window. Everything, the
        mean filter and the windows included, is estimated again at each origin. Future
        regressors are taken as known.

        Parameters
        ----------
        holdout : float or int
            The share of the periods to forecast, or their number.
        horizon : int
            How many periods ahead each forecast looks.
        step : int
            Forecast only every so many of those periods, to save time.
        level : float
            The coverage of the intervals.
        rivals : {"garch", "ewma", "constant"} or a list of them
            Also score these forecasts of each unit by itself: GARCH(1,1) from the
            arch package, an exponentially weighted mean, and the variance so far.
        n_jobs, progress
            As in :func:`monte_carlo`.

        Returns
        -------
        Backtest
        """
        return backtest_of(
            self._result,
            type(self)._estimate,
            holdout,
            horizon=horizon,
            step=step,
            question=Question(level),
            rivals=rivals,
            n_jobs=n_jobs,
            progress=progress,
        )

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        horizon: int = 4,
        x: Any = None,
        overwrite: bool = False,
    ) -> Path:
        """Write the study as one web page, which opens offline and can be mailed.

        It has the finding, a map through time, the series, a forecast, the
        coefficients, the diagnostics, what was done to the data, and the call.

        Parameters
        ----------
        path : str or path-like
            The file to write, ending in ``.html``.
        horizon, x
            As in :meth:`forecast`. With regressors and no `x` there is no forecast.
        overwrite : bool
            Replace an existing file even if it is not an earlier report.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return write_report(self, path, horizon, x, overwrite=overwrite)


def output_table(names: Sequence[str], estimates: Any) -> pd.DataFrame:
    """The coefficients as spreg's ``output`` has them."""
    columns = ["coefficients", "std_err", "zt_stat", "prob"]
    table = pd.DataFrame(estimates, columns=columns, copy=True)
    table.insert(0, "var_names", names)
    return table


def options_among(kind: type[Options], arguments: Mapping[str, Any]) -> Options:
    """The checked options among a public function's arguments."""
    if arguments.get("mean") is None and is_spreg_model(arguments["y"]):
        # Residuals have lost their units' means, which costs what a filter does.
        arguments = {**arguments, "mean": "unit"}
    return kind.among(arguments)


def write_report(
    model: Front,
    path: str | os.PathLike[str],
    horizon: int = 4,
    x: Any = None,
    *,
    overwrite: bool,
    call: str | None = None,
    result: Result | None = None,
) -> Path:
    """Write a model's page.

    `call` replaces the line of Python that repeats it, and `result` its own.
    """
    result = result or model._result
    require_count("horizon", horizon, 1)
    file = free_page(path, overwrite)
    with quietly():  # The page holds every warning.
        summary = model._text(allow_latex=False)
        text = page(result, model._content(), summary, call or model._call, horizon, x)
    return write_page(text, file)


def result_of(model: Any, kind: type[Shown], remedy: str = "") -> Shown:
    """The result inside a model. If it is not a `kind`, the error gives `remedy`."""
    if not isinstance(model, Front):
        raise InputError(
            f"A plot takes a fitted model, not {type(model).__name__}. Fit one first, "
            "as in model = ML_Adjusted(y, x, w)."
        )
    for result in (model._result, *model._result.parts):
        if isinstance(result, kind):
            return result
    raise InputError(f"{type(model).__name__} has nothing of this kind. {remedy}")


def check_data(front: type[Front], arguments: Mapping[str, Any]) -> None:
    """Raise any error that the data would cause, without fitting them."""
    y, x, w = (arguments.get(name) for name in ("y", "x", "w"))
    assemble(y, x, w, options_among(front._options_type, arguments), Journal())
