"""Regions and stretches of time whose volatility stood above the rest of the map's.

A scan finds each spell roughly and gives its p-value. The spell then takes the shape
and the length that fit its squares best. See docs/where-and-when.md.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.inference import Effect
from ..numerics.network import Network
from ..numerics.smoothing import LARGEST_SQUARE, map_path, observed_mean
from .scan import best_windows, normal_scores, null_maxima
from .shapes import Kind, Shape, kind_of, ratio_of, refined
from .smoother import unit_scales
from .zones import Zones

SPELL_LEVEL = 0.05
MOST_SPELLS = 20
SHOCK_HIDES_SPELLS = Criterion(
    "Also search without the whole map's shock?",
    "its share of the variance",
    "above",
    0.5,
)


class Spell(NamedTuple):
    """One spell.

    Attributes
    ----------
    shape : Shape
    effect : Effect
        Its volatility over the rest of the map's, each over its usual level.
    kind : {"spell", "trend", "map"}
        Whether it is only one end of a trend, or the map's path felt unequally.
    is_net : bool
        Whether it shows in what is left of y beside the whole map's shock.
    """

    shape: Shape
    effect: Effect
    kind: Kind
    is_net: bool


class Search(NamedTuple):
    """The spells at the 5% level, the strongest first, and the least p-value of all."""

    spells: list[Spell]
    p_value: float
    decisions: list[Decision]


def find_spells(
    y: Array,
    network: Network,
    permutations: int,
    seed: int | None,
    n_jobs: int | None,
    progress: bool | None,
) -> Search:
    """Search a panel for spells.

    Parameters
    ----------
    y : ndarray
        (n, t). It may have gaps, but no seasons in its variance and no wild values.
    network : Network
    permutations, seed, n_jobs, progress
        As for `Volatility_Local`.
    """
    net, share = _without_common_shock(y)
    decision = SHOCK_HIDES_SPELLS.judge(share)
    versions = [_Squares(each**2) for each in ([y, net] if decision else [y])]
    # The units' ranks by value break ties, so that their order does not matter.
    sizes = np.einsum("nt,nt->n", versions[0].scores, versions[0].scores)
    zones = Zones(network, np.argsort(np.argsort(sizes.round(9))) / len(y))
    scores = np.hstack([normal_scores(zones.sums(each.scores)) for each in versions])
    null = null_maxima(scores, permutations, seed, n_jobs, progress)

    spells, p_values = list[Spell](), []
    in_spell, is_taken = np.zeros(y.shape, bool), np.zeros(scores.shape, bool)
    for _ in range(2 * MOST_SPELLS):
        window = best_windows(scores, is_taken)
        # Single precision must not break the tie with a shuffle that changes nothing.
        p_values.append((1 + np.sum(null >= window.statistic - 1e-4)) / (1 + null.size))
        if p_values[-1] > SPELL_LEVEL or len(spells) == MOST_SPELLS:
            break
        version, zone = divmod(window.zone, scores.shape[1] // len(versions))
        squares, units = versions[version], zones.members(zone)
        shape = refined(
            squares.q, zones.links, units, window.start, window.stop, in_spell
        )
        taken = [(units, slice(window.start, window.stop))]
        if shape is not None:
            q = np.where(in_spell, np.nan, squares.q)
            effect, kind = ratio_of(q, shape, p_values[-1]), kind_of(q, shape)
            spells.append(Spell(shape, effect, kind, bool(version)))
            in_spell[shape.units, shape.periods] = True
            taken.append((shape.units, shape.periods))
        for units, periods in taken:
            is_taken[periods] |= np.tile(zones.sums(1.0 * units) > 0, len(versions))
    return Search(spells, p_values[0], [decision])


@dataclass(frozen=True, eq=False)
class _Squares:
    squares: Array

    @cached_property
    def q(self) -> Array:
        """The squares over each unit's scale."""
        return self.squares / np.maximum(unit_scales(self.squares), 1e-300)

    @cached_property
    def scores(self) -> Array:
        """Bounded sizes, less their unit's and their period's mean. A gap has 0."""
        relative = self.q / map_path(np.minimum(self.q, LARGEST_SQUARE))
        # The mean size is steadier than the mean square, which a spell would inflate.
        sizes = np.sqrt(relative)
        sizes /= np.maximum(observed_mean(sizes, 1), 1e-300) / 0.8
        sizes = np.minimum(sizes, LARGEST_SQUARE**0.5)
        sizes -= observed_mean(sizes, 0)
        return gaps_as(0, sizes - observed_mean(sizes, 1))


def _without_common_shock(y: Array) -> tuple[Array, float]:
    """y less each unit's response to the whole map's shock, and that shock's share."""
    standard = y / np.sqrt(unit_scales(y**2))
    shock = observed_mean(standard, 0, default=0)
    # Calm periods count as much as wild ones.
    weights = ~np.isnan(y) / map_path(standard**2)
    known = gaps_as(0, standard)
    slopes = (weights * known) @ shock.T / np.maximum(weights @ shock.T**2, 1e-300)
    net = standard - slopes * shock
    share = 1 - np.vdot(weights, gaps_as(0, net) ** 2) / np.vdot(weights, known**2)
    # The shock holds each unit's own part too, which is much of it on a small map.
    return net, float((share - 1 / len(y)) / (1 - 1 / len(y)))
