"""Several fits side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..exceptions import InputError
from .log_arch import LogArchModel


def compare(*models: LogArchModel | Mapping[str, LogArchModel]) -> pd.DataFrame:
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
        models[0]
        if len(models) == 1 and not isinstance(models[0], LogArchModel)
        else models
    )
    fits = list(given.values() if isinstance(given, Mapping) else given)
    if not fits or not all(isinstance(fit, LogArchModel) for fit in fits):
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
