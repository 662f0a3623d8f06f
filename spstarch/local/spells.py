"""Regions and stretches of time whose volatility stood above or below the rest's.

A scan finds each spell roughly and gives its p-value. The spell then takes the shape
and the length that fit its squares best. See docs/where-and-when.md.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.inference import SIGNIFICANCE, Effect
from ..numerics.network import Network
from ..numerics.smoothing import (
    map_path,
    observed_mean,
)
from .shapes import Kind, Shape, kind_of, ratio_of, refined
from .smoother import unit_scales
from .spell_test import Limit, SpellTest, cell_scores, without_gaps
from .zones import Zones

MOST_SPELLS = 20
SHOCK_HIDES_SPELLS = Criterion(
    "Also search without the whole map's shock?",
    "its share of the variance",
    "above",
    0.5,
)


class Spell(NamedTuple):
    """One spell, or a calm if its ratio is below 1.

    Attributes
    ----------
    shape : Shape
    effect : Effect
        Its volatility over the rest of the map's, each over its usual level.
    kind : {"spell", "trend", "map", "shock"}
        Whether it is only one end of a trend, the map's path felt unequally, or one
        period's swing.
    is_net : bool
        Whether it shows in what is left of y beside the whole map's shock.
    """

    shape: Shape
    effect: Effect
    kind: Kind
    is_net: bool


class Search(NamedTuple):
    """The spells and calms at the 5% level, the strongest first.

    Attributes
    ----------
    p_value : float
        That of the strongest candidate, even if it is not significant.
    limit : Limit
    """

    spells: list[Spell]
    p_value: float
    limit: Limit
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
    versions = [y, net] if decision else [y]
    scores = [cell_scores(each, network) for each in versions]
    # The units' ranks by value break ties, so that their order does not matter.
    totals = np.nansum(scores[0][0] ** 2, axis=1)
    zones = Zones(network, np.argsort(np.argsort(totals.round(9))) / len(y))
    tests = SpellTest(
        [without_gaps(each, seed) for each in scores],
        zones,
        permutations,
        (seed, n_jobs, progress),
    )

    spells, p_values = list[Spell](), []
    in_spell, is_taken = (
        np.zeros(y.shape, bool),
        np.zeros((y.shape[1], tests.width), bool),
    )
    for _ in range(2 * MOST_SPELLS):
        test, window = tests.best(is_taken)
        p_values.append(p_value := tests.p_value(test, abs(window.statistic)))
        if p_value > SIGNIFICANCE or len(spells) == MOST_SPELLS:
            break
        version, zone = divmod(window.zone, tests.width // len(versions))
        units, periods = zones.members(zone), slice(window.start, window.stop)
        rest = np.where(in_spell, np.nan, versions[version])
        if spells:
            # An earlier spell moves the level against which all the others are set.
            p_value = max(
                p_value,
                tests.again(test, window, cell_scores(rest, network)[test][units]),
            )
        shape, q = None, rest**2 / np.maximum(unit_scales(rest**2), 1e-300)
        if p_value <= SIGNIFICANCE:
            shape = refined(
                q, zones.links, units, periods, in_spell, window.statistic > 0
            )
        taken = [(units, periods)]
        if shape is not None:
            effect = ratio_of(q, shape, p_value)
            spells.append(Spell(shape, effect, kind_of(q, shape), bool(version)))
            in_spell[shape.units, shape.periods] = True
            taken.append((shape.units, shape.periods))
        for units, periods in taken:
            is_taken[periods] |= np.tile(zones.sums(1.0 * units) > 0, len(versions))
    spells.sort(key=lambda each: each.effect.p_value)
    # A candidate that no shape bears out is no finding.
    unfound = p_values[-1] if p_values[-1] > SIGNIFICANCE else 1.0
    p_value = spells[0].effect.p_value if spells else unfound
    return Search(spells, p_value, tests.limit(), [decision])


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
