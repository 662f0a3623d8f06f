"""The conditional variance g and the squares q, both relative to each unit's scale.

g = level + Σ weight × an exponentially weighted mean of past q: the unit's own, its
neighbours' or the whole map's. The weights sum to one. With one unit and one memory
this is GARCH(1,1). The spatial form is this project's own. See docs/methods.md.

References
----------
Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity.
Journal of Econometrics 31(3), 307-327.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix
from ..numerics.algebra import combine
from ..numerics.network import Network
from ..numerics.smoothing import MEMORIES, neighbours_mean, sums_before

SOURCES = ("own", "neighbours", "map")
# The lags at which the decay of a shock is read off.
_LAGS = np.append(0, np.geomspace(0.1, 10_000, 400))


def memories_for(periods: int) -> tuple[int, ...]:
    """The memories that fit into the sample three times."""
    return tuple(memory for memory in MEMORIES if 3 * memory <= periods)


@dataclass(frozen=True, eq=False)
class Recursion:
    """The terms of g. Arrays run over units first and periods last.

    A state holds the smoothed series as (series, memories, units, paths). The series
    are q and, with leverage, the part of q that comes from falls.

    Attributes
    ----------
    memories : tuple of float
        For each decay, 1 / (1 - decay).
    falls : float or None
        The share of q that comes from falls, or None without leverage.
    is_mirrored : bool
        Whether it is rises, and not falls, that have weights of their own.
    """

    network: Network
    memories: tuple[float, ...]
    falls: float | None = None
    is_mirrored: bool = False

    @cached_property
    def names(self) -> list[str]:
        side = "rises" if self.is_mirrored else "falls"
        sources = [*SOURCES, side] if self.falls else SOURCES
        return [
            "level",
            *(f"{source}_{m:g}" for source in sources for m in self.memories),
        ]

    @cached_property
    def decays(self) -> Array:
        return 1 - 1 / np.array(self.memories, float)

    def by_source(self, weights: Array) -> Array:
        """The weights other than the level, as (sources, memories)."""
        return weights[..., 1:].reshape(*weights.shape[:-1], -1, len(self.memories))

    def shares(self, weights: Array) -> Array:
        """The level's share, then those of the own past, the neighbours and the map."""
        own, near, whole, *falls = np.moveaxis(
            self.by_source(weights).sum(axis=-1), -1, 0
        )
        return np.stack([weights[..., 0], own + sum(falls), near, whole], axis=-1)

    def neighbours(self, values: Array) -> Array:
        """The neighbours' mean. The whole map stands in for those of an island."""
        return neighbours_mean(self.network, values)

    @cached_property
    def influence(self) -> Matrix:
        """The transpose of the matrix that takes the neighbours' mean."""
        sums = self.network.row_sums
        gains = sparse.diags_array(1 / np.where(sums > 0, sums, 1))
        return sparse.csr_array(self.network.transposed) @ gains

    def series(self, q: Array, y: Array) -> Array:
        """q and, with leverage, its part from falls. y gives the signs, or NaN."""
        if not self.falls:
            return q[None]
        is_fall = y > 0 if self.is_mirrored else y < 0
        return np.array([q, q * np.where(np.isnan(y), 1, is_fall / self.falls)])

    def start(self, paths: int = 1) -> Array:
        return np.ones(
            (1 + bool(self.falls), len(self.memories), self.network.n, paths)
        )

    def terms(self, series: Array, start: Array | float = 1.0) -> Array:
        """What each weight multiplies in each period, (weights, n, t).

        Parameters
        ----------
        series : ndarray
            (series, n, t), with no gaps, as `series` gives them.
        start : ndarray or float
            The state before the first period.
        """
        count, (_, n, t) = len(self.memories), series.shape
        terms = np.empty((len(self.names), n, t))
        terms[0] = 1
        own, near, whole, *falls = terms[1:].reshape(-1, count, n, t)
        start = np.broadcast_to(start, (len(series), count, n, 1))
        for k, memory in enumerate(self.memories):
            fading = self.decays[k] ** np.arange(t)
            for smoothed, values, first in zip(
                (own, *falls), series, start[:, k], strict=True
            ):
                np.divide(sums_before(values, memory), memory, out=smoothed[k])
                smoothed[k] += first * fading
            near[k], whole[k] = self.neighbours(own[k]), own[k].mean(axis=0)
        return terms

    def variance(self, weights: Array, state: Array) -> Array:
        """g in the period after a state, (n, paths)."""
        rows, flat = self.by_source(weights), state.reshape(*state.shape[:2], -1)
        own, near, whole = (rows[:3] @ flat[0]).reshape(3, *state.shape[2:])
        if self.falls:
            own += (rows[3] @ flat[1]).reshape(own.shape)
        return weights[0] + own + self.neighbours(near) + whole.mean(axis=0)

    def advance(self, state: Array, series: Array, periods: int = 1) -> None:
        """Take one more period into a state, in place, or several of a single path."""
        decays = self.decays[:, None, None]
        if periods == 1:
            state += (1 - decays) * (series[:, None] - state)
        else:
            fading = (1 - decays) * decays ** np.arange(periods)[::-1, None]
            state *= decays**periods
            state += series[:, None] @ fading

    def run(
        self, weights: Array, state: Array, innovations: Iterator[Array]
    ) -> Iterator[tuple[Array, Array]]:
        """Each period's g and signed root of q. The state follows along."""
        for epsilon in innovations:
            g = self.variance(weights, state)
            self.advance(state, self.series(g * epsilon**2, epsilon))
            yield g, np.sqrt(g) * epsilon

    def expect(self, weights: Array, state: Array, steps: int) -> Array:
        """The expected g in the next periods, (n, steps)."""
        state, path = state.copy(), []
        for _ in range(steps):
            path.append(self.variance(weights, state))
            self.advance(state, path[-1][None])
        return np.hstack(path)

    def fill(
        self, weights: Array, q: Array, y: Array, start: Array | None = None
    ) -> tuple[Array, Array]:
        """q with its own forecast in each gap, and the state after the last period."""
        q, gaps = q.copy(), np.isnan(q)
        state, done = self.start() if start is None else start.copy(), 0
        for t in [*np.flatnonzero(gaps.any(axis=0)), q.shape[1]]:
            self.advance(state, self.series(q[:, done:t], y[:, done:t]), t - done)
            now, done = slice(t, t + 1), t
            np.copyto(q[:, now], self.variance(weights, state), where=gaps[:, now])
        return q, state

    def transition(self, weights: Array) -> tuple[Array, Array]:
        """For the whole map: each memory's weight, and the matrix of one period."""
        total = self.by_source(weights).sum(axis=0)
        return total, np.diag(self.decays) + np.outer(1 - self.decays, total)

    def persistence(self, weights: Array) -> float:
        """The largest root among the memories that have any weight."""
        total, matrix = self.transition(weights)
        used = np.ix_(total > 0, total > 0)
        return float(np.abs(np.linalg.eigvals(matrix[used])).max(initial=0))

    def half_life(self, weights: Array) -> float:
        """The periods until a shock's effect on the whole map has halved."""
        total, matrix = self.transition(weights)
        if not total.any():
            return 0.0
        roots, vectors = np.linalg.eig(matrix)
        parts = (total @ vectors * np.linalg.solve(vectors, 1 - self.decays)).real
        rates = np.log(roots.real.clip(1e-300, 1))
        response = np.exp((_LAGS[:, None] * rates).clip(-50)) @ parts / parts.sum()
        return float(np.interp(-0.5, -response, _LAGS, right=np.inf))


@dataclass(frozen=True, eq=False)
class Track:
    """The conditional variance of each period, filtered at fixed weights.

    Attributes
    ----------
    weights : ndarray
        They sum to one.
    y : ndarray
        (n, t), net of the scales, regressors and seasons. NaN marks a gap.
    level : float
        The constant in h that gives the innovations variance one.
    earlier : Track, optional
        That of the first periods, which then need not be filtered again.
    """

    recursion: Recursion
    weights: Array
    y: Array
    level: float
    earlier: "Track | None" = None

    @cached_property
    def _filtered(self) -> tuple[Array, Array]:
        recursion, earlier = self.recursion, self.earlier
        y = self.y if earlier is None else self.y[:, earlier.y.shape[1] :]
        start = recursion.start() if earlier is None else earlier.state
        q, state = recursion.fill(self.weights, y**2, y, start)
        g = combine(self.weights, recursion.terms(recursion.series(q, y), start))
        return g if earlier is None else np.hstack([earlier.g, g]), state

    @property
    def g(self) -> Array:
        return self._filtered[0]

    @property
    def state(self) -> Array:
        """The smoothed squares after the last period."""
        return self._filtered[1]

    @cached_property
    def innovations(self) -> Array:
        return self.y / np.sqrt(self.level * self.g)
