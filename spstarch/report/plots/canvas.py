"""Axes, text and colours that all the plots share."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...extras import optional
from ...journal import Journal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION = "#0072B2", "#D55E00"
PALE_BLUE = "#8FC1DD"
INK = "#222222"


def plotting(module: str) -> Any:
    """Import a module of the plot extra, or say how to install it."""
    return optional(module, "Plots need", "matplotlib mapclassify")


def new_figure(width: float, height: float) -> Any:
    pyplot = plotting("matplotlib.pyplot")
    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None, width: float = 7.5, height: float = 3.6) -> Axes:
    if ax is None:
        ax = new_figure(width, height).add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, plotting("matplotlib.axes").Axes):
        raise InputError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Pass one of "
            "those that plt.subplots() returns, or leave it out."
        )
    return ax


def add_caveat(ax: Axes, text: str) -> None:
    """Warn of what a plot must not be taken for, and write that under it."""
    if text:
        Journal().warn(text)
        if not ax.figure.get_supxlabel():
            width = int(15 * ax.figure.bbox.width / ax.figure.dpi)
            ax.figure.supxlabel(textwrap.fill(text, width), fontsize=7, color="0.35")


def plain(label: object) -> str:
    """A user's label, which matplotlib would read as a formula between two $."""
    return str(label).replace("$", r"\$")


def time_axis(ax: Axes, periods: pd.Index) -> Array:
    """Label the x axis with the periods, and return where each one lies.

    Years and dates keep their values, so that users can add to the plot.
    """
    from matplotlib import dates, ticker

    if periods.name is not None:
        ax.set_xlabel(plain(periods.name))
    if isinstance(periods, pd.PeriodIndex):
        periods = periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        ax.xaxis_date()
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return dates.date2num(periods.tz_localize(None).to_numpy())
    # Codes such as 200112 and 200201 are whole numbers too, but unevenly spaced.
    if periods.dtype.kind in "iu" and np.unique(np.diff(periods)).size == 1:
        ax.xaxis.set_major_locator(
            ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
        )
        ax.xaxis.set_major_formatter("{x:.0f}")
        return periods.to_numpy(dtype=float)
    names = {float(i): plain(period) for i, period in enumerate(periods)}
    ax.xaxis.set_major_locator(
        ticker.MaxNLocator(7, integer=True, steps=[1, 2, 4, 6, 10])
    )
    ax.xaxis.set_major_formatter(lambda place, _: names.get(place, ""))
    return np.arange(len(periods), dtype=float)


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5), numticks=12))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())
