"""Traits: the parts of x that have one value for each unit, and none for periods."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...frames.coerce import PANDAS, numbers, shapes_of
from ...frames.columns import as_names, has_labels, position
from ...journal import Journal
from ..containers import Panel, Table
from ..periods.label_formats import read_calendar
from .categories import with_dummies
from .foreign import Arguments
from .regimes import column_of_shapes, read_regimes


class Traits:
    """Takes the traits out of x, and puts them back once the rest has been read.

    Parameters
    ----------
    given : Arguments
    w : object
        As the user gave it. If it is a frame, its columns may be traits.
    table : Table
        y as it is read without x.

    Attributes
    ----------
    rest : object
        What is left of x, in a form that `read_table` takes.
    """

    def __init__(self, given: Arguments, w: Any, table: Table) -> None:
        self.given, self.w, self.shape = given, w, table.panel.y.shape
        self.frame = given.y if given.data is None else given.data
        self.is_long = table.layout == "long"
        self.parts = self._parts_of(given.x)
        self.found = {
            i: part for i, part in enumerate(self.parts) if self._is_trait(part)
        }
        rest = [part for i, part in enumerate(self.parts) if i not in self.found]
        self.rest = (rest or None) if self.found else given.x
        self.in_shapes: dict[int, pd.Series] = {}
        # For each regressor of the panel, the position of the part that it came from.
        self.origins: list[int] = []

    def before_join(self, table: Table, size: int | None, journal: Journal) -> Table:
        """The table with the traits that its ids find. `size` is that of the shapes."""
        if not self.found:
            return table
        panel = table.panel
        for i, part in enumerate(self.parts):
            if i not in self.found:
                self.origins += [i] * self._width(part, panel)
        for i, part in self.found.items():
            name = column_of_shapes(part, self.given, self.w)
            if name is not None and size == len(self.w):
                self.in_shapes[i] = self.w[name]
                continue
            if self._follows_shapes(part) and size == len(self.w):
                self.in_shapes[i] = part.rename(part.name or f"var_{i + 1}")
                continue
            if isinstance(part, Hashable) and name is None:
                part = self.frame.iloc[:, position(self.frame, part, "x")]
            label = name or getattr(part, "name", None) or f"var_{i + 1}"
            values = read_regimes(name or part, self.given, self.w, table, "x")
            panel = self._added(panel, i, label, values, part, journal)
        return replace(table, panel=panel)

    def after_join(self, panel: Panel, rows: Array | None, journal: Journal) -> Panel:
        """The panel with all its regressors in order, given each unit's shape."""
        if not self.found:
            return panel
        for i, column in self.in_shapes.items():
            values = column.to_numpy() if rows is None else column.to_numpy()[rows]
            panel = self._added(panel, i, column.name, values, column, journal)
        order = np.argsort(self.origins, kind="stable")
        names = [panel.name_x[j] for j in order]
        numbered = (re.sub(r"^var_\d+$", f"var_{j}", s) for j, s in enumerate(names, 1))
        return replace(panel, x=panel.x[order], name_x=tuple(numbered))

    def _added(
        self,
        panel: Panel,
        i: int,
        name: Any,
        values: Array,
        like: Any,
        journal: Journal,
    ) -> Panel:
        column = pd.Series(values, name=str(name)).infer_objects()
        if isinstance(getattr(like, "dtype", None), pd.CategoricalDtype):
            column = column.astype(like.dtype)
        columns, levels = with_dummies(column.to_frame(), None, journal)
        x = numbers(columns, "x").T[:, :, None].repeat(len(panel.periods), axis=2)
        self.origins += [i] * len(x)
        return replace(
            panel,
            x=np.concatenate([panel.x, x]),
            name_x=(*panel.name_x, *columns),
            levels=panel.levels | levels,
        )

    def _parts_of(self, x: Any) -> list[Any]:
        """Split x into names, lists of the periods' names, columns and grids."""
        if isinstance(self.frame, pd.DataFrame) and (names := as_names(x)) is not None:
            return names if self.is_long else _runs(names, self.shape[1])
        if not isinstance(x, list | tuple):
            return self._columns_of(x)
        if len(x) == self.shape[0] and not any(isinstance(p, PANDAS) for p in x):
            if all(np.ndim(part) == 0 for part in x):
                return [np.array(x)]
            if all(np.ndim(part) == 1 for part in x):
                return [x]  # These are the rows of one grid.
        return [column for part in x for column in self._columns_of(part)]

    def _columns_of(self, part: Any) -> list[Any]:
        """The columns of a table that has a row for each unit. Else the part whole."""
        if isinstance(part, list) and len(part) == 1 and isinstance(part[0], str):
            return part
        if getattr(part, "ndim", 0) != 2 or shapes_of(part) is not None:
            return [part]
        is_grid = not self.is_long and part.shape[1] % self.shape[1] == 0
        if is_grid or not self._has_row_for_each_unit(part):
            return [part]
        if isinstance(part, pd.DataFrame):
            return [column for _, column in part.items()]
        return list(part.T)

    def _is_trait(self, part: Any) -> bool:
        if isinstance(part, pd.Series | np.ndarray):
            return part.ndim == 1 and self._has_row_for_each_unit(part)
        if not isinstance(part, Hashable) or isinstance(part, tuple | range):
            return False
        if isinstance(self.frame, pd.DataFrame) and has_labels(self.frame, part):
            return not self.is_long
        return column_of_shapes(part, self.given, self.w) is not None

    def _follows_shapes(self, part: Any) -> bool:
        """Whether a Series has the shapes' rows, as the log of a column of them has."""
        are_labelled = isinstance(part, pd.Series) and isinstance(self.w, pd.DataFrame)
        return self.is_long and are_labelled and part.index.identical(self.w.index)

    def _has_row_for_each_unit(self, part: Any) -> bool:
        if not isinstance(part, PANDAS):
            return len(part) == self.shape[0]
        cells = len(self.frame) if self.is_long else np.prod(self.shape)
        return part.index.nlevels == 1 and len(part) != cells

    def _width(self, part: Any, panel: Panel) -> int:
        """How many regressors came from a part that is no trait."""
        if hasattr(part, "shape"):
            return max(int(np.prod(part.shape) // panel.y.size), 1)
        if self.is_long:
            return len(panel.levels.get(str(part), "01")) - 1
        return len(part) // self.shape[1]


def _runs(names: list[Any], periods: int) -> list[Any]:
    """A wide frame's names, with each regressor's periods gathered into a list."""
    parts: list[Any] = []
    for _, alike in groupby(names, lambda name: re.sub(r"\d+", "0", str(name))):
        run = list(alike)
        # Part of a run of periods is a mistake, which the reader of x will name.
        is_dated = len(run) > 2 and read_calendar(pd.Index(run)) is not None
        parts += [run] if is_dated or len(run) % periods == 0 else run
    is_all_periods = len(names) % periods == 0 and not any(
        isinstance(part, list) for part in parts
    )
    return [names] if is_all_periods else parts
