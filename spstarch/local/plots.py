"""A map of the spells, with their timeline."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from ..report.plots.canvas import INK, axes_or_new, new_figure, plain, time_axis
from ..report.plots.choropleth import Choropleth
from ..report.plots.lookup import shapes_to_draw
from ..report.words import places_text, rounded
from .result import LocalResult

# From Okabe and Ito's palette, and then Tol's.
_COLOURS = (
    "#D55E00",
    "#0072B2",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#882255",
    "#999933",
)
_GROUND = "#EEEEEE"
_KINDS = {"spell": "", "trend": ", a trend", "map": ", with the map"}


def spell_map(result: LocalResult, geometry: Any, ax: Any) -> Array:
    if result.search is None:
        raise InputError(
            "There was no search for spells. It needs permutations and enough data."
        )
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    spells = result.spells[: len(_COLOURS)]
    on_map, timeline = _axes(ax, choropleth.tallness, len(spells))
    choropleth.ground(on_map, _GROUND)
    times = time_axis(timeline, result.periods)
    half = np.diff(times).min() / 2
    # The strongest spell of a unit gives its colour, and the next one its stripes.
    count = np.zeros(len(result.units), int)
    for number, (spell, colour) in enumerate(zip(spells, _COLOURS, strict=False), 1):
        units, periods, _ = spell.shape
        choropleth.paint(on_map, np.flatnonzero(units & (count == 0)), colour)
        choropleth.stripe(on_map, np.flatnonzero(units & (count == 1)), colour)
        choropleth.label(
            on_map, np.flatnonzero(units & (count == count[units].min())), str(number)
        )
        count += units
        start, end = times[periods][[0, -1]]
        timeline.barh(number, end - start + 2 * half, 0.6, start - half, color=colour)
        text = (
            f"{places_text(result.places[result.members(spell)], 3)}\n× "
            f"{rounded(spell.effect.value)}{', net of the shared shock' * spell.is_net}"
        )
        # The label goes on the side of the bar that has more room.
        side = 1 if times[-1] - end > start - times[0] else -1
        timeline.annotate(
            plain(text + _KINDS[spell.kind]),
            (end + half if side > 0 else start - half, number),
            (4 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize="small",
        )
    timeline.set_yticks(range(1, len(spells) + 1))
    timeline.set(
        xlim=(times[0] - half, times[-1] + half), ylim=(max(len(spells), 1) + 0.6, 0.4)
    )
    timeline.tick_params(axis="y", length=0, colors=INK)
    timeline.spines[["top", "right", "left"]].set_visible(False)
    timeline.grid(axis="x", color="0.9")
    timeline.set_axisbelow(True)
    on_map.set_title(_title(result, len(spells)))
    return np.array([on_map, timeline])


def _title(result: LocalResult, shown: int) -> str:
    lead = "Spells" if shown else "No clear spell"
    if shown < len(result.spells):
        lead = f"The strongest {shown} of {len(result.spells)} spells"
    return f"{lead} of high volatility in {plain(result.outcome)}"


def _axes(given: Any, tallness: float, spells: int) -> list[Any]:
    if given is not None:
        if np.size(given) != 2:
            raise InputError("ax must hold two axes: for the map and for the timeline.")
        return [axes_or_new(each) for each in np.ravel(given)]
    heights = [min(7 * tallness, 5.5), 0.6 + 0.27 * max(spells, 1)]
    figure = new_figure(7.5, sum(heights))
    return list(figure.subplots(2, height_ratios=heights))
