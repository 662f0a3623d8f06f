"""Plots of the places, their trends and shares, the map's path and the spells."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, gaps_as
from ..core.result import HIDDEN_BY_NOISE
from ..exceptions import InputError
from ..numerics.inference import SIGNIFICANCE
from ..panel.periods.timeline import period_labels
from ..report.plots.canvas import (
    BLUE,
    INK,
    PALE_BLUE,
    VERMILION,
    axes_or_new,
    new_figure,
    plain,
    plain_log_ticks,
    time_axis,
)
from ..report.plots.choropleth import Choropleth
from ..report.plots.lookup import shapes_to_draw
from ..report.plots.maps import map_panels
from ..report.plots.scales import (
    add_colour_bar,
    ratio_breaks,
    relative_scale,
    share_scale,
    size_scale,
)
from ..report.words import places_text, rounded
from .figures import SHARES, course, ranking
from .result import LocalResult
from .shocks import Shock

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, and then Tol's: warm for spells, and cool for calms.
_WARM = ("#D55E00", "#E69F00", "#CC79A7", "#882255", "#999933")
_COOL = ("#0072B2", "#009E73", "#56B4E9", "#332288")
_MOST_DRAWN = 8
_GROUND, _NO_TREND = "#EEEEEE", "#CCCCCC"
_KINDS = {
    "spell": "",
    "trend": ", a trend",
    "map": ", with the map",
    "shock": ", one shock",
}
_MOST_NAMED = 60


def place_ranking(
    result: LocalResult, ax: Axes | None, most: int = _MOST_NAMED
) -> Axes:
    order, rows, names, needs_logs = ranking(result, most)
    factor, unit = _size_unit(result)
    median = factor * np.median(result.levels[0])
    usual, (lower, upper) = (
        factor * result.levels[0][order],
        factor * result.intervals[:, order],
    )
    ax = axes_or_new(ax, 5.5, 1.2 + 0.16 * len(names))
    ax.hlines(rows, lower, upper, color=PALE_BLUE, lw=2)
    ax.plot(usual, rows, "o", color=BLUE, ms=4)
    ax.axvline(median, color=INK, lw=0.6, ls=":", label="The median place")
    ax.set_yticks(range(len(names)), list(map(plain, names)), fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set(
        ylim=(-1, len(names)), xlabel=f"Usual volatility{unit}, with its 95% interval"
    )
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    if needs_logs:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
    else:
        ax.set_xlim(left=0)
    return ax


def usual_map(result: LocalResult, geometry: Any, ax: Axes | None) -> Axes:
    factor, unit = _size_unit(result)
    usual = factor * result.levels[0]
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    (panel,) = map_panels(ax, 1, choropleth.tallness)
    scale = size_scale(usual)
    choropleth.fill(panel, usual, scale)
    add_colour_bar(scale, [panel], f"Usual volatility{unit}")
    return panel


def trend_map(result: LocalResult, geometry: Any, ax: Axes | None) -> Axes:
    _require_signal(result)
    ratios, is_clear = (
        result.by_unit["trend"],
        result.by_unit["trend_p"] <= SIGNIFICANCE,
    )
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    (panel,) = map_panels(ax, 1, choropleth.tallness)
    scale = relative_scale(ratio_breaks(ratios))
    choropleth.fill(panel, gaps_as(1, ratios), scale)
    if not is_clear.all():
        choropleth.paint(panel, np.flatnonzero(~is_clear), _NO_TREND)
    grey = " (grey: no clear trend)" * (not is_clear.all())
    add_colour_bar(scale, [panel], f"Volatility at the end over the start{grey}")
    return panel


def share_maps(result: LocalResult, geometry: Any, ax: Any) -> Array:
    _require_signal(result)
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    axes, scale = map_panels(ax, len(SHARES), choropleth.tallness), share_scale()
    for panel, (name, title) in zip(axes, SHARES.items(), strict=True):
        shares = 100 * result.by_unit[name]
        choropleth.fill(panel, shares, scale)
        panel.set_title(f"{title}: {shares.mean():.0f}% on average", fontsize="medium")
    add_colour_bar(scale, axes, "Share of the place's variance (%)")
    return np.array(axes)


def volatility_path(result: LocalResult, ax: Axes | None) -> Axes:
    ax, (factor, unit) = axes_or_new(ax), _size_unit(result)
    times, (sizes, smoothed, fitted, shocks) = (
        time_axis(ax, result.periods),
        course(result),
    )
    if sizes is not None:
        ax.plot(times, factor * sizes, ".", color=PALE_BLUE, ms=4, label="Each period")
    ax.plot(times, factor * smoothed, color=BLUE, lw=2, label="Smoothed")
    if fitted is not None:
        ax.plot(times, factor * fitted[1], color=INK, lw=1, ls="--", label=fitted[0])
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
    _mark_shocks(ax, shocks, period_labels(result.periods), times)
    ax.set_ylabel(f"Typical volatility{unit}")
    ax.legend(
        frameon=False, fontsize="small", ncols=4, loc="upper center", columnspacing=1
    )
    return ax


def _mark_shocks(
    ax: Axes, shocks: list[Shock], labels: list[str], times: Array
) -> None:
    """Mark the whole map's shocks along the top, and name those that have room."""
    named = list[float]()
    for shock in shocks:
        place, where = times[shock.period], ax.get_xaxis_transform()
        label = "Shock" if shock is shocks[0] else None
        marker = "^" if shock.change > 0 else "v"
        ax.plot(place, 0.87, marker, color=VERMILION, transform=where, label=label)
        if all(abs(place - other) > np.ptp(times) / 8 for other in named):
            side = 1 if place < times.mean() else -1
            ax.annotate(
                plain(labels[shock.period]),
                (place, 0.83),
                xycoords=where,
                ha="left" if side > 0 else "right",
                va="top",
                color=VERMILION,
                fontsize="small",
            )
            named.append(place)


def _require_signal(result: LocalResult) -> None:
    if result.swings.is_faint:
        raise InputError(f"{HIDDEN_BY_NOISE} Use longer periods or larger places.")


def _size_unit(result: LocalResult) -> tuple[float, str]:
    """What to multiply a volatility by, and how to name its unit on an axis."""
    returns, period = result.measure
    if returns == "log":
        return 100, f" (% per {period})"
    return 1, f" (per {period})" * bool(returns)


def spell_map(result: LocalResult, geometry: Any, ax: Any) -> Array:
    if result.search is None:
        raise InputError(
            "There was no search for spells. It needs permutations and enough data."
        )
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    spells = result.episodes[:_MOST_DRAWN]
    warm, cool = cycle(_WARM), cycle(_COOL)
    on_map, timeline = _axes(ax, choropleth.tallness, len(spells))
    choropleth.ground(on_map, _GROUND)
    times = time_axis(timeline, result.periods)
    half = np.diff(times).min() / 2
    # The strongest spell of a unit gives its colour, and the next one its stripes.
    count = np.zeros(len(result.units), int)
    for number, spell in enumerate(spells, 1):
        colour = next(warm if spell.effect.value > 1 else cool)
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
    if shown < len(result.episodes):
        lead = f"The strongest {shown} of {len(result.episodes)} spells"
    return (
        f"{lead} of {'high or low' if result.calms else 'high'} volatility in "
        f"{plain(result.outcome)}"
    )


def _axes(given: Any, tallness: float, spells: int) -> list[Any]:
    if given is not None:
        if np.size(given) != 2:
            raise InputError("ax must hold two axes: for the map and for the timeline.")
        return [axes_or_new(each) for each in np.ravel(given)]
    heights = [min(7 * tallness, 5.5), 0.6 + 0.27 * max(spells, 1)]
    figure = new_figure(7.5, sum(heights))
    return list(figure.subplots(2, height_ratios=heights))
