"""From a sample to a fitted log-ARCH model, whichever the estimator."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..analysis.fitted import Fitted
from ..arrays import Array
from ..estimation.design import log_square
from ..estimation.fitting import Estimator, auxiliary_fit, fit
from ..estimation.imputation import completions, filled, pool_estimates
from ..estimation.network import Network
from ..estimation.terms import Specification, checked_windows, specify
from ..estimation.windows import choose_windows
from ..exceptions import InputError
from ..journal import Journal
from ..messages import listing, option
from ..panel.containers import Panel
from .options import Options
from .sample import Sample


def fit_log_arch(
    estimator: Estimator,
    sample: Sample,
    networks: Sequence[Network],
    options: Options,
    journal: Journal,
) -> Fitted:
    """Choose the terms, and estimate them on the data or on their imputations."""
    panel, windows = sample.panel, options.windows
    outcome = log_square(panel.y)
    if options.chooses_windows:
        windows = _choose_windows(panel, outcome, networks, options)
        journal.note(f"The windows {windows} were chosen by Akaike's criterion.")
    spec = _specify(panel, checked_windows(windows), len(networks), options)
    problem = (spec, networks, outcome, panel.x, options.spectrum)
    observed = ~np.isnan(outcome[:, spec.presample :])
    if sample.has_gaps:
        completed = completions(auxiliary_fit, *problem, options.seed)
        pooled = pool_estimates(estimator, completed, options.imputations)
        return Fitted(*pooled, estimator, observed)
    design, spectra, estimate = fit(estimator, *problem)
    return Fitted(design, spectra, estimate, design, None, estimator, observed)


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
    )
    labels = Counter(name for t in spec.terms for name in {t.symbol, t.name})
    if repeated := [name for name, count in labels.items() if count > 1]:
        raise InputError(
            f"Two coefficients would be called {listing(repeated)}. Rename the "
            f"regressor, or give {option('name_x')}."
        )
    return spec
