"""The spatiotemporal GARCH model."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import pandas as pd

from ..core.backtest import Backtest, backtest_of
from ..core.prediction import Question, checked_quantiles
from ..core.rivals import Rival
from ..exceptions import require_choice
from ..interface.base import Model
from ..interface.signatures import documented
from ..options import Islands, Returns
from .fitting import append, estimate, fit
from .options import Distribution, GarchOptions
from .result import GarchResult
from .summary import advice, summarise


@documented(GarchOptions)
class ML_STGARCH(Model):
    """Spatiotemporal GARCH: the sources of volatility, its memory, and forecasts.

    A unit's conditional variance h, its variance given the past, is a weighted mean of
    its long-run level and of past squares: its own, its neighbours' and the whole
    map's. Zeros and gaps need no special care. The fit is by quasi-maximum likelihood
    with a half-panel jackknife. This extension of GARCH is this project's own.

    {parameters}

    Attributes
    ----------
    summary, betas, std_err, vm, z_stat, output, status, warnings, w, geometry
        As in :class:`ML_Adjusted`.
    n, n_units, t, k, units, periods, std_residuals
        The same. `n` counts only the cells that have a value.
    params : pandas.Series
        The weights, which sum to one, and then β. ``own_6`` is the weight of the
        unit's own squares over about 6 periods.
    betas_uncorrected : ndarray
        The maximum of the likelihood, before the correction for the estimated scales.
        It suits those scales best, and so gives `volatility` and the forecasts.
    shares : pandas.DataFrame
        The ``share`` of the variance that comes from each source, with its
        ``std_err`` and the 95% interval from ``lower`` to ``upper``.
    half_life : float
        The periods until the effect of a shock, summed over the map, has halved. The
        neighbours and the map count only if there is evidence that they add anything.
    persistence : float
        The largest root of the process, which is always below 1.
    volatility : pandas.DataFrame
        √h in the units of y, from earlier periods alone, also in the gaps.
    scale : pandas.Series
        Each unit's long-run volatility.
    leverage : bool
        Whether falls, or else rises, have weights of their own.
    seasonal : bool
        Whether the variance follows seasons.
    memories : tuple of float
        The memories that were used.
    nu : float
        The degrees of freedom of the likelihood, which are infinite for "normal".
    logll, aic, schwarz : float
        The log-likelihood and the criteria.

    References
    ----------
    Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity.
    Journal of Econometrics 31(3), 307-327.

    Dhaene, G. and Jochmans, K. (2015). Split-panel jackknife estimation of fixed-effect
    models. Review of Economic Studies 82(3), 991-1030.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate_garch(lat2W(15, 15), 400, own=0.6, seed=1)
    >>> model = spstarch.ML_STGARCH(data.y, w=data.w)
    >>> model.shares["share"].round(1)[["own past", "neighbours"]].tolist()
    [0.6, 0.0]
    """

    title = GarchOptions.title
    _options_type = GarchOptions
    _fit, _estimate = fit, estimate
    _summarise, _advice = summarise, advice
    _result: GarchResult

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
        returns: Returns | None = None,
        mean: Literal["auto", "unit", "seasonal"] | None = None,
        season: int | None = None,
        missing: Literal["keep", "drop", "raise"] = "keep",
        seed: int | None = 0,
        standardize: bool = True,
        islands: Islands | None = None,
        name_y: str | None = None,
        name_x: Sequence[str] | None = None,
        name_w: str | None = None,
        name_ds: str | None = None,
        vm: bool = False,
        latex: bool = False,
        dist: Distribution = "normal",
        leverage: bool | Literal["auto"] = "auto",
        seasonal: bool | Literal["auto"] = "auto",
        memories: Sequence[float] | Literal["auto"] = "auto",
        std_err: Any = None,
        counts: Any = None,
    ) -> None:
        self._read_and_fit(locals())

    def _show(self, result: GarchResult) -> None:
        super()._show(result)
        self.betas_uncorrected = result.uncorrected[:, None]
        self.shares = result.shares.copy()
        self.scale = pd.Series(result.by_unit["scale"], self.units, name="scale")
        self.half_life = result.decay.half_life
        self.persistence, self.stationary = result.decay.persistence, True
        self.leverage, self.memories = (
            result.has_leverage,
            result.garch.recursion.memories,
        )
        self.nu, self.logll = result.nu, result.logll
        self.aic, self.schwarz = result.criteria
        self.seasonal = result.swings.seasonal is not None

    def append(
        self,
        y: Any,
        x: Any = None,
        *,
        data: Any = None,
        unit: Hashable | None = None,
        time: Hashable | Sequence[Hashable] | None = None,
        unmatched: Literal["raise", "drop"] | None = None,
        duplicates: Literal["raise", "mean"] | None = None,
        std_err: Any = None,
        counts: Any = None,
    ) -> "ML_STGARCH":
        """A new model that has also seen later periods, with the same coefficients.

        The mean, the scales and the seasons stay as they were, and so does this model.

        Parameters
        ----------
        y, x, data
            The new periods alone, in any form that the constructor takes. They must
            follow straight on. With `returns`, they are levels as before. A unit that
            has no new rows gets gaps.
        unit, time, unmatched, duplicates, std_err, counts
            As for the constructor. By default they are as in the first fit.

        Returns
        -------
        ML_STGARCH

        Examples
        --------
        >>> from libpysal.weights import lat2W
        >>> import spstarch
        >>> data = spstarch.simulate_garch(lat2W(5, 5), 105, own=0.5, seed=1)
        >>> model = spstarch.ML_STGARCH(data.y[:, :100], w=data.w)
        >>> later = model.append(data.y[:, 100:])
        >>> later.t, later.params.equals(model.params)
        (105, True)
        """
        given = {
            "unit": unit,
            "time": time,
            "unmatched": unmatched,
            "duplicates": duplicates,
            "std_err": std_err,
            "counts": counts,
        }
        result = append(self._result, y, x, data, given)
        return self._showing(result, f"{self._call}.append(...)")

    def forecast(
        self,
        horizon: int = 1,
        x: Any = None,
        *,
        level: float = 0.9,
        quantiles: float | Sequence[float] = (),
        cumulative: bool = False,
    ) -> pd.DataFrame:
        """Forecast the variance of y, with intervals and quantiles for y.

        Parameters
        ----------
        horizon, x, level
            As in :meth:`ML_Adjusted.forecast`.
        quantiles : float or list of float
            Probabilities from 0.001 to 0.999. Each adds a column such as ``q0.01``: the
            quantile of y with its mean, which for returns is minus the value at risk.
            They come from the empirical innovations, so they need not be symmetric.
        cumulative : bool
            Make each row a forecast of the sum of y up to that horizon.

        Returns
        -------
        pandas.DataFrame
            As from :meth:`ML_Adjusted.forecast`, with any quantiles.
        """
        require_choice("cumulative", cumulative, (True, False))
        question = Question(level, checked_quantiles(quantiles), cumulative)
        return self._result.forecast(horizon, x, question)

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
        refit: int = 1,
        quantiles: float | Sequence[float] = (),
    ) -> Backtest:
        """Forecast each of the last periods from the earlier ones alone.

        Parameters
        ----------
        holdout, horizon, step, level, rivals, n_jobs, progress
            As in :meth:`ML_Adjusted.backtest`.
        refit : int
            Estimate again only at every so many origins, and :meth:`append` between.
        quantiles : float or list of float
            As in :meth:`forecast`. The scores give each one's violation rate.

        Returns
        -------
        Backtest
        """
        return backtest_of(
            self._result,
            estimate,
            holdout,
            horizon=horizon,
            step=step,
            question=Question(level, checked_quantiles(quantiles)),
            refit=refit,
            rivals=rivals,
            n_jobs=n_jobs,
            progress=progress,
        )
