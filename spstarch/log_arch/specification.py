"""The terms that the options, and any choice of windows, ask for."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..decisions import Criterion, Decision
from ..exceptions import InputError
from ..journal import Journal
from ..messages import listing, option
from ..numerics.algebra import log_square
from ..numerics.smoothing import filled
from ..panel.containers import Panel
from ..swings.stage import Swings
from .estimation.auxiliary import Spectra, auxiliary_fit, fit_design
from .estimation.design import Design
from .estimation.estimate import Estimate
from .estimation.imputation import can_impute
from .estimation.terms import Specification, by_regime, checked_windows, specify
from .options import GMMOptions, LogArchOptions

_MOST_UNIT_REGIMES = 300

LADDER = (1, 4, 12, 36, 108)
# A window costs its length in periods, and its bias grows as it nears the sample's.
PERIODS_FOR_EACH_WINDOW_LAG = 4
WINDOW_HELPS = Criterion(
    "Keep a window of {}?", "the Wald statistic for each coefficient", "above", 2
)


def choose_terms(
    swings: Swings, options: LogArchOptions, journal: Journal
) -> Specification:
    windows = options.windows
    if options.chooses_windows:
        windows, decisions = _choose_windows(swings, options)
        journal.decide(*decisions)
        journal.note(f"The windows {windows} were chosen by Akaike's criterion.")
    networks = len(swings.networks)
    return _specify(swings.panel, checked_windows(windows), networks, options)


def _choose_windows(
    swings: Swings, options: LogArchOptions
) -> tuple[tuple[int, ...], list[Decision]]:
    panel, networks, outcome = swings.panel, swings.networks, log_square(swings.panel.y)
    x = np.array([filled(each) for each in panel.x]).reshape(panel.x.shape)
    data = (networks, filled(outcome), x, options.spectrum)
    return choose_windows(
        outcome,
        lambda tried: fit_design(
            auxiliary_fit, _specify(panel, tried, len(networks), options), *data
        ),
    )


def _specify(
    panel: Panel, windows: tuple[int, ...], networks: int, options: LogArchOptions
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
    if isinstance(options, GMMOptions) and options.has_unit_regimes:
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
            "regressor."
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


def choose_windows(
    outcome: Array,
    fit_with: Callable[[tuple[int, ...]], tuple[Design, Spectra, Estimate]],
) -> tuple[tuple[int, ...], list[Decision]]:
    """The windows of `LADDER`, up to the longest that passes Akaike's criterion.

    Parameters
    ----------
    outcome : ndarray
        log y², (n, periods), with NaN in its gaps.
    fit_with : callable
        Fits the model with the windows that it is given.
    """
    decisions = []
    for length in range(len(LADDER), 1, -1):
        windows = LADDER[:length]
        is_short = windows[-1] * PERIODS_FOR_EACH_WINDOW_LAG > outcome.shape[1]
        if is_short or not can_impute(outcome, windows[-1]):
            continue
        design, _, estimate = fit_with(windows)
        longest = [
            i for i, t in enumerate(design.spec.terms) if t.window == windows[-1]
        ]
        coefs = estimate.coefs[longest]
        wald = coefs @ np.linalg.solve(estimate.vm[np.ix_(longest, longest)], coefs)
        decisions.append(WINDOW_HELPS.judge(wald / len(longest), windows[-1]))
        if decisions[-1]:
            return windows, decisions
    return LADDER[:1], decisions
