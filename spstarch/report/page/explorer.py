"""The map with a slider, and one place's series with its forecast."""

from typing import Any

import pandas as pd

from ...core.result import ModelResult
from ...exceptions import EstimationError
from ...journal import Journal
from ...panel.periods.timeline import period_labels
from . import markup
from .figures import Table
from .pictures import SAVE_SVG, figure, picture

_MAP = """<figure><figcaption id="map-title"></figcaption>
<div class="controls"><label for="slider">Period</label>
<input id="slider" type="range" min="0"><output id="period"></output></div>
<div id="modes" class="controls">
<label><input type="radio" name="mode" value="fixed" checked> Volatility</label>
<label><input type="radio" name="mode" value="ranked"> Ranked within the period</label>
<label><input type="radio" name="mode" value="relative"> Relative to the usual</label>
</div>
<svg id="map" role="img" aria-label="The volatility of each place"></svg>
<output id="value"></output>
<p class="caption"><span id="about-relative">The relative form divides by the place's
usual level and by the whole map's at that time, so 1 is ordinary.</span> {about}</p>
<div class="save">{save}</div></figure>"""
_CHOICE = """<p><label for="unit" class="on-screen">Choose here, or on any map:</label>
<select id="unit"></select></p>"""
_SERIES = """<figcaption id="series-title"></figcaption>
<svg id="series" role="img" aria-label="The series of one place"></svg>"""


def slider_map(about: str) -> str:
    return _MAP.format(about=markup.tags("span", [about]), save=SAVE_SVG)


def one_place(about_forecast: str) -> str:
    series = figure(_SERIES, "A swing is the outcome less any mean.", SAVE_SVG)
    body = markup.beside(_CHOICE + about_forecast, series)
    return markup.section("One place through time", body)


def forecast_of(
    result: ModelResult | None, horizon: int, x: Any
) -> tuple[pd.DataFrame | None, str]:
    """The forecast, if there can be one, and the HTML that shows it."""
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
    caption = "The CSV has every place."
    if horizon > 1 and result.swings.lags.size:
        caption += (
            " After the first period, the volatility also holds the doubt about the "
            "expected change, so it can rise while the swings keep their size."
        )
    numbers = forecast.reset_index()[["unit", "volatility", "lower", "upper"]]
    numbers.insert(
        1,
        "period",
        period_labels(forecast["period"].iloc[:horizon]) * len(result.units),
    )
    headings = ("Period", "Volatility", "90% from", "to")
    table = Table("forecast", "Forecast", headings, [], numbers, caption)
    return forecast, picture(table) + markup.warnings(journal.warnings)
