"""Structural breaks of measurement: another unit or base, or a count that is partial.

Each finder takes y, (n, t), with NaN for gaps.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .closures import last_known

# A break is a lasting jump by this factor, and by this many standard deviations.
BREAK_FACTOR, BREAK_SIZE = 1.2, 8
# It is also this many times the panel's next largest jump, so that heavy tails do not
# pass for it. Several breaks need to stand apart by less.
LONE_BREAK, JOINT_BREAK = 3, 2
MOST_BREAKS = 4
UNDONE_FACTOR = 1.5
FEWEST_TOGETHER = 5
# A last period is partial only if it falls below this share of the one before.
PARTIAL_COUNT = 0.8
# A move breaks a record if it is this many times the largest so far.
MAP_RECORD, UNIT_RECORD = 2, 3
SHRUNK_SCALE = 10
FEWEST_FOR_A_RECORD = 8
_REACH = 6
_UPPER_QUARTILE = 1.15  # of the size of a standard normal


class Breaks(NamedTuple):
    """Masks of the cells.

    Attributes
    ----------
    jumps : ndarray
        The first period after each break.
    certain : ndarray
        Those that no market would make: by a power of ten, onto a common value, or
        there and back again.
    between : ndarray
        The stretches from such a jump until the one back.
    """

    jumps: Array
    certain: Array
    between: Array


def level_breaks(y: Array) -> Breaks:
    """Lasting jumps in values that are never negative."""
    found = Breaks(*np.zeros((3, *y.shape), bool))
    if (y < 0).any() or y.shape[1] <= FEWEST_FOR_A_RECORD:
        return found
    logs = np.log(np.where(y > 0, y, np.nan))
    earlier = last_known(logs)[0] if np.isnan(logs).any() else logs[:, :-1]
    changes = np.pad(logs[:, 1:] - earlier, ((0, 0), (1, 0)), constant_values=np.nan)
    sizes = np.abs(changes)
    if not (sizes > np.log(BREAK_FACTOR)).any():
        return found
    scales = _quantile(np.where(sizes > 0, sizes, np.nan), 0.75) / _UPPER_QUARTILE
    # Counts that are small enough to reach zero move by large factors.
    is_unfit = ((sizes > 0).sum(axis=1) < FEWEST_FOR_A_RECORD) | (y == 0).any(axis=1)
    scales[is_unfit] = np.nan
    rows, periods = np.nonzero(sizes > BREAK_SIZE / LONE_BREAK * scales[:, None])
    scores = _lasting_sizes(logs, changes, scales, rows, periods)

    is_break = _stand_apart(scores) & (sizes[rows, periods] > np.log(BREAK_FACTOR))
    is_break &= np.bincount(rows, is_break)[rows] <= MOST_BREAKS
    found.jumps[rows[is_break], periods[is_break]] = True
    _mark_other_units(found, changes, 4 * scales)

    is_large = scores > BREAK_SIZE
    for period in np.flatnonzero(np.bincount(periods[is_large]) >= FEWEST_TOGETHER):
        moved = rows[periods == period]
        sure = moved[is_large[periods == period]]
        # A new base brings the units together, where a shock would scatter them.
        if 2 * logs[sure, period].std() < earlier[sure, period - 1].std():
            if 2 * len(sure) > len(y):
                moved = ~np.isnan(changes[:, period])
            found.jumps[moved, period] = found.certain[moved, period] = True
    return found


def _mark_other_units(found: Breaks, changes: Array, slack: Array) -> None:
    """Mark the jumps that are a power of ten, or are undone, within a unit's slack."""
    rows, at = np.nonzero(found.jumps)
    jumps, slack = changes[rows, at], slack[rows]
    tens = (jumps / np.log(10)).round() * np.log(10)
    found.certain[rows, at] = (tens != 0) & (np.abs(jumps - tens) < slack)
    is_undone = np.abs(jumps[1:] + jumps[:-1]) < 2**0.5 * slack[1:]
    is_undone &= (np.diff(rows) == 0) & (np.abs(jumps[1:]) > np.log(UNDONE_FACTOR))
    for i in np.flatnonzero(is_undone):
        if not found.between[rows[i], at[i] - 1]:
            found.certain[rows[i], at[i : i + 2]] = True
            found.between[rows[i], at[i] : at[i + 1]] = True


def _lasting_sizes(
    logs: Array, changes: Array, scales: Array, rows: Array, periods: Array
) -> Array:
    """The part of each jump that lasts, over the usual change of its unit and time."""

    def median(values: Array, first: int, fewest: int) -> Array:
        columns = periods[:, None] + np.arange(first, first + _REACH)
        near = values[rows[:, None], columns % logs.shape[1]]
        near[(columns < 0) | (columns >= logs.shape[1])] = np.nan
        is_enough = (~np.isnan(near)).sum(axis=1) >= fewest
        return np.where(is_enough, _quantile(near, 0.5), np.nan)

    jumps, sizes = changes[rows, periods], np.abs(changes)
    step = median(logs, 0, 2) - median(logs, -_REACH, 2)
    nearby = np.fmax(median(sizes, -_REACH, 3), median(sizes, 1, 3))
    lasting = np.minimum(np.abs(jumps), step * np.sign(jumps))
    return np.nan_to_num(lasting / np.fmax(scales[rows], nearby))


def _stand_apart(scores: Array) -> Array:
    """Whether each score lies above a wide gap, beneath which are all the others."""
    large = np.sort(scores[scores > BREAK_SIZE])[::-1]
    rest = scores.max(where=scores <= BREAK_SIZE, initial=BREAK_SIZE / LONE_BREAK)
    ratios = np.where(np.arange(len(large)) == 0, LONE_BREAK, JOINT_BREAK)
    is_above_gap = large >= ratios * np.append(large, rest)[1:]
    return scores >= large.min(where=is_above_gap, initial=np.inf)


@np.errstate(divide="ignore", invalid="ignore")
def partial_end(y: Array) -> Array:
    """The last values, if they fall as a total does that is not yet complete."""
    found = np.zeros(y.shape, bool)
    if y.shape[1] < FEWEST_FOR_A_RECORD + 2 or (y < 0).any():
        return found
    if not (y[:, -1] < PARTIAL_COUNT * y[:, -2]).any():
        return found
    changes = np.log(y[:, 1:] / y[:, :-1])
    typical = _quantile(changes.T, 0.5)
    if typical[-1] < np.log(PARTIAL_COUNT) and _over_record(typical[None]) > MAP_RECORD:
        found[:, -1] = ~np.isnan(y[:, -1])
    else:
        falls = changes[:, -1] < np.log(PARTIAL_COUNT)
        falls &= _over_record(changes) > UNIT_RECORD
        found[:, -1] = falls & (falls.sum() >= FEWEST_TOGETHER)
    return found


@np.errstate(divide="ignore", invalid="ignore")
def break_at_end(changes: Array) -> Array:
    """The units whose last change is on another scale than any before it."""
    has_shrunk = _over_record(1 / _typical_sizes(changes)) > SHRUNK_SCALE
    changes = changes - _quantile(changes[:, :-1], 0.5)[:, None]
    if has_shrunk or _over_record(_typical_sizes(changes)) > MAP_RECORD:
        return ~np.isnan(changes[:, -1])
    records = _over_record(changes)
    are_many = np.count_nonzero(records > MAP_RECORD) >= FEWEST_TOGETHER
    return records > (MAP_RECORD if are_many else UNIT_RECORD)


def _typical_sizes(changes: Array) -> Array:
    """One row with each period's median size, among units on their own scales."""
    sizes = np.abs(changes) / _quantile(np.abs(changes[:, :-1]), 0.75)[:, None]
    return _quantile(sizes.T, 0.5)[None]


def _over_record(changes: Array) -> Array:
    """The size of each row's last change over the largest of its earlier ones.

    A record among few is easily broken, so it is raised, to double for the fewest.
    """
    sizes = np.abs(changes[:, :-1])
    counts = (sizes > 0).sum(axis=1)
    records = np.fmax.reduce(sizes, axis=1) * (1 + FEWEST_FOR_A_RECORD / counts)
    return np.where(counts < FEWEST_FOR_A_RECORD, 0, np.abs(changes[:, -1]) / records)


def _quantile(values: Array, share: float) -> Array:
    """Of each row's known values, and many times as quick as `numpy.nanquantile`."""
    ordered, rows = np.sort(values), np.arange(len(values))
    rank = share * np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0)
    low, high = (ordered[rows, f(rank).astype(int)] for f in (np.floor, np.ceil))
    return (low + high) / 2
