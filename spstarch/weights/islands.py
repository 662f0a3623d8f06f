"""Units that have no neighbours, and parts of a map that have no link."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Matrix
from ..exceptions import InputError
from ..journal import Journal, Routine
from ..messages import advice, count_units, listing, option
from . import matrices


def treat_islands(
    matrix: Matrix, units: pd.Index, shapes: Any, policy: str, journal: Journal
) -> Matrix:
    islands = np.flatnonzero(matrices.row_sums(matrix) == 0)
    if len(islands) == len(units):
        raise InputError(
            "The weights link none of the units: all are zero. Check them."
        )
    if len(islands) == 0 or policy == "drop":
        return matrix
    found = (
        f"The weights have islands: {count_units(units[islands])} with no neighbour."
    )
    if policy == "keep":
        journal.warn(
            f"{found} They were kept, and in log-ARCH have a spatial lag of zero."
        )
        return matrix
    if policy == "raise":
        raise InputError(f"{found} Use {option('islands', 'nearest', 'drop', 'keep')}.")
    if shapes is None:
        remedy = advice(
            python="Pass a GeoDataFrame as data= or w",
            command="Give a map layer as the first file",
        )
        raise InputError(
            f"{found} {option('islands', 'nearest')} needs their shapes. {remedy}, or "
            f"use {option('islands', 'drop')}."
        )
    from .rules import island_links

    return matrices.add_links(matrix, island_links(shapes, islands, journal))


def report_parts(
    matrix: Matrix, units: pd.Index, is_built: bool, journal: Journal
) -> None:
    """Say so if the links leave the map in separate parts."""
    if not sparse.issparse(matrix) and np.count_nonzero(matrix[0]) == len(units) - 1:
        return
    labels = csgraph.connected_components(sparse.csr_array(matrix), connection="weak")[
        1
    ]
    sizes = np.bincount(labels)
    parts = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    if parts.size < 2:
        return
    named = listing(
        (
            f"{sizes[part]:,} units with {units[labels == part][0]}"
            for part in parts[:4]
        ),
        4,
    )
    text = (
        f"The weights leave the map in {parts.size:,} separate parts, with no link "
        f"between them: {named}{', ...' * (parts.size > 4)}."
    )
    if is_built:
        journal.warn(
            Routine(
                f"{text} If they should touch, restore the units between them, "
                "close the "
                "gap in the shapes, or use nearest neighbours.",
                f"kept the map in {parts.size:,} separate parts",
            )
        )
    else:
        journal.note(text)
