"""Checking a log-ARCH fit against its assumptions, and warning where they fail."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..core.regressors import warn_of_smooth_regressors
from ..exceptions import EstimationWarning, SpstarchError
from ..journal import Journal
from ..messages import method, option
from ..swings.signs import sign_decisions
from ..swings.stage import Swings
from .estimation.factor_count import is_large, leaves_factor, most_factors
from .estimation.shared import fit_shared, periods_needed
from .estimation.signs import signs_of, with_signs
from .inference.drift import PATTERN_FOUND, PATTERN_SUSPECTED, PLAIN_DRIFT, find_drift
from .inference.fitted import Fitted
from .mean.correction import correct
from .options import DirectOptions, LikelihoodOptions, LogArchOptions
from .result import LogArchResult

# The variance of log ε² is 4.9 for normal errors, and 9.9 even for Cauchy ones.
IMPLAUSIBLE_VARIANCE = 15
LARGEST_SPECTRUM_ERROR = 0.03  # standard errors
# A likelihood's bias over its standard error grows as the root of n/T, or of n/T³ once
# it is corrected. Above these values, its intervals were found to miss too often.
LARGEST_UNCORRECTED_RATIO = 0.1
LARGEST_CORRECTED_RATIO = 0.03


def review(result: LogArchResult) -> LogArchResult:
    """The result with its warnings, and with any confounders of spillover."""
    journal = result.record.continued()
    _warn_about_estimate(result, journal)
    warn_of_smooth_regressors(result.swings, journal)
    if isinstance(result.options, LikelihoodOptions):
        _warn_about_bias(result, result.options, journal)
    fitted, confounded = result.fitted, []
    design, estimate = fitted.design, fitted.uncorrected.estimate
    if design.signs is None and journal.decide(
        *sign_decisions(result.swings.sign_test)
    ):
        signs = signs_of(result.swings.panel.y, design.networks[0])
        allowing = _fit_allowing_for_signs(result, signs)
        _warn_about_signs(result, allowing, journal)
        confounded.append("shared movement")
        # An inflated rho hides a factor, and shared signs imitate one.
        design = with_signs(design, signs)
        if allowing is not None:
            estimate = allowing.uncorrected.estimate
    if journal.decide(leaves_factor(design, estimate)):
        _warn_about_factor(fitted, result.options, journal)
        confounded.append("a common factor")
    if (count := estimate.factors) and not journal.decide(
        is_large(design, estimate.coefs, count)
    ):
        journal.warn(
            f"Factor {count} is too faint to be told from the lags, so the estimates "
            f"may be far off. Use {option('factors', 'auto')}.",
            EstimationWarning,
        )
    drift = find_drift(
        estimate.residuals,
        design.networks[0],
        *_seasons_to_check(result),
        PATTERN_FOUND if design.signs is None else PATTERN_SUSPECTED,
    )
    journal.decide(*drift.decisions)
    if result.is_stationary and drift.own_strength > PLAIN_DRIFT:
        _warn_about_memory(result, journal)
    if result.options.mean and not result.options.mean_correction:
        _warn_about_filter(result, journal)
    return replace(
        result,
        confounded=tuple(confounded),
        drift=drift.basis if drift.basis.width else None,
        record=journal.closed(),
    )


def _seasons_to_check(result: LogArchResult) -> tuple[dict[str, Array], Array | None]:
    """The cycles to look for in the residuals, and the seasons that are known."""
    swings, used = result.swings, slice(-len(result.periods), None)
    if result.options.is_robust:
        known = swings.seasons(swings.variance_cycle)[used]
        return {}, None if swings.seasonal is None else known
    # These fits have not looked for seasons, and their residuals are quick to check.
    cycles = swings.cycles(result.options.season)
    return {name: each[used] for name, each in cycles.items()}, None


def _fit_allowing_for_signs(result: LogArchResult, signs: Array) -> Fitted | None:
    """The same terms with correlated innovations, if the data can support that."""
    fitted = result.fitted
    if not fitted.spec.is_spectral or result.is_too_short_to_cluster:
        return None
    design = with_signs(fitted.design, signs)
    estimator = partial(fit_shared, factors=fitted.estimate.factors)
    try:
        estimate = estimator(design, fitted.spectra)
    except (SpstarchError, np.linalg.LinAlgError):
        return None
    other = Fitted(
        design, fitted.spectra, estimate, design, None, estimator, fitted.observed
    )
    return correct_for_mean(other, result.swings, result.options, Journal())


def _warn_about_estimate(result: LogArchResult, journal: Journal) -> None:
    fitted, warn = result.fitted, partial(journal.warn, category=EstimationWarning)
    journal.decide(*fitted.estimate.decisions)
    for text in fitted.estimate.warnings:
        warn(text)
    if not result.is_stationary:
        trend = f" If its volatility trends, use {option('time_effects', True)}."
        warn(
            "The fitted process is not stationary (its largest root is "
            f"{fitted.persistence:.3f}): shocks never die out, and the standard errors "
            f"are unreliable. If y holds levels, use {option('returns', 'log')}."
            f"{'' if fitted.spec.time_effects else trend}"
        )
    if (error := fitted.spectra[0].error) > LARGEST_SPECTRUM_ERROR:
        warn(
            f"Approximating the spectrum may have moved rho by {error:.2f} standard "
            f"errors. Use {option('spectrum', 'exact')} if the number of units allows."
        )
    if (sig2 := fitted.estimate.sig2) > IMPLAUSIBLE_VARIANCE:
        warn(
            f"Sigma-square is {sig2:.1f}, where about 5 is usual. Extremely "
            "small or large values of y may dominate the fit: check the data."
        )


def _warn_about_bias(
    result: LogArchResult, options: LikelihoodOptions, journal: Journal
) -> None:
    """Warn when the panel's shape leaves enough bias to spoil the intervals."""
    n, t, spec = len(result.units), len(result.periods), result.fitted.spec
    effect, remedy = "some bias remains", method("ML_Adjusted")
    if options.bias_correction:
        order, limit = 3, LARGEST_CORRECTED_RATIO
        effect += " after the correction"
    else:
        order, limit = 1, LARGEST_UNCORRECTED_RATIO
        remedy += f" or {option('bias_correction', True)}"
    shortages = []
    if n * spec.presample / t**order > limit:
        shortages.append(f"{t:,} periods are too few for {n:,} units")
    fits_time_effects = isinstance(options, DirectOptions) and spec.time_effects
    if fits_time_effects and t / n**order > limit / 3:
        shortages.append(f"{n:,} units are too few for {t:,} time effects")
    if shortages:
        journal.warn(
            f"With this estimator, {' and '.join(shortages)}: {effect}, and the "
            f"intervals miss too often. Use {remedy}.",
            EstimationWarning,
        )


def _warn_about_memory(result: LogArchResult, journal: Journal) -> None:
    journal.warn(
        f"Volatility plainly lasts longer than the half-life of {result.half_life:.1f} "
        "periods says. That figure describes log y^2, which is mostly noise. To learn "
        f"how long a shock lasts, and to forecast, use {method('ML_STGARCH')}.",
        EstimationWarning,
    )


def _warn_about_signs(
    result: LogArchResult, allowing: Fitted | None, journal: Journal
) -> None:
    """Warn of neighbours that move together, with the rho that allows for them."""
    share = min((1 + result.swings.sign_test.correlation) / 2, 1)
    if allowing is not None:
        rho, variance = allowing.estimate.coefs[-1], allowing.estimate.vm[-1, -1]
        remedy = (
            f"Allowing for that, rho is {rho:.3f} (s.e. {variance**0.5:.3f}): use "
            f"{method('ML_Adjusted')} with {option('innovations', 'auto')} and "
            f"{option('mean', 'auto')}."
        )
    else:
        cause = (
            f"{periods_needed(result.coefs.size)} usable periods or more"
            if result.is_too_short_to_cluster
            else "one set of weights, no regimes, and signs that vary across the map"
        )
        remedy = (
            f"Allowing for that takes {cause}. {option('mean', 'spatial')} removes "
            "part of it."
        )
    journal.warn(
        f"Neighbours' values of {result.outcome} have the same sign in {share:.0%} "
        "of pairs, and this fit assumes 50%. So y has a mean, or moves with its "
        f"neighbours, and rho may reflect that and not volatility. {remedy}"
    )


def _warn_about_factor(
    fitted: Fitted, options: LogArchOptions, journal: Journal
) -> None:
    remedy = f"{method('ML_Adjusted')} with {option('factors', 'auto')}"
    if not fitted.spec.time_effects:
        remedy = f"Use {option('time_effects', True)}, or {remedy}."
    elif fitted.estimate.factors >= most_factors(fitted.design):
        remedy = "There are too few units or periods to remove it."
    elif fitted.estimate.factors:
        remedy = f"Try {option('factors', fitted.estimate.factors + 1)}."
    elif getattr(options, "factors", 0) == "auto":
        remedy = "It is too faint to remove."
    else:
        remedy = f"Use {remedy}."
    journal.warn(
        "A common factor is left in the volatility: some units feel the same spells "
        f"more than others, which can pass for spillover or for clustering. {remedy}",
        EstimationWarning,
    )


def _warn_about_filter(result: LogArchResult, journal: Journal) -> None:
    """Report the attenuation bias from the mean filter, measured by simulation."""
    cause = (
        "An estimated mean blurs the smallest values of y, which weakens clustering."
    )
    try:
        shifts = result.resampler().filter_effect()
    except (SpstarchError, np.linalg.LinAlgError):
        journal.warn(f"{cause} It could not be measured here.", EstimationWarning)
        return
    moves = zip(result.names, shifts, result.estimates[:, 1], strict=True)
    moved = ", ".join(
        f"{name} by {shift:+.2g}" for name, shift, error in moves if abs(shift) > error
    )
    on_trial = f"{cause} On data simulated from this fit, the filter moved"
    if moved:
        journal.warn(
            f"{on_trial} {moved}. The standard errors leave this out, "
            f"and {option('mean_correction', True)} undoes it.",
            EstimationWarning,
        )
    else:
        journal.note(f"{on_trial} no coefficient by a standard error.")


def correct_for_mean(
    fitted: Fitted, swings: Swings, options: LogArchOptions, journal: Journal
) -> Fitted:
    """The fit without the bias of its mean filter, if it has one and that is wanted."""
    if swings.mean_filter is None or not options.mean_correction:
        return fitted
    problem = (fitted.estimate, fitted.design, fitted.spectra, fitted.estimator)
    try:
        with np.errstate(all="ignore"):
            estimate, correction = correct(*problem, swings.mean_filter, options.seed)
    except (SpstarchError, np.linalg.LinAlgError):
        journal.warn(
            "Removing a mean weakens the measured clustering, and this could not be "
            "corrected, since data simulated from the fit cannot be fitted. Simplify "
            "the model, or add periods.",
            EstimationWarning,
        )
        return fitted
    return replace(fitted, estimate=estimate, correction=correction)
