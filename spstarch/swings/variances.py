"""How much of each unit's variance is the market's, and how much is sampling noise.

One unit's likelihood hardly tells the two apart. So the logs of both variances get
normal priors that are fitted to all the units: this is empirical Bayes. The likelihood
is REML, which allows for each unit's estimated mean. See docs/sales.md.

References
----------
Morris, C. N. (1983). Parametric empirical Bayes inference: theory and applications.
Journal of the American Statistical Association 78(381), 47-55.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import interpolate, optimize, special

from ..arrays import Array
from ..decisions import Criterion, Decision
from ..numerics.inference import SIGNIFICANCE
from ..numerics.smoothing import season_dummies, some_units
from .kalman import Observed, kalman_filter

MOMENTUM_MATTERS = Criterion(
    "Do the market's changes follow their past?",
    "the likelihood ratio over Schwarz's penalty",
    "above",
    1,
)
MARKET_SHOWS = Criterion(
    "Does the market show through the noise?",
    "the p-value of its likelihood ratio",
    "below",
    SIGNIFICANCE,
)
# Standard errors are taken to be right to about this much, in the log of their square.
STD_ERR_DOUBT = 0.15
# They are corrected by no more than this. Any further reversal counts as real.
MOST_CORRECTION = 0.8
# The market's variance is tried at these logs, over that of the unit's changes.
_TRIED, _STEP = np.linspace(-11, 7, 25), 0.1
_LOG_RATIOS = np.arange(_TRIED[0], _TRIED[-1], _STEP)
_MOMENTA = {1: (0.3, 0.55, 0.75, 0.87, 0.95), -1: (-0.3, -0.55, -0.75, -0.9, -0.98)}
_MOST_CELLS = 10_000
# Removing seasons leaves the slow part of the noise, which looks like a market. REML
# allows for that, but it is slow with many seasons and needless with many cycles.
_MOST_SEASONS, _MOST_CYCLES = 12, 10

# The noise is known exactly or roughly, or it is only known to fall with the counts,
# by a common factor or by each unit's own.
Scale: TypeAlias = Literal["known", "rough", "common", "own"]
_VARYING = ("rough", "own")


class Variances(NamedTuple):
    """What the likelihood says.

    Attributes
    ----------
    market, scale : ndarray
        Each unit's variance of the market's shocks, and the factor on its noise.
    p_value : float
        For the hypothesis that there is only noise.
    bound : float or None
        If the noise hides the market, the most that its median variance could be.
    """

    market: Array
    scale: Array
    momentum: float
    p_value: float
    bound: float | None
    decisions: list[Decision]


class _Prior(NamedTuple):
    """Normal priors for the logs of the market's variance and the noise's scale."""

    market: float
    market_spread: float
    scale: float
    scale_spread: float


class _Likelihood:
    """Each unit's likelihood at each ratio of the market's variance to the noise's.

    A factor on both variances can be estimated in closed form. The likelihood of its
    log is nearly normal, so the priors can be integrated out.
    """

    def __init__(
        self, data: Observed, totals: Array, seasons: Array, momentum: float
    ) -> None:
        dummies = season_dummies(seasons).T[np.unique(seasons)]
        terms = len(dummies)
        if terms > _MOST_SEASONS or seasons.size > _MOST_CYCLES * terms:
            dummies = np.ones((1, seasons.size))
        mean = data.regressors(dummies)
        series = np.array(np.broadcast_arrays(*mean[:, None], data.values))
        products = np.zeros((len(series), len(series), _TRIED.size, len(totals)))
        log_determinant = np.zeros(products.shape[2:])
        periods = kalman_filter(
            data, series, np.exp(_TRIED)[:, None] * totals, momentum
        )
        for is_used, step in zip(data.is_used.T, periods, strict=True):
            products += step.errors[:, None] * (step.errors * (is_used / step.variance))
            log_determinant += is_used * np.log(step.variance)
        squares, of_mean, rank = _sweep(products)
        # A season that a unit never has takes nothing from its degrees of freedom.
        count = data.is_used.sum(axis=1) + len(mean) - rank.max(axis=0)
        free = np.maximum(count - terms, 1)
        factor = np.log(squares / free)
        profile = -(log_determinant + of_mean + (count - len(mean)) * factor) / 2
        # These are the mean and the variance of the log of a χ² over its mean.
        factor -= special.digamma(free / 2) - np.log(free / 2)
        error = special.polygamma(1, free / 2)
        # A unit with no more values than terms tells nothing, and gets the prior.
        is_told = count > terms
        spline = interpolate.CubicSpline(
            _TRIED, np.where(is_told, [factor, profile], 0), axis=1
        )
        self.factor, self.profile = spline(_LOG_RATIOS)
        self.ratios = _LOG_RATIOS[:, None] + np.log(totals)
        self.error = np.where(is_told, error + _STEP**2 / 4, 1e6)

    def posterior(self, prior: _Prior) -> tuple[Array, Array, Array]:
        """At each ratio: the log of its weight, and the two logs' expected values."""
        spread = prior.scale_spread**2
        weight = self.profile + _log_normal(
            self.factor - prior.scale, self.error + spread
        )
        trust = spread / (self.error + spread)
        scale, doubt = (
            prior.scale + trust * (self.factor - prior.scale),
            trust * self.error,
        )
        gap, variance = (
            prior.market - scale - self.ratios,
            doubt + prior.market_spread**2,
        )
        scale = scale + gap * doubt / variance
        density = _log_normal(gap, variance)
        # The least ratio stands for all those below it, which look the same.
        below = special.log_ndtr((_STEP / 2 - gap[0]) / np.sqrt(variance))
        density[0] = below + np.log((2 * np.pi) ** 0.5 / _STEP)
        return weight + density, scale + self.ratios, scale

    def of(self, prior: _Prior) -> float:
        """The log of the marginal likelihood."""
        weights = self.posterior(prior)[0]
        top = weights.max(axis=0)
        sums = np.exp(np.maximum(weights - top, -50)).sum(axis=0)
        return float((top + np.log(sums)).sum())


class _Fit(NamedTuple):
    value: float
    prior: _Prior
    momentum: float
    likelihood: _Likelihood


def estimate_variances(
    data: Observed, totals: Array, seasons: Array, scale: Scale
) -> Variances:
    """Split each unit's variance.

    Parameters
    ----------
    data : Observed
        With any seasons taken out of the values.
    totals : ndarray
        (n,): the mean square of each unit's changes.
    seasons : ndarray
        Each change's season if the units had their own, and otherwise all 0.
    scale : {"known", "rough", "common", "own"}
        What is known of the factor on the noise.
    """
    rows = some_units(
        np.where(data.is_used, data.noise, 0) + totals[:, None], _MOST_CELLS
    )
    some, centre = data.take(rows), float(np.median(np.log(totals)))

    def fit(momentum: float, start: _Prior) -> _Fit:
        likelihood = _Likelihood(some, totals[rows], seasons, momentum)
        return _Fit(*_best_prior(likelihood, start, scale), momentum, likelihood)

    start = _Prior(centre - 1, 0.7, 0, 0.3 * (scale in _VARYING))
    plain = fit(0, start)
    # At this prior, the typical unit's market is too small to matter.
    lowest = plain.prior._replace(market=centre + _TRIED[2], market_spread=2)
    without = _best_prior(plain.likelihood, lowest, scale, is_market_fixed=True)[0]
    # A real reversal looks much like noise, and the search could miss it.
    reversing = fit(
        _MOMENTA[-1][-2], start._replace(market=centre, scale=-4 * (scale == "own"))
    )
    best = max(_with_momentum(fit, plain), reversing, key=lambda each: each.value)
    gain = 2 * (best.value - plain.value) / np.log(some.is_used.sum())
    decisions = [MOMENTUM_MATTERS.judge(gain)]
    best = best if decisions[0] else plain
    p_value = float(special.chdtrc(1, max(2 * (best.value - without), 0)))
    decisions.append(MARKET_SHOWS.judge(p_value))
    bound = None if decisions[1] else _upper_bound(best, scale)
    whole = best.likelihood
    if rows.size < len(totals):
        whole, rows = (
            _Likelihood(data, totals, seasons, best.momentum),
            np.arange(len(totals)),
        )
    weights, *logs = whole.posterior(best.prior)
    market, factor = np.exp((special.softmax(weights, axis=0) * logs).sum(axis=1))[
        :, np.argsort(rows)
    ]
    return Variances(market, factor, best.momentum, p_value, bound, decisions)


def _with_momentum(fit: Callable[[float, _Prior], _Fit], plain: _Fit) -> _Fit:
    """The best fit, from steps away from no momentum and then a parabola."""
    fits = [plain]
    for momenta in _MOMENTA.values():
        last = plain
        for momentum in momenta:
            fits.append(fit(momentum, last.prior))
            if fits[-1].value < last.value:
                break
            last = fits[-1]
    fits.sort(key=lambda each: each.momentum)
    top = int(np.argmax([each.value for each in fits]))
    if not 0 < top < len(fits) - 1:
        return fits[top]
    x, y = np.transpose(
        [(each.momentum, each.value) for each in fits[top - 1 : top + 2]]
    )
    curvature, slope, _ = np.polyfit(x, y, 2)
    return fit(-slope / (2 * curvature), fits[top].prior)


def _best_prior(
    likelihood: _Likelihood, start: _Prior, scale: Scale, is_market_fixed: bool = False
) -> tuple[float, _Prior]:
    """The highest marginal likelihood, and the prior that gives it."""
    is_free = np.array(
        [not is_market_fixed, True] + [scale != "known", scale in _VARYING]
    )
    floor = float(np.median(likelihood.ratios[0])) + 1
    bounds: list[tuple[float, float | None]] = [
        (floor, None),
        (_STEP, 10),
        (-20, 5),
        (0.05, None),
    ]
    if scale == "rough":
        bounds[2:] = (-MOST_CORRECTION, MOST_CORRECTION), (0.05, MOST_CORRECTION)

    def prior_at(free: Array) -> _Prior:
        values = np.array(start)
        values[is_free] = free
        return _Prior(*values)

    def loss(free: Array) -> float:
        prior = prior_at(free)
        return (scale == "rough") * (
            prior.scale / STD_ERR_DOUBT
        ) ** 2 / 2 - likelihood.of(prior)

    free = np.array(start)[is_free]
    limits = [each for each, used in zip(bounds, is_free, strict=True) if used]
    free = optimize.minimize(
        loss, free, bounds=limits, options={"gtol": 0.3, "eps": 1e-6}
    ).x
    return -loss(free), prior_at(free)


def _upper_bound(best: _Fit, scale: Scale) -> float:
    """The median variance at which the likelihood has fallen to a twentieth.

    The χ² cut-off would be tighter, but real sales that are steadier than their errors
    imply then rule out a market that is really there.
    """
    prior, values = best.prior, [best.value]
    while values[-1] >= max(values) + np.log(SIGNIFICANCE):
        prior = prior._replace(market=prior.market + 4 * _STEP)
        value, prior = _best_prior(best.likelihood, prior, scale, is_market_fixed=True)
        values.append(value)
    return float(np.exp(prior.market))


def _sweep(products: Array) -> tuple[Array, Array, Array]:
    """The last series' residual sum of squares, the others' log-determinant and rank.

    The first two axes hold the series' sums of products. A series that the earlier
    ones explain, as for a season that a unit never has, counts for nothing.
    """
    floors = 1e-12 * np.einsum("kk...->k...", products) + 1e-300
    log_determinant, rank = np.zeros((2, *floors.shape[1:]))
    for floor in floors[:-1]:
        pivot = np.where(products[0, 0] > 1e3 * floor, products[0, 0], np.inf)
        log_determinant += np.log(np.where(np.isinf(pivot), 1, pivot))
        rank += np.isfinite(pivot)
        products = products[1:, 1:] - products[1:, :1] * (products[:1, 1:] / pivot)
    return np.maximum(products[0, 0], floors[-1]), log_determinant, rank


def _log_normal(gap: Array, variance: Array) -> Array:
    return -(gap**2 / variance + np.log(variance)) / 2
