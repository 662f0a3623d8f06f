"""A fitted model's spillovers, tests and bootstrap, with labelled results."""

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from ..analysis import diagnostics, spillovers
from ..analysis.bootstrap import Resampler, bootstrap
from ..analysis.diagnostics import Verdict
from ..analysis.restrictions import parse_restrictions
from ..exceptions import (
    InputError,
    SpstarchError,
    listing,
    require_choice,
    require_count,
    require_number,
)
from ..inputs.limits import check_size
from ..journal import Journal
from ..report.tables import advice_for, verdict_table
from .forecasts import Forecasts
from .preparation import refilter


class Questions(Forecasts):
    """Spillovers and tests."""

    def impacts(self, method: Literal["full", "simple"] = "full") -> pd.DataFrame:
        """Average impacts on the log variance, in the short and the long run.

        The row ``(shock)`` is for a rise of 1 in a unit's effect, and the others for
        a rise of 1 in a regressor. An impact of 0.1 raises volatility by about 5%.

        Parameters
        ----------
        method : {"full", "simple"}
            "simple" counts feedback through the neighbours as indirect.

        Returns
        -------
        pandas.DataFrame
            ``direct``, ``indirect`` and ``total``, each with its ``_se``, indexed by
            (horizon, variable). The long run is NaN if the fit is not stationary.
        """
        require_choice("method", method, ("full", "simple"))
        names = self._sample.panel.name_x
        return spillovers.impacts(self._fitted, names, simple=method == "simple")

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
        found = spillovers.impulse_response(
            self._fitted, self.units.get_loc(unit), horizon
        )
        response, std_err = (
            2 * np.log(size) * found[0],
            2 * abs(np.log(size)) * found[1],
        )
        margin = special.ndtri((1 + level) / 2) * std_err
        typical = np.median(self._fitted.volatility, axis=1, keepdims=True)
        columns = {
            "percent": 100 * np.expm1(response / 2),
            "lower": 100 * np.expm1((response - margin) / 2),
            "upper": 100 * np.expm1((response + margin) / 2),
            "change": typical * np.expm1(response / 2),
            "log_variance": response,
            "std_err": std_err,
        }
        flat = {name: values.ravel() for name, values in columns.items()}
        return pd.DataFrame(flat, self._by_unit(range(horizon + 1), "horizon"))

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
        fitted = self._fitted
        tests = (
            diagnostics.residual_correlation(fitted) if len(fitted.spectra) == 1 else {}
        )
        tests |= self._routine_tests()
        try:
            tests[diagnostics.TIME_EFFECTS] = diagnostics.time_effects(fitted)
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
        rows = parse_restrictions(restrictions, self._fitted.spec.terms)
        weights, estimate = rows[:, :-1], self._fitted.estimate
        gap = weights @ estimate.coefs + rows[:, -1]
        verdict = diagnostics.quadratic_test(gap, weights @ estimate.vm @ weights.T)
        return pd.Series(verdict[:3], verdict._fields[:3], name=", ".join(restrictions))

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

        Any mean filter is applied again each time, so the bias and the intervals
        include its effect.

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
        options = self._options
        mean_filter = partial(refilter, self._inputs, options) if options.mean else None
        return Resampler(self._fitted, options.spectrum, mean_filter)

    def _advice(self) -> dict[str, str]:
        return advice_for(self._options.mean, self._options.time_effects)

    def _routine_tests(self) -> dict[str, Verdict]:
        """The tests that cost so little that every summary shows them."""
        tests = {diagnostics.MEAN: self._mean_test}
        if found := self._fitted.estimate.overidentification:
            tests[diagnostics.OVERIDENTIFICATION] = diagnostics.chi_squared(*found)
        return tests

    @cached_property
    def _mean_test(self) -> Verdict:
        network = self._fitted.design.networks[0]
        return diagnostics.sign_correlation(self._sample.panel.y, network)
