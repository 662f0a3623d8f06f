"""The attributes and methods that the four log-ARCH estimators share."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.frames import savable
from ..exceptions import require_choice, require_count, require_number
from ..interface.base import Model
from ..numerics.algebra import combine
from ..report.page.content import Content
from .estimation.terms import Role
from .fitting import estimate, fit
from .inference.bootstrap import bootstrap
from .inference.restrictions import wald_test
from .result import LogArchResult
from .summary import advice, summarise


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
        √h, for the fitted conditional variance h, in the units of y, units by periods.
        It uses the neighbours' values in the same period, so it is not a forecast.
        Where places move together it follows each period's shared shock: for a map of
        volatility, use :class:`Volatility_Local`.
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

    _fit, _estimate = fit, estimate
    _summarise, _advice = summarise, advice
    # Gives a page a better map than the fitted values. The package sets it.
    _with_better_map: ClassVar[Callable[[Content], Content] | None] = None
    _result: LogArchResult

    def _show(self, result: LogArchResult) -> None:
        super()._show(result)
        self.gamma = self._coefficient("gamma")
        self.delta = self._coefficient("delta")
        self.rho = self._coefficient("rho")
        self.sig2 = float(result.fitted.estimate.sig2)
        self.windows = tuple(result.fitted.spec.windows)
        self.persistence = result.fitted.persistence
        self.stationary, self.half_life = result.is_stationary, result.half_life

    def _content(self) -> Content:
        content, improve = super()._content(), LogArchModel._with_better_map
        return content if improve is None else improve(content)

    @cached_property
    def u(self) -> Array:
        return self._result.fitted.residuals.flatten("F")[:, None]

    @cached_property
    def predy(self) -> Array:
        terms = self._result.fitted.expected.columns[:-1]
        return combine(self._result.fitted.estimate.coefs, terms).flatten("F")[:, None]

    @cached_property
    def y(self) -> Array:
        return self.predy + self.u

    @property
    def utu(self) -> float:
        return float(
            np.vdot(self._result.fitted.residuals, self._result.fitted.residuals)
        )

    @property
    def pr2(self) -> float:
        return self._result.pseudo_r2

    @cached_property
    def mu_i(self) -> pd.Series:
        return pd.Series(
            self._result.fitted.effects[0], self.units, name="mu_i", copy=True
        )

    @cached_property
    def alpha_t(self) -> pd.Series | None:
        if not self._result.fitted.spec.time_effects:
            return None
        return pd.Series(
            self._result.fitted.effects[1], self.periods, name="alpha_t", copy=True
        )

    @property
    def mu_eps(self) -> float:
        return self._result.fitted.error_mean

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
        if by_unit:
            return savable(self._result.unit_impacts(method == "simple"))
        return self._result.impacts(method == "simple").to_frame()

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
        return wald_test(
            restrictions, self._result.fitted.spec.terms, self._result.fitted.estimate
        )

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
        return bootstrap(
            self._result.resampler(), replications, level, seed, n_jobs, progress
        )

    def _coefficient(self, role: Role) -> Any:
        values = self._result.fitted.estimate.coefs[
            self._result.fitted.spec.positions(role)
        ]
        return values if values.size > 1 else float(values.sum())
