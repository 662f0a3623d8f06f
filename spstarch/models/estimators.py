"""The four estimators."""

from functools import partial

import numpy as np

from ..analysis.diagnostics import OVERIDENTIFICATION
from ..estimation.adjusted import fit_adjusted
from ..estimation.fitting import Estimator
from ..estimation.gmm import fit_gmm
from ..estimation.qml import fit_qml
from ..exceptions import EstimationWarning, InputError, listing
from ..report.summary import number
from .base import Model
from .options import AdjustedOptions, GMMOptions, LikelihoodOptions
from .preparation import networks_of
from .signature import takes


class _LikelihoodModel(Model):
    _options: LikelihoodOptions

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
            effect, remedy = "some bias remains after the correction", "ML_Adjusted"
        else:
            order, limit = 1, 0.1
            effect, remedy = "some bias remains", "ML_Adjusted or bias_correction=True"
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


@takes(LikelihoodOptions)
class ML_Transform(_LikelihoodModel):
    """Quasi-maximum likelihood, with the time effects transformed away.

    This is the transformation approach of Otto, Doğan and Taşpınar, after Lee and
    Yu (2010). It always has time effects, and needs row-standardised weights.

    {shared}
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
                "ML_Transform works by transforming the time effects away, so it "
                "always has them. For time_effects=False, use ML_Direct or "
                "ML_Adjusted."
            )
        (network,) = networks_of(self._inputs)
        if (alone := network.row_sums == 0).any():
            raise InputError(
                "ML_Transform needs every unit to have a neighbour, and these are "
                f"islands: {listing(self._inputs.panel.units[alone])}. Use "
                'islands="nearest" or islands="drop", or use ML_Direct or ML_Adjusted.'
            )
        if not network.is_row_standardised:
            raise InputError(
                "ML_Transform needs weights whose rows sum to one. Use "
                "standardize=True, or use ML_Direct or ML_Adjusted."
            )
        return estimator


@takes(LikelihoodOptions)
class ML_Direct(_LikelihoodModel):
    """Quasi-maximum likelihood, with all the fixed effects estimated directly.

    This is the direct approach of Otto, Doğan and Taşpınar, after Lee and Yu (2010).
    It takes unit or two-way effects, and weights that are not row-standardised.

    {shared}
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


@takes(GMMOptions)
class GMM_STARCH(Model):
    """The generalised method of moments, which is valid for short panels.

    This is the estimator of Otto, Doğan and Taşpınar, after Lee and Yu (2014). `w`
    may be a list of weights, each with its own rho and delta.

    {shared}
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

    def _estimator(self) -> Estimator:
        self.moments = self._options.moments
        networks = networks_of(self._inputs)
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
                'With moments="linear", the instruments are levels of log y², as in '
                "the authors' R code. With these effects and weights, the estimates "
                'then depend on the units of y. With moments="best" they do not.',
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


@takes(AdjustedOptions)
class ML_Adjusted(Model):
    """The adjusted-score estimator: valid for short panels, and the most precise.

    It removes the bias that the fixed effects cause, at any number of periods, and
    it uses the skewed shape of log ε², which the other estimators treat as normal.
    It is this project's own estimator, and the evidence for it is simulation.

    {shared}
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

    def _estimator(self) -> Estimator:
        self._require_one_network()
        self.score = self._options.score
        if self._has_gaps and self.score != "log":
            reason = "Imputed values have the right variance but not the right shape"
            if self.score != "auto":
                raise InputError(
                    f'{reason}, on which score="{self.score}" relies. '
                    'Use score="log" or missing="drop".'
                )
            self.score = "log"
            self._journal.note(f"{reason}, so the log score is used.")
        return partial(fit_adjusted, score=self.score, nu=self._options.nu or 5.0)

    def _conclude(self) -> None:
        tail = self._fitted.estimate.score.tail
        self.nu = None if tail is None else 1 / tail if tail else np.inf
