"""What a model of any family does: read its data, label its results, forecast."""

import html
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self, get_type_hints

import numpy as np
import pandas as pd
from scipy import special

from ..analysis.forecasts.backtest import Backtest, Origin, backtest, held_out
from ..analysis.forecasts.prediction import Prediction, forecast_columns, require_level
from ..analysis.forecasts.rivals import Rival
from ..analysis.spillovers import response_columns
from ..arrays import Array
from ..exceptions import InputError, OutOfMemoryError, require_count, require_number
from ..journal import Journal
from ..limits import check_size
from ..messages import count_units, listing, method, option
from ..panel.containers import Inputs
from ..panel.future import future_regressors
from ..panel.periods.timeline import future_periods
from ..report.page.call import python_call
from ..report.page.page import write_page
from ..report.summary import Summary, render
from .options import Options
from .sample import Sample, prepare_sample, read_inputs

_FEWEST_KNOWN = 10


class Model:
    """A model that is estimated when it is constructed.

    A family of models supplies the methods up to `_review`.
    """

    title: str
    status: str
    _sample: Sample
    # Whether a surprise moves volatility in its own period.
    _responds_at_once = True

    def _fit(self) -> None:
        """Estimate from `_inputs` and `_options`, and set `_sample`."""
        raise NotImplementedError

    @property
    def _volatility(self) -> Array:
        """The fitted √h, (n, t)."""
        raise NotImplementedError

    def _effects(self) -> dict[str, Array]:
        """Further columns of `to_frame`, each of which broadcasts to (n, t)."""
        raise NotImplementedError

    def _respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        """The response of log h to a surprise, and its standard error."""
        raise NotImplementedError

    def _predict(self, future_x: Array, level: float) -> Prediction:
        raise NotImplementedError

    def _warn_about_forecast(self, horizon: int, journal: Journal) -> None:
        raise NotImplementedError

    def _summarise(self) -> Summary:
        raise NotImplementedError

    def diagnostics(self) -> pd.DataFrame:
        raise NotImplementedError

    def _review(self) -> None:
        """Do the work that the user's own fit needs, and a backtest's fits do not."""

    def _read_and_fit(self, y: Any, x: Any, w: Any, options: Options) -> None:
        self._journal, self._call = Journal(), python_call(type(self), y, x, w, options)
        try:
            self._inputs = read_inputs(y, x, w, options, self._journal)
            self._options = replace(options, data=None)
            self._fit()
            self._review()
        except MemoryError as error:
            raise OutOfMemoryError(
                "There is not enough memory for this fit. Use fewer units, periods or "
                "terms, or a computer with more memory."
            ) from error

    @classmethod
    def _check(cls, arguments: Mapping[str, Any]) -> None:
        """Raise any error that the data would cause, without fitting them."""
        y, x, w = (arguments.get(name) for name in ("y", "x", "w"))
        read_inputs(
            y, x, w, get_type_hints(cls)["_options"].among(arguments), Journal()
        )

    @classmethod
    def _fitted_to(cls, inputs: Inputs, options: Options) -> Self:
        """A model of inputs that have been read already."""
        model = object.__new__(cls)
        model._inputs, model._options, model._journal = inputs, options, Journal()
        model._fit()
        return model

    def _publish(
        self, names: Mapping[str, str], coefs: Array, vm: Array, presample: int
    ) -> None:
        """Set spreg's attributes. `names` maps each symbol to its printed name."""
        panel, options, weights = (
            self._sample.panel,
            self._options,
            self._inputs.weights,
        )
        self.params = pd.Series(coefs.copy(), pd.Index(list(names), name="parameter"))
        self.betas, self.vm = coefs[:, None].copy(), vm.copy()
        self.std_err = np.sqrt(vm.diagonal())
        self.units, self.periods = panel.units, panel.periods[presample:]
        self.n_units, self.t, self.k = len(self.units), len(self.periods), len(names)
        self.n = self.n_units * self.t
        self.warnings = self._journal.warnings
        self.w: Any = weights[0] if len(weights) == 1 else list(weights)
        self.geometry = self._inputs.geometry
        self.name_y, self.name_x = panel.name_y, list(names.values())
        self.name_w = options.name_w or "; ".join(each.description for each in weights)
        self.name_ds = options.name_ds or "unknown"

    @cached_property
    def summary(self) -> str:
        return render(self._summarise(), self._options.latex)

    @cached_property
    def z_stat(self) -> list[tuple[float, float]]:
        scores = self.betas.ravel() / np.maximum(self.std_err, 1e-300)
        return [(float(z), float(2 * special.ndtr(-abs(z)))) for z in scores]

    @cached_property
    def output(self) -> pd.DataFrame:
        scores, p_values = zip(*self.z_stat, strict=True)
        return pd.DataFrame(
            {
                "var_names": self.name_x,
                "coefficients": self.betas.ravel(),
                "std_err": self.std_err,
                "zt_stat": scores,
                "prob": p_values,
            }
        )

    @cached_property
    def volatility(self) -> pd.DataFrame:
        return pd.DataFrame(self._volatility, self.units, self.periods, copy=True)

    @cached_property
    def std_residuals(self) -> pd.DataFrame:
        residuals = self._sample.panel.y[:, -self.t :] / self._volatility
        return pd.DataFrame(residuals, self.units, self.periods)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        panel = self._sample.panel
        return pd.DataFrame(np.isnan(panel.y), self.units, panel.periods)

    def to_frame(self) -> pd.DataFrame:
        """The fit for each unit and period, ready to map or to save.

        Returns
        -------
        pandas.DataFrame or geopandas.GeoDataFrame
            Indexed by (unit, period), with the modelled ``y``, ``volatility``,
            ``std_residual``, ``imputed`` and the effects: ``mu_i``, any ``alpha_t`` and
            loadings, or for GARCH ``scale``. It has a geometry if the model knows one.
        """
        y = self._sample.panel.y[:, -self.t :]
        columns = {
            "y": y,
            "volatility": self._volatility,
            "std_residual": self.std_residuals.to_numpy(),
            **self._effects(),
            "imputed": self.imputed.to_numpy()[:, -self.t :],
        }
        frame = self._by_unit(columns, self.periods, "period")
        return self._on_map(frame, np.arange(self.n_units).repeat(self.t))

    @np.errstate(over="ignore", invalid="ignore")
    def impulse_response(
        self,
        unit: Hashable,
        horizon: int = 10,
        *,
        size: float = 2.0,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """How one surprise in one place changes volatility everywhere, over time.

        Parameters
        ----------
        unit : label
            Where the surprise happens, in period 0.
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
        require_count("horizon", horizon, 0)
        require_number("size", size, 0, np.inf)
        require_number("level", level, 0, 1)
        check_size(self.n_units, horizon + 1)
        if unit not in self.units:
            raise InputError(
                f"There is no unit {unit!r}. "
                f"The units are {listing(map(repr, self.units))}."
            )
        response = self._respond(self.units.get_loc(unit), horizon, size)
        columns = response_columns(*response, self._volatility, level)
        return self._by_unit(columns, range(horizon + 1), "horizon")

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
            around ``mean``, which holds any unit mean, seasons and lags removed.
        """
        return self._forecast(horizon, x, level, Journal())

    def _forecast(
        self, horizon: int, x: Any, level: float, journal: Journal
    ) -> pd.DataFrame:
        require_count("horizon", horizon, 1)
        require_level(level)
        check_size(self.n_units, horizon)
        panel = self._sample.panel
        prediction = self._predict(future_regressors(x, panel, horizon), level)
        prediction = prediction.through(self._sample.lags)
        self._warn_about_forecast(horizon, journal)
        mean = self._sample.future_mean(horizon)
        columns = forecast_columns(prediction, mean, journal)
        frame = self._by_unit(columns, range(1, horizon + 1), "horizon")
        steps = np.tile(np.arange(horizon), self.n_units)
        frame.insert(0, "period", future_periods(panel.periods, horizon)[steps])
        return frame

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

        Everything that is estimated, the mean filter and the windows included, is
        estimated again at each origin. Future regressors are taken as known.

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
        require_level(level)
        targets = held_out(len(self._inputs.panel.periods), holdout, horizon, step)
        inputs = self._known_by(targets[0] + 1 - horizon)
        # Forecasts use the fit as it is before any correction for the mean filter.
        options = replace(self._options, mean_correction=False)
        forecaster = partial(self._forecast_of, inputs, options, horizon, level)
        return backtest(
            forecaster, inputs.panel, targets, horizon, rivals, n_jobs, progress
        )

    def _known_by(self, origin: int) -> Inputs:
        """The inputs, without units that have hardly begun by a period."""
        inputs = self._inputs
        late = (~np.isnan(inputs.panel.y[:, :origin])).sum(axis=1) < min(
            _FEWEST_KNOWN, origin / 2
        )
        if not late.any() or late.sum() >= late.size - 1:
            return inputs
        Journal().warn(
            f"The backtest leaves out {count_units(inputs.panel.units[late])}, with "
            "too few values before its first forecast."
        )
        return inputs.take(np.flatnonzero(~late))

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
        return write_page(self, path, horizon, x, overwrite)

    @classmethod
    def _forecast_of(
        cls, inputs: Inputs, options: Options, horizon: int, level: float, target: int
    ) -> Origin:
        """One period's y less its mean, and its forecast from earlier ones alone."""
        panel, origin = inputs.panel, target + 1 - horizon
        future_x = panel.x[:, :, origin : target + 1]
        unknown = np.isnan(future_x).any(axis=(0, 2))
        if unknown.any() and options.missing != "keep":
            raise InputError(
                f"A regressor is missing in or just before {panel.periods[target]}."
            )
        model = cls._fitted_to(inputs.until(origin), options)
        y = panel.y[:, target] - model._sample.future_mean(horizon)[:, -1]
        if options.mean in ("twoway", "spatial"):
            # What these filters leave of a period is known only once it has happened.
            later = prepare_sample(inputs.until(target + 1), options, Journal())
            y = later.panel.y[:, -1]
        if unknown.any():  # These units are not scored, so any value will do.
            usual = np.nanmean(panel.x[:, :, :origin], axis=2, keepdims=True)
            future_x, y[unknown] = np.where(np.isnan(future_x), usual, future_x), np.nan
        history, lags = model._sample.panel.y, model._sample.lags
        return Origin(y, model._predict(future_x, level).through(lags), history, lags)

    def _require_one_network(self) -> None:
        if (count := len(self._inputs.weights)) > 1:
            raise InputError(
                f"{method(type(self).__name__)} takes one set of weights, and w is a "
                f"list of {count}. Use {method('GMM_STARCH')} if they all act "
                "together, each with its own rho and delta. Weights that change over "
                "time are not supported: give their mean."
            )

    def _on_map(self, frame: pd.DataFrame, rows: Array) -> pd.DataFrame:
        """A frame with the shapes, if any, of the units at these positions."""
        if self.geometry is None:
            return frame
        import geopandas

        return geopandas.GeoDataFrame(frame, geometry=self.geometry.array.take(rows))

    def _by_unit(
        self, columns: dict[str, Array], inner: Any, name: str
    ) -> pd.DataFrame:
        """A long frame of arrays that run over the units and over `inner`."""
        index = pd.MultiIndex.from_product([self.units, inner], names=["unit", name])
        shape = (self.n_units, len(inner))
        flat = {k: np.broadcast_to(v, shape).ravel() for k, v in columns.items()}
        return pd.DataFrame(flat, index)

    @property
    def _outcome(self) -> str:
        change = {"log": "the log change in ", "diff": "the change in ", None: ""}
        return f"{change[self._options.returns]}{self.name_y}"

    @property
    def _modelled(self) -> str:
        filtered = (
            f", after {option('mean', self._options.mean)}"
            if self._options.mean
            else ""
        )
        return f"{self._outcome}{filtered}"

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        size = f"{self.n_units:,} units, {self.t:,} periods"
        return f"<{type(self).__name__} of {self.name_y}: {size}; see .summary>"

    def _repr_html_(self) -> str:
        text = render(self._summarise(), latex=False)
        return (
            f'<pre style="overflow-x: auto; white-space: pre">{html.escape(text)}</pre>'
        )
