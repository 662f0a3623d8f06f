"""Read GAL and GWT files."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..exceptions import InputError


def read_weights_file(path: Path) -> Any:
    """The file as a libpysal W."""
    if path.suffix.lower() not in (".gal", ".gwt"):
        raise InputError(
            f'w={str(path)!r} is not "queen", "rook", "knn" or a GAL or GWT file. To '
            "use a file of shapes, read it first and pass the GeoDataFrame."
        )
    if not path.is_file():
        raise InputError(f"There is no weights file {path}. Check the path.")
    import libpysal

    try:
        # libpysal warns of islands and of a missing DBF. Both are dealt with here.
        with warnings.catch_warnings(action="ignore"), _unmarked(path) as plain:
            file = libpysal.io.open(str(plain), "r", path.suffix.lower()[1:])
            try:
                w = file.read()
            finally:
                file.close()
    except Exception as error:  # A damaged file can raise almost anything.
        raise InputError(
            f"{path.name} cannot be read as a {path.suffix[1:].upper()} file "
            f"({error}). Export it again, or build the weights from the shapes."
        ) from error
    return w


@contextmanager
def _unmarked(path: Path) -> Iterator[Path]:
    """The file, or a copy without the byte-order mark that libpysal cannot read."""
    with path.open("rb") as file:
        start = file.read(3)
    if not start:
        raise ValueError("it is empty")
    if not start.startswith(
        (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    ):
        yield path
        return
    text = path.read_text("utf-8-sig" if start == codecs.BOM_UTF8 else "utf-16")
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_text(text)
        yield copy
