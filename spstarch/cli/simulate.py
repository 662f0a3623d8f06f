"""``spstarch simulate``: write a practice data set with known coefficients."""

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..exceptions import require_count
from ..files.write.formats import require_no_other_layers, write, write_csv
from ..files.write.staging import require_free, staged
from ..limits import check_size
from ..log_arch.simulation import simulate
from ..messages import listing
from ..weights.prepare import prepare_weights
from .console import command_line, show

HELP = "write a simulated data set to practise on"
DESCRIPTION = """\
Simulate the model on a square grid, with queen contiguity and one regressor.
Write the cells to simulated.gpkg and the data to simulated.csv, and print the
command that fits them."""

_BETA = 0.5
# The numeric flags: default and meaning.
_FLAGS = {
    "side": (10, "cells along each side of the grid"),
    "periods": (40, "number of periods"),
    "rho": (0.3, "effect of the neighbours in the same period"),
    "gamma": (0.2, "effect of the cell's own past"),
    "delta": (0.1, "effect of the neighbours' past"),
    "seed": (0, "seed of the random draws"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "folder",
        nargs="?",
        default=".",
        metavar="FOLDER",
        help="an existing folder to write to (default: the current one)",
    )
    for name, (default, meaning) in _FLAGS.items():
        parser.add_argument(
            f"--{name}",
            type=type(default),
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )
    parser.add_argument(
        "--allow-nonstationary",
        action="store_true",
        help="simulate even if shocks never die out",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace an earlier simulated data set"
    )


def run(args: argparse.Namespace) -> None:
    """Simulate, write both files and say how to fit them."""
    for name, least in (("side", 4), ("periods", 5), ("seed", 0)):
        require_count(name, getattr(args, name), least)
    check_size(args.side**2, args.periods)
    folder = Path(os.path.expanduser(args.folder))
    layer, table = files = [folder / "simulated.gpkg", folder / "simulated.csv"]
    require_free(files, [], overwrite=args.overwrite)
    require_no_other_layers(layer)

    cells = _grid(args.side)
    truth = {"rho": args.rho, "gamma": args.gamma, "delta": args.delta}
    w = prepare_weights(cells, unit="unit")
    panel = simulate(
        w,
        args.periods,
        **truth,
        beta=[_BETA],
        seed=args.seed,
        allow_nonstationary=args.allow_nonstationary,
    )
    with staged(files) as scratch:
        write(cells, scratch / layer.name)
        write_csv(panel.to_frame(), scratch / table.name)

    command = ["spstarch", "fit", str(layer), "--table", str(table)]
    command += ["--unit", "unit", "--time", "time", "--y", "y", "--x", "x1"]
    values = listing(f"{name} = {value:g}" for name, value in truth.items())
    show(
        f"Wrote {layer} and {table}: {len(cells):,} cells, {args.periods:,} periods,\n"
        f"simulated with {values} and {_BETA} for x1. To fit them:\n\n"
        f"    {command_line(command)}"
    )


def _grid(side: int) -> Any:
    """Unit squares, numbered row by row. They are nowhere on Earth, so have no CRS."""
    import geopandas as gpd
    import shapely

    row, column = np.divmod(np.arange(side**2), side)
    ids = [f"c{number:0{len(str(side**2))}}" for number in range(1, side**2 + 1)]
    squares = shapely.box(column, side - row - 1, column + 1, side - row)
    return gpd.GeoDataFrame({"unit": ids}, geometry=squares)
