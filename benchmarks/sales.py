"""The standard errors of `price_index` against a known truth, and its speed."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import spstarch

from .common import options, seconds, show

ERRORS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "Student, 3 degrees": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
    "1% wild": lambda rng, n: (
        rng.normal(size=n) + (rng.random(n) < 0.01) * rng.choice([-40, -8, 8], n)
    ),
}
COUNTS = {"1, 3, 10 and 100": (1, 3, 10, 100), "1 and 2": (1, 2), "3": (3,)}


def market(errors: str, counts: tuple[int, ...], seed: int) -> pd.DataFrame:
    """Sales in 30 places and 24 months, whose spread differs by place and by month."""
    rng, shape = np.random.default_rng(seed), (30, 24)
    levels = (
        12 + rng.normal(0, 0.03, shape).cumsum(axis=1) + rng.normal(0, 0.4, (30, 1))
    )
    spreads = rng.uniform(0.15, 0.4, (30, 1)) * rng.uniform(0.85, 1.15, 24)
    cell = np.arange(levels.size).repeat(rng.choice(counts, levels.size))
    size = rng.normal(0, 0.2, levels.size)[cell] + rng.normal(0, 0.3, len(cell))
    truth = levels.flat[cell] + 0.7 * size.mean()
    noise = spreads.flat[cell] * ERRORS[errors](rng, len(cell))
    return pd.DataFrame(
        {
            "unit": cell // 24,
            "period": pd.period_range("2001-01", periods=24, freq="M")[cell % 24],
            "sold_for": np.exp(levels.flat[cell] + 0.7 * size + noise),
            "area": 100 * np.exp(size),
            "truth": truth,
        }
    )


def calibration(replications: int) -> pd.DataFrame:
    scores = []
    for errors in ERRORS:
        for name, counts in COUNTS.items():
            for seed in range(replications):
                sales = market(errors, counts, seed)
                index = spstarch.price_index(
                    "sold_for",
                    data=sales,
                    date="period",
                    freq="M",
                    unit="unit",
                    x="area",
                )
                cells = sales.groupby(["unit", "period"])["truth"].agg(
                    ["first", "size"]
                )
                index = index.join(cells, on=["unit", "period"]).dropna()
                error = np.log(index["price"]) - index["first"]
                z = error * index["price"] / index["std_err"]
                labels = {"errors": errors, "cells have": name, "sales": index["size"]}
                found = {"coverage of 95%": z.abs() < 1.96, "mean z²": z**2}
                scores.append(pd.DataFrame(labels | found))
    return pd.concat(scores).groupby(["errors", "cells have", "sales"]).mean()


def speed(n: int = 1_000_000) -> pd.DataFrame:
    """A million points in 500 districts, over ten years of months."""
    rng = np.random.default_rng(0)
    seeds = shapely.multipoints(rng.uniform(0, 5e4, (500, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    cells = shapely.segmentize(shapely.clip_by_rect(cells, 0, 0, 5e4, 5e4), 100)
    shapes = gpd.GeoDataFrame({"district": range(500)}, geometry=cells, crs=27700)
    area = rng.lognormal(4.5, 0.3, n)
    sales = gpd.GeoDataFrame(
        {
            "price": 2000 * area * np.exp(0.2 * rng.standard_t(4, n)),
            "date": np.datetime64("2001-01-01") + rng.integers(3652, size=n),
            "area": area,
            "built": rng.integers(1900, 2000, n),
            "kind": rng.choice(["flat", "terrace", "semi", "detached"], n),
        },
        geometry=gpd.points_from_xy(*rng.uniform(0, 5e4, (2, n)), crs=27700),
    )

    def rival(points: gpd.GeoDataFrame) -> None:
        joined = points.sjoin(shapes.copy())
        months = joined["date"].dt.to_period("M")
        joined.groupby(["district", months])["price"].agg(["median", "std", "size"])

    def ours(**places: object) -> float:
        return seconds(
            lambda: spstarch.price_index(
                "price", data=sales, date="date", freq="M", **places
            )
        )

    districts = {"shapes": shapes, "unit": "district"}
    times = pd.Series(
        {
            "spatial join and group-by": seconds(rival, sales.copy),
            "districts": ours(**districts),
            "districts, three qualities": ours(
                **districts, x=["area", "built", "kind"]
            ),
            "a grid": ours(shapes=2000),
        }
    )
    return pd.DataFrame({"CPU seconds": times, "ratio": times / times.iloc[0]})


if __name__ == "__main__":
    given = options(__doc__, 20)
    show(
        "Errors of the log prices over their standard errors",
        calibration(given.replications),
    )
    show("A million sales", speed(), 2)
