"""The adjusted-score estimator."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..analysis.fitted import Fitted
from ..arrays import Array
from ..estimation.adjusted.estimator import ScoreName, fit_adjusted
from ..estimation.adjusted.shared import fit_shared
from ..estimation.fitting import Estimator
from ..estimation.mean.filters import Mean
from ..estimation.spectrum.approximation import Method
from ..estimation.terms import Specification
from ..exceptions import InputError
from ..messages import option
from ..weights.islands import Islands
from .docstrings import documented
from .fitting import allows_for_signs, count_factors, fit_log_arch
from .log_arch import LogArchModel
from .options import (
    AdjustedOptions,
    Innovations,
    Missing,
    Returns,
    Zeros,
)


@documented(AdjustedOptions)
class ML_Adjusted(LogArchModel):
    """The adjusted-score estimator: valid for short panels, and the most precise.

    It removes the bias that the fixed effects cause, at any number of periods, and
    it uses the skewed shape of log ε², which the other estimators treat as normal.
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

    title = "ML SPATIOTEMPORAL ARCH - ADJUSTED SCORE"
    _options: AdjustedOptions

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
        self._read_and_fit(y, x, w, AdjustedOptions.among(locals()))

    def _estimate(self, spec: Specification) -> Fitted:
        self._require_one_network()
        problem = (spec, self._sample, self._inputs.networks, self._options)
        signs = self._signs if self._allows_for_signs(spec) else None
        self.innovations = "independent" if signs is None else "correlated"
        count = count_factors(*problem, signs, self._journal)
        if signs is not None:
            self._use_log_score(
                "Neighbours that move together are allowed for by least squares"
            )
        elif count:
            self._use_log_score("The factors are found by least squares")
        elif self._sample.has_gaps:
            self._use_log_score(
                "Imputed values have the right variance but not the right shape"
            )
        else:
            self.score = self._options.score
        estimator: Estimator = partial(fit_shared, factors=count)
        if signs is None and not count:
            estimator = partial(
                fit_adjusted, score=self.score, nu=self._options.nu or 5.0
            )
        return fit_log_arch(estimator, *problem, signs)

    def _allows_for_signs(self, spec: Specification) -> bool:
        periods = len(self._sample.panel.periods) - spec.presample
        return allows_for_signs(
            self._options.innovations, self._mean_test, periods, len(spec.terms)
        )

    def _use_log_score(self, reason: str) -> None:
        options, self.score = self._options, "log"
        if options.score == "auto":
            self._journal.note(f"{reason}, so the log score is used.")
        elif options.score != "log":
            conflict = f"{reason}, and {option('score', options.score)} cannot be used."
            if (
                self._sample.has_gaps
                or options.factors
                or options.innovations == "correlated"
            ):
                raise InputError(f"{conflict} Use {option('score', 'log')}.")
            self._journal.warn(
                f"{conflict} The log score was. To keep yours, and a rho that counts "
                "shared movement as spillover, give "
                f"{option('innovations', 'independent')}."
            )

    def _conclude(self) -> None:
        tail = self._fitted.estimate.score.tail
        self.nu = None if tail is None else 1 / tail if tail else np.inf

        loadings, series, sizes = self._fitted.factors
        names = pd.Index([f"factor_{j + 1}" for j in range(sizes.size)], name="factor")
        self.factors = pd.DataFrame(series * self.t**0.5, self.periods, names)
        self.loadings = pd.DataFrame(loadings * sizes / self.t**0.5, self.units, names)

    def _effects(self) -> dict[str, Array]:
        loadings = {
            f"loading_{j + 1}": self.loadings.to_numpy()[:, [j]]
            for j in range(self.loadings.shape[1])
        }
        return super()._effects() | loadings
