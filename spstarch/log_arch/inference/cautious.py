"""A robustness check, this project's own, against confounders of spillover."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...exceptions import SpstarchError
from ...numerics.basis import Basis
from ...numerics.inference import Effect
from ..estimation.estimate import Estimate
from ..estimation.shared import fit_shared, periods_needed
from ..estimation.signs import SignModel
from ..estimation.terms import Role, Specification
from .fitted import Fitted

STEADY_PERIODS = 25
# Where the model's assumptions fail, a small bias is left however large the map is. So
# the cautious fit never claims a smaller standard error than this.
LEAST_CAUTIOUS_ERROR = 0.02
_NORMAL_VARIANCE = np.pi**2 / 2  # that of log ε²


class Total(NamedTuple):
    """The coefficients of one role as one number: their "mean", "summed", or ""."""

    kind: str
    value: float
    std_err: float

    def effect(self, tests: int = 1) -> Effect:
        return Effect.tested(self.value, self.std_err, tests=tests)


class Checked(NamedTuple):
    """A role's total as printed, and as found by the fit that checks it, if any."""

    printed: Total
    check: Total | None

    def effect(self, tests: int = 1) -> Effect:
        """The printed total, as one of so many tests, which the check must confirm."""
        printed = self.printed.effect(tests)
        return (
            printed
            if self.check is None
            else printed.confirmed_by(self.check.effect(tests))
        )


def total_of(role: Role, spec: Specification, estimate: Estimate) -> Total:
    """Windows and weights add up, and regimes count by their share of the units."""
    weights = np.zeros(estimate.coefs.size)
    for i in spec.positions(role):
        weights[i] = np.mean(spec.members(spec.terms[i])) if spec.regimes else 1
    kind = "mean" if weights.max() < 1 else "summed" if weights.sum() > 1 else ""
    variance = float(weights @ estimate.vm @ weights)
    return Total(kind, float(weights @ estimate.coefs), variance**0.5)


def cautious_fit(fitted: Fitted, drift: Basis | None) -> Estimate | None:
    """The same terms under weaker assumptions, or None if the data are too few.

    Each unit has its own slope on each series in `drift`, and the
    innovations' correlation may change over time. There is no correction for a mean
    filter, which attenuates a spillover but does not create one.
    """
    design, raw = fitted.design, fitted.uncorrected.estimate
    needed = periods_needed(design.k, raw.factors + (drift.width if drift else 0))
    if not design.spec.is_spectral or design.t < needed:
        return None
    # Heavy tails make log ε² less correlated than the signs imply, which looks like a
    # negative rho. Against that, count only a normal shock's variance as shared.
    is_negative = raw.coefs[-1] < 0
    shared = min(_NORMAL_VARIANCE / raw.sig2, 1) if is_negative else 1
    try:
        found = fit_shared(
            design,
            fitted.spectra,
            factors=raw.factors,
            series=drift,
            model=SignModel(STEADY_PERIODS, shared),
        )
    except (SpstarchError, np.linalg.LinAlgError):
        return None
    # One imputation alone would omit the between-imputation variance.
    return replace(found, vm=found.vm * raw.gap_inflation)
