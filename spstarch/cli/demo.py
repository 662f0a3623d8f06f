"""``spstarch demo``: every estimator on real data, with nothing to prepare."""

import argparse

from ..datasets import get_path
from ..files import read_file
from .console import show
from .options import model_class

HELP = "fit every estimator to the incomes of the US states"
DESCRIPTION = """\
Fit ML_Transform, ML_Direct, GMM_STARCH and ML_Adjusted to the log growth of
income per head in 48 US states, 1929-2009, and print the summaries. The data
come from a shapefile and a CSV file, and the weights from the polygons."""

CLOSING = """
Neighbouring states' incomes rise and fall together, which inflates rho in all four
fits, as their warnings say. A real study would add --mean spatial."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments: it has none."""


def run(_: argparse.Namespace) -> None:
    """Fit and print."""
    states = read_file(get_path("us48.shp")).rename(columns={"STATE_NAME": "Name"})
    incomes = read_file(get_path("usjoin.csv"))
    show(DESCRIPTION)
    for method in ("transform", "direct", "gmm", "adjusted"):
        model = model_class(method)(
            [str(year) for year in range(1929, 2010)],
            w=states,
            data=incomes,
            unit="Name",
            returns="log",
            name_y="income",
            name_ds="usjoin.csv",
        )
        show(f"\n{type(model).__name__} (--method {method})\n\n{model.summary}")
    show(CLOSING)
