"""Settle which comes first in dates such as 01/02/2001."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from ...exceptions import require_choice
from ...messages import option
from .sheet import Sheet

_DATE = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)((?:[ T].*)?)")


def write_as_iso(sheet: Sheet, columns: Sequence[str], dayfirst: bool | None) -> None:
    """Rewrite the dates in these columns, and among all the names, as 2001-02-01."""
    require_choice("dayfirst", dayfirst, (True, False, None))
    if dayfirst is None:
        return
    for name in columns:
        cells = sheet.cells[name]
        if len(given := cells.dropna()) and _DATE.fullmatch(str(given.iloc[0])):
            dates = as_iso(given.unique(), dayfirst, sheet)
            sheet.cells[name] = cells.astype(object).map(lambda t, d=dates: d.get(t, t))
    sheet.cells = sheet.cells.rename(
        columns=as_iso(sheet.cells.columns, dayfirst, sheet)
    )


def as_iso(texts: Iterable[object], dayfirst: bool, sheet: Sheet) -> dict[object, str]:
    dates = {}
    for text in texts:
        if found := _DATE.fullmatch(str(text)):
            day, month = found.group(1, 3) if dayfirst else found.group(3, 1)
            style = "%d %m %Y" if len(found[4]) == 4 else "%d %m %y"
            date = pd.to_datetime(
                f"{day} {month} {found[4]}", format=style, errors="coerce"
            )
            if pd.isna(date):
                raise sheet.error(
                    f"{text!r} is no date with {option('dayfirst', dayfirst)}."
                )
            dates[text] = f"{date:%Y-%m-%d}{found[5]}"
    if dates:
        sheet.note(f"dates were read with the {'day' if dayfirst else 'month'} first.")
    return dates
