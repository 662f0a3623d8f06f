"""Volatility_Local: its map against known truths and real panels, and its spells."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage

from benchmarks import real_panels, worlds
from benchmarks.common import options, show
from spstarch import ML_STGARCH, Volatility_Local
from spstarch.parallel import parallel_map

WINDOWS = (2, 4, 8, 16, 32)  # periods on each side
_LONGEST_SHUFFLED = 400


def losses(world: str, seed: int) -> dict[str, float]:
    y, w, variance, *_ = worlds.draw(world, [seed, 18])
    maps = {
        "Volatility_Local": Volatility_Local(y, w, permutations=0).volatility ** 2,
        "ML_STGARCH": ML_STGARCH(y, w=w, mean="auto").volatility ** 2,
        "mean square": np.mean(y**2, axis=1, keepdims=True) * np.ones_like(y),
    }
    return {name: worlds.loss(np.asarray(h), variance) for name, h in maps.items()}


def left_out(panel: real_panels.RealPanel) -> dict[str, float]:
    """The rivals' QLIKE less ours, when our map leaves each period out."""
    season = panel.season if panel.season > 1 else None
    local = Volatility_Local(panel.y, panel.w, season=season, permutations=0)._result
    garch = partial(ML_STGARCH, panel.y, w=panel.w, season=season, mean="auto")
    squares = local.y**2

    def qlike(h: np.ndarray) -> float:
        return float(np.mean(np.log(h) + squares / h))

    def window(reach: int) -> np.ndarray:
        around = partial(
            ndimage.convolve1d,
            weights=np.arange(-reach, reach + 1) != 0,
            mode="constant",
        )
        return around(squares) / around(np.ones_like(squares))

    ours = qlike(local.left_out**2)
    return {
        "GARCH": qlike(garch(seasonal=False).volatility.to_numpy() ** 2) - ours,
        "with seasons": qlike(garch().volatility.to_numpy() ** 2) - ours,
        "best window": min(qlike(window(reach)) for reach in WINDOWS) - ours,
    }


def planted(seed: int) -> dict[str, float]:
    y, w, _, truth, _ = worlds.draw("spell", [seed, 18])
    local = Volatility_Local(y, w, seed=seed)
    numbers = local.to_frame()["spell"].unstack().reindex(columns=range(y.shape[1]))
    cells = [numbers.to_numpy() == number for number in local.spells.index]
    overlaps = [(each & truth).sum() / (each | truth).sum() for each in cells]
    if not any(overlaps):
        return {"found": 0, "overlap, counting misses": 0}
    spell, overlap = local.spells.iloc[np.argmax(overlaps)], max(overlaps)
    return {
        "found": 1,
        "overlap": overlap,
        "overlap, counting misses": overlap,
        "ratio over the truth": spell["ratio"] / 6**0.5,
    }


def kind(world: str, seed: int) -> str | None:
    spells = Volatility_Local(*worlds.draw(world, [seed, 18])[:2], seed=seed).spells
    return spells["kind"].iloc[0] if len(spells) else None


def shuffled(panels: list[real_panels.RealPanel], seed: int) -> tuple[str, bool]:
    name, y, w, _ = panels[seed % len(panels)]
    y = np.random.default_rng(seed).permutation(y[:, -_LONGEST_SHUFFLED:], axis=1)
    return name, not Volatility_Local(y, w, seed=seed).spells.empty


def main() -> None:
    given = options(__doc__, 100, real_panels.add_options)

    def run(task, count=given.replications):
        return parallel_map(task, range(count), given.jobs, False, "")

    table = {
        name: pd.DataFrame(run(partial(losses, name))).mean() for name in worlds.WORLDS
    }
    show("Loss against the truth", pd.DataFrame(table).T, 4)
    panels = list(real_panels.panels(given))
    show("QLIKE above ours", pd.DataFrame({p.name: left_out(p) for p in panels}).T)
    show("The spell world", pd.DataFrame(run(planted, 2 * given.replications)).mean())
    kinds = {
        name: pd.Series(run(partial(kind, name))).value_counts(normalize=True)
        for name in ("spell", "trends", "loadings")
    }
    show("What the strongest spell is called", pd.DataFrame(kinds).T, 2)
    found = pd.DataFrame(run(partial(shuffled, panels), 5 * given.replications))
    rates = found.groupby(0)[1].mean()
    rates["all"] = found[1].mean()
    show("Spells in real panels whose periods are shuffled", rates)


if __name__ == "__main__":
    main()
