"""A fitted model of log y², and what can be asked of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.prediction import Prediction, Question
from ..core.result import ModelResult
from ..exceptions import EstimationWarning, SpstarchError
from ..journal import Journal
from ..messages import count_units, method, option
from ..numerics.basis import Basis
from ..numerics.inference import Verdict, chi_squared
from ..swings.signs import sign_decisions
from .estimation.estimate import Estimate
from .estimation.shared import periods_needed
from .estimation.terms import Role
from .forecasts.predict import predict, stilled_units
from .inference.bootstrap import Resampler
from .inference.cautious import LEAST_CAUTIOUS_ERROR, Checked, cautious_fit, total_of
from .inference.diagnostics import (
    MEAN,
    OVERIDENTIFICATION,
    TIME_EFFECTS,
    residual_correlation,
    time_effects,
)
from .inference.fitted import Fitted
from .inference.impacts import (
    HORIZONS,
    SHOCK,
    Impacts,
    impacts,
    impulse_response,
    unit_impacts,
)
from .inference.restrictions import Chow, chow_tests
from .options import LogArchOptions

# Forecasts have been found to be calibrated from this many periods on.
FEWEST_PERIODS_TO_FORECAST = 9


@dataclass(frozen=True, eq=False)
class LogArchResult(ModelResult):
    """A fit by any of the four log-ARCH estimators.

    Attributes
    ----------
    settled : LogArchOptions
        The options, with the score, moments and innovations that were really used.
    confounded : tuple of str
        What the fit could not tell from spillover.
    drift : Basis or None
        The series along which the units' own levels were found to change.
    """

    options: LogArchOptions
    fitted: Fitted
    settled: LogArchOptions
    confounded: tuple[str, ...] = ()
    drift: Basis | None = None

    @cached_property
    def periods(self) -> pd.Index:
        return self.swings.panel.periods[self.fitted.spec.presample :]

    @property
    def names(self) -> dict[str, str]:
        return {term.symbol: term.name for term in self.fitted.spec.terms}

    @property
    def coefs(self) -> Array:
        return self.fitted.estimate.coefs

    @property
    def vm(self) -> Array:
        return self.fitted.estimate.vm

    @property
    def status(self) -> str:
        return self.fitted.estimate.status

    @property
    def volatility(self) -> Array:
        return self.fitted.volatility

    @property
    def imputed(self) -> Array:
        return np.isnan(self.swings.panel.y)

    @property
    def caveat(self) -> str:
        if self.fitted.design.signs is None and not all(
            sign_decisions(self.swings.sign_test)
        ):
            return ""
        return (
            "These are log-ARCH fitted values. These places move together, so the "
            "values follow each period's shared shock and not its volatility. For a "
            f"map of volatility, use {method('Volatility_Local')}."
        )

    @property
    def has_regimes(self) -> bool:
        return bool(self.fitted.spec.regimes)

    @property
    def specification(self) -> object:
        return self.fitted.spec

    @property
    def is_stationary(self) -> bool:
        return self.fitted.persistence < 1

    @property
    def is_too_short_to_cluster(self) -> bool:
        return len(self.periods) < periods_needed(self.coefs.size)

    @property
    def half_life(self) -> float:
        if not self.is_stationary:
            return np.inf
        root = self.fitted.persistence
        return float(np.log(0.5) / np.log(root)) if root else 0.0

    @property
    def pseudo_r2(self) -> float:
        gram, coefs = self.fitted.expected.gram, self.coefs
        explained = coefs @ gram[:-1, :-1] @ coefs
        return float((coefs @ gram[:-1, -1]) ** 2 / (explained * gram[-1, -1] or 1))

    @property
    def outcome_moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of log y²."""
        design = self.fitted.expected
        units, periods = design.unit_means[-1], design.period_means[-1]
        within = design.gram[-1, -1] / (design.n * design.t)
        return units.mean(), (within + units.var() + periods.var()) ** 0.5

    @property
    def criteria(self) -> tuple[float, float, float]:
        """The log-likelihood, Akaike's and Schwarz's criteria. NaN if there is none."""
        logll, k = self.fitted.estimate.logll, self.coefs.size
        logll = np.nan if logll is None else logll
        return (
            logll,
            2 * k - 2 * logll,
            float(k * np.log(self.observations) - 2 * logll),
        )

    @cached_property
    def factors(self) -> tuple[Array, Array]:
        """The factors' series (t, R), each with variance 1, and loadings (n, R)."""
        loadings, series, sizes = self.fitted.factors
        root = len(self.periods) ** 0.5
        return series * root, loadings * sizes / root

    @property
    def effects(self) -> dict[str, Array]:
        spec, (unit, period) = self.fitted.spec, self.fitted.effects
        effects = {"mu_i": unit[:, None]}
        if spec.time_effects:
            effects["alpha_t"] = period[None]
        for j, loading in enumerate(self.factors[1].T, 1):
            effects[f"loading_{j}"] = loading[:, None]
        if spec.regimes and (own := spec.positions("gamma")):
            parts = [self.coefs[i] * spec.members(spec.terms[i]) for i in own]
            effects["gamma"] = np.sum(parts, axis=0)
        return effects

    @property
    def by_period(self) -> dict[str, Array]:
        found = {f"factor_{j}": each for j, each in enumerate(self.factors[0].T, 1)}
        if self.fitted.spec.time_effects:
            return {"alpha_t": self.fitted.effects[1], **found}
        return found

    @property
    def needs_check(self) -> bool:
        """Whether the data have anything that is known to imitate spillover."""
        return self.drift is not None or self.fitted.design.signs is not None

    @cached_property
    def cautious(self) -> Estimate | None:
        """The fit that checks a spillover, if one is needed and can be made."""
        return cautious_fit(self.fitted, self.drift) if self.needs_check else None

    def checked(self, role: Role, always: bool = False) -> Checked:
        """A role's summed coefficients, with the robustness check of `cautious_fit`.

        The cautious fit is costly, so it is made only for a significant spillover, or
        `always` if the interval is wanted too.
        """
        spec, correction = self.fitted.spec, self.fitted.correction
        printed = total_of(role, spec, self.fitted.estimate)
        if (
            role != "gamma"
            and (always or printed.effect().is_evident)
            and self.cautious
        ):
            check = total_of(role, spec, self.cautious)
            error = max(check.std_err, LEAST_CAUTIOUS_ERROR)
            return Checked(printed, check._replace(std_err=error))
        raw = None if correction is None else total_of(role, spec, correction.raw)
        return Checked(printed, raw)

    @cached_property
    def chow(self) -> Chow | None:
        spec, panel = self.fitted.spec, self.swings.panel
        if not spec.regimes:
            return None
        first = panel.units[0] if panel.regimes is None else min(panel.regimes)
        return chow_tests(spec.terms, self.fitted.estimate, first)

    @cached_property
    def routine_tests(self) -> dict[str, Verdict]:
        """The tests that cost so little that every summary shows them."""
        tests = {MEAN: self.swings.sign_test}
        if found := self.fitted.estimate.overidentification:
            tests[OVERIDENTIFICATION] = chi_squared(*found)
        return tests | (self.chow.tests if self.chow else {})

    def tests(self) -> dict[str, Verdict]:
        fitted, tests = self.fitted.uncorrected, {}
        if fitted.spec.is_spectral:
            tests = residual_correlation(fitted)
        tests |= self.routine_tests
        try:
            tests[TIME_EFFECTS] = time_effects(fitted)
        except SpstarchError as error:
            Journal().warn(f"Time effects cannot be tested. {error}")
        return tests

    def impacts(self, is_simple: bool = False) -> Impacts:
        return impacts(self.fitted, self.swings.panel.name_x, is_simple)

    def unit_impacts(self, is_simple: bool = False) -> pd.DataFrame:
        """The table of `impacts(by_unit=True)`."""
        names = self.swings.panel.name_x
        found = unit_impacts(self.fitted, names, is_simple)
        levels = [HORIZONS, (SHOCK, *names), self.units]
        index = pd.MultiIndex(
            levels,
            np.indices(list(map(len, levels))).reshape(3, -1),
            names=["horizon", "variable", "unit"],
        )
        columns = {k: np.moveaxis(v, 0, -1).ravel() for k, v in found.items()}
        return self.on_map(pd.DataFrame(columns, index), index.codes[2])

    def resampler(self) -> Resampler:
        return Resampler(self.fitted, self.options.spectrum, self.swings.mean_filter)

    def respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        response, std_err = impulse_response(self.fitted, unit, horizon)
        return 2 * np.log(size) * response, 2 * abs(np.log(size)) * std_err

    def predict(self, future_x: Array, question: Question) -> Prediction:
        return predict(self.fitted.uncorrected, future_x, question.level).through(
            self.swings.lags
        )

    def review_forecast(self, horizon: int, journal: Journal) -> None:
        if (mean := self.options.mean) in ("twoway", "spatial"):
            journal.warn(
                f"With {option('mean', mean)}, the forecast is for what remains of "
                f"{self.swings.panel.name_y}. It leaves out the mean and its "
                "uncertainty."
            )
        if horizon > 1 and not self.is_stationary:
            journal.warn(
                "The fitted process is not stationary, so its forecasts drift without "
                "limit. Do not rely on them beyond the next period.",
                EstimationWarning,
            )
        if (t := len(self.periods)) < FEWEST_PERIODS_TO_FORECAST:
            journal.warn(
                f"{t} periods say little about each unit's level of volatility. The "
                "forecasts include that doubt, and may be far too wide. Add periods.",
                EstimationWarning,
            )
        if (stilled := stilled_units(self.fitted.uncorrected)).any():
            journal.warn(
                f"The last value is so near zero in {count_units(self.units[stilled])} "
                "that it alone cuts the next volatility to under a third. Treat these "
                f"with care. {method('ML_STGARCH')} leans less on one value.",
                EstimationWarning,
            )
