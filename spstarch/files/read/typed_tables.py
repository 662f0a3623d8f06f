"""Read the tables that know their own column types: Parquet and Stata."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ...exceptions import InputError
from ...limits import check_file_cells
from ...messages import option
from .encodings import detect
from .options import Reading
from .sheet import Sheet

_UNICODE_RELEASE = re.compile(rb"<release>(11[89]|1[2-9]\d)")


def read_parquet(path: Path, sheet: Sheet, _: Reading) -> None:
    import geopandas as gpd
    from pyarrow.parquet import read_metadata

    about = read_metadata(path)
    check_file_cells(sheet.name, about.num_rows, about.num_columns)
    frame = (
        gpd.read_parquet(path)
        if b"geo" in (about.metadata or {})
        else pd.read_parquet(path)
    )
    # An index holds ids or periods, unless it is nameless and only numbers the rows.
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("index")
    named = [name for name in frame.index.names if name and name not in frame.columns]
    sheet.keep(frame.reset_index(named) if named else frame)


def read_stata(path: Path, sheet: Sheet, reading: Reading) -> None:
    """A variable whose values mostly have labels becomes categories with no order."""
    with pd.read_stata(path, iterator=True) as reader:
        columns = len(reader.variable_labels())
        # pandas reads the count of rows with the header, but does not publish it.
        check_file_cells(sheet.name, getattr(reader, "_nobs", 0), columns)
        stored = reader.read(convert_categoricals=False)
    sheet.keep(_with_labels(path, sheet))
    for name, column in sheet.cells.select_dtypes("category").items():
        codes = stored[name].set_axis(column.index)
        labels = [each for each in column.cat.categories if isinstance(each, str)]
        if 2 * len(labels) > len(column.cat.categories):
            sheet.codes[str(name)] = codes
            continue
        sheet.cells[name] = codes
        for label in labels:
            code = codes[column == label].iloc[0]
            sheet.warnings.append(
                f"{sheet.name}: {name} is {code:.15g} where its label says {label!r}. "
                f"If that is no value, give {option('na_values', f'{code:.15g}')}."
            )
    with path.open("rb") as file:
        if not _UNICODE_RELEASE.search(file.read(64)):
            _decode_again(sheet, reading.encoding)


def _with_labels(path: Path, sheet: Sheet) -> pd.DataFrame:
    with suppress(ValueError):  # pandas refuses two codes that have one label.
        return pd.read_stata(path, order_categoricals=False)
    with pd.read_stata(path, iterator=True) as reader:
        # These are the reader's own tables, which it goes on to apply.
        for labels in reader.value_labels().values():
            counts = Counter(labels.values())
            for code, label in labels.items():
                if counts[label] > 1:
                    labels[code] = f"{label} ({code})"
        sheet.note("labels that several codes share have the code added in brackets.")
        return reader.read(order_categoricals=False)


def _decode_again(sheet: Sheet, encoding: str | None) -> None:
    """Before Stata 14 a file did not name its encoding, and pandas assumes Latin-1."""
    texts = {
        name: [each for each in column.dropna().unique() if isinstance(each, str)]
        for name, column in sheet.cells.select_dtypes(
            exclude=["number", "datetime"]
        ).items()
    }
    written = " ".join(text for each in texts.values() for text in each).encode(
        "latin-1"
    )
    if written.isascii():
        return
    try:
        encoding = encoding or detect(written, sheet)
    except InputError as doubt:
        sheet.warnings.append(str(doubt))
        return
    for name, each in texts.items():
        spelled = {text: text.encode("latin-1").decode(encoding) for text in each}
        sheet.cells[name] = sheet.cells[name].map(spelled)
