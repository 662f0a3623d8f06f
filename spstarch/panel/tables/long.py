"""Read a long frame: one row for each unit and period."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import numbers, shapes_of
from ...frames.columns import has_labels, is_time, labels_in
from ...frames.dates import YEAR
from ...frames.ids import as_index, keys, natural_order, require_one_spelling
from ...journal import Journal, Routine
from ...limits import check_size
from ...messages import advice, count_units, listing, option
from ..containers import Panel, Sampling, Table
from ..periods.parts import joined_periods
from ..periods.timeline import time_order
from .categories import with_dummies
from .repeats import repeats_error


class Grid:
    """The place of each row of a long frame on a units-by-periods grid.

    Units are sorted by id and periods by time, so the order of the rows has no effect.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        unit: Any,
        time: Any,
        k: int = 0,
        may_repeat: bool = False,
    ) -> None:
        unit_labels, time_labels = row_labels(frame, unit, time)
        unit_codes, units = _factorize(unit_labels, "unit id")
        time_codes, periods = _factorize(time_labels, "period")
        check_size(len(units), len(periods), k)
        by_id, by_time = natural_order(units), _by_time(periods, time_labels)
        self.units, self.periods = units[by_id], periods[by_time]
        self.shape = (len(units), len(periods))
        self.row_order = _row_order(unit_codes, by_id)
        self.cells = (np.argsort(by_id) * len(periods))[unit_codes]
        self.cells += np.argsort(by_time)[time_codes]

        filled = np.zeros(len(units) * len(periods), dtype=bool)
        filled[self.cells] = True
        self.repeats = len(frame) - np.count_nonzero(filled)
        if self.repeats and not may_repeat:
            raise repeats_error(self.name_repeats(), frame, self.cells, time)
        if not filled.all():
            # One unit spelled in two ways looks like two units with gaps.
            has_row = filled.reshape(self.shape)
            incomplete = np.flatnonzero(~has_row.all(axis=1))
            spellings = keys(self.units[incomplete])
            for spelling in spellings[spellings.duplicated()].unique():
                alike = incomplete[spellings == spelling]
                if has_row[alike].sum(axis=0).max() == 1:  # Else they are two places.
                    require_one_spelling(self.units[alike], "the data")

    def spread(self, columns: list[Array]) -> Array:
        """Columns as a (k, units, periods) array, with NaN where there is no row."""
        grid = np.full((len(columns), self.shape[0] * self.shape[1]), np.nan)
        for cells, column in zip(grid, columns, strict=True):
            if self.repeats:
                means = pd.Series(column).groupby(self.cells).mean()
                cells[means.index] = means
            else:
                cells[self.cells] = column
        return grid.reshape(len(columns), *self.shape)

    def sampling(self, column: Array) -> Sampling:
        """The number of rows behind each mean, and its standard error."""
        by_cell = pd.Series(column).groupby(self.cells).agg(["sem", "count"])
        whole = by_cell.reindex(range(self.shape[0] * self.shape[1]))
        std_err, counts = whole.to_numpy(float).T.reshape(2, *self.shape)
        return Sampling(std_err, np.where(counts > 0, counts, np.nan))

    def name_repeats(self) -> str:
        repeated = np.flatnonzero(np.bincount(self.cells) > 1)
        rows, columns = np.divmod(repeated[:4], self.shape[1])
        named = listing(
            f"{unit} in {period}"
            for unit, period in zip(
                self.units[rows], self.periods[columns], strict=True
            )
        )
        return (
            f"{len(repeated):,} pairs of unit and period have duplicate rows, such as "
            f"{named}."
        )


def read_long(
    frame: pd.DataFrame,
    y: pd.Series,
    x: pd.DataFrame,
    unit: Any,
    time: Any,
    duplicates: str,
    journal: Journal,
) -> Table:
    """Read y and x, which have one row for each row of the frame."""
    x, dummies = with_dummies(x, unit, journal)
    grid = Grid(frame, unit, time, x.shape[1], duplicates == "mean")
    if grid.repeats:
        journal.warn(
            Routine(
                f"{grid.name_repeats()} Each pair's values were averaged.",
                "averaged repeated rows",
            )
        )
    name_y = "dep_var" if y.name is None else str(y.name)
    values = numbers(y, f"Column {name_y!r}")
    panel = Panel(
        grid.spread([values])[0],
        grid.spread(
            [numbers(column, f"Column {name!r}") for name, column in x.items()]
        ),
        grid.units,
        grid.periods,
        name_y,
        tuple(map(str, x.columns)),
        dummies,
        sampling=grid.sampling(values) if grid.repeats else None,
    )
    shapes = shapes_of(frame)
    geometry = None if shapes is None else _one_shape_each(shapes, grid, journal)
    return Table(panel, "long", True, grid.row_order, geometry=geometry)


def row_labels(frame: pd.DataFrame, unit: Any, time: Any) -> tuple[Any, Any]:
    """The unit and the period of each row. The index supplies what is not named."""
    if isinstance(time, list) or (
        isinstance(time, tuple) and not has_labels(frame, time)
    ):
        parts = [
            pd.Series(labels_in(frame, name, str(option("time")))) for name in time
        ]
        if len(parts) > 1 and unit is not None:
            return labels_in(frame, unit, str(option("unit"))), joined_periods(parts)
        time = time[0] if len(parts) == 1 else None
    index = frame.index
    spare = [
        index.get_level_values(i)
        for i, name in enumerate(index.names)
        if name is None or name not in (unit, time)
    ]
    if unit is None and time is None and len(spare) == 2:
        swapped = is_time(spare[0]) and not is_time(spare[1])
        return (spare[1], spare[0]) if swapped else (spare[0], spare[1])
    axes = [
        None if name is None else labels_in(frame, name, role)
        for name, role in ((unit, str(option("unit"))), (time, str(option("time"))))
    ]
    unnamed = [i for i, labels in enumerate(axes) if labels is None]
    if len(unnamed) == len(spare) == 1 and not spare[0].is_unique:
        axes[unnamed[0]] = spare[0]
    elif unnamed:
        raise InputError(
            f"A long frame needs both {option('unit')} and {option('time')}, the names "
            "of its id and period columns, or a (unit, time) MultiIndex."
        )
    if unit is not None and unit == time:
        raise InputError(
            f"{option('unit')} and {option('time')} both name {unit!r}. Name two "
            "columns."
        )
    return axes[0], axes[1]


def _factorize(labels: Any, what: str) -> tuple[Array, pd.Index]:
    """A code for each row, and the distinct labels in order of appearance."""
    try:
        codes, distinct = pd.factorize(labels)
    except TypeError:
        raise InputError(f"Each {what} must be a number, a date or text.") from None
    if (absent := np.flatnonzero(codes < 0)).size:
        raise InputError(
            f"The {what} is missing in {len(absent):,} rows (at positions "
            f"{listing(absent, 5)}). Fill it in or remove those rows"
            + (
                f", as {option('unmatched', 'drop')} does."
                if what == "unit id"
                else "."
            )
        )
    return codes, as_index(distinct, labels.name)


def _row_order(codes: Array, by_id: Array) -> str:
    """How the rows list the units: see :class:`Table`."""
    if (np.diff(by_id) > 0).all():
        return "same"
    period_by_period = codes[len(by_id) - 1] == len(by_id) - 1
    return "other" if period_by_period or (np.diff(codes) >= 0).all() else "mixed"


def _by_time(periods: pd.Index, labels: Any) -> Array:
    order = time_order(periods)
    if isinstance(labels.dtype, pd.CategoricalDtype) and labels.dtype.ordered:
        categories = labels.dtype.categories
        declared = np.argsort(categories.get_indexer(periods))
        if order is None:
            return declared
        # Left to itself, pandas orders text by the alphabet, which declares nothing.
        is_chosen = (
            categories.inferred_type == "string"
            and not categories.is_monotonic_increasing
        )
        if is_chosen and not np.array_equal(order, declared):
            raise InputError(
                "The periods are declared in the order "
                f"{listing(periods[declared], 3)}, but read as "
                f"{listing(periods[order], 3)}. If the first is right, give the "
                "column's .cat.codes as the periods. Otherwise give it as plain text."
            )
    if order is not None:
        return order
    if thirteenth := [
        str(p) for p in periods if re.search(rf"{YEAR}\D{{0,2}}(13|Q5)$", str(p))
    ]:
        condition = option("where", f"{labels.name}!=*{thirteenth[0][-2:]}")
        how = advice(python="", command=f" with {condition}")
        raise InputError(
            f"The periods {listing(thirteenth, 3)} are probably averages of whole "
            f"years. Leave those rows out{how}."
        )._mended_by(condition)
    other = advice(python=", or as an ordered pandas.Categorical", command="")
    raise InputError(
        f"The periods {listing(map(repr, periods), 5)} cannot be put in time order. "
        f"Write them all in one style, as numbers, dates or labels like 2001Q1{other}. "
        "Check too that unit and time are not swapped."
    )


def _one_shape_each(shapes: Any, grid: Grid, journal: Journal) -> Any:
    """Each unit's latest shape. Copies would otherwise become neighbours."""
    import shapely

    bounds = shapely.bounds(np.asarray(shapes.array))
    present = ~np.isnan(bounds[:, 0])
    owner, period = np.divmod(grid.cells, grid.shape[1])
    rank = np.where(present, period, period - grid.shape[1])
    best = np.full(grid.shape[0], -grid.shape[1])
    np.maximum.at(best, owner, rank)
    chosen = np.flatnonzero(rank == best[owner])
    chosen = chosen[np.unique(owner[chosen], return_index=True)[1]]

    moved = present & (bounds != bounds[chosen][owner]).any(axis=1)
    if moved.any():
        journal.warn(
            f"The shapes of {count_units(grid.units[np.unique(owner[moved])])} differ "
            "between periods. The latest was used."
        )
    return shapes.iloc[chosen].set_axis(grid.units)
