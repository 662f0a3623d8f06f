"""Bring a sample's y near 1 and cut down its spikes, as the models of y² need it."""

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from ..journal import Journal
from ..messages import count_units, listing
from ..panel.cleaning.gaps import name_cells
from ..panel.containers import Panel
from ..panel.periods.timeline import period_labels
from .outliers import TAMED_PERIOD, WILD_PERIOD, WILD_VALUE, Tamed, tame


def unit_sizes(y: Array, panel: Panel) -> Array:
    """Each unit's largest |y|, (n, 1). Over these, no square can overflow."""
    sizes = np.fmax.reduce(np.abs(y), axis=1, keepdims=True)
    if (still := ~(sizes[:, 0] > 0)).any():
        raise InputError(
            f"Nothing is left of {panel.name_y} in "
            f"{count_units(panel.units[still])}. There is no volatility to model "
            "there. Remove these units from the data."
        )
    return sizes


def without_spikes(y: Array, panel: Panel, purpose: str, journal: Journal) -> Tamed:
    """`tame`, with a warning that says for what purpose it was done."""
    tamed = tame(y)
    if tamed.cells.any():
        journal.warn(
            f"A wild value stands over {WILD_VALUE} times as far out as anything "
            f"around it suggests, in {name_cells(tamed.cells, panel)}. Each was cut "
            f"down to that limit {purpose}. Check that they are not errors."
        )
    if (wild := tamed.period_factors > 1).any():
        journal.warn(
            f"The whole map moved over {WILD_PERIOD} times as much as before and after "
            f"in {listing(period_labels(panel.periods[wild]))}. Each such period was "
            f"scaled down to {TAMED_PERIOD} times {purpose}."
        )
    return tamed
