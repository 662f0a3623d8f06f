"""The warnings that any log-ARCH fit can earn."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.fitted import Fitted
from ..estimation.adjusted.shared import most_factors, periods_needed
from ..estimation.spectrum.approximation import TOLERANCE
from ..exceptions import EstimationWarning, SpstarchError
from ..journal import Journal
from ..messages import count_units, method, option

if TYPE_CHECKING:
    from ..models.log_arch import LogArchModel


# The variance of log ε² is 4.9 for normal errors, and 9.9 even for Cauchy ones.
_IMPLAUSIBLE_VARIANCE = 15
# Forecasts have been found to be calibrated from this many periods on.
_FEWEST_PERIODS = 9


def warn_about(model: LogArchModel) -> None:
    warn = partial(model._journal.warn, category=EstimationWarning)
    for text in model._fitted.estimate.warnings:
        warn(text)
    if not model.stationary:
        warn(
            "The fitted process is not stationary (its largest root is "
            f"{model.persistence:.3f}): shocks never die out, and the standard errors "
            f"are unreliable. If y holds levels, use {option('returns')}. If its "
            "volatility trends, use time effects."
        )
    if (error := model._fitted.spectra[0].error) > 3 * TOLERANCE:
        warn(
            f"Approximating the spectrum may have moved rho by {error:.2f} standard "
            f"errors. Use {option('spectrum', 'exact')} if the number of units allows."
        )
    if model.sig2 > _IMPLAUSIBLE_VARIANCE:
        warn(
            f"Sigma-square is {model.sig2:.1f}, where about 5 is usual. Extremely "
            "small or large values of y may dominate the fit: check the data."
        )


def warn_about_memory(model: LogArchModel) -> None:
    model._journal.warn(
        f"Volatility plainly lasts longer than the half-life of {model.half_life:.1f} "
        "periods says. That figure describes log y^2, which is mostly noise. To learn "
        f"how long a shock lasts, and to forecast, use {method('ML_STGARCH')}.",
        EstimationWarning,
    )


def warn_about_signs(model: LogArchModel, allowing: Fitted | None) -> None:
    """Warn of neighbours that move together, with the rho that allows for them."""
    share = min((1 + model._mean_test.correlation) / 2, 1)
    if allowing is not None:
        rho, variance = allowing.estimate.coefs[-1], allowing.estimate.vm[-1, -1]
        remedy = (
            f"Allowing for that, rho is {rho:.3f} (s.e. {variance**0.5:.3f}): use "
            f"{method('ML_Adjusted')} with {option('innovations', 'auto')} and "
            f"{option('mean', 'auto')}."
        )
    else:
        needed = periods_needed(model.k)
        cause = (
            f"{needed} usable periods or more"
            if model.t < needed
            else "one set of weights, no regimes, and signs that vary across the map"
        )
        remedy = (
            f"Allowing for that takes {cause}. {option('mean', 'spatial')} removes "
            "part of it."
        )
    model._journal.warn(
        f"Neighbours' values of {model._outcome} have the same sign in {share:.0%} "
        "of pairs, and this fit assumes 50%. So y has a mean, or moves with its "
        f"neighbours, and rho may reflect that and not volatility. {remedy}"
    )


def warn_about_factor(model: LogArchModel) -> None:
    fitted = model._fitted
    remedy = f"Use {method('ML_Adjusted')} with {option('factors', 'auto')}."
    if not fitted.spec.time_effects:
        remedy = f"Use {option('time_effects', True)}, or {remedy[4:]}"
    elif fitted.estimate.factors >= most_factors(fitted.design):
        remedy = "There are too few units or periods to remove it."
    elif fitted.estimate.factors:
        remedy = f"Try {option('factors', fitted.estimate.factors + 1)}."
    model._journal.warn(
        "A common factor is left in the volatility: some units feel the same spells "
        f"more than others, which can pass for spillover or for clustering. {remedy}",
        EstimationWarning,
    )


def warn_about_filter(model: LogArchModel) -> None:
    """Say how much the mean filter blurs the coefficients, going by a simulation."""
    cause = (
        "An estimated mean blurs the smallest values of y, which weakens clustering."
    )
    try:
        shifts = model._resampler().filter_effect()
    except (SpstarchError, np.linalg.LinAlgError):
        model._journal.warn(
            f"{cause} It could not be measured here.", EstimationWarning
        )
        return
    moved = ", ".join(
        f"{name} by {shift:+.2g}"
        for name, shift, std_err in zip(
            model.params.index, shifts, model.std_err, strict=True
        )
        if abs(shift) > std_err
    )
    on_trial = f"{cause} On data simulated from this fit, the filter moved"
    if moved:
        model._journal.warn(
            f"{on_trial} {moved}. The standard errors leave this out, "
            f"and {option('mean_correction', True)} undoes it.",
            EstimationWarning,
        )
    else:
        model._journal.note(f"{on_trial} no coefficient by a standard error.")


def warn_about_forecast(model: LogArchModel, horizon: int, journal: Journal) -> None:
    panel, fitted = model._sample.panel, model._fitted.uncorrected
    if model._options.mean in ("twoway", "spatial"):
        journal.warn(
            f"With {option('mean', model._options.mean)}, the forecast is for what "
            f"remains of {panel.name_y}. It leaves out the mean and its "
            "uncertainty."
        )
    if horizon > 1 and not model.stationary:
        journal.warn(
            "The fitted process is not stationary, so its forecasts drift without "
            "limit. Do not rely on them beyond the next period.",
            EstimationWarning,
        )
    if model.t < _FEWEST_PERIODS:
        journal.warn(
            f"{model.t} periods say little about each unit's level of volatility. "
            "The forecasts include that doubt, and may be far too wide. Add "
            "periods.",
            EstimationWarning,
        )
    own = fitted.spec.positions("gamma")
    weight = sum(fitted.estimate.coefs[i] / fitted.spec.terms[i].window for i in own)
    if (stilled := weight * fitted.residuals[:, -1] < -2 * np.log(3)).any():
        journal.warn(
            f"The last value is so near zero in {count_units(model.units[stilled])} "
            "that it alone cuts the next volatility to under a third. Treat these "
            f"with care. {option('windows', 'auto')} leans less on one value.",
            EstimationWarning,
        )
