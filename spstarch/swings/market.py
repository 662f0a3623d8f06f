"""The market's swings, from values that have sampling noise.

The swings are the Kalman filter's standardised innovations, each times its unit's
usual volatility. With a steady market they are white noise, however the counts change,
so every test keeps its level. But they show a change in the market's variance only in
part, and `Market.volatility` undoes that damping. See docs/sales.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.network import Network
from ..numerics.smoothing import (
    PATH_MEMORY,
    neighbours_mean,
    observed_mean,
    region_mean,
    season_dummies,
    sums_around,
)
from .auto_mean import FEWEST_CYCLES, SEASONS_HELP
from .kalman import Measured, Observed, Whitened, whiten
from .outliers import find_outliers
from .variances import Scale, estimate_variances

SHARED_SEASONS_HELP = Criterion(
    "Does the whole map's mean have {} seasons?",
    "the fall in Akaike's criterion",
    "above",
    0,
)
# Undoing a stronger damping than this would show only the error of the estimates.
LEAST_SENSITIVITY = 0.2
FAINT_SENSITIVITY = 0.1
_MOST_LAGS = 13


class Source(NamedTuple):
    """What the noise is known from. `step` is that to which levels were rounded."""

    name: Literal["std_err", "counts", "rows", "rounding"]
    returns: str | None
    step: float = 0.0

    @property
    def scale(self) -> Scale:
        """Only the reversal of changes can check the noise, so that takes levels."""
        if self.name == "counts":
            return "own" if self.returns else "common"
        return "rough" if self.returns and self.name != "rounding" else "known"

    def __str__(self) -> str:
        return {
            "std_err": "the standard errors",
            "counts": "the counts",
            "rows": "the number of rows behind each mean and their spread",
            "rounding": f"the rounding to {self.step:g}",
        }[self.name]


@dataclass(frozen=True, eq=False)
class Market:
    """A fit of the market behind noisy values. Panels are (n, t), like the changes.

    Attributes
    ----------
    swings : ndarray
        In the units of y, with NaN in the gaps.
    usual : ndarray
        (n, 1): each unit's usual volatility.
    sensitivity : ndarray
        The share of each swing's variance that moves with the market's.
    noise_share : ndarray
        (n,): the share of the variance of each unit's changes that is noise.
    scale : ndarray
        (n, 1): what the given variances of the noise were multiplied by.
    excess : ndarray
        (n, 1): the mean square of each unit's innovations. Away from 1, it tells how
        far `usual` has been pulled towards that of the other units.
    means : ndarray
        (n, seasons): the mean change in each season.
    coming : ndarray
        (n,): what momentum adds to the next change.
    breaks : ndarray
        Marks the outliers, after which the filter starts afresh.
    p_value : float
        For the hypothesis that there is only noise.
    bound : float or None
        If the noise hides the market, the most that its usual volatility could be.
    """

    source: Source
    swings: Array
    usual: Array
    sensitivity: Array
    noise_share: Array
    scale: Array
    excess: Array
    momentum: float
    means: Array
    coming: Array
    breaks: Array
    p_value: float
    bound: float | None

    @property
    def is_faint(self) -> bool:
        """Whether the noise leaves no test of ups and downs any power."""
        seen = ~np.isnan(self.swings)
        return (
            self.bound is not None
            or np.median(self.sensitivity[seen]) < FAINT_SENSITIVITY
        )

    @property
    def lags(self) -> Array:
        """The market's changes as an autoregression."""
        if self.momentum >= 0:
            return np.array([self.momentum] if self.momentum else [])
        return -((-self.momentum) ** np.arange(1, _MOST_LAGS + 1))

    def future_mean(self, seasons: Array) -> Array:
        """The expected changes in the next periods, which have these seasons."""
        fading = max(self.momentum, 0.0) ** np.arange(seasons.size)
        return self.means[:, seasons] + self.coming[:, None] * fading

    def damping(self, network: Network) -> Array:
        """The sensitivity of a smoothed variance, which draws on its surroundings."""
        own = np.where(np.isnan(self.swings), np.nan, self.sensitivity)
        own = gaps_as(observed_mean(own, 1), own)
        weights = sums_around(np.ones(own.shape[1]), PATH_MEMORY)
        near = neighbours_mean(network, sums_around(own, PATH_MEMORY) / weights)
        return np.maximum(region_mean(network, near), LEAST_SENSITIVITY)

    def volatility(self, of_swings: Array, damping: Array) -> Array:
        """The market's volatility, given an estimate of that of the swings."""
        if self.is_faint:
            return self.usual * np.ones(of_swings.shape)
        return self.usual * np.sqrt(undamped((of_swings / self.usual) ** 2, damping))

    def log_ratio(self, of_swings: Array, damping: Array | float) -> Array:
        """The log of the market's volatility at the end of a trend over its start."""
        start, end = (undamped(np.exp(side * of_swings), damping) for side in (-1, 1))
        return np.log(end / start) / 2

    def continued(self, measured: Measured, seasons: Array) -> "Market":
        """The same fit, having seen more periods. The arguments hold them all."""
        known, t = self.swings.shape[1], measured.changes.shape[1]
        breaks = np.pad(self.breaks, ((0, 0), (0, t - known)))
        measured = measured.less(self.means[:, seasons], self.usual)
        data = measured._replace(noise=measured.noise * self.scale).observed(breaks)
        white = whiten(data, np.empty((0, t)), np.ones(len(breaks)), self.momentum)
        later = np.where(data.is_used, white.series[0], np.nan)[:, known - t :]
        return replace(
            self,
            swings=np.hstack([self.swings, later * self.usual / self.excess**0.5]),
            breaks=breaks,
            sensitivity=white.sensitivity[:, -t:],
            coming=white.coming[0] * self.usual[:, 0],
        )


def undamped(ratio: Array, sensitivity: Array | float) -> Array:
    """The market's variance over its usual, given the same ratio for the swings.

    The swings' is 1 - λ + λ times the market's, for a sensitivity λ. Below 1, a power
    with the same slope stands in for the inverse, which could be negative.
    """
    return np.where(
        ratio >= 1,
        1 + (ratio - 1) / sensitivity,
        np.minimum(ratio, 1) ** (1 / sensitivity),
    )


def fit_market(
    measured: Measured, source: Source, cycles: Sequence[Array], is_required: bool
) -> tuple[Market, Array, list[Decision]]:
    """Tell the market's swings from the noise.

    Parameters
    ----------
    measured : Measured
    source : Source
    cycles : list of ndarray
        The seasons that the mean may have. Each gives every change's season.
    is_required : bool
        Whether the first of them must be used.

    Returns
    -------
    market : Market
    seasons : ndarray
        One of the `cycles`, or all 0.
    decisions : list of Decision
    """
    size, t = np.nanmax(np.abs(measured.changes)), measured.changes.shape[1]
    first = 1.0
    if source.name == "counts":
        # The search starts with half of the variance as noise.
        total = np.median(np.nanvar(measured.changes / size, axis=1))
        first = total / 2 / np.nanmedian(measured.change_noise) * size**2
    measured = measured._replace(noise=measured.noise * first).less(0, size)
    jumps, breaks, totals = _breaks(measured)
    data = measured.observed(breaks)
    mean, decisions = _choose_seasons(data, totals / 3, cycles, is_required)
    seasonal = measured.less(mean.means[:, mean.seasons], 1).observed(breaks)
    own = mean.seasons * (not mean.is_shared)
    found = estimate_variances(seasonal, totals, own, source.scale)
    data = data._replace(noise=data.noise * found.scale[:, None])
    mean = _Mean(data, mean.seasons, mean.is_shared, found.market, found.momentum)
    innovations = np.where(data.is_used, mean.residuals, np.nan)[:, -t:]
    excess = np.maximum(observed_mean(innovations**2, 1), 1e-12)
    usual = np.sqrt(found.market)[:, None] * size
    noise = observed_mean(measured.change_noise, 1)[:, 0] * found.scale
    of_changes = found.market * (
        1 + found.momentum**2 / (1 - max(found.momentum, 0) ** 2)
    )
    market = Market(
        source=source,
        swings=np.where(breaks, jumps, innovations / np.sqrt(excess)) * usual,
        usual=usual,
        sensitivity=mean.white.sensitivity[:, -t:],
        noise_share=noise / (noise + of_changes),
        scale=first * found.scale[:, None],
        excess=excess,
        momentum=found.momentum,
        means=mean.means * size,
        coming=mean.coming * size,
        breaks=breaks,
        p_value=found.p_value,
        bound=None if found.bound is None else found.bound**0.5 * size,
    )
    return market, mean.seasons, decisions + found.decisions


def _breaks(measured: Measured) -> tuple[Array, Array, Array]:
    """The standardised changes, marks for their outliers, and the others' mean square.

    A filter would take an outlier for a move of the market, and so echo it.
    """
    changes = measured.changes - np.nanmedian(measured.changes, axis=1, keepdims=True)
    typical = np.nanmedian(np.abs(changes), axis=1, keepdims=True) ** 2
    noise = gaps_as(0, measured.change_noise)
    standard = changes / np.sqrt(noise + typical + 1e-12 * observed_mean(changes**2, 1))
    breaks = find_outliers(standard).cells
    standard /= np.sqrt(
        np.maximum(observed_mean(np.where(breaks, np.nan, standard**2), 1), 1e-300)
    )
    totals = observed_mean(np.where(breaks, np.nan, changes**2), 1)[:, 0]
    return (
        standard,
        breaks,
        np.maximum(totals, 1e-6 * observed_mean(changes**2, 1)[:, 0] + 1e-100),
    )


class _Mean:
    """Generalised least squares of each unit's drift and any seasons."""

    def __init__(
        self,
        data: Observed,
        seasons: Array,
        is_shared: bool,
        market: Array,
        momentum: float,
    ) -> None:
        self.seasons, self.is_shared = seasons, is_shared
        dummies = season_dummies(seasons).T
        self.white: Whitened = whiten(data, dummies, market, momentum)
        y, x = self.white.series[0], np.moveaxis(self.white.series[1:], 0, -1)
        shared = np.zeros(len(dummies))
        own = x.sum(axis=-1, keepdims=True) if is_shared else x
        inverse = np.linalg.pinv(own, 1e-8)
        if is_shared:
            rest = (x - own @ (inverse @ x)).reshape(-1, len(dummies))
            shared = np.linalg.lstsq(rest, y.ravel(), rcond=1e-8)[0]
        self.means = shared + (inverse @ (y - x @ shared)[..., None])[..., 0]
        self.errors = y - (x @ self.means[..., None])[..., 0]
        leverage = np.einsum("ntk,nkt->nt", own, inverse)
        self.residuals = self.errors / np.sqrt(1 - np.minimum(leverage, 0.95))
        self.coming = self.white.coming[0] - np.einsum(
            "kn,nk->n", self.white.coming[1:], self.means
        )


def _choose_seasons(
    data: Observed, market: Array, cycles: Sequence[Array], is_required: bool
) -> tuple[_Mean, list[Decision]]:
    """Each unit's own seasons if they help the typical unit, or else shared ones."""
    if is_required:
        return _Mean(data, cycles[0], False, market, 0), []
    t, counts = data.values.shape[1] - data.are_levels, data.is_used.sum(axis=1)
    best = plain = _Mean(data, np.zeros(t, int), False, market, 0)
    decisions, most = [], 0.0

    def fall(before: Array, after: Array, cells: Array | int, terms: int) -> Array:
        squares = [
            np.maximum(np.square(each).sum(axis=-1), 1e-300) for each in (before, after)
        ]
        penalty = 2 * (terms - 1) * cells / np.maximum(cells - terms - 1, 0.5)
        return cells * np.log(squares[0] / squares[1]) - penalty

    for seasons in cycles:
        if FEWEST_CYCLES * (terms := np.unique(seasons).size) > t:
            continue
        own, shared = (_Mean(data, seasons, each, market, 0) for each in (False, True))
        totals = plain.errors.sum(axis=0), shared.errors.sum(axis=0)
        found = SHARED_SEASONS_HELP.judge(float(fall(*totals, t, terms)), terms)
        # Seasons would fit a unit with few values perfectly, so it has no say.
        falls = fall(shared.errors, own.errors, counts, terms)
        falls = falls[counts >= FEWEST_CYCLES * terms]
        are_own = SEASONS_HELP.judge(falls.sum() / max(falls.size, 1), terms)
        decisions += [found, are_own]
        if (gain := max(found.value, 0) + max(are_own.value, 0)) > most:
            best, most = own if are_own else shared, gain
    return best, decisions
