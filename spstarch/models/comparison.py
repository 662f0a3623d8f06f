"""Before choosing a model and after fitting several: a test, and a table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..analysis import diagnostics
from ..estimation.approximation import choose_spectrum
from ..estimation.design import Design, log_square
from ..estimation.terms import specify
from ..exceptions import InputError, listing
from ..journal import Journal
from ..report.tables import advice_for, verdict_table
from .base import Model
from .options import Options
from .preparation import networks_of, prepare_sample, read_inputs

_DATA_OPTIONS = {
    *("data", "unit", "time", "time_effects", "returns", "mean", "season"),
    *("zeros", "missing", "standardize", "islands"),
}


def arch_test(y: Any, x: Any = None, w: Any = None, **options: Any) -> pd.DataFrame:
    """Test for volatility clustering before fitting a model.

    The score tests allow for the fixed effects at any number of periods. Each has
    the null hypothesis that there is no clustering of any kind.

    Parameters
    ----------
    y, x, w
        As in :class:`ML_Adjusted`.
    **options
        `data`, `unit`, `time`, `time_effects`, `returns`, `mean`, `season`, `zeros`,
        `missing` (except "impute"), `standardize` and `islands`, as for a model.

    Returns
    -------
    pandas.DataFrame
        Tests for temporal, space-time, spatial and any ARCH effects, and for spatial
        correlation in y itself, laid out as in :meth:`ML_Adjusted.diagnostics`.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(10, 10), 20, gamma=0.3, seed=1)
    >>> spstarch.arch_test(data.y, w=data.w).loc["Temporal ARCH", "advice"]
    'Volatility clusters in time.'
    """
    if unknown := sorted(options.keys() - _DATA_OPTIONS):
        raise TypeError(f"arch_test() does not take {listing(unknown)}")
    settings, journal = Options(**options), Journal()
    if settings.missing == "impute":
        raise InputError(
            'Imputation needs a fitted model. Use missing="drop" here, or fit a model '
            'and call its wald("gamma = delta = rho = 0").'
        )
    inputs = read_inputs(y, x, w, settings, journal)
    if len(networks := networks_of(inputs)) > 1:
        raise InputError("arch_test takes one set of weights. Test each in turn.")
    panel = prepare_sample(inputs, settings, journal).panel
    spec = specify(
        panel.name_x, name_y=panel.name_y, time_effects=settings.time_effects
    )
    design = Design(spec, networks, log_square(panel.y), panel.x)
    tests = diagnostics.arch_effects(design, choose_spectrum(networks[0], "auto"))
    tests[diagnostics.MEAN] = diagnostics.sign_correlation(panel.y, networks[0])
    return verdict_table(tests, advice_for(settings.mean, settings.time_effects))


def compare(*models: Model | Mapping[str, Model]) -> pd.DataFrame:
    """Set the coefficients of several fits side by side.

    Parameters
    ----------
    *models : fitted models, or one dict of them
        A dict's keys label the columns; otherwise the estimators' names do.

    Returns
    -------
    pandas.DataFrame
        One row for each parameter, and an ``estimate`` and ``std_err`` column for
        each model. A term that a model lacks is NaN.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(10, 10), 20, rho=0.3, seed=1)
    >>> direct = spstarch.ML_Direct(data.y, w=data.w)
    >>> spstarch.compare(direct, spstarch.GMM_STARCH(data.y, w=data.w)).shape
    (3, 4)
    """
    given: Any = (
        models[0] if len(models) == 1 and not isinstance(models[0], Model) else models
    )
    fits = list(given.values() if isinstance(given, Mapping) else given)
    if not fits or not all(isinstance(fit, Model) for fit in fits):
        raise InputError("compare takes fitted models, or one dict of them.")
    labels = (
        list(given) if isinstance(given, Mapping) else [type(f).__name__ for f in fits]
    )
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({i + 1})" for i, label in enumerate(labels)]
    roles = ("gamma", "delta", "beta", "rho")
    terms = [term for fit in fits for term in fit._fitted.spec.terms]
    rows = [term.symbol for term in sorted(terms, key=lambda t: roles.index(t.role))]
    # The one lag of a plain model is the first window of a longer memory.
    same = {row: f"{row}_1" for row in ("gamma", "delta") if f"{row}_1" in rows}
    tables = [
        pd.DataFrame({"estimate": fit.params, "std_err": fit.std_err}).rename(same)
        for fit in fits
    ]
    order = dict.fromkeys(same.get(row, row) for row in rows)
    return pd.concat(tables, axis=1, keys=labels).loc[list(order)]
