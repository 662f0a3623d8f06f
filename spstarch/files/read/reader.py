"""Read any supported file into a frame."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ...exceptions import InputError, require_choice
from ...messages import option
from ..paths import locate, plainly_named, unpack
from .delimited import read_delimited
from .encodings import require_encoding
from .layers import read_geojson, read_geopackage, read_parquet, read_shapefile
from .numbers import read_numbers
from .sheet import Sheet
from .workbooks import read_workbook

_TEXT = {".csv", ".tsv", ".tab", ".txt"}
_WORKBOOKS = {".xlsx", ".xlsm"}
_TYPED = {".shp", ".dbf", ".gpkg", ".geojson", ".json", ".parquet", ".geoparquet"}
_SUFFIXES = _TEXT | _WORKBOOKS | _TYPED


def read_file(
    path: str | os.PathLike[str],
    *,
    text: str | Sequence[str] = (),
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a map layer or a table, as people really save them.

    Title rows, empty rows and footnotes are skipped. A column of numbers becomes
    numeric, with ``NA``, ``.`` and ``..`` as missing. Any other column stays text,
    and so does one with leading zeros.

    Parameters
    ----------
    path : str or path-like
        A local shapefile, GeoPackage, GeoJSON, (Geo)Parquet, CSV, TSV, xlsx or DBF
        file, or a zip archive that holds one. The limit is 1 GB unpacked, or
        500 MB for a text table.
    text : str or sequence of str, optional
        Columns to leave as they are written. Name ids and periods that look like
        decimals, such as tract ``101.10`` or month ``2001.10``.
    layer : str, optional
        The sheet of a workbook, the layer of a GeoPackage or the file in a zip
        archive. Needed when there are several.
    encoding : str, optional
        The encoding of a text file or a DBF, such as ``"cp1251"``. Needed when it is
        not declared, and is neither Unicode nor Western European.
    decimal : {".", ","}, optional
        The decimal mark. Needed when the numbers do not show it, as with ``1,234``.
        In a layer, giving it also turns text fields that hold numbers into numbers.

    Returns
    -------
    pandas.DataFrame or geopandas.GeoDataFrame
        The table, long or wide as it was saved. ``attrs["spstarch_notes"]`` holds
        sentences that say what was done or assumed, which a model's summary repeats.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> from spstarch import datasets, read_file
    >>> read_file(datasets.get_path("usjoin.csv")).iloc[:2, :4]
          Name  STATE_FIPS  1929  1930
    0  Alabama           1   323   267
    1  Arizona           4   600   520
    """
    if decimal is not None:
        require_choice("decimal", decimal, (".", ","))
    sheet = load(path, layer, encoding)
    names = [text] if isinstance(text, str) else text
    kept = {sheet.find(name, "text") for name in names}
    if decimal or not sheet.typed:
        others = [name for name in sheet.cells.columns if name not in kept]
        read_numbers(sheet, others, decimal, required=False)
    return sheet.to_frame()


def load(
    path: str | os.PathLike[str], layer: str | None, encoding: str | None
) -> Sheet:
    """Read a file's cells, leaving text as text."""
    if encoding is not None:
        require_encoding(encoding)
    file = locate(path)
    sheet = Sheet(file.name)
    with _reporting_to(sheet), TemporaryDirectory() as folder:
        if file.suffix.lower() == ".zip":
            file, layer = unpack(file, sheet, layer, _SUFFIXES, Path(folder))
        elif file.suffix.lower() in _TYPED:
            file = plainly_named(file, Path(folder))
        _fill(sheet, file, layer, encoding)
    return sheet


def _fill(sheet: Sheet, file: Path, layer: str | None, encoding: str | None) -> None:
    suffix = file.suffix.lower()
    sheet.typed = suffix in _TYPED
    if suffix not in _SUFFIXES:
        raise sheet.error(
            "its extension is not that of a format that can be read. Save it as a "
            "shapefile, GeoPackage, GeoJSON, Parquet, CSV, TSV or xlsx file."
        )
    if suffix in _WORKBOOKS:
        read_workbook(file, sheet, layer)
    elif suffix == ".gpkg":
        read_geopackage(file, sheet, layer)
    elif layer is not None:
        raise sheet.error(f"it has no sheets or layers. Leave out {option('layer')}.")
    elif suffix in _TEXT:
        read_delimited(file, sheet, encoding)
    elif suffix in (".shp", ".dbf"):
        read_shapefile(file, sheet, encoding)
    elif suffix in (".geojson", ".json"):
        read_geojson(file, sheet, encoding)
    else:
        read_parquet(file, sheet)


@contextmanager
def _reporting_to(sheet: Sheet) -> Iterator[None]:
    """Turn the libraries' errors into InputError, and GDAL's warnings into notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except UnicodeDecodeError as error:
            raise sheet.error(
                f"its text is not valid {error.encoding}. Give the right "
                f"{option('encoding')}."
            ) from error
        # A damaged file makes zipfile, openpyxl, GDAL and Arrow raise almost anything.
        except Exception as error:
            raise sheet.error(
                f"it cannot be read ({error}). Check that it opens in the program that "
                "made it and has no password, and save it again."
            ) from error
    for text in dict.fromkeys(
        str(warning.message) for warning in caught if warning.category is RuntimeWarning
    ):
        sheet.note(f"GDAL reports: {text.rstrip('.')}.")
