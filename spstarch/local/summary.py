"""What a map in hindsight and its spells say, in words."""

import numpy as np

from ..core.findings import Spells
from ..report.answers import words
from ..report.answers.events import spell_text
from ..report.page.content import IN_HINDSIGHT, Content, Highlight
from ..report.summary import RULE, closing, wrap
from ..report.words import (
    span_text,
)
from . import findings
from .figures import pictures
from .result import LocalResult
from .smoother import SOURCES

_LABELS = {
    "Where": "places",
    "Trend": "trend",
    "When": "clustering",
    "Shared": "shared",
    "Shocks": "shocks",
    "Spells": "spells",
}
_SOURCES = {
    "own": "the place's own nearby periods",
    "neighbours": "its neighbours",
    "region": "its wider region",
    "map": "the whole map",
}


def text(result: LocalResult) -> str:
    """The whole summary."""
    n, t = result.y.shape
    method = {
        "Outcome": result.modelled,
        "Units and periods": f"{n:,} by {t:,}, from {span_text(result)}",
        "Weights matrix": result.name_w,
        "The map draws on": smoothing_text(result),
    }
    spells = [
        wrap(spell_text(findings.spell_finding(result, each)), f"{number:>2}. ")
        for number, each in enumerate(result.episodes, 1)
    ]
    lines = [
        f"SUMMARY OF OUTPUT: {result.options.title}",
        RULE,
        *(wrap(value, f"{label:<20}: ") for label, value in method.items()),
        RULE,
        *(wrap(value, f"{label}: ") for label, value in _answers(result).items()),
        *spells,
        RULE,
        *(wrap(each, "Warning: ") for each in result.record.warnings),
        *closing(result.record),
    ]
    return "\n".join(lines)


def content(result: LocalResult) -> Content:
    """What goes on the report's page."""
    spells = [
        Highlight(
            np.flatnonzero(each.shape.units).tolist(),
            each.shape.periods.start,
            result.peak(each),
            each.shape.periods.stop,
            each.effect.value < 1,
        )
        for each in result.episodes
    ]
    found, has_course = findings.findings(result), not result.swings.is_faint
    shown = pictures(result, found)
    return Content(result, IN_HINDSIGHT, found, shown, spells, has_course=has_course)


def _answers(result: LocalResult) -> dict[str, str]:
    found = findings.findings(result)
    said = {label: str(words(name, found[name])) for label, name in _LABELS.items()}
    if isinstance(spells := found["spells"], Spells) and spells.spells:
        said["Spells"] = (
            f"{len(spells.spells)}{' or more' * (not spells.is_complete)} stood "
            "clearly above or below the rest of the map. Each p-value allows for the "
            "whole search, but a weak spell's ratio comes out too large."
        )
    return said


def smoothing_text(result: LocalResult) -> str:
    smoother = result.smoother
    shares = dict(zip(SOURCES, smoother.shares.sum(axis=0), strict=True))
    parts = [f"{share:.0%} {_SOURCES[name]}" for name, share in shares.items()]
    seasons = f". It follows {result.seasons}" * bool(result.seasons)
    return f"{', '.join(parts)}, and {smoother.level:.0%} the place's mean{seasons}"
