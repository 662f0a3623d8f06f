"""What kind each regressor is, and the difference in it that is worth quoting."""

from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..core.findings import Contrast
from ..decisions import Criterion, Decision
from .pairs import Pairs

IS_SKEWED = Criterion("Is {} read per doubling?", "its skewness", "above", 1)
IS_REGIONAL = Criterion(
    "Is {} the same across whole regions?",
    "Cohen's kappa for neighbours having one value",
    "above",
    0.25,
)
# A shift of this size adds about 3% to the swings.
MOVES_THE_MEAN = Criterion(
    "Does {} move the mean too?",
    "the lower end of that shift, in standard deviations",
    "above",
    0.25,
)
# Values that differ by less than this share of their range differ only by rounding.
_ROUNDING = 1e-9


class Regressor(NamedTuple):
    """One regressor, as it enters the model.

    Attributes
    ----------
    values : ndarray
        (n, t), or (n, 1) for a trait, with NaN in the gaps.
    starts : ndarray or None
        For an event, each unit's first period with it. That is t if it never comes.
    within : ndarray or None
        For one span of an event, marks the treated units' periods that count.
    """

    name: str
    kind: Literal["trait", "driver", "event"]
    values: Array
    contrast: Contrast
    starts: Array | None = None
    within: Array | None = None
    decisions: tuple[Decision, ...] = ()

    def window(self, pairs: Pairs) -> Array | None:
        """Marks the periods in which each pair may be compared, if not all.

        A place that has had an event is no control for one that gets it later, since
        its own effect may still be growing.
        """
        if self.starts is None:
            return None
        left, right = self.starts[pairs.left], self.starts[pairs.right]
        periods = self.values.shape[1]
        end = np.where(left == right, periods, np.maximum(left, right))
        window = np.arange(periods) < end[:, None]
        if self.within is None:
            return window
        treated, control = np.where(left < right, pairs, pairs[::-1])
        return window & self.within[treated] & (self.values[control] == 0)


def classify(name: str, x: Array) -> Regressor:
    """Tell the kind of a regressor, (n, t), which has at least one value."""
    low, high = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
    ends = float(np.nanmin(low)), float(np.nanmax(high))
    levels = ends if (np.isin(x, ends) | np.isnan(x)).all() else None
    if is_fixed(x):
        return _trait(name, low[:, None], levels)
    if event := _event(name, x, levels):
        return event
    changes = x - (low + high)[:, None] / 2
    return Regressor(name, "driver", x, _contrast(changes, levels))


def is_fixed(x: Array) -> bool:
    """Whether no unit's value changes over time."""
    low, high = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
    spread = np.fmax.reduce(high) - np.fmin.reduce(low)
    return not (high - low > _ROUNDING * spread).any()


def is_regional(trait: Regressor, pairs: Pairs) -> Decision:
    """Whether neighbours share a trait's exact value far more often than others do."""
    values = trait.values[:, 0]
    gaps, known = pairs.gap(values), values[~np.isnan(values)]
    chance = np.square(np.unique(known, return_counts=True)[1] / known.size).sum()
    agreement = np.mean(gaps[~np.isnan(gaps)] == 0)
    return IS_REGIONAL.judge((agreement - chance) / (1 - chance), trait.name)


def moves_the_mean(regressor: Regressor, x: Array, swings: Array) -> Decision:
    """Regress standardised swings, with their signs, on the centred values `x`."""
    by_period = np.einsum("nt,nt->t", x, swings)
    least = max(abs(by_period.sum()) - 2 * np.linalg.norm(by_period), 0) / np.vdot(x, x)
    return MOVES_THE_MEAN.judge(least * abs(regressor.contrast.step), regressor.name)


def _trait(name: str, x: Array, levels: tuple[float, float] | None) -> Regressor:
    known, decisions = x[~np.isnan(x)], []
    if levels is None and 0 < 2 * known.min() < known.max():
        centred = (known - known.mean()) / known.max()
        decisions = [IS_SKEWED.judge(np.mean((centred / centred.std()) ** 3), name)]
    contrast = _contrast(x, levels)
    if any(decisions):
        x, contrast = np.log(x), Contrast(np.log(2), is_doubling=True)
    return Regressor(name, "trait", x, contrast, decisions=tuple(decisions))


def _event(name: str, x: Array, levels: tuple[float, float] | None) -> Regressor | None:
    """The regressor as an event, if places leave one common value, each only once."""
    n, t = x.shape
    seen, rows = ~np.isnan(x), np.arange(n)
    first = x[rows, seen.argmax(axis=1)]
    latest = np.maximum.accumulate(np.where(seen, np.arange(t), 0), axis=1)
    steps = np.nan_to_num(np.diff(np.take_along_axis(x, latest, axis=1)))
    changes = np.count_nonzero(steps, axis=1)
    # An event that is on or off may also end, and may be on when the data begin.
    if changes.max() > (1 if levels is None else 2):
        return None
    origins, counts = np.unique(first[changes > 0], return_counts=True)
    if levels is None and origins.size > 1:
        return None
    base = float(origins[counts.argmax()])
    is_on = seen & (x != base)
    if ((changes > 1) & (first != base)).any():
        return None
    starts = np.where(is_on.any(axis=1), is_on.argmax(axis=1), t)
    starts[np.abs(first - base) > 0] = 0
    if levels is not None:
        levels = levels if base == levels[0] else levels[::-1]
    return Regressor(name, "event", x, _contrast(x[is_on] - base, levels), starts)


def _contrast(values: Array, levels: tuple[float, float] | None) -> Contrast:
    """From one of two levels to the other, or the power of ten nearest the spread."""
    if levels is not None:
        return Contrast(levels[1] - levels[0], levels=levels)
    size = np.nanmax(np.abs(values))
    spread = size * (np.nanstd(values / size) or 1)
    return Contrast(float(10 ** np.rint(np.log10(spread))))
