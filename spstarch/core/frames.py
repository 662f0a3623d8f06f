"""Result frames that every writer of pandas and geopandas can save.

They keep the user's own labels, such as periods, dates and tuples. Only on the way
into a format that cannot hold a label does it become text.
"""

from collections.abc import Callable
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from ..journal import Journal
from ..panel.periods.timeline import period_labels

_PLAIN = {"string", "integer", "floating", "mixed-integer-float", "boolean", "empty"}
_TIMES = {"datetime64", "datetime"}
_LONGEST_DBF_TEXT = 254  # bytes


def savable(frame: pd.DataFrame) -> Any:
    """The same frame, with `to_json`, `to_parquet` and any `to_file` that work.

    Pass every result frame through this, with its geometry if it has one.

    >>> months = pd.period_range("2001-01", periods=1, freq="M")
    >>> savable(pd.DataFrame({"start": months})).to_json(orient="records")
    '[{"start":"2001-01"}]'
    """
    if isinstance(frame, _Savable):
        return frame
    has_shapes = getattr(frame, "active_geometry_name", None) is not None
    return _layer_type()(frame) if has_shapes else ResultFrame(frame)


class _Savable:
    """What tables and layers share."""

    def _plain(self) -> Any:
        raise NotImplementedError

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A pickled result must open without this class, in any release.
        return copy, (self._plain(),)

    def to_parquet(self, *args: Any, **kwargs: Any) -> Any:
        frame = _with_text(self._plain(), _suits_arrow)
        if frame.columns.inferred_type not in _PLAIN | {"datetime64"}:
            frame.columns = _as_text(frame.columns)
        return frame.to_parquet(*args, **kwargs)


class ResultFrame(_Savable, pd.DataFrame):
    """A DataFrame that can be saved whatever its labels."""

    @property
    def _constructor(self) -> type:
        return ResultFrame

    # Left to itself, pandas 2.2.0 warns at every slice of a subclass.
    def _constructor_from_mgr(self, mgr: Any, axes: Any) -> Any:
        return ResultFrame._from_mgr(mgr, axes=axes)

    def _plain(self) -> pd.DataFrame:
        return pd.DataFrame(self)

    def to_json(self, *args: Any, **kwargs: Any) -> Any:
        frame = _with_text(self._plain(), lambda v: _is_among(v, _PLAIN | _TIMES))
        if not _is_among(frame.columns, _PLAIN | _TIMES):
            frame.columns = _as_text(frame.columns)
        # By default pandas keeps 10 decimals, which is too few for a small variance.
        defaults = {"double_precision": 15, "date_format": "iso"}
        return frame.to_json(*args, **defaults | kwargs)


@cache
def _layer_type() -> type:
    """Made on demand, so that importing spstarch does not load geopandas."""
    from geopandas import GeoDataFrame

    class ResultLayer(_Savable, GeoDataFrame):
        """A GeoDataFrame that can be saved whatever its labels."""

        def _plain(self) -> GeoDataFrame:
            return GeoDataFrame(self)

        # Before 1.1, geopandas turns the slices of a subclass into its own class.
        def _constructor_from_mgr(self, *args: Any, **kwargs: Any) -> Any:
            return self._alike(super()._constructor_from_mgr(*args, **kwargs))

        def __getitem__(self, key: Any) -> Any:
            return self._alike(super().__getitem__(key))

        def _alike(self, part: Any) -> Any:
            if type(part) is GeoDataFrame:
                part.__class__ = type(self)
            return part

        def to_json(self, *args: Any, **kwargs: Any) -> str:
            frame = _with_text(self._plain(), lambda v: _is_among(v, _PLAIN))
            # A web map finds the unit and period among the properties.
            named = [n for n in frame.index.names if n is not None and n not in frame]
            labels = frame.index.to_frame()[named]
            frame = frame.assign(**{str(name): labels[name] for name in named})
            return str(frame.to_json(*args, **kwargs))

        def to_file(
            self, filename: Any, driver: Any = None, *args: Any, **kwargs: Any
        ) -> None:
            suffix = Path(str(filename)).suffix.lower()
            is_dbf = driver == "ESRI Shapefile" or (
                not driver and suffix in ("", ".shp")
            )
            frame = with_lists_joined(
                self._plain(), _LONGEST_DBF_TEXT if is_dbf else None
            )
            # A DBF has dates but no times, and only Arrow tells GDAL which is meant.
            days = [name for name in frame if is_dbf and _are_days(frame[name])]
            kinds = _PLAIN if is_dbf else _PLAIN | _TIMES
            dates = {name: frame[name].dt.date.to_numpy() for name in days}
            frame = _with_text(frame, lambda v: _is_among(v, kinds)).assign(**dates)
            if days and kwargs.get("engine") != "fiona":
                kwargs.setdefault("use_arrow", True)
            frame.to_file(filename, driver, *args, **kwargs)

    return ResultLayer


def with_lists_joined(frame: Any, most_bytes: int | None = None) -> Any:
    """The frame with each list of labels as one text, which names whole labels only."""

    def joined(labels: list[Any]) -> str:
        names = list(map(str, labels))
        mark = "; " if any("," in name for name in names) else ", "
        text = mark.join(names)
        if most_bytes is None or len(text.encode()) <= most_bytes:
            return text
        for count in reversed(range(min(len(names), most_bytes))):
            text = f"{mark.join(names[:count])} and {len(names) - count:,} more".strip()
            if len(text.encode()) <= most_bytes:
                break
        Journal().warn(
            f"A shapefile holds {most_bytes} bytes of text, so a list of "
            f"{len(names):,} places names only {count}. A .gpkg file has them all."
        )
        return text

    lists = [name for name, column in frame.items() if _holds_lists(column)]
    return frame.assign(**{name: frame[name].map(joined) for name in lists})


def _with_text(frame: Any, suits: Callable[[Any], bool]) -> Any:
    """A copy in which the columns and index levels that do not suit are text."""
    frame = frame.copy()
    for position, (_, column) in enumerate(list(frame.items())):
        if _holds_lists(column):
            if not suits(pd.Series([x for each in column for x in each], dtype=object)):
                frame.isetitem(position, column.map(lambda each: list(map(str, each))))
        elif column.dtype.name != "geometry" and not suits(column):
            frame.isetitem(position, _as_text(column))
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if not all(map(suits, levels)):
        levels = [each if suits(each) else _as_text(each) for each in levels]
        frame.index = pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0]
    return frame


def _as_text(values: Any) -> pd.Index:
    codes, distinct = pd.factorize(values)
    texts = pd.Index([*period_labels(distinct), None], dtype=object, name=values.name)
    return texts[codes]


def _is_among(values: Any, kinds: set[str]) -> bool:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.dtype.categories
    kind = infer_dtype(values, skipna=True)
    # pandas calls a climate model's dates "mixed", and Python's own "datetime".
    return kind in kinds and (kind != "datetime" or values.dtype != object)


def _suits_arrow(values: Any) -> bool:
    stored = {"date"} if values.dtype == object else {"period", "timedelta64"}
    return _is_among(values, _PLAIN | _TIMES | stored)


def _holds_lists(column: pd.Series) -> bool:
    return column.dtype == object and any(isinstance(x, list) for x in column.iloc[:1])


def _are_days(column: pd.Series) -> bool:
    is_naive = column.dtype.kind == "M" and column.dt.tz is None
    return is_naive and column.equals(column.dt.normalize())
