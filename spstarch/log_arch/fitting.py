"""From swings (y less its mean) to a log-ARCH result, whichever the estimator."""

from dataclasses import replace

import numpy as np

from ..journal import Journal
from ..numerics.algebra import log_square
from ..panel.cleaning.zeros import floor_zeros, refuse_zeros, zeros_as_gaps
from ..swings.stage import Swings
from .estimation.auxiliary import auxiliary_fit, fit_design
from .estimation.imputation import completions, pool_estimates
from .estimation.terms import Specification
from .inference.fitted import Fitted
from .options import LogArchOptions
from .plans import Plan, plan_for
from .result import LogArchResult
from .review import correct_for_mean, review
from .specification import choose_terms


def fit(swings: Swings, options: LogArchOptions) -> LogArchResult:
    """Estimate, undo the bias of any mean filter, and check the assumptions."""
    result = estimate(swings, options)
    journal = result.record.continued()
    fitted = correct_for_mean(result.fitted, result.swings, options, journal)
    return review(replace(result, fitted=fitted, record=journal.closed()))


def estimate(swings: Swings, options: LogArchOptions) -> LogArchResult:
    """The bare estimate, which is all that a forecast needs."""
    journal = swings.record.continued()
    swings = without_zeros(swings, options, journal)
    spec = choose_terms(swings, options, journal)
    plan = plan_for(spec, swings, options, journal)
    fitted = _on_data_or_imputations(plan, spec, swings, options)
    return LogArchResult(swings, options, journal.closed(), fitted, plan.settled)


def without_zeros(swings: Swings, options: LogArchOptions, journal: Journal) -> Swings:
    """The swings with each zero floored or missing, since log y² has no value there."""
    panel = swings.panel
    if options.mean and options.zeros == "missing" and options.missing == "impute":
        panel = zeros_as_gaps(panel, journal)
    elif options.mean and options.zeros != "floor":
        refuse_zeros(panel)
    panel = replace(panel, y=floor_zeros(panel.y, panel.units, journal))
    return replace(swings, panel=panel, record=journal.closed())


def _on_data_or_imputations(
    plan: Plan, spec: Specification, swings: Swings, options: LogArchOptions
) -> Fitted:
    outcome = log_square(swings.panel.y)
    problem = (spec, swings.networks, outcome, swings.panel.x, options.spectrum)
    observed = ~np.isnan(outcome[:, spec.presample :])
    if swings.has_gaps:
        guide = auxiliary_fit
        completed = completions(guide, *problem, options.seed, plan.signs)
        pooled = pool_estimates(plan.estimator, completed, options.imputations)
        return Fitted(*pooled, plan.estimator, observed)
    design, spectra, found = fit_design(plan.estimator, *problem, plan.signs)
    return Fitted(design, spectra, found, design, None, plan.estimator, observed)
