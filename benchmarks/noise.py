"""Studies of prices with sampling noise: false findings, levels, spells and bounds.

The market's volatility is the same everywhere and always, unless a spell is planted.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import spstarch

from . import markets
from .common import options, show_means

VERDICTS = ["places", "trend", "clustering", "spells", "shocks"]
VERDICTS += ["neighbours", "same period", "forecast"]
PARTS = ("worlds", "spell", "bound", "shuffled")


def given_noise(market: markets.Market, seed: int) -> dict:
    """The samples take turns to give the standard errors and the counts."""
    name = ("std_err", "counts")[seed % 2]
    return {"returns": "log", "seed": seed, name: getattr(market, name)}


def evidence(study: spstarch.Study) -> dict:
    found = study.findings["evidence"]
    return found[VERDICTS].fillna(False).to_dict() | {
        "cannot tell": found.isna()["trend"]
    }


def in_world(name: str, seed: int) -> dict:
    market = markets.draw(name, seed)
    study = spstarch.Study(market.prices, w=market.w, **given_noise(market, seed))
    places = study.local.places
    return evidence(study) | {
        "noise": places["share_noise"].median(),
        "level": places["usual"].median() / markets.SWING,
        "covered": (
            (places["lower"] < markets.SWING) & (places["upper"] > markets.SWING)
        ).mean(),
        "by count": stats.spearmanr(places["usual"], market.counts.mean(axis=1))[0],
    }


def spell(name: str, seed: int) -> dict:
    market = markets.draw(name, seed, ratio=3)
    local = spstarch.Volatility_Local(
        market.prices, market.w, **given_noise(market, seed)
    )
    found = [
        each.ratio / 3
        for each in local.spells.itertuples()
        if len(set(each.units) & set(markets.REGION)) >= 5
    ]
    row = {"found": bool(found)}
    return (
        row | {"ratio": found[0], "within 20%": abs(found[0] - 1) < 0.2}
        if found
        else row
    )


def bound(swing: float, seed: int) -> dict:
    market = markets.draw("thin", seed, swing=swing)
    local = spstarch.Volatility_Local(
        market.prices, market.w, permutations=0, **given_noise(market, seed)
    )
    most = local._result.swings.market.bound
    return {
        "hidden": most is not None,
        "bound too low": most is not None and most < swing,
    }


def shuffled(case: tuple, seed: int) -> dict:
    """Real sales, with the prices shuffled within each place."""
    sales, freq, allows = case
    rng = np.random.default_rng(seed)
    prices = sales.groupby("unit")["price"].transform(rng.permutation)
    index = spstarch.price_index(
        "price",
        data=sales.assign(price=prices),
        date="date",
        freq=freq,
        unit="unit",
        coords=["lon", "lat"],
    )
    noise = ({"std_err": "std_err"}, {"counts": "count"})[seed % 2] if allows else {}
    data = {"data": index, "unit": "unit", "time": "period", "returns": "log"}
    study = spstarch.Study("price", **data, seed=seed, **noise)
    shows = study.findings["evidence"].fillna(False)["noise"]
    return evidence(study) | {"real swings": shows}


def real_sales(path: Path | None) -> dict:
    lucas = spstarch.datasets.load_house_sales()
    lon, lat = lucas.geometry.x, lucas.geometry.y
    squares = (lon // 0.05).astype(str) + (lat // 0.04).astype(str)
    table = pd.DataFrame(lucas[["price", "date"]]).assign(
        lon=lon, lat=lat, unit=squares
    )
    found = {"Lucas County": (table, "Q")}
    return found | ({path.stem: (pd.read_csv(path), "M")} if path else {})


def main() -> None:
    def extend(parser):
        parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
        parser.add_argument(
            "--sales", type=Path, help="a CSV: price, date, unit, lon, lat"
        )

    given = options(__doc__, 200, extend)

    def table(title: str, task, cases: dict, count: int = given.replications) -> None:
        show_means(title, task, cases, count, given.jobs)

    if "worlds" in given.only:
        table("No change in the market", in_world, {k: k for k in markets.MARKETS})
    if "spell" in given.only:
        names = ("steady counts", "momentum and seasons")
        table("A spell of three times", spell, {k: k for k in names})
    if "bound" in given.only:
        table("Thin markets", bound, {k: k for k in (0, 0.001, 0.002, 0.004)})
    if "shuffled" in given.only:
        sales = real_sales(given.sales)
        table("Shuffled sales", shuffled, {k: (*v, True) for k, v in sales.items()})
        naive = {k: (*v, False) for k, v in sales.items()}
        table("The same, ignoring noise", shuffled, naive, given.replications // 10)


if __name__ == "__main__":
    main()
