"""What a fit of any family holds for a summary, a plot, a page or an export."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array
from ..exceptions import InputError, require_count, require_number
from ..journal import Journal, Record
from ..limits import check_size
from ..messages import listing, option
from ..numerics.inference import Verdict
from ..options import DataOptions, ModelOptions
from ..panel.containers import Inputs
from ..panel.future import future_regressors
from ..panel.periods.seasons import period_name
from ..panel.periods.timeline import period_dates
from ..swings.stage import Swings
from .findings import Caveat, Finding, Measure
from .frames import savable
from .prediction import Prediction, Question, forecast_columns, require_level

Kind = TypeVar("Kind", bound=Finding)
HIDDEN_BY_NOISE = "Sampling noise hides it."
_USUAL = Question(level=0.9)


@dataclass(frozen=True, eq=False)
class Result(ABC):
    """A volatility for each of n units in each of t periods, and where it came from.

    Costly parts are worked out when they are first asked for.

    Attributes
    ----------
    record : Record
        The notes, warnings and automatic choices, from reading the data on.
    """

    swings: Swings
    options: DataOptions
    record: Record

    @property
    @abstractmethod
    def volatility(self) -> Array:
        """√h in the units of y, (n, t)."""

    @property
    def parts(self) -> tuple["Result", ...]:
        """The other results that this one is made of."""
        return ()

    @property
    def mapped(self) -> "Result":
        """The result that holds this one's map."""
        return self.parts[0] if self.parts else self

    @property
    def forecaster(self) -> "ModelResult | None":
        return None

    @property
    def levels(self) -> tuple[Array, Array] | None:
        """Each unit's usual volatility and the whole map's path, if there are any."""
        return None

    @cached_property
    def relative(self) -> Array:
        """The volatility over its unit's usual level and the map's at that time."""
        assert self.levels is not None
        return self.volatility / np.outer(*self.levels)

    @property
    def effects(self) -> dict[str, Array]:
        """Further values by name, each of which broadcasts to (n, t)."""
        return {}

    @property
    def by_unit(self) -> dict[str, Array]:
        """The values that each unit has once, by name."""
        shape = (len(self.units), 1)
        return {k: v[:, 0] for k, v in self.effects.items() if v.shape == shape}

    @property
    def by_period(self) -> dict[str, Array]:
        """The values that each period has once, by name."""
        return {}

    @property
    def units(self) -> pd.Index:
        return self.swings.panel.units

    @property
    def places(self) -> pd.Index:
        """What to call the units: their names if those are known, or their ids."""
        names = self.swings.inputs.places
        return self.units if names is None else names

    @property
    def periods(self) -> pd.Index:
        """The t periods, without any that only supplied lags."""
        return self.swings.panel.periods

    @property
    def geometry(self) -> Any:
        return self.swings.inputs.geometry

    @cached_property
    def measure(self) -> Measure:
        return Measure(self.options.returns, period_name(self.periods))

    def finding(self, kind: type[Kind], **fields: Any) -> Kind:
        """A finding that rests on all the places and periods, or on those it names."""
        scope = {
            "measure": self.measure,
            "places": self.places,
            "periods": self.periods,
        }
        return kind(**scope | fields)

    def unanswered(self, reason: str) -> Finding:
        return self.finding(Finding, unknown=reason)

    def too_short(self, needed: int) -> Finding:
        count = len(self.periods)
        return self.unanswered(
            f"It takes {needed} usable periods, and there are {count}."
        )

    def given_noise(self, found: Finding) -> Finding:
        """A finding about ups and downs, as far as sampling noise lets it stand."""
        if self.swings.is_faint:
            return self.unanswered(HIDDEN_BY_NOISE)
        if self.swings.market is None or found.unknown or found.effect.is_evident:
            return found
        return replace(found, caveats=(*found.caveats, Caveat.WEAKENED_BY_NOISE))

    @property
    def y(self) -> Array:
        """The outcome as it was modelled, with NaN in its gaps, (n, t)."""
        return self.swings.panel.y[:, -len(self.periods) :]

    @property
    def std_residuals(self) -> Array:
        return self.y / self.volatility

    @property
    def imputed(self) -> Array:
        """Marks the cells that were filled in, over all the sample's periods."""
        return np.zeros(self.swings.panel.y.shape, bool)

    @property
    def gaps(self) -> Array:
        """Marks the cells that have no value, (n, t)."""
        return np.isnan(self.y)

    @property
    def caveat(self) -> str:
        """What to say wherever this volatility is drawn or written, if anything."""
        return ""

    @property
    def outcome(self) -> str:
        """What y is, such as "the log change in price"."""
        change = {"log": "the log change in ", "diff": "the change in ", None: ""}
        return f"{change[self.options.returns]}{self.swings.panel.name_y}"

    @property
    def modelled(self) -> str:
        """The same, with any mean filter."""
        mean = self.options.mean
        return f"{self.outcome}, after {option('mean', mean)}" if mean else self.outcome

    @property
    def name_w(self) -> str:
        return "; ".join(each.description for each in self.swings.inputs.weights)

    def long_frame(self, columns: dict[str, Array], inner: Any, name: str) -> Any:
        """A frame of arrays that run over the units and over the labels `inner`."""
        index = pd.MultiIndex.from_product([self.units, inner], names=["unit", name])
        shape = (len(self.units), len(inner))
        flat = {k: np.broadcast_to(v, shape).ravel() for k, v in columns.items()}
        return savable(pd.DataFrame(flat, index))

    def on_map(self, frame: pd.DataFrame, rows: Array) -> pd.DataFrame:
        """A frame with the shapes, if any, of the units at these positions."""
        if self.geometry is None:
            return savable(frame)
        import geopandas

        shapes = self.geometry.array.take(rows)
        return savable(geopandas.GeoDataFrame(frame, geometry=shapes))

    def cell_frame(self, columns: dict[str, Array]) -> pd.DataFrame:
        """A row for each unit and period, with the shapes if there are any.

        A layer also gets the periods as dates, for the time slider of a GIS.
        """
        frame = self.long_frame(columns, self.periods, "period")
        dates = None if self.geometry is None else period_dates(self.periods)
        if dates is not None:
            frame["date"] = dates[np.tile(np.arange(len(dates)), len(self.units))]
        return self.on_map(frame, np.arange(len(self.units)).repeat(len(self.periods)))


@dataclass(frozen=True, eq=False)
class ModelResult(Result):
    """A result that has coefficients, and so can forecast and follow a shock."""

    options: ModelOptions

    # The number of periods until a surprise first moves volatility.
    response_delay: ClassVar[int] = 0

    @property
    @abstractmethod
    def names(self) -> dict[str, str]:
        """Each coefficient's symbol, and its name in spreg's style."""

    @property
    @abstractmethod
    def coefs(self) -> Array: ...

    @property
    @abstractmethod
    def vm(self) -> Array: ...

    @property
    @abstractmethod
    def status(self) -> str: ...

    @abstractmethod
    def tests(self) -> dict[str, Verdict]:
        """The diagnostics, by name."""

    @abstractmethod
    def respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        """The response of log h to a surprise and its error, (n, horizon + 1) each."""

    @abstractmethod
    def predict(self, future_x: Array, question: Question) -> Prediction:
        """Forecast y less its mean in the periods of `future_x`, (k, n, horizon)."""

    @abstractmethod
    def review_forecast(self, horizon: int, journal: Journal) -> None:
        """Warn of whatever makes this fit's forecasts unreliable."""

    def extended(self, inputs: Inputs, journal: Journal) -> Self:
        """The same fit, having seen inputs that go on beyond its own."""
        raise NotImplementedError

    @property
    def forecaster(self) -> Self:
        return self

    @property
    def has_regimes(self) -> bool:
        return False

    @property
    def specification(self) -> object:
        """What two fits must share for their likelihoods to be compared."""
        return len(self.periods)

    @property
    def observations(self) -> int:
        return len(self.units) * len(self.periods)

    @property
    def name_w(self) -> str:
        return self.options.name_w or super().name_w

    @cached_property
    def estimates(self) -> Array:
        """A row for each coefficient: its value, standard error, z and p-value."""
        std_err = np.sqrt(self.vm.diagonal())
        z = self.coefs / np.maximum(std_err, 1e-300)
        return np.column_stack([self.coefs, std_err, z, 2 * special.ndtr(-abs(z))])

    @np.errstate(over="ignore", invalid="ignore")
    def impulse_response(
        self, unit: Hashable, horizon: int, size: float, level: float = 0.95
    ) -> pd.DataFrame:
        """The table of `Model.impulse_response`."""
        require_count("horizon", horizon, 0)
        require_number("size", size, 0, np.inf)
        require_number("level", level, 0, 1)
        check_size(len(self.units), horizon + 1)
        if unit not in self.units:
            raise InputError(
                f"There is no unit {unit!r}. "
                f"The units are {listing(map(repr, self.units))}."
            )
        response = self.respond(self.units.get_loc(unit), horizon, size)
        columns = response_columns(*response, self.volatility, level)
        return self.long_frame(columns, range(horizon + 1), "horizon")

    def forecast(
        self,
        horizon: int,
        x: Any = None,
        question: Question = _USUAL,
        journal: Journal | None = None,
    ) -> pd.DataFrame:
        """The table of `Model.forecast`. Its warnings go into `journal`."""
        require_count("horizon", horizon, 1)
        require_level(question.level)
        check_size(len(self.units), horizon)
        swings, journal = self.swings, journal or Journal()
        future_x, coming = future_regressors(x, swings.panel, horizon)
        prediction = self.predict(future_x, question)
        self.review_forecast(horizon, journal)
        mean = swings.future_mean(horizon)
        mean = np.cumsum(mean, axis=1) if question.is_cumulative else mean
        columns = forecast_columns(prediction, mean, question.quantiles, journal)
        frame = self.long_frame(columns, range(1, horizon + 1), "horizon")
        steps = np.tile(np.arange(horizon), len(self.units))
        frame.insert(0, "period", coming[steps])
        return frame


@np.errstate(over="ignore", invalid="ignore")
def response_columns(
    response: Array, std_err: Array, volatility: Array, level: float
) -> dict[str, Array]:
    """A response of log h as a change in volatility, with its band."""
    margin = special.ndtri((1 + level) / 2) * std_err
    typical = np.nanmedian(volatility, axis=1, keepdims=True)
    return {
        "percent": 100 * np.expm1(response / 2),
        "lower": 100 * np.expm1((response - margin) / 2),
        "upper": 100 * np.expm1((response + margin) / 2),
        "change": typical * np.expm1(response / 2),
        "log_variance": response,
        "std_err": std_err,
    }
