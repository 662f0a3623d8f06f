"""A fitted model's attributes, under spreg's names and with the user's labels."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..analysis.fitted import Fitted
from ..arrays import Array
from ..estimation.design import combine
from ..estimation.terms import Role
from ..inputs.containers import Inputs
from ..journal import Journal
from .options import Options
from .preparation import Sample


class Results:
    """What every fitted model holds.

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
        The largest root of the process, and the periods in which it halves a shock.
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

    title: str
    _options: Options
    _inputs: Inputs
    _sample: Sample
    _fitted: Fitted
    _journal: Journal

    def _publish(self) -> None:
        fitted, panel, options = self._fitted, self._sample.panel, self._options
        design, estimate = fitted.design, fitted.estimate
        self.betas = estimate.coefs[:, None].copy()
        self.vm = estimate.vm.copy()
        self.std_err = np.sqrt(self.vm.diagonal())
        self.sig2 = float(estimate.sig2)
        self.gamma = self._coefficient("gamma")
        self.delta = self._coefficient("delta")
        self.rho = self._coefficient("rho")
        self.n_units, self.t, self.k = design.n, design.t, design.k
        self.n = design.n * design.t
        self.units, self.periods = panel.units, panel.periods[fitted.spec.presample :]
        self.windows = tuple(fitted.spec.windows)
        self.status = estimate.status
        self.persistence = fitted.persistence
        self.stationary = self.persistence < 1
        self.warnings = self._journal.warnings
        weights = self._inputs.weights
        self.w: Any = weights[0] if len(weights) == 1 else list(weights)
        self.geometry = self._inputs.geometry
        self.name_y = panel.name_y
        self.name_x = [term.name for term in fitted.spec.terms]
        self.name_w = options.name_w or "; ".join(each.description for each in weights)
        self.name_ds = options.name_ds or "unknown"

    @cached_property
    def params(self) -> pd.Series:
        symbols = [term.symbol for term in self._fitted.spec.terms]
        return pd.Series(self.betas.ravel().copy(), pd.Index(symbols, name="parameter"))

    @cached_property
    def z_stat(self) -> list[tuple[float, float]]:
        scores = self.betas.ravel() / self.std_err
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

    @cached_property
    def volatility(self) -> pd.DataFrame:
        return pd.DataFrame(
            self._fitted.volatility, self.units, self.periods, copy=True
        )

    @cached_property
    def std_residuals(self) -> pd.DataFrame:
        residuals = self._sample.panel.y[:, -self.t :] / self._fitted.volatility
        return pd.DataFrame(residuals, self.units, self.periods)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        panel = self._sample.panel
        return pd.DataFrame(np.isnan(panel.y), self.units, panel.periods)

    @property
    def half_life(self) -> float:
        if not self.stationary:
            return np.inf
        return (
            float(np.log(0.5) / np.log(self.persistence)) if self.persistence else 0.0
        )

    def to_frame(self) -> pd.DataFrame:
        """The fit for each unit and period, ready to map or to save.

        Returns
        -------
        pandas.DataFrame or geopandas.GeoDataFrame
            Indexed by (unit, period), with the modelled ``y``, ``volatility``,
            ``std_residual``, ``mu_i``, ``alpha_t`` (if any) and ``imputed``. It has
            a geometry if the model knows one.
        """
        y = self._sample.panel.y[:, -self.t :]
        columns = {
            "y": y.ravel(),
            "volatility": self._fitted.volatility.ravel(),
            "std_residual": self.std_residuals.to_numpy().ravel(),
            "mu_i": np.repeat(self.mu_i.to_numpy(), self.t),
        }
        if self.alpha_t is not None:
            columns["alpha_t"] = np.tile(self.alpha_t.to_numpy(), self.n_units)
        columns["imputed"] = np.isnan(y).ravel()
        frame = pd.DataFrame(columns, self._by_unit(self.periods, "period"))
        if self.geometry is None:
            return frame
        import geopandas

        return geopandas.GeoDataFrame(
            frame, geometry=self.geometry.array.repeat(self.t)
        )

    def _by_unit(self, inner: Any, name: str) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([self.units, inner], names=["unit", name])

    def _coefficient(self, role: Role) -> Any:
        values = self._fitted.estimate.coefs[self._fitted.spec.positions(role)]
        return values if values.size > 1 else float(values.sum())
