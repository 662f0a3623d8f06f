"""Figures, places and times as a geographer would say them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.findings import Finding, Measure
from ..core.result import Result
from ..panel.periods.seasons import Step
from ..panel.periods.timeline import period_labels

SWINGS = "A swing is a departure from what a place's mean and recent past predict."

_MEANS = {
    "unit": "each unit's mean",
    "twoway": "unit and period means",
    "seasonal": "each unit's seasons",
    "spatial": "a spatial model of the mean",
}


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def rounded(value: float, digits: int = 2) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.12g}" if value == 0 or 1e-4 <= abs(value) < 1e12 else f"{value:g}"


def size_text(value: float, measure: Measure) -> str:
    """A size of y in the data's units, which for log changes are percent."""
    return f"{rounded(100 * value)}%" if measure.returns == "log" else rounded(value)


def swing_text(value: float, measure: Measure) -> str:
    """The same for a volatility, such as "2.1% a year" for changes."""
    each = f" {'an' if measure.period == 'hour' else 'a'} {measure.period}"
    return size_text(value, measure) + each * bool(measure.returns)


def duration_text(count: float, measure: Measure) -> str:
    """A number of periods, such as "3.5 years"."""
    text = rounded(count) if count % 1 else f"{count:,.0f}"
    return f"{text} {measure.period}{'s' * (text != '1')}"


def places_text(units: Sequence[object], most: int = 6) -> str:
    """Some places, as in "a, b and c". Numbers are said to be units."""
    names = [str(unit) for unit in units[:most]]
    lead = f"unit{'s' * (len(units) > 1)} " * all(name.isdigit() for name in names)
    if len(units) > most:
        names[-1] = f"{len(units) - most + 1:,} more"
    *others, last = names
    if len(names) > 2 and any("," in name or " and " in name for name in names):
        return f"{'; '.join(others)}; and {last}"
    return lead + (f"{', '.join(others)} and {last}" if others else last)


def span_text(result: Result | Finding, periods: slice = slice(None)) -> str:
    """The first and the last of some periods, as in "1990 to 2004"."""
    chosen = result.periods[periods]
    return f"{period_text(chosen[0], result.measure)} to {_label(chosen[-1])}"


def period_text(period: object, measure: Measure) -> str:
    """A period's label. A bare count is said to be one."""
    label = _label(period)
    is_count = label.isdigit() and measure.period == "period"
    return f"{'period ' * is_count}{label}"


def when_text(period: object, measure: Measure) -> str:
    """A period with its preposition, as in "In 1990" or "On 2023-06-29"."""
    return (
        f"{'On' if measure.period in ('day', 'hour') else 'In'} "
        f"{period_text(period, measure)}"
    )


def sentence(text: str) -> str:
    return f"{capitalised(text)}."


def capitalised(text: str) -> str:
    """With a capital first letter, unless the first word is a code such as c002."""
    is_word = re.match(r"[^\W\d_]+(?!\w)", text)
    return text[0].upper() + text[1:] if is_word else text


def _label(period: object) -> str:
    is_count = isinstance(period, int | np.integer)
    return str(period) if is_count else period_labels(pd.Index([period]))[0]


def mean_removed(result: Result) -> list[str]:
    """What the mean filter took from y, if there was one."""
    mean, swings = result.options.mean, result.swings
    if swings.market is not None:
        return [
            _MEANS["unit" if swings.cycle == 1 else "seasonal"] + " and sampling noise"
        ]
    if mean != "auto":
        return [_MEANS[mean]] if mean else []
    count = swings.lags.size
    lags = f" and {count} own lag{'s' * (count > 1)}" * bool(count)
    if isinstance(swings.cycle, Step):
        return [f"each unit's mean, with a step{lags}"]
    return [_MEANS["unit" if swings.cycle == 1 else "seasonal"] + lags]
