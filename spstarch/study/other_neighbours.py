"""A robustness check: does the verdict on the neighbours depend on the weights?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Matrix
from ..exceptions import InputError
from ..garch import fitting
from ..garch.result import GarchResult
from ..journal import Journal
from ..numerics.inference import Effect
from ..weights import matrices
from ..weights.prepared import Rule, Weights

_MOST_LINKS_TO_WIDEN = 30  # for each unit
_LEAST_CHANGE = 0.1  # of the links


def with_other_neighbours(garch: GarchResult) -> tuple[str, Effect]:
    """Another definition of the neighbours, and the effect of their past under it."""
    links, description = _other_links(garch)
    matrices.standardize_rows(links)
    inputs = replace(garch.swings.inputs, weights=(Weights(links, None, description),))
    other = fitting.estimate(replace(garch.swings, inputs=inputs), garch.options)
    return description, other.neighbours


def _other_links(garch: GarchResult) -> tuple[Matrix, str]:
    """Binary weights that differ from the user's, without linking every pair."""
    given = sparse.csr_array(garch.swings.networks[0].matrix)
    n, is_link = given.shape[0], given != 0
    for links, description in _definitions(given, garch.geometry):
        links = sparse.csr_array(links != 0).astype(float)
        changed = (is_link != (links != 0)).nnz
        if changed > _LEAST_CHANGE * given.nnz and 0 < links.nnz < n * (n - 1):
            return matrices.canonical(links), description
    raise InputError("These weights allow no other definition of neighbours.")


def _definitions(links: Matrix, geometry: Any) -> Iterator[tuple[Matrix, str]]:
    n = links.shape[0]
    count = max(round(links.nnz / n), 2)
    if count > min(_MOST_LINKS_TO_WIDEN, n / 2):
        yield links >= np.quantile(links.data, 0.8), "the strongest fifth of the links"
        count = Rule().k
    if geometry is not None:
        from ..weights.rules import build_links

        for k in (count, 2 * count):
            with suppress(InputError):  # Distances need a sound reference system.
                nearest = build_links(geometry, Rule("knn", k), Journal())[0]
                yield nearest, f"the {k} nearest places"
    if links.nnz <= _MOST_LINKS_TO_WIDEN * n:
        wider = sparse.csr_array(links + links @ links)
        matrices.clear_diagonal(wider)
        yield wider, "the neighbours' neighbours added"
