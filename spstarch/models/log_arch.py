"""What the four log-ARCH estimators share: their fit, results and questions."""

from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..analysis import diagnostics, residual_tests, spillovers
from ..analysis.bootstrap import Resampler, bootstrap
from ..analysis.diagnostics import Verdict
from ..analysis.fitted import Fitted
from ..analysis.forecasts.log_arch import predict
from ..analysis.forecasts.prediction import Prediction
from ..analysis.restrictions import wald_test
from ..arrays import Array
from ..estimation.adjusted.shared import fit_shared, leaves_factor, periods_needed
from ..estimation.design import combine
from ..estimation.fitting import Estimator
from ..estimation.signs import signs_of, with_signs
from ..estimation.terms import Role, Specification
from ..exceptions import (
    SpstarchError,
    require_choice,
    require_count,
    require_number,
)
from ..journal import Journal
from ..report.advice import advice_for, verdict_table
from ..report.cautions import (
    warn_about,
    warn_about_factor,
    warn_about_filter,
    warn_about_forecast,
    warn_about_memory,
    warn_about_signs,
)
from ..report.log_arch import summarise
from ..report.summary import Summary, number
from .base import Model
from .fitting import choose_terms, correct_for_mean, fit_log_arch
from .sample import prepare_sample


class LogArchModel(Model):
    """A fitted model of log y².

    Attributes
    ----------
    summary : str
        The report, in spreg's layout.
    betas : ndarray
        The coefficients as a column, in the order gamma, delta, beta, rho.
    params : pandas.Series
        The same, labelled ``gamma``, ``delta``, the regressors' names and ``rho``.
    rho, gamma, delta : float or ndarray
        Arrays when there are several windows or weights. A term left out is 0.
    sig2 : float
        The variance of log ε². It is 4.93 for normal ε.
    std_err, vm : ndarray
        The standard errors and covariance matrix of `betas`.
    z_stat : list of tuple
        Each coefficient's z statistic and p-value.
    output : pandas.DataFrame
        The table of coefficients, with spreg's columns.
    y, u, predy : ndarray
        log y² less its fixed effects, the residuals, and their difference, as
        columns stacked period by period, with units in the order of `units`.
    n, n_units, t, k : int
        The numbers of observations, units, periods used and coefficients.
    units, periods : pandas.Index
        The labels of the units and of the periods used.
    pr2, utu : float
        The squared correlation of `predy` with the demeaned log y², and the sum
        of squared `u`.
    mu_i, alpha_t : pandas.Series
        The unit and time effects in the equation for log y². `alpha_t` sums to
        zero, and is None without time effects.
    mu_eps : float
        The mean of log ε², which `mu_i` includes.
    volatility : pandas.DataFrame
        The fitted √h in the units of y, units by periods. It uses the neighbours'
        values in the same period, so it is not a forecast.
    std_residuals : pandas.DataFrame
        y divided by `volatility`.
    imputed : pandas.DataFrame
        True where y was missing, for every period, the first ones included.
    persistence, half_life : float
        The largest root of the process, and the periods in which it halves a shock
        to log y². Volatility itself often lasts longer: see :class:`ML_STGARCH`.
    stationary : bool
        Whether `persistence` is below 1.
    status : str
        "converged", "boundary", "no root" or "not converged".
    warnings : list of str
        Every warning that the summary repeats.
    windows : tuple of int
        The windows that were used.
    w : Weights or list of Weights
        The weights as they were used.
    geometry : geopandas.GeoSeries or None
        The units' shapes, if they are known.
    """

    # What the fit could not tell from spillover.
    _confounded: tuple[str, ...] = ()

    def _estimator(self) -> Estimator:
        """Check that the estimator suits the inputs, and set its options."""
        raise NotImplementedError

    def _estimate(self, spec: Specification) -> Fitted:
        problem = (spec, self._sample, self._inputs.networks, self._options)
        return fit_log_arch(self._estimator(), *problem)

    def _conclude(self) -> None:
        """Set the estimator's own attributes, and give its own warnings."""

    def _fit(self) -> None:
        inputs, options, journal = self._inputs, self._options, self._journal
        self._sample = prepare_sample(inputs, options, journal)
        spec = choose_terms(self._sample, inputs.networks, options, journal)
        self._fitted = fitted = correct_for_mean(
            self._estimate(spec), self._sample, options, journal
        )
        estimate = fitted.estimate
        names = {term.symbol: term.name for term in spec.terms}
        self._publish(names, estimate.coefs, estimate.vm, spec.presample)
        self.sig2 = float(estimate.sig2)
        self.gamma = self._coefficient("gamma")
        self.delta = self._coefficient("delta")
        self.rho = self._coefficient("rho")
        self.windows = tuple(spec.windows)
        self.status = estimate.status
        self.persistence = fitted.persistence
        self.stationary = self.persistence < 1
        warn_about(self)
        self._conclude()

    def _review(self) -> None:
        design, estimate = self._fitted.design, self._fitted.uncorrected.estimate
        if self._mean_test.is_material and design.signs is None:
            allowing = self._fit_allowing_for_signs()
            warn_about_signs(self, allowing)
            self._confounded += ("shared movement",)
            # An inflated rho hides a factor, and shared signs imitate one.
            if allowing is None:
                design = with_signs(design, self._signs)
            else:
                design, estimate = allowing.design, allowing.uncorrected.estimate
        if leaves_factor(design, estimate):
            warn_about_factor(self)
            self._confounded += ("a common factor",)
        if self.stationary and residual_tests.outlasts_lags(
            estimate.residuals, design.spec.presample
        ):
            warn_about_memory(self)
        if self._options.mean and not self._options.mean_correction:
            warn_about_filter(self)

    def _fit_allowing_for_signs(self) -> Fitted | None:
        """The same terms with correlated innovations, if the data can support that."""
        fitted = self._fitted
        if not fitted.spec.is_spectral or self.t < periods_needed(self.k):
            return None
        design = with_signs(fitted.design, self._signs)
        estimator = partial(fit_shared, factors=fitted.estimate.factors)
        try:
            estimate = estimator(design, fitted.spectra)
        except (SpstarchError, np.linalg.LinAlgError):
            return None
        other = Fitted(
            design, fitted.spectra, estimate, design, None, estimator, fitted.observed
        )
        return correct_for_mean(other, self._sample, self._options, Journal())

    @cached_property
    def _signs(self) -> Array:
        return signs_of(self._sample.panel.y, self._inputs.networks[0])

    @cached_property
    def u(self) -> Array:
        return self._fitted.residuals.flatten("F")[:, None]

    @cached_property
    def predy(self) -> Array:
        terms = self._fitted.expected.columns[:-1]
        return combine(self._fitted.estimate.coefs, terms).flatten("F")[:, None]

    @cached_property
    def y(self) -> Array:
        return self.predy + self.u

    @property
    def utu(self) -> float:
        return float(np.vdot(self._fitted.residuals, self._fitted.residuals))

    @property
    def pr2(self) -> float:
        gram, coefs = self._fitted.expected.gram, self._fitted.estimate.coefs
        explained = coefs @ gram[:-1, :-1] @ coefs
        return float((coefs @ gram[:-1, -1]) ** 2 / (explained * gram[-1, -1] or 1))

    @cached_property
    def mu_i(self) -> pd.Series:
        return pd.Series(self._fitted.effects[0], self.units, name="mu_i", copy=True)

    @cached_property
    def alpha_t(self) -> pd.Series | None:
        if not self._fitted.spec.time_effects:
            return None
        return pd.Series(
            self._fitted.effects[1], self.periods, name="alpha_t", copy=True
        )

    @property
    def mu_eps(self) -> float:
        return self._fitted.error_mean

    @property
    def _volatility(self) -> Array:
        return self._fitted.volatility

    @property
    def half_life(self) -> float:
        if not self.stationary:
            return np.inf
        return (
            float(np.log(0.5) / np.log(self.persistence)) if self.persistence else 0.0
        )

    def impacts(
        self, method: Literal["full", "simple"] = "full", *, by_unit: bool = False
    ) -> pd.DataFrame:
        """Average impacts on the log variance, in the short and the long run.

        The row ``(shock)`` is for a rise of 1 in a unit's effect, and the others for
        a rise of 1 in a regressor. An impact of 0.1 raises volatility by about 5%.

        Parameters
        ----------
        method : {"full", "simple"}
            "simple" counts feedback through the neighbours as indirect.
        by_unit : bool
            Give each unit's own impacts, indexed by (horizon, variable, unit) and with
            any geometry. ``indirect`` is what the unit receives from all the others,
            and ``emitted`` what they receive from it. They have no standard errors.

        Returns
        -------
        pandas.DataFrame
            ``direct``, ``indirect`` and ``total``, each with its ``_se``, indexed by
            (horizon, variable). The long run is NaN if the fit is not stationary.
        """
        require_choice("method", method, ("full", "simple"))
        names, is_simple = self._sample.panel.name_x, method == "simple"
        if not by_unit:
            return spillovers.impacts(self._fitted, names, is_simple)
        found = spillovers.unit_impacts(self._fitted, names, is_simple)
        levels = [spillovers.HORIZONS, (spillovers.SHOCK, *names), self.units]
        index = pd.MultiIndex(
            levels,
            np.indices(list(map(len, levels))).reshape(3, -1),
            names=["horizon", "variable", "unit"],
        )
        frame = pd.DataFrame(
            {k: np.moveaxis(v, 0, -1).ravel() for k, v in found.items()}, index
        )
        return self._on_map(frame, index.codes[2])

    def diagnostics(self) -> pd.DataFrame:
        """Test the model's assumptions.

        The tests are for spatial and serial correlation in the residuals (with a
        single W), for spatial correlation in y itself, for time effects (without
        imputation), and for GMM's overidentifying restrictions.

        Returns
        -------
        pandas.DataFrame
            One row for each test, with its ``statistic``, ``df`` and
            ``p_value``, the ``correlation`` in question, and ``advice`` if it
            rejects at the 5% level. Fitting rho and gamma absorbs most correlation,
            so even a tiny one in the residuals can be significant.
        """
        fitted = self._fitted.uncorrected
        tests = (
            residual_tests.residual_correlation(fitted)
            if fitted.spec.is_spectral
            else {}
        )
        tests |= self._routine_tests()
        try:
            tests[diagnostics.TIME_EFFECTS] = residual_tests.time_effects(fitted)
        except SpstarchError as error:
            Journal().warn(f"Time effects cannot be tested. {error}")
        return verdict_table(tests, self._advice())

    def wald(self, *restrictions: str) -> pd.Series:
        """Test linear restrictions on the coefficients jointly.

        Parameters
        ----------
        *restrictions : str
            Equations in the labels of ``params`` or the summary, such as
            ``"gamma = delta = 0"`` or ``"rho + 2 * delta = 0.5"``.

        Returns
        -------
        pandas.Series
            The chi-squared ``statistic``, its ``df`` and its ``p_value``.
        """
        return wald_test(restrictions, self._fitted.spec.terms, self._fitted.estimate)

    def bootstrap(
        self,
        replications: int = 499,
        *,
        level: float = 0.95,
        seed: int | None = 0,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Refit the model on data regenerated with resampled residuals.

        Any mean filter is applied again each time. Correlated innovations are drawn
        from their normal copula.

        Parameters
        ----------
        replications : int
            The number of refits.
        level : float
            The coverage of the studentised intervals.
        seed, n_jobs, progress
            As in :func:`monte_carlo`.

        Returns
        -------
        pandas.DataFrame
            For each parameter its ``estimate``, the bootstrap's ``bias`` and
            ``std_err``, the interval from ``lower`` to ``upper``, and the number of
            refits that were ``failures``.
        """
        require_number("level", level, 0, 1)
        require_count("replications", replications, round(2 / (1 - level)) - 1)
        return bootstrap(self._resampler(), replications, level, seed, n_jobs, progress)

    def _resampler(self) -> Resampler:
        filtered = self._sample.filtered
        return Resampler(
            self._fitted,
            self._options.spectrum,
            None if filtered is None else filtered.again,
        )

    def _advice(self) -> dict[str, str]:
        return advice_for(
            self._options.time_effects,
            self._fitted.design.signs is not None,
            self.t < periods_needed(self.k),
        )

    def _routine_tests(self) -> dict[str, Verdict]:
        """The tests that cost so little that every summary shows them."""
        tests = {diagnostics.MEAN: self._mean_test}
        if found := self._fitted.estimate.overidentification:
            tests[diagnostics.OVERIDENTIFICATION] = diagnostics.chi_squared(*found)
        return tests

    @cached_property
    def _mean_test(self) -> Verdict:
        network = self._inputs.networks[0]
        return diagnostics.sign_correlation(self._sample.panel.y, network)

    def _respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        response, std_err = spillovers.impulse_response(self._fitted, unit, horizon)
        return 2 * np.log(size) * response, 2 * abs(np.log(size)) * std_err

    def _predict(self, future_x: Array, level: float) -> Prediction:
        return predict(self._fitted.uncorrected, future_x, level)

    def _warn_about_forecast(self, horizon: int, journal: Journal) -> None:
        warn_about_forecast(self, horizon, journal)

    def _effects(self) -> dict[str, Array]:
        unit, period = self._fitted.effects
        effects = {"mu_i": unit[:, None], "alpha_t": period[None]}
        return effects if self._fitted.spec.time_effects else {"mu_i": unit[:, None]}

    def _summarise(self) -> Summary:
        return summarise(self)

    def _fit_statistics(self) -> tuple[dict[str, str], dict[str, str]]:
        """The estimator's own rows in the two columns of the summary's header."""
        return {"Sigma-square": number(self.sig2, 4)}, {}

    def _coefficient(self, role: Role) -> Any:
        values = self._fitted.estimate.coefs[self._fitted.spec.positions(role)]
        return values if values.size > 1 else float(values.sum())
