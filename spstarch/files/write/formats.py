"""Write a table or a map layer in the format that its extension names."""

import re
import shutil
import sqlite3
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ...exceptions import InputError
from ...messages import listing
from ..paths import SHAPEFILE_PARTS, parts_of

# A spreadsheet runs text that starts like this, unless it is numbers such as -1.5_40.
_FORMULA = re.compile(r"(?![+-]?\d+(\.\d+)?(_[+-]?\d+(\.\d+)?)*$)\s*[=+\-@]|[\t\r]")


@dataclass(frozen=True)
class Format:
    """What a file format can hold. None means that there is no limit."""

    name: str
    driver: str | None = None
    most_periods: int | None = None
    longest_name: int | None = None
    sidecars: tuple[str, ...] = ()


# A DBF has at most 255 fields and SQLite 2,000. A few go to the id and the effects.
_FORMATS = {
    ".gpkg": Format("GeoPackage", "GPKG", most_periods=1990),
    ".shp": Format("shapefile", "ESRI Shapefile", 250, 10, SHAPEFILE_PARTS),
    ".geojson": Format("GeoJSON file", "GeoJSON"),
    ".csv": Format("CSV file", sidecars=(".csvt",)),
}


def format_of(path: Path) -> Format:
    """Give the format that a path's extension asks for."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"The name {path.name!r} does not tell which format to write. End it with "
            f"one of {listing(_FORMATS)}."
        )
    return _FORMATS[path.suffix.lower()]


def files_of(path: Path) -> list[Path]:
    """List every file that writing to `path` may create or make stale."""
    sidecars = [path.with_suffix(suffix) for suffix in format_of(path).sidecars]
    existing = parts_of(path) if path.parent.is_dir() else []
    return list(dict.fromkeys([path, *sidecars, *existing]))


def require_no_other_layers(path: Path) -> None:
    """Refuse to replace a GeoPackage that holds more than an earlier result."""
    if path.suffix.lower() != ".gpkg" or not path.exists():
        return
    if Path(f"{path}-wal").exists():
        raise InputError(f"{path} is open in another program. Close it there first.")
    try:
        # Asked directly, because GDAL's list of layers leaves out rasters.
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT table_name FROM gpkg_contents").fetchall()
    except sqlite3.Error as error:
        raise InputError(
            f"{path} is not a GeoPackage that can be replaced safely ({error}). Delete "
            "it, or choose another name for the output."
        ) from error
    if others := [name for (name,) in rows if name != path.stem]:
        raise InputError(
            f"Replacing {path} would lose its other layers: {listing(others)}. Choose "
            "another name for the output."
        )


def write(frame: Any, path: Path) -> None:
    """Write a frame, or a GeoDataFrame with its geometry if the format has room."""
    driver = format_of(path).driver
    if driver is None:
        table = frame.drop(columns="geometry", errors="ignore")
        write_csv(table, path)
        _write_column_types(table, path.with_suffix(".csvt"))
        return
    # Under a plain name first, since pyogrio takes a path with "!" for an archive.
    with warnings.catch_warnings(), TemporaryDirectory() as folder:
        # The output has a reference system exactly when the input had one.
        warnings.filterwarnings("ignore", "'crs' was not provided")
        plain = Path(folder, f"data{path.suffix.lower()}")
        layer = None if path.suffix.lower() == ".shp" else path.stem
        frame.to_file(plain, driver=driver, layer=layer, engine="pyogrio", index=False)
        for part in parts_of(plain):
            shutil.move(part, path if part == plain else path.with_suffix(part.suffix))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a CSV file that a spreadsheet shows as it is."""
    frame = frame.rename(columns=defuse)
    for name in frame.select_dtypes(exclude=["number", "datetime", "datetimetz"]):
        frame[name] = frame[name].map(defuse)
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    frame.to_csv(path, index=False, encoding="utf-8-sig")


def defuse(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_column_types(frame: pd.DataFrame, path: Path) -> None:
    """Tell QGIS the types, or it reads the id 06001 as 6001 and the join fails."""
    names = {"i": "Integer64", "f": "Real", "M": "DateTime"}
    path.write_text(",".join(names.get(t.kind, "String") for t in frame.dtypes) + "\n")
