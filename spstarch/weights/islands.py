"""Units that have no neighbours."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arrays import Matrix
from ..exceptions import InputError
from ..journal import Journal
from ..messages import advice, count_units, option
from . import matrices

Islands = Literal["nearest", "drop", "keep", "raise"]


def treat_islands(
    matrix: Matrix, units: pd.Index, shapes: Any, policy: str, journal: Journal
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
        journal.warn(f"{found} They were kept, with a spatial lag of zero.")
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
