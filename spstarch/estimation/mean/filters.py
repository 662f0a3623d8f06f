"""Filters that remove a mean from y, since the model assumes that there is none."""

from copy import copy
from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...messages import option
from ..design import Design, contrast, log_square
from ..fitting import Spectra, auxiliary_fit, fit
from ..imputation import additive_fit, completions, filled, pool_estimates
from ..network import Network
from ..spectrum.approximation import Method
from ..terms import specify
from ..weighted import weighted_sweep

Mean: TypeAlias = Literal["unit", "twoway", "seasonal", "spatial"]

_REWEIGHTINGS = 2
_WIDEST_LOG_WEIGHT = 8.0


def seasonal_means(y: Array, seasons: Array) -> Array:
    """Each unit's mean in each season, as (units, seasons). NaN where it has none."""
    members = seasons[:, None] == np.arange(seasons.max() + 1)
    counts = ~np.isnan(y) @ members.astype(float)
    # With two values, both deviations from their mean have the same size.
    if ((counts > 0) & (counts < 3)).any():
        raise InputError(
            f"{option('mean', 'seasonal')} needs at least 3 values for each unit in "
            f"each season. Add periods, or use {option('mean', 'unit')}."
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
    y: Array, network: Network, method: Method, seed: int | None
) -> tuple[Array, dict[str, float]]:
    """Residuals of a dynamic spatial panel for y itself, and its coefficients.

    The first period only supplies lags, so it is lost.
    """
    spec, no_x = specify(), np.empty((0, *y.shape))
    scale, gaps = np.nanmax(np.abs(y)), np.isnan(y)
    problem = (spec, [network], y / scale, no_x, method)
    if gaps.any():
        pooled = pool_estimates(
            auxiliary_fit, completions(auxiliary_fit, *problem, seed), 20
        )
        design, spectra, coefs = pooled.expected, pooled.spectra, pooled.estimate.coefs
    else:
        design, spectra, estimate = fit(auxiliary_fit, *problem)
        coefs = estimate.coefs
    residuals = design.residuals(coefs)
    # The noise of volatile cells would swamp the quiet ones, so they get less weight.
    for _ in range(_REWEIGHTINGS):
        precision = _precision(
            np.where(gaps[:, 1:], np.nan, residuals), network, method
        )
        coefs, residuals = _weighted_fit(design, spectra, precision)
    residuals = np.where(gaps[:, 1:], np.nan, residuals * scale)
    return residuals, {
        term.symbol: c for term, c in zip(spec.terms, coefs, strict=True)
    }


def _precision(residuals: Array, network: Network, method: Method) -> Array:
    """1/h, up to a factor, from a quick fit of the volatility model."""
    logs = filled(log_square(np.where(residuals == 0, np.nan, residuals)))
    logs = np.column_stack([logs.mean(axis=1), logs])
    no_x = np.empty((0, *logs.shape))
    estimate = fit(auxiliary_fit, specify(), [network], logs, no_x, method)[2]
    log_h = logs[:, 1:] - estimate.residuals
    return np.exp(
        np.clip(np.median(log_h) - log_h, -_WIDEST_LOG_WEIGHT, _WIDEST_LOG_WEIGHT)
    )


def _weighted_fit(
    design: Design, spectra: Spectra, precision: Array
) -> tuple[Array, Array]:
    """Weighted QML: its coefficients, and its residuals rescaled for their leverage."""
    weighted = copy(design)
    _, weighted.gram, unit, period = weighted_sweep(design, precision, precision)
    coefs = auxiliary_fit(weighted, spectra).coefs
    weights = np.append(contrast(coefs), 0)
    residuals = design.residuals(coefs) - (weights @ unit)[:, None] - weights @ period
    for axis in (0, 1):
        residuals /= np.sqrt(1 - precision / precision.sum(axis, keepdims=True))
    return coefs, residuals
