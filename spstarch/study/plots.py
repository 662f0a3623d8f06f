"""A study as one figure."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from ..core.findings import Finding, Places, Trend, Why
from ..exceptions import InputError
from ..local import plots
from ..regression.figures import featured
from ..regression.plots import event_study, trait_scatter
from ..regression.result import RegressionResult
from ..report.plots.canvas import new_figure, plain
from ..report.study import headline
from ..report.words import span_text
from .result import StudyResult, Unanswered

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    "usual": "Which places swing most?",
    "path": "Is it rising or falling?",
    "ranking": "Which differences are real?",
    "trends": "Where did it change?",
    "why": "What goes with it?",
}
_LETTERS_PER_INCH = 12


def study_figure(result: StudyResult, findings: Mapping[str, Finding]) -> Figure:
    """A panel for each thing that the data can tell, under a headline."""
    panels = _panels(result, findings)
    names = list(panels)
    layout = [(names[i : i + 2] * 2)[:2] for i in range(0, len(names), 2)]
    if len(names) == len(_TITLES):
        layout = [["usual", "ranking", "why"], ["trends", "path", "path"]]
    width, row = (11, 3.4) if len(layout[0]) == 2 else (14, 3.15)
    figure = new_figure(width, 1.2 + row * len(layout))
    axes: dict[str, Any] = figure.subplot_mosaic(layout)
    lead = f"Volatility of {result.outcome}, {span_text(result)}."
    text = textwrap.fill(
        " ".join([lead, *headline(findings)]), _LETTERS_PER_INCH * width
    )
    figure.suptitle(plain(text), x=0.01, ha="left", fontsize="medium")
    for letter, (name, ax) in zip("abcde", axes.items(), strict=False):
        ax.set_title(f"({letter}) {_TITLES[name]}", loc="left", fontweight="bold")
        ax.tick_params(labelsize="small")
    # "why" is last, as it places its labels by the room that the others leave.
    for name, draw in panels.items():
        draw(ax=axes[name])
        axes[name].set(title="", anchor="N")
        axes[name].spines[["top", "right"]].set_visible(False)
    return figure


def _panels(
    result: StudyResult, findings: Mapping[str, Finding]
) -> dict[str, Callable[..., object]]:
    if isinstance(local := result.local, Unanswered):
        raise InputError(f"This study has no map to draw. {local.reason}")
    if not isinstance(findings["places"], Places):
        raise InputError(
            f"This study has no map to draw. {findings['places'].unknown} Use longer "
            "periods or larger places."
        )
    has_shapes = local.geometry is not None and not local.geometry.is_empty.any()
    has_course = isinstance(findings["trend"], Trend)
    panels: dict[str, Callable[..., object]] = {}
    if has_shapes:
        panels["usual"] = partial(plots.usual_map, local, None)
    if has_course:
        panels["path"] = partial(plots.volatility_path, local)
    panels["ranking"] = partial(plots.place_ranking, local, most=16)
    if has_shapes and has_course:
        panels["trends"] = partial(plots.trend_map, local, None)
    regression, why = result.regression, findings.get("why")
    if (
        isinstance(regression, RegressionResult)
        and isinstance(why, Why)
        and (j := featured(regression, why)) is not None
    ):
        chosen = regression.regressors[j]
        panels["why"] = (
            partial(trait_scatter, regression, chosen.name)
            if chosen.kind == "trait"
            else partial(event_study, regression, chosen.name, None)
        )
    return panels
