"""Seeded draws from the dynamic spatiotemporal ARCH process."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..core.simulation import (
    Innovations,
    Seed,
    Simulation,
    checked_array,
    checked_weights,
    effects,
    mixer,
    sampler,
    spatial_autoregression,
)
from ..exceptions import InputError, require_count, require_number
from ..messages import option
from ..numerics.algebra import log_square
from ..numerics.spectrum.approximation import choose_spectrum
from ..weights.prepared import Weights
from .estimation.dynamics import persistence
from .estimation.process import Process
from .estimation.terms import checked_windows, specify

_REGIONAL = 0.95


def simulate(
    w: Any,
    periods: int,
    *,
    rho: float = 0.0,
    gamma: float | Sequence[float] = 0.0,
    delta: float | Sequence[float] = 0.0,
    beta: Sequence[float] = (),
    windows: Sequence[int] = (1,),
    x: ArrayLike | None = None,
    unit_effects: bool | ArrayLike = True,
    time_effects: bool | ArrayLike = False,
    innovations: Innovations = "normal",
    nu: float = 5.0,
    correlation: float | ArrayLike = 0.0,
    factors: int | tuple[ArrayLike, ArrayLike] = 0,
    mean: ArrayLike = 0.0,
    mean_lags: Sequence[float] = (),
    burn_in: int = 50,
    allow_nonstationary: bool = False,
    seed: Seed = None,
) -> Simulation:
    """Simulate a dynamic spatiotemporal ARCH process.

    Parameters
    ----------
    w : Weights, W, Graph, GeoDataFrame, matrix or path
        Anything that :func:`prepare_weights` takes. It is row-standardised, unless
        it comes from ``prepare_weights(w, standardize=False)``.
    periods : int
        The number of periods returned, the initial ones included.
    rho, gamma, delta : float
        The spatial, temporal and space-time coefficients. With several `windows`,
        `gamma` and `delta` have one value for each.
    beta : sequence of float
        One coefficient for each regressor.
    windows : sequence of int
        The lengths of the past means that replace the one lag.
    x : array_like, optional
        Regressors, units by periods by k. They are standard normal by default.
    unit_effects, time_effects : bool or array_like
        True draws standard normal effects, False has none, and an array gives them.
    innovations : {"normal", "t"} or callable
        The distribution of ε. A callable takes a numpy Generator and a shape (units,
        periods), and should return values with mean 0 and variance 1.
    nu : float
        Degrees of freedom of the ``"t"`` innovations, which have variance 1.
    correlation : float or array_like
        Makes the units' innovations move together: the coefficient of a spatial
        autoregression in them, or their correlation matrix.
    factors : int or (loadings, series)
        Common factors in log h. Give their number, for standard normal series and
        regional loadings, or arrays of units by factors and periods by factors.
    mean : float or array_like
        Added to y. It may have a row for each unit and a column for each period.
    mean_lags : sequence of float
        The coefficients of y's own earlier values in its mean.
    burn_in : int
        Periods that are simulated first and thrown away.
    allow_nonstationary : bool
        Simulate even if shocks never die out.
    seed : int, SeedSequence or Generator, optional
        The same seed gives the same data.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(10, 10), 40, rho=0.4, gamma=0.3, seed=1)
    >>> model = spstarch.ML_Adjusted(data.y, data.x, data.w)
    >>> round(model.rho, 1), round(model.gamma, 1)
    (0.4, 0.3)
    """
    weights = checked_weights(w, periods, burn_in)
    n = weights.matrix.shape[0]
    process = _process(weights, rho, gamma, delta, beta, windows, allow_nonstationary)
    draw_errors = sampler(innovations, nu)
    mix = mixer(correlation, weights)
    k, order = len(process.spec.positions("beta")), process.spec.presample
    given = (
        None if x is None else checked_array("x", x, (n, periods, k)).transpose(2, 0, 1)
    )

    rng = np.random.default_rng(seed)
    mu = effects("unit_effects", unit_effects, n, rng)
    loadings, series = draw_factors(factors, weights, periods, rng)
    history = np.zeros((n, order))
    for is_kept, length in ((False, burn_in), (True, periods)):
        if given is None:
            regressors = rng.standard_normal((k, n, length))
        else:
            regressors = (
                given if is_kept else given.mean(2, keepdims=True).repeat(length, 2)
            )
        wanted = time_effects if is_kept else time_effects is True
        alpha = effects("time_effects", wanted, length, rng)
        errors = checked_array(
            "innovations", draw_errors(rng, (n, length)), (n, length)
        )
        errors = mix(errors)
        with np.errstate(all="ignore"):
            inputs = process.exogenous(regressors) + log_square(errors)
            if is_kept and loadings.size:
                inputs += loadings @ series.T
            outcome = process.run(history, inputs + mu[:, None] + alpha)
            history = np.hstack([history, outcome])[:, -order:]
    if not (np.abs(outcome) < 1_400).all():
        raise InputError(
            "The simulated y leaves the range of floating-point numbers. Use a more "
            "stable process, smaller effects, or innovations that are never zero."
        )
    size = np.exp(outcome / 2)
    return Simulation(
        with_mean(size * np.sign(errors), mean, mean_lags),
        regressors.transpose(1, 2, 0) if k else None,
        weights,
        size / np.abs(errors),
        mu,
        alpha,
        pd.Series(process.coefs, [term.symbol for term in process.spec.terms]),
    )


def _process(
    weights: Weights,
    rho: float,
    gamma: ArrayLike,
    delta: ArrayLike,
    beta: ArrayLike,
    windows: Sequence[int],
    allow_nonstationary: bool,
) -> Process:
    windows = checked_windows(windows)
    lags = [
        np.zeros(len(windows))
        if not np.any(value)
        else checked_array(name, value, (len(windows),))
        for name, value in (("gamma", gamma), ("delta", delta))
    ]
    beta = checked_array("beta", beta, (np.size(beta),))
    spec = specify([f"var_{j + 1}" for j in range(beta.size)], windows=windows)
    spectrum = choose_spectrum(weights._network, "auto")
    require_number("rho", rho, *spectrum.interval)
    coefs = np.concatenate([*lags, beta, [rho]])
    root = persistence(spec, coefs, spectrum.nodes)
    if root > 1 - 1e-9 and not allow_nonstationary:
        raise InputError(
            f"The process is not stationary: its largest root is {root:.3f}, and must "
            "be below 1. Lower gamma, delta or rho, or pass "
            f"{option('allow_nonstationary', True)}."
        )
    return Process(spec, [weights._network], coefs)


def draw_factors(
    factors: Any, weights: Weights, periods: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The loadings (n, R) and the series (periods, R)."""
    n = weights.matrix.shape[0]
    if isinstance(factors, tuple | list) and len(factors) == 2:
        count = np.size(factors[0]) // n or 1
        return (
            checked_array("The loadings", factors[0], (n, count)),
            checked_array("The factors' series", factors[1], (periods, count)),
        )
    require_count("factors", factors, 0)
    if not factors:
        return np.empty((n, 0)), np.empty((periods, 0))
    smooth = spatial_autoregression(
        weights, _REGIONAL / weights._network.row_sums.max()
    )
    loadings = smooth(rng.standard_normal((n, factors)))
    loadings -= loadings.mean(axis=0)
    return loadings / loadings.std(axis=0), rng.standard_normal((periods, factors))


def with_mean(y: Array, mean: Any, lags: Sequence[float]) -> Array:
    """y, with its own lags and then a mean added."""
    if np.size(lags):
        from scipy.signal import lfilter

        y = lfilter(
            [1.0],
            [1.0, *-checked_array("mean_lags", np.ravel(lags), (np.size(lags),))],
            y,
        )
    if np.ndim(mean) == 0:
        return y + checked_array("mean", mean, ())
    rows, columns = (*np.shape(mean), 1)[:2]
    shape = (1 if rows == 1 else y.shape[0], 1 if columns == 1 else y.shape[1])
    return y + checked_array("mean", mean, shape)
