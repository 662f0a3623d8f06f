"""Read GAL and GWT files."""

from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, Matrix
from ..exceptions import InputError
from ..files.paths import check_text_size
from ..files.read.encodings import decode
from ..files.read.options import Reading
from ..files.read.reader import load
from ..files.read.sheet import Sheet
from ..frames.ids import as_index, locate, row_numbers
from ..journal import Journal
from ..limits import check_size
from ..messages import advice
from .matrices import from_pairs


class Links(NamedTuple):
    """A file's weights. `unnamed` counts islands, which a GWT file does not list."""

    matrix: Matrix
    ids: pd.Index
    unnamed: int = 0


def read_weights_file(path: Path, journal: Journal) -> Links:
    """libpysal's reader refuses islands, blank lines, old headers and code pages."""
    if path.suffix.lower() not in (".gal", ".gwt"):
        raise InputError(
            f'w={str(path)!r} is not "queen", "rook", "knn" or a GAL or GWT file. To '
            "use a file of shapes, read it first and pass the GeoDataFrame."
        )
    if not path.is_file():
        raise InputError(f"There is no weights file {path}. Check the path.")
    check_text_size(path, path.name)
    sheet = Sheet(path.name)
    lines = (
        line.split() for line in decode(path.read_bytes(), None, sheet).splitlines()
    )
    rows = filter(None, lines)
    journal.include(Journal(sheet.notes))
    try:
        header = next(rows)
        check_size(count := int(header[len(header) > 1]))
        if path.suffix.lower() == ".gal":
            return _from_gal(rows, count)
        return _from_gwt(
            list(rows), count, _ids_beside(path, header), journal, path.name
        )
    except InputError:
        raise
    except (ValueError, StopIteration) as error:
        raise InputError(
            f"{path.name} cannot be read as a {path.suffix[1:].upper()} file "
            f"({str(error) or 'it ends too soon'}). Export it again, or build the "
            "weights from the shapes."
        ) from error


def _from_gal(rows: Iterator[list[str]], count: int) -> Links:
    ids, neighbours = [], []
    for _ in range(count):
        label, size = next(rows)
        ids.append(label)
        neighbours.append(next(rows) if int(size) else [])
        if len(neighbours[-1]) != int(size):
            raise ValueError(f"{label} should have {size} neighbours")
    index = pd.Index(ids)
    if not index.is_unique:
        raise ValueError(f"{index[index.duplicated()][0]} is listed twice")
    origins = np.repeat(np.arange(count), list(map(len, neighbours)))
    ends = _positions(index, [label for row in neighbours for label in row])
    return Links(from_pairs(origins, ends, count).sign(), index)


def _from_gwt(
    rows: list[list[str]], count: int, ids: pd.Index | None, journal: Journal, name: str
) -> Links:
    origins, ends, values = map(list, zip(*rows, strict=True))
    if ids is None or len(ids) != count:
        ids = pd.Index(sorted({*origins, *ends}))
        if row_numbers(ids) is not None:
            ids = ids[np.argsort(ids.astype(float))]
    if len(ids) > count:
        raise ValueError(f"it names {len(ids)} units, and its first line says {count}")
    weights = np.array(values, float)
    if np.unique(weights).size > 1:
        remedy = advice(
            python='read it with libpysal and set transform="b"',
            command="save it as a GAL file, or use --weights knn",
        )
        journal.warn(
            f"The third column of {name} was used as the weights. If it holds "
            "distances, as GeoDa writes by default, far neighbours count the most: "
            f"{remedy}."
        )
    pairs = pd.DataFrame(
        {"i": _positions(ids, origins), "j": _positions(ids, ends), "w": weights}
    )
    i, j, w = (
        column.to_numpy() for _, column in pairs.drop_duplicates(["i", "j"]).items()
    )
    return Links(from_pairs(i, j, len(ids), w), ids, count - len(ids))


def _ids_beside(path: Path, header: list[str]) -> pd.Index | None:
    """The ids in the DBF file that the header names, if it lies in the same folder."""
    if len(header) < 4:
        return None
    table = path.with_name(PureWindowsPath(header[2]).stem + ".dbf")
    if not table.is_file():
        return None
    cells = load(table, Reading()).cells
    return (
        as_index(cells[header[3]])
        if header[3] in cells and cells[header[3]].is_unique
        else None
    )


def _positions(ids: pd.Index, labels: list[str]) -> Array:
    codes, distinct = pd.factorize(np.array(labels, object))
    found = ids.astype(str).get_indexer(distinct)
    if (absent := found < 0).any():
        found[absent] = locate(pd.Index(distinct[absent]), ids)
    if (found < 0).any():
        raise ValueError(f"{distinct[found < 0][0]} is a neighbour, but not a unit")
    return found[codes]
