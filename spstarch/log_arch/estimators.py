"""The four public log-ARCH estimators."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.frames import savable
from ..interface.signatures import documented
from ..numerics.spectrum.approximation import Method
from ..options import Islands, Mean, Missing, Returns, Zeros
from .estimation.adjusted import ScoreName
from .estimation.gmm import MomentSet
from .inference.diagnostics import OVERIDENTIFICATION
from .model import LogArchModel
from .options import (
    AdjustedOptions,
    DirectOptions,
    GMMOptions,
    Innovations,
    TransformOptions,
)


class _LikelihoodModel(LogArchModel):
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
        self._read_and_fit(locals())
        before = self._result.fitted.estimate.uncorrected
        self.betas_uncorrected = None if before is None else before[:, None].copy()
        self.logll, self.aic, self.schwarz = self._result.criteria


@documented(TransformOptions)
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

    References
    ----------
    Lee, L.-F. and Yu, J. (2010). A spatial dynamic panel data model with both time and
    individual fixed effects. Econometric Theory, 564-597.

    Otto, P., Doğan, O. and Taşpınar, S. (2025). A note on dynamic spatiotemporal ARCH
    models: small and large sample results. AStA Advances in Statistical Analysis
    109(4). doi:10.1007/s10182-025-00552-3.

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

    title = TransformOptions.title
    _options_type = TransformOptions


@documented(DirectOptions)
class ML_Direct(_LikelihoodModel):
    """Quasi-maximum likelihood, with all the fixed effects estimated directly.

    This is the direct approach of Otto, Doğan and Taşpınar, after Lee and Yu (2010).
    It takes unit or two-way effects, and weights that are not row-standardised.

    {parameters}

    {attributes}
    betas_uncorrected, logll, aic, schwarz
        As in :class:`ML_Transform`.

    References
    ----------
    Lee, L.-F. and Yu, J. (2010). A spatial dynamic panel data model with both time and
    individual fixed effects. Econometric Theory, 564-597.

    Otto, P., Doğan, O. and Taşpınar, S. (2025). A note on dynamic spatiotemporal ARCH
    models: small and large sample results. AStA Advances in Statistical Analysis
    109(4). doi:10.1007/s10182-025-00552-3.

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

    title = DirectOptions.title
    _options_type = DirectOptions


@documented(GMMOptions)
class GMM_STARCH(LogArchModel):
    """The generalised method of moments, which is valid for short panels.

    This is the estimator of Otto, Doğan and Taşpınar, after Lee and Yu (2014). `w`
    may be a list of weights, each with its own rho and delta.

    {parameters}

    {attributes}
    moments : str
        The moments that were used.
    j_stat : tuple or None
        The overidentification statistic, its degrees of freedom and its p-value.
    first_stage_f : float or None
        Cragg and Donald's F. The instruments count as weak below 10.
    chow : tuple or None
        With regimes, the tests that they are alike: ``joint`` and ``regi`` as in
        spreg. ``to_frame()`` then has each unit's ``gamma``.

    References
    ----------
    Lee, L.-F. and Yu, J. (2014). Efficient GMM estimation of spatial dynamic panel data
    models with fixed effects. Journal of Econometrics 180(2), 174-197.

    Otto, P., Doğan, O. and Taşpınar, S. (2024). Dynamic spatiotemporal ARCH models.
    Spatial Economic Analysis. arXiv:2202.13856.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(30, 30), 10, rho=0.3, gamma=0.2, seed=1)
    >>> model = spstarch.GMM_STARCH(data.y, w=data.w)
    >>> round(model.rho, 1), round(model.gamma, 1), model.first_stage_f > 10
    (0.3, 0.2, True)
    """

    title = GMMOptions.title
    _options_type = GMMOptions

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
        moments: MomentSet = "best",
        w_lags: int = 2,
        regimes: Any = None,
    ) -> None:
        self._read_and_fit(locals())
        result = self._result
        self.moments, self.chow = cast(GMMOptions, result.settled).moments, result.chow
        test = result.routine_tests.get(OVERIDENTIFICATION)
        self.j_stat = None if test is None else test[:3]
        self.first_stage_f = result.fitted.estimate.first_stage


@documented(AdjustedOptions)
class ML_Adjusted(LogArchModel):
    """The adjusted-score estimator: valid for short panels, and the most precise.

    It removes the incidental-parameter bias of the fixed effects, at any number of
    periods, and uses the skewed shape of log ε², which the others treat as normal.
    It is this project's own estimator, and the evidence for it is simulation.

    {parameters}

    {attributes}
    score : str
        The score that was used. Imputation, correlation and factors need "log".
    nu : float or None
        The degrees of freedom in the score: infinite for "normal", None for "log".
    innovations : str
        "independent" or "correlated", whichever was used.
    factors, loadings : pandas.DataFrame
        The common factors by period, each with variance 1, and how much one unit of
        each raises a unit's log variance. Without factors they have no columns.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(30, 30), 6, rho=0.3, gamma=0.4, seed=1)
    >>> model = spstarch.ML_Adjusted(data.y, w=data.w)
    >>> round(model.rho, 1), round(model.gamma, 1), model.status
    (0.3, 0.4, 'converged')
    """

    title = AdjustedOptions.title
    _options_type = AdjustedOptions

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
        score: ScoreName = "auto",
        nu: float | None = None,
        innovations: Innovations = "auto",
        factors: int | Literal["auto"] = 0,
    ) -> None:
        self._read_and_fit(locals())

    def _show(self, result: Any) -> None:
        super()._show(result)
        settled = cast(AdjustedOptions, self._result.settled)
        self.score, self.innovations = settled.score, settled.innovations
        tail = self._result.fitted.estimate.score.tail
        self.nu = None if tail is None else 1 / tail if tail else np.inf

    @cached_property
    def factors(self) -> pd.DataFrame:
        return _by_factor(self._result.factors[0], self.periods)

    @cached_property
    def loadings(self) -> pd.DataFrame:
        return _by_factor(self._result.factors[1], self.units)


def _by_factor(values: Array, rows: pd.Index) -> pd.DataFrame:
    names = [f"factor_{j + 1}" for j in range(values.shape[1])]
    return savable(
        pd.DataFrame(values, rows, pd.Index(names, name="factor"), copy=True)
    )
