"""Find the column that holds the other side's ids, where the user named none."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.ids import as_index, find, keys, locate, match, only_counts, row_numbers
from ...journal import Journal, Routine
from ...messages import listing, option
from ...weights.sources import Source
from ..containers import Match, Table


def join_on_columns(
    table: Table, source: Source, unmatched: str, journal: Journal
) -> Match | None:
    """Join on the ids that both sides hold. None if they hold none."""
    units, ids = table.panel.units, source.ids
    if table.layout == "array" or (table.frame is None and source.frame is None):
        return None
    ours = [units] if table.labelled and not only_counts(units) else []
    theirs = [] if ids is None or only_counts(ids) else [ids]
    declared = [*ours, *theirs]
    ours += _id_columns(table.frame if units.name is None else None)
    theirs += _id_columns(source.frame)
    pairs = [(a, b) for a in ours for b in theirs if _comparable(a, b, declared)]

    joins = [(a, b, rows) for a, b in pairs if (rows := find(a, b)) is not None]
    if not (joins := joins or _partial_join(pairs, table, source, unmatched)):
        return None
    a, b, rows = joins[0]
    for other_a, other_b, other_rows in joins[1:]:
        if not np.array_equal(rows, other_rows):
            raise InputError(
                f"The data can be joined to w by {_called(a, b)} or by "
                f"{_called(other_a, other_b)}, and the two disagree. Give the id "
                "column the same name on both sides, and name it with "
                f"{option('unit')}."
            )
    journal.note(
        Routine(f"The data and the weights were matched by id: {_called(a, b)}.")
    )
    return Match(rows, None if table.labelled else a)


def names_disagree(table: Table, source: Source, rows: Array) -> bool:
    """Whether names or codes that both sides hold pair the units otherwise."""
    for ours, theirs in product(text_ids(table.frame), text_ids(source.frame)):
        if _comparable(ours, theirs, []):
            found = locate(ours, theirs)
            if np.mean(known := found >= 0) >= 0.5 and (found != rows)[known].any():
                return True
    return False


def refuse_other_numbers(units: pd.Index, source: Source, rows: Array) -> None:
    """Refuse ids that match some of the shapes' row numbers, and a column too."""
    for column in _id_columns(source.frame) if units.name is not None else ():
        found = find(units, column)
        if found is not None and not np.array_equal(found, rows):
            raise InputError(
                f"The ids in {units.name!r} could be the shapes' row numbers or their "
                f"column {column.name!r}, and the two disagree. Give the id column the "
                "same name on both sides."
            )


def text_ids(frame: Any) -> list[pd.Index]:
    """The columns of distinct text, such as names or codes."""
    return _id_columns(frame, kinds="O")


def _id_columns(frame: Any, kinds: str = "Oiuf") -> list[pd.Index]:
    """The columns that could be ids: distinct text or whole numbers."""
    found = []
    for name, column in () if frame is None else frame.items():
        kind = "O" if column.dtype.kind in "UT" else column.dtype.kind
        if kind not in kinds or column.dtype.name == "geometry" or column.hasnans:
            continue
        if kind == "f" and (column != column.round()).any():
            continue
        labels = as_index(column, name)
        plain = kind != "O" or labels.inferred_type in ("string", "integer")
        if plain and labels.is_unique:
            found.append(labels)
    return found


def _comparable(a: pd.Index, b: pd.Index, declared: list[pd.Index]) -> bool:
    """Whether agreement between two columns would be more than chance."""
    if a.name is not None and str(a.name).casefold() == str(b.name).casefold():
        return True
    if a.inferred_type == b.inferred_type == "string" and row_numbers(b) is None:
        return True
    # Any small numbers are found in a longer column that counts rows, such as FID.
    is_declared = any(labels is a or labels is b for labels in declared)
    return is_declared and (len(a) == len(b) or row_numbers(b) is None)


def _partial_join(
    pairs: list[tuple[pd.Index, pd.Index]], table: Table, source: Source, unmatched: str
) -> list[tuple[pd.Index, pd.Index, Array]]:
    """Refuse to fall back on position when the ids are there but do not all match."""
    shares = [keys(a[:1000]).isin(keys(b)).mean() for a, b in pairs]
    if shares and max(shares) >= 0.5:
        a, b = pairs[int(np.argmax(shares))]
        owner = source.called if b is source.ids else f"column {b.name!r} of w"
        return [(a, b, match(a, b, owner, unmatched))]
    units = table.panel.units
    named = units.name is not None and row_numbers(units) is None
    if named and (columns := text_ids(source.frame)):
        raise InputError(
            f"The shapes have no column {units.name!r}, and none of their columns "
            f"({listing(repr(column.name) for column in columns)}) holds the data's "
            f"ids ({listing(units, 4)}). Add the ids to the shapes under that name."
        )
    return []


def _called(a: pd.Index, b: pd.Index) -> str:
    ours, theirs = ("the ids" if c.name is None else repr(c.name) for c in (a, b))
    return f"{ours} of the data with {theirs} of w"
