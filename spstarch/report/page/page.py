"""Fill the page's template from a result."""

import hashlib
import json
import os
from base64 import b64encode
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

from ...core.result import ModelResult, Result
from ...exceptions import EstimationError, InputError
from ...files.write.staging import require_free, staged
from ...journal import Journal
from ..words import capitalised, span_text
from . import markup
from .content import Content
from .data import script_data
from .outlines import outlines

_MARK = b'<meta name="generator" content="spstarch">'
_MOST_CELLS = 600_000


def checked_page(path: str | os.PathLike[str]) -> Path:
    file = Path(os.path.expanduser(path))
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so end {file.name!r} with .html.")
    return file


def free_page(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """The file to write, if it is new, an earlier report, or may be replaced."""
    file = checked_page(path)
    is_ours = file.is_file() and _MARK in file.read_bytes()[:200]
    require_free([file], [], overwrite=overwrite or is_ours)
    return file


def write_page(text: str, file: Path) -> Path:
    with staged([file]) as folder:
        (folder / file.name).write_bytes(text.encode("utf-8", "replace"))
    return file


def page(
    result: Result, content: Content, summary: str, call: str, horizon: int, x: Any
) -> str:
    """The whole page as HTML, with a forecast if the result can make one."""
    from ... import __version__

    assets = resources.files(__package__)
    script = assets.joinpath("page.js").read_text("utf-8")
    forecast, about_forecast = _forecast(result.forecaster, horizon, x)
    n, t = content.mapped.y.shape
    shown = max(_MOST_CELLS // n, 2)
    drawn = outlines(content.mapped.geometry, content.mapped.places)
    remarks = {
        content.about_map: True,
        "Striped places have no data in that period.": content.mapped.gaps.any(),
        drawn.remark: bool(drawn.remark),
        f"To keep the page small, it has the last {shown} periods.": shown < t,
    }
    texts = {
        "title": f"Volatility of {result.outcome}",
        "subtitle": (
            f"{n:,} places, {span_text(result)}. Weights: {result.name_w}. Made by "
            f"{result.options.estimator} of spstarch {__version__}."
        ),
        "about_map": " ".join(text for text, applies in remarks.items() if applies),
        "summary": summary,
    }
    data = script_data(content, drawn, forecast, shown)
    return Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        {name: escape(markup.isolated(text)) for name, text in texts.items()},
        call=escape(call),  # It is copied, so it gets no invisible marks.
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        findings="".join(
            markup.tags("dt", [question]) + markup.tags("dd", [capitalised(answer)])
            for question, answer in content.findings.items()
        ),
        about_warnings=_about_warnings(len(result.record.warnings)),
        warnings=markup.warnings(result.record.warnings),
        sections=markup.section("Forecast", about_forecast) + content.sections,
        notes=markup.tags("li", result.record.notes or ["Nothing."]),
        # No text can then close the script element or open a comment in it.
        data=json.dumps(data).replace("<", "\\u003c"),
    )


def _about_warnings(count: int) -> str:
    link = f'<a href="#warnings">{count} warning{"s" * (count > 1)}</a>'
    return (
        f'<p class="warning">Before you use these, read the {link} below.</p>'
        * bool(count)
    )


def _forecast(
    result: ModelResult | None, horizon: int, x: Any
) -> tuple[pd.DataFrame | None, str]:
    """The forecast, if there can be one, and its section's HTML."""
    if result is None:
        return None, ""
    if x is None and result.swings.panel.name_x:
        text = (
            "A forecast needs the regressors' future values, which report takes as x=."
        )
        return None, markup.tags("p", [text])
    journal = Journal()
    try:
        forecast = result.forecast(horizon, x, journal=journal)
    except EstimationError as error:
        return None, markup.warnings([str(error)])
    table = markup.table(("Period", "Volatility", "90% from", "to"), [], "forecast")
    lead = '<p>For <b id="forecast-unit"></b>:</p>'
    if horizon > 1 and result.swings.lags.size:
        text = (
            "After the first period, the volatility also holds the doubt about the "
            "expected change, so it can rise while the swings keep their size."
        )
        table += markup.tags("p", [text])
    return forecast, lead + table + markup.warnings(journal.warnings)
