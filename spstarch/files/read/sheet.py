"""A file's content before its text is read as numbers."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import pandas as pd

from ...exceptions import InputError
from ...messages import listing, option

PADDING = " \t\r\n\0\ufeff\u200b"


class NoSuchColumnError(InputError):
    """A name is not among a file's columns."""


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
    notes, warnings : list of str
        What the reader did or assumed, and what it left out.
    typed : bool
        Whether the format itself tells numbers from text.
    separator : str or None
        What divides the fields of a text file.
    aliases : dict
        The full name of each column whose header has several rows, by its last row.
    has_flags : bool
        Whether letters may follow a number, as in Eurostat's files.
    blank_lines : list of int
        The first lines of a text file that pandas would not count as rows.
    prose_lines : list of int
        Those that have a space after a comma, as a sentence does.
    last_lines : list of int
        The numbers of the last lines that are not empty.
    codes : dict
        The stored codes of each column whose cells show their labels.
    """

    name: str
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    typed: bool = False
    separator: str | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    has_flags: bool = False
    blank_lines: list[int] = field(default_factory=list)
    prose_lines: list[int] = field(default_factory=list)
    last_lines: list[int] = field(default_factory=list)
    codes: dict[str, pd.Series] = field(default_factory=dict)

    def note(self, text: str) -> None:
        """Record a sentence about this file."""
        if (note := f"{self.name}: {text}") not in self.notes:
            self.notes.append(note)

    def error(self, text: str) -> InputError:
        """Make an error about this file."""
        return InputError(f"{self.name}: {text}")

    def error_in_row(self, text: str, number: object, is_last: bool) -> InputError:
        """The same about a row. If no sound row follows, it may start the notes."""
        if not is_last or number not in self.last_lines:
            return self.error(text)
        count = len(self.last_lines) - self.last_lines.index(cast(int, number))
        remedy = option("skip_footer", count)
        return self.error(
            f"{text} If only notes stand from there on, give {remedy}."
        )._mended_by(remedy)

    def row_for_pandas(self, number: int) -> int:
        """A row's number as pandas counts it: from 0, and without blank lines."""
        return int(number) - 1 - sum(line < number for line in self.blank_lines)

    def quote(self, column: str, row: int) -> str:
        """Say where the cell in a row, counted from 0, is and what it holds."""
        place = f"{self.cells.index.name} {self.cells.index[row]}"
        return (
            f"{place} has {excerpt(self.cells[column].iloc[row])} in column {column!r}"
        )

    def find(self, name: str, argument: str) -> str:
        """Find the column that an argument names, in any letter case."""
        if (found := self.look_for(name)) is not None:
            return found
        columns = list(map(repr, self.cells.columns))
        shown = ", ".join(
            columns if len(columns) <= 24 else [*columns[:20], "...", *columns[-3:]]
        )
        error = self.error(
            f"there is no column {name!r}. Give {option(argument)} one of {shown}."
        )
        raise NoSuchColumnError(str(error))

    def look_for(self, name: str) -> str | None:
        if name in self.cells.columns:
            return name
        wanted = tidy(str(name)).casefold()
        for known in (
            dict(zip(self.cells.columns, self.cells.columns, strict=True)),
            self.aliases,
        ):
            alike = [known[c] for c in known if tidy(str(c)).casefold() == wanted]
            if len(alike) == 1:
                return alike[0]
        return None

    def choose(self, names: Sequence[str], layer: str | None, kind: str) -> str:
        """Pick the sheet, layer or packed file that was asked for, or the only one.

        The likeliest of the `names` comes first.
        """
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
            )._mended_by(option("layer", names[0]))
        return layer

    def replace_columns(self, columns: dict[str, Any]) -> None:
        # All at once, because setting the columns of a wide table one by one is slow.
        new, others = (
            pd.DataFrame(columns, self.cells.index),
            self.cells.drop(columns=list(columns)),
        )
        self.cells = pd.concat([others, new], axis="columns")[self.cells.columns]

    def keep(self, frame: pd.DataFrame) -> None:
        """Take the frame of a format that knows its own types."""
        if len(frame) == 0:
            raise self.error("it has no rows. Export it again.")
        self.cells = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="record"))

    def to_frame(self) -> pd.DataFrame:
        """Give the cells as an ordinary frame that carries the notes."""
        frame = self.cells.set_axis(pd.RangeIndex(len(self.cells)))
        if not self.typed:
            columns = {name: _ordinary(column) for name, column in frame.items()}
            frame = pd.DataFrame(columns, copy=False)
        frame.attrs["spstarch_notes"] = tuple(self.notes)
        if self.warnings:
            frame.attrs["spstarch_warnings"] = tuple(self.warnings)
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
