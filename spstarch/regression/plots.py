"""A trait against volatility, and an event through time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..report.answers.why import place_word
from ..report.plots.canvas import BLUE, INK, VERMILION, axes_or_new, plain
from ..report.words import rounded
from .figures import against_neighbours, trait_line
from .result import RegressionResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 60
_NAME_SIZE = 7  # points


def trait_scatter(result: RegressionResult, name: str | None, ax: Axes | None) -> Axes:
    j = result.position(name, "trait")
    trait, (x, y, rows) = result.regressors[j], against_neighbours(result, j)
    ax = axes_or_new(ax, 7.5, 5.2)
    ax.axhline(0, color="0.8", lw=0.6)
    ax.axvline(0, color="0.8", lw=0.6)
    ends, (line, *limits) = trait_line(result, j, x)
    ax.fill_between(ends, *limits, color=VERMILION, alpha=0.13, lw=0)
    ax.plot(ends, line, color=VERMILION)
    ax.scatter(x, y, np.clip(2000 / x.size, 3, 20), BLUE, linewidths=0, zorder=3)
    ax.margins(0.08)
    _as_ratios(ax.yaxis)
    ax.set_ylabel("Volatility, over the neighbours'")
    ax.set_xlabel(f"{plain(trait.name)}, less the neighbours'")
    if trait.contrast.is_doubling:
        _as_ratios(ax.xaxis)
        ax.set_xlabel(f"{plain(trait.name)}, over the neighbours'")
    ax.set_title(f"Each {place_word(result.units)} beside its neighbours")
    _name_points(ax, x, y, [plain(each) for each in result.places[rows]])
    return ax


def event_study(
    result: RegressionResult, name: str | None, width: int | None, ax: Axes | None
) -> Axes:
    table = result.event_study(name, width)
    name = plain(result.regressors[result.position(name, "event")].name)
    ax = axes_or_new(ax)
    ax.axhline(0, color=INK, lw=0.5)
    ax.axvline(-0.5, color=INK, lw=0.8, ls=":")
    for is_after, colour in ((False, "0.45"), (True, BLUE)):
        part = table[(table.index >= 0) == is_after]
        middles = (part.index + part["last"]) / 2
        # On a scale of logs, a halving is as long as a doubling.
        value, lower, upper = np.log1p(
            part[["percent", "lower", "upper"]] / 100
        ).T.values
        ax.hlines(value, part.index - 0.4, part["last"] + 0.4, colour, lw=0.8)
        ax.vlines(middles, lower, upper, colour)
        ax.plot(middles, value, "o", color=colour, ms=5)
    _as_ratios(ax.yaxis)
    ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(f"{result.measure.period.capitalize()}s since {name} began")
    ax.set_ylabel("Volatility, over that just before")
    ax.set_title(f"Before and after {name}, relative to the neighbours")
    return ax


def _as_ratios(axis: Any) -> None:
    """Mark an axis of logs with round ratios."""
    from matplotlib import ticker

    low, high = np.exp(axis.get_view_interval())
    ticks = ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5]).tick_values(low, high)
    if high > 8 * low:
        doublings = ticker.MaxNLocator(8, integer=True)
        ticks = np.exp2(doublings.tick_values(np.log2(low), np.log2(high))).tolist()
    ratios = [each for each in ticks if low <= each <= high]
    axis.set_ticks(np.log(ratios), [f"× {rounded(each, 3)}" for each in ratios])


def _name_points(ax: Any, x: Array, y: Array, names: list[str]) -> None:
    """Name the points from the outside in, wherever a name covers no other."""
    ax.figure.draw_without_rendering()
    points = ax.transData.transform(np.column_stack([x, y]))
    taken: list[Any] = []
    distances = np.hypot(x / np.ptp(ax.get_xlim()), y / np.ptp(ax.get_ylim()))
    for i in np.argsort(-distances)[:_MOST_NAMES]:
        for side in (1, -1):
            label = ax.annotate(
                names[i],
                (x[i], y[i]),
                (4 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=_NAME_SIZE,
                in_layout=False,
            )
            box = label.get_window_extent().padded(1)
            is_free = not (box.count_overlaps(taken) or box.count_contains(points))
            if is_free and ax.bbox.x0 <= box.x0 and box.x1 <= ax.bbox.x1:
                taken.append(box)
                break
            label.remove()
