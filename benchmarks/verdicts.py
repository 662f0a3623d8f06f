"""The standing table: how often each verdict is given, in each world and design.

The calls are those that we recommend, and that a Study makes. The mean correction of
ML_Adjusted takes most of the time, and cannot make a finding that the fit behind it
rules out. So only the first --whole samples of a row always get it. They give the bias
and the coverage, and confirm that the short cut changes no verdict.
"""

import json
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import spstarch
from benchmarks import designs, worlds
from benchmarks.common import CACHE, options, show
from spstarch.core.backtest import gains_over_rivals
from spstarch.journal import Journal
from spstarch.log_arch import fitting, review
from spstarch.log_arch.inference.cautious import total_of
from spstarch.log_arch.options import AdjustedOptions
from spstarch.log_arch.summary import findings
from spstarch.panel.assemble import assemble
from spstarch.parallel import parallel_map
from spstarch.study.fitting import try_forecasts
from spstarch.swings.stage import prepare_swings

RECOMMENDED = {"mean": "auto", "factors": "auto"}
POWER = (
    *product(["innovations"], ("independent", "autoregression 0.6"), (20, 80)),
    ("innovations", "Matern 0.91", 80),
    ("together", "Matern 0.91", 80),
)


class Row(NamedTuple):
    """A world by its name, or one of the designs with a true (gamma, delta, rho)."""

    part: str
    kind: str
    periods: int = 100
    truth: tuple[float, ...] = designs.TRUTHS[0]

    def __str__(self) -> str:
        if self.part == "world":
            return self.kind
        return f"{self.part} {self.kind}, {self.periods}, rho {self.truth[2]:g}"


def rows() -> Iterator[Row]:
    yield from (Row("world", name) for name in (*worlds.WORLDS, *worlds.HARDER))
    yield from (Row(*each) for each in designs.listed())
    yield from (Row(*each, designs.TRUTHS[1]) for each in POWER)


def panel(row: Row, seed: int) -> tuple[np.ndarray, Any]:
    if row.part == "world":
        return worlds.draw(row.kind, [seed, 19])[:2]
    name = designs.MAPS[seed % 3]
    y = designs.sample(designs.Design(*row[:3]), name, row.truth, seed)[0]
    return y, designs.map_of(name)[0]


def could_find_spillover(y: np.ndarray, w: Any, settings: dict) -> bool:
    """Whether the fit that must confirm any finding has rho or delta at p < 0.025."""
    given, journal = AdjustedOptions(**settings), Journal()
    sample = prepare_swings(assemble(y, None, w, given, journal), given, journal)
    result = review.review(fitting.estimate(sample, given))
    check, spec = result.cautious or result.fitted.estimate, result.fitted.spec
    return any(
        total_of(role, spec, check).effect(2).is_evident for role in ("rho", "delta")
    )


def log_arch(row: Row, y: np.ndarray, w: Any, seed: int, is_whole: bool) -> dict:
    settings = RECOMMENDED | {"seed": seed}
    if np.isnan(y).any():
        settings["missing"] = "impute"
    could = could_find_spillover(y, w, settings)
    if not (could or is_whole):
        return {"spillover": False, "same period": False}
    fit = spstarch.ML_Adjusted(y, w=w, **settings)
    verdict = findings(fit._result)["Spillover"].partition("(")[0]
    found = {
        "spillover": verdict.startswith("evidence"),
        "same period": "same" in verdict,
    }
    assert could or not found["spillover"]
    if not is_whole:
        return found
    error = fit.rho - row.truth[2]
    return found | {
        "withheld": verdict.startswith("cannot"),
        "bias": error,
        "cover": abs(error) < 1.96 * fit.std_err[-1],
    }


def verdicts(row: Row, whole: int, seed: int) -> dict:
    y, w = panel(row, seed)
    try:
        found = log_arch(row, y, w, seed, seed < whole) | {"refused": False}
    except spstarch.SpstarchError:
        found = {"spillover": False, "same period": False, "refused": True}
    if any(row.truth):
        return found
    garch = spstarch.ML_STGARCH(y, w=w, mean="auto")._result
    found |= {
        "predict": garch.neighbours_test.effect.is_evident,
        "neighbours": garch.neighbours.is_evident,
    }
    if row.part == "world":
        local = spstarch.Volatility_Local(y, w, permutations=0)._result
        found |= {
            "map swings": local.clustering.whole_map.is_evident,
            "own swings": local.clustering.own.is_evident,
            "clustering": local.clustering.stronger.is_evident,
            "forecasts": all(
                each.is_evident
                for each in gains_over_rivals(try_forecasts(garch)).values()
            ),
        }
    return found


def main() -> None:
    def extend(parser):
        parser.add_argument("--whole", type=int, default=100)
        parser.add_argument(
            "--only", nargs="+", help="words that a row's name must have"
        )
        parser.add_argument("--resume", action="store_true", help="keep finished rows")

    given, store = options(__doc__, 500, extend), CACHE / "verdicts.json"
    table = json.loads(store.read_text()) if given.resume and store.exists() else {}
    for row in rows():
        if str(row) in table or (
            given.only and not any(w in str(row) for w in given.only)
        ):
            continue
        task = partial(verdicts, row, given.whole)
        found = parallel_map(task, range(given.replications), given.jobs, False, "")
        table[str(row)] = pd.DataFrame(found).astype(float).mean().to_dict()
        store.write_text(json.dumps(table))
        print(row, {k: round(v, 3) for k, v in table[str(row)].items()}, flush=True)
    show("The share of samples with each verdict", pd.DataFrame(table).T)


if __name__ == "__main__":
    main()
