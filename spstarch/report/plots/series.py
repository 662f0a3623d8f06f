"""Charts through time: a unit's volatility and forecast, factors and backtests."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array
from ...core.prediction import Question
from ...core.result import ModelResult, Result
from ...exceptions import InputError, require_choice, require_count
from ...journal import Journal
from .canvas import BLUE, INK, VERMILION, add_caveat, axes_or_new, plain, time_axis
from .lookup import unit_position

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each band's colour, from the widest, which is drawn first, to the narrowest.
_BANDS = {2: "#CCE3F0", 1: "#8FC1DD"}
_LINES = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00")
_FAN = {0.95: "#CCE3F0", 0.8: "#8FC1DD", 0.5: "#4095C5"}

_REFERENCE = "log χ²₁ (normal ε)"
_MOST_VECTOR_POINTS = 5_000


def volatility_bands(result: Result, unit: Hashable, ax: Axes | None) -> Axes:
    row = unit_position(result, unit)
    ax = axes_or_new(ax)
    times = time_axis(ax, result.periods)
    volatility = result.volatility[row]
    for multiple, colour in _BANDS.items():
        reach, label = multiple * volatility, f"± {multiple} × volatility"
        ax.fill_between(times, -reach, reach, color=colour, lw=0, label=label)
    _draw_series(ax, result, row, times)
    add_caveat(ax, result.caveat)
    return ax


def forecast_fan(
    result: ModelResult,
    unit: Hashable,
    horizon: int,
    x: Any,
    history: int,
    ax: Axes | None,
) -> Axes:
    require_count("history", history, 1)
    row = unit_position(result, unit)
    journal = Journal()  # One journal gives each warning once.
    forecasts = [
        result.forecast(horizon, x, Question(level), journal) for level in _FAN
    ]
    own = [each.iloc[row * horizon : (row + 1) * horizon] for each in forecasts]

    ax = axes_or_new(ax)
    past = result.periods[-history:]
    future = pd.Index(own[0]["period"]).rename(past.name)
    times = time_axis(ax, past.append(future))
    # Each period gets a step of its own, so that a single one is visible too.
    middles = (times[len(past) - 1 : -1] + times[len(past) :]) / 2
    edges = np.append(middles, 2 * times[-1] - middles[-1])
    for (level, colour), forecast in zip(_FAN.items(), own, strict=True):
        reach = (forecast["upper"] - forecast["mean"]).to_numpy()
        label = f"{level:.0%} interval"
        ax.stairs(reach, edges, baseline=-reach, fill=True, color=colour, label=label)
    ax.use_sticky_edges = False
    _draw_series(ax, result, row, times[: len(past)])
    return ax


def factors(result: Result, ax: Axes | None) -> Axes:
    series = {k: v for k, v in result.by_period.items() if k.startswith("factor")}
    if not series:
        raise InputError(
            "This fit has no factors. Use ML_Adjusted with factors=1 or more."
        )
    return _lines(
        axes_or_new(ax),
        pd.DataFrame(series, result.periods),
        "Common factor (standard deviations)",
    )


def backtest_losses(backtest: Any, ax: Axes | None) -> Axes:
    if getattr(backtest, "rivals", pd.DataFrame()).empty:
        raise InputError(
            'There is no rival to draw. Use model.backtest(rivals="ewma").'
        )
    losses = backtest.losses
    gains = losses.drop(columns="model").sub(losses["model"], axis=0).cumsum()
    return _lines(axes_or_new(ax), gains.add_prefix("over "), "Summed gain in QLIKE")


def _lines(ax: Axes, series: pd.DataFrame, label: str) -> Axes:
    times = time_axis(ax, series.index)
    ax.axhline(0, color=INK, lw=0.5)
    for (name, values), colour in zip(series.items(), cycle(_LINES)):
        ax.plot(times, values.to_numpy(), color=colour, label=plain(name))
    ax.set_ylabel(label)
    ax.legend(frameon=False, fontsize="small")
    return ax


def _draw_series(ax: Axes, result: Result, row: int, times: Array) -> None:
    """Add a unit's last values and its gaps, and label the whole plot."""
    recent = (row, slice(-len(times), None))
    y = result.y[recent]
    ax.axhline(0, color=BLUE, lw=0.5)
    ax.plot(times, y, ".-", color=INK, lw=0.8, markersize=4, label="Observed")
    if (gaps := result.gaps[recent]).any():
        # The marks sit on the axis, where nobody can take them for values.
        ax.plot(
            times[gaps],
            np.full(gaps.sum(), 0.03),
            "^",
            color=VERMILION,
            transform=ax.get_xaxis_transform(),
            label="Imputed" if result.imputed.any() else "No data",
        )
    ax.set_title(plain(result.units[row]))
    ax.set_ylabel(f"{plain(result.outcome)}, as modelled".removeprefix("the "))
    ax.margins(x=0.01, y=0.2)
    ax.legend(
        loc="upper center", ncols=5, frameon=False, fontsize="small", columnspacing=1
    )


def residuals(
    result: Result, kind: Literal["histogram", "qq"], ax: Axes | None
) -> Axes:
    require_choice("kind", kind, ("histogram", "qq"))
    standardised = result.std_residuals
    values = np.sort(2 * np.log(np.abs(standardised[np.abs(standardised) > 0])))
    ax = axes_or_new(ax, 5, 3.8)
    (_histogram if kind == "histogram" else _quantile_plot)(ax, values)
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    ax.legend(loc="upper left", frameon=False)
    return ax


def _histogram(ax: Axes, values: Array) -> None:
    bins = int(np.clip(values.size**0.5, 10, 80))
    ax.hist(values, bins, density=True, color=BLUE, alpha=0.45, label="Residuals")
    grid = np.linspace(min(values[0], -10), max(values[-1], 3), 400)
    density = np.exp((grid - np.exp(grid)) / 2) / np.sqrt(2 * np.pi)
    ax.plot(grid, density, color=VERMILION, label=_REFERENCE)
    ax.set(xlabel="log ε²", ylabel="Density")


def _quantile_plot(ax: Axes, values: Array) -> None:
    shares = (np.arange(values.size) + 0.5) / values.size
    expected = np.log(2 * special.gammaincinv(0.5, shares))
    is_dense = values.size > _MOST_VECTOR_POINTS
    ax.plot(
        expected, values, ".", color=BLUE, ms=4, rasterized=is_dense, label="Residuals"
    )
    ends = expected[[0, -1]]
    ax.plot(ends, ends, color=VERMILION, lw=1, label=_REFERENCE)
    ax.set(xlabel="Quantile of log χ²₁", ylabel="Quantile of log ε²")
