"""Read the formats that know their own column types: GIS layers and Parquet."""

import io
import json
from pathlib import Path

import pandas as pd

from ..paths import parts_of
from .encodings import decode, detect
from .sheet import Sheet

# GDAL goes by content, and some of its formats point at other files or at servers.
_SIGNATURES = {
    ".shp": (b"\0\0\x27\x0a",),
    ".gpkg": (b"SQLite format 3",),
    ".dbf": (b"\x03", b"\x04", b"\x30", b"\x31", b"\x83", b"\x8b", b"\xf5"),
}
# Language marks of a DBF that say nothing: none, and "this computer's code page".
_UNDECLARED = (0x00, 0x57)


def read_shapefile(path: Path, sheet: Sheet, encoding: str | None) -> None:
    """Fill `sheet` with a shapefile, or with a DBF table."""
    _require_signature(path, sheet)
    parts = {part.suffix.lower(): part for part in parts_of(path)}
    needed = (".shx", ".dbf") if ".shp" in parts else ()
    if absent := [suffix for suffix in needed if suffix not in parts]:
        raise sheet.error(
            f"its {' and '.join(absent)} file is missing. A shapefile is several files "
            "of one name: keep them together."
        )
    table = parts[".dbf"].read_bytes()
    if needed:
        _require_one_record_a_shape(parts[".shx"], table, sheet)
    has_code_page = ".cpg" in parts and parts[".cpg"].read_bytes().strip()
    if encoding is None and not has_code_page and table[29] in _UNDECLARED:
        encoding = detect(_text_of_dbf(table), sheet)
    _keep(_read_with_gdal(path, encoding=encoding), sheet)


def read_geopackage(path: Path, sheet: Sheet, layer: str | None) -> None:
    """Fill `sheet` with the layer called `layer`, or with the only one."""
    import geopandas as gpd

    _require_signature(path, sheet)
    names = list(gpd.list_layers(path)["name"])
    # QGIS keeps its styles and projects in tables of their own.
    names = [name for name in names if name not in ("layer_styles", "qgis_projects")]
    name = sheet.choose(names, layer, "layer")
    if len(names) > 1:
        sheet.note(f"read the layer {name!r}.")
    _keep(_read_with_gdal(path, layer=name), sheet)


def read_geojson(path: Path, sheet: Sheet, encoding: str | None) -> None:
    """Fill `sheet` with a GeoJSON feature collection."""
    text = decode(path.read_bytes(), encoding, sheet)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise sheet.error(
            f"line {error.lineno} is not valid JSON ({error.msg}). Export it again."
        ) from None
    features = content.get("features") if isinstance(content, dict) else None
    if not isinstance(features, list) or content.get("type") != "FeatureCollection":
        raise sheet.error(
            "it is not a GeoJSON FeatureCollection. Export the layer as GeoJSON."
        )
    for number, feature in enumerate(features, start=1):
        # GDAL would skip it without a word, and the fit would lack a unit.
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            raise sheet.error(
                f'feature {number} lacks "type": "Feature", spelled just so. Correct '
                "it, or export the layer again."
            )
    # Left to itself, GDAL would take an id such as 2001-02-03 or 12:30 for a time.
    data = io.BytesIO(text.strip().encode())
    _keep(_read_with_gdal(data, DATE_AS_STRING="YES"), sheet)


def read_parquet(path: Path, sheet: Sheet) -> None:
    """Fill `sheet` with a Parquet or GeoParquet file."""
    import geopandas as gpd
    from pyarrow.parquet import read_schema

    has_geometry = b"geo" in (read_schema(path).metadata or {})
    frame = gpd.read_parquet(path) if has_geometry else pd.read_parquet(path)
    # A named index holds ids or periods.
    _keep(frame.reset_index(drop=not any(frame.index.names)), sheet)


def _require_signature(path: Path, sheet: Sheet) -> None:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        if not file.read(16).startswith(_SIGNATURES[suffix]):
            raise sheet.error(
                f"its content is not that of a {suffix} file. Export it again."
            )


def _require_one_record_a_shape(index: Path, table: bytes, sheet: Sheet) -> None:
    """The parts are joined by position, so a row deleted in Excel shifts the rest."""
    shapes = (index.stat().st_size - 100) // 8
    records = int.from_bytes(table[4:8], "little")
    if shapes != records:
        raise sheet.error(
            f"it has {shapes:,} shapes but {records:,} records in its .dbf file, so "
            "they cannot be paired. Export the layer again from a GIS."
        )


def _text_of_dbf(table: bytes) -> bytes:
    """The field names and the records, without the header's binary parts."""
    start = int.from_bytes(table[8:10], "little")
    names = [table[i : i + 11].split(b"\0")[0] for i in range(32, start - 31, 32)]
    return b" ".join([*names, table[start:]])


def _read_with_gdal(data: Path | io.BytesIO, **options: str | None) -> pd.DataFrame:
    import geopandas as gpd

    return gpd.read_file(data, engine="pyogrio", **options)


def _keep(frame: pd.DataFrame, sheet: Sheet) -> None:
    if len(frame) == 0:
        raise sheet.error("it has no rows. Export it again.")
    sheet.cells = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="record"))
