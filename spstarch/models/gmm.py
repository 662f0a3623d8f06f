"""The paper's GMM estimator."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from ..analysis.diagnostics import OVERIDENTIFICATION, Verdict
from ..analysis.restrictions import chow_tests
from ..arrays import Array
from ..estimation.fitting import Estimator
from ..estimation.gmm.estimator import MomentSet, fit_gmm
from ..estimation.mean.filters import Mean
from ..estimation.spectrum.approximation import Method
from ..exceptions import EstimationWarning, InputError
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
    chow : tuple or None
        With regimes, the tests that they are alike: ``joint`` and ``regi`` as in
        spreg. ``to_frame()`` then has each unit's ``gamma``.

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
        self._read_and_fit(y, x, w, GMMOptions.among(locals()))

    def _estimator(self) -> Estimator:
        self.moments = self._options.moments
        networks = self._inputs.networks
        options, periods = self._options, len(self._sample.panel.periods)
        if len(networks) >= max(periods - 1, 5):
            raise InputError(
                f"w has {len(networks)} sets of weights, about one for each period. "
                "They would all act in every period, since weights that change over "
                "time are not supported. Give their mean."
            )
        if options.has_unit_regimes and options.mean and options.mean_correction:
            raise InputError(
                f"The bias of {option('mean')} cannot be corrected for a gamma in each "
                f"unit. Use {option('mean_correction', False)}, or fewer regimes."
            )
        if self.moments == "best" and (
            len(networks) > 1 or options.regimes is not None
        ):
            self.moments = "quadratic"
            self._journal.note(
                "The best moments need a single W and no regimes, so these are "
                "quadratic."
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
        self.chow, panel = None, self._sample.panel
        if self._options.regimes is not None:
            first = panel.units[0] if panel.regimes is None else min(panel.regimes)
            self.chow = chow_tests(
                self._fitted.spec.terms, self._fitted.estimate, first
            )
        test = self._routine_tests().get(OVERIDENTIFICATION)
        self.j_stat = None if test is None else test[:3]
        self.first_stage_f = self._fitted.estimate.first_stage

    def _routine_tests(self) -> dict[str, Verdict]:
        return super()._routine_tests() | (self.chow.tests if self.chow else {})

    def _advice(self) -> dict[str, str]:
        differing = dict.fromkeys(
            self.chow.tests if self.chow else (), "The regimes differ."
        )
        return super()._advice() | differing

    def _effects(self) -> dict[str, Array]:
        spec, effects = self._fitted.spec, super()._effects()
        if spec.regimes and (own := spec.positions("gamma")):
            effects["gamma"] = np.sum(
                [self.betas[i] * spec.members(spec.terms[i]) for i in own], axis=0
            )
        return effects

    def _fit_statistics(self) -> tuple[dict[str, str], dict[str, str]]:
        left, right = super()._fit_statistics()
        if self.first_stage_f is not None:
            right["Cragg-Donald F"] = f"{self.first_stage_f:.3f}"
        return left, right
