"""The automatic mean: seasons or a structural break, and a pooled autoregression.

A "step" is one break in the units' means, at a common date. The rules for choosing are
this project's own.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.algebra import combine, cross_products, sweep
from ..numerics.network import Network
from ..numerics.smoothing import (
    best_step,
    observed_mean,
    season_dummies,
    some_units,
)
from .mean import Filtered, MeanFilter, without_noise

MOST_MEAN_LAGS = 13
PERIODS_FOR_EACH_MEAN_LAG = 10
FEWEST_CYCLES = 4
_WIDEST_LOG_WEIGHT = 3.0
_MOST_LEVERAGE = 0.95
_MOST_CELLS_TO_CHOOSE_BY = 100_000

SEASONS_HELP = Criterion(
    "Does the mean have {} seasons?", "the fall in Akaike's criterion", "above", 0
)
# The date is searched for, and the units may move together, so the threshold is high.
MEAN_STEPS = Criterion(
    "Is there a step in the mean?",
    "the fall in Akaike's criterion, times the root of the independent units",
    "above",
    14,
)
# More units than this would make a step count that is too small to matter.
_MOST_INDEPENDENT = 9
LAG_IS_SURE = Criterion(
    "Does y follow its lag {}?", "its squared z over Schwarz's penalty", "above", 1
)
LAG_MATTERS = Criterion("Is lag {} worth removing?", "its size", "above", 0.03)


def choose_mean(
    y: Array, cycles: Sequence[Array], outliers: Array | None = None
) -> tuple[Array, int, list[Decision]]:
    """Choose the seasons and the number of own lags. See docs/methods.md.

    Parameters
    ----------
    y : ndarray
        (units, periods), with NaN in the gaps.
    cycles : list of ndarray
        The candidates. Each gives every period's season, counted from 0.
    outliers : ndarray, optional
        Marks cells to leave out.

    Returns
    -------
    seasons : ndarray
        One of the `cycles`; or 0 before a step in the mean and 1 after it; or all 0.
    order : int
        The number of lags.
    decisions : list of Decision
    """
    t = y.shape[1]
    most = min(t // PERIODS_FOR_EACH_MEAN_LAG, MOST_MEAN_LAGS)
    candidates = [np.zeros(t, int)]
    candidates += [c for c in cycles if not lacking_seasons(y, c).any()]
    y = _standardised(y if outliers is None else np.where(outliers, np.nan, y))[0]
    y = y[some_units(y, _MOST_CELLS_TO_CHOOSE_BY)]
    rough = _Regression(y, candidates[-1], min(most, 1), None).residuals
    weights = _rough_weights(np.pad(rough, ((0, 0), (min(most, 1), 0)), "edge"))
    fits = [_Regression(y, seasons, most, weights[:, most:]) for seasons in candidates]
    gains = [fits[0].akaike - fit.akaike for fit in fits]
    decisions = [
        SEASONS_HELP.judge(gain, fit.count)
        for gain, fit in zip(gains[1:], fits[1:], strict=True)
    ]
    best = int(np.argmax(gains))
    step = _best_step(y / np.sqrt(observed_mean(rough**2, 1) + 1e-300), most)
    if not lacking_seasons(y, step).any():
        fits.append(_Regression(y, step, most, weights[:, most:]))
        gain = fits[best].akaike - fits[-1].akaike
        decisions.append(MEAN_STEPS.judge(gain * _independent_units(rough) ** 0.5))
        if decisions[-1]:
            best, candidates = -1, [*candidates, step]
    order, about_lags = fits[best].lags_needed()
    return candidates[best], order, decisions + about_lags


def _best_step(y: Array, unused: int) -> Array:
    """0 before the likeliest step in the units' means, and 1 after it."""
    known = gaps_as(0, y - observed_mean(y, 1))[:, unused:]
    return 1 * (np.arange(y.shape[1]) >= unused + best_step(known, FEWEST_CYCLES)[0])


def _independent_units(residuals: Array) -> float:
    """Satterthwaite's effective number of units, which is 1 if all move as one."""
    z = gaps_as(0, residuals / np.sqrt(observed_mean(residuals**2, 1) + 1e-300))
    gram = z @ z.T if len(z) < z.shape[1] else z.T @ z
    count = gram.trace() ** 2 / (np.vdot(gram, gram) + 1e-300)
    return float(np.clip(count, 1, _MOST_INDEPENDENT))


def lacking_seasons(y: Array, seasons: Array) -> Array:
    """Whether each unit has too few values in some season for its mean."""
    most = min(y.shape[1] // PERIODS_FOR_EACH_MEAN_LAG, MOST_MEAN_LAGS)
    counts = ~np.isnan(y[:, most:]) @ season_dummies(seasons)[most:]
    return counts[:, np.unique(seasons)].min(axis=1) < FEWEST_CYCLES


def remove_chosen_mean(
    y: Array,
    seasons: Array,
    order: int,
    network: Network,
    additive: Array | None = None,
) -> Filtered:
    """Residuals by feasible weighted least squares, over √(1 - leverage).

    Parameters
    ----------
    y : ndarray
        (units, periods), with NaN in the gaps. The first `order` periods are lost.
    seasons, order
        From `choose_mean`.
    network : Network
        The neighbours help to estimate each cell's variance.
    additive : ndarray, optional
        Marks additive outliers. Each has a residual, but moves no mean or later value.
    """
    used = y if additive is None else np.where(additive, np.nan, y)
    residuals, fit, centre, scale = _filter(used, seasons, order, network)
    completed = fit.completed() * scale + centre
    if additive is not None:
        np.copyto(residuals, (y - completed)[:, order:], where=additive[:, order:])
    repeat = partial(_repeat, seasons, fit.lags)
    return Filtered(
        residuals,
        MeanFilter(repeat, np.isnan(used), network),
        means=fit.means * scale + centre * (1 - fit.lags.sum()),
        lags=fit.lags,
        recent=completed[:, -order:] if order else None,
    )


def _filter(
    y: Array, seasons: Array, order: int, network: Network
) -> tuple[Array, "_Regression", Array, Array]:
    """The residuals, the weighted regression, and each unit's centre and scale."""
    scaled, centre, scale = _standardised(y)
    first = _Regression(scaled, seasons, order, None)
    weights = _precision(first.residuals, network)
    if first.has_gaps:
        first = _Regression(scaled, seasons, order, weights)
    fit = _Regression(scaled, seasons, order, weights, first)
    residuals = without_noise(fit.residuals * scale, y[:, order:])
    residuals /= np.sqrt(1 - fit.leverage)
    return residuals, fit, centre, scale


class _Regression:
    """Weighted least squares of y on its lags and on a constant for each season.

    A lag that falls in a gap is predicted from `earlier`, or else is its unit's mean.
    """

    def __init__(
        self,
        y: Array,
        seasons: Array,
        order: int,
        weights: Array | None,
        earlier: "_Regression | None" = None,
    ) -> None:
        self.y, self.seasons, self.order = y, seasons, order
        t, gaps = y.shape[1], np.isnan(y)
        self.has_gaps = bool(gaps.any())
        self.weights = np.ones((len(y), t - order)) if weights is None else weights
        if self.has_gaps:
            self.weights = self.weights * ~gaps[:, order:]
            y = (
                earlier.completed()
                if earlier
                else gaps_as(np.nanmean(y, 1, keepdims=True), y)
            )
        self.members = members = season_dummies(seasons)[order:]
        self.count = int(members.any(axis=0).sum())
        self.totals = np.maximum(self.weights @ members, 1e-300)
        self.columns = np.array(
            [y[:, order - lag : t - lag] for lag in range(order + 1)]
        )
        means = (self.columns * self.weights) @ members / self.totals
        self.columns -= self._by_period(means)
        self.lags, self.means, self.residuals = np.empty(0), means[0], self.columns[0]
        if order:
            self.lags = np.linalg.lstsq(
                self.gram[1:, 1:], self.gram[1:, 0], rcond=None
            )[0]
            self.means = combine(np.append(1, -self.lags), means)
            self.residuals = combine(np.append(1, -self.lags), self.columns)
        if self.has_gaps:
            self.residuals = np.where(gaps[:, order:], np.nan, self.residuals)

    @cached_property
    def gram(self) -> Array:
        return cross_products(self.columns * self.weights, self.columns)

    @property
    def leverage(self) -> Array:
        """The hat matrix's diagonal, counting the seasonal constants alone."""
        return np.minimum(self.weights / self._by_period(self.totals), _MOST_LEVERAGE)

    def _by_period(self, by_season: Array) -> Array:
        return by_season if self.members.shape[1] == 1 else by_season @ self.members.T

    def completed(self) -> Array:
        """y, with each gap predicted from the periods before it."""
        gaps, order = np.isnan(self.y), self.order
        if not gaps.any():
            return self.y
        y = np.where(gaps, np.nanmean(self.y, 1, keepdims=True), self.y)
        for t in order + np.flatnonzero(gaps[:, order:].any(axis=0)):
            guess = (
                self.means[:, self.seasons[t]] + y[:, t - order : t] @ self.lags[::-1]
            )
            y[gaps[:, t], t] = guess[gaps[:, t]]
        return y

    @property
    def akaike(self) -> float:
        """Akaike's criterion for one unit, with the small-sample correction (AICc)."""
        cells = np.count_nonzero(self.weights) / len(self.y)
        squares = np.nansum(self.weights * self.residuals**2) + 1e-300
        return float(
            cells * np.log(squares)
            + 2 * self.count * cells / max(cells - self.count - 1, 0.5)
        )

    def lags_needed(self) -> tuple[int, list[Decision]]:
        """The longest lag that passes Schwarz's criterion, with periods as clusters."""
        t, decisions = self.weights.shape[1], []
        for order in range(self.order, 0, -1):
            inverse = np.linalg.pinv(self.gram[1 : order + 1, 1 : order + 1])
            lags = inverse @ self.gram[1 : order + 1, 0]
            errors = combine(np.append(1, -lags), self.columns[: order + 1])
            own = combine(inverse[-1], self.columns[1 : order + 1])
            variance = (np.einsum("nt,nt,nt->t", own, errors, self.weights) ** 2).sum()
            # Estimated means bias a lag in the same season downwards (Nickell bias).
            same_season = np.mean(self.seasons[order:] == self.seasons[:-order])
            last = lags[-1] + same_season * self.count / t * (1 + lags[-1])
            penalty = np.log(self.weights.size) * t / max(t - order - self.count, 1)
            ratio = last**2 / max(penalty * variance, 1e-300)
            decisions = [LAG_IS_SURE.judge(ratio, order)]
            if decisions[0]:
                decisions.append(LAG_MATTERS.judge(abs(last), order))
            if all(decisions):
                return order, decisions
        return 0, decisions


def _standardised(y: Array) -> tuple[Array, Array, Array]:
    """Each unit centred and scaled to within ±1, with its centre and its scale."""
    # Dividing first keeps the sum of huge values finite.
    size = np.maximum(np.fmax.reduce(np.abs(y), axis=1, keepdims=True), 1e-300)
    y = y / size
    counts = y.shape[1] - np.count_nonzero(np.isnan(y), axis=1)
    centre = (gaps_as(0, y) @ np.ones(y.shape[1]) / counts)[:, None]
    y -= centre
    reach = np.maximum(np.fmax.reduce(np.abs(y), axis=1, keepdims=True), 1e-300)
    return y / reach, centre * size, reach * size


def _rough_weights(residuals: Array) -> Array:
    """The inverse of a variance for each unit, times that of one for each period."""
    squares = gaps_as(0, residuals) ** 2
    by_unit = np.maximum(squares.mean(axis=1, keepdims=True), 1e-300)
    by_period = (squares / by_unit).mean(axis=0)
    return 1 / (by_unit * (by_period + 0.5))


def _precision(residuals: Array, network: Network) -> Array:
    """1/h from a cell's surroundings in time and space, never from the cell itself."""
    squares, (n, t) = residuals**2, residuals.shape
    counts = t - np.count_nonzero(np.isnan(squares), axis=1)
    scale = np.maximum(gaps_as(0, squares) @ np.ones(t) / counts, 1e-300)[:, None]
    columns = np.empty((5, n, t))
    logs, around, near_around, near, others = columns
    # The constant keeps the smallest squares from deciding the fit.
    np.log(gaps_as(0.3, squares / scale) + 0.1, out=logs)
    level = sweep(logs, False)[0][:, None]
    around[:, :-1], around[:, -1] = logs[:, 1:], 0
    around[:, 1:] += logs[:, :-1]
    near[:], near_around[:, -1] = network.lag(logs), 0
    near_around[:, :-1] = near[:, 1:]
    near_around[:, 1:] += near[:, :-1]
    np.subtract(np.ones(n) @ logs, logs, out=others)
    others /= n - 1
    gram = cross_products(columns, columns)
    coefs = np.linalg.lstsq(gram[1:, 1:], gram[1:, 0], rcond=None)[0]
    log_precision = combine(-coefs, columns[1:])
    log_precision.clip(-_WIDEST_LOG_WEIGHT, _WIDEST_LOG_WEIGHT, out=log_precision)
    return np.exp(log_precision, out=log_precision) * (np.exp(-level) / scale)


def _repeat(
    seasons: Array, lags: Array, shocks: Array, gaps: Array, network: Network
) -> Array:
    """Give simulated shocks these lags, and filter them as the data were."""
    y, order, has_gaps = shocks, lags.size, gaps.any()
    if order:
        from scipy.signal import lfilter

        # The last shocks stand in for those of the periods that the lags use up.
        y = np.hstack([shocks[:, -order:], shocks])
        # A gap keeps its shock, as its imputation would, so no later cell has it.
        y = lfilter([1.0], np.append(1, -lags), np.where(gaps, 0, y))
    if not has_gaps:
        return _filter(y, seasons, order, network)[0]
    residuals = _filter(np.where(gaps, np.nan, y), seasons, order, network)[0]
    return np.where(gaps[:, order:], shocks, residuals)
