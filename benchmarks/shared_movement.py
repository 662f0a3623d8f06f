"""Bias, coverage and false findings of ML_Adjusted when the assumptions fail."""

import pickle
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

import spstarch
from spstarch.parallel import parallel_map

from . import designs
from .common import CACHE, options, show

RECOMMENDED = {"mean": "auto", "factors": "auto"}
MEANS = ("unit", "twoway", "seasonal", "spatial", "auto")


class Design(NamedTuple):
    part: str
    kind: str
    periods: int


def listed() -> Iterator[Design]:
    yield from (
        Design("innovations", *each) for each in product(designs.INNOVATIONS, (20, 80))
    )
    yield from (Design("factors", *each) for each in product("012", (40, 80)))
    yield Design("together", "Matern 0.91", 80)
    yield from (Design("mean", *each) for each in product(MEANS, (20, 80)))
    yield from (Design("garch", kind, 80) for kind in ("independent", "Matern 0.91"))


def sample(
    design: Design, name: str, truth: tuple, seed: int
) -> tuple[np.ndarray, dict]:
    """One panel, and the options that suit it."""
    (part, kind, periods), w = design, designs.map_of(name)[0]
    rng = np.random.default_rng(
        [seed, designs.MAPS.index(name), designs.TRUTHS.index(truth), periods]
    )
    process = dict(zip(("gamma", "delta", "rho"), truth, strict=True))
    draw = partial(spstarch.simulate, w, seed=rng, **process)
    if part == "innovations":
        return draw(periods, **designs.innovations(kind, name)).y, {}
    if part == "factors":
        common = (
            designs.regional(name, int(kind)),
            rng.normal(size=(periods, int(kind))),
        )
        return draw(periods, factors=common if int(kind) else 0).y, {"factors": "auto"}
    if part == "garch":
        shocks = draw(
            periods + 100, unit_effects=False, **designs.innovations(kind, name)
        ).y
        return designs.unit_garch(shocks), RECOMMENDED
    mean, extra = (
        (kind, {}) if part == "mean" else ("auto", designs.innovations(kind, name))
    )
    y = designs.with_mean(draw(periods + 20, **extra).y, mean, w, rng)
    return y, {"mean": mean, "season": 4 if mean in ("seasonal", "auto") else None}


def replicate(
    design: Design, name: str, truth: tuple, recommended: bool, seed: int
) -> list[float]:
    y, settings = sample(design, name, truth, seed)
    settings = RECOMMENDED if recommended else settings
    try:
        fit = spstarch.ML_Adjusted(y, w=designs.map_of(name)[0], seed=seed, **settings)
    except spstarch.SpstarchError:
        return [np.nan] * 8
    found = (
        "Spillover: evidence" in " ".join(fit.summary.split())
        if recommended
        else np.nan
    )
    return [
        *(fit.betas.ravel() - truth),
        *fit.std_err,
        fit.status != "converged",
        found,
    ]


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
        "rho found": 1 - covered[2],
        "spillover found": results[:, 7].mean(),
    }


def main() -> None:
    def extend(parser):
        parser.add_argument("--only", nargs="+", help="parts or kinds of design to run")
        parser.add_argument(
            "--false-findings",
            action="store_true",
            help="the recommended call, with no spillover",
        )

    given = options(__doc__, 500, extend)
    truths = designs.TRUTHS[:1] if given.false_findings else designs.TRUTHS
    for design in listed():
        unasked = given.only and not {design.part, design.kind} & set(given.only)
        if unasked or (design.part == "garch" and not given.false_findings):
            continue
        cells = {}
        for name, truth in product(designs.MAPS, truths):
            task = partial(replicate, design, name, truth, given.false_findings)
            cells[name, truth[2]] = np.array(
                parallel_map(task, range(given.replications), given.jobs, False, "")
            )
        stem = "-".join(map(str, (*design, given.false_findings)))
        (CACHE / f"{stem}.pickle").write_bytes(pickle.dumps(cells))
        table = pd.DataFrame({key: figures(cell) for key, cell in cells.items()}).T
        shown = (
            ["rho found", "spillover found", "failed"]
            if given.false_findings
            else table.columns[:-2]
        )
        show(" ".join(map(str, design)), table[shown])


if __name__ == "__main__":
    main()
