"""The figures of "why" on a page, and the numbers that plots share with them."""

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.findings import Why
from ..report.answers.why import contrast_text, place_word
from ..report.page.figures import (
    RATIO,
    Axis,
    Chart,
    Layer,
    Picture,
    interval_layers,
    strokes,
)
from .result import RegressionResult

_MOST_NAMED = 6


def featured(result: RegressionResult, found: Why) -> int | None:
    """The position of the clearest trait or event, if the data can tell of any."""
    told = {
        j: each.effect.p_value
        for j, each in enumerate(found.associations)
        if not each.unknown and result.regressors[j].kind != "driver"
    }
    return min(told, key=told.__getitem__, default=None)


def against_neighbours(result: RegressionResult, j: int) -> tuple[Array, Array, Array]:
    """The places' mean gaps in a trait and in what is left for it, and their rows."""
    comparison, levels = result.comparison, result.comparison.levels
    column = comparison.fitted.index(j) - len(comparison.changes.coefs)
    gaps = levels.gaps[:, column]
    leaving = comparison.changes.pairs.leaving(np.arange(len(result.units)))
    rows = np.flatnonzero(totals := abs(leaving) @ levels.weights)
    x, y = (
        (leaving @ (levels.weights * each))[rows] / totals[rows]
        for each in (gaps, levels.residuals + levels.coefs[column] * gaps)
    )
    return x, y, rows


def trait_line(result: RegressionResult, j: int, gaps: Array) -> tuple[Array, Array]:
    """Three gaps in a trait, and the log effect there with its interval, (3, 3)."""
    ends = np.array([min(gaps.min(), 0), 0, max(gaps.max(), 0)])
    step = result.regressors[j].contrast.step
    return ends, np.outer(np.log(result.estimates.effect(j, step)[:3]) / step, ends)


def pictures(result: RegressionResult, found: Why) -> list[Picture]:
    """Every effect that the data can tell, and a closer look at one."""
    if found.clearest is None:
        return []
    if (j := featured(result, found)) is None:
        return [_effects_chart(found)]
    closer = _trait_chart if result.regressors[j].kind == "trait" else _event_chart
    return [closer(result, j), _effects_chart(found)]


def _effects_chart(found: Why) -> Chart:
    told = [each for each in found.associations if not each.unknown]
    names = [f"{each.variable}, {contrast_text(each)}" for each in told]
    numbers = pd.DataFrame([each.effect for each in told])
    value, lower, upper, _ = numbers.to_numpy()[::-1].T
    numbers.insert(0, "regressor", names)
    return Chart(
        "What goes with volatility",
        Axis("Volatility, relative to the neighbours", RATIO, is_log=True),
        Axis(names=names[::-1]),
        [
            Layer("rule", "soft", [1], label="No link"),
            *interval_layers(np.arange(len(told)), value, lower, upper),
        ],
        "These are associations, and need not be causes.",
        numbers.rename(columns={"value": "ratio"}),
    )


def _trait_chart(result: RegressionResult, j: int) -> Chart:
    trait, (x, y, rows) = result.regressors[j], against_neighbours(result, j)
    ends, lines = trait_line(result, j, x)
    names, (line, lower, upper) = result.places[rows].astype(str), np.exp(lines)
    outer = np.argsort(-np.hypot(x / np.ptp(x), y / np.ptp(y)))[:_MOST_NAMED]
    across = Axis(f"{trait.name}, less the neighbours'")
    if trait.contrast.is_doubling:
        across = Axis(f"{trait.name}, over the neighbours'", RATIO, is_log=True)
        x, ends = np.exp(x), np.exp(ends)
    around, band = [*ends, *ends[::-1]], [*lower, *upper[::-1]]
    return Chart(
        f"Each {place_word(result.units)} beside its neighbours",
        across,
        Axis("Volatility, over the neighbours'", RATIO, is_log=True),
        [
            Layer("area", "mist", around, band, "95% interval"),
            Layer("line", "red", ends, line, "The estimated link"),
            Layer("dots", "blue", x, np.exp(y), names=names),
            Layer("labels", "ink", x[outer], np.exp(y[outer]), names=names[outer]),
        ],
    )


def _event_chart(result: RegressionResult, j: int) -> Chart:
    name = result.regressors[j].name
    table = result.event_study(name, None).reset_index()
    middles = (table["since"] + table["last"]) / 2
    value, lower, upper = 1 + table[["percent", "lower", "upper"]].to_numpy().T / 100
    across, ends = strokes(middles, middles), strokes(lower, upper)
    return Chart(
        f"Before and after {name}, relative to the neighbours",
        Axis(f"{result.measure.period.capitalize()}s since {name} began"),
        Axis("Volatility, over that just before", RATIO, is_log=True),
        [
            Layer("rule", "soft", [-0.5]),
            Layer("rule", "soft", y=[1]),
            Layer("bars", "pale", across, ends, "95% interval"),
            Layer("dots", "blue", middles, value),
        ],
        numbers=table,
    )
