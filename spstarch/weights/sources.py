"""Read each form of `w` as a matrix or shapes, with the ids of its rows."""

import os
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..frames.coerce import as_pandas, is_a, numbers, shapes_of
from ..frames.columns import has_labels, labels_in
from ..frames.ids import as_index, find, is_default, keys, locate, require_distinct
from ..journal import Journal
from ..limits import check_dense, check_size
from ..messages import advice, listing, option
from .gal_gwt import read_weights_file
from .matrices import as_square, from_pairs
from .prepared import Rule, Weights

RULES = ("queen", "rook", "knn")
NO_WEIGHTS = (
    "There are no weights, and the data have no geometry to build them from. Pass w "
    "(weights or shapes), or a GeoDataFrame as data=."
)


@dataclass(frozen=True, eq=False)
class Source:
    """One `w` as it was given.

    It has a matrix or a rule. A rule without geometry applies to the data's shapes.
    `frame` is the table of the shapes, in which an id column may be looked for.
    `rows` holds its row for each unit of the data, unless their order is the same.
    `unnamed` counts islands that have no row, and `set_aside` holds the ids of shapes
    that were left out for being repeated or missing.
    """

    matrix: Matrix = None
    ids: pd.Index | None = None
    description: str = ""
    geometry: Any = None
    rule: Rule | None = None
    frame: Any = None
    prepared: Weights | None = None
    rows: Array | None = None
    unnamed: int = 0
    set_aside: pd.Index | None = None

    @property
    def called(self) -> str:
        """What messages call it."""
        return "the shapes" if self.matrix is None else "the weights"

    @property
    def size(self) -> int | None:
        """The number of units, or None if the data's shapes are to be used."""
        if self.matrix is not None:
            return int(self.matrix.shape[0])
        return None if self.geometry is None else len(self.geometry)

    @property
    def is_whole(self) -> bool:
        """Whether every row is used, in its own order."""
        return self.rows is None or np.array_equal(self.rows, np.arange(self.size or 0))

    def require_clear_ids(self, wanted: pd.Index | None = None) -> None:
        """Refuse repeated or missing ids among the shapes that the data need."""
        if (unclear := self.set_aside) is not None:
            unclear = (
                unclear if wanted is None else unclear[keys(unclear).isin(keys(wanted))]
            )
            how = advice(python="with dissolve", command="in a GIS")
            remedy = f"If a unit has several parts, merge them {how}."
            try:
                require_distinct(unclear, "the shapes", remedy)
            except InputError as error:
                error._units = () if unclear.hasnans else tuple(unclear.unique())
                raise

    def with_islands(self, units: pd.Index) -> "Source":
        """The same with a row for each unit that must be one of its unnamed islands."""
        if not self.unnamed or self.ids is None:
            return self
        islands = units[locate(units, self.ids) < 0]
        if len(islands) > self.unnamed:
            return self
        matrix = self.matrix.copy()
        matrix.resize((len(self.ids) + len(islands),) * 2)
        return replace(
            self, matrix=matrix, ids=self.ids.append(islands.astype(str)).rename(None)
        )

    def take(self, kept: Array) -> "Source":
        """The same for the units at these positions."""
        return replace(self, rows=kept if self.rows is None else self.rows[kept])

    def shapes(self, units: pd.Index) -> Any:
        """A copy of the shapes of these units, or None."""
        if self.geometry is None:
            return None
        shapes = self.geometry if self.rows is None else self.geometry.iloc[self.rows]
        return shapes.set_axis(units).copy()


class OnMap(NamedTuple):
    """A `w` whose units have their shapes in a layer of their own.

    Its other `columns`, indexed as the data's units are, may name the places.
    """

    layer: Any
    w: Any
    columns: Any = None


def read_sources(w: Any, unit: Any, journal: Journal) -> list[Source]:
    """Read one `w`, or a list of them."""
    if not isinstance(w, list | tuple) or (w and all(map(_is_row_of_numbers, w))):
        w = [w]
    if not w:
        raise InputError("w is an empty list. Give at least one set of weights.")
    return [read_source(item, unit, journal) for item in w]


def _is_row_of_numbers(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return all(isinstance(value, Number | np.generic) for value in item)
    return isinstance(item, Number) or (isinstance(item, np.ndarray) and item.ndim == 1)


def read_source(w: Any, unit: Any, journal: Journal) -> Source:
    """Read one `w`. `unit` names the id column, should it be a GeoDataFrame."""
    w = as_pandas(w)
    if isinstance(w, Weights):
        return Source(w.matrix, w.ids, w.description, w.geometry, w.rule, prepared=w)
    if isinstance(w, Rule):
        return Source(rule=w)
    if w is None or (isinstance(w, str) and w.lower() in RULES):
        return Source(rule=Rule(w and w.lower()))
    if isinstance(w, str | os.PathLike):
        matrix, ids, unnamed = read_weights_file(Path(w), journal)
        return Source(matrix, ids, Path(w).name, unnamed=unnamed)
    if (shapes := shapes_of(w)) is not None:
        return _from_shapes(w, shapes, unit, journal)
    if is_a(w, "libpysal.weights", "W"):
        return _from_w(w)
    if is_a(w, "libpysal.weights", "WSP"):
        return _labelled(as_square(w.sparse), w.id_order, "libpysal WSP")
    if is_a(w, "libpysal.graph", "Graph"):
        return _from_graph(w)
    if is_a(w, "xarray", "DataArray") and w.ndim == 2:
        w = w.to_pandas()
    if isinstance(w, pd.DataFrame):
        return _from_square_frame(w)
    if sparse.issparse(w) or isinstance(w, np.ndarray | list | tuple):
        return Source(as_square(w), description="matrix")
    raise InputError(
        f"w cannot be a {type(w).__name__}. Give a libpysal W or Graph, a "
        'GeoDataFrame, a square matrix, the path of a GAL or GWT file, or "queen", '
        '"rook" or "knn".'
    )


def _labelled(matrix: Matrix, labels: Any, description: str) -> Source:
    ids = as_index(labels)
    require_distinct(ids, "the weights", "Give each unit one row.")
    return Source(matrix, ids, description)


def _from_w(w: Any) -> Source:
    # w.sparse would be slower, and would leave a cache in the user's object.
    ids = list(w.id_order)
    check_size(len(ids))
    neighbours = [w.neighbors.get(label, ()) for label in ids]
    values = [w.weights.get(label, ()) for label in ids]
    counts = list(map(len, neighbours))
    if counts != list(map(len, values)):
        raise InputError(
            "w does not have one weight for each neighbour. Build it anew."
        )
    place = {label: i for i, label in enumerate(ids)}
    try:
        columns = np.fromiter(map(place.__getitem__, chain(*neighbours)), np.intp)
    except KeyError as error:
        raise InputError(
            f"The weights name {error} as a neighbour but have no row for it. Give "
            "every unit a row, even an empty one."
        ) from None
    rows = np.repeat(np.arange(len(ids)), counts)
    matrix = from_pairs(rows, columns, len(ids), np.fromiter(chain(*values), float))
    return _labelled(matrix, ids, "libpysal W")


def _from_graph(graph: Any) -> Source:
    if not graph.adjacency.index.get_level_values(1).isin(graph.unique_ids).all():
        raise InputError("The Graph has neighbours that are not among its units.")
    # A copy of the Graph keeps the matrix out of the cache of the user's own.
    return _labelled(as_square(copy(graph).sparse), graph.unique_ids, "libpysal Graph")


def _from_square_frame(frame: pd.DataFrame) -> Source:
    if frame.shape[0] != frame.shape[1]:
        raise InputError(
            f"w is a frame of shape {frame.shape} without geometry. Give a "
            "GeoDataFrame, or a square frame with the unit ids as both its index and "
            "its columns."
        )
    check_dense(len(frame))
    rows, columns = as_index(frame.index), as_index(frame.columns)
    order = find(rows, columns)
    if order is None and (is_default(rows) or is_default(columns)):
        rows, order = (columns if is_default(rows) else rows), np.arange(len(rows))
    if order is None:
        raise InputError(
            f"The rows of w ({listing(rows, 4)}) and its columns "
            f"({listing(columns, 4)}) have different ids. Label both with the unit ids."
        )
    return _labelled(numbers(frame, "w").take(order, axis=1), rows, "matrix")


def _from_shapes(w: Any, shapes: Any, unit: Any, journal: Journal) -> Source:
    check_size(len(shapes))
    if shapes.empty:
        raise InputError("w has no shapes. Check how it was read or filtered.")
    frame = w if isinstance(w, pd.DataFrame) else shapes.to_frame()
    named = has_labels(frame, unit)
    labels = (
        labels_in(frame, unit, str(option("unit")))
        if named
        else frame.index.get_level_values(0)
    )
    ids = as_index(labels, labels.name)
    if not named and ids.name is None and not ids.is_unique:
        ids = pd.RangeIndex(len(ids))  # As after pandas.concat.
    if not ids.is_unique and not ids.hasnans:
        # A long frame repeats each shape.
        copies = pd.MultiIndex.from_arrays([ids, shapes.to_wkb()]).duplicated()
        ids, shapes, frame = ids[~copies], shapes[~copies], frame[~copies]
        if copies.any():
            journal.note("Repeated shapes were reduced to one for each unit.")
    set_aside = None
    if (unclear := ids.duplicated(keep=False) | ids.isna()).any():
        set_aside, ids, shapes, frame = (
            ids[unclear],
            ids[~unclear],
            shapes[~unclear],
            frame[~unclear],
        )
    return Source(
        ids=ids,
        geometry=shapes,
        rule=Rule(),
        frame=None if named else frame,
        set_aside=set_aside,
    )
