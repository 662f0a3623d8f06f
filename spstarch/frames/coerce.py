"""Recognise the user's objects, and turn their contents into numbers."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..messages import listing

PANDAS = (pd.Series, pd.DataFrame)


def is_a(value: object, module: str, *names: str) -> bool:
    """Test a type without importing it: no instance exists before its module does."""
    loaded = sys.modules.get(module)
    return isinstance(value, tuple(getattr(loaded, name, ()) for name in names))


def as_pandas(value: Any) -> Any:
    """A polars or Arrow object as pandas has it. Anything else is unchanged."""
    if is_a(value, "polars", "LazyFrame"):
        value = value.collect()
    if is_a(value, "pyarrow", "Table") and any(
        (field.metadata or {}).get(b"ARROW:extension:name", b"").startswith(b"geoarrow")
        for field in value.schema
    ):
        import geopandas

        return geopandas.GeoDataFrame.from_arrow(value)
    is_foreign = is_a(value, "polars", "DataFrame", "Series") or is_a(
        value, "pyarrow", "Table", "RecordBatch", "Array", "ChunkedArray"
    )
    return value.to_pandas() if is_foreign else value


def shapes_of(value: Any) -> Any:
    """The GeoSeries that an object holds, or None."""
    if is_a(value, "geopandas", "GeoSeries"):
        return value
    if is_a(value, "geopandas", "GeoDataFrame"):
        if value.active_geometry_name in value.columns:
            return value.geometry
    elif isinstance(value, pd.DataFrame):
        # table.merge(shapes) gives a plain frame that still holds the geometry.
        held = [i for i, dtype in enumerate(value.dtypes) if dtype.name == "geometry"]
        if len(held) == 1:
            import geopandas

            return geopandas.GeoSeries(value.iloc[:, held[0]])
    return None


def as_array(values: Any, name: str) -> Any:
    """An array of any dtype, without copying one that exists."""
    if not isinstance(values, PANDAS) and any(
        hasattr(type(values), each) for each in ("coords", "columns", "column_names")
    ):
        raise InputError(
            f"{name} is a {type(values).__name__}, whose labels cannot be used here, "
            "and reading it by position could mix up the units. Convert it to a pandas "
            "frame."
        )
    try:
        return values if np.ma.isMaskedArray(values) else np.asarray(values)
    except ValueError:
        raise InputError(
            f"The rows of {name} differ in length. Fill the short ones with NaN."
        ) from None


def numbers(values: Any, name: str) -> Array:
    """Values as float64, with NaN for missing. The result may be a view."""
    if isinstance(values, pd.DataFrame):
        if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in values.dtypes):
            return values.to_numpy(dtype=float)
        return np.column_stack(
            [numbers(column, f"Column {label!r}") for label, column in values.items()]
        )
    if not isinstance(values, pd.Series):
        values = as_array(values, name)
    if values.dtype.kind in "cmMV":
        raise InputError(f"{name} holds {values.dtype} values. Give real numbers.")
    if values.dtype.kind not in "biuf":
        return _parse(np.asarray(values, dtype=object), name)
    if isinstance(values, pd.Series):
        return values.to_numpy(dtype=float, na_value=np.nan)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(float))
    return values.astype(float, copy=False)


def _parse(values: Array, name: str) -> Array:
    """Numbers from text or other objects, naming those that are not numbers."""
    values = np.where(pd.isna(values), np.nan, values)
    try:
        return values.astype(float)
    except (TypeError, ValueError, OverflowError):
        text = pd.Series(values.ravel()).dropna().map(str).drop_duplicates()
        wrong = text[pd.to_numeric(text, errors="coerce").isna()]
        examples = listing((repr(item[:30]) for item in wrong), 3)
        raise InputError(
            f"{name} holds values that are not numbers: {examples}. Convert them "
            "with pandas.to_numeric, or code categories as 0/1 columns."
        ) from None
