"""What a study puts on its page."""

from collections.abc import Mapping

import numpy as np

from ..core.findings import Finding, Forecast, Why
from ..garch.result import GarchResult
from ..local import summary as local_summary
from ..regression import figures as regression_figures
from ..regression.result import RegressionResult
from ..report.page.content import Content
from ..report.page.figures import Map, size_map
from ..report.study import method_section
from ..report.words import period_text
from .result import StudyResult, Unanswered


def content(result: StudyResult, findings: Mapping[str, Finding]) -> Content:
    """The map's page, with the other findings and their pictures."""
    base = Content(result.mapped, "These are a model's fitted values.")
    if not isinstance(result.local, Unanswered):
        base = local_summary.content(result.local)
    pictures, ahead = dict(base.pictures), findings["forecast"]
    if result.forecaster and isinstance(ahead, Forecast) and ahead.outlook:
        pictures["forecast"] = [_outlook_map(result.forecaster, ahead.outlook.period)]
    regression, why = result.regression, findings.get("why")
    if isinstance(regression, RegressionResult) and isinstance(why, Why):
        pictures["why"] = regression_figures.pictures(regression, why)
    sections = method_section(result, findings)
    return base._replace(findings=findings, pictures=pictures, sections=sections)


def _outlook_map(garch: GarchResult, period: object) -> Map:
    ended = garch.ended(1)
    expected = np.where(ended, np.nan, garch.forecast(1)["volatility"])
    title = f"Expected volatility for {period_text(period, garch.measure)}"
    caption = "It is the likely size of the next swing, up or down."
    shown = size_map(title, expected, garch.measure, caption)
    return shown._replace(blank="No recent value" * bool(ended.any()))
