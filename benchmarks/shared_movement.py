"""Bias and coverage of ML_Adjusted, with the option made for each design."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import spstarch
from benchmarks import designs
from benchmarks.common import options, show
from benchmarks.designs import Design, listed, sample
from spstarch.parallel import parallel_map


def replicate(design: Design, name: str, truth: tuple, seed: int) -> list[float]:
    y, settings = sample(design, name, truth, seed)
    try:
        fit = spstarch.ML_Adjusted(y, w=designs.map_of(name)[0], seed=seed, **settings)
    except spstarch.SpstarchError:
        return [np.nan] * 7
    return [*(fit.betas.ravel() - truth), *fit.std_err, fit.status != "converged"]


def figures(results: np.ndarray) -> dict[str, float]:
    errors, std_err = results[:, :3], results[:, 3:6]
    covered = (np.abs(errors) < 1.96 * std_err).mean(axis=0)
    names = ("gamma", "delta", "rho")
    return {
        **{
            f"bias {n}": bias
            for n, bias in zip(names, np.nanmean(errors, 0), strict=True)
        },
        **{f"cover {n}": share for n, share in zip(names, covered, strict=True)},
        "s.d. rho": np.nanstd(errors[:, 2]),
        "flagged": np.nanmean(results[:, 6]),
        "failed": np.isnan(errors[:, 0]).mean(),
    }


def main() -> None:
    def extend(parser):
        parser.add_argument("--only", nargs="+", help="parts or kinds of design to run")
        parser.add_argument("--periods", type=int, help="run only this length")
        parser.add_argument(
            "--strongest", action="store_true", help="run only the largest truth"
        )

    given = options(__doc__, 500, extend)
    for design in listed():
        unasked = given.only and not {design.part, design.kind} & set(given.only)
        if (
            unasked
            or design.part == "garch"
            or given.periods not in (None, design.periods)
        ):
            continue
        cells = {}
        for name, truth in product(designs.MAPS, designs.TRUTHS[-given.strongest :]):
            task = partial(replicate, design, name, truth)
            cells[name, truth[2]] = np.array(
                parallel_map(task, range(given.replications), given.jobs, False, "")
            )
        table = pd.DataFrame({key: figures(cell) for key, cell in cells.items()}).T
        show(" ".join(map(str, design)), table)


if __name__ == "__main__":
    main()
