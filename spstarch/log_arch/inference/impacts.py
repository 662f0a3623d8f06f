"""Average impacts and impulse responses, with delta-method standard errors."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...arrays import Array, Matrix
from ...numerics.algebra import solver
from ...numerics.inference import with_std_err
from ..estimation.dynamics import long_run_multiplier
from ..estimation.process import Process
from ..forecasts.error_weights import unit_probes
from .fitted import Fitted

SHOCK = "(shock)"
HORIZONS = ("short run", "long run")
_COLUMNS = ["direct", "indirect", "total", "direct_se", "indirect_se", "total_se"]
_MOST_EXACT_PROBES = 500
# From the direct and the total impact, to those and the indirect one between them.
_TO_COLUMNS = np.array([[1, -1, 0], [0, 1, 1]])


class Impacts(NamedTuple):
    """Average impacts. `rows` has one for each horizon and, within it, each name."""

    names: tuple[str, ...]
    rows: Array

    def to_frame(self) -> pd.DataFrame:
        codes = np.divmod(np.arange(len(self.rows)), len(self.names))
        index = pd.MultiIndex(
            [HORIZONS, self.names], codes, names=["horizon", "variable"]
        )
        return pd.DataFrame(self.rows, index, _COLUMNS)


def impacts(fitted: Fitted, name_x: tuple[str, ...], simple: bool) -> Impacts:
    """Direct, indirect and total impacts on log y² of a shock and of each regressor.

    `simple` counts feedback through neighbours as indirect, as spreg's option does.

    References
    ----------
    LeSage, J. and Pace, R. K. (2009). Introduction to Spatial Econometrics. CRC Press.
    """
    spec = fitted.spec
    exogenous = spec.positions("beta")
    routes = {(spec.terms[i].network, spec.terms[i].power) for i in exogenous}
    channels = sorted(routes | {(0, 0)})

    def tables(long_run: bool, coefs: Array) -> Array:
        if spec.is_spectral:
            means = _by_spectrum(fitted, coefs, long_run, channels)
        else:
            means = np.array(
                [_by_solving(fitted, c, long_run, channels) for c in coefs]
            )
        if simple:
            own = coefs[:, spec.positions("gamma")].sum(axis=1)
            means[..., 0] = 0
            means[:, 0, 0] = 1 / (1 - long_run * own)
        loadings = np.zeros((len(coefs), 1 + len(name_x), len(channels)))
        loadings[:, 0, 0] = 1
        for i in exogenous:
            term = spec.terms[i]
            channel = channels.index((term.network, term.power))
            loadings[:, 1 + term.column, channel] += coefs[:, i]
        direct, total = np.moveaxis(loadings @ means, -1, 0)
        return np.stack([direct, total - direct, total], axis=-1)

    def with_errors(long_run: bool) -> Array:
        coefs, vm = fitted.estimate.coefs, fitted.estimate.vm
        if not spec.regimes:
            return np.hstack(with_std_err(partial(tables, long_run), coefs, vm))
        means = _for_each_unit(fitted.process, long_run, len(name_x), simple).mean(
            axis=1
        )
        values = means[:2].T @ _TO_COLUMNS
        slopes = _slopes(fitted.process, long_run, len(name_x), simple) @ _TO_COLUMNS
        variances = np.sum(slopes * np.tensordot(vm, slopes, 1), axis=0)
        return np.hstack([values, np.sqrt(variances.clip(0))])

    short = with_errors(False)
    long = with_errors(True) if fitted.persistence < 1 else np.full_like(short, np.nan)
    if np.isinf(fitted.persistence):  # Past its range, rho has no finite multiplier.
        short = long
    return Impacts((SHOCK, *name_x), np.vstack([short, long]))


def _by_spectrum(
    fitted: Fitted, coefs: Array, long_run: bool, channels: list[tuple[int, int]]
) -> Array:
    """The mean diagonal and row sum of the multiplier times each power of W.

    The result is (rows of `coefs`, channels, 2).
    """
    spectrum, powers = fitted.spectra[0], np.array(channels)[:, 1:]
    columns = []
    for quadrature, size in ((spectrum.full, fitted.design.n), (spectrum.mean, 1)):
        if long_run:
            multiplier = long_run_multiplier(fitted.spec, coefs, quadrature.nodes)
        else:
            multiplier = 1 / (1 - coefs[:, -1:] * quadrature.nodes)
        columns.append(
            quadrature.sum(multiplier[:, None] * quadrature.nodes**powers) / size
        )
    return np.stack(columns, axis=-1)


def _by_solving(
    fitted: Fitted, coefs: Array, long_run: bool, channels: list[tuple[int, int]]
) -> Array:
    """The same at one point, for several networks, which share no spectrum."""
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


def unit_impacts(
    fitted: Fitted, name_x: tuple[str, ...], simple: bool
) -> dict[str, Array]:
    """Each unit's impacts, as (n, horizons, variables) arrays.

    ``indirect`` is what it receives when all the other units change, and ``emitted``
    what all of them together receive when it changes alone.
    """
    found = np.full((3, fitted.design.n, len(HORIZONS), 1 + len(name_x)), np.nan)
    for long_run, limit in ((False, np.inf), (True, 1)):
        if not fitted.persistence < limit:  # There is then no finite multiplier.
            break
        found[:, :, int(long_run)] = _for_each_unit(
            fitted.process, long_run, len(name_x), simple
        )
    direct, total, given = found
    return {
        "direct": direct,
        "indirect": total - direct,
        "total": total,
        "emitted": given - direct,
    }


def _first_rounds(process: Process, regressors: int) -> list[Matrix]:
    """What a shock, and then each regressor, adds to log h before any feedback."""
    spec, identity = process.spec, sparse.eye_array(process.n, format="csr")
    rounds = [identity, *[0 * identity] * regressors]
    for i in spec.positions("beta"):
        term = spec.terms[i]
        path = process.networks[term.network].lag(identity, term.power)
        rounds[1 + term.column] = rounds[1 + term.column] + process.scaled(i, path)
    return rounds


def _for_each_unit(
    process: Process, long_run: bool, regressors: int, simple: bool
) -> Array:
    """The diagonals, row sums and column sums of the impacts, (3, n, 1 + k)."""
    probes, ones = unit_probes(process.networks), np.ones(process.n)
    system = process.system(long_run)
    solve, received = solver(system), solver(system.T)(ones)
    found = []
    for first in _first_rounds(process, regressors):
        direct = (
            first.diagonal() / system.diagonal()
            if simple
            else (solve(first @ probes) * probes).sum(axis=1)
        )
        found.append([direct, solve(first @ ones), first.T @ received])
    return np.moveaxis(np.array(found), 0, -1)


def _slopes(process: Process, long_run: bool, regressors: int, simple: bool) -> Array:
    """The mean direct and total impacts' slopes in each coefficient, (k, 1 + x, 2).

    The impacts are A⁻¹B. If a coefficient multiplies D, their slope is A⁻¹DA⁻¹B for a
    lag and A⁻¹D for a regressor. A regime's D has only its own rows of a power of W,
    so each power is worked out once, for every unit.
    """
    spec, system, n = process.spec, process.system(long_run), process.n
    rounds, own = _first_rounds(process, regressors), system.diagonal()
    probes = np.column_stack([unit_probes(process.networks), np.ones(n)])
    solve, left = solver(system), solver(system.T)(probes)
    identity = sparse.eye_array(n, format="csr")

    @cache
    def by_unit(network: int, power: int, variable: int | None) -> Array:
        """For a lag and this variable, or for a regressor if there is none. (2, n)."""
        path = process.networks[network].lag(identity, power)
        right = probes if variable is None else solve(rounds[variable] @ probes)
        products = left * (path @ right)
        direct = products[:, :-1].sum(axis=1)
        if simple:
            gain = 1 if variable is None else rounds[variable].diagonal() / own
            direct = path.diagonal() / own * gain
        return np.array([direct, products[:, -1]]) / n

    slopes = np.zeros((len(spec.terms), len(rounds), 2))
    for i, term in enumerate(spec.terms):
        members = np.ravel(np.ones((n, 1)) * spec.members(term))
        if term.role == "beta":
            slopes[i, 1 + term.column] = (
                by_unit(term.network, term.power, None) @ members
            )
        elif long_run or term.role == "rho":
            slopes[i] = [
                by_unit(term.network, term.power, v) @ members
                for v in range(len(rounds))
            ]
    return slopes


def impulse_response(fitted: Fitted, unit: int, horizon: int) -> tuple[Array, Array]:
    """The response of log h, (n, horizon + 1), when one unit's log ε² rises by 1."""
    shock = np.zeros(fitted.design.n)
    shock[unit] = 1

    def response(coefs: Array) -> Array:
        path = np.column_stack(
            list(fitted.process_at(coefs).responses(shock, horizon + 1))
        )
        # The shock itself is part of log y² but not of log h.
        path[:, 0] -= shock
        return path

    return with_std_err(
        partial(map, response), fitted.estimate.coefs, fitted.estimate.vm
    )
