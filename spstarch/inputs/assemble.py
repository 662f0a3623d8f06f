"""The one way in: the user's objects become an aligned panel and its weights."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..exceptions import InputError, require_choice
from ..journal import Journal
from .align import align
from .containers import Inputs, Panel, Table
from .finishing import Options, Placed, settle
from .gaps import refuse_constant, refuse_infinite, usable_units
from .limits import check_enough
from .periods import close_gaps
from .returns import take_returns, warn_of_levels
from .sources import Source, read_sources
from .tables import read_table, with_names
from .zeros import checked_share, clear_noise, refuse_zeros, zeros_as_gaps


def assemble(
    y: Any,
    x: Any,
    w: Any,
    *,
    data: Any = None,
    unit: Any = None,
    time: Any = None,
    returns: str | None = None,
    zeros: str = "floor",
    missing: str = "raise",
    standardize: bool = True,
    islands: str | None = None,
    name_y: Any = None,
    name_x: Any = None,
    presample: int = 1,
    filtered: bool = False,
    journal: Journal,
) -> Inputs:
    """Check, clean and align a model's data and weights. No argument is changed.

    The arguments not listed here are those of the models.

    Parameters
    ----------
    presample : int
        The number of first periods, after `returns`, in which x is not used.
    filtered : bool
        Whether the caller will remove a mean from y, and apply `zeros` after that.
    journal : Journal
        Receives everything that is done to the data.

    Returns
    -------
    Inputs
        y and x hold NaN only under ``missing="impute"``. Zeros are not yet floored,
        since a backtest must floor them from earlier periods alone.
    """
    require_choice("returns", returns, ("log", "diff", None))
    require_choice("zeros", zeros, ("floor", "raise", "missing"))
    require_choice("missing", missing, ("raise", "drop", "impute"))
    options = Options(standardize, islands)

    sources = read_sources(w, unit, journal)
    table = read_table(y, x, data, unit, time, _sizes(sources), journal)
    _require_unit(unit, table, sources)
    check_enough(len(table.panel.units), len(table.panel.periods) - bool(returns))
    table, placed = _place(table, sources, journal)
    panel = with_names(table.panel, name_y, name_x)

    refuse_infinite(panel)
    if table.layout != "array":
        panel = close_gaps(panel, missing == "impute", journal)
    if returns is not None:
        panel = take_returns(panel, returns, journal)
    panel = clear_noise(panel, journal)
    unused = panel.x[:, :, :presample]
    unused[np.isnan(unused)] = 0
    if zeros == "missing" and not filtered:
        panel = zeros_as_gaps(panel, journal)
    kept = usable_units(panel, missing, journal)

    ids, geometry = panel.units, table.geometry
    if table.labelled and ids.name is None:
        ids = ids.rename("unit")  # A later fit will not take named ids for row numbers.
    weights, kept = settle(placed, ids, kept, geometry, options, journal)
    if kept is not None:
        panel = panel.take(kept)
        geometry = None if geometry is None else geometry.iloc[kept]
    _check_outcome(panel, zeros, returns is None, filtered, journal)
    return Inputs(panel, weights, geometry)


def _sizes(sources: list[Source]) -> list[int]:
    """The numbers of units that a long vector may have."""
    for source in sources:
        if source.prepared and source.prepared.roster is not None:
            return [source.matrix.shape[0], len(source.prepared.roster)]
        if source.size is not None:
            return [source.size]
    return []


def _require_unit(unit: Any, table: Table, sources: list[Source]) -> None:
    """Refuse a `unit` that names nothing, rather than match by position without it."""
    found = [table.panel.units, *(source.ids for source in sources)]
    if unit is not None and all(i is None or str(i.name) != str(unit) for i in found):
        raise InputError(
            f"unit={unit!r} is not a column of y or of the shapes. Check its spelling, "
            "or pass the frame that has it as data=."
        )


def _place(
    table: Table, sources: list[Source], journal: Journal
) -> tuple[Table, list[Placed]]:
    """Match each source to the data, and gather the units' ids and shapes."""
    found = []
    for source in sources:
        match = align(table, source, journal)
        found.append(match.rows)
        if match.units is not None:
            panel = replace(table.panel, units=match.units)
            table = replace(table, panel=panel, labelled=True)
    placed = [
        Placed(s, rows, table.labelled) for s, rows in zip(sources, found, strict=True)
    ]

    panel, geometry = table.panel, table.geometry
    order = _order_of_prepared(placed)
    if order is not None:
        panel, placed = panel.take(order), [part.take(order) for part in placed]
        geometry = None if geometry is None else geometry.iloc[order]
    if geometry is not None:
        geometry = geometry.set_axis(panel.units).copy()
    for part in placed:
        if geometry is None:
            geometry = part.shapes(panel.units)
    return replace(table, panel=panel, geometry=geometry), placed


def _order_of_prepared(placed: list[Placed]) -> Array | None:
    """The units in the order of the first prepared weights, so that they stay valid."""
    found = [part.rows for part in placed if part.source.prepared]
    moved = [rows for rows in found if rows is not None]
    if not moved:
        return None
    as_given = np.arange(len(moved[0]))
    order = as_given if found[0] is None else np.argsort(found[0])
    order = order[np.all([rows[order] >= 0 for rows in moved], axis=0)]
    return None if np.array_equal(order, as_given) else order


def _check_outcome(
    panel: Panel, zeros: str, as_given: bool, filtered: bool, journal: Journal
) -> None:
    """Check that y has volatility to model, and no zeros if they are refused."""
    has_zeros = checked_share(panel.y) > 0
    refuse_constant(panel)
    if as_given:
        warn_of_levels(panel, filtered, journal)
    if has_zeros and zeros == "raise" and not filtered:
        refuse_zeros(panel)
