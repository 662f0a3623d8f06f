"""Pieces of HTML. All text is escaped on its way in."""

import re
from collections.abc import Iterable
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


def section(heading: str, body: str) -> str:
    return f"<section>{tags('h2', [heading])}{body}</section>" if body else ""


def beside(words: str, pictures: str) -> str:
    """Two columns on a wide screen, if there is something for each."""
    if not (words and pictures):
        return words + pictures
    return f'<div class="beside"><div>{words}</div><div>{pictures}</div></div>'
