"""A dynamic spatial panel for the mean of y."""

from copy import copy
from functools import partial

import numpy as np

from ...arrays import Array
from ...numerics.algebra import log_square
from ...numerics.network import Network
from ...numerics.smoothing import filled
from ...numerics.spectrum.approximation import Method
from ...swings.mean import Filtered, MeanFilter
from ..estimation.auxiliary import Spectra, auxiliary_fit, fit_design
from ..estimation.design import Design, contrast
from ..estimation.imputation import completions, pool_estimates
from ..estimation.process import Process
from ..estimation.terms import specify
from ..estimation.weighted import weighted_sweep

_REWEIGHTINGS = 2
_WIDEST_LOG_WEIGHT = 8.0


def remove_spatial_mean(
    y: Array, network: Network, method: Method, seed: int | None
) -> Filtered:
    """Remove what a lag in time, lags in space and two-way effects predict of y.

    Parameters
    ----------
    y : ndarray
        (units, periods), with NaN in the gaps. The first period only supplies lags.
    network : Network
    method : str
        How the spectrum is found.
    seed : int or None
        Seeds the imputation of any gaps.
    """
    residuals, coefs = _spatial_residuals(y, network, method, seed)
    repeat = partial(_repeat, np.array(list(coefs.values())), method)
    return Filtered(residuals, MeanFilter(repeat, np.isnan(y), network), coefs=coefs)


def _repeat(
    coefs: Array, method: Method, shocks: Array, _gaps: Array, network: Network
) -> Array:
    process = Process(specify(), [network], coefs, rough=True)
    # The last shocks stand in for those of the period that the filter uses up.
    y = process.run(np.zeros((len(shocks), 1)), np.hstack([shocks[:, -1:], shocks]))
    return _spatial_residuals(y, network, method, 0)[0]


def _spatial_residuals(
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
        design, spectra, estimate = fit_design(auxiliary_fit, *problem)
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
    estimate = fit_design(auxiliary_fit, specify(), [network], logs, no_x, method)[2]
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
