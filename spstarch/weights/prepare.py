"""Prepare the weights of a set of units: link or subset, treat islands, standardise."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from ..arrays import Array, Matrix
from ..exceptions import InputError, require_choice, require_count
from ..frames.columns import labels_in
from ..journal import Journal, Routine, quietly
from ..limits import FEWEST_UNITS
from ..messages import count_units, option
from ..options import Islands
from . import matrices
from .correlation import by_correlation
from .islands import report_parts, treat_islands
from .prepared import Rule, Weights
from .sources import RULES, Source, read_source


def prepare_weights(
    w: Any,
    *,
    unit: Hashable | None = None,
    standardize: bool = True,
    islands: Islands | None = None,
    rule: Literal["queen", "rook", "knn", "correlation"] | None = None,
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
    rule : {"queen", "rook", "knn", "correlation"}, optional
        How to find neighbours among shapes. By default, polygons get queen contiguity
        and points get nearest neighbours. With "correlation", `w` is the outcome, as
        units by periods, and each unit gets the `k` series most like its own.
    k : int, optional
        The number of neighbours, 5 by default. Alone it implies ``rule="knn"``.

    Returns
    -------
    Weights
        Read-only weights, to pass to a model as ``w``.

    Examples
    --------
    >>> prepare_weights([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).matrix.toarray()[0].tolist()
    [0.0, 0.5, 0.5]
    """
    journal = Journal()
    if rule == "correlation":
        source, unit, rule, k = (
            by_correlation(w, unit, rule_of("knn", k).k, journal),
            None,
            None,
            None,
        )
    else:
        source = read_source(w, unit, journal)
    source.require_clear_ids()
    if source.size is None:
        raise InputError(
            "prepare_weights needs weights or shapes. To choose the neighbours, write "
            'prepare_weights(shapes, rule="rook").'
        )
    if source.matrix is not None and (unit, rule, k) != (None, None, None):
        raise InputError(
            f"{option('unit')}, rule= and {option('k')} apply only to shapes. "
            "Leave them out."
        )
    if source.matrix is None:
        if unit is not None:
            labels_in(pd.DataFrame(w), unit, str(option("unit")))
        source = replace(source, rule=rule_of(rule, k))
    units = pd.RangeIndex(source.size) if source.ids is None else source.ids
    (weights,), _ = build_weights(
        [source],
        units,
        labelled=source.ids is not None,
        standardize=standardize,
        islands=islands,
        journal=journal,
    )
    if weights is w:
        return weights
    return replace(weights, history=(*journal.notes, *journal.warnings))


def rule_of(name: str | None, k: int | None) -> Rule:
    require_choice("rule", name, (*RULES, None))
    if k is None:
        return Rule(name)
    require_count("k", k, 1)
    if name not in ("knn", None):
        raise InputError(f'{option("k")} goes with rule="knn", not with rule="{name}".')
    return Rule("knn", int(k))


def build_weights(
    sources: Sequence[Source],
    roster: pd.Index,
    kept: Array | None = None,
    geometry: Any = None,
    *,
    labelled: bool,
    standardize: bool,
    islands: str | None,
    journal: Journal,
) -> tuple[tuple[Weights, ...], Array | None]:
    """Weights for the `kept` positions of `roster`, or for all if None.

    Returns the weights, and the positions still kept after any islands are dropped.
    """
    require_choice("standardize", standardize, (True, False))
    require_choice("islands", islands, (*get_args(Islands), None))
    dropped: list[int] = []
    while True:  # Dropping an island can leave another unit without neighbours.
        rows = slice(None) if kept is None else kept
        shapes = None if geometry is None else geometry.iloc[rows]
        parts = sources if kept is None else [each.take(kept) for each in sources]
        with quietly():
            built = [
                _build(s, roster[rows], shapes, standardize, islands) for s in parts
            ]
        alone = np.any([weights._islands for weights, _ in built], axis=0)
        if islands != "drop" or not alone.any():
            break
        kept = np.arange(len(roster))[rows]
        dropped.extend(kept[alone])
        kept = kept[~alone]
        if len(kept) < FEWEST_UNITS:
            raise InputError(
                f"{option('islands', 'drop')} leaves no linked units. Check the "
                "weights."
            )
    results = []
    for (weights, record), source in zip(built, sources, strict=True):
        if dropped:
            lost = count_units(roster[dropped])
            record.warnings.append(f"Dropped {lost} as islands, with no neighbours.")
        journal.include(record)
        if weights is not source.prepared:
            weights = replace(
                weights,
                ids=weights.ids if labelled or kept is not None else None,
                history=(*record.notes, *record.warnings),
                roster=None if kept is None else roster,
            )
        results.append(weights)
    return tuple(results), kept


def _build(
    source: Source, units: pd.Index, shapes: Any, standardize: bool, policy: str | None
) -> tuple[Weights, Journal]:
    """Weights for these units, with a record of what was done to them."""
    record = Journal()
    if (prepared := source.prepared) is not None:
        has_islands = prepared._islands.any()
        if source.is_whole and not (has_islands and policy in ("nearest", "raise")):
            return prepared, Journal(list(prepared.history))
        standardize, policy = False, policy or ("keep" if has_islands else None)
    shapes = shapes if source.geometry is None else source.shapes(units)
    if source.rule is None:
        matrix, description = _given_links(source, record), source.description
    else:
        from .rules import build_links

        matrix, description = build_links(shapes, source.rule, record)
    policy = policy or ("keep" if source.rule is None else "nearest")
    matrix = matrices.canonical(treat_islands(matrix, units, shapes, policy, record))
    report_parts(matrix, units, source.rule is not None, record)
    # Rows that summed to one must still do so after units or links have changed.
    changed = len(units) != source.size or policy == "nearest" or source.rule
    if not standardize and changed and source.matrix is not None:
        standardize = matrices.is_standardized(source.matrix)
    if standardize:
        if not matrices.is_standardized(matrix):
            record.note(
                Routine(
                    "The weights were row-standardised.", "row-standardised the weights"
                )
            )
        matrices.standardize_rows(matrix)
    return Weights(matrix, units, description, shapes, source.rule), record


def _given_links(source: Source, record: Journal) -> Matrix:
    """A checked copy of the part of the user's matrix that is needed."""
    matrix = matrices.submatrix(source.matrix, None if source.is_whole else source.rows)
    if source.prepared is not None:
        record.notes.extend(source.prepared.history)
    if count := matrices.clear_diagonal(matrix):
        record.warn(
            f"The weights had {count:,} non-zero entries on the diagonal, as kernel "
            "weights do. They were set to zero: a unit is not its own neighbour."
        )
    matrices.check_entries(matrix)
    return matrix
