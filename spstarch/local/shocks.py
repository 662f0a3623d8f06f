"""The largest single swings: of the whole map, of a region or of one place.

In each period, the map's median swing and every place's and neighbourhood's mean swing
are set against their own spread in the other periods. The one that stands out most
tells the shock's extent. See docs/where-and-when.md.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from ..arrays import Array, gaps_as
from ..numerics.inference import SIGNIFICANCE
from ..numerics.network import Network
from ..numerics.smoothing import (
    LARGEST_SQUARE,
    LEAST_COVERAGE,
    coverage,
    neighbours_mean,
    observed_mean,
    observed_median,
    region_mean,
)

# So many shocks of each extent are listed at most, and so many in all at least.
MOST_SHOCKS, FEWEST_SHOCKS = 5, 3
# When the whole map moves, a part counts only if it moves so many times as far.
_BEYOND_THE_MAP = 3

Extent: TypeAlias = Literal["map", "region", "place"]


class Shock(NamedTuple):
    """One period's swing in some places.

    Attributes
    ----------
    units : ndarray
        Their positions, from the one that moved most.
    change, ratio : float
        Their median swing, with its sign, and its size over their usual volatility.
    p_value : float
        How often normal swings of a steady size give one as far out, anywhere.
    """

    period: int
    units: Array
    extent: Extent
    change: float
    ratio: float
    p_value: float


def find_shocks(y: Array, usual: Array, network: Network) -> list[Shock]:
    """The shocks in y, (n, t), the largest first, given the `usual` volatility."""
    (n, t), ratios = y.shape, y / usual
    known, is_covered = gaps_as(0, ratios), coverage(y) >= LEAST_COVERAGE
    middle = np.where(is_covered, observed_median(ratios, 0)[0], np.nan)
    # The whole map has not moved unless its typical place has.
    of_map = _tail_areas(middle[None])[0] * 2 * t
    of_map[~(np.abs(middle) >= 1)] = np.inf

    near = (known + 2 * neighbours_mean(network, known)) / 3
    means = np.concatenate([known, near, region_mean(network, near)])
    tails, rows = _tail_areas(np.where(np.tile(np.isnan(y), (3, 1)), np.nan, means))
    of_part = tails * 2 * 3 * n * t
    is_within_map = np.abs(means[rows, np.arange(t)]) < _BEYOND_THE_MAP * np.abs(middle)
    is_whole = (of_map <= np.maximum(of_part, SIGNIFICANCE)) | (
        is_within_map & np.isfinite(of_map)
    )
    p_values = np.where(is_whole, of_map, of_part)

    shocks: list[Shock] = []
    order = np.argsort(p_values, kind="stable")
    for period in np.union1d(
        order[: 4 * MOST_SHOCKS], order[is_whole[order]][:MOST_SHOCKS]
    ):
        width, centre = divmod(rows[period], n)
        signed = known[:, period] * np.sign(
            middle[period] if is_whole[period] else means[rows[period], period]
        )
        units = np.array([centre])
        if width and not is_whole[period]:
            units = _region(signed, centre, np.abs(near[:, period]), network)
        extent: Extent = "place" if units.size == 1 else "region"
        if is_whole[period] or units.size > max(n / 2, 1):
            extent, units = "map", np.flatnonzero(~np.isnan(y[:, period]))
        change, ratio = (
            float(np.median(y[units, period])),
            abs(float(np.median(ratios[units, period]))),
        )
        if ratio > 0:
            units = units[np.argsort(-signed[units], kind="stable")]
            shocks.append(
                Shock(
                    int(period), units, extent, change, ratio, min(p_values[period], 1)
                )
            )
    shocks.sort(key=lambda each: (p_values[each.period], -each.ratio))
    return [
        each
        for i, each in enumerate(shocks)
        if (i < FEWEST_SHOCKS or each.p_value <= SIGNIFICANCE)
        and sum(other.extent == each.extent for other in shocks[:i]) < MOST_SHOCKS
    ]


def _tail_areas(series: Array) -> tuple[Array, Array]:
    """Student's two-sided p-value of each period's most extreme row, and that row."""
    squares = series**2
    dof = np.maximum((~np.isnan(series)).sum(axis=1, keepdims=True) - 2, 1)
    # Shocks would hide one another if they counted in full towards the spread.
    limit = LARGEST_SQUARE * np.pi / 2 * observed_mean(np.abs(series), 1) ** 2
    capped = gaps_as(0, np.minimum(squares, limit))
    others = (capped.sum(axis=1, keepdims=True) - capped) / (dof + 1)
    z = gaps_as(0, np.sqrt(squares / np.maximum(others, 1e-12)))
    # Wallace's approximation puts rows with unequal degrees of freedom on one scale.
    rows = (dof * np.log1p(z**2 / dof)).argmax(axis=0)
    return 2 * special.stdtr(dof[rows, 0], -z[rows, np.arange(rows.size)]), rows


def _region(signed: Array, centre: int, nearby: Array, network: Network) -> Array:
    """The connected places around a centre that moved half as far as `nearby`."""
    links = sparse.csr_array(network.matrix + network.transposed)
    around = np.append(centre, links[[centre]].indices)
    start = around[signed[around].argmax()]
    moved = np.flatnonzero(
        signed >= min(max(nearby[around].max() / 2, 1), signed[start])
    )
    labels = csgraph.connected_components(links[moved][:, moved], directed=False)[1]
    return moved[labels == labels[np.searchsorted(moved, start)]]
