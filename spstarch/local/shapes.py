"""The units and periods that a spell really has, from a rough zone and window."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array, Matrix, gaps_as
from ..numerics.inference import Effect
from ..numerics.smoothing import LARGEST_SQUARE, map_path, observed_mean, smoothed_mean
from .scan import SHORTEST_SPELL

_MOST_ROUNDS = 12
# A spell is what stands out from the rest, so it must leave a rest.
LARGEST_SHAPE = 0.5  # of the units, and of the periods

Kind: TypeAlias = Literal["spell", "trend", "map", "shock"]

# The search chose a spell's two ends and its units to fit, so it must beat a simpler
# account by this much, in twice the log-likelihood.
SPELL_HANDICAP = 8
# The end of a trend must reach into this share of the periods, first or last.
_END = 0.2


class Shape(NamedTuple):
    """Marks for the units, the periods, and the variance over the rest of the map's."""

    units: Array
    periods: slice
    variance_ratio: float


def refined(
    q: Array,
    links: Matrix,
    units: Array,
    periods: slice,
    is_taken: Array,
    is_high: bool,
) -> Shape | None:
    """Choose the units and the periods by turns, each to raise the likelihood.

    Parameters
    ----------
    q : ndarray
        (n, t): the squares over each unit's scale, with NaN in the gaps.
    links : sparse array
        (n, n), which tells the units that may join.
    units, periods
        Where the scan found the spell.
    is_taken : ndarray
        (n, t). Marks the cells of stronger spells, which are gaps in q.
    is_high : bool
        Whether the scan found a spell, or else a calm.

    Returns
    -------
    Shape or None
        None if the squares do not differ from the others in that direction.
    """
    for _ in range(_MOST_ROUNDS):
        relative = over_levels(q, units, periods)
        if (
            (ratio := _mean_inside(relative, units, periods)) > 1
        ) != is_high or ratio == 1:
            return None
        # Twice the log of a cell's likelihood inside the spell over that outside it.
        capped = np.minimum(relative, LARGEST_SQUARE * ratio)
        gains = gaps_as(0, capped * (1 - 1 / ratio) - np.log(ratio))
        is_near = units | (links @ (1.0 * units) > 0)
        chosen = (
            (gains[:, periods].sum(axis=1) > 0)
            & is_near
            & ~is_taken[:, periods].any(axis=1)
        )
        if not 0 < chosen.sum() <= max(LARGEST_SHAPE * len(q), 1):
            chosen = units
        by_period = np.where(
            is_taken[chosen].any(axis=0), -1e9, gains[chosen].sum(axis=0)
        )
        window = _best_window(by_period, periods)
        if window == periods and np.array_equal(chosen, units):
            break
        units, periods = chosen, window
    ratio = _mean_inside(over_levels(q, units, periods), units, periods)
    return (
        Shape(units, periods, ratio) if (ratio > 1) == is_high and ratio != 1 else None
    )


def over_levels(q: Array, units: Array, periods: slice) -> Array:
    """q over each unit's level and the map's path, both from outside the spell."""
    is_outside = ~np.isnan(q)
    is_outside[units, periods] = False
    outside, scale = np.where(is_outside, q, 0), np.ones(len(q))
    by_period, by_unit = 1.0 * is_outside.sum(axis=0), is_outside.sum(axis=1)
    for _ in range(2):
        path = smoothed_mean((1 / scale) @ outside, by_period)
        sums = outside @ (1 / path)
        scale = np.maximum(np.where(by_unit, sums / np.maximum(by_unit, 1), 1), 1e-6)
    return q / (scale[:, None] * path)


def ratio_of(q: Array, shape: Shape, p_value: float) -> Effect:
    """A spell's ratio of volatilities, with an interval that takes its shape as given.

    The periods are the independent pieces. The search has ruled out a ratio of 1.
    """
    relative = over_levels(q, shape.units, shape.periods)[shape.units]
    by_period = observed_mean(relative, 0, np.nan)[0]
    by_period[shape.periods] /= shape.variance_ratio
    inside, count = (
        np.isfinite(by_period[s]).sum() for s in (shape.periods, slice(None))
    )
    std_err = np.nanstd(by_period, ddof=2) * (1 / inside + 1 / (count - inside)) ** 0.5
    log_ratio = Effect.tested(np.log(shape.variance_ratio), std_err, count - 2)
    ends = (0, None) if shape.variance_ratio > 1 else (None, 0)
    return log_ratio._replace(p_value=p_value).through(
        lambda x: np.exp(x.clip(*ends) / 2)
    )


def _mean_inside(relative: Array, units: Array, periods: slice) -> float:
    return max(float(observed_mean(relative[units, periods].ravel(), 0)[0]), 1e-4)


def _best_window(gains: Array, near: slice) -> slice:
    """The periods with the highest sum, among those that overlap `near`."""
    sums, longest = np.append(0, np.cumsum(gains)), int(LARGEST_SHAPE * gains.size)
    middle = (near.start + near.stop) // 2
    start = int(np.argmin(sums[max(middle - longest, 0) : middle + 1])) + max(
        middle - longest, 0
    )
    first = min(max(middle + 1, start + SHORTEST_SPELL), gains.size)
    stop = first + int(np.argmax(sums[first : max(start + longest, first) + 1]))
    is_better = sums[stop] - sums[start] > gains[near].sum()
    return slice(start, stop) if is_better and stop - start >= SHORTEST_SPELL else near


def kind_of(q: Array, shape: Shape) -> Kind:
    """The best account of how a spell's units differed from the others over time.

    q is (n, t): the squares over each unit's scale, with NaN in the gaps.
    """
    if _rests_on_one_period(q, shape):
        return "shock"
    inside, outside = (
        observed_mean(np.sqrt(q[rows]), 0, np.nan)[0]
        for rows in (shape.units, ~shape.units)
    )
    t, path = q.shape[1], map_path(q)
    # A tenth of the usual size keeps zeros from having an endless log.
    floor = 0.1 * np.sqrt(path)
    contrast = np.log((inside + floor) / (outside + floor))
    contrast *= np.sign(shape.variance_ratio - 1)
    known, window = ~np.isnan(contrast), np.zeros(t)
    window[shape.periods] = 1

    def deviance(series: Array) -> float:
        terms = np.column_stack([np.ones(t), series])[known]
        coefs = np.linalg.lstsq(terms, contrast[known], rcond=None)[0]
        squares = np.sum((contrast[known] - terms @ coefs) ** 2)
        # An account that predicts the opposite in these periods explains nothing.
        rises = coefs[1] * (series[shape.periods].mean() - series.mean()) > 0
        return known.sum() * np.log(squares + 1e-300) if rises else np.inf

    accounts: dict[Kind, float] = {
        "spell": deviance(window) + SPELL_HANDICAP,
        "trend": deviance(np.arange(t) / t),
        "map": deviance(np.log(path)),
    }
    if min(shape.periods.start, t - shape.periods.stop) > _END * t:
        del accounts["trend"]
    # A spell's own units lift the map's path, so the rest must have moved the same way.
    logs = np.log([path, map_path(q[~shape.units])])
    if np.prod(logs[:, shape.periods].mean(axis=1) - logs.mean(axis=1)) <= 0:
        del accounts["map"]
    return min(accounts, key=accounts.__getitem__)


def _rests_on_one_period(q: Array, shape: Shape) -> bool:
    """Whether a spell loses most of its log ratio without its largest period."""
    relative = over_levels(q, shape.units, shape.periods)[shape.units, shape.periods]
    by_period = np.sort(observed_mean(relative, 0, np.nan)[0])
    rest = by_period[~np.isnan(by_period)][:-1]
    is_left = rest.sum() > rest.size * shape.variance_ratio**0.5
    return shape.variance_ratio > 1 and not is_left
