"""How far the seed moves the recommended log-ARCH fit, in its standard errors.

Real panels are cut to their last 20,000 cells. ML_STGARCH draws nothing at random.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import spstarch
from benchmarks import real_panels, worlds
from benchmarks.common import options, show
from benchmarks.verdicts import RECOMMENDED
from spstarch.parallel import parallel_map

MOST_CELLS = 20_000
WORLDS = ("constant", "garch", "loadings", "spillover", "heavy tails", "gaps")


def panels(given: Any) -> Iterator[tuple[str, np.ndarray, Any, int | None]]:
    for each in real_panels.panels(given):
        y = np.asarray(each.y)[:, -(MOST_CELLS // len(each.y)) :]
        yield each.name, y, each.w, each.season if each.season > 1 else None
    for name in WORLDS:
        yield name, *worlds.draw(name, 0)[:2], None


def fit(y: np.ndarray, w: Any, season: int | None, seed: int) -> list[np.ndarray]:
    settings = RECOMMENDED | {"season": season, "missing": "impute", "seed": seed}
    model = spstarch.ML_Adjusted(y, w=w, **settings)
    return [model.betas.ravel(), model.std_err]


def main() -> None:
    given, rows = options(__doc__, 20, real_panels.add_options), {}
    for name, y, w, season in panels(given):
        task, seeds = partial(fit, y, w, season), range(given.replications)
        try:
            fits = np.array(parallel_map(task, seeds, given.jobs, False, ""))
        except spstarch.InputError as refusal:
            print(f"{name} is refused: {refusal}")
            continue
        rows[name] = fits[:, 0].std(axis=0, ddof=1) / np.median(fits[:, 1], axis=0)
    table = pd.DataFrame(rows, ["gamma", "delta", "rho"]).T
    show("The standard deviation over seeds, in standard errors", table, 2)


if __name__ == "__main__":
    main()
