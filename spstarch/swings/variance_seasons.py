"""Which cycle, if any, a sample's variance follows."""

from ..arrays import Array
from ..journal import Journal
from ..panel.periods.seasons import Cycle, name_of, possible_cycles
from .seasons import (
    GUESSED_SEASONS_PREDICT,
    SEASONS_PREDICT,
    SeasonalScale,
    seasonal_scale,
)
from .stage import Swings


def variance_seasons(
    y: Array, swings: Swings, season: int | None, is_required: bool, journal: Journal
) -> tuple[Cycle, SeasonalScale | None]:
    """The cycle and its factors, or 1 and None. y is the sample's, brought near 1."""
    found = possible_cycles(swings.panel.periods, season)
    names = {name_of(cycle, seasons): cycle for cycle, seasons in found.items()}
    is_guess = season is None and not any(isinstance(each, str) for each in found)
    bar = GUESSED_SEASONS_PREDICT if is_guess else SEASONS_PREDICT
    cycles = {name: swings.seasons(cycle) for name, cycle in names.items()}
    seasonal, decisions = seasonal_scale(
        y, swings.networks[0], cycles, None if is_required else bar
    )
    journal.decide(*decisions)
    if seasonal is None:
        return 1, None
    journal.note(f"The variance was allowed to follow {seasonal.name}.")
    return names[seasonal.name], seasonal
