"""Warnings about a GARCH fit and its data."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..core.regressors import warn_of_smooth_regressors
from ..exceptions import EstimationWarning
from ..journal import Journal, Routine
from ..messages import count_units, counted, option
from .result import GarchResult
from .sources import correction_overreaches, share_corrections

FEWEST_VALUES_OF_A_UNIT = 10
FEWEST_HALF_LIVES = 3
LARGEST_SHARE_OF_MEANS = 0.1

LONGEST_RUN_OF_ZEROS = 20


def review(result: GarchResult) -> GarchResult:
    """The result with its warnings."""
    journal = result.record.continued()
    if not result.swings.networks[0].is_row_standardised:
        journal.note(
            "The neighbours' squares were averaged with the weights, and the whole "
            "map's stand in for an island's."
        )
    if (market := result.swings.market) is not None:
        journal.warn(
            f"Only about {market.sensitivity.mean():.0%} of a change in the market's "
            "variance shows through the noise. The volatility and the forecasts allow "
            "for that, but the weights of past squares and any beta are too small.",
            EstimationWarning,
        )
    _warn_about_estimate(result, journal)
    warn_of_smooth_regressors(result.swings, journal)
    warn_about_data(result, journal)
    return replace(result, record=journal.closed())


def _warn_about_estimate(result: GarchResult, journal: Journal) -> None:
    if result.status != "converged":
        other = f"{option('dist', 't')} or " * (result.options.dist != "t")
        journal.warn(
            "The search did not converge. Look for extreme values of y, or try "
            f"{other}fewer regressors.",
            EstimationWarning,
        )
    journal.decide(*result.garch.inference.placebo[1], *result.decay.decisions)
    if journal.decide(correction_overreaches(result.garch)):
        points = 100 * abs(share_corrections(result.garch)).max()
        journal.warn(
            f"The bias correction moves a share by {points:.0f} points, which is too "
            "large to trust, as happens when volatility has a trend. Do not quote the "
            "weights, the shares or the half-life. Forecasts do not use the "
            "correction.",
            EstimationWarning,
        )
    if FEWEST_HALF_LIVES * result.decay.half_life > (t := len(result.periods)):
        journal.warn(
            f"Shocks last too long to be measured in {t} periods, or volatility "
            "has a trend. The half-life and the share of the long-run level are rough.",
            EstimationWarning,
        )


def warn_about_data(result: GarchResult, journal: Journal) -> None:
    """Warn of data that distort a unit's scale, and so inflate its own past's share."""
    data, units = result.garch.likelihood.data, result.units
    if (short := data.seen.sum(axis=1) < FEWEST_VALUES_OF_A_UNIT).any():
        journal.warn(
            Routine(
                f"The volatility of {count_units(units[short])} rests on fewer than "
                f"{FEWEST_VALUES_OF_A_UNIT} values, and is rough.",
                f"kept {counted(int(short.sum()), 'place')} with very few values",
            )
        )
    if (still := has_still_run(data.y)).any():
        journal.warn(
            f"There are {LONGEST_RUN_OF_ZEROS} or more zeros in a row in "
            f"{count_units(units[still])}, which count as a spell with no "
            "volatility and raise the share of the own past. If they stand for no "
            "data, make them missing.",
            EstimationWarning,
        )
    if result.options.mean is None and result.swings.market is None:
        share = share_of_means(result.garch.innovations)
        if share > LARGEST_SHARE_OF_MEANS:
            journal.warn(
                f"The units' means make up about {min(share, 1):.0%} of the squares of "
                f"{result.outcome}, and count as volatility. Use "
                f"{option('mean', 'auto')}."
            )


def has_still_run(y: Array) -> Array:
    """Whether each unit has a long run of zeros."""
    zeros = np.pad(np.cumsum(y == 0, axis=1), ((0, 0), (1, 0)))
    runs = zeros[:, LONGEST_RUN_OF_ZEROS:] - zeros[:, :-LONGEST_RUN_OF_ZEROS]
    return (runs == LONGEST_RUN_OF_ZEROS).any(axis=1)


def share_of_means(innovations: Array) -> float:
    """The share of the squares that the units' means make up, beyond chance."""
    # By chance alone it is 1/T on average, and seldom three times that.
    chance = 3 / innovations.shape[1]
    return float(np.mean(np.nanmean(innovations, axis=1) ** 2) - chance)
