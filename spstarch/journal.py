"""The record of what was done to the user's data, for the summary."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from .decisions import Decision
from .exceptions import DataWarning, SpstarchWarning

_PACKAGE = os.path.dirname(__file__) + os.sep
_QUIET = ContextVar("quiet", default=False)


class Routine(str):
    """An entry that could change no answer, with a few words for a short summary.

    They follow "We", as in "left out 3 places". If they are empty, the entry is about
    something that a summary shows anyway.
    """

    brief: str

    def __new__(cls, text: str, brief: str = "") -> Self:
        entry = super().__new__(cls, text)
        entry.brief = brief
        return entry


class Doubt(str):
    """A warning of values that seem not to be measurements, and were used anyway."""


class Record(NamedTuple):
    """A closed journal, as a sample or a result keeps it."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    decisions: tuple[Decision, ...] = ()

    def continued(self) -> "Journal":
        """A new journal that starts with these entries."""
        return Journal(list(self.notes), list(self.warnings), list(self.decisions))


@dataclass
class Journal:
    """Notes and warnings, each a full sentence, and decisions, as they arose."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record something that the user asked for or would expect."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, category: type[SpstarchWarning] = DataWarning) -> None:
        """Record something that the user must see, and issue it as a warning."""
        if text not in self.warnings:
            self.warnings.append(text)
            if not _QUIET.get():
                warnings.warn(text, category, stacklevel=_depth_of_caller())

    def decide(self, *decisions: Decision) -> bool:
        """Record automatic choices, and tell whether every answer is yes."""
        self.decisions += [each for each in decisions if each not in self.decisions]
        return all(decisions)

    def closed(self) -> Record:
        return Record(tuple(self.notes), tuple(self.warnings), tuple(self.decisions))

    def include(self, other: "Journal") -> None:
        """Take over another record, and issue its warnings."""
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)


@contextmanager
def quietly() -> Iterator[None]:
    """Record warnings without issuing them. Unlike a filter, this is thread-safe."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def _depth_of_caller() -> int:
    """The stack level of the user's own line."""
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
