"""The flags that the commands share: for the data, the weights and the output."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from ..weights.correlation import CORRELATION
from ..weights.sources import RULES
from .console import typed


def add_data(group: Any) -> None:
    named = partial(group.add_argument, type=typed)
    group.add_argument("file", metavar="FILE", help="a map layer or a table")
    group.add_argument("--table", metavar="FILE", help="the data, if not in FILE")
    named("--unit", required=True, metavar="ID", help="the id column")
    named("--table-unit", metavar="ID", help="the table's id column, if it differs")
    named(
        "--time",
        nargs="+",
        metavar="PERIOD",
        help="the period column of a long table, or several, such as year quarter",
    )
    named(
        "--y",
        required=True,
        nargs="+",
        help=(
            "the outcome: one column of a long table, or a wide table's columns as a "
            "list or as first..last"
        ),
    )
    named(
        "--x",
        nargs="+",
        action="extend",
        default=[],
        help=(
            "regressors: columns of a long table, or for a wide table one first..last "
            "or a,b,c each. A study also takes a place's traits, from either file"
        ),
    )
    named(
        "--std-err",
        metavar="COL",
        help="the standard errors of --y, in columns like its own, or one number",
    )
    named(
        "--counts",
        metavar="COL",
        help="instead, the number of sales or answers behind each value",
    )
    named(
        "--coords",
        nargs=2,
        metavar=("LON", "LAT"),
        help="columns that place the units, if there is no map layer",
    )


def add_choosing(group: Any) -> None:
    named = partial(group.add_argument, type=typed)
    conditions = partial(
        named, nargs="+", action="extend", default=[], metavar="COL=VALUE"
    )
    conditions(
        "--where",
        help=(
            "keep these rows of the data: COL=a,b keeps either, COL!=a leaves out, and "
            "* stands for any text"
        ),
    )
    conditions("--layer-where", help="keep these shapes of FILE, and their data")
    conditions(
        "--rename",
        metavar="OLD=NEW",
        help='give ids of the data the map\'s spelling, as in "USA=United States"',
    )
    named("--start", metavar="PERIOD", help="the first period or year to use")
    named("--end", metavar="PERIOD", help="the last period or year to use")


def add_reading(group: Any, second: str = "table") -> None:
    """`second` is the flag that names a second file."""
    named = partial(group.add_argument, type=typed)
    for prefix, owner in (("--", "FILE"), (f"--{second}-", f"the {second}")):
        named(
            f"{prefix}layer",
            metavar="NAME",
            help=(
                f"the layer, sheet or zipped file to read from {owner}; * stacks "
                "sheets of one period each"
            ),
        )
        named(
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
    named(
        "--na-values",
        nargs="+",
        action="extend",
        default=[],
        metavar="CODE",
        help="codes for a missing value, such as -99.9",
    )
    named(
        "--names",
        nargs="+",
        metavar="NAME",
        help="the columns' names, if the data have no header",
    )
    group.add_argument(
        "--header",
        nargs="+",
        type=int,
        metavar="ROW",
        help=(
            "the rows that name the columns, counted from 0 as in pandas (default: "
            "found)"
        ),
    )
    group.add_argument(
        "--skip-footer",
        type=int,
        default=0,
        metavar="N",
        help="the last N lines are notes, if they are taken for data",
    )
    group.add_argument(
        "--dayfirst",
        action=argparse.BooleanOptionalAction,
        help="whether 01/02/2001 is in February",
    )
    if second == "table":
        group.add_argument(
            "--transpose",
            action="store_true",
            help="the data have a column for each unit and a row for each period",
        )


def add_weights(group: Any, several: str = "") -> None:
    group.add_argument(
        "--weights",
        nargs="+",
        type=_rule_or_file,
        default=[],
        metavar="W",
        help=(
            f"queen, rook, knn, correlation, or a GAL or GWT file{several} (default: "
            "queen for polygons, knn for points)"
        ),
    )
    group.add_argument(
        "--k",
        type=int,
        metavar="N",
        help="neighbours for knn and correlation (default: 5)",
    )


def add_output(group: Any, content: str) -> None:
    group.add_argument(
        "--out",
        type=user_path,
        metavar="FILE",
        help=f"write {content} to a .gpkg, .shp, .geojson or .csv file",
    )
    group.add_argument(
        "--long",
        action="store_true",
        help="give --out a row for each unit and period, with a date for a time slider",
    )
    group.add_argument(
        "--report",
        type=user_path,
        metavar="FILE",
        help="write the results as one .html page, with a map",
    )
    group.add_argument(
        "--overwrite",
        action="store_true",
        help="let --out and --report replace earlier results",
    )


def user_path(text: str) -> Path:
    return Path(os.path.expanduser(text))


def _rule_or_file(text: str) -> str | Path:
    if text.lower() in (*RULES, CORRELATION):
        return text.lower()
    if not text.lower().endswith((".gal", ".gwt")):
        raise argparse.ArgumentTypeError(
            f"give queen, rook, knn, correlation, or a .gal or .gwt file, not {text!r}"
        )
    return user_path(text)
