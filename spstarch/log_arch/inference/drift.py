"""Slow changes and seasons in each unit's own level of log y².

One lag does not take these out of the errors, and they then pass for spillover: as
a positive one where nearby places change alike, and as a negative one where they do
not but their innovations are correlated. See docs/verdicts.md.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...arrays import Array
from ...decisions import Criterion, Decision
from ...numerics.basis import Basis
from ...numerics.network import Network
from ...numerics.smoothing import season_dummies, some_units

PATTERN_FOUND = Criterion(
    "Do places have {} of their own in volatility?", "its z statistic", "above", 2.5
)
# With correlated innovations a pattern is harder to see, and the fit is by least
# squares already. So allowing for one that is not there costs little.
PATTERN_SUSPECTED = replace(PATTERN_FOUND, threshold=1.5)
SHORTEST_DRIFT = 10  # periods in the quickest wave that counts as slow
# Above this z for the units' own drift, volatility plainly outlasts the lags.
PLAIN_DRIFT = 5
_MOST_CELLS = 20_000
_FEWEST_CYCLES = 4


class Drift(NamedTuple):
    """The slow changes and seasons that were found in the residuals.

    Attributes
    ----------
    basis : Basis
        Spans the patterns that were found.
    own_strength : float
        The z statistic of slow changes in the units' own residuals.
    """

    basis: Basis
    own_strength: float
    decisions: list[Decision]


def find_drift(
    u: Array,
    network: Network,
    cycles: Mapping[str, Array],
    known: Array | None,
    is_found: Criterion,
) -> Drift:
    """Test the residuals' periodogram for excess power at low or seasonal frequencies.

    Parameters
    ----------
    u : ndarray
        The residuals, (n, t).
    network : Network
        The neighbours' mean residual shows a regional pattern best.
    cycles : dict
        For each name of a cycle, the season of each of the t periods.
    known : ndarray or None
        The seasons of a cycle that the variance is already known to follow.
    is_found : Criterion
        When slow changes count.
    """
    n, t = u.shape
    waves = 2 * t // SHORTEST_DRIFT
    if waves < 2:
        return Drift(Basis(np.empty((t, 0))), 0.0, [])
    rows = some_units(u, _MOST_CELLS)
    # The long left tail of log ε² is all noise.
    clipped = np.maximum(u, -np.sqrt(np.vdot(u, u) / u.size))
    is_most = 4 * rows.size > n
    near = network.lag(clipped)[rows] if is_most else network.matrix[rows] @ clipped
    panels = np.array([clipped[rows], near])
    # Without a pattern, every cosine wave has the same power, however the units are
    # correlated.
    powers = _powers(fft.dct(panels, norm="ortho"))[:, 1:]
    usual = powers[:, waves:]
    level, spread = usual.mean(axis=1), usual.std(axis=1, ddof=1) + 1e-300

    def strength(power: Array) -> Array:
        error = spread * (1 / power.shape[1] + 1 / usual.shape[1]) ** 0.5
        return (power.mean(axis=1) - level) / error

    counts = {min(2, waves), max(waves // 3, 1), waves}
    slow = np.max([strength(powers[:, :count]) for count in counts], axis=0)
    decisions = [is_found.judge(slow.max(), "slow changes")]
    found = [np.empty((t, 0)) if known is None else _contrasts(known)]
    for name, seasons in cycles.items():
        if _FEWEST_CYCLES * np.unique(seasons).size <= t:
            series = _contrasts(seasons)
            power = _powers(panels @ series)
            if decision := PATTERN_FOUND.judge(strength(power).max(), name):
                decisions.append(decision)
                found.append(series)
    basis = Basis.spanning(np.hstack(found), waves if decisions[0] else 0)
    return Drift(basis, float(slow[0]), decisions)


def _powers(slopes: Array) -> Array:
    """Each wave's sum of squares over the units, made nearly normal by a cube root."""
    return np.cbrt(np.einsum("pnw,pnw->pw", slopes, slopes))


def _contrasts(seasons: Array) -> Array:
    """Orthonormal series that span the differences between the seasons."""
    members = season_dummies(np.unique(seasons, return_inverse=True)[1])
    members = members / np.sqrt(members.sum(axis=0))
    # Householder's reflection turns the first of these series into the constant.
    normal = members.sum(axis=0) / len(seasons) ** 0.5
    normal[0] += 1
    return (members - np.outer(members @ normal, normal / normal[0]))[:, 1:]
