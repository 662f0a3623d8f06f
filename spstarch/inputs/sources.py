"""Read each form of `w` as a matrix or shapes, with the ids of its rows."""

import codecs
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Number
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Matrix
from ..exceptions import InputError, listing
from ..journal import Journal
from .coerce import is_a, numbers, shapes_of
from .columns import has_labels, labels_in
from .containers import Rule, Weights
from .ids import as_index, find, is_default, require_distinct
from .limits import check_dense, check_size
from .matrices import as_square, from_pairs

RULES = ("queen", "rook", "knn")
NO_WEIGHTS = (
    "There are no weights, and the data have no geometry to build them from. Pass w "
    "(weights or shapes), or a GeoDataFrame as data=."
)


@dataclass(frozen=True, eq=False)
class Source:
    """One `w` before it is matched to the data.

    It has a matrix or a rule. A rule without geometry applies to the data's shapes.
    `frame` is the table of the shapes, in which an id column may be looked for.
    """

    matrix: Matrix = None
    ids: pd.Index | None = None
    description: str = ""
    geometry: Any = None
    rule: Rule | None = None
    frame: Any = None
    prepared: Weights | None = None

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
    if isinstance(w, Weights):
        return Source(w.matrix, w.ids, w.description, w.geometry, w.rule, prepared=w)
    if w is None or (isinstance(w, str) and w.lower() in RULES):
        return Source(rule=Rule(w and w.lower()))
    if isinstance(w, str | os.PathLike):
        return _from_file(Path(w), journal)
    if (shapes := shapes_of(w)) is not None:
        return _from_shapes(w, shapes, unit, journal)
    if is_a(w, "libpysal.weights", "W"):
        return _from_w(w)
    if is_a(w, "libpysal.weights", "WSP"):
        return _labelled(as_square(w.sparse), w.id_order, "libpysal WSP")
    if is_a(w, "libpysal.graph", "Graph"):
        return _from_graph(w)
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
    links = graph.adjacency
    ids = pd.Index(graph.unique_ids)
    rows, columns = (
        ids.get_indexer(level)[codes]
        for level, codes in zip(links.index.levels, links.index.codes, strict=True)
    )
    if (columns < 0).any():
        raise InputError("The Graph has neighbours that are not among its units.")
    matrix = from_pairs(rows, columns, len(ids), links.to_numpy(dtype=float))
    return _labelled(matrix, ids, "libpysal Graph")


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


@contextmanager
def _unmarked(path: Path) -> Iterator[Path]:
    """The file, or a copy without the byte-order mark that libpysal cannot read."""
    with path.open("rb") as file:
        start = file.read(3)
    if not start:
        raise ValueError("it is empty")
    if not start.startswith(
        (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    ):
        yield path
        return
    text = path.read_text("utf-8-sig" if start == codecs.BOM_UTF8 else "utf-16")
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_text(text)
        yield copy


def _from_file(path: Path, journal: Journal) -> Source:
    if path.suffix.lower() not in (".gal", ".gwt"):
        raise InputError(
            f'w={str(path)!r} is not "queen", "rook", "knn" or a GAL or GWT file. To '
            "use a file of shapes, read it first and pass the GeoDataFrame."
        )
    if not path.is_file():
        raise InputError(f"There is no weights file {path}. Check the path.")
    import libpysal

    try:
        # libpysal warns of islands and of a missing DBF. Both are dealt with here.
        with warnings.catch_warnings(action="ignore"), _unmarked(path) as plain:
            file = libpysal.io.open(str(plain), "r", path.suffix.lower()[1:])
            try:
                w = file.read()
            finally:
                file.close()
    except Exception as error:  # A damaged file can raise almost anything.
        raise InputError(
            f"{path.name} cannot be read as a {path.suffix[1:].upper()} file "
            f"({error}). Export it again, or build the weights from the shapes."
        ) from error
    source = replace(_from_w(w), description=path.name)
    if len(np.unique(source.matrix.data)) > 1 and path.suffix.lower() == ".gwt":
        journal.warn(
            f"The third column of {path.name} was used as the weights. If it holds "
            "distances, as GeoDa writes by default, far neighbours count the most: "
            'read it with libpysal and set transform="b".'
        )
    return source


def _from_shapes(w: Any, shapes: Any, unit: Any, journal: Journal) -> Source:
    check_size(len(shapes))
    if shapes.empty:
        raise InputError("w has no shapes. Check how it was read or filtered.")
    frame = w if isinstance(w, pd.DataFrame) else shapes.to_frame()
    named = has_labels(frame, unit)
    labels = (
        labels_in(frame, unit, "unit=") if named else frame.index.get_level_values(0)
    )
    ids = as_index(labels, labels.name)
    if not named and ids.name is None and not ids.is_unique:
        ids = pd.RangeIndex(len(ids))  # As after pandas.concat.
    if not ids.is_unique and not ids.hasnans:
        # A long frame repeats each shape.
        copies = pd.MultiIndex.from_arrays([ids, shapes.to_wkb()]).duplicated()
        ids, shapes, frame = ids[~copies], shapes[~copies], frame[~copies]
        journal.note("Repeated shapes were reduced to one for each unit.")
    remedy = "If a unit has several parts, merge them with dissolve."
    require_distinct(ids, "the shapes", remedy)
    return Source(ids=ids, geometry=shapes, rule=Rule(), frame=None if named else frame)
