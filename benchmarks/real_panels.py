"""Real panels as arrays: the example data, and any that the command line names."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import spstarch


class RealPanel(NamedTuple):
    name: str
    y: np.ndarray
    w: Any
    season: int


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--house-prices",
        type=Path,
        help="a CSV of quarterly prices: unit (a state's postal code), time, value",
    )
    parser.add_argument(
        "--panels", type=Path, help="a folder of .npz files, each with y, w and season"
    )


def panels(given: argparse.Namespace) -> Iterator[RealPanel]:
    states = spstarch.read_file(spstarch.datasets.get_path("us48.shp"))
    w = spstarch.prepare_weights(states).matrix
    incomes = spstarch.datasets.load_us_income().pivot(
        index="state", columns="year", values="income"
    )
    yield RealPanel("incomes", np.diff(np.log(incomes.loc[states["STATE_NAME"]])), w, 1)
    if given.house_prices:
        prices = (
            pd.read_csv(given.house_prices)
            .query("time >= '1990'")
            .pivot(index="unit", columns="time", values="value")
        )
        yield RealPanel(
            "state prices", np.diff(np.log(prices.loc[states["STATE_ABBR"]])), w, 4
        )
    winds = spstarch.datasets.load_winds()
    cells = spstarch.prepare_weights(winds.drop_duplicates("cell"), unit="cell")
    wide = winds.pivot(index="cell", columns="month", values="u").loc[cells.ids]
    yield RealPanel("winds", wide.to_numpy(), cells.matrix, 12)
    for path in sorted(given.panels.glob("*.npz")) if given.panels else ():
        stored = np.load(path)
        yield RealPanel(path.stem, stored["y"], stored["w"], int(stored["season"]))
