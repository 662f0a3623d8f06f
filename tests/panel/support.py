"""A small clean panel in every form, and ways to run and compare the input layer."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse

from spstarch import InputError
from spstarch.journal import Journal
from spstarch.log_arch.options import GMMOptions
from spstarch.panel.assemble import assemble
from spstarch.panel.cleaning.zeros import floor_zeros

# libpysal.examples may reach for the network, so its files are opened directly.
EXAMPLES = Path(libpysal.__file__).parent / "examples"

ROWS, COLUMNS, T = 3, 4, 6
N = ROWS * COLUMNS
IDS = [f"zone{i + 1}" for i in range(N)]
YEARS = list(range(2001, 2001 + T))
Y = np.random.default_rng(1).normal(size=(N, T))
X = np.random.default_rng(2).normal(size=(2, N, T))
BINARY = libpysal.weights.lat2W(ROWS, COLUMNS, rook=False).full()[0]
W = BINARY / BINARY.sum(axis=1, keepdims=True)
Y_COLUMNS = [f"r{year}" for year in YEARS]
X_COLUMNS = [[f"{name}{year}" for year in YEARS] for name in "ab"]


def squares(rows=ROWS, columns=COLUMNS):
    return [
        shapely.box(j, i, j + 1, i + 1) for i in range(rows) for j in range(columns)
    ]


def shapes(ids=IDS):
    return gpd.GeoDataFrame({"id": ids}, geometry=squares(), crs=3857)


def labelled_w(ids=IDS, order=range(N), matrix=BINARY):
    """A libpysal W whose id_order lists the units in `order`."""
    neighbours = {ids[i]: [ids[j] for j in np.flatnonzero(matrix[i])] for i in order}
    return libpysal.weights.W(
        neighbours, id_order=list(neighbours), silence_warnings=True
    )


def long_frame(ids=IDS, periods=YEARS, y=Y, x=X):
    index = pd.MultiIndex.from_product([ids, periods], names=["id", "year"])
    values = {"r": y.ravel(), "a": x[0].ravel(), "b": x[1].ravel()}
    return pd.DataFrame(values, index=index).reset_index()


def wide_frame(ids=IDS):
    columns = [*Y_COLUMNS, *X_COLUMNS[0], *X_COLUMNS[1]]
    return pd.DataFrame(np.hstack([Y, *X]), columns=columns).assign(id=ids)


def shuffled(frame, seed=0):
    return frame.sample(frac=1, random_state=seed)


@dataclass(frozen=True, kw_only=True)
class Options(GMMOptions):
    """Those of a log-ARCH fit, but also with the policies of the other methods."""

    for_gaps: str | None = "impute"
    presample: int = 1

    def __post_init__(self):
        if self.missing != "keep":
            super().__post_init__()


def run(y, x=None, w=None, **options):
    """The assembled inputs, with zeros floored, and the journal."""
    journal = Journal()
    inputs = assemble(y, x, w, Options(**options), journal)
    if not options.get("mean"):
        floored = floor_zeros(inputs.panel.y, inputs.panel.units, journal)
        inputs = replace(inputs, panel=replace(inputs.panel, y=floored))
    return inputs, journal


def run_long(frame, w=None, **options):
    """Assemble a frame like `long_frame`, by default with `labelled_w`."""
    w = labelled_w() if w is None else w
    return run("r", ["a", "b"], w, data=frame, unit="id", time="year", **options)


def refused(pattern):
    return pytest.raises(InputError, match=pattern)


def says(texts, *words):
    """Whether one of the texts has all the words."""
    return any(all(word in text for word in words) for text in texts)


def dense(weights):
    matrix = weights.matrix
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def assert_clean(inputs, ids=None):
    """The inputs are Y, X and W, whatever the order of the units."""
    panel = inputs.panel
    rows = np.arange(N) if ids is None else pd.Index(ids).get_indexer(panel.units)
    assert sorted(rows) == list(range(N))
    np.testing.assert_array_equal(panel.y, Y[rows])
    np.testing.assert_array_equal(panel.x, X[: len(panel.x), rows])
    assert panel.y.flags.c_contiguous
    for weights in inputs.weights:
        np.testing.assert_allclose(dense(weights), W[np.ix_(rows, rows)])
