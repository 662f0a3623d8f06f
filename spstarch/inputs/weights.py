"""Finish weights for a set of units: build or subset, treat islands, standardise."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arrays import Array, Matrix
from ..exceptions import InputError, require_choice, require_count
from ..journal import Journal, quietly
from . import matrices
from .columns import labels_in
from .containers import Rule, Weights
from .gaps import count_units
from .limits import FEWEST_UNITS
from .sources import RULES, Source, read_source

Islands = Literal["nearest", "drop", "keep", "raise"]


def prepare_weights(
    w: Any,
    *,
    unit: Hashable | None = None,
    standardize: bool = True,
    islands: Islands | None = None,
    rule: Literal["queen", "rook", "knn"] | None = None,
    k: int | None = None,
) -> Weights:
    """Check or build spatial weights once, for use in any number of fits.

    Fits that share the result also share the work on its spectrum.

    Parameters
    ----------
    w : W, Graph, GeoDataFrame, GeoSeries, matrix, DataFrame or path
        Weights, shapes to build them from, or a GAL or GWT file. It is not changed.
    unit : str, optional
        The id column, if `w` is a GeoDataFrame. The default is its index.
    standardize : bool
        Scale each row to sum to one.
    islands : {"nearest", "drop", "keep", "raise"}, optional
        What to do with units that have no neighbours. By default, weights built from
        shapes link them to their nearest unit, and other weights keep them.
    rule : {"queen", "rook", "knn"}, optional
        How to find neighbours among shapes. By default, polygons get queen contiguity
        and points get nearest neighbours.
    k : int, optional
        The number of nearest neighbours, 5 by default. It implies ``rule="knn"``.

    Returns
    -------
    Weights
        Read-only weights, to pass to a model as ``w``.

    Examples
    --------
    >>> prepare_weights([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).matrix.toarray()[0].tolist()
    [0.0, 0.5, 0.5]
    """
    options = Options(standardize, islands)
    journal = Journal()
    source = read_source(w, unit, journal)
    if source.size is None:
        raise InputError(
            "prepare_weights needs weights or shapes. To choose the neighbours, write "
            'prepare_weights(shapes, rule="rook").'
        )
    if source.matrix is not None and (unit, rule, k) != (None, None, None):
        raise InputError("unit=, rule= and k= apply only to shapes. Leave them out.")
    if source.matrix is None:
        if unit is not None:
            labels_in(pd.DataFrame(w), unit, "unit=")
        source = replace(source, rule=_rule(rule, k))
    units = pd.RangeIndex(source.size) if source.ids is None else source.ids
    placed = Placed(source, None, source.ids is not None)
    (weights,), _ = settle([placed], units, None, None, options, journal)
    if weights is w:
        return weights
    return replace(weights, history=(*journal.notes, *journal.warnings))


def _rule(name: str | None, k: int | None) -> Rule:
    require_choice("rule", name, (*RULES, None))
    if k is None:
        return Rule(name)
    require_count("k", k, 1)
    if name not in ("knn", None):
        raise InputError(f'k= goes with rule="knn", not with rule="{name}".')
    return Rule("knn", int(k))


@dataclass(frozen=True)
class Options:
    """The user's choices for weights."""

    standardize: bool
    islands: str | None

    def __post_init__(self) -> None:
        if not isinstance(self.standardize, np.bool_):
            require_choice("standardize", self.standardize, (True, False))
        require_choice(
            "islands", self.islands, ("nearest", "drop", "keep", "raise", None)
        )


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
        """The source's shapes for these units, or None."""
        shapes = self.source.geometry
        if shapes is None:
            return None
        return (
            (shapes if self.rows is None else shapes.iloc[self.rows])
            .set_axis(units)
            .copy()
        )


def settle(
    placed: Sequence[Placed],
    roster: pd.Index,
    kept: Array | None,
    geometry: Any,
    options: Options,
    journal: Journal,
) -> tuple[tuple[Weights, ...], Array | None]:
    """Finish weights for the `kept` positions of `roster`, or for all if None.

    Returns the weights and the positions still kept after any islands are dropped.
    """
    islands: list[int] = []
    while True:
        units = roster if kept is None else roster[kept]
        if len(units) < FEWEST_UNITS:
            raise InputError(
                f"The weights leave {len(units)} linked units. Check that w is not empty."
            )
        shapes = geometry if kept is None or geometry is None else geometry.iloc[kept]
        parts = placed if kept is None else [part.take(kept) for part in placed]
        finished = [_finish(part, units, shapes, options) for part in parts]
        if options.islands != "drop":
            break
        # Dropping a unit can leave another without neighbours.
        alone = np.any([weights._islands for weights, _ in finished], axis=0)
        if not alone.any():
            break
        kept = np.arange(len(roster)) if kept is None else kept
        islands.extend(kept[alone])
        kept = kept[~alone]

    dropped = ()
    if islands:
        text = f"Dropped {count_units(roster[islands])} as islands, with no neighbours."
        journal.warn(text)
        dropped = (text,)
    results = []
    for (weights, record), part in zip(finished, parts, strict=True):
        for text in record.notes:
            journal.note(text)
        for text in record.warnings:
            journal.warn(text)
        if kept is not None and weights is not part.source.prepared:
            history = (*weights.history, *dropped)
            weights = replace(weights, ids=units, roster=roster, history=history)
        results.append(weights)
    return tuple(results), kept


def _finish(
    placed: Placed, units: pd.Index, geometry: Any, options: Options
) -> tuple[Weights, Journal]:
    """Weights for these units, with a record of what was done to them."""
    source, prepared = placed.source, placed.source.prepared
    if prepared is not None and placed.is_whole:
        keeps_islands = options.islands in (None, "keep", "drop")
        if keeps_islands or not prepared._islands.any():
            return prepared, Journal(list(prepared.history))

    record = Journal()
    shapes = geometry if source.geometry is None else placed.shapes(units)
    with quietly():  # The caller may discard these weights and try fewer units.
        matrix, description, standardize = _links(placed, shapes, options, record)
        default = "keep" if source.rule is None else "nearest"
        matrix = _treat_islands(
            matrix, units, shapes, options.islands or default, record
        )
    matrix = matrices.canonical(matrix)
    if standardize:
        if source.rule is not None or not matrices.is_standardized(matrix):
            record.note("The weights were row-standardised.")
        matrices.standardize_rows(matrix)
    ids = units if placed.labelled else None
    history = (*record.notes, *record.warnings)
    return Weights(matrix, ids, description, shapes, source.rule, history), record


def _links(
    placed: Placed, shapes: Any, options: Options, record: Journal
) -> tuple[Matrix, str, bool]:
    """A matrix of our own, its description, and whether to standardise it."""
    source, prepared = placed.source, placed.source.prepared
    standardize = options.standardize and prepared is None
    if source.rule is not None:
        from .geometry import build_links

        matrix, description = build_links(shapes, source.rule, record)
        record.note(f"The weights were built from the shapes: {description}.")
        if prepared is not None:
            standardize = matrices.is_standardized(prepared.matrix)
        return matrix, description, standardize

    # A new copy for each attempt, since the steps below edit it.
    whole = placed.is_whole
    matrix = (
        source.matrix.copy()
        if whole
        else matrices.submatrix(source.matrix, placed.rows)
    )
    if prepared is not None:
        record.notes.extend(prepared.history)
    if count := matrices.clear_diagonal(matrix):
        record.warn(
            f"The weights had {count:,} non-zero entries on the diagonal, as kernel "
            "weights do. They were set to zero: a unit is not its own neighbour."
        )
    matrices.check_entries(matrix)
    # Rows that summed to one must still do so after units or links have changed.
    changed = matrix.shape != source.matrix.shape or options.islands == "nearest"
    if changed and not standardize:
        standardize = matrices.is_standardized(source.matrix)
    return matrix, source.description, standardize


def _treat_islands(
    matrix: Matrix, units: pd.Index, shapes: Any, policy: str, record: Journal
) -> Matrix:
    islands = np.flatnonzero(matrices.row_sums(matrix) == 0)
    if len(islands) == 0 or policy == "drop":
        return matrix
    if len(islands) == len(units):
        raise InputError("The weights link no units: every entry is zero. Check w.")
    found = (
        f"The weights have islands: no neighbours for {count_units(units[islands])}."
    )
    if policy == "keep":
        record.warn(f"{found} They were kept, with a spatial lag of zero.")
        return matrix
    if policy == "raise":
        raise InputError(f'{found} Use islands="nearest", "drop" or "keep".')
    if shapes is None:
        raise InputError(
            f'{found} islands="nearest" needs their shapes: pass a GeoDataFrame as data= '
            'or w, or use islands="drop".'
        )
    from .geometry import island_links

    return matrices.add_links(matrix, island_links(shapes, islands, record))
