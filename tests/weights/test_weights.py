"""Every form of w gives the same checked matrix, and is left as it was."""

import libpysal
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from spstarch.weights.prepare import prepare_weights
from tests.panel.support import (
    BINARY,
    COLUMNS,
    IDS,
    ROWS,
    N,
    Y,
    assert_clean,
    dense,
    labelled_w,
    long_frame,
    refused,
    run,
    run_long,
    says,
    shapes,
    shuffled,
)

WITH_ISLAND = BINARY * np.outer(np.arange(N) != 3, np.arange(N) != 3)


@pytest.mark.parametrize(
    "w",
    [
        BINARY,
        BINARY.astype(bool),
        BINARY.tolist(),
        sparse.coo_matrix(BINARY),
        sparse.lil_array(BINARY.astype(int)),
        libpysal.weights.lat2W(ROWS, COLUMNS, rook=False),
        libpysal.weights.WSP(sparse.csr_matrix(BINARY)),
        pd.DataFrame(BINARY),
        shapes(),
        shapes().geometry,
    ],
    ids=lambda w: type(w).__name__,
)
def test_forms_of_w(w):
    inputs, _ = run(Y, None, w)
    assert_clean(inputs)
    matrix = inputs.weights[0].matrix
    assert isinstance(matrix, sparse.csr_array)
    assert matrix.has_canonical_format
    assert matrix.dtype == float
    assert matrix.data.all()


def test_several_weights_are_each_aligned():
    square = shuffled(shuffled(pd.DataFrame(BINARY, IDS, IDS)).T, 1)
    graph = libpysal.graph.Graph.build_contiguity(
        shuffled(shapes().set_index("id")), rook=False
    )
    prepared = [prepare_weights(shuffled(shapes(), i), unit="id") for i in (1, 2)]
    inputs, _ = run_long(long_frame(), [square, graph, *prepared, shuffled(shapes())])
    assert len(inputs.weights) == 5
    assert inputs.weights[2] is prepared[0]
    assert_clean(inputs, IDS)


@pytest.mark.parametrize("suffix", ["gal", "gwt"])
def test_weights_files(tmp_path, suffix):
    path = tmp_path / f"w.{suffix}"
    file = libpysal.io.open(str(path), "w")
    file.write(labelled_w(order=range(N)[::-1]))
    file.close()
    assert_clean(run_long(long_frame(), path)[0], IDS)
    text = path.read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(text, encoding)
        assert_clean(run_long(long_frame(), path)[0], IDS)
    path.write_text("not weights\nat all")
    with refused("cannot be read"):
        prepare_weights(str(path))


def test_distances_in_a_gwt_file_are_reported(tmp_path):
    path = tmp_path / "w.gwt"
    path.write_text("0 3 map id\n1 2 5.5\n2 1 5.5\n2 3 9\n3 2 9\n")
    assert says(prepare_weights(path).history, "distances")


def test_a_w_keeps_its_transform_and_cache():
    w = labelled_w(range(N))
    cached = w.sparse
    run(Y, None, w)
    assert w.transform == "O"
    assert w.sparse is cached
    np.testing.assert_array_equal(cached.toarray(), BINARY)


def test_an_untidy_sparse_matrix_is_not_tidied_in_place():
    parts = ([1, 0, 1, 1, 7, 1], [2, 1, 2, 0, 1, 0], [0, 3, 5, 6])
    w = sparse.csr_array(parts, dtype=float)
    expected = [[0, 0, 1], [1, 0, 0], [1, 0, 0]]
    np.testing.assert_array_equal(dense(prepare_weights(w)), expected)
    assert (w.data.tolist(), w.indices.tolist(), w.indptr.tolist()) == parts
    assert w.data.flags.writeable


def test_row_sums_count_and_flags_do_not():
    graph = libpysal.graph.Graph.from_W(labelled_w()).transform("r")
    inputs, journal = run_long(long_frame(), graph.to_W())
    assert_clean(inputs, IDS)
    assert not says(journal.notes, "standardised")
    subset = prepare_weights(graph.subgraph(IDS[:6]))
    np.testing.assert_allclose(dense(subset).sum(axis=1), 1)


def test_weights_can_be_used_as_given():
    np.testing.assert_array_equal(
        dense(prepare_weights(BINARY, standardize=False)), BINARY
    )


def test_kernel_weights_lose_their_diagonal():
    kernel = libpysal.weights.Kernel(np.random.default_rng(0).random((N, 2)), k=4)
    inputs, journal = run(Y, None, kernel)
    assert not dense(inputs.weights[0]).diagonal().any()
    assert says(journal.warnings, "diagonal")


@pytest.mark.parametrize("form", [np.asfortranarray, sparse.csr_array])
def test_full_weights_are_stored_densely(form):
    matrix = prepare_weights(form(np.random.default_rng(0).random((201, 201)))).matrix
    assert isinstance(matrix, np.ndarray)
    assert matrix.flags.c_contiguous
    np.testing.assert_allclose(matrix.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("w", "message"),
    [
        (None, "no geometry"),
        ("bishop", "queen"),
        ("absent.gal", "no weights file"),
        ({0: [1]}, "cannot be a dict"),
        ([], "empty list"),
        (BINARY[:5], "square"),
        (BINARY[:5, :5], "5 units"),
        (-BINARY, "negative"),
        (np.where(BINARY, np.nan, 0), "NaN"),
        (0 * BINARY, "all are zero"),
        (pd.DataFrame(BINARY, IDS, [f"x{i}" for i in IDS]), "different ids"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_weights(w, message):
    with refused(message):
        run(Y, None, w)


def test_a_users_islands_are_kept():
    graph = libpysal.graph.Graph.from_W(labelled_w(matrix=WITH_ISLAND))
    inputs, journal = run_long(long_frame(), graph)
    assert inputs.weights[0].matrix[[3]].nnz == 0
    assert says(journal.warnings, "islands", "zone4")


def test_other_policies_for_a_users_islands():
    w, frame = labelled_w(matrix=WITH_ISLAND), long_frame()
    with refused("zone4"):
        run_long(frame, w, islands="raise")
    with refused("needs their shapes"):
        run_long(frame, w, islands="nearest")
    assert "zone4" not in run_long(frame, w, islands="drop")[0].panel.units
    assert_clean(run_long(shapes().merge(frame), w, islands="nearest")[0], IDS)


def test_dropping_islands_goes_on_until_none_is_left():
    chain = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    assert list(prepare_weights(chain, islands="drop").ids) == [0, 1]


def test_prepared_weights_are_reused_with_their_history():
    prepared = prepare_weights(WITH_ISLAND, standardize=False)
    inputs, journal = run(Y, None, prepared)
    assert inputs.weights[0] is prepared is prepare_weights(prepared)
    assert says(journal.notes, "islands")
    assert not journal.warnings
    with refused("islands"):
        run(Y, None, prepared, islands="raise")


def test_data_are_reordered_to_suit_prepared_weights():
    prepared = prepare_weights(shuffled(shapes()), unit="id")
    inputs, _ = run_long(long_frame(), prepared)
    assert inputs.weights[0] is prepared
    assert inputs.panel.units.equals(prepared.ids)
    assert inputs.geometry.index.equals(prepared.ids)
    assert_clean(inputs, IDS)


def test_prepared_weights_remember_the_units_they_dropped():
    prepared = prepare_weights(WITH_ISLAND, islands="drop")
    rest = np.delete(Y, 3, axis=0)
    for y in (Y, rest, Y.T.ravel()):
        inputs, _ = run(y, None, prepared)
        assert inputs.weights[0] is prepared
        np.testing.assert_array_equal(inputs.panel.y, rest)


def test_a_fits_weights_serve_the_same_data_again():
    frame = long_frame().drop(index=8)
    first, _ = run_long(frame, shapes(), missing="drop")
    for y, options in [
        (first.panel.y, {}),
        ("r", {"data": frame, "unit": "id", "time": "year"}),
    ]:
        again, _ = run(y, None, first.weights[0], **options)
        assert again.weights[0] is first.weights[0]
        np.testing.assert_array_equal(again.panel.y, first.panel.y)


@pytest.mark.parametrize(
    ("w", "options", "message"),
    [
        ("rook", {}, "needs weights or shapes"),
        (BINARY, {"rule": "rook"}, "only to shapes"),
        (shapes(), {"rule": "rook", "k": 3}, "goes with"),
        (shapes(), {"k": 0}, "whole number"),
        (shapes(), {"k": N}, "more than 12 units"),
        (shapes(), {"unit": "ID"}, "Did you mean 'id'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_options(w, options, message):
    with refused(message):
        prepare_weights(w, **options)


@pytest.mark.parametrize("ids", [list("dbca"), [0, 1, 2, 3]])
def test_weights_go_back_to_libpysal_with_their_ids_and_islands(ids):
    matrix = np.array([[0, 1, 3, 0], [1, 0, 0, 0], [2, 2, 0, 0], [0, 0, 0, 0.0]])
    given = pd.DataFrame(matrix, ids, ids) if ids[0] else matrix
    w = prepare_weights(given).to_W()
    assert w.id_order == ids and w.islands == ids[3:]
    np.testing.assert_allclose(w.full()[0], matrix / [[4], [1], [4], [1]])
