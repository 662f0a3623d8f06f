"""Prepare spatial weights once, for many fits."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ..exceptions import InputError, require_choice, require_count
from ..journal import Journal
from .columns import labels_in
from .containers import Rule, Weights
from .finishing import Options, Placed, settle
from .sources import RULES, read_source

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
