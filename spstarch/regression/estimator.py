"""Harvey's model of volatility, estimated from differences between neighbours.

The mean size of a swing is exp(pair's period + place + x′β), so that whatever two
neighbours share in a period drops out. Drivers and events are told from how a pair's
gap in volatility changes, by the estimating equations of a gamma regression. Traits are
told from the gap that is left, by least squares.

References
----------
Harvey, A. C. (1976). Estimating regression models with multiplicative
heteroscedasticity. Econometrica 44(3), 461-465.

Dube, A., Lester, T. W. and Reich, M. (2010). Minimum wage effects across state borders:
estimates using contiguous counties. Review of Economics and Statistics 92(4), 945-964.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..numerics.smoothing import observed_mean, season_dummies
from .pairs import Pairs, blocks
from .regressors import Regressor
from .sizes import Sizes

FEWEST_SHARED_PERIODS = 3
_MOST_STEPS = 40
# The last step moves no log of volatility by more than this. The next would be tiny.
_TOLERANCE = 0.01
# The variance of the log of volatility that one normal value gives, roughly.
_SAMPLING_VARIANCE = 0.5


class Terms(NamedTuple):
    """One regressor's estimating equation, Σ weights · gaps · residuals = 0.

    Each is (pairs, t), or (pairs, 1) for a trait. The gaps are those in the regressor,
    and the residuals those in the log of volatility.
    """

    weights: Array
    gaps: Array
    residuals: Array


class Equations(NamedTuple):
    """The k estimating equations at their solution.

    Attributes
    ----------
    scores, slopes : ndarray
        Each pair's part in the equations and in their derivatives, (pairs, k) and
        (pairs, k, k).
    information : ndarray
        The expected sum of the slopes, (k, k).
    terms : callable
        Gives one regressor's `Terms` for the pairs at some positions.
    """

    coefs: Array
    scores: Array
    slopes: Array
    information: Array
    terms: Callable[[int, Array], Terms]


class Changes:
    """Drivers and events: how the gap between two neighbours moves with theirs.

    Parameters
    ----------
    sizes : Sizes
        With gaps wherever a regressor has one.
    pairs : Pairs
    regressors : sequence of Regressor
        There may be none.

    Attributes
    ----------
    effects : ndarray
        (n, t): what the current coefficients add to the log of volatility.
    rest, log_scale : ndarray
        Those of the sizes, without these effects.
    information : ndarray
        (k, k): the products of the regressors' gaps, less each pair's mean.
    """

    def __init__(
        self, sizes: Sizes, pairs: Pairs, regressors: Sequence[Regressor]
    ) -> None:
        self.sizes, self.pairs, self.regressors = sizes, pairs, regressors
        self.x = np.zeros((len(regressors), *sizes.relative.shape))
        self.means = np.zeros(self.x.shape[:2])
        for j, each in enumerate(regressors):
            x = np.where(sizes.precision > 0, each.values, np.nan)
            x -= observed_mean(x, 0, 0)
            means = observed_mean(x, 1, 0)
            x, self.means[j] = gaps_as(0, x - means), means[:, 0]
            self.x[j] = sizes.as_felt(x) if each.kind == "driver" else x
        # Dividing out a place's seasons takes a driver's seasonal effect with it.
        has_driver = any(each.kind == "driver" for each in regressors)
        self.seasons = sizes.seasons if has_driver else None
        self._move_to(np.zeros(len(regressors)))
        self.scores, self.slopes = self._sums(is_observed=False)
        self.information = self.slopes.sum(axis=0)

    def solve(self, is_one_step: bool = False) -> int | None:
        """Take Newton's steps. Returns a regressor that never settles, if any.

        One step from zero is enough for a test.
        """
        if not self.regressors:
            return None
        for _ in range(_MOST_STEPS):
            step = inverse_of(self.slopes.sum(axis=0)) @ self.scores.sum(axis=0)
            largest = np.abs(np.tensordot(step, self.x, 1)).max()
            if is_one_step or largest < _TOLERANCE:
                self._move_to(self.coefs + step)
                self.scores -= self.slopes @ step
                return None
            self._move_to(self.coefs + step / max(largest, 1))
            self.scores, self.slopes = self._sums(not self.sizes.has_noise)
        return int((np.abs(self.coefs) * np.abs(self.x).max(axis=(1, 2))).argmax())

    def terms(self, j: int, rows: Array) -> Terms:
        """Regressor j's equation for the pairs at these positions."""
        return self._compared(j, self.pairs.take(rows))[0]

    def _move_to(self, coefs: Array) -> None:
        sizes, self.coefs = self.sizes, coefs
        self.effects = np.tensordot(coefs, self.x, 1)
        factors = np.exp(sizes.power * self.effects)
        typical = _Mean(sizes.precision)(factors)
        typical[typical == 0] = 1
        self.rest = sizes.relative * typical / factors
        explained = np.log(typical[:, 0]) / sizes.power + coefs @ self.means
        self.log_scale = sizes.log_scale - explained

    def _compared(self, j: int, pairs: Pairs) -> tuple[Terms, Array, Array]:
        """The terms, and the sizes on the two sides, each scaled to a mean of one."""
        weights = _precision(self.sizes, pairs)
        if (window := self.regressors[j].window(pairs)) is not None:
            weights *= window
        left, right = self.rest[pairs.left], self.rest[pairs.right]
        mean, gaps = _Mean(weights, self.seasons), pairs.gap(self.x[j])
        gaps -= mean(gaps)
        if self.sizes.has_noise:
            return Terms(weights, gaps, (left - right) / 2), left, right
        of_left, of_right = mean(left), mean(right)
        if not (has_swings := (of_left > 0) & (of_right > 0)).all():
            weights *= has_swings
        left *= 1 / np.maximum(of_left, 1e-100)
        right *= 1 / np.maximum(of_right, 1e-100)
        return Terms(weights, gaps, left - right), left, right

    def _sums(self, is_observed: bool) -> tuple[Array, Array]:
        """Each pair's scores, and their observed or expected slopes."""
        count, k = self.pairs.left.size, len(self.x)
        scores, slopes = np.empty((count, k)), np.empty((count, k, k))
        for rows in blocks(count, self.x.shape[2]):
            pairs = self.pairs.take(rows)
            all_gaps = self.x[:, pairs.left] - self.x[:, pairs.right]
            for j in range(k):
                (weights, gaps, residuals), left, right = self._compared(j, pairs)
                scores[rows, j] = np.einsum("pt,pt->p", weights * gaps, residuals)
                if is_observed:
                    weights *= (left + right) / 2
                    gaps -= _Mean(weights, self.seasons)(gaps)
                slopes[rows, j] = np.einsum("pt,kpt->pk", weights * gaps, all_gaps)
        return scores, slopes


class Levels:
    """Traits: the gap in usual volatility that is left between two neighbours.

    Parameters
    ----------
    changes : Changes
        Once they are solved.
    traits : sequence of Regressor
        There may be none.

    Attributes
    ----------
    gaps, weights, residuals : ndarray
        The traits' gaps, (pairs, k), and each pair's weight and residual. A pair has
        no weight if it lacks a trait or shares too few periods.
    """

    def __init__(self, changes: Changes, traits: Sequence[Regressor]) -> None:
        self.changes, sizes, pairs = changes, changes.sizes, changes.pairs
        self.outcome, precision = np.zeros((2, pairs.left.size))
        for rows in blocks(pairs.left.size * bool(traits), sizes.relative.shape[1]):
            self.outcome[rows], precision[rows] = self._gap_in_level(pairs.take(rows))
        values = np.reshape([each.values for each in traits], (-1, len(sizes.relative)))
        gaps = pairs.gap(values.T)
        self.weights = precision * ~np.isnan(gaps).any(axis=1)
        self.gaps = gaps_as(0, gaps)

    @property
    def information(self) -> Array:
        return self.gaps.T * self.weights @ self.gaps

    def solve(self) -> None:
        """Least squares, twice: the second weights allow for real differences."""
        self._fit()
        used = self.weights > 0
        noise = 2 * _SAMPLING_VARIANCE / self.weights[used]
        excess = self.residuals[used] ** 2 - noise
        # This is a moment estimate, as in a meta-analysis with random effects.
        real = np.average(excess, weights=self.weights[used]) if used.any() else 0
        self.weights[used] = 1 / (noise + np.maximum(real, 0))
        self._fit()

    def equations(self) -> Equations:
        """Those of the changes, and then these, which depend on their coefficients."""
        changes, k = self.changes, len(self.changes.coefs)
        weighted = self.gaps * self.weights[:, None]
        all_gaps = np.hstack([changes.pairs.gap(changes.means.T), self.gaps])
        wider = (0, 0), (0, self.coefs.size)
        slopes = weighted[:, :, None] * all_gaps[:, None]

        def terms(j: int, rows: Array) -> Terms:
            if j < k:
                return changes.terms(j, rows)
            columns = self.weights, self.gaps[:, j - k], self.residuals
            return Terms(*(each[rows, None] for each in columns))

        return Equations(
            np.append(changes.coefs, self.coefs),
            np.hstack([changes.scores, weighted * self.residuals[:, None]]),
            np.hstack([np.pad(changes.slopes, ((0, 0), *wider)), slopes]),
            np.vstack([np.pad(changes.information, wider), slopes.sum(axis=0)]),
            terms,
        )

    def _fit(self) -> None:
        products = self.gaps.T @ (self.weights * self.outcome)
        self.coefs = inverse_of(self.information) @ products
        self.residuals = self.outcome - self.gaps @ self.coefs

    def _gap_in_level(self, pairs: Pairs) -> tuple[Array, Array]:
        """The gap over the periods that both units have, and its precision."""
        sizes = self.changes.sizes
        mean = _Mean(weights := _precision(sizes, pairs))
        means = np.array([mean(self.changes.rest[side])[:, 0] for side in pairs])
        is_used = np.count_nonzero(weights, axis=1) >= FEWEST_SHARED_PERIODS
        # With noise a mean has no log. Its tangent at 1 undoes the scale's shrinkage.
        if not sizes.has_noise:
            is_used &= (means > 0).all(axis=0)
            means = np.log(np.where(is_used, means, 1))
        gap = pairs.gap(self.changes.log_scale) + (means[0] - means[1]) / sizes.power
        return gap, mean.totals[:, 0] * is_used


def inverse_of(matrix: Array) -> Array:
    """The inverse of a matrix of products, whatever the units of its variables."""
    scale = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-300))
    return np.linalg.pinv(matrix / scale / scale[:, None]) / scale / scale[:, None]


def _precision(sizes: Sizes, pairs: Pairs) -> Array:
    """The harmonic mean of the two units' precisions."""
    left, right = sizes.precision[pairs.left], sizes.precision[pairs.right]
    if not sizes.has_noise:
        return left * right
    return 2 * left * right / np.maximum(left + right, 1e-300)


class _Mean:
    """Each row's weighted mean, over all periods or in each period's season.

    It is 0 where there are no weights.
    """

    def __init__(self, weights: Array, seasons: Array | None = None) -> None:
        self.weights, self.seasons = weights, seasons
        all_periods = np.zeros(weights.shape[1], int)
        self.members = season_dummies(all_periods if seasons is None else seasons)
        self.totals = np.maximum(weights @ self.members, 1e-300)

    def __call__(self, values: Array) -> Array:
        if self.seasons is None:
            return np.einsum("pt,pt->p", values, self.weights)[:, None] / self.totals
        return (values * self.weights @ self.members / self.totals)[:, self.seasons]
