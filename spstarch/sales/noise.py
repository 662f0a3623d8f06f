"""How much of an index's changes is sampling noise, and what would make it less."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..journal import Journal
from ..messages import option
from ..numerics.smoothing import some_units
from ..panel.cleaning.gaps import FEWEST_OBSERVED
from ..panel.periods.seasons import possible_cycles
from ..swings.kalman import Measured
from ..swings.market import Source, fit_market
from .dates import PERIOD_NAMES

ABOUT_NOISE = "Sampling noise is"

# Above the first share, noise outweighs the market. Above the second, what is left is
# too little to be measured well.
NOISY_INDEX, HOPELESS_INDEX = 0.5, 0.9
FEWEST_INDEX_CHANGES = 20
_MOST_CELLS = 2_500


class Grids(NamedTuple):
    """Log prices, their variances and counts, places by periods, with NaN for gaps."""

    levels: Array
    variances: Array
    counts: Array


def noise_share(grids: Grids, periods: pd.PeriodIndex) -> float:
    """Noise as a share of the variance of a typical place's changes.

    It comes from the fit that a study makes. That checks the standard errors against
    how far the changes reverse, so errors that are too small do not pass for a market.
    """
    known = np.sum(~np.isnan(np.diff(grids.levels)), axis=1)
    rows = np.flatnonzero(known >= FEWEST_OBSERVED)
    if known[rows].sum() < FEWEST_INDEX_CHANGES:
        return np.nan
    rows = rows[some_units(grids.variances[rows], _MOST_CELLS)]
    levels = grids.levels[rows]
    measured = Measured(np.diff(levels), levels, grids.variances[rows])
    cycles = [*possible_cycles(periods[1:], None).values()]
    market = fit_market(measured, Source("std_err", "log"), cycles, False)[0]
    # Prices, unlike harvests, do not really reverse: only what lasts is the market's.
    reversal = min(market.momentum, 0)
    lasting = (1 + reversal) ** 2 / (1 + reversal**2)
    return float(1 - lasting * (1 - np.median(market.noise_share)))


def report_noise(
    grids: Grids,
    periods: pd.PeriodIndex,
    freq: str,
    side: float | None,
    journal: Journal,
) -> None:
    allow = f"A study needs {option('std_err', 'std_err')} to tell it from the market."
    if np.isnan(share := noise_share(grids, periods)):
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
        coarse = periods.asfreq(longer)
        starts = np.flatnonzero(~coarse.duplicated())
        if np.isnan(share := noise_share(_merged(grids, starts), coarse[starts])):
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
