"""From a sample to a fitted log-ARCH model, whichever the estimator."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.diagnostics import Verdict
from ..analysis.fitted import Fitted
from ..arrays import Array
from ..estimation.adjusted.shared import choose_factors, most_factors, periods_needed
from ..estimation.design import Design, log_square
from ..estimation.fitting import Estimator, auxiliary_fit, fit, spectra_for
from ..estimation.imputation import completions, filled, pool_estimates
from ..estimation.mean.correction import correct
from ..estimation.network import Network
from ..estimation.terms import Specification, by_regime, checked_windows, specify
from ..estimation.windows import choose_windows
from ..exceptions import EstimationWarning, InputError, SpstarchError
from ..journal import Journal
from ..messages import listing, option
from ..panel.containers import Panel
from .options import AdjustedOptions, Options
from .sample import Sample

_MOST_UNIT_REGIMES = 300


def choose_terms(
    sample: Sample, networks: Sequence[Network], options: Options, journal: Journal
) -> Specification:
    panel, windows = sample.panel, options.windows
    if options.chooses_windows:
        windows = _choose_windows(panel, log_square(panel.y), networks, options)
        journal.note(f"The windows {windows} were chosen by Akaike's criterion.")
    return _specify(panel, checked_windows(windows), len(networks), options)


def fit_log_arch(
    estimator: Estimator,
    spec: Specification,
    sample: Sample,
    networks: Sequence[Network],
    options: Options,
    signs: Array | None = None,
) -> Fitted:
    """Estimate on the data or on their imputations."""
    outcome = log_square(sample.panel.y)
    problem = (spec, networks, outcome, sample.panel.x, options.spectrum)
    observed = ~np.isnan(outcome[:, spec.presample :])
    if sample.has_gaps:
        completed = completions(auxiliary_fit, *problem, options.seed, signs)
        pooled = pool_estimates(estimator, completed, options.imputations)
        return Fitted(*pooled, estimator, observed)
    design, spectra, estimate = fit(estimator, *problem, signs)
    return Fitted(design, spectra, estimate, design, None, estimator, observed)


def correct_for_mean(
    fitted: Fitted, sample: Sample, options: Options, journal: Journal
) -> Fitted:
    """The fit without the bias of its mean filter, if it has one and that is wanted."""
    if sample.filtered is None or not options.mean_correction:
        return fitted
    problem = (fitted.estimate, fitted.design, fitted.spectra, fitted.estimator)
    try:
        with np.errstate(all="ignore"):
            estimate, correction = correct(
                *problem, sample.filtered.again, options.seed
            )
    except (SpstarchError, np.linalg.LinAlgError):
        journal.warn(
            "Removing a mean weakens the measured clustering, and this could not be "
            "corrected, since data simulated from the fit cannot be fitted. Simplify "
            "the model, or add periods.",
            EstimationWarning,
        )
        return fitted
    return replace(fitted, estimate=estimate, correction=correction)


def allows_for_signs(
    innovations: str, signs: Verdict, periods: int, terms: int
) -> bool:
    """Whether the innovations are to count as correlated, given the test of signs."""
    needed = periods_needed(terms)
    if innovations == "correlated" and periods < needed:
        raise InputError(
            f"{option('innovations', 'correlated')} needs {needed} usable periods for "
            f"these terms, and there are {periods}. Add periods, or use "
            f"{option('innovations', 'independent')} with {option('mean', 'spatial')}."
        )
    if innovations == "auto":
        return signs.is_material and periods >= needed
    return innovations == "correlated"


def count_factors(
    spec: Specification,
    sample: Sample,
    networks: Sequence[Network],
    options: AdjustedOptions,
    signs: Array | None,
    journal: Journal,
) -> int:
    """The number of factors that was asked for, or that the data call for."""
    if not options.factors:
        return 0
    problem = (spec, networks, log_square(sample.panel.y), sample.panel.x)
    if sample.has_gaps:
        design, spectra = next(
            completions(auxiliary_fit, *problem, options.spectrum, options.seed, signs)
        )
    else:
        spectra = spectra_for(design := Design(*problem, signs), options.spectrum)
    if options.factors == "auto":
        count = choose_factors(design, spectra[0])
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


def _choose_windows(
    panel: Panel, outcome: Array, networks: Sequence[Network], options: Options
) -> tuple[int, ...]:
    x = np.array([filled(each) for each in panel.x]).reshape(panel.x.shape)
    data = (networks, filled(outcome), x, options.spectrum)
    return choose_windows(
        outcome,
        lambda tried: fit(
            auxiliary_fit, _specify(panel, tried, len(networks), options), *data
        ),
    )


def _specify(
    panel: Panel, windows: tuple[int, ...], networks: int, options: Options
) -> Specification:
    if options.slx_lags and not panel.name_x:
        raise InputError(
            f"{option('slx_lags')} adds spatial lags of x, so it needs regressors."
        )
    spec = specify(
        panel.name_x,
        name_y=panel.name_y,
        time_effects=bool(options.time_effects),
        time_lag=options.time_lag,
        spacetime_lag=options.spacetime_lag,
        windows=windows,
        slx_lags=options.slx_lags,
        networks=networks,
        slx_vars=_lagged_regressors(panel.name_x, options.slx_vars),
    )
    if options.has_unit_regimes:
        if len(panel.units) > _MOST_UNIT_REGIMES or not options.time_lag:
            raise InputError(
                f"{option('regimes', 'unit')} gives each unit a gamma, so it needs the "
                f"time lag and at most {_MOST_UNIT_REGIMES} units. Group the units "
                "into regimes instead."
            )
        spec = by_regime(
            spec, np.arange(len(panel.units)), list(panel.units), ["gamma"]
        )
    elif panel.regimes is not None:
        codes, found = pd.factorize(panel.regimes, sort=True)
        if len(found) < 2:
            raise InputError(
                f"{option('regimes')} puts all the units in one group. Give two or "
                "more."
            )
        spec = by_regime(spec, codes, list(found), ["gamma", "delta", "beta"])
    labels = Counter(name for t in spec.terms for name in {t.symbol, t.name})
    if repeated := [name for name, count in labels.items() if count > 1]:
        raise InputError(
            f"Two coefficients would be called {listing(repeated)}. Rename the "
            f"regressor, or give {option('name_x')}."
        )
    return spec


def _lagged_regressors(names: tuple[str, ...], chosen: Any) -> list[bool]:
    if isinstance(chosen, str) and chosen.lower() == "all":
        return [True] * len(names)
    chosen = np.ravel(chosen)
    if chosen.dtype.kind == "b" and len(chosen) == len(names):
        return chosen.tolist()
    if chosen.dtype.kind in "UO" and set(chosen) <= set(names):
        return [name in chosen for name in names]
    raise InputError(
        f"{option('slx_vars')} takes the names of some regressors ({listing(names)}), "
        "or True or False for each."
    )
