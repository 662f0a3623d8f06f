"""Volatility_Regression: its false findings, power, bias and speed."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse, spatial

from benchmarks import markets, real_panels, worlds
from benchmarks.common import lattice, options, seconds, show
from spstarch import ML_STGARCH, Volatility_Regression
from spstarch.parallel import parallel_map

WORLDS = ("national", "own", "loadings", "trends", "regional")
_LONGEST_REAL = 400


def verdict(y, x, w, truth: float = 0, **given) -> dict[str, float]:
    """How one fit fared, in per cent."""
    model = Volatility_Regression(y, x, w, **given)
    estimate, row = model.betas[0, 0], model.effects.iloc[0]
    return {
        "found": 100.0 * (row["p_value"] <= 0.05),
        "estimate": 100 * estimate / truth if truth else estimate,
        "covered": 100.0 * (row["lower"] <= 100 * np.expm1(truth) <= row["upper"]),
        "unknown": 100.0 * np.isnan(estimate),
        "drift": 100.0 * any("already" in each for each in model.warnings),
        "regional": 100.0 * any("whole regions" in each for each in model.warnings),
    }


def in_world(world: str, kind: str, seed: int, **size: int) -> dict[str, float]:
    y, w, *_ = worlds.draw(world, [seed, 29, WORLDS.index(world)], **size)
    rng, effect = np.random.default_rng([seed, 290]), worlds.EFFECTS[kind]
    x = worlds.regressor(kind, w, y.shape[1], rng)
    null, planted = verdict(y, x, w), verdict(y * np.exp(effect * x), x, w, effect)
    return {
        "false": null["found"],
        "power": planted["found"],
        "of truth": planted["estimate"],
        "covered": planted["covered"],
        "drift": null["drift"],
    }


def in_real(panel: real_panels.RealPanel, kind: str, seed: int) -> dict[str, float]:
    y, rng = panel.y[:, -_LONGEST_REAL:], np.random.default_rng([seed, 291])
    x = worlds.regressor(kind, sparse.csr_matrix(panel.w), y.shape[1], rng)
    season = panel.season if panel.season > 1 else None
    return {"false": verdict(y, x, panel.w, season=season)["found"]}


def in_regions(count: int, seed: int) -> dict[str, float]:
    """Both a trait and the usual volatility are constant within regions."""
    y, w, _, _, points = worlds.draw("national", [seed, 292], n=100, periods=40)
    rng = np.random.default_rng([seed, 293])
    regions = spatial.KDTree(points[:count]).query(points)[1]
    x, level = rng.normal(size=(2, count))[:, regions]
    y = y * np.exp(0.5 * level[:, None])
    without, given = verdict(y, x, w), verdict(y, x, w, clusters=regions)
    return {
        "false": without["found"],
        "warned": without["regional"],
        "false with clusters": given["found"],
    }


def hard(case: str, seed: int) -> dict[str, float]:
    """Panels that strain an assumption. No regressor has an effect."""
    rng, size = np.random.default_rng([seed, 294]), {"periods": 40}
    world, kind = case.split(", ")
    size |= {"10 places": {"n": 10}, "8 periods": {"periods": 8}}.get(world, {})
    name = world if world in worlds.HARDER else "regional"
    y, w, _, _, points = worlds.draw(name, [seed, 295], **size)
    n, periods = y.shape
    if kind.endswith("places"):
        treated = rng.permutation(n)[:, None] < int(kind[0])
        x = 1.0 * treated * (np.arange(periods) >= periods // 2)
    else:
        x = worlds.regressor(kind, w, periods, rng)
    if world == "smooth levels":
        field = np.linalg.cholesky(
            np.exp(-spatial.distance_matrix(points, points) / 0.3)
        )
        x, levels = (field @ rng.normal(size=(n, 2))).T
        y = y * np.exp(2 * levels[:, None])
    elif world == "unequal spread":
        y = y * np.exp(0.3 * np.exp(0.7 * x[:, :1]) * rng.normal(size=(n, 1)))
    elif world == "zeros":
        y = y * (rng.random(y.shape) < 0.5)
    return {"false": verdict(y, x, w)["found"]}


HARD = [
    *(f"{world}, trait" for world in ("smooth levels", "unequal spread")),
    *(f"few, {count} places" for count in (2, 3, 5)),
    *(
        f"{world}, {kind}"
        for world in ("10 places", "8 periods", "gaps", "heavy tails", "zeros")
        for kind in ("trait", "region")
    ),
]


def with_noise(name: str, kind: str, seed: int) -> dict[str, float]:
    """House prices. "size" is a place's number of sales, which has no effect."""
    rng, w = np.random.default_rng([seed, 296]), lattice(markets.SIDE)
    links = sparse.csr_matrix(w / w.sum(axis=1)[:, None])
    x = worlds.regressor(kind.replace("size", "trait"), links, markets.PERIODS, rng)
    effect = worlds.EFFECTS.get(kind, 0)
    sizes = np.exp(effect * x + 0.2 * rng.normal(size=(len(x), 1)))
    prices, std_err, counts, _ = markets.draw(name, seed, swing=markets.SWING * sizes)
    if kind == "size":
        x = np.log(counts.mean(axis=1))
    fit = partial(verdict, prices, x, w, effect, returns="log")
    known, ignored = fit(std_err=std_err), fit()
    return {
        **{key: known[key] for key in ("found", "estimate", "covered", "unknown")},
        "found, ignoring noise": ignored["found"],
        "estimate, ignoring noise": ignored["estimate"],
    }


def speed(side: int, periods: int) -> dict[str, float]:
    rng, w, n = np.random.default_rng(0), lattice(side), side**2
    y, driver = rng.normal(size=(2, n, periods))
    event = np.arange(periods) >= rng.integers(periods // 5, 2 * periods, (n, 1))
    x = [rng.normal(size=(n, 1)) + 0 * y, driver, 1.0 * event]
    y = y * np.exp(0.1 * driver + 0.3 * event)
    # GARCH takes no trait, and so gets a second driver.
    others = [rng.normal(size=y.shape), *x[1:]]
    return {
        "regression": seconds(lambda: Volatility_Regression(y, x, w)),
        "with summary": seconds(lambda: Volatility_Regression(y, x, w).summary),
        "ML_STGARCH": seconds(lambda: ML_STGARCH(y, others, w, mean="auto")),
    }


def main() -> None:
    parts = ("worlds", "real", "regions", "hard", "noise", "speed")

    def extend(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
        real_panels.add_options(parser)

    given = options(__doc__, 500, extend)

    def mean(task: Callable[..., dict[str, float]], *arguments: object) -> pd.Series:
        seeds, task = range(given.replications), partial(task, *arguments)
        return pd.DataFrame(parallel_map(task, seeds, given.jobs, False, "")).mean()

    def table(title: str, rows: dict[object, object]) -> None:
        show(title, pd.DataFrame(rows).T, 2)

    if "worlds" in given.parts:
        for world in WORLDS:
            table(world, {kind: mean(in_world, world, kind) for kind in worlds.EFFECTS})
    if "real" in given.parts:
        for panel in real_panels.panels(given):
            kinds = ("trait", "region", "staggered")
            table(panel.name, {kind: mean(in_real, panel, kind) for kind in kinds})
    if "regions" in given.parts:
        table("Regions", {count: mean(in_regions, count) for count in (4, 8, 20)})
    if "hard" in given.parts:
        table("Hard cases", {case: mean(hard, case) for case in HARD})
    if "noise" in given.parts:
        for name in ("steady counts", "momentum and seasons"):
            kinds = ("size", "trait", "quick", "staggered")
            table(name, {kind: mean(with_noise, name, kind) for kind in kinds})
    if "speed" in given.parts:
        sizes = (56, 40), (112, 40), (56, 160)
        table("CPU seconds", {(s * s, t): speed(s, t) for s, t in sizes})


if __name__ == "__main__":
    main()
