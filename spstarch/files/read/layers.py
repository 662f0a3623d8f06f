"""Read map layers through GDAL."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from ...limits import check_file_cells
from ..paths import parts_of
from .encodings import detect
from .options import Reading
from .sheet import Sheet

# GDAL goes by content, and some of its formats point at other files or at servers.
_SIGNATURES = {
    ".shp": (b"\0\0\x27\x0a",),
    ".gpkg": (b"SQLite format 3",),
    ".fgb": (b"fgb",),
    ".dbf": (b"\x03", b"\x04", b"\x30", b"\x31", b"\x83", b"\x8b", b"\xf5"),
}
# Language marks of a DBF that say nothing: none, and "this computer's code page".
_UNDECLARED = (0x00, 0x57)
_KML_LINKS = {"NetworkLink", "Link", "Url", "styleUrl", "Style", "StyleMap", "Icon"}


def read_shapefile(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` with a shapefile, or with a DBF table."""
    _require_signature(path, sheet)
    parts = {part.suffix.lower(): part for part in parts_of(path)}
    needed = (".shx", ".dbf") if ".shp" in parts else ()
    if absent := [suffix for suffix in needed if suffix not in parts]:
        raise sheet.error(
            f"its {' and '.join(absent)} file is missing. A shapefile is several files "
            "of one name: keep them together."
        )
    table, encoding = parts[".dbf"].read_bytes(), reading.encoding
    if needed:
        _require_one_record_a_shape(parts[".shx"], table, sheet)
    has_code_page = ".cpg" in parts and parts[".cpg"].read_bytes().strip()
    if encoding is None and not has_code_page and table[29] in _UNDECLARED:
        encoding = detect(_text_of_dbf(table), sheet)
    read_layer(path, sheet, encoding=encoding)


def read_layers(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` from a GeoPackage, a FlatGeobuf file or a file geodatabase."""
    if path.suffix.lower() != ".gdb":
        _require_signature(path, sheet)
    elif not (path / "a00000001.gdbtable").is_file():
        raise sheet.error("it is not a whole file geodatabase. Give the .gdb folder.")
    read_layer(path, sheet, layer=choose_layer(path, sheet, reading.layer))


def read_kml(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` from a KML file, without following any of its links."""
    root = ElementTree.fromstring(path.read_bytes())
    space, _, tag = root.tag.rpartition("}")
    if tag != "kml":
        raise sheet.error("its content is not that of a .kml file. Export it again.")
    import pyogrio

    if "LIBKML" not in pyogrio.list_drivers() and root.findall(".//{*}ExtendedData"):
        raise sheet.error(
            "this GDAL would lose its attributes. Run: pip install --upgrade pyogrio"
        )
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [c for c in element if c.tag.rpartition("}")[2] not in _KML_LINKS]
        if "schemaUrl" in element.attrib:
            element.set(
                "schemaUrl", "#" + element.attrib["schemaUrl"].rpartition("#")[2]
            )
    root.set("xmlns", space.lstrip("{") or "http://www.opengis.net/kml/2.2")
    with TemporaryDirectory() as folder:
        # GDAL tells a format by the first bytes, and these are now ours alone.
        copy = Path(folder, "data.kml")
        root.text = " " * 2048
        ElementTree.ElementTree(root).write(copy, "utf-8", xml_declaration=True)
        read_layer(copy, sheet, layer=choose_layer(copy, sheet, reading.layer))


def choose_layer(source: Path | str, sheet: Sheet, layer: str | None) -> str:
    import pyogrio

    # QGIS keeps its styles and projects in tables of their own.
    names = [
        name
        for name, _ in pyogrio.list_layers(source)
        if name not in ("layer_styles", "qgis_projects")
    ]
    name = sheet.choose(names, layer, "layer")
    if len(names) > 1:
        sheet.note(f"read the layer {name!r}.")
    return name


def read_layer(source: Path | str, sheet: Sheet, **options: Any) -> None:
    """Fill `sheet` through GDAL. A key with a name or values of its own is a column."""
    import pyogrio

    info = pyogrio.read_info(source, **options)
    check_file_cells(sheet.name, info["features"], len(info["fields"]) + 1)
    frame, key = (
        pyogrio.read_dataframe(source, fid_as_index=True, **options),
        info["fid_column"],
    )
    only_counts = key == "fid" and frame.index.equals(pd.RangeIndex(1, len(frame) + 1))
    if key and key not in frame.columns and not only_counts:
        frame.insert(0, key, frame.index)
    sheet.keep(frame)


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
