"""Several fits side by side."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..exceptions import InputError
from .base import Model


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
        each model. A term that a model lacks is NaN. If fits of one likelihood
        estimator differ only in their weights, a last row gives each one's approximate
        ``posterior`` probability, from Schwarz's criterion and equal priors.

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
        models[0] if len(models) == 1 and isinstance(models[0], Iterable) else models
    )
    fits: list[Any] = list(given.values() if isinstance(given, Mapping) else given)
    if not fits or not all(isinstance(fit, Model) for fit in fits):
        raise InputError("compare takes fitted models, or one dict of them.")
    labels = (
        list(given) if isinstance(given, Mapping) else [type(f).__name__ for f in fits]
    )
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({i + 1})" for i, label in enumerate(labels)]
    rows = sorted((row for fit in fits for row in fit.params.index), key=_place)
    # The one lag of a plain model is the first window of a longer memory.
    windows = [
        row for fit in fits if not fit._result.has_regimes for row in fit.params.index
    ]
    same = {row: f"{row}_1" for row in ("gamma", "delta") if f"{row}_1" in windows}
    tables = [
        pd.DataFrame({"estimate": fit.params, "std_err": fit.std_err}).rename(same)
        for fit in fits
    ]
    order = dict.fromkeys(same.get(row, row) for row in rows)
    table = pd.concat(tables, axis=1, keys=labels).loc[list(order)]
    if _differ_only_in_weights(fits):
        schwarz = np.array([fit.schwarz for fit in fits])
        table.loc["posterior"] = np.column_stack(
            [special.softmax(-schwarz / 2), schwarz * np.nan]
        ).ravel()
    return table


def _place(row: str) -> int:
    """gamma and delta come first, and rho last, as in each model."""
    return {"gamma": 0, "delta": 1, "rho": 3}.get(
        row.split("_")[0].rstrip("0123456789"), 2
    )


def _differ_only_in_weights(fits: list[Any]) -> bool:
    """Whether these are likelihoods of the same data, each under other weights."""
    first = fits[0]
    if not all(
        type(fit) is type(first) and np.isfinite(getattr(fit, "schwarz", np.nan))
        for fit in fits
    ):
        return False
    orders = [fit.units.get_indexer(first.units) for fit in fits]
    for fit, order in zip(fits, orders, strict=True):
        is_alike = fit._result.specification == first._result.specification
        is_alike &= fit.periods.equals(first.periods)
        if not (is_alike and fit.n_units == first.n_units and (order >= 0).all()):
            return False
        ours, theirs = (
            fit._result.swings.panel.take(order),
            first._result.swings.panel,
        )
        if not (
            np.allclose(ours.y, theirs.y, atol=0, equal_nan=True)
            and np.array_equal(ours.x, theirs.x, equal_nan=True)
        ):
            return False
    matrices = [
        fit.w.matrix[order][:, order] for fit, order in zip(fits, orders, strict=True)
    ]
    return any(abs(matrix - matrices[0]).max() > 1e-12 for matrix in matrices)
