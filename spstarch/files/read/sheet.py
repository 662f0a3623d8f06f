"""A file's content before its text is read as numbers."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...exceptions import InputError
from ...messages import listing, option

PADDING = " \t\r\n\0\ufeff\u200b"


@dataclass(eq=False)
class Sheet:
    """The cells of one table, with what a message needs to point at one of them.

    Attributes
    ----------
    name : str
        The file's name.
    cells : pandas.DataFrame
        Indexed by the position that the user sees. The index's name says what is
        counted: lines, rows or features.
    notes : list of str
        What the reader did or assumed.
    typed : bool
        Whether the format itself tells numbers from text.
    separator : str or None
        What divides the fields of a text file.
    """

    name: str
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    typed: bool = False
    separator: str | None = None

    def note(self, text: str) -> None:
        """Record a sentence about this file."""
        self.notes.append(f"{self.name}: {text}")

    def error(self, text: str) -> InputError:
        """Make an error about this file."""
        return InputError(f"{self.name}: {text}")

    def quote(self, column: str, row: int) -> str:
        """Say where the cell in a row, counted from 0, is and what it holds."""
        place = f"{self.cells.index.name} {self.cells.index[row]}"
        return (
            f"{place} has {excerpt(self.cells[column].iloc[row])} in column {column!r}"
        )

    def find(self, name: str, argument: str) -> str:
        """Find the column that an option names, in any letter case."""
        columns = list(self.cells.columns)
        if name in columns:
            return name
        wanted = tidy(str(name)).casefold()
        alike = [c for c in columns if tidy(str(c)).casefold() == wanted]
        if len(alike) != 1:
            raise self.error(
                f"there is no column {name!r}. Give {option(argument)} one of "
                f"{listing(map(repr, alike or columns), most=15)}."
            )
        return alike[0]

    def choose(self, names: Sequence[str], layer: str | None, kind: str) -> str:
        """Pick the sheet, layer or packed file that was asked for, or the only one."""
        if not names:
            raise self.error(
                f"no {kind} holds a table. Check that it is the right file."
            )
        if layer is None and len(names) == 1:
            return names[0]
        if layer is None or layer not in names:
            found = f"several {kind}s" if layer is None else f"no {kind} {layer!r}"
            raise self.error(
                f"it has {found}. Give {option('layer')} one of "
                f"{listing(map(repr, names), most=15)}."
            )
        return layer

    def to_frame(self) -> pd.DataFrame:
        """Give the cells as an ordinary frame that carries the notes."""
        frame = self.cells.set_axis(pd.RangeIndex(len(self.cells)))
        if not self.typed:
            columns = {name: _ordinary(column) for name, column in frame.items()}
            frame = pd.DataFrame(columns, copy=False)
        frame.attrs["spstarch_notes"] = tuple(self.notes)
        return frame


def tidy(text: str) -> str:
    """Remove the differences that cannot be seen: padding and forms of one letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
    return text.strip(PADDING)


def excerpt(value: object, most: int = 60) -> str:
    """Quote a value in a message, shortened, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= most else text[:most] + "...")


def _ordinary(column: pd.Series) -> Any:
    """A column in the type that pandas itself would pick for its text or dates."""
    if isinstance(column.dtype, pd.ArrowDtype):
        return column.array.__arrow_array__().to_pandas()
    return column.tolist() if column.dtype == object else column
