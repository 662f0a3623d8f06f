"""The steps of cleaning in their order, and the options that steer them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...exceptions import require_choice
from ...journal import Journal
from ..containers import Panel
from ..periods.timeline import close_gaps
from .codes import warn_of_codes
from .gaps import refuse_constant, refuse_infinite, usable_units, varying_units
from .returns import refuse_levels, take_returns, warn_of_levels
from .zeros import checked_share, clear_noise, refuse_zeros, zeros_as_gaps


class Cleaned(NamedTuple):
    """A panel, its levels if y is their changes, and the rows to keep if not all."""

    panel: Panel
    levels: Panel | None
    kept: Array | None


@dataclass(frozen=True)
class Policy:
    """What to do about levels, zeros and gaps.

    Attributes
    ----------
    for_gaps : str or None
        The value of `missing` under which the caller takes gaps, if it has one.
    presample : int
        x is not used in so many first periods, and may be missing there.
    filtered : bool
        Whether the caller will remove a mean, and apply `zeros` after that.
    for_readers : bool
        Such a result has no `missing` of its own, so it drops constant units.
    takes_levels : bool
        Whether data that look like levels earn a warning, and not a refusal.
    """

    returns: str | None = None
    zeros: str = "floor"
    missing: str = "raise"
    for_gaps: str | None = "impute"
    presample: int = 1
    filtered: bool = False
    for_readers: bool = False
    takes_levels: bool = True

    def __post_init__(self) -> None:
        require_choice("returns", self.returns, ("log", "diff", None))
        require_choice("zeros", self.zeros, ("floor", "raise", "missing", "keep"))
        require_choice("missing", self.missing, ("raise", "drop", "impute", "keep"))

    def clean(self, panel: Panel, has_dates: bool, journal: Journal) -> Cleaned:
        """Zeros are not floored, since a backtest must do that from earlier periods."""
        refuse_infinite(panel)
        warn_of_codes(panel, journal)
        levels, takes_gaps = None, self.missing == self.for_gaps
        if has_dates:
            panel = close_gaps(panel, self.missing, self.for_gaps, journal)
        if self.returns is not None:
            levels = panel
            panel = take_returns(levels, self.returns, takes_gaps, journal)
        elif not self.takes_levels:
            refuse_levels(panel)
        if self.zeros != "keep":
            panel = clear_noise(panel, journal)
        unused = panel.x[:, :, : self.presample]
        unused[np.isnan(unused)] = 0
        if self.zeros == "missing" and not self.filtered:
            panel = zeros_as_gaps(panel, journal)
        kept = usable_units(panel, self.missing, self.for_gaps, journal)
        if self.for_readers or self.missing == "drop":
            kept = varying_units(panel, kept, journal)
        return Cleaned(panel, levels, kept)

    def check_outcome(self, panel: Panel, journal: Journal) -> None:
        """Check that y has volatility to model, and no zeros if they are refused."""
        refuse_constant(panel)
        has_zeros = self.zeros != "keep" and checked_share(panel.y) > 0
        if self.returns is None:
            warn_of_levels(panel, self.filtered, journal)
        if has_zeros and self.zeros == "raise" and not self.filtered:
            refuse_zeros(panel)
