"""``spstarch fit``: from files to a summary and a volatility map."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from ..exceptions import InputError
from ..files.write.export import Export
from ..messages import listing, method, option
from ..weights.prepare import rule_of
from ..weights.sources import RULES, OnMap
from .console import METHODS, show, typed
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
        type=_rule_or_file,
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
    named = partial(group.add_argument, type=typed)
    group.add_argument("file", metavar="FILE", help="a map layer or a table")
    group.add_argument("--table", metavar="FILE", help="the data, if not in FILE")
    named("--unit", required=True, metavar="ID", help="the id column")
    named("--table-unit", metavar="ID", help="the table's id column, if it differs")
    named("--time", metavar="PERIOD", help="the period column of a long table")
    named(
        "--y",
        required=True,
        nargs="+",
        help="the outcome: one column of a long table, or a wide table's columns as "
        "a list or as first..last",
    )
    named(
        "--x",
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


def _rule_or_file(text: str) -> str | Path:
    if text.lower() in RULES:
        return text.lower()
    if not text.lower().endswith((".gal", ".gwt")):
        raise argparse.ArgumentTypeError(
            f"give queen, rook, knn, or a .gal or .gwt file, not {text!r}"
        )
    return _path(text)


def run(args: argparse.Namespace) -> None:
    """Check everything that can be checked, then fit, print and save."""
    _refuse_idle_flags(args)
    keywords = {"name_ds": Path(args.table or args.file).name} | model_keywords(args)
    study = read_study(args)
    export = None
    if args.out is not None:
        inputs = [_path(name) for name in (args.file, args.table) if name]
        inputs += [item for item in args.weights if isinstance(item, Path)]
        export = Export(args.out, inputs, args.overwrite)
        export.check_room(study.periods, has_geometry=study.shapes is not None)
        export.check_path()

    model = model_class(args.method)(
        study.y,
        study.x or None,
        _weights(study, args),
        data=study.data,
        unit=study.unit,
        time=study.time,
        **keywords,
    )
    show(model.summary)
    if export is not None:
        # The layer's own ids let the results join to it.
        ids = model._inputs.on_map
        ids = (
            model.units.to_series(name=study.unit)
            if ids is None
            else ids.rename(study.shapes.index.name)
        )
        show(f"Wrote {listing(export.save(model, ids, model.geometry))}.")


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    for name in ("table_unit", "table_layer", "table_encoding"):
        if args.table is None and getattr(args, name) is not None:
            raise InputError(
                f"{option(name)} describes --table, which was not given. For the first "
                f"file, use {option(name.removeprefix('table_'))}."
            )


def _weights(study: Study, args: argparse.Namespace) -> Any:
    """The model's `w`."""
    asked = args.weights or [None if args.k is None else "knn"]
    if args.k is not None and "knn" not in asked:
        raise InputError("--k goes with --weights knn. Leave one of them out.")
    if len(asked) > 1 and args.method != "gmm":
        raise InputError(
            f"Only {method('GMM_STARCH')} takes several --weights. Give one."
        )
    if study.shapes is None and not all(isinstance(item, Path) for item in asked):
        raise InputError(
            f"{args.file} has no geometry to find neighbours from. Give a map layer "
            "first and this file as --table, or a GAL or GWT file as --weights."
        )
    weights = [
        item
        if isinstance(item, Path)
        else rule_of(item, args.k if item == "knn" else None)
        for item in asked
    ]
    return OnMap(study.shapes, weights) if args.table else weights
