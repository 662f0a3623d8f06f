"""The tables of places, spells and shocks."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..core.frames import savable
from ..panel.periods.timeline import period_labels
from ..report.shapes import merged, sound
from .result import LocalResult
from .spells import Spell


def spell_table(result: LocalResult, spells: list[Spell], name: str) -> Any:
    """The table of `Volatility_Local.spells` or of its `calms`."""
    ends = [(each.shape.periods.start, each.shape.periods.stop - 1) for each in spells]
    starts, stops = np.array(ends, int).reshape(-1, 2).T
    table = pd.DataFrame(
        {
            "units": _lists(result, [result.members(each) for each in spells]),
            "start": _labels(result, starts),
            "end": _labels(result, stops),
            "ratio": np.array([each.effect.value for each in spells]),
            "p_value": np.array([each.effect.p_value for each in spells]),
            "kind": pd.Series([each.kind for each in spells], dtype=object),
            "net": np.array([each.is_net for each in spells], bool),
        }
    ).set_axis(pd.RangeIndex(1, len(spells) + 1, name=name))
    if result.geometry is None:
        return savable(table)
    import geopandas

    unions = [merged(sound(result.geometry[each.shape.units])) for each in spells]
    return savable(
        geopandas.GeoDataFrame(table, geometry=unions, crs=result.geometry.crs)
    )


def shock_table(result: LocalResult) -> pd.DataFrame:
    """The table of `Volatility_Local.shocks`."""
    shocks = result.shocks
    table = pd.DataFrame(
        {
            "period": _labels(result, np.array([each.period for each in shocks], int)),
            "units": _lists(result, [each.units for each in shocks]),
            "change": np.array([each.change for each in shocks]),
            "ratio": np.array([each.ratio for each in shocks]),
            "p_value": np.array([each.p_value for each in shocks]),
            "extent": pd.Series([each.extent for each in shocks], dtype=object),
        }
    )
    return savable(table.set_axis(pd.RangeIndex(1, len(shocks) + 1, name="shock")))


def place_table(result: LocalResult) -> pd.DataFrame:
    """The table of `Volatility_Local.places`."""
    steps = np.where(pd.isna(result.by_unit["step"]), -1, result.trends[1].step)
    periods = (
        result.periods.astype("Int64")
        if result.periods.dtype.kind in "iu"
        else result.periods
    )
    step = periods.array.take(steps, allow_fill=True)
    table = pd.DataFrame(result.by_unit | {"step": step}, result.units, copy=True)
    return result.on_map(table, np.arange(len(result.units)))


def tables_beside(result: LocalResult, ids: pd.Series) -> dict[str, Any]:
    """Those that are written beside the map, by name. `ids` name the units."""
    found = {
        "spells": spell_table(result, result.spells, "spell"),
        "calms": spell_table(result, result.calms, "calm"),
        "shocks": shock_table(result),
    }
    return {
        name: _for_a_file(result, table, ids)
        for name, table in found.items()
        if len(table)
    }


def _for_a_file(
    result: LocalResult, table: pd.DataFrame, ids: pd.Series
) -> pd.DataFrame:
    """The table with the map's own ids, and with its periods as text."""
    table = table.reset_index()
    members = [
        ids.iloc[result.units.get_indexer(each)].tolist() for each in table["units"]
    ]
    table["units"] = pd.Series(members)
    table.insert(2, "count", list(map(len, members)))
    for name in table.columns.intersection(["start", "end", "period"]):
        table[name] = period_labels(pd.Index(table[name]))
    return table


def _lists(result: LocalResult, rows: list[Array]) -> pd.Series:
    return pd.Series([result.units[each].tolist() for each in rows], dtype=object)


def _labels(result: LocalResult, positions: Array) -> pd.Series:
    return pd.Series(result.periods[positions], dtype=result.periods.dtype)
