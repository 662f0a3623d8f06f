"""Tests of a fitted GARCH: for the neighbours' past, and of its residuals.

The neighbours predict a place's volatility whenever a region follows a path of its own,
even if nothing passes between places. So the stricter test, this project's own, first
removes each unit's trend or structural break, its loading on the map's volatility and
its seasons. See docs/verdicts.md.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, gaps_as
from ..numerics.inference import Effect, Verdict, chi_squared
from ..numerics.mixture import best_mix
from ..numerics.smoothing import (
    best_step,
    map_path,
    observed_mean,
    some_units,
)
from .estimator import GarchFit
from .recursion import Recursion, memories_for

NEIGHBOURS = "Neighbours add something"
BEYOND = "Neighbours, beyond trends and common spells"
OWN_LEFT = "Clustering left in time"
NEIGHBOURS_LEFT = "Spillover left"
FALLS_LEFT = "Falls matter more"
MEAN_LEFT = "Serial correlation in y"

# The neighbours' mean square over about this many periods is what is tested.
TESTED_MEMORY = 6
_ROUNDS = 8
_MOST_CELLS = 200_000


class PastTest(NamedTuple):
    """A one-sided test of the share of the variance that the neighbours' past has."""

    share: float
    std_err: float
    dof: float = np.inf
    tests: int = 1

    @property
    def effect(self) -> Effect:
        return Effect.tested(*self[:3], one_sided=True, tests=self.tests)

    @property
    def verdict(self) -> Verdict:
        z = max(self.share / self.std_err, 0)
        return Verdict(z**2, 1, self.effect.p_value)


def neighbours_test(fit: GarchFit) -> PastTest:
    """Wald's test that the neighbours' past adds to the unit's and the map's."""
    positions = fit.recursion.by_source(np.arange(fit.weights.size))[1]
    return PastTest(*fit.inference.total(positions))


def residual_tests(fit: GarchFit) -> dict[str, Verdict]:
    """Score tests of the standardised residuals against their first lag."""
    now = np.nan_to_num(fit.innovations)
    # Bounded terms keep a few outliers from deciding the tests.
    sizes = np.where(
        fit.likelihood.data.seen, fit.likelihood.psi / (2 + fit.likelihood.psi), 0
    )
    size, sign = (
        np.pad(each[:, :-1], ((0, 0), (1, 0))) for each in (sizes, np.sign(now))
    )
    terms = {
        OWN_LEFT: size,
        NEIGHBOURS_LEFT: fit.recursion.neighbours(size),
        FALLS_LEFT: -sign,
    }
    found = {
        name: fit.inference.score_test(term * fit.likelihood.data.seen)
        for name, term in terms.items()
    }
    agreement = (sign * np.sign(now)).mean(axis=0)[1:]
    found[MEAN_LEFT] = (
        agreement.mean() / max(agreement.std(ddof=1), 1e-12) * agreement.size**0.5
    )
    tests = {name: chi_squared(z**2, 1) for name, z in found.items()}
    z = found[FALLS_LEFT]
    return tests | {FALLS_LEFT: Verdict(max(z, 0) ** 2, 1, float(special.ndtr(-z)))}


def beyond_common_causes(
    y: Array, recursion: Recursion, seasonal: Array | None
) -> PastTest:
    """A score test of the neighbours' past, given the unit's own and the map's.

    Parameters
    ----------
    y : ndarray
        (n, t), over each unit's scale and any seasonal factors, with NaN in its gaps.
    recursion : Recursion
        That of the fit, for its network and any leverage.
    seasonal : ndarray or None
        Those factors, (n, t).
    """
    (n, t), seen = y.shape, ~np.isnan(y)
    recursion = replace(recursion, memories=memories_for(t))
    y = _without_step(y, recursion)
    q = _beyond_own_paths(y**2, recursion, seasonal)
    terms = recursion.terms(recursion.series(q, y))
    near = recursion.by_source(np.arange(len(terms)))[1]
    tested = terms[near[np.abs(np.array(recursion.memories) - TESTED_MEMORY).argmin()]]
    terms, rows = np.delete(terms, near, axis=0), some_units(q, _MOST_CELLS)
    weights = best_mix(terms[:, rows][:, seen[rows]], q[rows][seen[rows]])
    g = np.tensordot(weights, terms, 1)
    surprises = (q / g - 1) * seen

    # The errors q/g - 1 are spatially correlated. Filtering out half of that gains most
    # of the power, and relies little on the variance being correctly specified.
    around = recursion.neighbours(surprises)
    shared = np.clip(np.vdot(surprises, around) / np.vdot(around, around), 0, 1) / 2

    def own_part(values: Array) -> Array:
        return (values - shared * recursion.neighbours(values)).ravel()

    known = np.array([own_part(term * seen / g) for term in terms])
    new = own_part(tested * seen / g)
    size = new @ new
    new -= np.linalg.lstsq(known @ known.T, known @ new, rcond=1e-12)[0] @ known
    if new @ new < 1e-9 * size:  # The neighbours are the whole map.
        return PastTest(0.0, np.inf, tests=2)
    by_period = (new * own_part(surprises)).reshape(n, t).sum(axis=0)
    to_share = 1 / (new @ new * weights.sum())
    std_err = max(by_period.std(ddof=1) * t**0.5 * to_share, 1e-300)
    # The paths are estimated, which leaves a little of them. Counting this as one of
    # two tests was found to control the size on every design that we tried.
    return PastTest(by_period.sum() * to_share, std_err, t - 1, tests=2)


def _without_step(y: Array, recursion: Recursion) -> Array:
    """y less each unit's slope on one common trend or break, whichever fits best."""
    known = gaps_as(0, y - observed_mean(y, 1))
    series = _best_change(recursion.neighbours(known)) * ~np.isnan(y)
    sizes = np.maximum(np.square(series).sum(axis=1, keepdims=True), 1e-300)
    return y - (known * series).sum(axis=1, keepdims=True) / sizes * series


def _beyond_own_paths(
    squares: Array, recursion: Recursion, seasonal: Array | None
) -> Array:
    """The squares net of each unit's trend or break and loadings, with gaps filled."""
    q = squares / observed_mean(squares, 1)
    path = map_path(q)
    sizes = np.sqrt(q / path)
    sizes = recursion.neighbours(gaps_as(1, sizes / observed_mean(sizes, 1)))
    series = [_best_change(sizes - sizes.mean(axis=0)), np.log(path)]
    if seasonal is not None:
        logs = np.log(seasonal[some_units(seasonal, _MOST_CELLS)])
        logs -= logs.mean(axis=1, keepdims=True)
        series.append(np.linalg.svd(logs, full_matrices=False)[2][0])
    fitted = _log_linear_fit(q, np.array(series))
    departure = np.exp(fitted - fitted.mean(axis=0))
    q = gaps_as(path, q / departure)
    return q / q.mean(axis=1, keepdims=True)


def _best_change(values: Array) -> Array:
    """The trend or the single step, (t,), that explains most of these (n, t) values."""
    t = values.shape[1]
    values = values - values.mean(axis=1, keepdims=True)
    trend, (position, gain) = np.arange(t) - (t - 1) / 2, best_step(values)
    if np.square(values @ trend).sum() / (trend @ trend) >= gain:
        return trend
    step = 1.0 * (np.arange(t) >= position)
    return step - step.mean()


def _log_linear_fit(q: Array, series: Array) -> Array:
    """log E q for each unit, (n, t), on a constant and on the (count, t) series."""
    series = series - series.mean(axis=1, keepdims=True)
    series /= np.maximum(series.std(axis=1, keepdims=True), 1e-9)
    to_slopes, slopes = np.linalg.pinv(series, 1e-6), np.zeros((len(q), len(series)))
    for _ in range(_ROUNDS):
        ratios = q * np.exp(-slopes @ series)
        level = observed_mean(ratios, 1)
        # Short steps keep a few large squares from throwing the search off.
        slopes += (gaps_as(0, ratios / level - 1) @ to_slopes).clip(-0.5, 0.5)
    logs = slopes @ series
    return logs + np.log(observed_mean(q * np.exp(-logs), 1))
