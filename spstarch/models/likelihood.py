"""The paper's two quasi-maximum likelihood estimators."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from ..estimation.fitting import Estimator
from ..estimation.mean.filters import Mean
from ..estimation.qml import fit_qml
from ..estimation.spectrum.approximation import Method
from ..exceptions import EstimationWarning, InputError
from ..messages import listing, method, option
from ..report.summary import number
from ..weights.islands import Islands
from .docstrings import documented
from .log_arch import LogArchModel
from .options import (
    LikelihoodOptions,
    Missing,
    Returns,
    Zeros,
)


class _LikelihoodModel(LogArchModel):
    _options: LikelihoodOptions

    def __init__(
        self,
        y: Any,
        x: Any = None,
        w: Any = None,
        *,
        data: Any = None,
        unit: Hashable | None = None,
        time: Hashable | Sequence[Hashable] | None = None,
        coords: Sequence[Hashable] | None = None,
        unmatched: Literal["raise", "drop"] = "raise",
        duplicates: Literal["raise", "mean"] = "raise",
        time_effects: bool = True,
        time_lag: bool = True,
        spacetime_lag: bool = True,
        windows: Sequence[int] | Literal["auto"] = (1,),
        slx_lags: int = 0,
        slx_vars: Literal["All"] | Sequence[bool] | Sequence[str] = "All",
        returns: Returns | None = None,
        mean: Mean | None = None,
        mean_correction: bool = True,
        season: int | None = None,
        zeros: Zeros = "floor",
        missing: Missing = "raise",
        imputations: int = 20,
        seed: int | None = 0,
        standardize: bool = True,
        islands: Islands | None = None,
        spectrum: Method = "auto",
        spat_impacts: str | Sequence[str] | None = "full",
        name_y: str | None = None,
        name_x: Sequence[str] | None = None,
        name_w: str | None = None,
        name_ds: str | None = None,
        vm: bool = False,
        latex: bool = False,
        bias_correction: bool = True,
    ) -> None:
        self._read_and_fit(y, x, w, LikelihoodOptions.among(locals()))

    def _qml(self, transformed: bool) -> Estimator:
        self._require_one_network()
        correct = bool(self._options.bias_correction)
        return partial(fit_qml, transformed=transformed, bias_correction=correct)

    def _conclude(self) -> None:
        estimate = self._fitted.estimate
        before = estimate.uncorrected
        self.betas_uncorrected = None if before is None else before[:, None].copy()
        self.logll = np.nan if estimate.logll is None else estimate.logll
        self.aic = 2 * self.k - 2 * self.logll
        self.schwarz = float(self.k * np.log(self.n) - 2 * self.logll)

        self._warn_of_bias()

    def _warn_of_bias(self) -> None:
        """Warn when the panel's shape leaves enough bias to spoil the intervals."""
        n, t, spec = self.n_units, self.t, self._fitted.spec
        # Bias over standard error grows as √(n/T), or as √(n/T³) after correction.
        if self._options.bias_correction:
            order, limit = 3, 0.03
            effect, remedy = (
                "some bias remains after the correction",
                f"{method('ML_Adjusted')}",
            )
        else:
            order, limit = 1, 0.1
            effect, remedy = (
                "some bias remains",
                f"{method('ML_Adjusted')} or {option('bias_correction', True)}",
            )
        shortages = []
        if n * spec.presample / t**order > limit:
            shortages.append(f"{t:,} periods are too few for {n:,} units")
        if (
            isinstance(self, ML_Direct)
            and spec.time_effects
            and t / n**order > limit / 3
        ):
            shortages.append(f"{n:,} units are too few for {t:,} time effects")
        if shortages:
            self._journal.warn(
                f"With this estimator, {' and '.join(shortages)}: {effect}, and the "
                f"intervals miss too often. Use {remedy}.",
                EstimationWarning,
            )

    def _fit_statistics(self) -> tuple[dict[str, str], dict[str, str]]:
        variance = {"Sigma-square ML": number(self.sig2, 4)}
        if np.isnan(self.logll):
            return variance, {}
        criteria = {
            "Akaike info criterion": f"{self.aic:.3f}",
            "Schwarz criterion": f"{self.schwarz:.3f}",
        }
        return {"Log likelihood": f"{self.logll:.4f}", **variance}, criteria


@documented(LikelihoodOptions)
class ML_Transform(_LikelihoodModel):
    """Quasi-maximum likelihood, with the time effects transformed away.

    This is the transformation approach of Otto, Doğan and Taşpınar, after Lee and
    Yu (2010). It always has time effects, and needs row-standardised weights.

    {parameters}

    {attributes}
    betas_uncorrected : ndarray or None
        The coefficients before bias correction. None after imputation.
    logll, aic, schwarz : float
        The log-likelihood and criteria at the uncorrected maximum, which are NaN
        after imputation.

    Examples
    --------
    >>> import spstarch
    >>> states = spstarch.datasets.load_us_income()
    >>> model = spstarch.ML_Transform(
    ...     "income", data=states, unit="state", time="year", returns="log"
    ... )
    >>> model.n_units, model.t, round(model.rho, 2)
    (48, 79, 0.37)
    """

    title = "ML SPATIOTEMPORAL ARCH - TRANSFORMATION APPROACH"

    def _estimator(self) -> Estimator:
        estimator = self._qml(transformed=True)
        if not self._options.time_effects:
            raise InputError(
                f"{method('ML_Transform')} works by transforming the time effects "
                f"away, so it always has them. For {option('time_effects', False)}, "
                f"use {method('ML_Direct')} or {method('ML_Adjusted')}."
            )
        (network,) = self._inputs.networks
        if (alone := network.row_sums == 0).any():
            raise InputError(
                f"{method('ML_Transform')} needs every unit to have a neighbour, and "
                f"these are islands: {listing(self._inputs.panel.units[alone])}. Use "
                f"{option('islands', 'nearest')} or {option('islands', 'drop')}, or "
                f"use {method('ML_Direct')} or {method('ML_Adjusted')}."
            )
        if not network.is_row_standardised:
            raise InputError(
                f"{method('ML_Transform')} needs weights whose rows sum to one. Use "
                f"{option('standardize', True)}, or use {method('ML_Direct')} or "
                f"{method('ML_Adjusted')}."
            )
        return estimator


@documented(LikelihoodOptions)
class ML_Direct(_LikelihoodModel):
    """Quasi-maximum likelihood, with all the fixed effects estimated directly.

    This is the direct approach of Otto, Doğan and Taşpınar, after Lee and Yu (2010).
    It takes unit or two-way effects, and weights that are not row-standardised.

    {parameters}

    {attributes}
    betas_uncorrected, logll, aic, schwarz
        As in :class:`ML_Transform`.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> w = lat2W(12, 12)
    >>> data = spstarch.simulate(w, 50, rho=0.3, gamma=0.2, beta=[1], seed=1)
    >>> spstarch.ML_Direct(data.y, data.x, w, time_effects=False).params.round(1)
    parameter
    gamma    0.2
    delta    0.0
    var_1    1.0
    rho      0.3
    dtype: float64
    """

    title = "ML SPATIOTEMPORAL ARCH - DIRECT APPROACH"

    def _estimator(self) -> Estimator:
        return self._qml(transformed=False)
