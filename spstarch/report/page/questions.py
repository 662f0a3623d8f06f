"""The headline and the questions, with each finding beside its pictures."""

from collections.abc import Sequence

from ...core.findings import Finding, Shocks, Spells
from ..answers import words
from ..study import HEADINGS, headline, leads
from . import markup
from .content import Content
from .events import shock_table, spell_table
from .pictures import picture


def opening(content: Content, warnings: str) -> str:
    """The first screen."""
    sentences = markup.tags("p", headline(content.findings))
    return markup.beside(
        f'<div id="headline">{sentences}</div>{warnings}',
        "".join(map(picture, content.pictures.get("headline", ()))),
    )


def questions(content: Content, slider_map: str) -> str:
    """A section for each question that was asked. The slider goes with the spells."""
    asked = {
        question: found
        for question, names in HEADINGS.items()
        if (found := [name for name in names if name in content.findings])
    }
    return "".join(
        markup.section(f"{number}. {question}", _answers(content, names, slider_map))
        for number, (question, names) in enumerate(asked.items(), 1)
    )


def _answers(content: Content, names: Sequence[str], slider_map: str) -> str:
    """A finding with no picture of its own stays beside the one before it.

    Several pictures go abreast, below their finding.
    """
    unknown = [name for name in names if type(content.findings[name]) is Finding]
    rows: list[tuple[str, list[str]]] = []
    for name in names:
        text, shown = _answer(name, content)
        shown += [slider_map] * (name == "spells" and bool(slider_map))
        if name in unknown:
            reasons = leads(content.findings, unknown) * (name == unknown[0])
            text = markup.tags("p", reasons, ' class="lead"')
        if rows and not shown and len(rows[-1][1]) < 2:
            rows[-1] = (rows[-1][0] + text, rows[-1][1])
        else:
            rows.append((text, shown))
    return "".join(
        markup.beside(text, "".join(shown))
        if len(shown) < 2
        else f'{text}<div class="abreast">{"".join(shown)}</div>'
        for text, shown in rows
    )


def _answer(name: str, content: Content) -> tuple[str, list[str]]:
    """A finding's words and its pictures. A table takes the place of the details."""
    found = content.findings[name]
    lead, detail, _ = words(name, found)
    text = markup.tags("p", [lead], ' class="lead"')
    if isinstance(found, Spells) and found.spells:
        return picture(spell_table(found)), []
    if isinstance(found, Shocks) and found.effect.is_evident:
        return text, [picture(shock_table(found))]
    text += markup.tags("p", filter(None, [detail]), ' class="detail"')
    return text, list(map(picture, content.pictures.get(name, ())))
