"""A study as a notebook shows it. It sets no colours, so that it suits any theme."""

from collections.abc import Mapping

from ..core.findings import Finding
from ..core.result import Result
from .page.markup import tags
from .study import HEADINGS, event_rows, headline, leads, serious, title_of

_LEFT = ' style="text-align: left; padding-right: 1em"'
_WARNING = ' style="border-left: 4px solid #d55e00; padding-left: 0.6em"'
_MORE = (
    "See .findings for the evidence, .plot() for a figure, and .report() for the maps "
    "and all that was done to the data."
)


def study_html(result: Result, findings: Mapping[str, Finding]) -> str:
    """The headline, each question's short answers, and the warnings that matter."""
    parts = [
        tags("h3", [title_of(result)]),
        tags("p", [" ".join(headline(findings))], ' style="font-size: 1.15em"'),
        tags("p", serious(result.record), _WARNING),
    ]
    for number, (question, names) in enumerate(HEADINGS.items(), 1):
        parts.append(tags("h4", [f"{number}. {question}"]))
        if "spells" in names and (rows := event_rows(findings)):
            head = tags("th", ["What", "When", "Where", "Size"], _LEFT)
            body = "".join(f"<tr>{tags('td', row, _LEFT)}</tr>" for row in rows)
            parts.append(f"<table><tr>{head}</tr>{body}</table>")
        parts.append(tags("p", filter(None, [" ".join(leads(findings, names))])))
    parts.append(tags("small", [_MORE]))
    # These classes keep Jupyter from reading the text between two $ as a formula.
    box = 'class="tex2jax_ignore mathjax_ignore" style="max-width: 50em"'
    return f"<div {box}>{''.join(parts)}</div>"
