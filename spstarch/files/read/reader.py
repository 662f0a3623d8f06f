"""Read any supported file into a frame."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ...exceptions import SpstarchError, require_choice
from ...journal import Journal
from ...messages import listing, option
from ..paths import COMPRESSIONS, decompress, locate, plainly_named, unpack
from .dates import write_as_iso
from .delimited import read_delimited
from .json_layers import read_json
from .layers import read_kml, read_layers, read_shapefile
from .netcdf import read_netcdf
from .numbers import blank_out, read_numbers
from .options import Header, Reading
from .sheet import Sheet
from .typed_tables import read_parquet, read_stata
from .workbooks import read_workbook

_SUFFIXES = {
    read_delimited: ".csv .tsv .tab .txt",
    read_workbook: ".xlsx .xlsm .xls .xlsb .ods",
    read_shapefile: ".shp .dbf",
    read_layers: ".gpkg .fgb .gdb",
    read_kml: ".kml",
    read_json: ".geojson .json .topojson",
    read_parquet: ".parquet .geoparquet",
    read_stata: ".dta",
    read_netcdf: ".nc .nc4 .cdf",
}
_READERS = {suffix: read for read in _SUFFIXES for suffix in _SUFFIXES[read].split()}
_UNTYPED = (read_delimited, read_workbook)
_WITHOUT_LAYERS = (read_delimited, read_shapefile, read_parquet, read_stata)


def read_file(
    path: str | os.PathLike[str],
    *,
    text: str | Sequence[str] = (),
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: object = (),
    names: Sequence[str] | None = None,
    header: Header = "infer",
    dayfirst: bool | None = None,
    transpose: bool = False,
    skip_footer: int = 0,
) -> pd.DataFrame:
    """Read a map layer or a table, as people really save them.

    Title rows, empty rows and footnotes are skipped. A column of numbers becomes
    numeric, with ``NA``, ``.`` and ``..`` as missing. Any other column stays text,
    and so does one with leading zeros.

    Parameters
    ----------
    path : str or path-like
        A local file in one of the manual's formats, such as a shapefile, GeoPackage,
        CSV file or workbook, which may be zipped or gzipped. The limit is 1 GB
        unpacked, or 500 MB for a text table.
    text : str or sequence of str, optional
        Columns to leave as they are written. Name ids and periods that look like
        decimals, such as tract ``101.10`` or month ``2001.10``. A labelled Stata
        variable then keeps its codes.
    layer : str, optional
        The sheet, layer, NetCDF variable or zipped file to read. Needed when there
        are several. ``"*"`` stacks a workbook's sheets of one period each.
    encoding : str, optional
        The encoding of a text file or a DBF, such as ``"cp1251"``. Needed when it is
        not declared, and is neither Unicode nor Western European.
    decimal : {".", ","}, optional
        The decimal mark. Needed when the numbers do not show it, as with ``1,234``.
        In a layer, giving it also turns text fields that hold numbers into numbers.
    na_values : value or list, optional
        Further codes that stand for a missing value, such as ``-99.9``.
    names : list of str, optional
        The columns' names. The file then has no header, unless `header` says where.
    header : int, list of int or None
        The rows that name the columns, counted from 0 as in pandas. Several are joined
        with spaces. By default the header is found.
    dayfirst : bool, optional
        Whether 01/02/2001 is in February or in January. Needed when both could be.
    transpose : bool
        Exchange rows and columns, for a table that has a column for each unit.
    skip_footer : int
        The number of lines of notes at the end, if they are taken for data. Empty
        lines do not count.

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
    reading = Reading(
        layer=layer,
        encoding=encoding,
        names=names,
        header=header,
        transpose=transpose,
        skip_footer=skip_footer,
    )
    sheet = load(path, reading)
    kept = {
        sheet.find(name, "text") for name in ([text] if isinstance(text, str) else text)
    }
    for name in kept & sheet.codes.keys():
        sheet.cells[name] = sheet.codes[name]
    write_as_iso(
        sheet, [name for name in sheet.cells.columns if name not in kept], dayfirst
    )
    others = [name for name in sheet.cells.columns if name not in kept]
    blank_out(sheet, others, na_values)
    if decimal or not sheet.typed:
        read_numbers(sheet, others, decimal, required=False)
        blank_out(sheet, others, na_values)  # -99.90 is -99.9 only as a number.
    # A merge drops the frame's attrs, so the summary alone cannot be relied on.
    Journal().include(Journal(warnings=sheet.warnings))
    return sheet.to_frame()


def load(path: str | os.PathLike[str], reading: Reading) -> Sheet:
    """Read a file's cells, leaving text as text."""
    file = locate(path)
    sheet = Sheet(file.name)
    with _reporting_to(sheet), TemporaryDirectory() as folder:
        if file.suffix.lower() in (".zip", ".kmz"):
            file, layer = unpack(
                file, sheet, reading.layer, set(_READERS), Path(folder)
            )
            reading = replace(reading, layer=layer)
        elif file.suffix.lower() in COMPRESSIONS:
            file = decompress(file, Path(folder))
        elif _READERS.get(file.suffix.lower()) in (read_shapefile, read_layers):
            file = plainly_named(file, Path(folder))
        _fill(sheet, file.absolute(), reading)
    return sheet


def _fill(sheet: Sheet, file: Path, reading: Reading) -> None:
    if (read := _READERS.get(file.suffix.lower())) is None:
        raise sheet.error(
            "its extension is not that of a format that can be read. Save it as one of "
            f"{listing(_READERS, 30)}."
        )
    sheet.typed = read not in _UNTYPED
    if read in _WITHOUT_LAYERS and reading.layer is not None:
        raise sheet.error(f"it has no sheets or layers. Leave out {option('layer')}.")
    if sheet.typed and (reading.shapes_the_table or reading.skip_footer):
        raise sheet.error(
            f"it names its own columns. Leave out {option('names')}, "
            f"{option('header')}, {option('skip_footer')} and "
            f"{option('transpose', True)}."
        )
    read(file, sheet, reading)


@contextmanager
def _reporting_to(sheet: Sheet) -> Iterator[None]:
    """Turn the libraries' errors into InputError, and GDAL's warnings into notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (SpstarchError, MemoryError):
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
