"""A study as one figure."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..core.findings import Finding
from ..exceptions import InputError
from ..local import plots
from ..report.plots.canvas import new_figure, plain
from ..report.study import headline
from ..report.words import span_text
from .result import StudyResult, Unanswered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def study_figure(result: StudyResult, findings: Mapping[str, Finding]) -> Figure:
    """The usual levels, the path, the ranking and the trends, under a headline."""
    if isinstance(local := result.local, Unanswered):
        raise InputError(f"This study has no map to draw. {local.reason}")
    has_shapes = local.geometry is not None and not local.geometry.is_empty.any()
    is_faint = result.swings.is_faint
    figure = new_figure(11, 8 if has_shapes else 4.6)
    layout = (
        [["usual", "path"], ["ranking", "." if is_faint else "trends"]]
        if has_shapes
        else [["ranking", "path"]]
    )
    axes: dict[str, Any] = figure.subplot_mosaic(layout)
    plots.volatility_path(local, axes["path"])
    plots.place_ranking(local, axes["ranking"], most=16)
    if has_shapes:
        plots.usual_map(local, None, axes["usual"])
    if "trends" in axes:
        plots.trend_map(local, None, axes["trends"])
    titles = {
        "usual": "Which places swing most?",
        "path": "Is it rising or falling?",
        "ranking": "Which differences are real?",
        "trends": "Where did it change?",
    }
    for letter, (name, ax) in zip("abcd", axes.items(), strict=False):
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_title(
            f"({letter}) {titles[name]}",
            loc="left",
            fontweight="bold",
        )
    lead = f"Volatility of {result.outcome}, {span_text(result)}. " + " ".join(
        headline(findings)
    )
    figure.suptitle(
        plain(textwrap.fill(lead, 135)), x=0.01, ha="left", fontsize="medium"
    )
    return figure
