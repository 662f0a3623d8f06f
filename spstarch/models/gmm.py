"""The paper's GMM estimator."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

from ..analysis.diagnostics import OVERIDENTIFICATION
from ..estimation.fitting import Estimator
from ..estimation.gmm.estimator import MomentSet, fit_gmm
from ..estimation.mean.filters import Mean
from ..estimation.spectrum.approximation import Method
from ..exceptions import EstimationWarning
from ..messages import option
from ..weights.islands import Islands
from .docstrings import documented
from .log_arch import LogArchModel
from .options import (
    GMMOptions,
    Missing,
    Returns,
    Zeros,
)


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

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(30, 30), 10, rho=0.3, gamma=0.2, seed=1)
    >>> model = spstarch.GMM_STARCH(data.y, w=data.w)
    >>> round(model.rho, 1), round(model.gamma, 1), model.first_stage_f > 10
    (0.3, 0.2, True)
    """

    title = "GMM SPATIOTEMPORAL ARCH"
    _options: GMMOptions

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
    ) -> None:
        self._read_and_fit(y, x, w, GMMOptions.among(locals()))

    def _estimator(self) -> Estimator:
        self.moments = self._options.moments
        networks = self._inputs.networks
        if self.moments == "best" and len(networks) > 1:
            self.moments = "quadratic"
            self._journal.note(
                "The best moments need a single W, so these are quadratic."
            )
        constant_is_swept = self._options.time_effects and all(
            network.is_row_standardised for network in networks
        )
        if self.moments == "linear" and not constant_is_swept:
            self._journal.warn(
                f"With {option('moments', 'linear')}, the instruments are levels of "
                "log y², as in the authors' R code. With these effects and weights, "
                "the estimates then depend on the units of y. With "
                f"{option('moments', 'best')} they do not.",
                EstimationWarning,
            )
        return partial(fit_gmm, moments=self.moments, w_lags=self._options.w_lags)

    def _conclude(self) -> None:
        test = self._routine_tests().get(OVERIDENTIFICATION)
        self.j_stat = None if test is None else test[:3]
        self.first_stage_f = self._fitted.estimate.first_stage

    def _fit_statistics(self) -> tuple[dict[str, str], dict[str, str]]:
        left, right = super()._fit_statistics()
        if self.first_stage_f is not None:
            right["Cragg-Donald F"] = f"{self.first_stage_f:.3f}"
        return left, right
