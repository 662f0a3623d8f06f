"""The steps of cleaning, in their order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...journal import Journal
from ...options import DataOptions
from ..containers import Panel
from ..periods.timeline import close_gaps
from .codes import warn_of_codes
from .gaps import refuse_constant, refuse_infinite, usable_units, varying_units
from .returns import refuse_levels, take_returns, warn_of_levels
from .unmeasured import screen
from .zeros import checked_share, clear_noise, refuse_zeros, zeros_as_gaps


class Cleaned(NamedTuple):
    """A panel, its levels if y is their changes, and the rows to keep if not all."""

    panel: Panel
    levels: Panel | None
    kept: Array | None


def clean(
    panel: Panel, options: DataOptions, has_dates: bool, journal: Journal
) -> Cleaned:
    """Zeros are not floored, since a backtest must do that from earlier periods."""
    refuse_infinite(panel)
    warn_of_codes(panel, journal)
    levels, takes_gaps = None, options.missing == options.for_gaps
    if has_dates:
        panel = close_gaps(panel, options.missing, options.for_gaps, journal)
    if options.returns is None and not options.takes_levels:
        refuse_levels(panel)
    screened = screen(panel, options, journal)
    if options.returns is None:
        panel = screened.panel
    else:
        levels = panel
        panel = take_returns(screened, options.returns, takes_gaps, journal)
    if options.zeros != "keep":
        panel = clear_noise(panel, journal)
    unused = panel.x[:, :, : options.presample]
    unused[np.isnan(unused)] = 0
    if options.zeros == "missing" and options.mean is None:
        panel = zeros_as_gaps(panel, journal)
    needed = replace(panel, x=panel.x[:0], name_x=()) if options.takes_traits else panel
    kept = usable_units(needed, options.missing, options.for_gaps, journal)
    if options.for_readers or options.missing == "drop":
        kept = varying_units(panel, kept, journal)
    return Cleaned(panel, levels, kept)


def check_outcome(panel: Panel, options: DataOptions, journal: Journal) -> None:
    """Check that y has volatility to model, and no zeros if they are refused."""
    refuse_constant(panel)
    has_zeros = options.zeros != "keep" and checked_share(panel.y) > 0
    if options.returns is None:
        warn_of_levels(panel, options.mean is not None, journal)
    if has_zeros and options.zeros == "raise" and options.mean is None:
        refuse_zeros(panel)
