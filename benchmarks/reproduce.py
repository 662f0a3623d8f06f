"""The paper's Monte Carlo study, beside its published tables and our estimators."""

from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import CACHE, lattice, options, show
from spstarch import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform, monte_carlo

PUBLISHED = Path(__file__).parent / "data" / "published_monte_carlo.csv"
DESIGNS = {
    "M1": {"rho": 0.2, "gamma": 0.5, "delta": -0.2, "time_effects": False},
    "M2": {"rho": 0.3, "gamma": 0.2, "delta": 0.2, "time_effects": False},
    "M3": {"rho": 0.8, "gamma": 0.1, "delta": -0.2, "time_effects": True},
}
CELL = ["design", "n", "periods", "parameter"]
OURS = ["ML_Transform", "ML_Direct", "GMM_STARCH", "GMM quadratic", "ML_Adjusted"]


def estimators(time_effects: bool) -> dict[str, partial]:
    """What each published row measures, then our estimators at their defaults."""
    direct = partial(ML_Direct, time_effects=time_effects)
    gmm = partial(GMM_STARCH, time_effects=time_effects)
    return {
        "qml_direct": partial(direct, bias_correction=False),
        "qml_transformed": partial(ML_Direct, bias_correction=False),
        "gmm": partial(gmm, moments="linear", w_lags=10),
        "likelihood 3.5": partial(ML_Transform, bias_correction=False),
        "ML_Transform": partial(ML_Transform),
        "ML_Direct": direct,
        "GMM_STARCH": gmm,
        "GMM quadratic": partial(gmm, moments="quadratic"),
        "ML_Adjusted": partial(ML_Adjusted, time_effects=time_effects),
    }


def run(replications: int, jobs: int) -> pd.DataFrame:
    tables = []
    settings = product(DESIGNS.items(), (5, 7, 9), (5, 10, 20))
    for seed, ((name, process), side, periods) in enumerate(settings):
        table = monte_carlo(
            lattice(side),
            periods,
            estimators(bool(process["time_effects"])),
            replications=replications,
            seed=seed,
            n_jobs=jobs,
            beta=(0.5, 1),
            **process,
        )
        tables.append(table.assign(design=name, n=side**2, periods=periods))
    results = pd.concat(tables).replace({"var_1": "beta0", "var_2": "beta1"})
    published = pd.read_csv(PUBLISHED).rename(columns={"row": "estimator"})
    return results.merge(
        published, "left", [*CELL, "estimator"], suffixes=("", "_paper")
    )


def report(results: pd.DataFrame) -> None:
    table = results.set_index(["estimator", *CELL]).sort_index()
    paper = table.dropna(subset="bias_paper")
    gaps = pd.DataFrame(
        {m: (paper[m] - paper[f"{m}_paper"]).abs() for m in ("bias", "rmse", "mae")}
    )
    gaps["bias and rmse"] = gaps[["bias", "rmse"]].max(axis=1)
    show(
        "Cells of 135 within 0.04 of the paper",
        (gaps <= 0.04).groupby("estimator").sum(),
    )
    show(
        "Largest gap from the paper",
        gaps["bias and rmse"].groupby(["estimator", "parameter"]).max().unstack(),
    )
    beta = table.xs("beta1", level="parameter").loc[
        ["qml_transformed", "likelihood 3.5"]
    ]
    show(
        "Bias of beta1 in the transformed row",
        beta.groupby(["estimator", "periods"])[["bias", "bias_paper"]].mean(),
    )
    rho = table.xs("rho", level="parameter").loc[["qml_transformed", "likelihood 3.5"]]
    show(
        "Bias of rho in the transformed row",
        rho.groupby(["estimator", "n"])[["bias", "bias_paper"]].mean(),
    )

    best = paper["rmse_paper"].groupby(CELL).min()
    rows = {}
    for name in OURS:
        own = table.loc[name]
        ratio = own["rmse"] / best
        to_gmm = (own["rmse"] / paper.loc["gmm", "rmse_paper"]).xs(
            "rho", level="parameter"
        )
        large = own.query("n >= 49")["coverage"]
        largest = own.query("n == 81 and periods == 20")["coverage"]
        fits = own.xs("rho", level="parameter")
        rows[name] = {
            "RMSE / best published, geometric mean": np.exp(np.log(ratio).mean()),
            "  cells below 1": (ratio < 1).sum(),
            "  largest": ratio.max(),
            "RMSE of rho / published GMM": np.exp(np.log(to_gmm).mean()),
            "mean absolute bias": own["bias"].abs().mean(),
            "largest RMSE at 5 periods": own.query("periods == 5")["rmse"].max(),
            "coverage, n >= 49, lowest": large.min(),
            "  highest": large.max(),
            "coverage, n = 81, 20 periods, lowest": largest.min(),
            "  highest ": largest.max(),
            "failed fits": fits["failures"].sum(),
            "flagged fits": fits["flagged"].sum(),
        }
    show("Our estimators over the 27 settings", pd.DataFrame(rows), 4)
    gamma = table.xs("gamma", level="parameter").loc[OURS]
    for measure in ("bias", "rmse", "coverage"):
        by_periods = gamma[measure].groupby(["estimator", "periods"]).mean()
        show(f"Mean {measure} of gamma", by_periods.unstack())
    flagged = gamma.loc["ML_Adjusted"].eval("flagged / replications")
    show(
        "ML_Adjusted: share of fits flagged",
        flagged.groupby(["n", "periods"]).mean().unstack(),
    )


def figure(results: pd.DataFrame, parameter: str, path: Path) -> None:
    """RMSE above and bias below, as in the paper, with its figures as crosses."""
    from matplotlib.figure import Figure

    lines = {
        "gmm": ("GMM row", "#E69F00"),
        "qml_transformed": ("QML (transformed) row", "#56B4E9"),
        "qml_direct": ("QML (direct) row", "#009E73"),
        "ML_Adjusted": ("ML_Adjusted", "#000000"),
    }
    sheet = Figure(figsize=(11, 5.5), layout="constrained")
    axes = sheet.subplots(2, 3, sharex=True, sharey="row")
    chosen = results[results["parameter"] == parameter].sort_values(["n", "periods"])
    places = np.arange(9) + np.arange(9) // 3
    for (row, measure), (column, design) in product(
        enumerate(("rmse", "bias")), enumerate(DESIGNS)
    ):
        ax = axes[row, column]
        ax.axhline(0, color="0.8", linewidth=0.8)
        for name, (label, colour) in lines.items():
            cells = chosen[(chosen["design"] == design) & (chosen["estimator"] == name)]
            ours = np.full(11, np.nan)
            ours[places] = cells[measure]
            ax.plot(ours, ".-", color=colour, label=label)
            ax.plot(places, cells[f"{measure}_paper"], "x", color=colour)
        ticks = [
            f"{t}\nn = {n}" if t == 10 else str(t)
            for n, t in zip(cells["n"], cells["periods"], strict=True)
        ]
        ax.set_xticks(places, ticks)
        axes[0, column].set_title(design)
        axes[1, column].set_xlabel("Periods")
    axes[0, 0].set_ylabel(f"RMSE of {parameter}")
    axes[1, 0].set_ylabel(f"Bias of {parameter}")
    title = "Lines: spstarch. Crosses: published."
    sheet.legend(
        *ax.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        title=title,
    )
    sheet.savefig(path, dpi=90)


def main() -> None:
    given = options(__doc__, replications=1_000)
    results = run(given.replications, given.jobs)
    results.to_csv(CACHE / "reproduction.csv", index=False)
    report(results)
    for parameter in results["parameter"].unique():
        figure(results, parameter, CACHE / f"reproduction_{parameter}.png")
    print(f"\nEvery cell, and a figure for each parameter, are in {CACHE}")


if __name__ == "__main__":
    main()
