"""From swings to a study."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..core.backtest import Backtest, backtest_of
from ..core.prediction import Question
from ..core.result import HIDDEN_BY_NOISE
from ..exceptions import EstimationError, InputError, SpstarchError
from ..garch import fitting as garch_fitting
from ..garch.options import GarchOptions
from ..garch.result import GarchResult
from ..garch.review import warn_about_data
from ..journal import Journal, Routine, quietly
from ..local import fitting as local_fitting
from ..local.options import LocalOptions
from ..log_arch import fitting as log_arch_fitting
from ..log_arch.options import AdjustedOptions, LogArchOptions, TransformOptions
from ..log_arch.result import LogArchResult
from ..panel.cleaning.gaps import FEWEST_OBSERVED, MOST_TO_IMPUTE
from ..panel.cleaning.zeros import REFUSED_SHARE, clear_noise
from ..parallel import progress_bar
from ..regression import fitting as regression_fitting
from ..regression.options import RegressionOptions
from ..regression.regressors import is_fixed
from ..regression.result import RegressionResult
from ..sales.noise import ABOUT_NOISE
from ..swings.stage import Swings
from ..weights.correlation import CHOSEN_BY_CORRELATION
from .other_neighbours import with_other_neighbours
from .result import StudyOptions, StudyResult, Unanswered

Part = TypeVar("Part")

# The backtest forecasts the last quarter of the periods, within these limits.
FEWEST_ORIGINS, MOST_ORIGINS = 5, 100
BACKTEST_FITS = 4
_PARTS = 6


def fit(with_x: Swings, options: StudyOptions) -> StudyResult:
    """Make every part that the data allow. Only the regression sees x."""
    from joblib import parallel_config

    swings, regression = with_x.with_regressors([]), None
    count = _PARTS + bool(with_x.panel.name_x)
    with (
        parallel_config(n_jobs=options.n_jobs) if options.n_jobs else nullcontext(),
        progress_bar("Study", count, options.progress) as bar,
        quietly(),
    ):

        def attempt(make: Callable[..., Part], *arguments: Any) -> Part | Unanswered:
            try:
                failed = (each for each in arguments if isinstance(each, Unanswered))
                return next(failed, None) or make(*arguments)
            except SpstarchError as error:
                return Unanswered(str(error))
            finally:
                bar.update()

        swings.only_network(options.estimator)
        local = attempt(local_fitting.fit, swings, options.shared_with(LocalOptions))
        garch = attempt(fit_garch, swings, options)
        log_arch = attempt(fit_log_arch, swings, options)
        transform = options.shared_with(TransformOptions, mean=None, season=None)
        paper = attempt(_paper, swings, transform)
        checks = (
            attempt(with_other_neighbours, garch),
            attempt(try_forecasts, garch, options.progress),
        )
        if with_x.panel.name_x:
            shared = options.shared_with(RegressionOptions)
            regression = attempt(regression_fitting.fit, with_x, shared)
    parts = local, garch, log_arch, paper, *checks, regression
    result = StudyResult(swings, options, swings.record, *parts, with_x)
    if not result.parts and isinstance(local, Unanswered):
        raise InputError(local.reason)
    return replace(result, record=_journal_of(result).closed())


def with_drivers(
    result: StudyResult, part: Part, refit: Callable[[Swings, StudyOptions], Part]
) -> Part:
    """A model again with the drivers and events, or as it is if they do not fit."""
    x = result.with_x.panel.x
    changing = [j for j, each in enumerate(x) if not is_fixed(each)]
    if not changing or isinstance(part, Unanswered):
        return part
    swings = result.with_x.with_regressors(changing)
    seen = ~np.isnan(swings.panel.y + swings.panel.x.sum(axis=0))
    reason = "Some places have too few values of them."
    if seen.sum(axis=1).min() >= FEWEST_OBSERVED:
        try:
            with quietly():
                return refit(swings, result.options)
        except SpstarchError as error:
            reason = str(error)
    Journal().warn(f"This model leaves out the regressors. {reason}")
    return part


def fit_log_arch(swings: Swings, options: StudyOptions) -> LogArchResult:
    adjusted = options.shared_with(AdjustedOptions, factors="auto")
    return _log_arch(log_arch_fitting.fit, swings, adjusted)


def fit_garch(swings: Swings, options: StudyOptions) -> GarchResult:
    if swings.is_faint:
        raise EstimationError(HIDDEN_BY_NOISE)
    if (count := len(swings.panel.periods)) < garch_fitting.FEWEST_GARCH_PERIODS:
        raise InputError(
            f"It takes {garch_fitting.FEWEST_GARCH_PERIODS} usable periods, and there "
            f"are {count}."
        )
    result = garch_fitting.fit(swings, options.shared_with(GarchOptions))
    if result.status != "converged":
        raise EstimationError(
            "The GARCH model could not be fitted. Look for extreme values."
        )
    return result


def _log_arch(
    fit: Callable[[Swings, Any], LogArchResult], swings: Swings, options: LogArchOptions
) -> LogArchResult:
    """The model takes log y², so gaps are imputed and zeros floored, within limits."""
    if swings.is_faint:
        raise EstimationError(HIDDEN_BY_NOISE)
    raw = clear_noise(swings.inputs.panel, Journal()).y
    gaps = np.isnan(raw)
    if gaps.mean() > MOST_TO_IMPUTE:
        raise InputError(
            f"{gaps.mean():.0%} of the values are missing, and this test can fill in "
            f"{MOST_TO_IMPUTE:.0%} at most."
        )
    if (zeros := np.mean(raw[~gaps] == 0)) >= REFUSED_SHARE:
        raise InputError(
            f"{zeros:.0%} of the values are zero, and this test takes their logarithm. "
            "Longer periods or larger places have fewer zeros."
        )
    x = swings.panel.x.copy()
    x[:, :, 0] = np.nan_to_num(x[:, :, 0])  # The first period only supplies lags.
    swings = replace(swings, panel=replace(swings.panel, x=x))
    return fit(
        swings, replace(options, missing="impute") if swings.has_gaps else options
    )


def _paper(swings: Swings, options: TransformOptions) -> LogArchResult:
    """The paper's estimator as published, which takes y with its mean."""
    inputs = swings.inputs
    as_given = Swings(inputs, clear_noise(inputs.panel, Journal()))
    return _log_arch(log_arch_fitting.estimate, as_given, options)


def try_forecasts(garch: GarchResult, progress: bool | None = False) -> Backtest:
    """One-step forecasts of the last periods, beside those of two simple rivals."""
    origins = min(len(garch.periods) // 4, MOST_ORIGINS)
    if origins < FEWEST_ORIGINS:
        raise InputError(
            f"Trying them out on the last periods takes {4 * FEWEST_ORIGINS} in all, "
            f"and there are {len(garch.periods)}."
        )
    return backtest_of(
        garch,
        garch_fitting.estimate,
        origins,
        horizon=1,
        step=1,
        question=Question(0.9),
        refit=-(-origins // BACKTEST_FITS),
        rivals=("ewma", "constant"),
        n_jobs=None,
        progress=progress,
    )


def _journal_of(result: StudyResult) -> Journal:
    """What the parts found in the data. Doubts about a fit belong in its answer."""
    journal = result.swings.record.continued()
    # Prepared weights bring this as a note, but it bears on every answer.
    for text in journal.notes:
        if text.startswith(CHOSEN_BY_CORRELATION):
            journal.warn(text)
    first = result.mapped.record
    journal.include(Journal(list(first.notes), list(first.warnings)))
    if isinstance(regression := result.regression, RegressionResult):
        notes, warnings, _ = regression.record
        unknown = regression.unknown.values()
        journal.include(Journal([*notes], [e for e in warnings if e not in unknown]))
    journal.notes = [each for each in journal.notes if each not in journal.warnings]
    if result.swings.market is not None:
        # An index asks for its noise to be allowed for, and that has been done.
        for entries in (journal.warnings, journal.notes):
            entries[:] = [each for each in entries if not each.startswith(ABOUT_NOISE)]
    if isinstance(result.garch, GarchResult):
        warn_about_data(result.garch, journal)
    if isinstance(result.log_arch, LogArchResult):
        swings = result.log_arch.swings
        journal.include(Journal(warnings=list(swings.record.warnings)))
        if swings.has_gaps:
            journal.note(
                Routine(
                    "For the test within a period, the gaps were filled in "
                    f"{result.log_arch.options.imputations} times at random.",
                    "imputed gaps for rho",
                )
            )
    return journal
