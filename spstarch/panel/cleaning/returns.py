"""Turn levels into changes, and notice levels that were passed as changes."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...journal import Journal, Routine
from ...messages import option
from ...numerics.levels import looks_like_levels
from ..containers import Panel
from .closures import as_single_steps, last_known
from .codes import remedy_for, suspects
from .filled import stay_far_from_zero
from .gaps import name_cells
from .unmeasured import Screened

# A smaller relative change is the rounding error of the levels. Its log square would
# be an extreme outlier, so it counts as zero.
NOISE = 16 * np.finfo(float).eps


def take_returns(
    screened: Screened, kind: str, may_have_gaps: bool, journal: Journal
) -> Panel:
    """Replace y by its log changes or differences, and drop the first period."""
    panel, levels = screened.panel, screened.panel.y
    if kind == "log":
        _require_positive(panel)
    earlier, spans = levels[:, :-1], None
    if may_have_gaps and np.isnan(levels).any():
        earlier, spans = last_known(levels)
    if kind == "log":
        changes = _log_changes(earlier, levels[:, 1:])
    else:
        changes = _differences(earlier, levels[:, 1:], panel.name_y)
    what = "log changes" if kind == "log" else "first differences"
    journal.note(
        Routine(f"Turned {panel.name_y} into {what}, which uses up one period.")
    )
    if screened.breaks is not None:
        changes[screened.breaks[:, 1:]] = np.nan
    if spans is not None:
        changes = as_single_steps(
            changes, spans, screened.filled, panel.periods, journal
        )
    x = np.ascontiguousarray(panel.x[:, :, 1:])
    return replace(panel, y=changes, x=x, periods=panel.periods[1:])


def _require_positive(panel: Panel) -> None:
    if (wrong := panel.y <= 0).any():
        codes = [code for code in suspects(panel.y) if code < 0]
        if not codes and stay_far_from_zero(panel.y[wrong.any(axis=1)]).all():
            codes = [0.0]
        if codes:
            raise InputError(
                f"{panel.name_y} is {codes[0]:.7g} in "
                f"{name_cells(panel.y == codes[0], panel)}, which has no logarithm "
                "and looks like a code for a missing value. If it is, "
                f"{remedy_for(codes[0])}."
            )
        raise InputError(
            f"{option('returns', 'log')} needs positive levels, but {panel.name_y} "
            f"is zero or negative in {name_cells(wrong, panel)}. Use "
            f"{option('returns', 'diff')}, or leave returns out if these are "
            "changes already. If such values stand for missing data, replace them "
            "with NaN."
        )


def _log_changes(earlier: Array, levels: Array) -> Array:
    # A plain ratio can overflow, and a difference of large logs loses small changes.
    (old, old_power), (new, new_power) = np.frexp(earlier), np.frexp(levels)
    changes = np.log(new / old)
    changes += (new_power - old_power) * np.log(2)
    changes[np.abs(changes) <= NOISE] = 0
    return changes


def _differences(earlier: Array, levels: Array, name: str) -> Array:
    with np.errstate(over="ignore"):
        changes = levels - earlier
    if np.isinf(changes).any():
        raise InputError(f"The differences of {name} overflow. Use a larger unit.")
    changes[np.abs(changes) <= NOISE * np.abs(levels)] = 0
    return changes


def warn_of_levels(panel: Panel, filtered: bool, journal: Journal) -> None:
    """Warn if y looks like prices or other levels rather than changes."""
    if not filtered and not (panel.y < 0).any():
        other = f", or {option('mean', 'auto')} to remove a mean"
        journal.warn(
            f"{panel.name_y} is never negative, so it looks like levels, but the model "
            f"is for values with mean zero. {_to_changes(panel)}"
            f"{'' if looks_like_levels(panel.y) else other}."
        )
    elif filtered and looks_like_levels(panel.y):
        journal.warn(
            f"{panel.name_y} drifts over time, so it looks like levels, and removing a "
            f"mean may leave the drift in. {_to_changes(panel)}."
        )


def refuse_levels(panel: Panel) -> None:
    if looks_like_levels(panel.y):
        kind, unit = (
            ("diff", "their units") if (panel.y <= 0).any() else ("log", "percent")
        )
        raise InputError(
            f"The data drift over time, so they look like levels, such as prices. "
            f"Volatility is the size of their changes. Use {option('returns', kind)} "
            f"to study changes in {unit}."
        )._mended_by(option("returns", kind))


def _to_changes(panel: Panel) -> str:
    kinds = ("diff",) if (panel.y <= 0).any() else ("log", "diff")
    return f"Pass {option('returns', *kinds)} to model the changes"
