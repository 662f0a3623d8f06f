"""A map of volatility in hindsight, and its spells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..core.result import Result
from ..numerics.smoothing import observed_mean
from ..panel.periods.timeline import period_labels
from ..swings.market import LEAST_SENSITIVITY, undamped
from .clustering import ClusteringTests
from .options import LocalOptions
from .places import Precision, differences_test, precision_of_levels, usual_levels
from .shares import Shares, find_shares
from .shocks import Shock, find_shocks
from .smoother import Smoother, median_polish
from .spells import Search, Spell
from .trends import FEWEST_TREND_VALUES, Trends, find_trends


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
        swings, logs = self.swings, np.log(self.volatility)
        path = without_seasons = np.exp(median_polish(logs)[1])
        if swings.market is not None:
            return swings.market.usual[:, 0], path
        seasons = np.sqrt(swings.seasonal_factors())
        if swings.seasonal is not None:
            without_seasons = np.exp(median_polish(logs - np.log(seasons))[1])
        _, sizes, _, period_factors = swings.outliers
        levels = usual_levels(swings.adjusted, without_seasons / period_factors)
        # What is usual is a place's middling season, and not the mean of them all.
        return levels * sizes[:, 0] * np.median(seasons, axis=1), path

    @cached_property
    def precision(self) -> Precision:
        return precision_of_levels(
            self.swings.adjusted, self.swings.seasonal is not None
        )

    @cached_property
    def intervals(self) -> Array:
        """The two ends of each unit's usual volatility, (2, n)."""
        ratios = np.exp(2 * np.outer([-1, 1], self.precision.margins))
        ends = self.levels[0] * np.sqrt(undamped(ratios, self.sensitivity))
        if self.swings.is_hidden:
            ends[0], ends[1] = 0, np.maximum(self.levels[0], self.swings.bound)
        return ends

    @property
    def differences_p(self) -> float:
        """The p-value for all units having the same usual volatility."""
        logs = np.log(self.levels[0])
        return differences_test((logs - logs.mean()) * self.sensitivity, self.precision)

    @cached_property
    def sensitivity(self) -> Array:
        """The share of each unit's swings that is the market's, (n,)."""
        if (market := self.swings.market) is None:
            return np.ones(len(self.units))
        return observed_mean(np.where(self.gaps, np.nan, market.sensitivity), 1)[
            :, 0
        ].clip(0.01)

    @cached_property
    def trends(self) -> tuple[Trends, Trends]:
        """The whole map's and each unit's, in the swings as they are."""
        return find_trends(self.swings.adjusted)

    def trend_ratio(self, change: Array, is_of_map: bool = False) -> Array:
        """The market's volatility at the end over the start, given the swings'."""
        if (market := self.swings.market) is None:
            return np.exp(change)
        damping = self.swings.damping.mean(axis=None if is_of_map else 1)
        return np.exp(market.log_ratio(change, damping))

    @cached_property
    def shares(self) -> Shares:
        sensitivity = np.maximum(self.sensitivity, LEAST_SENSITIVITY)
        return find_shares(self.swings.adjusted, self.swings.networks[0], sensitivity)

    @cached_property
    def shocks(self) -> list[Shock]:
        if self.swings.is_faint:
            return []
        usual = self.levels[0][:, None] * np.sqrt(self.swings.seasonal_factors())
        return find_shocks(self.y, usual, self.swings.networks[0])

    @cached_property
    def by_unit(self) -> dict[str, Array]:
        """The columns of `Volatility_Local.places`. A step is a period's label."""
        trends, shares, market = self.trends[1], self.shares, self.swings.market
        labels = np.array([*period_labels(self.periods), None], object)
        told = {
            "trend": self.trend_ratio(trends.change),
            "trend_p": trends.p_value,
            "step": labels[trends.step],
            "share_map": shares.whole_map,
            "share_region": shares.region,
            "share_own": shares.own,
        }
        if self.swings.is_faint:
            told = {name: np.full(len(self.units), np.nan) for name in told}
        return {
            "usual": self.levels[0],
            **dict(zip(("lower", "upper"), self.intervals, strict=True)),
            **told,
            "share_noise": np.nan * self.levels[0]
            if market is None
            else market.noise_share,
        }

    @property
    def by_period(self) -> dict[str, Array]:
        return {"map": self.levels[1]}

    @property
    def spells(self) -> list[Spell]:
        return [each for each in self.episodes if each.effect.value > 1]

    @property
    def calms(self) -> list[Spell]:
        return [each for each in self.episodes if each.effect.value < 1]

    @property
    def episodes(self) -> list[Spell]:
        """The spells and the calms together, the strongest first."""
        return [] if self.search is None else self.search.spells

    @property
    def spell_numbers(self) -> Array:
        """The spell that each cell is in, counted from 1, or 0 for none. (n, t)."""
        numbers = np.zeros(self.y.shape, int)
        for number, (shape, *_) in reversed(list(enumerate(self.spells, 1))):
            numbers[shape.units, shape.periods] = number
        return numbers

    def own_rise(self, spell: Spell) -> float:
        """Its places' volatility in a spell, over theirs just before and after it."""
        units, (start, stop, _) = (
            spell.shape.units,
            spell.shape.periods.indices(len(self.periods)),
        )
        q = (self.y[units] / self.levels[0][units, None]) ** 2
        reach = max(stop - start, FEWEST_TREND_VALUES)
        around = np.hstack(
            [q[:, max(start - reach, 0) : start], q[:, stop : stop + reach]]
        )
        inside, outside = (
            observed_mean(each.ravel(), 0)[0] for each in (q[:, start:stop], around)
        )
        return float(inside / max(outside, 1e-300)) ** 0.5

    def members(self, spell: Spell) -> Array:
        """The positions of a spell's units, from the one that stood out most."""
        rows = np.flatnonzero(spell.shape.units)
        height = np.log(self.relative[rows, spell.shape.periods]).mean(axis=1)
        height *= np.sign(spell.effect.value - 1)
        return rows[np.argsort(-height.round(9), kind="stable")]

    def peak(self, spell: Spell) -> int:
        """The position of the period in which a spell stood out most."""
        units, periods, _ = spell.shape
        return periods.start + int(
            (
                np.log(self.relative[units, periods]).sum(axis=0)
                * (spell.effect.value - 1)
            ).argmax()
        )
