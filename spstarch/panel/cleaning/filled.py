"""Values that were filled in. What they share is that others give them away exactly.

Each finder takes y, (n, t), with NaN for gaps, and marks such cells. `are_levels` says
that y will be turned into changes. The values at the ends of a filled stretch are then
kept, since the change between them is real.
"""

import numpy as np
from scipy import ndimage, special

from ...arrays import Array
from ...numerics.levels import rounding_step
from .runs import NEIGHBOURS, RUNS_BY_CHANCE, unlikely_runs

# A whole period is a copy if this share of the units repeat their value, while no more
# than the second share of all other values do.
COPIED_PERIOD, OTHERWISE_COPIED = 0.9, 0.05
FEWEST_COPIES, FEWEST_IN_A_PATTERN = 5, 12
# Fourth differences are 3.2 times the size of second ones in a random walk, and 2.4
# times if even its growth is one. In a spline they are smaller than those.
TOO_SMOOTH = 1.2
SMOOTH_PERIODS = 24
_CYCLES = (4, 7, 12, 52, 365)
_SINGLE_PRECISION = 2e-7


def unchanging(y: Array, are_levels: bool) -> Array:
    """Values that repeat the last: carried forward, or filled with a constant."""
    earlier = _shifted(_carried_forward(y), 1, np.nan)
    if not (is_tie := y == earlier).any():
        return is_tie
    # Counts, totals and rainfall do stay at zero. Zeros among changes are judged apart.
    are_fillers = stay_far_from_zero(y) & (y < earlier).any(axis=1)
    is_tie &= (y != 0) | (are_levels if (y < 0).any() else are_fillers[:, None])
    found = unlikely_runs(np.abs(y - earlier), is_tie, natural=_are_totals(y - earlier))
    # Zeros that come in a rhythm lie between batches, which gaps would leave standing.
    ties = found.lone | (found.ties & (y != 0))
    # One constant is no more real in its first period than in the others.
    firsts = _shifted(found.lone if are_levels else ties, -1, False)
    copies = _copied_periods(is_tie, ~np.isnan(y + earlier))
    return (ties | firsts | copies) & ~np.isnan(y)


def standstills(y: Array, are_levels: bool) -> Array:
    """Zeros among changes or counts, as when the levels behind them stood still."""
    if not (is_zero := y == 0).any():
        return is_zero
    sizes = np.abs(y)
    if are_levels or not (y < 0).any():
        return unlikely_runs(sizes, is_zero, natural=True).ties
    # The lattice of the levels does not show in their log changes, but its step does.
    nonzero = _carried_forward(np.where(sizes > 0, sizes, np.nan))
    least = np.fmin.reduce(nonzero, axis=1)
    nonzero = np.nan_to_num(np.where(np.isnan(nonzero), least[:, None], nonzero))
    steps = ndimage.minimum_filter1d(nonzero, 2 * NEIGHBOURS + 1)
    return unlikely_runs(sizes, is_zero, steps, natural=least == 1).ties


def normals(y: Array) -> Array:
    """A normal in the place of gaps: one value again and again, or the same cycle."""
    ordered = np.sort(y)
    if not (rows := (ordered[:, 1:] == ordered[:, :-1]).sum(axis=1) >= 4).any():
        return np.zeros(y.shape, bool)
    some, found = y[rows], np.zeros(y.shape, bool)
    is_new = (some != _shifted(some, 1, np.nan)) & (some != 0)
    cells = _recurring(some, is_new, RUNS_BY_CHANCE / y.size)
    for cycle in _CYCLES:
        if 2 * cycle <= y.shape[1]:
            sizes = np.abs(some - _shifted(some, cycle, np.nan))
            ties = unlikely_runs(sizes, (sizes == 0) & is_new).ties
            # A whole cycle of them, for a peak may well be the same in every year.
            ties = ndimage.binary_opening(ties, np.ones((1, max(cycle, 8)), bool))
            cells |= ties | _shifted(ties, -cycle, False)
    found[rows] = cells
    return found


def interpolated(y: Array, are_levels: bool) -> Array:
    """Values on a straight line, a path of constant growth or a cubic."""
    step, are_changes = rounding_step(y) or 0, not are_levels and (y < 0).any()
    if are_changes and not step and np.mean(y == 0) > 0.01:
        # These come from rounded levels, whose steps would pass for curves.
        return np.zeros(y.shape, bool)
    errors = step + _SINGLE_PRECISION * np.abs(y)
    # The log changes of a straight line lie nearly on one.
    lines = _on_polynomial(y, errors + are_changes * 1e-3 * np.abs(y), 2)
    if are_levels and not (y <= 0).any():
        lines |= _on_polynomial(np.log(y), errors / y, 2)
    cubics = _on_polynomial(np.where(lines, np.nan, y), errors, 4)
    return (_widened(lines, int(not are_levels)) | _widened(cubics, 2)) & ~np.isnan(y)


def too_smooth(y: Array) -> Array:
    """Stretches that lack the roughness of any measured series, such as splines."""
    found = _smooth_blocks(y)
    if (rows := found.any(axis=1)).any():
        # Quick growth and strong cycles are smooth too, but not what they leave.
        some = y[rows]
        logs = np.log(np.where(some > 0, some, np.nan))
        logs = np.where((some < 0).any(axis=1, keepdims=True), some, logs)
        yearly = _smooth_blocks(logs[:, 12:] - logs[:, :-12])
        found[rows] &= _smooth_blocks(logs) & yearly.any(axis=1, keepdims=True)
    return found


def stay_far_from_zero(y: Array) -> Array:
    """Whether each unit is far from zero, as prices are, apart from any zeros."""
    others = np.where(y == 0, np.nan, y)
    least, most = (f.reduce(others, axis=1) for f in (np.fmin, np.fmax))
    # The least count above zero is 1, however few there are.
    return (least > most / 10) & (least != 1)


def _are_totals(changes: Array) -> Array:
    """Whether each unit is a running count, which rests between events."""
    least = np.fmin.reduce(np.where(changes == 0, np.nan, changes), axis=1)
    return (least == 1) | (least == 2)


def _smooth_blocks(y: Array) -> Array:
    found, t = np.zeros(y.shape, bool), y.shape[1]
    if count := max(t - 4, 0) // SMOOTH_PERIODS:
        second = np.diff(y, 2)
        edges = np.linspace(0, t - 4, count + 1).astype(int)
        rough, curved = (
            np.add.reduceat(np.abs(each), edges[:-1], axis=1)
            for each in (np.diff(second, 2), second[:, 1:-1])
        )
        found[:, 2:-2] = (rough < TOO_SMOOTH * curved).repeat(np.diff(edges), axis=1)
    return found


def _on_polynomial(y: Array, errors: Array, order: int) -> Array:
    """Unlikely runs of differences of this order that are zero but for `errors`."""
    found, middle = np.zeros(y.shape, bool), np.s_[:, order // 2 : -order // 2]
    if y.shape[1] <= order:
        return found
    sizes, limits = np.abs(np.diff(y, order)), 0.99 * 2 ** (order - 1) * errors[middle]
    if np.count_nonzero(is_tie := sizes < limits) < 3:
        return found
    # A unit that is mostly flat at this precision would pass for any curve.
    moves = (np.abs(np.diff(y)) > 2 * errors[:, 1:]).sum(axis=1)
    is_tie &= (moves > (~np.isnan(y)).sum(axis=1) / 10)[:, None]
    # A standstill is a straight line too, but has been judged already.
    is_flat = (y == _shifted(y, 1, np.nan)) & (y == _shifted(y, -1, np.nan))
    is_flat = (is_flat & ((y == 0) | (not (y < 0).any())))[middle]
    sizes[is_flat] = np.nan
    ties = unlikely_runs(sizes, is_tie & ~is_flat, 2 * limits).ties
    found[middle] = ties | _in_the_same_periods(ties, is_tie)
    return found


def _in_the_same_periods(found: Array, is_tie: Array) -> Array:
    """The rest of a pattern of ties, of which rounding left only parts to be found."""
    if not (rows := found.any(axis=1)).any():
        return found
    pattern = is_tie[rows].mean(axis=0) >= COPIED_PERIOD
    if not FEWEST_IN_A_PATTERN <= pattern.sum() < len(pattern):
        return found
    shares = is_tie[:, pattern].mean(axis=1), is_tie[:, ~pattern].mean(axis=1)
    return (
        is_tie & pattern & ((shares[0] >= COPIED_PERIOD) & (shares[1] < 0.5))[:, None]
    )


def _recurring(y: Array, is_new: Array, chance: float) -> Array:
    """Values that a unit comes back to far more often than to those beside them."""
    ordered = np.sort(np.where(is_new, y, np.nan))
    firsts = np.flatnonzero(ordered != _shifted(ordered, 1, np.nan))
    visits = np.diff(firsts, append=ordered.size)
    rows, values = firsts // y.shape[1], ordered.ravel()[firsts]
    often = np.flatnonzero(visits >= FEWEST_COPIES)
    window = np.clip(often[:, None] + np.r_[-5:0, 1:6], 0, len(firsts) - 1)
    is_beside = (rows[window] == rows[often, None]) & ~np.isnan(values[window])
    # The mean of a Poisson count is at most twice its mean excess over one.
    excess = ((visits[window] - 1) * is_beside).sum(axis=1)
    expected = (2 * excess + 1) / np.maximum(is_beside.sum(axis=1), 1)
    # A floor or a ceiling is visited often too, but has no values on one side.
    is_inside = is_beside.all(axis=1) & (window[:, 0] > 0) & (window[:, -1] > often)
    odd = often[is_inside & (special.pdtrc(visits[often] - 2, expected) < chance)]
    found = np.zeros(y.shape, bool)
    for row, value in zip(rows[odd], values[odd], strict=True):
        found[row] |= y[row] == value
    return found


def _copied_periods(is_tie: Array, is_known: Array) -> Array:
    ties, known = is_tie.sum(axis=0), is_known.sum(axis=0)
    is_copy = (ties >= COPIED_PERIOD * known) & (ties >= FEWEST_COPIES)
    is_odd = ties[~is_copy].sum() < OTHERWISE_COPIED * known[~is_copy].sum()
    return is_tie & is_copy & is_odd


def _carried_forward(y: Array) -> Array:
    if not (is_gap := np.isnan(y)).any():
        return y
    latest = np.maximum.accumulate(np.where(is_gap, 0, np.arange(y.shape[1])), axis=1)
    return np.take_along_axis(y, latest, axis=1)


def _shifted(values: Array, periods: int, fill: float) -> Array:
    moved = np.roll(values, periods, axis=1)
    moved[:, slice(periods) if periods > 0 else slice(periods, None)] = fill
    return moved


def _widened(cells: Array, reach: int) -> Array:
    if not (reach and cells.any()):
        return cells
    return ndimage.binary_dilation(cells, np.ones((1, 2 * reach + 1), bool))
