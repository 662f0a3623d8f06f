"""Read the files of a fit into the arguments of a model."""

import argparse
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..exceptions import InputError
from ..files.read.numbers import read_numbers
from ..files.read.reader import load
from ..files.read.sheet import Sheet
from ..frames.coerce import shapes_of
from ..messages import option, spelled
from .columns import expand
from .console import Flags

_TABLE_FLAGS = Flags((("layer", "table_layer"), ("encoding", "table_encoding")))


@dataclass(frozen=True)
class Study:
    """The data that a command names.

    Attributes
    ----------
    data : pandas.DataFrame
        The columns that the model uses.
    shapes : geopandas.GeoSeries or None
        The first file's geometry, if it has any, indexed by its ids.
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


def read_study(args: argparse.Namespace) -> Study:
    """Read FILE and --table, and find the columns that the options name."""
    first = load(args.file, args.layer, args.encoding)
    unit = first.find(args.unit, "unit")
    geometry = shapes_of(first.cells)
    shapes = None if geometry is None else geometry.set_axis(first.cells[unit])
    if args.table is None:
        return _select(first, unit, shapes, args)
    if shapes is None:
        raise first.error(
            "it has no geometry for --table to be joined to. Give a map layer as the "
            "first file, or give the table first and a GAL or GWT file as --weights."
        )
    with spelled(_TABLE_FLAGS):
        table = load(args.table, args.table_layer, args.table_encoding)
        unit = table.find(args.table_unit or args.unit, "table_unit")
    table.notes = [*first.notes, *table.notes]
    return _select(table, unit, shapes, args)


def _select(sheet: Sheet, unit: str, shapes: Any, args: argparse.Namespace) -> Study:
    """Keep the columns that are used, so that faults in others do not matter."""
    time = None if args.time is None else sheet.find(args.time, "time")
    y = [name for text in args.y for name in expand(sheet, text, "y")]
    x = [expand(sheet, text, "x") for text in args.x]
    regressors = [name for names in x for name in names]
    if (time is None) == (len(y) == 1):
        raise InputError(
            f"For a long table give one column as {option('y')} and the period column "
            f"as {option('time')}. For a wide one give every period's column, as in "
            f"--y 2001..2020, and leave out {option('time')}."
        )
    labels = [unit] if time is None else [unit, time]
    values = list(dict.fromkeys(y + regressors))
    if len({*labels, *values}) < len(labels) + len(values):
        raise InputError(
            f"Give different columns as {option('unit')}, {option('time')} and "
            f"{option('y')} or {option('x')}."
        )
    for name in labels:
        _require_filled(sheet, name)

    own_shapes = [] if args.table or shapes is None else [shapes.name]
    sheet.cells = sheet.cells[labels + values + own_shapes]
    read_numbers(sheet, values, args.decimal, required=True)
    if time is None:
        return Study(sheet.to_frame(), shapes, y, x, unit, time)
    return Study(sheet.to_frame(), shapes, y[0], regressors, unit, time)


def _require_filled(sheet: Sheet, name: str) -> None:
    empty = sheet.cells.index[sheet.cells[name].isna()]
    if len(empty):
        raise sheet.error(
            f"{empty.name} {empty[0]} has nothing in column {name!r}. Fill it in, or "
            f"delete the {empty.name} if it holds no data."
        )
