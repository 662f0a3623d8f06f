"""Findings in a geographer's words. Each number and verdict is from a `Finding`."""

from collections.abc import Callable
from typing import Any

from ...core import findings as kinds
from . import events, maps, models, why
from .base import Words, cannot_tell

# What each finding tells, as it follows "These data cannot tell".
TOPICS = {
    "places": "which places swing most",
    "trend": "whether volatility rose or fell",
    "clustering": "whether it comes and goes",
    "spells": "whether a region stood out for a time",
    "shocks": "whether any single swing stood out",
    "shared": "whether places move together",
    "neighbours": "whether the neighbours' past matters",
    "same period": "whether it spills over within a period",
    "forecast": "what comes next",
    "noise": "whether the swings are real",
    "why": why.TOPIC,
}
_WRITERS: dict[type, Callable[[Any], Words]] = {
    kinds.Places: maps.places,
    kinds.Trend: maps.trend,
    kinds.Clustering: maps.clustering,
    kinds.Shared: maps.shared,
    kinds.Noise: maps.noise,
    kinds.Spells: events.spells,
    kinds.Shocks: events.shocks,
    kinds.Neighbours: models.neighbours,
    kinds.SamePeriod: models.same_period,
    kinds.Forecast: models.forecast,
    kinds.Why: why.why,
}


def words(name: str, found: kinds.Finding) -> Words:
    """The finding of this name, at three lengths."""
    if type(found) in _WRITERS:
        return _WRITERS[type(found)](found)
    return cannot_tell(TOPICS[name], found)
