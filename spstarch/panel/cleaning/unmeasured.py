"""Find values that nobody measured, make them gaps where that is safe, and say so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...journal import Doubt, Journal
from ...messages import count_units, option
from ...options import DataOptions
from ..containers import Panel
from ..periods.timeline import period_labels
from . import filled
from .breaks import break_at_end, level_breaks, partial_end
from .closures import without_fillers

# With more than this share filled in, the panel's periods are not those of the data.
MOST_UNMEASURED = 0.5
# Where only a warning is at stake, a larger panel is searched if some of its rows fail.
SCREENED_CELLS = 10_000

_IF_REAL = "If that is real, pass the changes and not the levels."


class Screened(NamedTuple):
    """A panel with gaps for what nobody measured.

    Attributes
    ----------
    filled : ndarray or None
        Marks those gaps, across which time passed as usual, unlike on a closed day.
    breaks : ndarray or None
        Marks the levels that cannot be compared with the one before.
    """

    panel: Panel
    filled: Array | None = None
    breaks: Array | None = None


class _Fault(NamedTuple):
    """Cells, a sentence about them with {} for where they are, and any advice.

    If it is safe to, the cells become gaps, or else the changes into them do.
    """

    cells: Array
    text: str
    advice: str = ""
    is_safe: bool = True
    of_changes: bool = False


def screen(
    panel: Panel, options: DataOptions, journal: Journal, since: int = 0
) -> Screened:
    """Look for such values. The periods before `since` only serve for comparison."""
    takes_gaps = options.missing == options.for_gaps
    mends = takes_gaps and not options.is_published
    if takes_gaps and options.returns is not None:
        panel = replace(panel, y=without_fillers(panel, mends, since, journal))
    y = panel.y
    step = 1 if mends else min(y.size // SCREENED_CELLS, len(y) // 10)
    if step > 1 and not _faults(y[::step], options.returns):
        return Screened(panel)
    gaps, breaks = np.zeros((2, *y.shape), bool)
    is_new, texts = np.arange(y.shape[1]) >= since, []
    for fault in _faults(y, options.returns):
        if not (cells := fault.cells & is_new).any():
            continue
        text = f"{panel.name_y} {fault.text.format(_where(cells, panel))}."
        if mends and fault.is_safe:
            (breaks if fault.of_changes else gaps)[cells] = True
        if not since and gaps.sum() > MOST_UNMEASURED * np.count_nonzero(~np.isnan(y)):
            raise InputError(
                f"{text} So most of the data were not measured, and their volatility "
                "would be that of the filling. Keep only the periods and places that "
                f"were, such as one value a year. {fault.advice}".rstrip()
            )
        text = f"{text} {_outcome(cells, fault, mends, options)}".rstrip()
        texts.append(text if mends and fault.is_safe else Doubt(text))
    for text in texts:
        journal.warn(text)
    if not (gaps.any() or breaks.any()):
        return Screened(panel)
    return Screened(replace(panel, y=np.where(gaps, np.nan, y)), gaps, breaks)


def warn_of_join(changes: Panel, since: int, journal: Journal) -> None:
    """Warn if the first new period is unlike any that the model has seen."""
    cells = np.zeros(changes.y.shape, bool)
    cells[:, since] = break_at_end(changes.y[:, : since + 1])
    if cells.any():
        journal.warn(
            f"Where the new data begin, {changes.name_y} jumps, or changes its scale, "
            f"as it never has before, in {_where(cells, changes)}. The forecasts take "
            "that for real. If the new data have another base or unit, or the earlier "
            "ones were revised, fit the whole of the new release instead."
        )


def _faults(y: Array, returns: str | None) -> list[_Fault]:
    faults = []
    # Huge values may overflow, which only hides them from the search.
    with np.errstate(over="ignore", invalid="ignore"):
        for find in (_unchanging, _standstills, _normals, _interpolated):
            faults.append(fault := find(y, returns is not None))
            y = np.where(fault.cells, np.nan, y) if fault.cells.any() else y
        faults += [_smoothness(y), *_breaks(y, returns), _partial_count(y)]
    return [fault for fault in faults if fault.cells.any()]


def _unchanging(y: Array, are_levels: bool) -> _Fault:
    return _Fault(
        filled.unchanging(y, are_levels),
        "stays unchanged for more periods in a row, or more regularly, than chance "
        "allows in {}, as if carried forward or filled with a constant",
        _IF_REAL * are_levels,
    )


def _standstills(y: Array, are_levels: bool) -> _Fault:
    """Gaps would not do, since the value after the zeros may make up for them."""
    return _Fault(
        filled.standstills(y, are_levels),
        "is zero for more periods in a row, or more regularly, than chance allows in "
        "{}, as if levels were carried forward or gaps filled with zeros",
        "If so, spells may be false. Pass the levels or running totals with "
        f"{option('returns', 'log', 'diff')}, or make those zeros missing.",
        is_safe=False,
    )


def _normals(y: Array, _are_levels: bool) -> _Fault:
    return _Fault(
        filled.normals(y),
        "comes back to exactly the same values in {}, as if gaps were filled with a "
        "mean or a normal",
    )


def _interpolated(y: Array, are_levels: bool) -> _Fault:
    return _Fault(
        filled.interpolated(y, are_levels),
        "lies on straight lines or exact curves in {}, as if interpolated",
    )


def _smoothness(y: Array) -> _Fault:
    return _Fault(
        filled.too_smooth(y),
        "is smoother than measurements are in {}, as if interpolated or smoothed",
        "If so, its volatility there is that of the method, and spells may be false. "
        "Use the values as they were measured.",
        is_safe=False,
    )


def _breaks(y: Array, returns: str | None) -> list[_Fault]:
    found = level_breaks(y)
    jump = "jumps to a lasting new level in {}, as with a new currency, unit or base"
    advice = "If that is the cause, the results are wrong: convert it to one unit"
    if returns == "log":
        sure, mended = _Fault(found.certain, jump, of_changes=True), found.certain
    else:
        trip = "jumps to another level and back in {}, as if in another currency"
        sure = _Fault(found.between, trip)
        mended = found.between | np.roll(found.between, 1, axis=1)
        advice += f", or use {option('returns', 'log')}"
    return [sure, _Fault(found.jumps & ~mended, jump, f"{advice}.", is_safe=False)]


def _partial_count(y: Array) -> _Fault:
    return _Fault(
        partial_end(y),
        "falls by far more than ever before in {}, as if that last period were only "
        "partly counted",
        _IF_REAL,
    )


def _outcome(cells: Array, fault: _Fault, mends: bool, options: DataOptions) -> str:
    """What was done about a fault, or what the user can do."""
    if not fault.is_safe:
        return fault.advice
    count = int(cells.sum())
    what = f"{count:,} {'change' if fault.of_changes else 'value'}{'s' * (count > 1)}"
    if mends:
        return f"Made {'gaps' if count > 1 else 'a gap'} of {what}. {fault.advice}"
    remedy = "correct the data, or leave those places or periods out"
    if options.for_gaps and not options.is_published:
        remedy += f", or use {option('missing', options.for_gaps)} to make gaps"
    return f"If so, {what} can bias the results: {remedy}."


def _where(cells: Array, panel: Panel) -> str:
    ends = np.flatnonzero(cells.any(axis=0))[[0, -1]]
    first, last = period_labels(panel.periods[ends])
    when = f"in {first}" if first == last else f"between {first} and {last}"
    return f"{count_units(panel.units[cells.any(axis=1)])} {when}"
