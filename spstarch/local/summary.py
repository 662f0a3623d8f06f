"""What a map in hindsight and its spells say, in words."""

import numpy as np

from ..core.findings import Clustering
from ..report.answers import (
    answer,
    no_spell_text,
    spell_text,
    usual_text,
    whole_map_text,
)
from ..report.page.content import IN_HINDSIGHT, Content, Highlight
from ..report.summary import RULE, closing, wrap
from ..report.words import (
    span_text,
)
from . import findings
from .result import LocalResult
from .smoother import SOURCES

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
    found = findings.spells(result)
    spells = [
        wrap(spell_text(each), f"{number:>2}. ")
        for number, each in enumerate(found.spells, 1)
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
            spell_text(found),
            np.flatnonzero(each.shape.units).tolist(),
            each.shape.periods.start,
            result.peak(each),
            each.shape.periods.stop,
        )
        for each, found in zip(
            result.spells, findings.spells(result).spells, strict=True
        )
    ]
    return Content(_answers(result), result, IN_HINDSIGHT, spells=spells)


def _answers(result: LocalResult) -> dict[str, str]:
    clustering, spells = findings.clustering(result), findings.spells(result)
    count = (
        f"{len(spells.spells)}{' or more' * (not spells.is_complete)} stood clearly "
        "above the rest of the map. Each p-value allows for the whole search, but a "
        "weak spell's ratio comes out too large."
    )
    return {
        "Where": usual_text(spells),
        "When": whole_map_text(clustering)
        if isinstance(clustering, Clustering)
        else answer(clustering),
        "Spells": count if spells.spells else no_spell_text(spells),
    }


def smoothing_text(result: LocalResult) -> str:
    smoother = result.smoother
    shares = dict(zip(SOURCES, smoother.shares.sum(axis=0), strict=True))
    parts = [f"{share:.0%} {_SOURCES[name]}" for name, share in shares.items()]
    seasons = f". It follows {result.seasons}" * bool(result.seasons)
    return f"{', '.join(parts)}, and {smoother.level:.0%} the place's mean{seasons}"
