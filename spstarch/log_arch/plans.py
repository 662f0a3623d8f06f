"""Check that an estimator suits the swings, and settle its automatic options."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..arrays import Array
from ..decisions import Criterion
from ..exceptions import EstimationWarning, InputError
from ..journal import Journal
from ..messages import listing, method, option
from ..numerics.algebra import log_square
from ..numerics.inference import Verdict
from ..swings.signs import sign_decisions
from ..swings.stage import Swings
from .estimation.adjusted import ScoreName, fit_adjusted
from .estimation.auxiliary import Estimator, auxiliary_fit, spectra_for
from .estimation.design import Design
from .estimation.factor_count import choose_factors, most_factors
from .estimation.gmm import fit_gmm
from .estimation.imputation import completions
from .estimation.qml import fit_qml
from .estimation.shared import SPARE_PERIODS, fit_shared, periods_needed
from .estimation.signs import signs_of
from .estimation.terms import Specification
from .options import (
    AdjustedOptions,
    GMMOptions,
    Innovations,
    LikelihoodOptions,
    LogArchOptions,
    TransformOptions,
)

CAN_CLUSTER = Criterion(
    "Are there periods enough to allow for that?",
    "usable periods less coefficients",
    "above",
    SPARE_PERIODS - 1,
)
_DEFAULT_NU = 5.0


class Plan(NamedTuple):
    """How to estimate.

    Attributes
    ----------
    settled : LogArchOptions
        The options, with the score, moments and innovations that are really used.
    signs : ndarray or None
        The signs of y, if the innovations count as correlated.
    """

    estimator: Estimator
    settled: LogArchOptions
    signs: Array | None = None


def plan_for(
    spec: Specification,
    swings: Swings,
    options: LogArchOptions,
    journal: Journal,
) -> Plan:
    match options:
        case AdjustedOptions():
            return _adjusted(spec, swings, options, journal)
        case GMMOptions():
            return _gmm(swings, options, journal)
        case LikelihoodOptions():
            return _likelihood(swings, options)
    raise TypeError(f"{type(options).__name__} name no estimator.")


def allows_for_signs(
    innovations: str, sign_test: Verdict, periods: int, terms: int, journal: Journal
) -> bool:
    """Whether to treat the innovations as spatially correlated, given the sign test."""
    if innovations == "auto":
        return journal.decide(*sign_decisions(sign_test)) and journal.decide(
            CAN_CLUSTER.judge(periods - terms)
        )
    if innovations == "correlated" and periods < (needed := periods_needed(terms)):
        raise InputError(
            f"{option('innovations', 'correlated')} needs {needed} usable periods for "
            f"these terms, and there are {periods}. Add periods, or use "
            f"{option('innovations', 'independent')} with {option('mean', 'spatial')}."
        )
    return innovations == "correlated"


def count_factors(
    spec: Specification,
    swings: Swings,
    options: AdjustedOptions,
    signs: Array | None,
    journal: Journal,
) -> int:
    """The number of factors that was asked for, or that the data call for."""
    if not options.factors:
        return 0
    problem = (spec, swings.networks, log_square(swings.panel.y), swings.panel.x)
    if swings.has_gaps:
        design, spectra = next(
            completions(auxiliary_fit, *problem, options.spectrum, options.seed, signs)
        )
    else:
        spectra = spectra_for(design := Design(*problem, signs), options.spectrum)
    if options.factors == "auto":
        count, decisions = choose_factors(design, spectra[0])
        journal.decide(*decisions)
        journal.note(
            f"The data call for {count} common factor{'s' * (count != 1)} of "
            "volatility."
        )
        return count
    if options.factors > (most := most_factors(design)):
        raise InputError(
            f"{design.n:,} units and {design.t:,} usable periods can support {most} "
            f"factors, not {options.factors}. Use {option('factors', 'auto')}."
        )
    return options.factors


def _adjusted(
    spec: Specification,
    swings: Swings,
    options: AdjustedOptions,
    journal: Journal,
) -> Plan:
    network, y = swings.only_network(options.estimator), swings.panel.y
    periods, terms = y.shape[1] - spec.presample, len(spec.terms)
    is_correlated = allows_for_signs(
        options.innovations, swings.sign_test, periods, terms, journal
    )
    signs = signs_of(y, network) if is_correlated else None
    count = count_factors(spec, swings, options, signs, journal)
    reasons_for_log_score = {
        "Neighbours that move together are allowed for by least squares": is_correlated,
        "The factors are found by least squares": count,
        "Imputed values have the right variance but not the right shape": (
            swings.has_gaps
        ),
    }
    reason = next((text for text, holds in reasons_for_log_score.items() if holds), "")
    is_forced = bool(count) or swings.has_gaps or options.innovations == "correlated"
    score = _log_score(reason, is_forced, options, journal) if reason else options.score
    estimator: Estimator = partial(fit_shared, factors=count)
    if not (is_correlated or count):
        estimator = partial(fit_adjusted, score=score, nu=options.nu or _DEFAULT_NU)
    innovations: Innovations = "correlated" if is_correlated else "independent"
    settled = replace(options, score=score, nu=None, innovations=innovations)
    return Plan(estimator, settled, signs)


def _log_score(
    reason: str, is_forced: bool, options: AdjustedOptions, journal: Journal
) -> ScoreName:
    if options.score == "auto":
        journal.note(f"{reason}, so the log score is used.")
    elif options.score != "log":
        conflict = f"{reason}, and {option('score', options.score)} cannot be used."
        if is_forced:
            raise InputError(f"{conflict} Use {option('score', 'log')}.")
        journal.warn(
            f"{conflict} The log score was. To keep yours, and a rho that counts "
            "shared movement as spillover, give "
            f"{option('innovations', 'independent')}."
        )
    return "log"


def _gmm(swings: Swings, options: GMMOptions, journal: Journal) -> Plan:
    networks, moments = swings.networks, options.moments
    if len(networks) >= max(len(swings.panel.periods) - 1, 5):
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
    if moments == "best" and (len(networks) > 1 or options.regimes is not None):
        moments = "quadratic"
        journal.note(
            "The best moments need a single W and no regimes, so these are quadratic."
        )
    constant_is_swept = options.time_effects and all(
        network.is_row_standardised for network in networks
    )
    if moments == "linear" and not constant_is_swept:
        journal.warn(
            f"With {option('moments', 'linear')}, the instruments are levels of "
            "log y², as in the authors' R code. With these effects and weights, "
            "the estimates then depend on the units of y. With "
            f"{option('moments', 'best')} they do not.",
            EstimationWarning,
        )
    estimator = partial(fit_gmm, moments=moments, w_lags=options.w_lags)
    return Plan(estimator, replace(options, moments=moments))


def _likelihood(swings: Swings, options: LikelihoodOptions) -> Plan:
    swings.only_network(options.estimator)
    if transformed := isinstance(options, TransformOptions):
        _require_transformable(swings, options)
    correct = bool(options.bias_correction)
    estimator = partial(fit_qml, transformed=transformed, bias_correction=correct)
    return Plan(estimator, options)


def _require_transformable(swings: Swings, options: LikelihoodOptions) -> None:
    name = method(options.estimator)
    others = f"{method('ML_Direct')} or {method('ML_Adjusted')}"
    if not options.time_effects:
        raise InputError(
            f"{name} works by transforming the time effects away, so it always has "
            f"them. For {option('time_effects', False)}, use {others}."
        )
    (network,) = swings.networks
    if (alone := network.row_sums == 0).any():
        raise InputError(
            f"{name} needs every unit to have a neighbour, and these are islands: "
            f"{listing(swings.panel.units[alone])}. Use {option('islands', 'nearest')} "
            f"or {option('islands', 'drop')}, or use {others}."
        )
    if not network.is_row_standardised:
        raise InputError(
            f"{name} needs weights whose rows sum to one. Use "
            f"{option('standardize', True)}, or use {others}."
        )
