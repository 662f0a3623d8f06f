"""An estimate together with the data that it came from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...arrays import Array
from ..estimation.auxiliary import Estimator, Spectra
from ..estimation.design import Design
from ..estimation.dynamics import persistence
from ..estimation.estimate import Estimate, fixed_effects
from ..estimation.factors import Factors, leading_factors
from ..estimation.process import Process
from ..estimation.terms import Specification
from ..mean.correction import Correction


@dataclass(frozen=True, eq=False)
class Fitted:
    """Everything that the analyses need.

    Attributes
    ----------
    design : Design
        The data. Gaps hold one random imputation, so residuals look like errors.
    expected : Design
        The same, but gaps hold the mean of the imputations.
    endings : ndarray or None
        The last periods in each imputation, (n, imputations, presample).
    estimator : callable
        Repeats the estimation on another design.
    observed : ndarray
        Marks the (n, t) cells that were not imputed.
    correction : Correction or None
        What was done about the bias of a mean filter.
    """

    design: Design
    spectra: Spectra
    estimate: Estimate
    expected: Design
    endings: Array | None
    estimator: Estimator
    observed: Array
    correction: Correction | None = None

    @property
    def is_corrected_for_mean(self) -> bool:
        return self.correction is not None and not self.correction.is_left_out

    @cached_property
    def uncorrected(self) -> "Fitted":
        """The fit that describes the filtered data, and so forecasts them best."""
        if self.correction is None:
            return self
        return replace(self, estimate=self.correction.raw, correction=None)

    @cached_property
    def factors(self) -> Factors:
        count, design = self.estimate.factors, self.expected
        u = design.residuals(self.estimate.coefs) if count else design.columns[-1]
        return leading_factors(u, count)

    @property
    def spec(self) -> Specification:
        return self.design.spec

    @cached_property
    def process(self) -> Process:
        return self.process_at(self.estimate.coefs)

    def process_at(self, coefs: Array) -> Process:
        return Process(self.spec, self.design.networks, coefs)

    @cached_property
    def persistence(self) -> float:
        rhos = self.estimate.coefs[self.spec.positions("rho")]
        ranges = [spectrum.interval for spectrum in self.spectra]
        # Past its range, rho feeds a shock back without end within one period.
        if any(
            not low <= rho <= high
            for rho, (low, high) in zip(rhos, ranges, strict=True)
        ):
            return np.inf
        if not self.spec.is_spectral:
            return self.process.persistence()
        return persistence(self.spec, self.estimate.coefs, self.spectra[0].nodes)

    @cached_property
    def residuals(self) -> Array:
        if self.expected is self.design:
            return self.estimate.residuals
        return self.expected.residuals(self.estimate.coefs) - self.factors.common

    @cached_property
    def effects(self) -> tuple[Array, Array]:
        """The unit and time effects of the equation for log y²."""
        return fixed_effects(self.expected, self.estimate.coefs, self.residuals)

    @cached_property
    def error_mean(self) -> float:
        """E log ε², set so that the innovations have unit variance."""
        seen = self.estimate.residuals[self.observed]
        return float(np.log(seen.size) - special.logsumexp(seen))

    @cached_property
    def volatility(self) -> Array:
        """√h in the units of y."""
        outcome = self.expected.outcome[:, self.spec.presample :]
        with np.errstate(over="ignore"):
            return np.exp((outcome - self.residuals - self.error_mean) / 2)
