"""Whether the verdict on the neighbours depends on who they are."""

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
from ..numerics.network import Network
from ..weights import matrices
from ..weights.prepared import Rule, Weights
from .result import OtherMaps

SHUFFLED_MAPS = 19
_MOST_LINKS_TO_WIDEN = 30  # for each unit
_LEAST_CHANGE = 0.1  # of the links


def other_maps(garch: GarchResult) -> OtherMaps:
    """Repeat the test with another definition of neighbours, and on shuffled maps."""
    swings, matrix = garch.swings, garch.swings.networks[0].matrix
    links, description = _other_links(garch)
    matrices.standardize_rows(links)
    inputs = replace(swings.inputs, weights=(Weights(links, None, description),))
    other = fitting.estimate(replace(swings, inputs=inputs), garch.options)
    random = np.random.default_rng(garch.options.seed)
    as_good = 0
    for _ in range(SHUFFLED_MAPS):
        order = random.permutation(len(garch.units))
        shuffled = garch.beyond_test_on(Network(matrix[order][:, order]))
        as_good += shuffled.statistic >= garch.beyond_test.statistic
    return OtherMaps(description, other.neighbours_p, SHUFFLED_MAPS, as_good)


def _other_links(garch: GarchResult) -> tuple[Matrix, str]:
    """The first definition that gives the places other neighbours, but not all."""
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
