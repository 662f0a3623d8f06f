"""The map's questions in the standing table: places, trends, shares and spells.

Every figure is that of Volatility_Local with its defaults.
"""

from functools import partial

import numpy as np
import pandas as pd

import spstarch
from spstarch.local.findings import findings

from . import real_panels, worlds
from .common import lattice, options, seconds, show, show_means

REGION = [i for i in range(49) if i % 7 < 3 and i // 7 < 3]
# A region's ratio, the number of periods, and those in which the ratio holds.
PLANTED = (
    (4, 15, slice(5, 9)),
    (10, 18, slice(6, 11)),
    (5, 60, slice(57, 60)),
    (0.3, 60, slice(20, 40)),
    (2.5, 60, slice(20, 60)),
    (1, 15, slice(0)),
)
PARTS = ("worlds", "short", "planted", "shares", "shuffled", "time")


def verdicts(local: spstarch.Volatility_Local) -> dict:
    found, tests = findings(local._result), local._result.clustering
    table = {name: each.effect.is_evident for name, each in found.items()}
    return table | {
        "map swings": tests.whole_map.is_evident,
        "own": tests.own.is_evident,
    }


def covered(local: spstarch.Volatility_Local, variance: np.ndarray) -> float:
    truth = np.sqrt(np.median(variance, axis=1))
    return ((local.places["lower"] <= truth) & (truth <= local.places["upper"])).mean()


def in_world(name: str, seed: int) -> dict:
    y, w, variance, in_spell, _ = worlds.draw(
        name.replace("equal", "national"), [seed, 19]
    )
    if name == "equal":
        scale = np.sqrt(variance[:, :1])
        y, variance = y / scale, variance / scale**2
    local = spstarch.Volatility_Local(y, w, seed=seed)
    row = verdicts(local) | {"covered": covered(local, variance)}
    row["a step"] = local._result.trends[0].step[0] > 0
    if name == "trends":
        fall = np.log(variance[:, 0] / variance[:, -1])
        row["large falls"] = (local.places["trend_p"][fall > 2] <= 0.05).mean()
    if name == "spell":
        found = local._result.spell_numbers == 1
        truth = in_spell[:, -found.shape[1] :]
        row["spell found"] = found.any()
        if found.any():
            row["overlap"] = (found & truth).sum() / (found | truth).sum()
            row["ratio"] = local.spells["ratio"].iloc[0] / 6**0.5
    return row


def in_short_world(name: str, seed: int) -> dict:
    y, w, variance, *_ = worlds.draw(name, [seed, 19], periods=30)
    local = spstarch.Volatility_Local(y, w, permutations=0)
    trend = findings(local._result)["trend"].effect.is_evident
    return {"covered": covered(local, variance), "trend": trend}


def planted(case: tuple, seed: int) -> dict:
    ratio, periods, when = case
    y = np.random.default_rng([seed, 28]).normal(size=(49, periods))
    y[REGION, when] *= ratio
    result = spstarch.Volatility_Local(y, lattice(7), seed=seed)._result
    inside = [each.shape.units[REGION].sum() for each in result.episodes]
    return {
        "any": bool(inside),
        "in the right place": bool(inside) and inside[0] >= 5,
        "others blamed": 0 in inside,
    }


def at_the_limit(periods: int, seed: int) -> dict:
    """Plant a spell of just the size that "none found" says it would not miss."""
    y = np.random.default_rng([seed, 28]).normal(size=(49, periods))
    ratio, places, length = spstarch.Volatility_Local(
        y, lattice(7)
    )._result.search.limit
    y[REGION[:places], periods // 3 : periods // 3 + length] *= ratio
    return {"any": len(spstarch.Volatility_Local(y, lattice(7)).spells) > 0}


def shares(case: tuple, seed: int) -> dict:
    """Eight blocks of ten places, each with its own factor, beside that of the map."""
    (whole, region, periods), rng = case, np.random.default_rng([seed, 28])
    y = (
        whole**0.5 * rng.normal(size=periods)
        + region**0.5 * rng.normal(size=(8, periods)).repeat(10, axis=0)
        + (1 - whole - region) ** 0.5 * rng.normal(size=(80, periods))
    )
    steps = np.subtract.outer(np.arange(10), np.arange(10)) % 10
    w = np.kron(np.eye(8), np.isin(steps, (1, 2, 8, 9)))  # Each block is a ring.
    local = spstarch.Volatility_Local(y, w, permutations=0)
    found = local.places[["share_map", "share_region", "share_own"]].mean().to_dict()
    return found | {"evidence": findings(local._result)["shared"].effect.is_evident}


def shuffled(panel: tuple, seed: int) -> dict:
    swings, w = panel
    order = np.random.default_rng(seed).permutation(swings.shape[1])
    found = verdicts(spstarch.Volatility_Local(swings[:, order], w, seed=seed))
    return {name: found[name] for name in ("trend", "spells", "clustering")}


def times() -> pd.DataFrame:
    rows = {}
    for side, periods in ((18, 40), (56, 40), (18, 400)):
        w = spstarch.prepare_weights(lattice(side))
        y = np.random.default_rng(0).normal(size=(side**2, periods))

        def mapped(y=y, w=w, permutations=0):
            local = spstarch.Volatility_Local(y, w, permutations=permutations)
            return local.volatility is not None and local

        rows[side**2, periods] = {
            "map": seconds(mapped),
            "places and shocks": seconds(
                lambda local: (local.places, local.shocks), mapped
            ),
            "map and spells": seconds(partial(mapped, permutations=199)),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    def extend(parser):
        real_panels.add_options(parser)
        parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)

    given = options(__doc__, 500, extend)

    def table(title: str, task, cases: dict, count: int = given.replications) -> None:
        show_means(title, task, cases, count, given.jobs)

    names = {name: name for name in (*worlds.WORLDS, *worlds.HARDER)}
    if "worlds" in given.only:
        table("100 periods", in_world, names | {"equal": "equal"})
    if "short" in given.only:
        names.pop("spell")  # Its spell does not fit into 30 periods.
        table("30 periods", in_short_world, names, given.replications // 2)
    if "planted" in given.only:
        table("Planted spells", planted, {each[:2]: each for each in PLANTED})
        table("At the limit", at_the_limit, {15: 15, 60: 60}, given.replications // 5)
    if "shares" in given.only:
        cases = [(0, 0, 20), (0, 0, 100), (0.4, 0, 100), (0, 0.4, 100), (0.3, 0.3, 100)]
        cases += [(0.6, 0.2, 100), (0.1, 0.1, 100), (0.3, 0.3, 20)]
        table("Shares", shares, {each: each for each in cases}, given.replications // 5)
    if "shuffled" in given.only:
        panels = {}
        for name, y, w, _ in real_panels.panels(given):
            fit = spstarch.Volatility_Local(y[:, -330:], w, permutations=0)
            panels[name] = fit._result.y, fit.w
        table("Real swings, shuffled", shuffled, panels, given.replications // 5)
    if "time" in given.only:
        show("CPU seconds", times())


if __name__ == "__main__":
    main()
