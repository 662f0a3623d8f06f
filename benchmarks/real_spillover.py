"""Real panels' rho with and without the recommended call, and what that call costs."""

from functools import partial

import numpy as np
import pandas as pd

import spstarch
from spstarch import ML_Adjusted

from . import real_panels
from .common import lattice, options, seconds, show
from .shared_movement import RECOMMENDED


def before_and_after(panel: real_panels.RealPanel) -> dict[str, object]:
    fit = partial(ML_Adjusted, panel.y, w=panel.w)
    season = panel.season if panel.season > 1 else None
    try:
        before, after = (
            fit(innovations="independent"),
            fit(**RECOMMENDED, season=season),
        )
    except spstarch.InputError as refusal:
        return {"status": f"refused: {str(refusal)[:40]}"}
    return {
        "size": "{} x {}".format(*panel.y.shape),
        "rho before": before.rho,
        "rho after": after.rho,
        "s.e.": after.std_err[-1],
        "gamma after": after.gamma,
        "factors": after.factors.shape[1],
        "status": after.status,
    }


def cost(side: int) -> dict[str, float]:
    """Each fit starts from raw weights, and has 20 usable periods."""
    w = lattice(side)
    process = {"rho": 0.3, "gamma": 0.2, "correlation": 0.8, "mean": 0.3}
    y = spstarch.simulate(w, 22, **process, burn_in=10, seed=1).y
    unshared = spstarch.simulate(w, 22, rho=0.3, gamma=0.2, burn_in=10, seed=1).y
    plain = seconds(lambda: ML_Adjusted(unshared, w=w).summary)
    return {
        "plain, seconds": plain,
        "correlated over plain": seconds(lambda: ML_Adjusted(y, w=w).summary) / plain,
        "recommended over plain": seconds(
            lambda: ML_Adjusted(y, w=w, **RECOMMENDED).summary
        )
        / plain,
    }


def chosen_weights(periods: int, seed: int) -> list[float]:
    """Rho in pure noise, with neighbours chosen from the same or from other periods."""
    y, earlier = np.random.default_rng(seed).normal(size=(2, 50, periods))
    same, other = (
        spstarch.prepare_weights(each, rule="correlation") for each in (y, earlier)
    )
    return [
        spstarch.ML_Transform(y, w=same).rho,
        ML_Adjusted(y, w=same).rho,
        ML_Adjusted(y, w=other).rho,
    ]


def main() -> None:
    def extend(parser):
        real_panels.add_options(parser)
        parser.add_argument("--only", choices=["real", "cost", "chosen"])

    given = options(__doc__, 200, extend)
    if given.only in (None, "real"):
        rows = {each.name: before_and_after(each) for each in real_panels.panels(given)}
        show("Rho", pd.DataFrame.from_dict(rows, orient="index"))
    if given.only in (None, "cost"):
        show("Time, by units", pd.DataFrame({s**2: cost(s) for s in (56, 316)}), 2)
    if given.only in (None, "chosen"):
        seeds = range(given.replications)
        means = {
            t: np.mean([chosen_weights(t, s) for s in seeds], 0) for t in (20, 80, 320)
        }
        fits = ["ML_Transform", "ML_Adjusted", "chosen from other periods"]
        show(
            "Mean rho with weights by correlation, by periods",
            pd.DataFrame(means, fits),
        )


if __name__ == "__main__":
    main()
