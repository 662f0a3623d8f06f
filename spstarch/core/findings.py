"""Findings: the answers to a user's questions, as numbers.

A method or a study makes them, and `report` only puts them into words.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple, TypeVar

import pandas as pd

from ..numerics.inference import Effect

Item = TypeVar("Item")


class Caveat(Enum):
    """Something that limits a finding. `report.answers` has the words for each."""

    PART_OF_THE_MAP = auto()
    NET_OF_SHARED_SHOCK = auto()
    END_OF_A_TREND = auto()
    REST_WAS_CALM = auto()
    FELT_WILD_TIMES_MORE = auto()
    FELT_WILD_TIMES_LESS = auto()
    CALMED_MORE = auto()
    CALMED_LESS = auto()
    COMMON_CAUSES_EXPLAIN = auto()
    OTHER_NEIGHBOURS_DISAGREE = auto()
    FITS_DISAGREE = auto()
    NOT_CHECKED = auto()
    ONE_PERIOD = auto()
    WEAKENED_BY_NOISE = auto()
    OF_THE_MARKET = auto()


class Measure(NamedTuple):
    """What the numbers are in: any kind of `returns`, and a period such as "year"."""

    returns: str | None
    period: str


class Named(NamedTuple):
    """A figure for one place or one period."""

    name: Hashable
    value: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """The answer to one question.

    Attributes
    ----------
    places, periods : pandas.Index
        Those that it rests on.
    effect : Effect
        Each kind of finding says what its effect is. It is NaN if there is no test.
    unknown : str
        Why the data cannot tell, if they cannot, in full sentences.
    """

    measure: Measure
    places: pd.Index
    periods: pd.Index
    effect: Effect = Effect()
    caveats: tuple[Caveat, ...] = ()
    unknown: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Clustering(Finding):
    """Whether volatility comes and goes. The effect is the stronger of the two.

    Attributes
    ----------
    whole_map, own : Effect
        The share of a recent excess in the size of swings that carries on.
    wildest, calmest : Named or None
        The whole map's volatility over its usual, where it is far enough from 1.
    seasons : str or None
        The cycle that the variance clearly follows.
    half_lives : pair of float or None
        For a shock to all places, and to one. A half-life is infinite if it is too long
        to measure, NaN if it is unclear, and None if it is not asked.
    """

    whole_map: Effect
    own: Effect
    wildest: Named | None
    calmest: Named | None
    seasons: str | None
    half_lives: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spells(Finding):
    """Regions that stood out for a time. The effect is that of the strongest.

    Attributes
    ----------
    spells : tuple of Finding
        Spells and calms. Each has its own places and periods, and the ratio of its
        volatility to the rest of the map's.
    limit : tuple
        The ratio, places and periods of a spell that would probably have been found.
    """

    spells: tuple[Finding, ...]
    is_complete: bool
    permutations: int
    limit: tuple[float, int, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Places(Finding):
    """Which places swing most. The effect is the wildest's level over the calmest's.

    Attributes
    ----------
    typical, calmest, wildest
        The places' usual volatility: its median and its extremes.
    calm_part, wild_part : pandas.Index
        The main places of the neighbourhoods with the lowest and the highest.
    """

    typical: float
    calmest: Named
    wildest: Named
    calm_part: pd.Index
    wild_part: pd.Index


@dataclass(frozen=True, eq=False, kw_only=True)
class Trend(Finding):
    """Whether volatility rose or fell. The effect is the map's end over its start.

    Its p-value is for a change anywhere, and that of `whole_map` for the map alone.

    Attributes
    ----------
    step : label or None
        The first period after the whole map's step, if it had one.
    rising, falling : pandas.Index
        The places with a clear change, the largest first.
    """

    whole_map: Effect
    step: Hashable | None
    rising: pd.Index
    falling: pd.Index


@dataclass(frozen=True, eq=False, kw_only=True)
class Shared(Finding):
    """Whether places move together. The effect is the correlation of neighbours.

    Attributes
    ----------
    whole_map, region, own : float
        The mean shares of a place's variance.
    """

    whole_map: float
    region: float
    own: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ShockFinding(Finding):
    """One period's swing, whose effect is its size over the usual."""

    extent: Literal["map", "region", "place"]
    change: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Shocks(Finding):
    """The largest single swings. The effect is that of the one that stood out most."""

    shocks: tuple[ShockFinding, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise(Finding):
    """Whether the swings are real. The effect is the share that is sampling noise.

    The p-value is for there being only noise. Both are NaN if the noise is not known.

    Attributes
    ----------
    bound : float or None
        If the noise hides the market, the most that its volatility could be.
    reversal : float or None
        The correlation of successive changes, if it is the mark of unknown noise.
    is_doubted : bool
        Whether values were used that look smoothed, filled in or otherwise unmeasured.
    """

    bound: float | None = None
    reversal: float | None = None
    is_doubted: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Neighbours(Finding):
    """Whether the neighbours' past matters. The effect is its share of the variance.

    Attributes
    ----------
    other : pair or None
        Another definition of the neighbours, and the effect under it.
    """

    other: tuple[str, Effect] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class SamePeriod(Finding):
    """Whether volatility spills over within a period. The effect is rho.

    Attributes
    ----------
    doubling : Effect
        The relative change in a place's volatility when its neighbours' swings double.
    check, paper : float or None
        rho from the fit that checks it, and from the paper's estimator.
    allowances : tuple of str
        What the fit allows for, and the paper's does not.
    """

    doubling: Effect
    check: float | None
    paper: float | None
    is_like_paper: bool
    allowances: tuple[Literal["correlation", "factors", "mean"], ...]
    is_corrected_for_mean: bool


class Outlook(NamedTuple):
    """The next period's volatility, among the `places` that have recent values."""

    period: Hashable
    typical: float
    wildest: Named
    places: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Finding):
    """What comes next. The effect is the QLIKE saved over the better of two rivals.

    The places and periods are those of the backtest.

    Attributes
    ----------
    gains : dict
        The same for each rival.
    coverage : float
        The share of the backtest's values that their 90% intervals held.
    all_places : int
        The number of places in the study.
    """

    outlook: Outlook | None
    gains: dict[str, Effect]
    coverage: float
    all_places: int


class Contrast(NamedTuple):
    """The difference in a regressor that its effect is quoted for.

    It is a doubling if `is_doubling`, or else from one of two `levels` to the other, or
    else a `step`. In every case `step` is its size in the units of the coefficient.
    """

    step: float
    is_doubling: bool = False
    levels: tuple[Hashable, Hashable] | None = None


class Association(NamedTuple):
    """How one regressor goes with volatility, among neighbours.

    Attributes
    ----------
    variable : str
        Its name, or that of the category whose dummy it is.
    effect : Effect
        The ratio of volatilities for the `contrast`.
    unknown : str
        Why the data cannot tell, if they cannot, in full sentences.
    drift : Effect
        For an event: the same ratio for the trend before it, over those periods.
    is_regional : bool
        Whether it is a trait of whole regions, which the test does not allow for.
    """

    variable: str
    kind: Literal["trait", "driver", "event"]
    contrast: Contrast
    effect: Effect
    unknown: str = ""
    drift: Effect = Effect()
    is_regional: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Why(Finding):
    """What goes with volatility. The effect is that of the `clearest` regressor.

    Its p-value and interval allow for the number of regressors.
    """

    associations: tuple[Association, ...]
    clearest: Association | None


def those_that_apply(conditions: Mapping[Item, object]) -> tuple[Item, ...]:
    """The keys whose values are true."""
    return tuple(key for key, applies in conditions.items() if applies)
