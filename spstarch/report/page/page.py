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

from ...core.findings import those_that_apply
from ...core.result import Result
from ...exceptions import InputError
from ...files.write.staging import require_free, staged
from ...journal import Record
from ...messages import counted
from ..study import serious
from ..words import span_text
from . import explorer, markup
from .content import Content
from .data import course_data, map_data
from .outlines import outlines
from .questions import opening, questions

_SCRIPTS = ("drawing", "maps", "charts", "explorer", "saving", "page")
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
    script = '"use strict";\n' + "".join(
        assets.joinpath(f"{name}.js").read_text("utf-8") for name in _SCRIPTS
    )
    mapped = content.mapped
    drawn = outlines(mapped.geometry, mapped.places)
    data, slider_map, one_place = map_data(drawn, mapped.places), "", ""
    if content.has_course:
        shown = max(_MOST_CELLS // len(mapped.units), 2)
        forecast, about_forecast = explorer.forecast_of(result.forecaster, horizon, x)
        data["course"] = course_data(content, forecast, shown)
        slider_map = explorer.slider_map(_about_map(content, shown))
        one_place = explorer.one_place(about_forecast)
    warnings = _in_view(result.record)
    if content.findings:
        body = opening(content, warnings) + questions(content, slider_map)
    else:
        body = content.answers + warnings + markup.section("Where and when", slider_map)
    texts = {
        "title": f"Volatility of {result.outcome}",
        "subtitle": (
            f"{len(mapped.units):,} places, {span_text(result)}. Weights: "
            f"{result.name_w}. Made by {result.options.estimator} of spstarch "
            f"{__version__}. {drawn.remark}"
        ),
        "summary": summary,
    }
    return Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        {name: escape(markup.isolated(text)) for name, text in texts.items()},
        call=escape(call),  # It is copied, so it gets no invisible marks.
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        body=body + one_place + content.sections,
        warnings=markup.warnings(result.record.warnings),
        notes=markup.tags("li", result.record.notes or ["Nothing."]),
        # No text can then close the script element or open a comment in it.
        data=json.dumps(data).replace("<", "\\u003c"),
    )


def _about_map(content: Content, shown: int) -> str:
    mapped = content.mapped
    remarks = {
        content.about_map: True,
        "The chosen place is outlined in blue.": True,
        "The chosen spell or calm is outlined in black.": content.spells,
        "Striped places have no data in that period.": mapped.gaps.any(),
        f"To keep the page small, it has the last {shown} periods.": shown
        < len(mapped.periods),
    }
    return " ".join(those_that_apply(remarks))


def _in_view(record: Record) -> str:
    """The warnings that could change an answer, and a link to the rest."""
    shown = serious(record)
    rest = len(record.warnings) - len(shown) + len(record.notes)
    link = f'<a href="#warnings">{counted(rest, "note")} on the data</a>'
    return markup.warnings(shown) + f'<p class="soft on-screen">{link}</p>' * bool(rest)
