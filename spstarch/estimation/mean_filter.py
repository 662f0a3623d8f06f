"""Filters that remove a mean from y, since the model assumes that there is none."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from .approximation import Method
from .fitting import Estimator, fit
from .imputation import additive_fit, completions, pool_estimates
from .network import Network
from .terms import specify

Mean: TypeAlias = Literal["unit", "twoway", "seasonal", "spatial"]


def seasonal_means(y: Array, seasons: Array) -> Array:
    """Each unit's mean in each season, as (units, seasons). NaN where it has none."""
    members = seasons[:, None] == np.arange(seasons.max() + 1)
    counts = ~np.isnan(y) @ members.astype(float)
    # With two values, both deviations from their mean have the same size.
    if ((counts > 0) & (counts < 3)).any():
        raise InputError(
            'mean="seasonal" needs at least 3 values for each unit in each season. '
            'Add periods, or use mean="unit".'
        )
    return np.nan_to_num(y) @ members / np.where(counts > 0, counts, np.nan)


def subtract(y: Array, mean: Array) -> Array:
    """y less its mean, with rounding noise made an exact zero."""
    filtered = y - mean
    filtered[np.abs(filtered) <= 1e-13 * np.abs(y)] = 0
    return filtered


def two_way_residuals(y: Array) -> Array:
    return subtract(y, additive_fit(y))


def spatial_residuals(
    y: Array,
    networks: Sequence[Network],
    estimator: Estimator,
    method: Method,
    seed: int | None,
) -> tuple[Array, dict[str, float]]:
    """Residuals of a dynamic spatial panel for y itself, and its coefficients.

    The first period only supplies lags, so it is lost.
    """
    spec = specify(networks=len(networks))
    scale = np.nanmax(np.abs(y))
    problem = (spec, networks, y / scale, np.empty((0, *y.shape)), method)
    if (gaps := np.isnan(y)).any():
        completed = completions(estimator, *problem, seed)
        _, _, estimate, design = pool_estimates(estimator, completed, 20)
    else:
        design, _, estimate = fit(estimator, *problem)
    residuals = np.where(gaps[:, 1:], np.nan, design.residuals(estimate.coefs) * scale)
    symbols = [term.symbol for term in spec.terms]
    return residuals, dict(zip(symbols, estimate.coefs, strict=True))
