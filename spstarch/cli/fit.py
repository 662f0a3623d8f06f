"""``spstarch fit``: from files to a summary and a volatility map."""

import argparse
import os
from pathlib import Path
from typing import Any

from ..exceptions import InputError, listing
from ..files.export import Export
from .console import METHODS, as_flags, show, typed
from .neighbours import data_and_weights, rule_or_file, weights_files
from .options import GROUPS, add_model_flags, model_class, model_keywords
from .study import Study, read_study

HELP = "fit a model to a map layer and a table"
DESCRIPTION = """\
Fit a spatiotemporal ARCH model and print its summary.

examples:
  a layer and a long table, with one row for each unit and period
    spstarch fit regions.shp --table prices.csv --unit id --time year \\
        --y price --returns log --out volatility.gpkg
  a layer that holds the data, with one column for each period
    spstarch fit regions.gpkg --unit id --y p2001..p2020 --returns log
  a table and a weights file, with no geometry
    spstarch fit growth.xlsx --weights regions.gal --unit id --time year --y g"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = "%(prog)s FILE [--table FILE] --unit ID [--time PERIOD] --y Y [...]"
    _add_data(parser.add_argument_group("data"))
    _add_reading(parser.add_argument_group("reading the files"))
    groups = {title: parser.add_argument_group(title) for title in GROUPS}
    groups["weights"].add_argument(
        "--weights",
        nargs="+",
        type=rule_or_file,
        default=[],
        metavar="W",
        help="queen, rook, knn, or a GAL or GWT file; several for --method gmm "
        "(default: queen for polygons, knn for points)",
    )
    groups["weights"].add_argument(
        "--k", type=int, metavar="N", help="nearest neighbours for knn (default: 5)"
    )
    groups["estimator"].add_argument(
        "--method",
        choices=list(METHODS),
        default="adjusted",
        help=f"{listing(METHODS.values())} (default: adjusted)",
    )
    groups["output"].add_argument(
        "--out",
        type=_path,
        metavar="FILE",
        help="write volatility and effects to a .gpkg, .shp, .geojson or .csv file",
    )
    groups["output"].add_argument(
        "--overwrite", action="store_true", help="let --out replace an earlier result"
    )
    add_model_flags(groups)


def _add_data(group: Any) -> None:
    group.add_argument(
        "file",
        metavar="FILE",
        help="a shapefile, GeoPackage, GeoJSON, Parquet, CSV, TSV, xlsx or zip file",
    )
    group.add_argument("--table", metavar="FILE", help="the data, if not in FILE")
    group.add_argument(
        "--unit", required=True, type=typed, metavar="ID", help="the id column"
    )
    group.add_argument(
        "--table-unit",
        type=typed,
        metavar="ID",
        help="the table's id column, if its name differs",
    )
    group.add_argument(
        "--time", type=typed, metavar="PERIOD", help="the period column of a long table"
    )
    group.add_argument(
        "--y",
        type=typed,
        required=True,
        nargs="+",
        help="the outcome: one column of a long table, or a wide table's columns as "
        "a list or as first..last",
    )
    group.add_argument(
        "--x",
        type=typed,
        nargs="+",
        action="extend",
        default=[],
        help="regressors: columns of a long table, or for a wide table one first..last "
        "or a,b,c each",
    )


def _add_reading(group: Any) -> None:
    for prefix, owner in (("--", "FILE"), ("--table-", "the table")):
        group.add_argument(
            f"{prefix}layer",
            type=typed,
            metavar="NAME",
            help=f"the layer, sheet or zipped file to read from {owner}",
        )
        group.add_argument(
            f"{prefix}encoding",
            metavar="NAME",
            help=f"the encoding of {owner}, such as cp1251",
        )
    group.add_argument(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help='the decimal mark, "." or ",", if the numbers do not show it',
    )


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))


def run(args: argparse.Namespace) -> None:
    """Check everything that can be checked, then fit, print and save."""
    _refuse_idle_flags(args)
    keywords = {"name_ds": Path(args.table or args.file).name} | model_keywords(args)
    study = read_study(args)
    export = None
    if args.out is not None:
        inputs = [_path(name) for name in (args.file, args.table) if name]
        export = Export(args.out, inputs + weights_files(args), args.overwrite)
        export.check_room(study.periods, has_geometry=study.shapes is not None)
        export.check_path()

    data, w = data_and_weights(study, args)
    model = model_class(args.method)(
        study.y,
        study.x or None,
        w,
        data=data,
        unit=study.unit,
        time=study.time,
        **keywords,
    )
    show(as_flags(model.summary))
    if export is not None:
        show(f"Wrote {listing(_save(model, study, export))}.")


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    for name in ("table_unit", "table_layer", "table_encoding"):
        if args.table is None and getattr(args, name) is not None:
            raise InputError(
                f"{name}= describes --table, which was not given. For the first file, "
                f"use {name.removeprefix('table_')}=."
            )


def _save(model: Any, study: Study, export: Export) -> list[Path]:
    """Label the results with the layer's own ids, so that they join to it."""
    units = model.volatility.index
    if study.shapes is None:
        return export.save(model, units.to_series(name=study.unit), None)
    rows = study.rows_on_map(units)
    return export.save(model, rows.iloc[:, 0], model.geometry)
