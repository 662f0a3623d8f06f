"""Decide which row of the weights belongs to each unit of the data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError, listing
from ..journal import Journal
from .containers import Table
from .gaps import count_units
from .ids import as_index, find, is_default, match, row_numbers
from .sources import Source

_BUILD_WITH_IDS = (
    "build the weights with the unit ids, as in "
    "Queen.from_dataframe(shapes.set_index(id), use_index=True), or pass the shapes as w"
)


@dataclass(frozen=True, eq=False)
class Match:
    """The weights' row for each unit, and ids for data that had none.

    `rows` is None for the same order, and -1 for a unit that prepared weights dropped.
    """

    rows: Array | None
    units: pd.Index | None = None


def align(table: Table, source: Source, journal: Journal) -> Match:
    """Match by id wherever both sides have ids, and otherwise by position."""
    if source.size is None:
        if table.geometry is None:
            raise InputError(
                "There are no weights, and the data have no geometry to build them "
                "from. Pass w (weights or shapes), or a GeoDataFrame as data=."
            )
        return Match(None)
    prepared = source.prepared
    if (
        prepared
        and prepared.roster is not None
        and len(table.panel.units) > source.size
    ):
        return _through_roster(table, source, prepared.roster, journal)

    found = _match(table, source, source.size, journal)
    if found.rows is not None and len(found.rows) < source.size:
        ids = pd.RangeIndex(source.size) if source.ids is None else source.ids
        spare = count_units(ids.delete(found.rows))
        what = "shapes" if source.matrix is None else "weights"
        journal.warn(f"The {what} have {spare} without data, which were left out.")
    return found


def _through_roster(
    table: Table, source: Source, roster: pd.Index, journal: Journal
) -> Match:
    """Match data that still hold the units that prepared weights have dropped."""
    found = _match(table, replace(source, ids=roster), len(roster), journal)
    present = roster if found.rows is None else roster[found.rows]
    rows = as_index(source.ids).get_indexer(present)
    journal.warn(
        f"Left out {count_units(present[rows < 0])} that the prepared weights had dropped."
    )
    return replace(found, rows=rows)


def _match(table: Table, source: Source, size: int, journal: Journal) -> Match:
    units, ids = table.panel.units, source.ids
    if table.layout != "array" and (found := _by_columns(table, source, journal)):
        return found
    if table.labelled and ids is not None:
        rows = find(units, ids)
        if rows is not None:
            _check_not_positions(table, ids, rows, journal)
            journal.note(_joined(units, ids[rows]))
            return Match(rows)
        if ids.name is not None or row_numbers(ids) is None or size != len(units):
            owner = "the shapes" if source.matrix is None else "the weights"
            return Match(match(units, ids, owner))
    if size != len(units):
        transposed = table.layout != "long" and size == len(table.panel.periods)
        remedy = (
            "Transpose y, so that its rows are the units."
            if transposed
            else (
                "Give both the same units, or give both ids so that they can be joined."
            )
        )
        raise InputError(
            f"The data have {len(units):,} units and {len(table.panel.periods):,} "
            f"periods, but the weights have {size:,} units. {remedy}"
        )
    return _by_position(table, source, journal)


def _joined(units: pd.Index, ids: pd.Index) -> str:
    text = "The data and the weights were matched by id"
    if units.equals(ids):
        return f"{text}."
    pairs = zip(units.tolist(), ids.tolist(), strict=True)
    example = next((f" ({a!r} is {b!r})" for a, b in pairs if a != b), "")
    return f"{text}, ignoring type, leading zeros, case and spaces{example}."


def _check_not_positions(
    table: Table, ids: pd.Index, rows: Array, journal: Journal
) -> None:
    """Weights labelled 0..n-1 may be counting the rows of a reordered wide frame."""
    if table.layout != "wide" or not is_default(ids) or len(rows) != len(ids):
        return
    if (np.diff(rows) > 0).all():
        return
    if table.panel.units.name is None:
        raise _undecided("The data's index", table.panel.units)
    journal.warn(
        f"The weights are labelled 0 to {len(ids) - 1}, which was taken to mean the "
        f"values of {table.panel.units.name!r}. If it counts the rows of the frame "
        f"instead, the result is wrong: {_BUILD_WITH_IDS}."
    )


def _undecided(owner: str, labels: pd.Index) -> InputError:
    return InputError(
        f"{owner} holds row numbers in another order ({listing(labels, 14)}), so matching "
        "by label and by position disagree. To match by label, give the data as a frame "
        "with these ids in a column, and name it with unit=. To match by position, pass "
        "arrays: y as an array and w as w.sparse."
    )


def _by_position(table: Table, source: Source, journal: Journal) -> Match:
    """Pair rows in order, unless another order is as plausible."""
    units, ids = table.panel.units, source.ids
    numbers = None if ids is None or ids.name is not None else row_numbers(ids)
    has_ids = ids is not None and numbers is None
    rows = None
    if ids is not None and numbers is not None and (np.diff(numbers) < 0).any():
        # Text counted from 0 is how GAL files number the rows of a table.
        from_file = ids.inferred_type == "string" and numbers.min() == 0
        if table.layout == "array" or not from_file:
            raise _undecided("The weights' list of ids", ids)
        rows = np.argsort(numbers)
        journal.warn(
            "The weights list their units out of order. Their ids were taken as the "
            "row numbers of the data, counted from 0."
        )

    if not table.labelled:
        text = "The rows of the data and the weights were matched by position"
        if ids is None or not has_ids:
            if rows is None:
                journal.note(f"{text}.")
            return Match(rows)
        text += f": the data must be in the order {', '.join(map(str, ids[:3]))}..."
        if table.layout == "array":
            journal.note(text)
        else:
            journal.warn(f"{text} To join them by id, name the id column with unit=.")
        return Match(None, ids)

    counted = row_numbers(units)
    if table.layout == "long" and counted is not None:
        journal.note("The unit ids were taken as the row numbers of the weights.")
        return Match(rows)
    if counted is not None and (np.diff(counted) < 0).any():
        if units.name is None or ids is not None:
            raise (
                _undecided("The data's list of ids", units)
                if units.name is None
                else _unordered(units)
            )
        raise _unordered(units)
    if not table.in_given_order:
        raise _unordered(units)
    text = (
        "The weights have no unit ids, so they were matched by position: their rows "
        f"must be in the order {', '.join(map(str, units[:3]))}..."
    )
    if counted is not None or table.geometry is not None:
        journal.note(text)  # With shapes, the match is checked on the map.
    else:
        journal.warn(f"{text} To be safe, {_BUILD_WITH_IDS}.")
    return Match(rows)


def _unordered(units: pd.Index) -> InputError:
    return InputError(
        f"The data have unit ids ({listing(units, 4)}) and the weights have none. Their "
        "rows could follow the sorted ids or the order of the data, and the two "
        f"disagree. Sort the data by id if the weights are sorted so, or {_BUILD_WITH_IDS}."
    )


def _by_columns(table: Table, source: Source, journal: Journal) -> Match | None:
    """Join on a column that holds the other side's ids, where none was named."""
    units, ids = table.panel.units, source.ids
    ours = [units] if table.labelled else []
    theirs = [] if ids is None or _only_counts(ids) else [ids]
    if ours and theirs and find(units, theirs[0]) is not None:
        return None
    if units.name is None:
        ours += _id_columns(table.frame)
    theirs += _id_columns(source.frame)

    joins = [
        (a, b, rows)
        for a in ours
        for b in theirs
        if _comparable(a, b, a is units, b is ids) and (rows := find(a, b)) is not None
    ]
    if not joins:
        return None
    (a, b, rows), *others = joins
    for other, _, other_rows in others:
        if not np.array_equal(rows, other_rows):
            raise InputError(
                f"The data can be joined to w by {a.name!r} or by {other.name!r}, and the "
                "two disagree. Give the id column the same name on both sides, and name "
                "it with unit=."
            )
    journal.note(
        f"The data and the weights were matched by id: {_called(a)} of the data with "
        f"{_called(b)} of w."
    )
    return Match(rows, None if table.labelled else a)


def _only_counts(ids: pd.Index) -> bool:
    """Whether ids are merely the row numbers that pandas or libpysal hand out."""
    numbers = None if ids.name is not None else row_numbers(ids)
    return numbers is not None and numbers.min() == 0


def _id_columns(frame: Any) -> Iterator[pd.Index]:
    """The columns that could be ids: distinct text or whole numbers."""
    for name, column in () if frame is None else frame.items():
        kind = column.dtype.kind
        if kind == "f" and not (column % 1 == 0).all():
            continue
        if kind in "iufO" and column.dtype.name != "geometry" and not column.hasnans:
            labels = as_index(column, name)
            if (
                kind != "O" or labels.inferred_type in ("string", "integer")
            ) and labels.is_unique:
                yield labels


def _comparable(a: pd.Index, b: pd.Index, a_is_id: bool, b_is_id: bool) -> bool:
    """Whether a match between two columns would be more than chance."""
    if a.name is not None and str(a.name).casefold() == str(b.name).casefold():
        return True
    if a_is_id and a.name is None and a.dtype.kind == "i" and a.max() < len(b) + 1:
        return False  # An index of row numbers would match any counter, such as FID.
    if a_is_id or b_is_id:
        return a_is_id != b_is_id and (
            b_is_id or row_numbers(b) is None or len(a) == len(b)
        )
    return a.inferred_type == b.inferred_type == "string" and row_numbers(a) is None


def _called(labels: pd.Index) -> str:
    return "the ids" if labels.name is None else repr(labels.name)
