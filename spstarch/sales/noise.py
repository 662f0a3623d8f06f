"""How much of an index's changes is sampling noise, and what would make it less.

References
----------
Paule, R. C. and Mandel, J. (1982). Consensus values and weighting factors. Journal of
Research of the National Bureau of Standards 87, 377-385.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from ..arrays import Array
from ..journal import Journal
from ..messages import option
from .dates import PERIOD_NAMES

ABOUT_NOISE = "Sampling noise is"

# Above the first share, noise outweighs the market. Above the second, what is left is
# too little to be measured well.
NOISY_INDEX, HOPELESS_INDEX = 0.5, 0.9
FEWEST_INDEX_CHANGES = 20


class Grids(NamedTuple):
    """Log prices, their variances and counts, places by periods, with NaN for gaps."""

    levels: Array
    variances: Array
    counts: Array


def noise_share(grids: Grids) -> float:
    """Noise as a share of the variance of the change that has the median noise.

    The market's variance is Paule and Mandel's: that which, added to each change's
    noise, gives the changes a mean square of one about their common drift.
    """
    changes = np.diff(grids.levels)
    is_known = ~np.isnan(changes)
    noise = (grids.variances[:, 1:] + grids.variances[:, :-1])[is_known]
    if len(changes := changes[is_known]) < FEWEST_INDEX_CHANGES:
        return np.nan

    def excess(market: float) -> float:
        weights = 1 / (noise + market)
        drift = np.average(changes, weights=weights)
        return weights @ (changes - drift) ** 2 - (len(changes) - 1)

    if excess(0) <= 0:
        return 1.0
    typical = np.median(noise)
    return typical / (typical + optimize.brentq(excess, 0, 2 * changes.var()))


def report_noise(
    grids: Grids,
    periods: pd.PeriodIndex,
    freq: str,
    side: float | None,
    journal: Journal,
) -> None:
    allow = f"A study needs {option('std_err', 'std_err')} to tell it from the market."
    if np.isnan(share := noise_share(grids)):
        journal.warn(f"There are too few changes to say how much is noise. {allow}")
        return
    text = (
        f"{ABOUT_NOISE} {_percent(share)} of the variance of a typical change from "
        f"one {PERIOD_NAMES[freq]} to the next. {allow}"
    )
    if share <= NOISY_INDEX:
        journal.note(text)
    else:
        longer = _longer_periods(grids, periods, freq)
        journal.warn(f"{text} {longer}{_larger_areas(share, freq, side)}")


def _percent(share: float) -> str:
    if share > HOPELESS_INDEX:
        return f"over {HOPELESS_INDEX:.0%}"
    return "under 1%" if share < 0.01 else f"about {share:.0%}"


def _longer_periods(grids: Grids, periods: pd.PeriodIndex, freq: str) -> str:
    """The shortest period that would do, or else the longest that can be judged."""
    codes, text = list(PERIOD_NAMES), ""
    for longer in codes[codes.index(freq) + 1 :]:
        starts = np.unique(periods.asfreq(longer).asi8, return_index=True)[1]
        if np.isnan(share := noise_share(_merged(grids, starts))):
            break
        text = (
            f"With {option('freq', longer)} it would be {_percent(share)}, over "
            f"{len(starts)} {PERIOD_NAMES[longer]}s. "
        )
        if share <= NOISY_INDEX:
            break
    return text


def _merged(grids: Grids, starts: Array) -> Grids:
    def sums(values: Array) -> Array:
        return np.add.reduceat(np.nan_to_num(values), starts, axis=1)

    counts = sums(grids.counts)
    counts[counts == 0] = np.nan
    levels = sums(grids.counts * grids.levels) / counts
    return Grids(levels, sums(grids.counts**2 * grids.variances) / counts**2, counts)


def _larger_areas(share: float, freq: str, side: float | None) -> str:
    """Noise falls as one over the count, if the larger areas' markets swing as much."""
    known = min(share, HOPELESS_INDEX)
    factor = known / (1 - known) * (1 - NOISY_INDEX) / NOISY_INDEX
    about = "over" if share > known else "about"
    text = (
        f"To bring it down to {NOISY_INDEX:.0%} by {PERIOD_NAMES[freq]}s, the places "
        f"would need {about} {factor:.2g} times as many sales"
    )
    if side is None:
        return f"{text}: merge them into larger areas."
    return f"{text}: squares of side {about} {float(f'{side * factor**0.5:.2g}'):,g}."
