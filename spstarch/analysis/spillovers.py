"""Average impacts and impulse responses, with delta-method standard errors."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..arrays import Array
from ..estimation.dynamics import long_run_multiplier
from ..estimation.process import solver
from .fitted import Fitted

SHOCK = "(shock)"
HORIZONS = ("short run", "long run")
_MOST_EXACT_PROBES = 500


def with_std_err(
    quantity: Callable[[Array], Array], fitted: Fitted
) -> tuple[Array, Array]:
    """A function of the coefficients at the estimate, and its standard error."""
    coefs, vm = fitted.estimate.coefs, fitted.estimate.vm
    value = quantity(coefs)
    variance = np.zeros_like(value)
    # Along the columns of a square root of vm, the squared slopes simply add up.
    for direction in 1e-5 * np.linalg.cholesky(vm).T:
        slope = (quantity(coefs + direction) - quantity(coefs - direction)) / 2e-5
        variance += slope**2
    return value, np.sqrt(variance)


def impacts(fitted: Fitted, name_x: tuple[str, ...], simple: bool) -> pd.DataFrame:
    """Direct, indirect and total impacts on log y² of a shock and of each regressor.

    `simple` counts feedback through neighbours as indirect, as spreg's option does.
    """
    spec = fitted.spec
    exogenous = spec.positions("beta")
    routes = {(spec.terms[i].network, spec.terms[i].power) for i in exogenous}
    channels = sorted(routes | {(0, 0)})
    average = _by_spectrum if len(fitted.spectra) == 1 else _by_solving

    def table(coefs: Array, long_run: bool) -> Array:
        means = average(fitted, coefs, long_run, channels)
        if simple:
            means[:, 0] = 0
            means[0, 0] = 1 / (1 - long_run * coefs[spec.positions("gamma")].sum())
        loadings = np.zeros((1 + len(name_x), len(channels)))
        loadings[0, 0] = 1
        for i in exogenous:
            term = spec.terms[i]
            channel = channels.index((term.network, term.power))
            loadings[1 + term.column, channel] += coefs[i]
        direct, total = (loadings @ means).T
        return np.column_stack([direct, total - direct, total])

    short = np.hstack(with_std_err(lambda coefs: table(coefs, False), fitted))
    long = np.full_like(short, np.nan)
    if fitted.persistence < 1:
        long = np.hstack(with_std_err(lambda coefs: table(coefs, True), fitted))
    kinds = ["direct", "indirect", "total"]
    index = pd.MultiIndex.from_product(
        [HORIZONS, (SHOCK, *name_x)], names=["horizon", "variable"]
    )
    columns = kinds + [f"{kind}_se" for kind in kinds]
    return pd.DataFrame(np.vstack([short, long]), index, columns)


def _by_spectrum(
    fitted: Fitted, coefs: Array, long_run: bool, channels: list[tuple[int, int]]
) -> Array:
    """The mean diagonal and row sum of the multiplier times each power of W."""
    spectrum = fitted.spectra[0]
    columns = []
    for rule, size in ((spectrum.full, fitted.design.n), (spectrum.mean, 1)):
        multiplier = 1 / (1 - coefs[-1] * rule.nodes)
        if long_run:
            multiplier = long_run_multiplier(fitted.spec, coefs, rule.nodes)
        columns.append(
            [rule.sum(multiplier * rule.nodes**p) / size for _, p in channels]
        )
    return np.array(columns).T


def _by_solving(
    fitted: Fitted, coefs: Array, long_run: bool, channels: list[tuple[int, int]]
) -> Array:
    """The same for several networks, which share no spectrum."""
    n = fitted.design.n
    if n <= _MOST_EXACT_PROBES:
        probes = np.eye(n)
    else:
        count = max(200_000 // n, 1)
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (n, count)) / count**0.5
    solve = solver(fitted.process_at(coefs).system(long_run))
    rows = []
    for network, power in channels:
        lag = fitted.design.networks[network].lag
        diagonal = np.vdot(probes, solve(lag(probes, power))) / n
        rows.append([diagonal, solve(lag(np.ones(n), power)).mean()])
    return np.array(rows)


def impulse_response(fitted: Fitted, unit: int, horizon: int) -> tuple[Array, Array]:
    """The response of log h, (n, horizon + 1), when one unit's log ε² rises by 1."""
    shock = np.zeros(fitted.design.n)
    shock[unit] = 1

    def response(coefs: Array) -> Array:
        path = fitted.process_at(coefs).respond(shock, horizon + 1)
        # The shock itself is part of log y² but not of log h.
        path[:, 0] -= shock
        return path

    return with_std_err(response, fitted)
