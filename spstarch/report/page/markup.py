"""Pieces of HTML. All text is escaped on its way in."""

import re
from collections.abc import Iterable, Sequence
from html import escape

_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(rf"[{_LETTERS}](?:[{_LETTERS}\d '.\-\u200c]*[{_LETTERS}])?")


def isolated(text: str) -> str:
    """Keep names in Arabic or Hebrew from pulling the next number to their far side."""
    return _RIGHT_TO_LEFT.sub("\u2068\\g<0>\u2069", text)


def tags(tag: str, texts: Iterable[str], attributes: str = "") -> str:
    return "".join(
        f"<{tag}{attributes}>{escape(isolated(text))}</{tag}>" for text in texts
    )


def warnings(texts: Iterable[str]) -> str:
    return tags("p", texts, ' class="warning"')


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], name: str) -> str:
    body = "".join(f"<tr>{tags('td', row)}</tr>" for row in rows)
    head = f"<thead><tr>{tags('th', headings)}</tr></thead>"
    body = f'<tbody id="{name}">{body}</tbody>'
    return f'<div class="scroll"><table>{head}{body}</table></div>'


def section(heading: str, body: str) -> str:
    return f"<section>{tags('h2', [heading])}{body}</section>" if body else ""
