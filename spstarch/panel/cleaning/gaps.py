"""Missing, infinite and constant values."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...journal import Journal, Routine
from ...limits import check_enough
from ...messages import count_units, counted, method, option
from ..containers import Panel

FEWEST_OBSERVED = 3
_CELLS_NAMED = 5
_MANY_DROPPED = 0.05
MOST_TO_IMPUTE = 0.3


def name_cells(cells: Array, panel: Panel) -> str:
    """Count the marked cells and name the first few, for a message."""
    count = int(cells.sum())
    rows = np.flatnonzero(cells.any(axis=1))[:_CELLS_NAMED]
    named = ", ".join(
        f"{panel.units[rows[i]]} in {_plain(panel.periods[t])}"
        for i, t in np.argwhere(cells[rows])[:_CELLS_NAMED]
    )
    more = "..." if count > _CELLS_NAMED else ""
    return f"{count:,} of {cells.size:,} cells (unit {named}{more})"


def _plain(period: Any) -> object:
    midnight = isinstance(period, pd.Timestamp) and period == period.normalize()
    return period.date() if midnight else period


def _variables(panel: Panel) -> list[tuple[str, Array]]:
    return [(panel.name_y, panel.y), *zip(panel.name_x, panel.x, strict=True)]


def refuse_infinite(panel: Panel) -> None:
    """Refuse infinite values, whatever the policy for missing ones."""
    for name, values in _variables(panel):
        if (infinite := np.isinf(values)).any():
            raise InputError(
                f"{name} is infinite in {name_cells(infinite, panel)}. This often "
                "comes from dividing by zero or taking its log. Correct these values, "
                "or replace them with NaN."
            )


def usable_units(
    panel: Panel, missing: str, for_gaps: str | None, journal: Journal
) -> Array | None:
    """Apply the `missing` policy. Returns the rows to keep, or None for all.

    `for_gaps` is the policy under which the caller takes gaps, if it has one.
    """
    gaps = [(name, np.isnan(values)) for name, values in _variables(panel)]
    gaps = [(name, cells) for name, cells in gaps if cells.any()]
    if not gaps:
        return None
    if np.isnan(panel.y).all():
        raise InputError(
            f"{panel.name_y} has no values. Check that it is the column you meant."
        )
    if missing == "keep":
        return _observed_enough(panel, journal)
    if missing == "impute":
        _require_observed(panel)
        return None
    if np.isnan(panel.y[:, 0]).all():
        raise InputError(
            f"{panel.name_y} is missing for every unit in the first period, "
            f"{_plain(panel.periods[0])}, as after pct_change() or diff(). Remove that "
            f"period, or pass the levels and use {option('returns', 'log', 'diff')}."
        )
    incomplete = np.any([cells.any(axis=1) for _, cells in gaps], axis=0)
    complete = np.flatnonzero(~incomplete)
    if missing == "raise" or len(complete) < 2:
        where = "; ".join(f"{name} in {name_cells(at, panel)}" for name, at in gaps)
        found = f"Values are missing (NaN): {where}."
        if missing == "drop":
            found = (
                f"{option('missing', 'drop')} leaves {len(complete)} of "
                f"{len(incomplete):,} units, since values are missing: {where}."
            )
        raise _refusal(found, panel, len(complete), for_gaps)
    report = (
        f"Dropped {count_units(panel.units[incomplete])} with missing values. The "
        f"weights link only the other {len(complete):,}."
    )
    if incomplete.mean() > _MANY_DROPPED:
        report += " Losing this many neighbours weakens their measured effect"
        report += f", which {option('missing', for_gaps)} avoids." if for_gaps else "."
    journal.warn(report)
    return complete


def _refusal(
    found: str, panel: Panel, complete: int, for_gaps: str | None
) -> InputError:
    """The error for gaps, with the remedies that suit their number and the model."""
    n, share = len(panel.units), np.isnan(panel.y).mean()
    ways = {}
    if 2 * complete >= max(n, 4):
        ways["drop"] = f"the {complete:,} of {n:,} units that are complete"
    has_scarce = _scarce(panel).any()
    if for_gaps == "keep" or (for_gaps and not has_scarce):
        ways[for_gaps] = (
            "the units with enough values" if has_scarce else "all the units"
        )
    if list(ways) == ["impute"] and share > MOST_TO_IMPUTE:
        text = (
            f"That is {share:.0%}, so prefer {method('ML_STGARCH')}, which takes gaps "
            "as they are, or a range of periods with fewer gaps, to "
            f"{option('missing', 'impute')}."
        )
    else:
        offers = (f"{option('missing', way)} to keep {ways[way]}, " for way in ways)
        text = (
            f"Use {''.join(offers)}{'or ' * bool(ways)}a range of periods without gaps."
        )
        if for_gaps != "keep":
            text += f" {method('ML_STGARCH')} takes gaps as they are."
    remedies = [option("missing", way) for way in ways]
    return InputError(f"{found} {text}")._mended_by(*remedies[:1])


def _scarce(panel: Panel) -> Array:
    return (~np.isnan(panel.y)).sum(axis=1) < FEWEST_OBSERVED


def _require_observed(panel: Panel) -> None:
    if (scarce := _scarce(panel)).any():
        raise InputError(
            f"{panel.name_y} has fewer than {FEWEST_OBSERVED} observed values in "
            f"{count_units(panel.units[scarce])}, too few to impute the rest. Remove "
            f"them from the data, or use {option('missing', 'drop')}, or "
            f"{method('ML_STGARCH')}, which takes gaps as they are."
        )


def _observed_enough(panel: Panel, journal: Journal) -> Array | None:
    """The rows with enough values to have a scale, or None for all."""
    seen = ~(np.isnan(panel.y) | np.isnan(panel.x).any(axis=0))
    if not (scarce := seen.sum(axis=1) < FEWEST_OBSERVED).any():
        return None
    check_enough(int((~scarce).sum()), len(panel.periods))
    journal.warn(
        Routine(
            f"Dropped {count_units(panel.units[scarce])} with fewer than "
            f"{FEWEST_OBSERVED} "
            "values.",
            f"left out {counted(int(scarce.sum()), 'place')} with too few values",
        )
    )
    return np.flatnonzero(~scarce)


def varying_units(panel: Panel, kept: Array | None, journal: Journal) -> Array | None:
    """The rows among `kept`, or among all, whose y changes in size."""
    rows = np.arange(len(panel.units)) if kept is None else kept
    constant = np.intersect1d(_constant_rows(panel.y), rows)
    if not 0 < constant.size < rows.size - 1:
        return kept
    journal.warn(
        Routine(
            f"Dropped {count_units(panel.units[constant])} in which {panel.name_y} is "
            "constant, or changes only its sign. There is no volatility to model "
            "there.",
            f"left out {counted(constant.size, 'place')} with no swings",
        )
    )
    return np.setdiff1d(rows, constant)


def refuse_constant(panel: Panel) -> None:
    """Refuse units whose y never changes in size: they have no volatility to model."""
    if not len(constant := _constant_rows(panel.y)):
        return
    text = (
        f"{panel.name_y} is constant, or changes only its sign, in "
        f"{count_units(panel.units[constant])}. There is no volatility to model there."
    )
    if constant.size >= len(panel.units) - 1:
        raise InputError(f"{text} Check that it is the column you meant.")
    remedy = option("missing", "drop")
    raise InputError(
        f"{text} Remove these units from the data, or use {remedy}, which also drops "
        "units that have gaps."
    )._mended_by(remedy)


def _constant_rows(y: Array) -> Array:
    size = np.abs(y)
    # Most units show in their first two periods that they vary.
    suspects = np.flatnonzero(~(np.abs(size[:, 1] - size[:, 0]) > 1e-9 * size[:, 0]))
    least, most = (f.reduce(size[suspects], axis=1) for f in (np.fmin, np.fmax))
    return suspects[most - least <= 1e-9 * most]
