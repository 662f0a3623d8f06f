"""Choosing the windows from the data."""

from collections.abc import Callable

import numpy as np

from .design import Design
from .estimate import Estimate
from .fitting import Spectra

LADDER = (1, 4, 12, 36, 108)
# A window costs its length in periods, and its bias grows as it nears the sample's.
_PERIODS_FOR_EACH_LAG = 4


def choose_windows(
    periods: int,
    fit_with: Callable[[tuple[int, ...]], tuple[Design, Spectra, Estimate]],
) -> tuple[int, ...]:
    """The ladder up to the longest window that passes Akaike's criterion."""
    usable = [w for w in LADDER if w * _PERIODS_FOR_EACH_LAG <= periods]
    for length in range(len(usable), 1, -1):
        windows = LADDER[:length]
        design, _, estimate = fit_with(windows)
        longest = [
            i for i, t in enumerate(design.spec.terms) if t.window == windows[-1]
        ]
        coefs = estimate.coefs[longest]
        wald = coefs @ np.linalg.solve(estimate.vm[np.ix_(longest, longest)], coefs)
        if wald > 2 * len(longest):
            return windows
    return LADDER[:1]
