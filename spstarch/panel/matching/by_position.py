"""Match data and weights by position, where one side or both have no ids."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.ids import only_counts, row_numbers
from ...journal import Journal
from ...messages import advice, listing, option
from ...weights.sources import Source
from ..containers import Match, Table
from .by_columns import text_ids


def by_position(table: Table, source: Source, journal: Journal) -> Match:
    """Pair the rows in order, unless another order is as plausible."""
    ids, units = source.ids, table.panel.units
    if table.on_map is not None and (
        table.row_order != "same" or not table.on_map.index.is_monotonic_increasing
    ):
        raise InputError(
            f"{source.description} does not hold the ids in column {units.name!r}, and "
            "the layer and the table list their units in different orders, so its rows "
            f"cannot be matched. To mend that, {_give_ids()}."
        )
    if ids is not None and not only_counts(ids):
        _report_order_of_ids(table, source, ids, journal)
        return Match(None, ids)
    rows = None if ids is None else _rows_by_number(table, ids, journal)

    numbered = table.labelled and row_numbers(units) is not None
    if numbered and table.layout == "long":
        journal.note("The unit ids were taken as the row numbers of the weights.")
        _warn_of_own_order(table, journal)
    elif numbered and _out_of_order(units) and units.name is None:
        raise _undecided("The data's index", units)
    elif (numbered and _out_of_order(units)) or table.row_order != "same":
        raise InputError(
            f"The data have unit ids ({listing(units, 4)}) and the weights have none. "
            "Their rows could follow the sorted ids or the order of the data, and the "
            "two disagree. Sort the data by id if that is the weights' order, or "
            f"{_give_ids()}."
        )
    elif table.geometry is None and (names := _names(table, numbered)) is not None:
        journal.warn(
            "The weights have no unit ids, so they were matched by position. They must "
            f"be in the order {_first(names)} To be safe, {_give_ids()}."
        )
    elif table.geometry is None and (columns := text_ids(source.frame)):
        journal.warn(
            "The data have no unit ids, so they were matched to the shapes by "
            f"position. Their rows must be in the order {_first(columns[0])} To be "
            f"safe, pass a frame and name its ids with {option('unit')}."
        )
    else:
        journal.note("The rows of the data and the weights were matched by position.")
    return Match(rows)


def check_not_positions(
    table: Table, ids: pd.Index, rows: Array, journal: Journal
) -> None:
    """Weights labelled 0..n-1 in order may count the rows of a reordered frame."""
    if len(rows) < len(ids) or not only_counts(ids) or _out_of_order(ids):
        return
    if table.layout == "long":
        _warn_of_own_order(table, journal)
    elif (np.diff(rows) < 0).any():
        if table.panel.units.name is None:
            raise _undecided("The data's index", table.panel.units)
        _warn_numbers_are_ids(table, journal)


def _rows_by_number(table: Table, ids: pd.Index, journal: Journal) -> Array | None:
    """The weights' row for each row of the data, given ids that number rows."""
    if not _out_of_order(ids):
        return None
    numbers = np.asarray(ids, dtype=float)
    # Text that counts from 0 is how a GAL file refers to the rows of a table.
    from_file = ids.inferred_type == "string" and numbers.min() == 0
    if table.layout == "array" or not from_file:
        raise _undecided("The weights' list of ids", ids)
    journal.warn(
        "The weights list their units out of order. Their numbers were taken as the "
        "row numbers of the data, counted from 0."
    )
    return np.argsort(numbers)


def _report_order_of_ids(
    table: Table, source: Source, ids: pd.Index, journal: Journal
) -> None:
    """Say which order unlabelled data must be in to suit labelled weights."""
    text = (
        "The data have no unit ids, so they were matched to the weights by position. "
        f"Their rows must be in the order {_first(ids)}"
    )
    # Several of libpysal's builders sort the ids, whatever the order of the frame.
    maybe_sorted = not (source.rule or source.prepared) and ids.is_monotonic_increasing
    if table.layout == "array" and not maybe_sorted:
        journal.note(text)
    else:
        journal.warn(
            f"{text} To be safe, pass a frame and name its ids with {option('unit')}."
        )


def _warn_of_own_order(table: Table, journal: Journal) -> None:
    if table.row_order == "other":
        _warn_numbers_are_ids(table, journal)


def _warn_numbers_are_ids(table: Table, journal: Journal) -> None:
    if table.geometry is None:  # Otherwise the match is checked on the map.
        journal.warn(
            "The rows of the weights are only numbered, and were taken to follow the "
            "unit ids in rising order. If they follow the order of the frame instead, "
            f"the result is wrong: {_give_ids()}."
        )


def _undecided(owner: str, labels: pd.Index) -> InputError:
    remedy = advice(
        python="To match by label, give the data as a frame with these numbers in a "
        f"column, and name it with {option('unit')}. To match by position, pass y as "
        "an array and w as a matrix, such as w.sparse",
        command="Save the weights file with the unit ids, or give a map layer instead",
    )
    return InputError(
        f"{owner} holds row numbers out of order ({listing(labels, 14)}), so matching "
        f"by label and by position disagree. {remedy}."
    )


def _out_of_order(numbers: pd.Index) -> bool:
    return bool((np.diff(np.asarray(numbers, dtype=float)) < 0).any())


def _names(table: Table, numbered: bool) -> pd.Index | None:
    """Labels of the data's rows that say more than their position, if there are any."""
    if table.labelled and not numbered:
        return table.panel.units
    return next(iter(text_ids(table.frame)), None)


def _first(labels: pd.Index) -> str:
    return f"{listing(labels[:3])}..."


def _give_ids() -> str:
    return advice(
        python="give the weights the unit ids, as Queen.from_dataframe("
        "shapes.set_index(id), use_index=True) does, or pass shapes with the id "
        "column as w",
        command="save the weights file with the unit ids, or give a map layer instead",
    )
