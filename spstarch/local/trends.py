"""Whether volatility rose or fell over the sample: by a steady trend, or in one step.

The mean size of a swing is modelled as exp(a + b × time), by gamma quasi-likelihood.
The test of b allows for any persistence. See docs/trends.md.

References
----------
Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. Journal of
the Royal Statistical Society B 57(1), 289-300.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, gaps_as
from ..numerics.inference import SIGNIFICANCE, Effect
from ..numerics.smoothing import LEAST_COVERAGE, SHORTEST_STEP, coverage, observed_mean
from .cosines import low_cosines
from .smoother import unit_scales

FEWEST_TREND_VALUES = 10
_ROUNDS = 12


class Trends(NamedTuple):
    """Each series' change over its own span. A short series has NaN throughout.

    Attributes
    ----------
    change, std_err, dof, p_value : ndarray
        The log of its volatility at the end over that at the start, and its test.
    step : ndarray
        The position of the first period after a step, if that fits clearly better than
        a trend, or else -1.
    fitted : ndarray
        (n, t): the trend or the step, over the series' mean size.
    """

    change: Array
    std_err: Array
    dof: Array
    p_value: Array
    step: Array
    fitted: Array

    def effect(self, row: int) -> Effect:
        """One series' change. Its interval has the level that decided its test."""
        test = self.change[row], self.std_err[row], self.dof[row]
        is_stopped = (
            Effect.tested(*test).is_evident and self.p_value[row] > SIGNIFICANCE
        )
        tests = 1 + is_stopped
        return Effect.tested(*test, tests=tests)._replace(p_value=self.p_value[row])


def find_trends(y: Array) -> tuple[Trends, Trends]:
    """The whole map's trend and each place's, with p-values that share one 5% level.

    Nothing counts unless the map's test or Simes's test of the places rejects at 2.5%.
    Beyond that gate, the places' p-values control the false discovery rate.

    y is (n, t), with no outliers or seasons, and may have gaps.
    """
    sizes = np.abs(y) / np.sqrt(unit_scales(y**2))
    of_map = np.where(coverage(y) >= LEAST_COVERAGE, observed_mean(sizes, 0), np.nan)
    whole, each = fit_trends(of_map), fit_trends(sizes)
    adjusted = _false_discovery_rates(each.p_value)
    gate = min(2 * np.fmin.reduce([*whole.p_value, *adjusted]), 1)

    def gated(trends: Trends, p_values: Array) -> Trends:
        p_values = np.maximum(p_values, gate)
        step = np.where(p_values <= SIGNIFICANCE, trends.step, -1)
        return trends._replace(p_value=p_values, step=step)

    return gated(whole, whole.p_value), gated(each, adjusted)


def fit_trends(sizes: Array) -> Trends:
    """Fit each row of sizes, (n, t), by itself."""
    seen, t = ~np.isnan(sizes), sizes.shape[1]
    sizes, counts = sizes / observed_mean(sizes, 1), seen.sum(axis=1)
    time = np.where(seen, np.arange(t), np.nan)
    time -= observed_mean(time, 1)
    time /= np.maximum(np.fmax.reduce(time, 1) - np.fmin.reduce(time, 1), 1)[:, None]
    spread = np.maximum(np.nansum(time**2, axis=1), 1e-9)

    def slope_of(values: Array) -> Array:
        return gaps_as(0, time * values).sum(axis=1) / spread

    change, ratios = np.zeros(len(sizes)), sizes
    for _ in range(_ROUNDS):
        # Short steps keep a few large values from throwing the search off.
        change += slope_of(ratios).clip(-1, 1)
        ratios = sizes * np.exp(-change[:, None] * time)
        ratios /= (level := observed_mean(ratios, 1))
    fitted = level * np.exp(change[:, None] * time)
    cosines = low_cosines(ratios - 1, slopes=1)
    z = np.abs(change) * np.sqrt(spread / np.maximum(cosines.long_run_variance, 1e-300))

    position, after, before, gain = _best_steps(sizes)
    steps = np.where(np.arange(t) >= position[:, None], after[:, None], before[:, None])
    # Twice the log of the likelihood ratio, over the dispersion. A date costs as much
    # as two coefficients in Schwarz's criterion.
    gain += np.nansum(np.log(fitted), axis=1)
    rest = sizes / steps - 1
    dispersion = np.maximum(
        observed_mean(rest**2, 1)[:, 0], low_cosines(rest, 1).long_run_variance
    )
    is_step = (gain > dispersion * np.log(counts)) & ((after - before) * change > 0)
    change = np.where(is_step, np.log(after / before), change)
    known = np.where(counts >= FEWEST_TREND_VALUES, 1, np.nan)
    return Trends(
        known * change,
        np.abs(change) / np.maximum(z, 1e-9),  # It agrees with the test of the trend.
        cosines.dof,
        known * 2 * special.stdtr(cosines.dof, -z),
        np.where(is_step, position, -1),
        np.where(is_step[:, None] & seen, steps, fitted),
    )


def _best_steps(sizes: Array) -> tuple[Array, Array, Array, Array]:
    """Each row's likeliest step: its position, two means and log-likelihood."""
    counts, sums = (
        each.cumsum(axis=1) for each in (~np.isnan(sizes), gaps_as(0, sizes))
    )
    total, counts = counts[:, -1:], counts[:, :-1]
    later = total - counts
    # A floor keeps a stretch of zeros from having an endless likelihood.
    before = np.maximum(sums[:, :-1] / np.maximum(counts, 1), 0.01)
    after = np.maximum((sums[:, -1:] - sums[:, :-1]) / np.maximum(later, 1), 0.01)
    is_allowed = np.minimum(counts, later) >= np.maximum(SHORTEST_STEP * total, 4)
    is_allowed &= ~np.isnan(sizes[:, 1:])
    values = np.where(
        is_allowed, -counts * np.log(before) - later * np.log(after), -np.inf
    )
    best = np.arange(len(sizes)), values.argmax(axis=1)
    return best[1] + 1, after[best], before[best], values[best]


def _false_discovery_rates(p_values: Array) -> Array:
    from scipy.stats import false_discovery_control

    adjusted, is_tested = p_values.copy(), ~np.isnan(p_values)
    adjusted[is_tested] = false_discovery_control(p_values[is_tested])
    return adjusted
