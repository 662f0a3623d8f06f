"""Prepare spatial weights once, for many fits."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ..exceptions import InputError, require_choice, require_count
from ..frames.columns import labels_in
from ..journal import Journal
from ..messages import option
from ..options import Islands
from .building import build_weights
from .correlation import by_correlation
from .prepared import Rule, Weights
from .sources import RULES, read_source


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
