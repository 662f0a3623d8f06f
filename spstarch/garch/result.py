"""A fitted spatiotemporal GARCH, and what can be asked of it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Array, gaps_as
from ..core.prediction import Prediction, Question
from ..core.result import ModelResult
from ..journal import Journal
from ..messages import count_units
from ..numerics.algebra import combine
from ..numerics.inference import Effect, Verdict
from ..panel.containers import Inputs
from ..swings.outliers import NEAREST_WITNESS
from .diagnostics import (
    BEYOND,
    NEIGHBOURS,
    PastTest,
    beyond_common_causes,
    neighbours_test,
    residual_tests,
)
from .estimator import GarchFit
from .forecast import predict
from .options import GarchOptions
from .recursion import Track
from .sources import Decay, covariance, impulse_response, shares

RECENT_PERIODS = 10


class Scaling(NamedTuple):
    """The centring and scaling of x, which prevent overflow.

    Attributes
    ----------
    centre, spread : ndarray
        Each regressor's mean in each unit, (k, n, 1), and its largest deviation, (k,).
    """

    centre: Array
    spread: Array

    def of_x(self, x: Array) -> Array:
        return (x - self.centre) / self.spread[:, None, None]


@dataclass(frozen=True, eq=False)
class GarchResult(ModelResult):
    """A GARCH fit of the scaled data, which answers in the user's own units.

    The sample may go on beyond the periods that were fitted, whose track is `earlier`.
    """

    options: GarchOptions
    garch: GarchFit
    scaling: Scaling
    earlier: Track | None = None

    response_delay = 1

    @property
    def names(self) -> dict[str, str]:
        names = [*self.garch.recursion.names, *self.swings.panel.name_x]
        return dict(zip(names, names, strict=True))

    @property
    def coefs(self) -> Array:
        return self.garch.coefs / self._coefficient_units

    @property
    def uncorrected(self) -> Array:
        coefs = np.append(self.garch.weights, self.garch.likelihood.data.beta)
        return coefs / self._coefficient_units

    @cached_property
    def vm(self) -> Array:
        units = self._coefficient_units
        return covariance(self.garch) / np.outer(units, units)

    @property
    def status(self) -> str:
        return "converged" if self.garch.converged else "not converged"

    @property
    def observations(self) -> int:
        return int(self.garch.likelihood.data.seen.sum())

    @property
    def fitted_periods(self) -> int:
        return self.garch.likelihood.g.shape[1]

    @cached_property
    def track(self) -> Track:
        outliers = self.swings.outliers
        y = self.y / outliers.sizes
        # An outlier in the last periods may start a storm, so it counts in full.
        settled = slice(self.fitted_periods - NEAREST_WITNESS)
        y[:, settled] = outliers.y[:, settled]
        y[np.isnan(self.swings.panel.x).any(axis=0)] = np.nan
        scale = self._scale(self.swings.panel.x, self.swings.seasonal_factors())
        garch = self.garch
        return Track(
            garch.recursion, garch.weights, y / scale, garch.level, self.earlier
        )

    @cached_property
    def volatility(self) -> Array:
        return self.swings.of_market(self._of_swings)

    @cached_property
    def _of_swings(self) -> Array:
        scale = self._scale(self.swings.panel.x, self.swings.seasonal_factors())
        return (
            np.sqrt(self.track.level * self.track.g)
            * scale
            * self.swings.outliers.sizes
        )

    @property
    def effects(self) -> dict[str, Array]:
        return {
            "scale": self.garch.likelihood.data.scale
            * self.garch.level**0.5
            * self.swings.outliers.sizes
        }

    @property
    def gaps(self) -> Array:
        return np.isnan(self.track.y)

    @property
    def has_leverage(self) -> bool:
        return bool(self.garch.recursion.falls)

    @property
    def nu(self) -> float:
        return 1 / self.garch.likelihood.tail if self.garch.likelihood.tail else np.inf

    @property
    def logll(self) -> float:
        seen, logs = self.garch.likelihood.data.seen, np.log(self.swings.outliers.sizes)
        if (factors := self._fitted_seasons) is not None:
            logs = logs + np.log(factors) / 2
        return float(self.garch.logll - (seen * logs).sum())

    @property
    def criteria(self) -> tuple[float, float]:
        """Akaike's and Schwarz's."""
        count = len(self.names) - 1 + np.isfinite(self.nu)
        deviance = -2 * self.logll
        return deviance + 2 * count, float(deviance + count * np.log(self.observations))

    @cached_property
    def shares(self) -> pd.DataFrame:
        return shares(self.garch)

    @cached_property
    def decay(self) -> Decay:
        return Decay(self.garch)

    @cached_property
    def neighbours_test(self) -> PastTest:
        return neighbours_test(self.garch)

    @cached_property
    def beyond_test(self) -> PastTest:
        """The test of the neighbours' past, net of trends, breaks and loadings."""
        data = self.garch.likelihood.data
        y = data.y / (data.scale * data.x_multiplier)
        return beyond_common_causes(y, self.garch.recursion, self._fitted_seasons)

    @property
    def neighbours(self) -> Effect:
        """The share of the neighbours' past, as evidence only if both tests find it."""
        both = self.beyond_test.effect.confirmed_by(self.neighbours_test.effect)
        return both.through(lambda share: share.clip(0, 1))

    def tests(self) -> dict[str, Verdict]:
        return {
            NEIGHBOURS: self.neighbours_test.verdict,
            **residual_tests(self.garch),
            BEYOND: self.beyond_test.verdict,
        }

    def extended(self, inputs: Inputs, journal: Journal) -> Self:
        swings = self.swings.extended(inputs)
        earlier = self.earlier or self.track
        return replace(self, swings=swings, record=journal.closed(), earlier=earlier)

    def respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        return impulse_response(self.garch, unit, horizon, size)

    def predict(self, future_x: Array, question: Question) -> Prediction:
        horizon = future_x.shape[2]
        scale = self._scale(
            future_x, self.swings.seasonal_factors(horizon)[:, -horizon:]
        )
        log_scale = 2 * (np.log(scale) + np.log(self.swings.outliers.sizes))
        lags, rescale = self.swings.lags, None
        if self.swings.market is not None and question.is_scored:
            lags = lags[:0]
        elif self.swings.market is not None:
            rescale = partial(
                self.swings.market.volatility, damping=self.swings.damping[:, -1:]
            )
        return predict(
            self.track, self.garch.innovations, log_scale, lags, question, rescale
        )

    @property
    def std_residuals(self) -> Array:
        return self.y / self._of_swings

    def ended(self, horizon: int) -> Array:
        """Which units have no value that is recent, for a forecast this far ahead."""
        return np.asarray(self.gaps[:, -max(horizon, RECENT_PERIODS) :].all(axis=1))

    def review_forecast(self, horizon: int, journal: Journal) -> None:
        if self.swings.market is not None:
            journal.warn(
                "These forecasts are of the market's swings. What is measured will "
                "swing more, by its sampling noise."
            )
        if (ended := self.ended(horizon)).any():
            journal.warn(
                f"There is no recent value for {count_units(self.units[ended])}. Their "
                "forecasts rest on their earlier values and on the other units."
            )

    def _scale(self, x: Array, factors: Array) -> Array:
        """The root of what multiplies g, given the regressors and seasonal factors."""
        data = self.garch.likelihood.data
        scale = data.scale * np.sqrt(factors)
        if data.beta.size:
            scale *= np.exp(combine(data.beta, gaps_as(0, self.scaling.of_x(x))) / 2)
        return scale

    @property
    def _fitted_seasons(self) -> Array | None:
        factors = self.swings.seasonal_factors()[:, : self.fitted_periods]
        return None if self.swings.seasonal is None else factors

    @property
    def _coefficient_units(self) -> Array:
        return np.append(np.ones(self.garch.weights.size), self.scaling.spread)
