"""House prices with sampling noise, whose market's volatility is known.

There are 49 places on a lattice over 80 quarters. A sale's log price spreads by about
0.3, and the market swings by 3%. Neighbours' shocks are correlated about 0.4.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from .common import lattice

MARKETS = {
    "steady counts": "each place keeps its 40 to 400 sales a quarter",
    "seasonal counts": "sales rise and fall with the seasons, most in the east",
    "regional counts": "a region's sales fall to a sixth for 16 quarters",
    "slump": "all sales fall to a quarter for 20 quarters",
    "momentum and seasons": "all three, and prices with a lag of 0.6 and seasons",
    "thin": "all three, with a tenth of the sales",
}
SIDE, PERIODS, SWING = 7, 80, 0.03
REGION = [i for i in range(SIDE**2) if i % SIDE < 3 and i // SIDE < 3]
SPELL = slice(40, 56)


class Market(NamedTuple):
    """Each is places by periods, and `w` their weights."""

    prices: pd.DataFrame
    std_err: np.ndarray
    counts: np.ndarray
    w: object


def draw(
    name: str, seed: object, ratio: float = 1, swing: float | np.ndarray = SWING
) -> Market:
    """`ratio` multiplies the market's volatility in REGION during SPELL."""
    rng, w, n = np.random.default_rng(seed), lattice(SIDE), SIDE**2
    time, east = np.arange(PERIODS), np.arange(n)[:, None] % SIDE / SIDE
    has_all = name in ("momentum and seasons", "thin")
    sales = np.geomspace(40, 400, n)[rng.permutation(n), None] * np.ones(PERIODS)
    if has_all or name == "seasonal counts":
        sales *= np.exp((0.3 + 0.7 * east) * np.cos(np.pi * time / 2))
    if has_all or name == "regional counts":
        sales[-np.array(REGION) - 1, 10:26] /= 6
    if has_all or name == "slump":
        sales[:, 55:75] /= 4
    counts = rng.poisson(sales / (10 if name == "thin" else 1)).astype(float)
    mixing = np.linalg.inv(np.eye(n) - 0.7 * w.toarray() / w.sum(axis=1)[:, None])
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    changes = swing * (mixing @ rng.normal(size=(n, PERIODS)))
    changes[REGION, SPELL] *= ratio
    if name == "momentum and seasons":
        changes = signal.lfilter([1], [1, -0.6], changes)
        changes += (0.02 + 0.02 * east) * np.sin(np.pi * time / 2)
    spread = 0.3 * np.exp(0.15 * rng.normal(size=(n, 1)))
    errors = spread / np.sqrt(np.where(counts > 0, counts, np.nan))
    logs = (0.01 + changes).cumsum(axis=1) + errors * rng.normal(size=errors.shape)
    quarters = pd.period_range("2001Q1", periods=PERIODS, freq="Q")
    prices = pd.DataFrame(2e5 * np.exp(logs), columns=quarters)
    return Market(prices, prices.to_numpy() * errors, counts, w)
