"""Find the columns meant after --y and --x, and the rows meant after --where."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..files.read.dates import as_iso
from ..files.read.sheet import Sheet
from ..frames.ids import key, locate
from ..messages import listing, option
from ..panel.periods.label_formats import (
    is_year_average,
    read_calendar,
    without_footnote,
)
from ..panel.periods.timeline import time_order


def expand(
    sheet: Sheet, text: str, argument: str, dayfirst: bool | None = None
) -> list[str]:
    """Find the columns meant by ``name``, ``a,b,c`` or ``first..last``."""
    is_one = ".." not in text and "," not in text
    if (
        is_one
        and dayfirst is not None
        and (date := as_iso([text], dayfirst, sheet).get(text))
    ):
        # By itself, a two-digit year may land in another century than its column.
        alike = [name for name in sheet.cells.columns if str(name)[2:] == date[2:]]
        text = alike[0] if len(alike) == 1 and date[:4] not in text else date
    if (found := sheet.look_for(text)) is not None:
        return [found]
    if "," in text:
        parts = filter(None, text.split(","))
        return [
            name for part in parts for name in expand(sheet, part, argument, dayfirst)
        ]
    first, dots, last = text.partition("..")
    if dots:
        (first,), (last,) = (
            expand(sheet, end, argument, dayfirst) for end in (first, last)
        )
        return _between(sheet, first, last, argument)
    footnoted = [
        name for name in sheet.cells.columns if without_footnote(str(name)) == text
    ]
    return footnoted[:1] or [sheet.find(text, argument)]


def _between(sheet: Sheet, first: str, last: str, argument: str) -> list[str]:
    """The periods from `first` to `last`, wherever their columns stand."""
    columns = list(sheet.cells.columns)
    left, right = sorted((columns.index(first), columns.index(last)))
    # Names such as "Jan 2001" must stand together. Those such as inc2001 may be
    # scattered among pop2001 and the like.
    together = columns[left : right + 1]
    alike = [name for name in columns if _stem(name) == _stem(first)]
    same_stem = set(together) <= set(alike)
    for candidates in (alike, together) if same_stem else (together, alike):
        if last not in candidates:
            continue
        # A range that ends on a year's average ends on the month before it.
        ends = [
            candidates[candidates.index(end) - is_year_average(end)]
            for end in (first, last)
        ]
        names = [name for name in candidates if not is_year_average(name)]
        if (
            not set(ends) <= set(names)
            or (calendar := read_calendar(pd.Index(names))) is None
        ):
            continue
        low, high = sorted(calendar.ticks[list(map(names.index, ends))])
        chosen = pd.Index(names)[(low <= calendar.ticks) & (calendar.ticks <= high)]
        if skipped := [name for name in together if name not in chosen]:
            sheet.note(
                f"the range from {first} to {last} passes over {listing(skipped, 4)}."
            )
        return list(chosen[time_order(chosen)])
    raise sheet.error(
        f"the columns from {first!r} to {last!r} do not read as a run of periods: "
        f"{listing(together)}. List them after {option(argument)} one by one, in time "
        "order."
    )


def _stem(name: str) -> str:
    return re.sub(r"\d+", "#", without_footnote(str(name)))


def rows_where(sheet: Sheet, conditions: Sequence[str], argument: str) -> Array:
    """Which rows meet every condition. Values are compared as ids are."""
    kept = np.ones(len(sheet.cells), bool)
    for condition in conditions:
        if not (found := re.fullmatch(r"(.+?)\s*(!=|==?)\s*(.*)", condition)):
            raise InputError(
                f"{option(argument, condition)} is no condition. Write COLUMN=VALUE or "
                "COLUMN!=VALUE."
            )
        name = sheet.find(found[1], argument)
        codes, values = pd.factorize(sheet.cells[name].to_numpy(object, na_value=""))
        meets = _among(values, found[3], sheet, name)[codes]
        kept &= ~meets if found[2] == "!=" else meets
        if not kept.any():
            raise sheet.error(f"no row is left after {option(argument, condition)}.")
        sheet.note(
            f"kept the rows where {name} {'is not' if found[2] == '!=' else 'is'} "
            f"{found[3]}."
        )
    return kept


def rename_ids(sheet: Sheet, unit: str, pairs: Sequence[str]) -> None:
    """Spell some of a sheet's ids in another way. Each pair is OLD=NEW."""
    if not pairs:
        return
    codes, found = pd.factorize(sheet.cells[unit].astype(object))
    ids = pd.Index(list(map(str, found)), dtype=object)
    renamed = [*ids, None]
    for pair in pairs:
        old, _, new = map(str.strip, pair.partition("="))
        if not (old and new):
            raise InputError(
                f"{option('rename', pair)} is no pair. Write the data's id, then =, "
                "then the map's."
            )
        if (row := locate(pd.Index([old]), ids)[0]) < 0:
            raise sheet.error(
                f"column {unit!r} has no id {old!r}. After {option('rename')}, the "
                "data's id comes first."
            )
        renamed[row] = new
        sheet.note(f"{old} was renamed {new}.")
    sheet.replace_columns({unit: np.array(renamed, object)[codes]})


def _among(values: pd.Index, wanted: str, sheet: Sheet, name: str) -> Array:
    texts, keys = (np.array(list(map(f, values)), object) for f in (str, key))

    def equal_to(text: str) -> Array:
        # County 037 is not state 37, where the column has both.
        alike, same = keys == key(text), texts == text
        if not same.any():
            if len(spellings := set(texts[alike])) > 1:
                raise sheet.error(
                    f"column {name!r} has {listing(sorted(map(repr, spellings)))}. "
                    f"Spell {text!r} as one of these, or list them all."
                )
            return alike
        if others := sorted(set(texts[alike]) - {text, *wanted.split(",")}):
            sheet.warnings.append(
                f"In column {name}, {listing(others)} was taken for another value "
                f"than {text}."
            )
        return same

    if (whole := equal_to(wanted)).any():  # A value may itself hold commas.
        return whole
    meets = np.zeros(len(values), bool)
    for part in wanted.split(","):
        if "*" in part:
            hits = np.array(
                [fnmatchcase(str(v).casefold(), part.casefold()) for v in values]
            )
        else:
            hits = equal_to(part)
        if not hits.any():
            raise sheet.error(
                f"column {name!r} never has {part!r}. It has "
                f"{listing(map(repr, map(str, values)), 15)}."
            )
        meets |= hits
    return meets
