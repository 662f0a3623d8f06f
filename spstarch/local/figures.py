"""The figures of a map's page, and the numbers that its plots share with them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.findings import Finding, Places, Shared, Trend
from ..numerics.inference import SIGNIFICANCE
from ..numerics.smoothing import LEAST_COVERAGE, coverage, observed_median
from ..panel.periods.timeline import period_labels
from ..report.page.figures import (
    RATIO,
    Axis,
    Chart,
    Layer,
    Map,
    Mark,
    Picture,
    interval_layers,
    size_form,
    size_map,
)
from ..report.plots.scales import ratio_breaks
from .result import LocalResult
from .shocks import Shock

SHARES = {
    "share_map": "With the whole map",
    "share_region": "With its region",
    "share_own": "Its own",
}
_SHARE_BREAKS = (20, 40, 60, 80)
_MOST_RANKED = 15


class Ranking(NamedTuple):
    """Units by position, from the calmest, and their rows among the `names`."""

    order: Array
    rows: Array
    names: list[str]
    needs_logs: bool


class Course(NamedTuple):
    """The typical place's volatility in each period, as it was and smoothed.

    Attributes
    ----------
    sizes : array or None
        None if sampling noise is in them.
    fitted : pair or None
        "Step" or "Trend" and its line, if the whole map clearly has one.
    shocks : list of Shock
        The whole map's clear shocks.
    """

    sizes: Array | None
    smoothed: Array
    fitted: tuple[str, Array] | None
    shocks: list[Shock]


def ranking(result: LocalResult, most: int) -> Ranking:
    """At most so many units: the two ends, and a row that counts those between."""
    usual = result.levels[0]
    order = np.argsort(usual)
    rows, names = np.arange(min(order.size, most)), list(map(str, result.places[order]))
    if (hidden := order.size - most) > 0:
        low = most // 3
        order = np.delete(order, slice(low, low + hidden))
        names[low : low + hidden] = [f"({hidden:,} more)"]
        rows += rows >= low
    is_wide = usual.max() > 5 * usual.min()
    return Ranking(order, rows, names, is_wide and result.intervals[0, order].min() > 0)


def course(result: LocalResult) -> Course:
    usual, path = result.levels
    typical = np.where(coverage(result.y) >= LEAST_COVERAGE, np.median(usual), np.nan)
    sizes, smoothed, fitted, whole = None, typical * path, None, result.trends[0]
    if result.swings.market is None:
        # The median of a normal size is 0.6745 standard deviations.
        sizes = observed_median(np.abs(result.y) / usual[:, None], 0)[0] / 0.6745
        sizes = typical * sizes
    if whole.p_value[0] <= SIGNIFICANCE and not result.swings.is_faint:
        line = whole.fitted[0] ** (
            np.log(result.trend_ratio(whole.change, True)) / whole.change
        )
        line *= np.nanmean(smoothed) / np.nanmean(line)
        fitted = "Step" if whole.step[0] > 0 else "Trend", line
    shocks = [
        s for s in result.shocks if s.extent == "map" and s.p_value <= SIGNIFICANCE
    ]
    return Course(sizes, smoothed, fitted, shocks)


def pictures(
    result: LocalResult, findings: Mapping[str, Finding]
) -> dict[str, list[Picture]]:
    """Each finding's pictures. What the data cannot tell gets none."""
    shown: dict[str, list[Picture]] = {}
    if isinstance(places := findings["places"], Places):
        caption = "Volatility is the typical size of a swing."
        caption += " These differences could be chance." * (
            not places.effect.is_evident
        )
        title = f"Usual volatility{_per_period(result)}"
        shown["headline"] = [size_map(title, result.levels[0], result.measure, caption)]
        shown["places"] = [_ranking_chart(result)]
    if isinstance(trend := findings["trend"], Trend):
        shown["trend"] = [_path_chart(result)]
        if len(trend.rising) or len(trend.falling):
            shown["trend"].append(_trend_map(result))
    shared = findings["shared"]
    if isinstance(shared, Shared) and shared.effect.is_evident and shared.effect[0] > 0:
        shown["shared"] = [_share_map(result, name) for name in SHARES]
    return shown


def _ranking_chart(result: LocalResult) -> Chart:
    order, rows, names, needs_logs = ranking(result, _MOST_RANKED)
    factor, form = size_form(result.measure)
    usual, (lower, upper) = factor * result.levels[0], factor * result.intervals
    numbers = pd.DataFrame(
        {"unit": result.units, "name": result.places, **result.by_unit}
    )
    label = f"Usual volatility{_per_period(result)}"
    return Chart(
        "The wildest and the calmest places",
        Axis(label, form, is_log=needs_logs, from_zero=not needs_logs),
        Axis(names=names),
        [
            Layer("rule", "soft", [np.median(usual)], label="The median place"),
            *interval_layers(rows, usual[order], lower[order], upper[order]),
        ],
        "Places whose intervals overlap widely could be in either order.",
        numbers.drop(columns=["name"] * result.units.equals(result.places)),
    )


def _path_chart(result: LocalResult) -> Chart:
    sizes, smoothed, fitted, shocks = course(result)
    factor, form = size_form(result.measure)
    labels, times = period_labels(result.periods), np.arange(len(result.periods))
    layers = [Layer("line", "blue", times, factor * smoothed, "Smoothed")]
    if sizes is not None:
        dots = Layer("dots", "pale", times, factor * sizes, "Each period", labels)
        layers.insert(0, dots)
    if fitted is not None:
        layers.append(Layer("dashes", "ink", times, factor * fitted[1], fitted[0]))
    top = 1.08 * np.nanmax([each.y for each in layers])
    when = np.array([each.period for each in shocks], int)
    is_up = np.array([each.change > 0 for each in shocks], bool)
    marks: list[tuple[Mark, Array]] = [
        ("up", when[is_up]),
        ("down", when[~is_up]),
        ("labels", when),
    ]
    for mark, at in marks:
        key = f"Shock {mark}" * (mark != "labels" and at.size > 0)
        layers.append(
            Layer(mark, "red", at, [top] * at.size, key, [labels[t] for t in at])
        )
    return Chart(
        "The whole map through time",
        Axis(names=labels),
        Axis(
            f"A typical place's volatility{_per_period(result)}", form, from_zero=True
        ),
        layers,
        numbers=pd.DataFrame({"period": labels, "volatility": smoothed}),
    )


def _trend_map(result: LocalResult) -> Map:
    ratios = result.by_unit["trend"]
    is_clear = result.by_unit["trend_p"] <= SIGNIFICANCE
    return Map(
        "Volatility at the end, over that at the start",
        np.where(is_clear, ratios, np.nan),
        ratio_breaks(ratios),
        "ratio",
        RATIO,
        "Purple places calmed down, and orange ones grew wilder.",
        "No clear trend" * (not is_clear.all()),
    )


def _share_map(result: LocalResult, name: str) -> Map:
    shares = 100 * result.by_unit[name]
    title = f"{SHARES[name]}: {shares.mean():.0f}% on average"
    caption = "The share of each place's variance."
    return Map(title, shares, _SHARE_BREAKS, "share", "#%", caption)


def _per_period(result: LocalResult) -> str:
    returns, period = result.measure
    return f", per {period}" * bool(returns)
