"""Find the columns and index levels that the user names."""

import difflib
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..messages import listing, option
from .coerce import PANDAS, is_a
from .dates import MONTH
from .ids import find, is_default, match, require_distinct

_PART_OF_A_DATE = re.compile(rf"(?i)\d+|(?<![a-z])({MONTH})[a-z]*")
_TIME_WORDS = {"time", "t", "period", "date", "year", "quarter", "month", "week", "day"}


def as_names(value: Any) -> list[Any] | None:
    """A column name or a flat sequence of them as a list. None for anything else."""
    if isinstance(value, PANDAS) or value is None:
        return None
    if isinstance(value, np.ndarray):
        return value.tolist() if value.ndim == 1 and value.dtype.kind in "OU" else None
    if isinstance(value, list | tuple | range | pd.Index):
        return list(value) if all(isinstance(v, Hashable) for v in value) else None
    return [value] if isinstance(value, Hashable) else None


def position(frame: pd.DataFrame, name: Any, role: str) -> int:
    """Where a column is. The number 1929 also finds "1929", and the reverse."""
    labels = frame.columns
    try:
        where = labels.get_loc(name)
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        where = np.array([str(label) == str(name) for label in labels], dtype=bool)
    found = np.atleast_1d(np.arange(len(labels))[where])
    if len(found) == 1:
        return int(found[0])
    if len(found) > 1:
        raise InputError(
            f"{len(found)} columns are named {name!r}. Rename or drop some."
        )
    known = {str(label).casefold(): label for label in labels}
    close = difflib.get_close_matches(str(name).casefold(), known, n=1)
    hint = f" Did you mean {known[close[0]]!r}?" if close else ""
    raise InputError(
        f"{role} names {name!r}, which is not a column.{hint} The columns are "
        f"{listing(map(repr, labels), 12)}."
    )


def select(frame: pd.DataFrame, names: list[Any], role: str) -> pd.DataFrame:
    """The named columns, in that order."""
    as_text = pd.Index(list(map(str, frame.columns)), dtype=object)
    found = (
        as_text.get_indexer(list(map(str, names)))
        if as_text.is_unique
        else [-1] * len(names)
    )
    return frame.iloc[
        :,
        [
            i if i >= 0 else position(frame, name, role)
            for i, name in zip(found, names, strict=True)
        ],
    ]


def has_labels(frame: pd.DataFrame, name: Any) -> bool:
    """Whether a column or an index level has this name."""
    usable = name is not None and isinstance(name, Hashable)
    return usable and name in (*frame.columns, *frame.index.names)


def labels_in(frame: pd.DataFrame, name: Any, role: str) -> Any:
    """The column or index level of this name."""
    if not isinstance(name, Hashable):
        raise InputError(f"{role} takes the name of one column.")
    if name in frame.index.names and name not in frame.columns:
        return frame.index.get_level_values(frame.index.names.index(name))
    return frame.iloc[:, position(frame, name, role)]


def follow_rows(values: Any, index: pd.Index, role: str) -> Any:
    """Put a Series or frame in the row order of `index`. Arrays pass through."""
    if not isinstance(values, PANDAS) or values.index.equals(index):
        return values
    wanted, offered = index.to_flat_index(), values.index.to_flat_index()
    remedy = f"Give {role} the same index as the data, or pass it as an array."
    if is_default(offered) and find(wanted, offered) is None:
        return values  # It has no labels, so only position can be meant.
    if values.index.nlevels != index.nlevels:
        raise InputError(f"The index of {role} is not like that of the data. {remedy}")
    require_distinct(wanted, "the data", remedy)
    require_distinct(offered, role, remedy)
    return values.iloc[match(wanted, offered, f"the index of {role}")]


def is_time(labels: pd.Index) -> bool:
    """Whether labels are dates, or have the name of a period."""
    dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex) or is_a(
        labels, "xarray", "CFTimeIndex"
    )
    return dated or str(labels.name).lower() in _TIME_WORDS


def is_longitude(name: object) -> bool:
    """As in lon, Site Longitude and INTPTLON, but not a model grid's rlon or nlon."""
    return bool(re.search(r"(?i)(?<!^[anr])lon|lng", str(name)))


def is_latitude(name: object) -> bool:
    """As in lat and INTPTLAT, but not in population."""
    return bool(re.search(r"(?i)lat(?!e|i[ov])", str(name)))


def refuse_strays(periods: pd.Index) -> None:
    """Refuse an id or other column that was left among numbered ones."""
    if periods.empty:
        return
    styles = pd.Series([_PART_OF_A_DATE.sub("0", str(label)) for label in periods])
    strays = periods[styles != styles.mode()[0]]
    if 0 < 2 * len(strays) < len(periods):
        raise InputError(
            f"Among the period columns of y are {listing(map(repr, strays))}, which do "
            "not look like the others. Leave them out, name the id column with "
            f"{option('unit')}, or label all periods in one style."
        )
