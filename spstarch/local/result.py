"""A map of volatility in hindsight, and its spells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.frames import savable
from ..core.result import Result
from ..panel.periods.timeline import period_labels
from ..report.shapes import merged, sound
from .clustering import ClusteringTests
from .options import LocalOptions
from .smoother import Smoother, median_polish
from .spells import Search, Spell


@dataclass(frozen=True, eq=False)
class LocalResult(Result):
    """What `Volatility_Local` finds.

    Attributes
    ----------
    search : Search or None
        None if there was no search for spells.
    clustering : ClusteringTests or None
        Whether volatility comes and goes at all. None if there are too few periods.
    """

    options: LocalOptions
    smoother: Smoother
    search: Search | None
    clustering: ClusteringTests | None

    @property
    def seasons(self) -> str | None:
        """The name of the cycle that the variance follows, if any."""
        return None if self.swings.seasonal is None else self.swings.seasonal.name

    @cached_property
    def volatility(self) -> Array:
        _, sizes, _, period_factors = self.swings.outliers
        of_swings = np.sqrt(self.smoother.variance()) * period_factors * sizes
        return self.swings.of_market(of_swings)

    @property
    def left_out(self) -> Array:
        """The volatility of each period as the other periods alone tell it."""
        variance = self.smoother.variance(leave_out=True)
        return np.sqrt(variance) * self.swings.outliers.sizes

    @cached_property
    def levels(self) -> tuple[Array, Array]:
        """Each unit's usual volatility, and the map's in each period over its usual."""
        by_unit, by_period = median_polish(np.log(self.volatility))
        return np.exp(by_unit), np.exp(by_period)

    @property
    def effects(self) -> dict[str, Array]:
        return {"usual": self.levels[0][:, None]}

    @property
    def by_period(self) -> dict[str, Array]:
        return {"map": self.levels[1]}

    @property
    def spells(self) -> list[Spell]:
        return [] if self.search is None else self.search.spells

    @property
    def spell_numbers(self) -> Array:
        """The spell that each cell is in, counted from 1, or 0 for none. (n, t)."""
        numbers = np.zeros(self.y.shape, int)
        for number, (shape, *_) in reversed(list(enumerate(self.spells, 1))):
            numbers[shape.units, shape.periods] = number
        return numbers

    def own_rise(self, spell: Spell) -> float:
        """Its places' volatility in a spell, over theirs in the other periods."""
        units, periods, _ = spell.shape
        q = (self.y[units] / self.levels[0][units, None]) ** 2
        return (
            float(np.nanmean(q[:, periods]) / np.nanmean(np.delete(q, periods, 1)))
            ** 0.5
        )

    def members(self, spell: Spell) -> Array:
        """The positions of a spell's units, from the one that stood out most."""
        rows = np.flatnonzero(spell.shape.units)
        height = np.log(self.relative[rows, spell.shape.periods]).mean(axis=1)
        return rows[np.argsort(-height.round(9), kind="stable")]

    def peak(self, spell: Spell) -> int:
        """The position of the period in which a spell stood out most."""
        units, periods, _ = spell.shape
        return periods.start + int(
            np.log(self.relative[units, periods]).sum(axis=0).argmax()
        )

    def spell_table(self) -> Any:
        """The table of `Volatility_Local.spells`."""
        spells = self.spells
        periods = self.periods
        table = pd.DataFrame(
            {
                "units": pd.Series(
                    [self.units[self.members(each)].tolist() for each in spells],
                    dtype=object,
                ),
                "start": _column(
                    periods, [each.shape.periods.start for each in spells]
                ),
                "end": _column(
                    periods, [each.shape.periods.stop - 1 for each in spells]
                ),
                "ratio": np.array([each.effect.value for each in spells]),
                "p_value": np.array([each.effect.p_value for each in spells]),
                "kind": pd.Series([each.kind for each in spells], dtype=object),
                "net": np.array([each.is_net for each in spells], bool),
            }
        ).set_axis(pd.RangeIndex(1, len(spells) + 1, name="spell"))
        if self.geometry is None:
            return savable(table)
        import geopandas

        unions = [merged(sound(self.geometry[each.shape.units])) for each in spells]
        return savable(
            geopandas.GeoDataFrame(table, geometry=unions, crs=self.geometry.crs)
        )

    def spell_layer(self, ids: pd.Series) -> Any:
        if not self.spells:
            return None
        table = self.spell_table().reset_index()
        members = [ids.iloc[self.members(spell)] for spell in self.spells]
        table["units"] = pd.Series([each.tolist() for each in members])
        table.insert(2, "count", list(map(len, members)))
        for end in ("start", "end"):
            table[end] = period_labels(pd.Index(table[end]))
        return table


def _column(periods: pd.Index, positions: list[int]) -> pd.Series:
    return pd.Series(periods[np.array(positions, int)], dtype=periods.dtype)
