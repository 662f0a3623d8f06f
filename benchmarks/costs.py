"""CPU time of the recommended calls with their summaries, beside a plain fit."""

from functools import partial

import pandas as pd
from arch import arch_model

import spstarch
from benchmarks.common import lattice, options, seconds, show
from benchmarks.speed import RECOMMENDED, measure

SHARES = {"own": 0.35, "neighbours": 0.25, "whole_map": 0.15}


def clustered(w, periods: int) -> tuple:
    y = spstarch.simulate_garch(w, periods, **SHARES, burn_in=20, seed=0).y
    return y, None, w


def recommended_over_plain(side: int) -> dict[str, float]:
    """Each fit starts from raw weights, and has 20 usable periods."""
    w = lattice(side)
    process = {"rho": 0.3, "gamma": 0.2, "correlation": 0.8, "mean": 0.3}
    y = spstarch.simulate(w, 22, **process, burn_in=10, seed=1).y
    unshared = spstarch.simulate(w, 22, rho=0.3, gamma=0.2, burn_in=10, seed=1).y
    plain = seconds(lambda: spstarch.ML_Adjusted(unshared, w=w).summary)
    return {
        "plain, seconds": plain,
        "correlated over plain": seconds(lambda: spstarch.ML_Adjusted(y, w=w).summary)
        / plain,
        "recommended over plain": seconds(
            lambda: RECOMMENDED["recommended"](y, w=w).summary
        )
        / plain,
    }


def against_arch() -> None:
    y, _, w = clustered(lattice(19)[:350][:, :350], 126)
    fits = [arch_model(row / row.std(), mean="Zero") for row in y]
    theirs = seconds(
        lambda: [each.fit(disp="off", show_warning=False) for each in fits]
    )
    ours = seconds(lambda: spstarch.ML_STGARCH(y, w=w).forecast(1))
    show("Seconds for 350 x 126", pd.Series({"arch": theirs, "ours": ours}))


def main() -> None:
    options(__doc__)
    cases = {
        "49 x 80": partial(clustered, lattice(7), 80),
        "3,136 x 40": partial(clustered, lattice(56), 40),
        "31,329 x 40": partial(clustered, lattice(177), 40),
        "49 x 800": partial(clustered, lattice(7), 800),
        "49 x 8,000": partial(clustered, lattice(7), 8_000),
        "400 x 250": partial(clustered, lattice(20), 250),
        "400 x 2,500": partial(clustered, lattice(20), 2_500),
        "99,856 x 20": partial(clustered, lattice(316), 20),
    }
    for name, build in cases.items():
        tasks = ["ML_Adjusted", *RECOMMENDED]
        if not name.startswith(("49 x", "3,136 x")):
            tasks.remove("Study")
        show(name, measure(build(), tuple(tasks)))
    against_arch()
    ratios = {side**2: recommended_over_plain(side) for side in (56, 316)}
    show("With a mean and shared movement, by units", pd.DataFrame(ratios), 2)


if __name__ == "__main__":
    main()
