"""Read a command's files into the arguments of a model."""

import argparse
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..files.read.column_names import UNNAMED
from ..files.read.dates import write_as_iso
from ..files.read.numbers import blank_out, read_numbers
from ..files.read.options import Reading
from ..files.read.reader import load
from ..files.read.sheet import NoSuchColumnError, Sheet
from ..frames.coerce import shapes_of
from ..frames.ids import as_index, how_to_pair, keys, locate
from ..journal import Journal, Routine
from ..messages import count_units, counted, listing, option, spelled
from ..panel.periods.parts import joined_periods
from ..panel.periods.timeline import between
from ..panel.tables.categories import is_categorical
from ..panel.tables.foreign import as_points
from . import hints
from .console import Flags
from .selection import expand, rename_ids, rows_where

_TABLE_FLAGS = Flags((("layer", "table_layer"), ("encoding", "table_encoding")))


@dataclass(frozen=True)
class Chosen:
    """The data that a command names.

    Attributes
    ----------
    first : Sheet
        The first file, with the name of its id column in `first_unit`.
    shapes : geopandas.GeoSeries or None
        Its geometry, if it has any, indexed by its ids.
    arguments : dict
        The models' `y`, `x`, `data`, `unit`, `time` and any `coords` and `regimes`.
    periods : int
        The number of periods in the data.
    """

    first: Sheet
    first_unit: str
    shapes: Any
    arguments: dict[str, Any]
    periods: int

    @property
    def columns(self) -> pd.DataFrame:
        """The first file's other columns, indexed by its ids under the data's name."""
        cells, unit = (
            self.first.cells.set_index(self.first_unit),
            self.arguments["unit"],
        )
        return cells.drop(columns=unit, errors="ignore").rename_axis(unit)


def read_chosen(args: argparse.Namespace) -> Chosen:
    """Read FILE and --table, choose their rows, and find the columns that are named."""
    layout = {
        "names": args.names,
        "header": args.header or "infer",
        "transpose": args.transpose,
        "skip_footer": args.skip_footer,
    }
    first = sheet = load(
        args.file,
        Reading(
            layer=args.layer, encoding=args.encoding, **({} if args.table else layout)
        ),
    )
    if args.table and shapes_of(first.cells) is None and not args.coords:
        raise hints.no_geometry(first, has_table=True)
    first_unit = unit = _id_column(first, args.unit, "unit", None)
    all_ids = as_index(first.cells[unit].dropna().unique())
    if all_ids.empty:
        raise first.error(
            f"column {unit!r} is empty. Give {option('unit')} the id column."
        )
    first.cells = first.cells[rows_where(first, args.layer_where, "layer_where")]
    coords = args.coords
    if args.table and shapes_of(first.cells) is None:
        _place_on_map(first, args)
        coords = None
    if args.table:
        with spelled(_TABLE_FLAGS):
            sheet = load(
                args.table,
                Reading(layer=args.table_layer, encoding=args.table_encoding, **layout),
            )
            unit = _id_column(
                sheet, args.table_unit or args.unit, "table_unit", all_ids
            )
        _use_codes_if_they_match(sheet, unit, all_ids)
    sheet.cells = sheet.cells[rows_where(sheet, args.where, "where")]
    rename_ids(sheet, unit, args.rename)
    geometry = shapes_of(first.cells)
    shapes = None if geometry is None else geometry.set_axis(first.cells[first_unit])
    if args.table:
        _keep_rows_on_map(sheet, unit, first, first_unit, all_ids, args)
        sheet.notes = [*first.notes, *sheet.notes]
    traits = _traits_of_layer(first, first_unit, sheet, args)
    arguments, periods = _select(sheet, unit, coords, traits, args)
    if "regimes" in args and args.regimes != "unit":
        owner, ids = (
            (sheet, unit)
            if sheet.look_for(args.regimes) or not args.table
            else (first, first_unit)
        )
        arguments["regimes"] = owner.cells[
            owner.find(args.regimes, "regimes")
        ].set_axis(as_index(owner.cells[ids], ids))
    return Chosen(first, first_unit, shapes, arguments, periods)


def _traits_of_layer(
    layer: Sheet, unit: str, table: Sheet, args: argparse.Namespace
) -> dict[str, pd.Series]:
    """The columns that a study's --x names in the layer alone, indexed by its ids."""
    found = {}
    for text in args.x if args.table and "method" not in args else ():
        if table.look_for(text):
            continue
        if not layer.look_for(text):
            _require_in_table(table, text, layer, args)
            continue
        name = layer.find(text, "x")
        known = len(layer.notes), len(layer.warnings)
        _read_values(layer, [], [name], args)
        table.notes += layer.notes[known[0] :]
        table.warnings += layer.warnings[known[1] :]
        found[text] = layer.cells[name].set_axis(as_index(layer.cells[unit], unit))
    return found


def _require_in_table(
    table: Sheet, text: str, layer: Sheet, args: argparse.Namespace
) -> None:
    """A name that neither file has may have been meant for either."""
    try:
        expand(table, text, "x", args.dayfirst)
    except NoSuchColumnError as error:
        own = layer.cells.select_dtypes(exclude="geometry").columns
        raise InputError(
            f"{error} It may also be a column of {layer.name}: "
            f"{listing(map(repr, own), 24)}."
        ) from None


def _read_values(
    sheet: Sheet, numeric: list[str], free: list[str], args: argparse.Namespace
) -> None:
    """Make numbers of some columns, and of the `free` ones unless they are words."""
    blank_out(sheet, free, args.na_values)
    numeric = numeric + [name for name in free if not is_categorical(sheet.cells[name])]
    numeric = list(dict.fromkeys(numeric))
    blank_out(sheet, numeric, args.na_values)
    read_numbers(sheet, numeric, args.decimal, required=True)
    blank_out(sheet, numeric, args.na_values)


def _place_on_map(stations: Sheet, args: argparse.Namespace) -> None:
    """Make a layer of points from a list of places and their coordinates."""
    names = [stations.find(name, "coords") for name in args.coords]
    blank_out(stations, names, args.na_values)
    read_numbers(stations, names, args.decimal, required=True)
    stations.cells = as_points(stations.cells, names, Journal(stations.notes))


def _id_column(sheet: Sheet, name: str, argument: str, ids: pd.Index | None) -> str:
    try:
        return sheet.find(name, argument)
    except NoSuchColumnError as error:
        # The user cannot name a column that has no name.
        holder = None if ids is None else hints.holder_of(ids, sheet)
        if holder and holder.startswith(UNNAMED):
            sheet.note(f"its ids were found in the column {holder!r}.")
            return holder
        raise hints.layout_error(sheet, ids, name) or error from None


def _use_codes_if_they_match(sheet: Sheet, unit: str, ids: pd.Index) -> None:
    """Stata shows an id's label, and the layer may have the code behind it."""
    if (codes := sheet.codes.get(unit)) is not None:
        matches = (
            hints.count_matches(each.astype(str), ids)
            for each in (codes, sheet.cells[unit])
        )
        if next(matches) > next(matches):
            sheet.cells[unit] = codes
            sheet.note(f"the ids are the codes behind the labels of {unit}.")


def _keep_rows_on_map(
    table: Sheet,
    unit: str,
    layer: Sheet,
    layer_unit: str,
    all_ids: pd.Index,
    args: argparse.Namespace,
) -> None:
    """Leave out the rows whose shapes were not chosen, before they are checked."""
    drops_all = getattr(args, "unmatched", None) == "drop"
    if not (drops_all or args.layer_where):
        return
    codes, ids = pd.factorize(table.cells[unit].astype(object))
    ids, chosen = (
        as_index(ids.tolist()),
        as_index(layer.cells[layer_unit].dropna().unique()),
    )
    rows = locate(ids, all_ids)
    # Only the periods tell whether 037 is another place or 37 spelled another way.
    is_chosen = np.where(
        rows < 0, keys(ids).isin(keys(chosen)), all_ids.isin(chosen)[rows]
    )
    has_shape = (rows >= 0) | is_chosen
    if np.count_nonzero(is_chosen) < 2:
        return  # The ids are of another kind, and the model will say so.
    if drops_all and not has_shape.all():
        better = hints.holder_of(ids, layer)
        gain = (
            hints.count_matches(layer.cells[better], ids) - is_chosen.sum()
            if better
            else 0
        )
        remark = (
            f" The layer's column {better} has {gain} more of the ids: consider "
            f"{option('unit', better)}." * bool(gain > 0)
        )
        pairing = how_to_pair(ids[~has_shape], chosen[locate(chosen, ids) < 0])
        text = (
            f"Left out {count_units(ids[~has_shape])} that the data have and the "
            "shapes lack."
        )
        brief = f"left out {counted(int((~has_shape).sum()), 'place')} not on the map"
        # With a way to keep them, the loss is no routine matter.
        remedies = remark + pairing
        table.warnings.append(text + remedies if remedies else Routine(text, brief))
    table.cells = table.cells[
        np.append(is_chosen | (~has_shape & (not drops_all)), True)[codes]
    ]


def _select(
    sheet: Sheet,
    unit: str,
    coords: list[str] | None,
    traits: dict[str, pd.Series],
    args: argparse.Namespace,
) -> tuple[dict[str, Any], int]:
    """Only the columns that are used are read as numbers, so others may have faults."""
    time = [sheet.find(name, "time") for name in args.time or ()]
    coords = [sheet.find(name, "coords") for name in coords or ()]
    write_as_iso(sheet, time, args.dayfirst)
    y = [name for text in args.y for name in expand(sheet, text, "y", args.dayfirst)]
    x = [
        [] if text in traits else expand(sheet, text, "x", args.dayfirst)
        for text in args.x
    ]
    noise = _noise_columns(sheet, args)
    if bool(time) != (len(y) == 1):
        raise InputError(
            f"For a long table give one column as {option('y')} and the period column "
            f"as {option('time')}. For a wide one give every period's column, as in "
            f"--y 2001..2020, and leave out {option('time')}."
        )
    if {unit, *time} & {*y, *(name for names in x for name in names)} or unit in time:
        raise InputError(
            f"Give different columns as {option('unit')}, {option('time')} and "
            f"{option('y')} or {option('x')}."
        )
    if (
        getattr(args, "unmatched", None) == "drop"
        and (blank := sheet.cells[unit].isna()).any()
    ):
        sheet.warnings.append(f"Left out {blank.sum():,} rows that have no id.")
        sheet.cells = sheet.cells[~blank]
    for name in (unit, *time):
        _require_filled(sheet, name, name == unit)
    if time:
        periods = _keep_periods(sheet, time, args.start, args.end)
    else:
        if args.start or args.end:
            kept = pd.Index(y).isin(between(pd.Index(y), args.start, args.end))
            y, noise, *x = (
                [*np.array(names, object)[kept]] if len(names) == len(y) else names
                for names in (y, noise, *x)
            )
        periods = len(y)
    # A wide table's categories can only be traits, which have one column each.
    free = [name for names in x if time or len(names) == 1 for name in names]
    by_period = [name for names in x for name in names if name not in free]
    _read_values(sheet, y + noise + coords + by_period, free, args)
    data = sheet.to_frame()
    if args.table and (own := shapes_of(data)) is not None:
        data = data.drop(columns=own.name)
    parts: list[Any] = []
    for text, names in zip(args.x, x, strict=True):
        parts += [traits[text]] if text in traits else names if time else [names]
    arguments: dict[str, Any] = {"y": y[0], "time": time} if time else {"y": y}
    arguments["x"] = parts
    for name in ("std_err", "counts"):
        if (text := getattr(args, name)) is not None:
            arguments[name] = (noise[0] if time else noise) if noise else float(text)
    return arguments | {"data": data, "unit": unit, "coords": coords or None}, periods


def _noise_columns(sheet: Sheet, args: argparse.Namespace) -> list[str]:
    """The columns that --std-err or --counts names. There are none for a number."""
    for name in ("std_err", "counts"):
        text = getattr(args, name)
        if text is None:
            continue
        if getattr(args, "method", "garch") != "garch":
            raise InputError(
                f"{option(name)} does not apply to --method {args.method}. Leave it "
                "out, or use --method garch."
            )
        is_number = re.fullmatch(r"\d*\.?\d+", text) and not sheet.look_for(text)
        return [] if is_number else expand(sheet, text, name, args.dayfirst)
    return []


def _keep_periods(
    sheet: Sheet, time: list[str], start: str | None, end: str | None
) -> int:
    """Keep the rows from `start` to `end`, and count their periods."""
    if start or end:
        columns = [sheet.cells[name].astype(object) for name in time]
        labels = joined_periods(columns) if len(time) > 1 else columns[0]
        kept = between(pd.Index(labels.unique().tolist()), start, end)
        sheet.cells = sheet.cells[labels.isin(kept).to_numpy()]
        sheet.note(f"kept the periods from {kept[0]} to {kept[-1]}.")
    return len(sheet.cells[time].drop_duplicates())


def _require_filled(sheet: Sheet, name: str, is_id: bool) -> None:
    empty = sheet.cells.index[sheet.cells[name].isna()]
    if len(empty):
        remedy = option("unmatched", "drop") if is_id else option("where", f"{name}!=")
        raise sheet.error(
            f"{empty.name} {empty[0]} has nothing in column {name!r}. Fill it in, or "
            f"leave such rows out with {remedy}."
        )._mended_by(remedy)
