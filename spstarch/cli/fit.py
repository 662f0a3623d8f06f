"""``spstarch fit``: from files to a summary and a volatility map."""

import argparse
from pathlib import Path

from ..exceptions import InputError, require_count
from ..messages import listing
from .console import METHODS
from .flags import add_choosing, add_data, add_output, add_reading, add_weights
from .job import run_job
from .options import GROUPS, add_model_flags, model_class, model_keywords

HELP = "fit one model, with spreg's summary"
DESCRIPTION = """\
Fit a spatiotemporal ARCH model and print its summary. For answers in plain words,
with no model to choose, see spstarch study.

examples:
  a layer and a long table, with one row for each unit and period
    spstarch fit regions.shp --table prices.csv --unit id --time year \\
        --y price --returns log --out volatility.gpkg
  a layer that holds the data, with one column for each period
    spstarch fit regions.gpkg --unit id --y p2001..p2020 --returns log
  a table and a weights file, with no geometry
    spstarch fit growth.xlsx --weights regions.gal --unit id --time year --y g

  the log-ARCH call that we recommend for real data, with a page to read in a browser
    spstarch fit regions.gpkg --unit id --y 2001..2020 --returns log \\
        --mean auto --factors auto --report study.html"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = "%(prog)s FILE [--table FILE] --unit ID [--time PERIOD] --y Y [...]"
    add_data(parser.add_argument_group("data"))
    add_reading(parser.add_argument_group("reading the files"))
    groups = {title: parser.add_argument_group(title) for title in GROUPS}
    add_choosing(groups["choosing rows, shapes and periods"])
    add_weights(groups["weights"], "; several for --method gmm")
    groups["estimator"].add_argument(
        "--method",
        choices=list(METHODS),
        default="adjusted",
        help=f"{listing(METHODS.values())} (default: adjusted)",
    )
    add_output(groups["output"], "volatility and effects")
    groups["output"].add_argument(
        "--forecast",
        type=int,
        metavar="N",
        help="add N periods of forecasts to --out and --report",
    )
    add_model_flags(groups)


def run(args: argparse.Namespace) -> None:
    """Fit the model that --method names."""
    if args.forecast is not None:
        require_count("forecast", args.forecast, 1)
        if args.out is None and args.report is None:
            raise InputError("--forecast adds to --out or --report. Give one of them.")
        if args.x:
            raise InputError(
                "--forecast needs the regressors' future values. Leave out --x, or use "
                "forecast(x=) in Python."
            )
    keywords = {"name_ds": Path(args.table or args.file).name} | model_keywords(args)
    run_job(args, model_class(args.method), keywords)
