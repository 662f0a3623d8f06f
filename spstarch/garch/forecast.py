"""Forecasts of a spatiotemporal GARCH, by its own recursion. See docs/methods.md."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import Array, gaps_as
from ..core.prediction import Prediction, Question, carried_variance
from ..numerics.smoothing import LARGEST_SQUARE, observed_mean
from .recursion import Track

# A unit's level may drift, which the fit hardly detects. So the log forecast is shrunk
# by up to these shares towards the unit's recent mean square, and towards the level
# that would have made its recent forecasts unbiased.
OWN_HEDGE, ERROR_HEDGE = 0.2, 0.25
_OWN_MEMORY, _ERROR_MEMORY = 20, 50
_PRIOR_PERIODS = 12  # of no error
_SIMULATED_CELLS = 60_000
_FEWEST_PATHS = 4


def predict(
    track: Track,
    pool: Array,
    log_scale: Array,
    lags: Array,
    question: Question,
    rescale: Callable[[Array], Array] | None = None,
) -> Prediction:
    """Forecast the conditional variance and the quantiles of y less its mean.

    Parameters
    ----------
    track : Track
        The recursion up to the last known period.
    pool : ndarray
        The innovations to draw from, (n, periods), with NaN in their gaps.
    log_scale : ndarray
        The log of what multiplies g in the coming periods, (n, horizon).
    lags : ndarray
        The autoregressive coefficients of the mean.
    question : Question
    rescale : callable, optional
        Turns the swings' volatility into that of what is forecast.
    """
    level, probabilities, is_cumulative, _ = question
    expected = track.recursion.expect(track.weights, track.state, log_scale.shape[1])
    logs = np.log(track.level * _hedged(expected, track)) + log_scale
    if rescale is not None:
        logs = 2 * np.log(rescale(np.exp(logs / 2)))
    # Relative to the first period's, no variance can overflow.
    shocks = np.exp(logs - logs[:, :1])
    variance = carried_variance(shocks, lags, is_cumulative)
    shapes = _shape(pool[~np.isnan(pool)], level, probabilities)[:, None]
    if shocks.shape[1] > 1:
        # The shocks on the way make later values heavier in their tails.
        paths = _paths(track, pool, shocks / expected, lags, is_cumulative)
        later = np.column_stack(
            [
                _shape(y / np.sqrt(variance[:, [step]]), level, probabilities)
                for step, y in enumerate(paths)
            ]
        )
        # The first step's shape is known, and so needs no simulation.
        shapes = np.column_stack([shapes, later[:, 1:]])
    log_variance = logs[:, :1] + np.log(variance)
    # In sample, a large innovation inflates its own scale. Undo that in the tails.
    quantiles = shapes[2:] / np.sqrt(
        1 - np.minimum(shapes[2:] ** 2 / pool.shape[1], 0.5)
    )
    return Prediction(
        log_variance + shapes[0], log_variance, log_variance + shapes[1], quantiles
    )


def _hedged(expected: Array, track: Track) -> Array:
    """The expected g, shrunk by `OWN_HEDGE` and `ERROR_HEDGE`."""
    ages = np.arange(track.y.shape[1])[::-1]
    seen = ~np.isnan(track.y)

    def recent(values: Array, memory: float, prior: float) -> Array:
        weights = (1 - 1 / memory) ** ages
        return (gaps_as(0, values) @ weights + prior) / (seen @ weights + prior)

    # A little of the long-run level keeps a run of zeros from forecasting no variance.
    own = recent(track.y**2, _OWN_MEMORY, 0.1)
    errors = np.minimum(track.innovations**2, LARGEST_SQUARE)
    errors = recent(
        errors / observed_mean(errors.ravel(), 0), _ERROR_MEMORY, _PRIOR_PERIODS
    )
    shift = (own[:, None] / expected) ** OWN_HEDGE * errors[:, None] ** ERROR_HEDGE
    # Data that return firmly to their long-run level have little drift to follow.
    return expected * shift ** (1 - track.weights[0])


def _paths(
    track: Track, pool: Array, scales: Array, lags: Array, is_cumulative: bool
) -> Iterator[Array]:
    """Simulated values for each coming period in turn, (n, paths)."""
    n, horizon = scales.shape
    count = max(-(-_SIMULATED_CELLS // n), _FEWEST_PATHS)
    innovations = _resampled(pool, horizon, count, np.random.default_rng(0))
    periods = track.recursion.run(
        track.weights, track.state.repeat(count, -1), innovations
    )
    earlier: deque[Array] = deque(maxlen=lags.size)
    total = np.zeros((n, count))
    for scale, (_, shock) in zip(scales.T, periods, strict=True):
        y = shock * np.sqrt(scale)[:, None]
        y += sum(lag * each for lag, each in zip(lags, earlier, strict=False))
        earlier.appendleft(y)
        yield (total := total + y) if is_cumulative else y


def _resampled(
    innovations: Array, periods: int, paths: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Bootstrap whole periods of the innovations, keeping their spatial correlation.

    It yields an (n, paths) array for each of `periods` new periods.
    """
    pool = np.sort(innovations[~np.isnan(innovations)])
    complete = innovations.T.copy()
    complete[np.isnan(complete)] = rng.choice(pool, complete.size - pool.size)
    complete /= np.sqrt(np.maximum(np.mean(complete**2, axis=0), 1e-300))
    for _ in range(periods):
        yield complete[rng.integers(len(complete), size=paths)].T


def _shape(values: Array, level: float, probabilities: Sequence[float]) -> Array:
    """For values of variance one: E log y², the log of y²'s quantile, y's quantiles."""
    squares = values**2
    bound = max(np.quantile(squares, level), np.finfo(float).tiny)
    logs = [np.log(squares[squares > 0]).mean(), np.log(bound)]
    return np.append(
        logs, np.quantile(values, probabilities) if len(probabilities) else []
    )
