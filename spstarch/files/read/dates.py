"""Settle which comes first in dates such as 01/02/2001."""

import re
from collections.abc import Iterable, Sequence

from ...exceptions import require_choice
from ...frames.dates import day_and_month, read_dates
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
    found = {text: match for text in texts if (match := _DATE.fullmatch(str(text)))}
    written = {}
    for digits, year in ((4, "%Y"), (2, "%y")):
        some = {text: match for text, match in found.items() if len(match[4]) == digits}
        dates = read_dates(
            ["/".join(match.group(1, 3, 4)) for match in some.values()],
            day_and_month("/", year, dayfirst=dayfirst),
        )
        if dates.hasnans:
            wrong = list(some)[dates.isna().argmax()]
            raise sheet.error(
                f"{wrong!r} is no date with {option('dayfirst', dayfirst)}. Correct "
                f"it, or give {option('dayfirst', not dayfirst)}."
            )
        if digits == 2 and len(dates) > 1:
            sheet.note(
                f"its two-digit years were read as {dates.year.min()} to "
                f"{dates.year.max()}."
            )
        for (text, match), date in zip(some.items(), dates, strict=True):
            written[text] = f"{date:%Y-%m-%d}{match[5]}"
    if written:
        sheet.note(f"dates were read with the {'day' if dayfirst else 'month'} first.")
    return written
