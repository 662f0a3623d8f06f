"""Any mix of layout, id type and row order gives the clean inputs or a refusal."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph

from spstarch import InputError
from spstarch.weights.prepare import prepare_weights
from tests.panel.support import (
    BINARY,
    IDS,
    X_COLUMNS,
    Y_COLUMNS,
    N,
    assert_clean,
    labelled_w,
    long_frame,
    run,
    run_long,
    says,
    shapes,
    shuffled,
    wide_frame,
)

CODES = [1001 + 37 * i % 400 for i in range(N)]
# Each list holds spellings of the same ids.
SPELLINGS = [
    [IDS, [name.upper() for name in IDS], [f"{name} " for name in IDS]],
    [CODES, [f"{code:05d}" for code in CODES], [float(code) for code in CODES]],
    [list(range(N)), [str(i) for i in range(N)]],
    [list(range(1, N + 1)), [f"{i:02d}" for i in range(1, N + 1)]],
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_data(rng, ids):
    """Arguments for y and x in a random layout and row order."""
    seed = rng.integers(1000)
    long = shuffled(long_frame(ids), seed)
    long["id"] = long["id"].astype(pick(rng, [long["id"].dtype, object, "category"]))
    wide = shuffled(wide_frame(ids), seed)
    stacked, indexed = long.set_index(["id", "year"]), wide.set_index("id")
    columns = list(rng.permutation(Y_COLUMNS))
    layouts = [
        {"y": "r", "x": ["a", "b"], "data": long, "time": "year"},
        {"y": "r", "x": ["a", "b"], "data": stacked},
        {"y": stacked["r"], "x": shuffled(stacked[["a", "b"]])},
        {"y": columns, "x": X_COLUMNS, "data": wide},
        {"y": columns, "x": X_COLUMNS, "data": indexed},
        {"y": indexed[columns], "x": [shuffled(indexed[c]) for c in X_COLUMNS]},
    ]
    return pick(rng, layouts) | {"unit": "id"}


def random_weights(rng, ids):
    order = rng.permutation(N)
    forms = [
        lambda: labelled_w(ids, order),
        lambda: Graph.from_W(labelled_w(ids, order)),
        lambda: shapes(ids).iloc[order],
        lambda: shapes(ids).iloc[order].set_index("id").geometry,
        lambda: pd.DataFrame(BINARY, ids, ids).iloc[order, rng.permutation(N)],
        lambda: prepare_weights(shapes(ids).iloc[order], unit="id"),
    ]
    return pick(rng, forms)()


def assert_same(before, after):
    if isinstance(before, pd.DataFrame | pd.Series):
        assert before.equals(after)
        assert before.index.names == after.index.names
    elif isinstance(before, list):
        for pair in zip(before, after, strict=True):
            assert_same(*pair)
    elif hasattr(before, "neighbors"):
        assert (before.neighbors, before.weights) == (after.neighbors, after.weights)


@pytest.mark.parametrize("seed", range(120))
def test_ids_on_both_sides_give_the_clean_inputs(seed):
    rng = np.random.default_rng(seed)
    family = pick(rng, SPELLINGS)
    ours, theirs = pick(rng, family), pick(rng, family)
    arguments = random_data(rng, ours) | {"w": random_weights(rng, theirs)}
    before = copy.deepcopy(arguments)
    inputs, _ = run(**arguments)
    assert_clean(inputs, ours)
    assert_same(list(before.values()), list(arguments.values()))


@pytest.mark.parametrize("seed", range(60))
def test_weights_without_ids_are_never_silently_mismatched(seed):
    rng = np.random.default_rng(seed)
    ids = pick(rng, pick(rng, SPELLINGS))
    w = pick(rng, [BINARY, labelled_w(range(N)), shapes().geometry])
    try:
        inputs, journal = run(w=w, **random_data(rng, ids))
    except InputError:
        return
    if not says(journal.warnings, "by position"):
        assert_clean(inputs, ids)


def test_inputs_can_be_sent_to_other_processes():
    inputs, _ = run_long(long_frame(), shapes())
    assert_clean(pickle.loads(pickle.dumps(inputs)), IDS)
