"""The effects of traits, drivers and events on volatility."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array
from ..core.result import Result
from ..exceptions import InputError, require_choice, require_count
from ..messages import listing
from ..numerics.inference import Effect
from .comparison import Comparison
from .events import Timeline
from .jackknife import Estimates
from .options import RegressionOptions
from .plain import plain_estimates
from .regressors import Regressor


@dataclass(frozen=True, eq=False)
class RegressionResult(Result):
    """What `Volatility_Regression` finds. Regressors are known by their positions.

    Attributes
    ----------
    unknown : dict
        Why the data cannot tell a regressor's effect, in full sentences.
    timelines, drifts : dict
        For each event, its course, and the trend before it.
    regional : set
        The traits of whole regions, if no clusters were given.
    """

    options: RegressionOptions
    regressors: list[Regressor]
    comparison: Comparison
    unknown: dict[int, str]
    timelines: dict[int, Timeline]
    drifts: dict[int, Effect]
    regional: set[int]

    @property
    def volatility(self) -> Array:
        raise InputError(
            "A regression compares places, and makes no map of volatility. Give the "
            "same data to Volatility_Local."
        )

    @property
    def terms(self) -> list[str]:
        """What each coefficient is of."""
        return [
            f"log({each.name})" if each.contrast.is_doubling else each.name
            for each in self.regressors
        ]

    @property
    def observations(self) -> int:
        return int(np.count_nonzero(self.comparison.changes.sizes.precision))

    @cached_property
    def estimates(self) -> Estimates:
        found = self.comparison.estimates
        if self.swings.is_faint:
            return Estimates(*(each * np.nan for each in found))
        return found

    @cached_property
    def plain(self) -> Estimates:
        """Those of least squares across the whole map."""
        return plain_estimates(self.comparison, self.regressors)

    @cached_property
    def table(self) -> Array:
        """A row for each coefficient: its value, standard error, t and p-value."""
        coefs, std_err = self.estimates.coefs, self.estimates.std_err
        t = coefs / np.maximum(std_err, 1e-300)
        p_values = 2 * special.stdtr(self.estimates.dof, -np.abs(t))
        return np.column_stack([coefs, std_err, t, p_values])

    def position(self, name: str | None, kind: str) -> int:
        """That of the named regressor, or of the only one of this kind."""
        names = [each.name for each in self.regressors]
        fitting = [each.name for each in self.regressors if each.kind == kind]
        if not fitting:
            kinds = listing(f"{each.name}: {each.kind}" for each in self.regressors)
            raise InputError(f"There is no {kind} among the regressors ({kinds}).")
        name = fitting[0] if name is None and len(fitting) == 1 else name
        require_choice("name", name, fitting)
        if (j := names.index(str(name))) in self.unknown:
            raise InputError(f"These data cannot tell. {self.unknown[j]}")
        return j

    def event_study(self, name: str | None, width: int | None) -> pd.DataFrame:
        """The table of `Volatility_Regression.event_study`."""
        if width is not None:
            require_count("width", width, 1)
        spans = self.timelines[self.position(name, "event")].spans(width)
        table = percent_table([each.effect for each in spans])
        table.insert(0, "last", [each.last for each in spans])
        table["places"] = [each.places for each in spans]
        return table.set_axis(pd.Index([each.first for each in spans], name="since"))


def percent_table(ratios: list[Effect]) -> pd.DataFrame:
    """Ratios of volatilities as changes in per cent, with their p-values."""
    changes = [each.through(lambda ratio: 100 * (ratio - 1)) for each in ratios]
    return pd.DataFrame(changes).rename(columns={"value": "percent"})
