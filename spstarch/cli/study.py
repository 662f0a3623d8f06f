"""``spstarch study``: from files to five answers, a report and a map."""

import argparse

from ..study.model import Study
from .flags import add_choosing, add_data, add_output, add_reading, add_weights
from .job import run_job
from .options import GROUPS, add_model_flags, keyword

HELP = "answer five questions about the volatility of your data"
DESCRIPTION = """\
Which places swing most, and why? Is it rising or falling? What stood out, where and
when? Do places move together, and does volatility pass between them? What comes next?

examples:
  a layer and a long table, with one row for each unit and period
    spstarch study regions.shp --table prices.csv --unit id --time year \\
        --y price --returns log --report study.html --out volatility.gpkg
  a layer that holds the data, with one column for each period
    spstarch study regions.gpkg --unit id --y p2001..p2020 --returns log"""

_FLAGS = (
    "--unmatched",
    "--duplicates",
    "--returns",
    "--season",
    "--seed",
    "--islands",
    "--name-y",
)
_HORIZON = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = "%(prog)s FILE [--table FILE] --unit ID [--time PERIOD] --y Y [...]"
    add_data(parser.add_argument_group("data"))
    add_reading(parser.add_argument_group("reading the files"))
    groups = {
        title: parser.add_argument_group(title)
        for title, flags in GROUPS.items()
        if flags.keys() & _FLAGS
    }
    add_choosing(groups["choosing rows, shapes and periods"])
    add_weights(groups["weights"])
    add_output(groups["output"], "the map, the spells and the forecasts")
    add_model_flags(groups, _FLAGS)


def run(args: argparse.Namespace) -> None:
    """Make the study."""
    args.forecast = _HORIZON
    names = [name for name in map(keyword, _FLAGS) if name in args]
    run_job(args, Study, {name: getattr(args, name) for name in names})
