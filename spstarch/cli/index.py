"""``spstarch index``: from a file of sales to a file of prices by place and period."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..exceptions import InputError
from ..files.read.dates import write_as_iso
from ..files.read.numbers import blank_out, read_numbers
from ..files.read.options import Reading
from ..files.read.reader import load
from ..files.read.sheet import Sheet
from ..files.write.formats import files_of, format_of, require_no_other_layers
from ..files.write.staging import require_free, staged
from ..frames.coerce import shapes_of
from ..frames.ids import as_index
from ..messages import option, spelled
from ..report.layers import write_layer
from ..sales.index import price_index
from . import hints
from .console import Flags, command_line, show, typed
from .flags import add_reading, user_path
from .selection import rows_where

HELP = "turn single sales into a price for each place and period"
DESCRIPTION = """\
Give each place and period a price, its standard error and its count of sales, and say
how much of the result is sampling noise.

examples:
  each sale names its district
    spstarch index sales.csv --price price --date sold --freq Q --unit district \\
        --shapes districts.shp --out index.gpkg
  each sale is a point, and the places are squares of 2 km
    spstarch index sales.csv --price price --date sold --freq Q --coords lon lat \\
        --shapes 2000 --x floor_area type --out index.gpkg"""

_SHAPES_FLAGS = Flags((("layer", "shapes_layer"), ("encoding", "shapes_encoding")))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = "%(prog)s FILE --price P --date D --freq F --out FILE [...]"
    data = parser.add_argument_group("data")
    named = partial(data.add_argument, type=typed)
    several = partial(named, nargs="+", action="extend", default=[])
    data.add_argument("file", metavar="FILE", help="a table or a layer of sales")
    named("--price", required=True, metavar="COL", help="the price of each sale")
    named("--date", required=True, metavar="COL", help="its date")
    named("--freq", required=True, help="the periods: D, W, M, Q or Y")
    named("--unit", metavar="ID", help="the id column of the sales, or of the shapes")
    data.add_argument(
        "--shapes",
        type=_side_or_file,
        metavar="FILE|SIDE",
        help="a layer of areas, or the side of a grid's squares in metres",
    )
    named("--coords", nargs=2, metavar=("LON", "LAT"), help="where each sale lies")
    several("--x", metavar="COL", help="qualities to hold constant, such as floor area")
    several("--where", metavar="COL=VALUE", help="keep only these sales")
    add_reading(parser.add_argument_group("reading the files"), "shapes")
    output = parser.add_argument_group("output")
    output.add_argument(
        "--out",
        required=True,
        type=user_path,
        metavar="FILE",
        help="write the index to a .gpkg, .shp, .geojson or .csv file",
    )
    output.add_argument(
        "--overwrite", action="store_true", help="let --out replace an earlier index"
    )


def run(args: argparse.Namespace) -> None:
    """Make the index, say what was done, and write it."""
    inputs = [each for each in (user_path(args.file), args.shapes) if _is_file(each)]
    require_free(files := files_of(args.out), inputs, overwrite=args.overwrite)
    require_no_other_layers(args.out)
    index = price_index(**_arguments(args))
    has_map, keeps_map = shapes_of(index) is not None, format_of(args.out).driver
    if keeps_map and not has_map:
        raise InputError(
            f"The places have no geometry to write. Give {option('shapes')} or "
            f"{option('coords')}, or end {option('out')} with .csv."
        )
    periods = index["period"].dt
    is_weekly = periods.freq.rule_code.startswith("W")
    labels = (periods.start_time if is_weekly else index["period"]).astype(str)
    with staged(files) as scratch:
        write_layer(index.assign(period=labels), scratch / args.out.name)

    for note in index.attrs["spstarch_notes"]:
        show(note)
    for warning in index.attrs["spstarch_warnings"]:
        show(f"Warning: {warning}")
    show(f"Wrote {args.out}. {_next_step(args.out, bool(keeps_map))}")


def _side_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return user_path(text)


def _is_file(shapes: object) -> bool:
    return isinstance(shapes, Path)


def _arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Read the files. Only the columns that are named are read as numbers or dates."""
    sheet = load(
        args.file,
        Reading(
            layer=args.layer,
            encoding=args.encoding,
            names=args.names,
            header=args.header or "infer",
            skip_footer=args.skip_footer,
        ),
    )
    sheet.cells = sheet.cells[rows_where(sheet, args.where, "where")]
    price, date = sheet.find(args.price, "price"), sheet.find(args.date, "date")
    coords = [sheet.find(name, "coords") for name in args.coords or ()]
    x = [sheet.find(name, "x") for name in args.x]
    unit, shapes = args.unit and sheet.look_for(args.unit), args.shapes
    if _is_file(shapes):
        shapes, unit = _read_shapes(args, sheet, unit)
    elif args.unit:
        unit = sheet.find(args.unit, "unit")
    write_as_iso(sheet, [date], args.dayfirst)
    blank_out(sheet, [price, date, *coords, *x], args.na_values)
    read_numbers(sheet, [price, *coords], args.decimal, required=True)
    read_numbers(sheet, x, args.decimal, required=False)
    blank_out(sheet, [price, *coords, *x], args.na_values)
    columns = {"price": price, "date": date, "unit": unit, "coords": coords or None}
    return columns | {
        "data": sheet.to_frame(),
        "shapes": shapes,
        "x": x,
        "freq": args.freq,
    }


def _read_shapes(
    args: argparse.Namespace, sales: Sheet, unit: str | None
) -> tuple[pd.DataFrame, str | None]:
    """The layer, with its ids under the name of the sales' own, and that name."""
    with spelled(_SHAPES_FLAGS):
        reading = Reading(layer=args.shapes_layer, encoding=args.shapes_encoding)
        layer = load(args.shapes, reading)
    if unit is None:
        return layer.to_frame(), args.unit and layer.find(args.unit, "unit")
    own = layer.look_for(unit)
    if own is None and (own := hints.holder_of(_ids(sales, unit), layer)):
        layer.note(f"the ids in {unit} were found in its column {own!r}.")
    own = own or layer.find(unit, "unit")
    return layer.to_frame().rename(columns={own: unit}), unit


def _ids(sheet: Sheet, unit: str) -> pd.Index:
    return as_index(sheet.cells[unit].dropna().unique())


def _next_step(out: Path, has_map: bool) -> str:
    files = [str(out)] if has_map else ["MAP", "--table", str(out)]
    ids = ["--unit", "unit"] if has_map else ["--unit", "ID", "--table-unit", "unit"]
    text = "To study it" if has_map else "It has no geometry. To study it with your map"
    return (
        f"{text}:\n\n    {command_line(['spstarch', 'study', *files, *ids])} "
        "--time period --y price --std-err std_err --returns log"
    )
