"""The adjusted-score estimator."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from ..estimation.adjusted.estimator import ScoreName, fit_adjusted
from ..estimation.fitting import Estimator
from ..estimation.mean.filters import Mean
from ..estimation.spectrum.approximation import Method
from ..exceptions import InputError
from ..messages import option
from ..weights.islands import Islands
from .docstrings import documented
from .log_arch import LogArchModel
from .options import (
    AdjustedOptions,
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
        The score that was used. With imputed data "auto" becomes "log".
    nu : float or None
        The degrees of freedom in the score: infinite for "normal", None for "log".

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
        time: Hashable | None = None,
        time_effects: bool = True,
        time_lag: bool = True,
        spacetime_lag: bool = True,
        windows: Sequence[int] | Literal["auto"] = (1,),
        slx_lags: int = 0,
        returns: Returns | None = None,
        mean: Mean | None = None,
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
    ) -> None:
        self._read_and_fit(y, x, w, AdjustedOptions.among(locals()))

    def _estimator(self) -> Estimator:
        self._require_one_network()
        self.score = self._options.score
        if self._sample.has_gaps and self.score != "log":
            reason = "Imputed values have the right variance but not the right shape"
            if self.score != "auto":
                raise InputError(
                    f"{reason}, on which {option('score', self.score)} relies. Use "
                    f"{option('score', 'log')} or {option('missing', 'drop')}."
                )
            self.score = "log"
            self._journal.note(f"{reason}, so the log score is used.")
        return partial(fit_adjusted, score=self.score, nu=self._options.nu or 5.0)

    def _conclude(self) -> None:
        tail = self._fitted.estimate.score.tail
        self.nu = None if tail is None else 1 / tail if tail else np.inf
