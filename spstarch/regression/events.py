"""An event through time: its effect before and after, and any drift before it.

Each estimate is a comparison of its own, in which the controls are neighbours that have
not had the event yet. So effects that differ between places or grow cannot leak from
one estimate into another.

References
----------
Goodman-Bacon, A. (2021). Difference-in-differences with variation in treatment timing.
Journal of Econometrics 225(2), 254-277.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..numerics.inference import Effect
from ..numerics.smoothing import additive_fit
from .comparison import compare
from .pairs import Pairs
from .regressors import Regressor
from .sizes import Sizes

# The longer side of an event is cut into this many spans, unless a width is given.
EVENT_SPANS = 5
FEWEST_PERIODS_FOR_DRIFT = 4


class Span(NamedTuple):
    """The periods since an event, both included, and the ratio of volatilities."""

    first: int
    last: int
    effect: Effect
    places: int


@dataclass(frozen=True, eq=False)
class Timeline:
    """One event among the regressors, with the effects of the others taken out."""

    sizes: Sizes
    pairs: Pairs
    event: Regressor
    clusters: Array | None

    @classmethod
    def of(
        cls,
        sizes: Sizes,
        pairs: Pairs,
        regressors: Sequence[Regressor],
        coefs: Array,
        j: int,
        clusters: Array | None,
    ) -> "Timeline":
        """That of regressor j, given the coefficients of all."""
        rest = np.zeros(sizes.relative.shape)
        for other, coef in zip(regressors, coefs, strict=True):
            if (
                other is not regressors[j]
                and other.kind != "trait"
                and not np.isnan(coef)
            ):
                rest += coef * other.values
        seen = ~np.isnan(rest + regressors[j].values)
        effects = np.exp(sizes.power * np.where(seen, rest - additive_fit(rest), 0))
        sizes = sizes._replace(relative=sizes.relative / effects).only(seen)
        return cls(sizes, pairs, regressors[j], clusters)

    @property
    def starts(self) -> Array:
        assert self.event.starts is not None
        return self.event.starts

    @property
    def periods(self) -> int:
        return int(self.sizes.relative.shape[1])

    def drift(self) -> Effect:
        """How far volatility moved before the event, by a linear trend."""
        begun = self.starts[(self.starts > 0) & (self.starts < self.periods)]
        if (lead := np.median(begun)) < FEWEST_PERIODS_FOR_DRIFT:
            return Effect()
        # If every place gets the event, the earlier ones are compared with the later.
        exposure = (self.periods - self.starts) / (self.periods - lead)
        time = np.arange(self.periods)
        trend = self.event._replace(values=exposure[:, None] * time / lead)
        before = self.sizes.only(time < self.starts[:, None])
        found = compare(before, self.pairs, [trend], self.clusters, is_one_step=True)
        return found.estimates.effect(0)

    def spans(self, width: int | None) -> list[Span]:
        """The effect in spans of so many periods, against the last before the event."""
        earlier, later = np.sort([self.starts[i] for i in self.pairs], axis=0)
        is_used = (earlier > 0) & (earlier < later)
        before, after = earlier[is_used].max(), (later - earlier)[is_used].max()
        width = width or -(-max(before, after) // EVENT_SPANS)
        since = np.arange(self.periods) - self.starts[:, None]
        numbers = np.where(self.starts[:, None] < self.periods, since // width, np.nan)
        found = []
        for number in range(-before // width, (after - 1) // width + 1):
            first, last = number * width, (number + 1) * width - 1
            effect = Effect(1, np.nan, np.nan)
            if number != -1:
                effect = self._effect(numbers == number, numbers == -1)
            has_control = is_used & (earlier + first < later) & (earlier + last >= 0)
            treated = np.where(self.starts[self.pairs.left] == earlier, *self.pairs)
            count = np.unique(treated[has_control]).size
            found.append(Span(max(first, -before), min(last, after - 1), effect, count))
        return found

    def _effect(self, cells: Array, reference: Array) -> Effect:
        """The ratio in some cells of the treated places to that in some others."""
        term = self.event._replace(values=1.0 * cells, within=cells | reference)
        return compare(self.sizes, self.pairs, [term], self.clusters).estimates.effect(
            0
        )
