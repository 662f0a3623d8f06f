"""Read a sheet of a workbook."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import pandas as pd

from ...frames.dates import year_in
from ...limits import FEWEST_PERIODS
from ...messages import listing, option
from ...parallel import tracked
from ..paths import check_unpacked_size
from .headers import Row, count_filled, find_table
from .options import Reading
from .sheet import Sheet, tidy
from .sheet_sizes import check_binary_workbook, check_open_document, check_sheet

EVERY_PERIOD = "*"
_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")


def read_workbook(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Read any of Excel's formats or OpenDocument, whatever the file's name says."""
    with path.open("rb") as file:
        # An .xls file may hold a zipped part, which would fool zipfile.is_zipfile.
        is_zipped = file.read(2) == b"PK"
    if is_zipped:
        check_unpacked_size(path)
        with ZipFile(path) as book:
            if "content.xml" in book.namelist():
                check_open_document(book, sheet.name)
            elif "xl/workbook.bin" in book.namelist():
                check_binary_workbook(book, sheet.name)
            else:
                return _read_xlsx(path, sheet, reading)
    return _read_other(path, sheet, reading)


def _read_xlsx(path: Path, sheet: Sheet, reading: Reading) -> None:
    from openpyxl import load_workbook

    def cells(page: Any) -> Iterator[Row]:
        # Some programs misstate the sheet's size, which would cut the table short.
        page.reset_dimensions()
        return page.iter_rows(values_only=True)

    with _in_usual_dialect(path) as file:
        book = load_workbook(file, read_only=True, data_only=True)
        _read_page(
            {page.title: partial(cells, page) for page in book.worksheets},
            sheet,
            reading,
        )


def _read_other(path: Path, sheet: Sheet, reading: Reading) -> None:
    """Excel's binary formats, and OpenDocument."""
    from python_calamine import CalamineWorkbook

    def cells(name: str) -> Iterator[Iterable[Any]]:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return (map(_as_in_xlsx, row) for row in rows)

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    _read_page(
        {name: partial(cells, name) for name in book.sheet_names}, sheet, reading
    )


def _in_usual_dialect(path: Path) -> BinaryIO:
    """The file, or a copy if it is Strict Open XML, which differs in its namespaces."""
    with ZipFile(path) as archive:
        if b"purl.oclc.org/ooxml" not in archive.read("_rels/.rels"):
            return path.open("rb")
        with ZipFile(copy := BytesIO(), "w") as renamed:
            for name in archive.namelist():
                usual = _STRICT.sub(
                    rb"schemas.openxmlformats.org/\1/2006/", archive.read(name)
                )
                renamed.writestr(name, usual)
    return copy


def _read_page(pages: dict[str, Any], sheet: Sheet, reading: Reading) -> None:
    """Fill `sheet` with the page that was asked for, or the only one with a table."""
    if reading.layer not in pages:
        # A page of notes has its text in one column.
        sizes = {
            name: sum(
                n for row in islice(_rows(cells), 200) if (n := count_filled(row)) > 1
            )
            for name, cells in pages.items()
        }
        tables = sorted(filter(sizes.get, sizes), key=lambda name: -sizes[name])
        dated = [name for name in pages if sizes[name] and year_in(name)]
        if reading.layer == EVERY_PERIOD and dated:
            if others := [name for name in tables if name not in dated]:
                sheet.warnings.append(
                    f"{sheet.name}: left out the sheets {listing(others)}, whose "
                    "names hold no year."
                )
            return _stack({name: pages[name] for name in dated}, sheet, reading)
        if reading.layer is None and len(dated) >= FEWEST_PERIODS:
            remedies = option("layer", EVERY_PERIOD), option("time", ["sheet"])
            raise sheet.error(
                f"it has a sheet for each period: {listing(dated, 4)}. Give "
                f"{remedies[0]} to stack them, with {option('time', 'sheet')}, or one "
                "sheet's name."
            )._mended_by(*remedies)
    name = sheet.choose(
        tables if reading.layer is None else list(pages), reading.layer, "sheet"
    )
    if len(pages) > 1:
        sheet.note(f"read the sheet {name!r}.")
    return _fill(pages[name], sheet, reading)


def _stack(pages: dict[str, Any], sheet: Sheet, reading: Reading) -> None:
    """The pages' tables below one another, with a column that names the page."""
    tables = []
    for name, cells in pages.items():
        part = Sheet(f"{sheet.name}, sheet {name}")
        _fill(cells, part, reading)
        if "sheet" in part.cells:
            raise part.error("it has a column called 'sheet' already. Rename that.")
        rows = pd.Index(
            [f"{row} of sheet {name}" for row in part.cells.index], name="row"
        )
        tables.append(part.cells.set_axis(rows).assign(sheet=name))
        check_sheet(sheet.name, sum(map(len, tables)), tables[-1].shape[1])
        # A title or a footnote that every page repeats is reported once.
        for note in part.notes:
            said = note.removeprefix(part.name)
            sheet.notes += [] if any(n.endswith(said) for n in sheet.notes) else [note]
    sheet.cells = pd.concat(tables).astype(object)
    sheet.note(
        f"stacked the sheets {listing(pages, 4)}, whose names are in column 'sheet'."
    )


def _fill(
    cells: Callable[[], Iterable[Iterable[Any]]], sheet: Sheet, reading: Reading
) -> None:
    rows, width = [], 0
    for row in tracked(_rows(cells), f"Reading {sheet.name}"):
        rows.append(row)
        if row:
            check_sheet(sheet.name, len(rows), width := max(width, len(row)))
    while rows and not rows[-1]:
        rows.pop()
    index = pd.RangeIndex(1, len(rows) + 1, name="row")
    find_table(pd.DataFrame(rows, index, dtype=object), sheet, reading)


def _rows(cells: Callable[[], Iterable[Iterable[Any]]]) -> Iterator[Row]:
    for stored in cells():
        row = [(tidy(c) or None) if isinstance(c, str) else c for c in stored]
        while row and row[-1] is None:  # A cell that only has a style is empty too.
            row.pop()
        yield tuple(row)


def _as_in_xlsx(cell: Any) -> Any:
    if type(cell) is date:
        return datetime(cell.year, cell.month, cell.day)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
