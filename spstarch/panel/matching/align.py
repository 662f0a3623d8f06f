"""Decide which row of the weights belongs to each unit of the data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.ids import as_index, find, how_to_pair, match, only_counts, row_numbers
from ...journal import Journal, Routine
from ...messages import count_units, counted, listing
from ...weights.sources import NO_WEIGHTS, Source
from ..containers import Match, Table
from .by_columns import join_on_columns, names_disagree, refuse_other_numbers
from .by_position import by_position, check_not_positions


def align(
    table: Table,
    sources: list[Source],
    layer: Source | None,
    unmatched: str,
    journal: Journal,
) -> tuple[Table, list[Source]]:
    """Give each source its rows, and the table the ids and shapes that it lacks."""
    matched: list[Source] = []
    for source in [layer, *sources] if layer else sources:
        source = source.with_islands(table.panel.units)
        found = _rows_in(table, source, unmatched, journal)
        matched.append(replace(source, rows=found.rows))
        if found.units is not None:
            table = replace(
                table, panel=replace(table.panel, units=found.units), labelled=True
            )
        if found.rows is not None and (found.rows < 0).any():
            kept = np.flatnonzero(found.rows >= 0)
            table, matched = table.take(kept), [each.take(kept) for each in matched]
        if source is layer:
            layer = matched.pop()
            on_map = pd.Series(as_index(layer.ids)).iloc[layer.rows]
            table = replace(
                table, geometry=layer.shapes(table.panel.units), on_map=on_map
            )
    if (order := _order_of_prepared(matched)) is not None:
        table, matched = table.take(order), [each.take(order) for each in matched]
    units = table.panel.units
    geometry = None if table.geometry is None else table.geometry.set_axis(units).copy()
    for source in matched:
        geometry = source.shapes(units) if geometry is None else geometry
    return replace(table, geometry=geometry), matched


def _order_of_prepared(sources: list[Source]) -> Array | None:
    """The units in the order of the first prepared weights, so that they stay valid."""
    found = [source.rows for source in sources if source.prepared]
    moved = [rows for rows in found if rows is not None]
    if not moved:
        return None
    as_given = np.arange(len(moved[0]))
    order = as_given if found[0] is None else np.argsort(found[0])
    return None if np.array_equal(order, as_given) else order


def _rows_in(table: Table, source: Source, unmatched: str, journal: Journal) -> Match:
    """Match by id wherever both sides have ids, and otherwise by position."""
    if source.size is None:
        if table.geometry is None:
            raise InputError(NO_WEIGHTS)
        return Match(None)
    source.require_clear_ids(table.panel.units if table.labelled else None)
    roster = source.prepared.roster if source.prepared else None
    if roster is not None and not _fits(table, source):
        return _through_roster(table, source, roster, unmatched, journal)

    found = _match(table, source, source.size, unmatched, journal)
    if found.rows is not None:
        lost = found.rows < 0
        units = table.panel.units if found.units is None else found.units
        ids = pd.RangeIndex(source.size) if source.ids is None else source.ids
        spare = ids.delete(found.rows[~lost])
        if lost.any():
            journal.warn(
                Routine(
                    f"Left out {count_units(units[lost])} that the data have and "
                    f"{source.called} lack.{how_to_pair(units[lost], spare)}",
                    f"left out {counted(int(lost.sum()), 'place')} not on the map",
                )
            )
        if len(spare):
            journal.warn(
                Routine(
                    f"Left out {count_units(spare)} that {source.called} have and the "
                    "data lack."
                    + (
                        " If both are of the same area, they may be different "
                        "editions of "
                        "its regions, whose codes differ."
                    )
                    * bool(lost.sum() > 0.1 * source.size),
                    f"left out {counted(len(spare), 'shape')} with no data",
                )
            )
    if source.set_aside is not None:
        journal.warn(
            Routine(
                f"Left out {len(source.set_aside):,} shapes whose id is repeated or "
                f"missing ({listing(source.set_aside.unique())}).",
                f"left out {counted(len(source.set_aside), 'shape')} with no clear id",
            )
        )
    unsure = source.ids is None or only_counts(source.ids) or not table.labelled
    if unsure and table.geometry is not None and source.matrix is not None:
        from ...weights.rules import warn_if_scattered

        warn_if_scattered(source.matrix, found.rows, table.geometry, journal)
    return found


def _fits(table: Table, source: Source) -> bool:
    units = table.panel.units
    if table.labelled:
        return find(units, as_index(source.ids)) is not None
    return len(units) == source.size


def _through_roster(
    table: Table, source: Source, roster: pd.Index, unmatched: str, journal: Journal
) -> Match:
    """Match data that still hold units that prepared weights have dropped."""
    found = _match(table, replace(source, ids=roster), len(roster), unmatched, journal)
    present = roster if found.rows is None else roster[found.rows]
    rows = as_index(source.ids).get_indexer(present)
    if found.rows is not None:
        present, rows = table.panel.units, np.where(found.rows < 0, -1, rows)
    if (rows < 0).any():
        journal.warn(
            f"Left out {count_units(present[rows < 0])} that the prepared weights had "
            "dropped."
        )
    return replace(found, rows=rows)


def _match(
    table: Table, source: Source, size: int, unmatched: str, journal: Journal
) -> Match:
    units, ids = table.panel.units, source.ids
    rows = find(units, ids) if table.labelled and ids is not None else None
    # Row numbers can agree by chance, so an id column outranks them.
    sure = rows is not None and ids is not None and not only_counts(ids)
    if sure and _are_left_over(table, source, rows):
        table, source = replace(table, labelled=False), replace(source, ids=None)
        return _match(table, source, size, unmatched, journal)
    if not sure and (joined := join_on_columns(table, source, unmatched, journal)):
        return joined
    if ids is not None and rows is not None:
        if not sure:
            refuse_other_numbers(units, source, rows)
        check_not_positions(table, ids, rows, journal)
        journal.note(_how_matched(units, ids[rows]))
        return Match(rows)
    if (
        ids is not None
        and table.labelled
        and (not only_counts(ids) or (unmatched == "drop" and _count_alike(units, ids)))
    ):
        rows = match(units, ids, source.called, unmatched)
        journal.note(_how_matched(units[rows >= 0], ids[rows[rows >= 0]]))
        return Match(rows)
    if size != len(units):
        periods = len(table.panel.periods)
        remedy = "Give both the same units, or the same ids to join them by."
        if table.layout != "long" and size == periods:
            remedy = "Transpose y, so that its rows are the units."
        raise InputError(
            f"The data have {len(units):,} units and {periods:,} periods, but "
            f"{source.called} have {size:,} units. {remedy}"
        )
    return by_position(table, source, journal)


def _are_left_over(table: Table, source: Source, rows: Any) -> bool:
    """Whether both sides' ids are only the row numbers that a filter left behind."""
    both = table.panel.units, pd.Index(source.ids)
    are_numbers = all(ids.name is None and ids.dtype.kind in "iu" for ids in both)
    return are_numbers and names_disagree(table, source, rows)


def _count_alike(units: pd.Index, numbers: pd.Index) -> bool:
    """False if one side counts from 0 and the other from 1, which shifts every unit."""
    ours, theirs = row_numbers(units), row_numbers(numbers)
    return ours is None or theirs is None or ours.min() == theirs.min()


def _how_matched(units: pd.Index, ids: pd.Index) -> str:
    text = "The data and the weights were matched by id"
    pairs = () if units.equals(ids) else zip(units.tolist(), ids.tolist(), strict=True)
    for ours, theirs in pairs:
        if ours != theirs:
            return (
                f"{text}, ignoring type, leading zeros, case, spaces and a state's 000 "
                f"({ours!r} is {theirs!r})."
            )
    return Routine(f"{text}.")
