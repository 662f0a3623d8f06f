"""Real panels' rho by the paper's estimator and by the recommended call."""

from functools import partial

import numpy as np
import pandas as pd

import spstarch
from benchmarks import real_panels
from benchmarks.common import options, show
from benchmarks.verdicts import RECOMMENDED
from spstarch import ML_Adjusted


def before_and_after(panel: real_panels.RealPanel) -> dict[str, object]:
    fit = partial(ML_Adjusted, panel.y, w=panel.w)
    season = panel.season if panel.season > 1 else None
    try:
        before, after = (
            spstarch.ML_Transform(panel.y, w=panel.w),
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
        parser.add_argument("--only", choices=["real", "chosen"])

    given = options(__doc__, 200, extend)
    if given.only in (None, "real"):
        rows = {each.name: before_and_after(each) for each in real_panels.panels(given)}
        show("Rho", pd.DataFrame.from_dict(rows, orient="index"))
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
