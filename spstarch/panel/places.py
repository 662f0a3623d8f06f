"""Which units are places and not totals, and what to call those that have codes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..frames.columns import has_labels, labels_in
from ..frames.ids import as_index, is_code, is_default, is_total, locate
from ..journal import Journal, Routine
from ..messages import count_units, counted
from .containers import Panel

# As in NAME, STATE_NAME, NAME_LATN, GeoName, nombre, NM_UF and LAD22NM.
_NAME = re.compile(r"name|^nom(e|bre)?(_|$)|^nm_|\dnm$", re.IGNORECASE)
_PLAIN = ("", "geo", "region", "area", "latn", "en", "long", "lsad")
_LONGEST_NAME = 80
# Rounding keeps a published total from being the exact sum of its parts.
_ROUNDING = 1e-3


def without_totals(panel: Panel, journal: Journal) -> Array | None:
    """The positions of the places, if any unit is a total by its name or its values."""
    totals = np.zeros(len(panel.units), bool)
    if panel.units.inferred_type == "string":
        totals[:] = list(map(is_total, panel.units.tolist()))
    sample = panel.y[:, :: len(panel.periods) // 100 + 1]
    y = np.where(np.isfinite(sample), sample, 0)
    row = np.abs(y).sum(axis=1).argmax()
    y = y[:, np.isfinite(sample[row])]
    if min(np.count_nonzero(y.any(axis=1)), np.count_nonzero(y[row])) > 3:
        misses = np.abs(y.sum(axis=0) - 2 * y[row])
        totals[row] |= misses.max() <= _ROUNDING * np.abs(y[row]).mean()
    if not totals.any():
        return None
    journal.warn(
        Routine(
            f"Left out {count_units(panel.units[totals])} as a total of the others, "
            "which is no place.",
            f"left out {counted(len(panel.units[totals]), 'total')}",
        )
    )
    return np.flatnonzero(~totals)


def place_names(
    units: pd.Index, frames: Iterable[Any], journal: Journal
) -> pd.Index | None:
    """A name for each unit, from the first column that has one. It is joined by id."""
    if not all(map(is_code, units[:100])):
        return None
    tables = [
        (frame, ids)
        for frame in frames
        if isinstance(frame, pd.DataFrame) and (ids := _ids(frame, units)) is not None
    ]
    for candidates in (_called_names, _reading_like_names):
        for frame, ids in tables:
            for position in candidates(frame, ids, units):
                names = _one_for_each(units, ids, frame.iloc[:, position])
                if names is None:
                    continue
                column = str(frame.columns[position])
                journal.note(
                    Routine(f"The places' names are from the column {column}.")
                )
                needs_id = names.duplicated(keep=False) | (not _is_own(column, units))
                labels = zip(names, units, needs_id, strict=True)
                return pd.Index(
                    [f"{n} ({unit})" if more else n for n, unit, more in labels]
                )
    return None


def _called_names(frame: pd.DataFrame, _: pd.Index, units: pd.Index) -> list[int]:
    """The positions of the columns that are called names, the likeliest first."""
    labels = list(map(str, frame.columns))
    found = [i for i, c in enumerate(labels) if c != units.name and _NAME.search(c)]
    return sorted(found, key=lambda i: not _is_own(labels[i], units))


def _reading_like_names(frame: pd.DataFrame, ids: pd.Index, _: pd.Index) -> list[int]:
    """Those of the columns that have other words for nearly every unit."""
    rows, shares = np.flatnonzero(~ids.duplicated()), {}
    for position in np.flatnonzero([dtype.kind in "OU" for dtype in frame.dtypes]):
        cells = frame.iloc[rows, position].tolist()
        words = {
            cell
            for cell in cells
            if isinstance(cell, str)
            and len(cell) <= _LONGEST_NAME
            and not (is_code(cell) or "://" in cell)
        }
        shares[int(position)] = len(words) / len(cells)
    return sorted((i for i in shares if shares[i] > 0.9), key=lambda i: -shares[i])


def _is_own(column: str, units: pd.Index) -> bool:
    """Whether a column surely names the units, and not their capitals, for one."""
    rest = _NAME.sub("", column).lower().strip("_ ")
    words = re.findall(r"[a-z]{3,}", str(units.name).lower())
    return rest in _PLAIN or any(word[:3] in rest for word in words)


def _ids(frame: pd.DataFrame, units: pd.Index) -> pd.Index | None:
    if has_labels(frame, units.name):
        return as_index(labels_in(frame, units.name, "unit"))
    is_counted = is_default(frame.index) and is_default(units)
    return units if is_counted and len(frame) == len(units) else None


def _one_for_each(units: pd.Index, ids: pd.Index, names: pd.Series) -> pd.Index | None:
    if pd.api.types.infer_dtype(names.astype(object), skipna=True) != "string":
        return None
    pairs = (
        pd.DataFrame({"id": ids, "name": np.asarray(names)}).dropna().drop_duplicates()
    )
    if pairs.empty or not pairs["id"].is_unique:
        return None
    rows = locate(units, as_index(pairs["id"]))
    found = pairs["name"].iloc[rows].astype(str).str.strip()
    # Names that most units share are those of something larger, such as their state.
    if (rows < 0).any() or 2 * found.nunique() <= len(units):
        return None
    return pd.Index(found)
