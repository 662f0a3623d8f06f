"""Finish weights for a set of units: build or subset, treat islands, standardise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Matrix
from ..exceptions import InputError, require_choice
from ..journal import Journal, quietly
from . import matrices
from .containers import Weights
from .gaps import count_units
from .limits import FEWEST_UNITS
from .sources import Source

_ISLANDS = ("nearest", "drop", "keep", "raise", None)


@dataclass(frozen=True)
class Options:
    """The user's choices for weights."""

    standardize: bool
    islands: str | None

    def __post_init__(self) -> None:
        require_choice("standardize", self.standardize, (True, False))
        require_choice("islands", self.islands, _ISLANDS)


@dataclass(frozen=True, eq=False)
class Placed:
    """A source, and its row for each unit of the data. None means the same order."""

    source: Source
    rows: Array | None
    labelled: bool

    def take(self, kept: Array) -> "Placed":
        """The same for the units at these positions."""
        return replace(self, rows=kept if self.rows is None else self.rows[kept])

    @property
    def is_whole(self) -> bool:
        """Whether every row of the source is used, in its own order."""
        rows = self.rows
        return rows is None or np.array_equal(rows, np.arange(self.source.size or 0))

    def shapes(self, units: pd.Index) -> Any:
        """A copy of the source's shapes for these units, or None."""
        shapes = self.source.geometry
        if shapes is None:
            return None
        shapes = shapes if self.rows is None else shapes.iloc[self.rows]
        return shapes.set_axis(units).copy()


def settle(
    placed: Sequence[Placed],
    roster: pd.Index,
    kept: Array | None,
    geometry: Any,
    options: Options,
    journal: Journal,
) -> tuple[tuple[Weights, ...], Array | None]:
    """Finish weights for the `kept` positions of `roster`, or for all if None.

    Returns the weights, and the positions still kept after any islands are dropped.
    """
    islands: list[int] = []
    finished = _finish_all(placed, roster, kept, geometry, options)
    # Dropping an island can leave another unit without neighbours.
    while options.islands == "drop":
        alone = np.any([weights._islands for weights, _ in finished], axis=0)
        if not alone.any():
            break
        kept = np.arange(len(roster)) if kept is None else kept
        islands.extend(kept[alone])
        kept = kept[~alone]
        if len(kept) < FEWEST_UNITS:
            raise InputError('islands="drop" leaves no linked units. Check w.')
        finished = _finish_all(placed, roster, kept, geometry, options)

    results = []
    for (weights, record), part in zip(finished, placed, strict=True):
        if islands:
            dropped = count_units(roster[islands])
            record.warnings.append(f"Dropped {dropped} as islands, with no neighbours.")
        for text in record.notes:
            journal.note(text)
        for text in record.warnings:
            journal.warn(text)
        if weights is not part.source.prepared:
            weights = replace(weights, history=(*record.notes, *record.warnings))
            if kept is not None:
                weights = replace(weights, ids=roster[kept], roster=roster)
        results.append(weights)
    return tuple(results), kept


def _finish_all(
    placed: Sequence[Placed],
    units: pd.Index,
    kept: Array | None,
    geometry: Any,
    options: Options,
) -> list[tuple[Weights, Journal]]:
    if kept is not None:
        units, placed = units[kept], [part.take(kept) for part in placed]
        geometry = None if geometry is None else geometry.iloc[kept]
    return [_finish(part, units, geometry, options) for part in placed]


def _finish(
    placed: Placed, units: pd.Index, geometry: Any, options: Options
) -> tuple[Weights, Journal]:
    """Weights for these units, with a record of what was done to them."""
    source, prepared, policy = placed.source, placed.source.prepared, options.islands
    standardize = options.standardize
    if prepared is not None:
        has_islands = prepared._islands.any()
        if placed.is_whole and not (has_islands and policy in ("nearest", "raise")):
            return prepared, Journal(list(prepared.history))
        standardize, policy = False, policy or ("keep" if has_islands else None)

    record = Journal()
    shapes = geometry if source.geometry is None else placed.shapes(units)
    with quietly():  # The caller may discard these weights and try fewer units.
        if source.rule is None:
            matrix, description = _given_links(placed, record), source.description
        else:
            from .geometry import build_links

            matrix, description = build_links(shapes, source.rule, record)
        policy = policy or ("keep" if source.rule is None else "nearest")
        matrix = _treat_islands(matrix, units, shapes, policy, record)
    matrix = matrices.canonical(matrix)

    # Rows that summed to one must still do so after units or links have changed.
    changed = len(units) != source.size or policy == "nearest" or source.rule
    if not standardize and changed and source.matrix is not None:
        standardize = matrices.is_standardized(source.matrix)
    if standardize:
        if not matrices.is_standardized(matrix):
            record.note("The weights were row-standardised.")
        matrices.standardize_rows(matrix)
    ids = units if placed.labelled else None
    return Weights(matrix, ids, description, shapes, source.rule), record


def _given_links(placed: Placed, record: Journal) -> Matrix:
    """A checked copy of the part of the user's matrix that is needed."""
    source = placed.source
    matrix = matrices.submatrix(source.matrix, None if placed.is_whole else placed.rows)
    if source.prepared is not None:
        record.notes.extend(source.prepared.history)
    if count := matrices.clear_diagonal(matrix):
        record.warn(
            f"The weights had {count:,} non-zero entries on the diagonal, as kernel "
            "weights do. They were set to zero: a unit is not its own neighbour."
        )
    matrices.check_entries(matrix)
    return matrix


def _treat_islands(
    matrix: Matrix, units: pd.Index, shapes: Any, policy: str, record: Journal
) -> Matrix:
    islands = np.flatnonzero(matrices.row_sums(matrix) == 0)
    if len(islands) == len(units):
        raise InputError("The weights link none of the units: all are zero. Check w.")
    if len(islands) == 0 or policy == "drop":
        return matrix
    found = (
        f"The weights have islands: {count_units(units[islands])} with no neighbour."
    )
    if policy == "keep":
        record.warn(f"{found} They were kept, with a spatial lag of zero.")
        return matrix
    if policy == "raise":
        raise InputError(f'{found} Use islands="nearest", "drop" or "keep".')
    if shapes is None:
        raise InputError(
            f'{found} islands="nearest" needs their shapes. Pass a GeoDataFrame as '
            'data= or w, or use islands="drop".'
        )
    from .geometry import island_links

    return matrices.add_links(matrix, island_links(shapes, islands, record))
