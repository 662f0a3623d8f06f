"""Read the files of a fit into the arguments of a model."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..exceptions import InputError
from ..files.numbers import read_numbers
from ..files.reader import load
from ..files.source import Source
from ..inputs.coerce import shapes_of
from ..inputs.ids import match
from .columns import expand


@dataclass(frozen=True)
class Study:
    """The data that a command names.

    Attributes
    ----------
    data : pandas.DataFrame
        The columns that the model uses.
    shapes : geopandas.GeoDataFrame or None
        The first file's ids and geometry, if it has geometry.
    y, x, unit, time
        The models' arguments of these names, spelled as in `data`.
    """

    data: pd.DataFrame
    shapes: Any
    y: str | list[str]
    x: list[Any]
    unit: str
    time: str | None

    @property
    def periods(self) -> int:
        """The number of periods in the data."""
        return len(self.y) if self.time is None else self.data[self.time].nunique()

    def rows_on_map(self, units: Any) -> pd.DataFrame:
        """Find each unit's row of `shapes`, however the table spells its id."""
        shapes = self.shapes.drop_duplicates(self.shapes.columns[0], keep="last")
        codes, distinct = pd.factorize(units)
        rows = match(pd.Index(distinct), pd.Index(shapes.iloc[:, 0]), "the shapes")
        return shapes.iloc[rows[codes]]


def read_study(args: argparse.Namespace) -> Study:
    """Read FILE and --table, and find the columns that the options name."""
    first = load(args.file, args.layer, args.encoding)
    unit = first.find(args.unit, "unit")
    geometry = shapes_of(first.cells)
    shapes = None if geometry is None else first.cells[[unit, geometry.name]]
    if args.table is None:
        return _select(first, unit, shapes, args)
    if shapes is None:
        raise first.error(
            "it has no geometry for --table to be joined to. Give a map layer as the "
            "first file, or give the table first and a GAL or GWT file as --weights."
        )
    with _about_table():
        table = load(args.table, args.table_layer, args.table_encoding)
        unit = table.find(args.table_unit or args.unit, "table_unit")
    table.notes = [*first.notes, *map(_for_table, table.notes)]
    return _select(table, unit, shapes, args)


def _select(source: Source, unit: str, shapes: Any, args: argparse.Namespace) -> Study:
    """Keep the columns that are used, so that faults in others do not matter."""
    time = None if args.time is None else source.find(args.time, "time")
    y = [name for text in args.y for name in expand(source, text, "y")]
    x = [expand(source, text, "x") for text in args.x]
    regressors = [name for names in x for name in names]
    if (time is None) == (len(y) == 1):
        raise InputError(
            "For a long table give one column as y= and the period column as time=. "
            "For a wide one give every period's column, as in --y 2001..2020, and "
            "leave out time=."
        )
    labels = [unit] if time is None else [unit, time]
    values = list(dict.fromkeys(y + regressors))
    if len({*labels, *values}) < len(labels) + len(values):
        raise InputError("Give different columns as unit=, time= and y= or x=.")
    for name in labels:
        _require_filled(source, name)

    own_shapes = [] if args.table or shapes is None else [shapes.geometry.name]
    source.cells = source.cells[labels + values + own_shapes]
    read_numbers(source, values, args.decimal, required=True)
    if time is None:
        return Study(source.to_frame(), shapes, y, x, unit, time)
    return Study(source.to_frame(), shapes, y[0], regressors, unit, time)


def _require_filled(source: Source, name: str) -> None:
    empty = source.cells.index[source.cells[name].isna()]
    if len(empty):
        raise source.error(
            f"{empty.name} {empty[0]} has nothing in column {name!r}. Fill it in, or "
            f"delete the {empty.name} if it holds no data."
        )


def _for_table(text: str) -> str:
    """Point the reader's advice at the options that apply to --table."""
    return re.sub(r"\b(layer|encoding)=", r"table_\1=", text)


@contextmanager
def _about_table() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_for_table(str(error))) from error
