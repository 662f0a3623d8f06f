"""A map, a chart or a table as an HTML figure, with its buttons for saving."""

import json
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...files.write.formats import defuse
from .figures import Axis, Cell, Chart, Layer, Map, Picture, Table
from .markup import isolated, tags

SAVE_SVG = '<button type="button">Save as SVG</button>'


def picture(shown: Picture) -> str:
    if isinstance(shown, Table):
        body, buttons = _table(shown), ""
    else:
        body, buttons = _drawing(shown), SAVE_SVG
    if not isinstance(shown, Map) and shown.numbers is not None:
        csv = escape(_csv(shown.numbers))
        buttons += f'<button type="button" data-csv="{csv}">Save as CSV</button>'
    return figure(tags("figcaption", [shown.title]) + body, shown.caption, buttons)


def figure(body: str, caption: str, buttons: str) -> str:
    below = tags("p", [caption], ' class="caption"')
    return f'<figure>{body}{below}<div class="save">{buttons}</div></figure>'


def _drawing(shown: Map | Chart) -> str:
    fields = escape(json.dumps(_plain(shown), separators=(",", ":")))
    svg = f'<svg role="img" aria-label="{escape(shown.title)}" data-figure="{fields}">'
    return f"{svg}</svg>" + "<output></output>" * isinstance(shown, Map)


def _plain(value: Any) -> Any:
    """A description as JSON can hold it, with no more digits than a figure needs."""
    match value:
        case str():
            return isolated(value)
        case bool() | np.bool_():
            return bool(value)
        case Map() | Chart() | Axis() | Layer():
            names = type(value).__match_args__
            fields = zip(names, value, strict=True)
            return {name: _plain(each) for name, each in fields if name != "numbers"}
        case int() | float() | np.number():
            return float(f"{value:.6g}") if np.isfinite(value) else None
    return [_plain(each) for each in value]


def _table(table: Table) -> str:
    rows = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in table.rows)
    head = f"<thead><tr>{tags('th', table.headings)}</tr></thead>"
    body = f'<tbody id="{table.name}">{rows}</tbody>'
    return f'<div class="scroll"><table>{head}{body}</table></div>'


def _cell(cell: str | Cell) -> str:
    text, note, is_button = Cell(cell) if isinstance(cell, str) else cell
    shown = tags("button" if is_button else "span", [text])
    return f"<td>{shown}{tags('small', filter(None, [note]))}</td>"


def _csv(numbers: pd.DataFrame) -> str:
    safe = numbers.copy()
    for name in numbers.select_dtypes(exclude="number"):
        safe[name] = numbers[name].map(defuse)
    return str(safe.to_csv(index=False, float_format="%.6g", lineterminator="\n"))
