"""The parts of a message: lists of names, and remedies.

A remedy is an argument and its value. Python spells it ``zeros="floor"``, and the
command, which sets its own :class:`Spelling` while it runs, ``--zeros floor``.
"""

import json
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice


@dataclass(frozen=True)
class Remedy:
    """An argument, and the values of which the user should give one."""

    name: str
    values: tuple[object, ...] = ()

    def __str__(self) -> str:
        return current_spelling().remedy(self)


class Spelling:
    """How a program in Python names things."""

    def remedy(self, remedy: Remedy) -> str:
        values = (
            json.dumps(v, ensure_ascii=False) if isinstance(v, str) else repr(v)
            for v in remedy.values
        )
        return f"{remedy.name}={alternatives(values)}"

    def estimator(self, name: str) -> str:
        return name

    def advice(self, python: str, command: str) -> str:  # noqa: ARG002
        return python


_SPELLING: ContextVar[Spelling | None] = ContextVar("spelling", default=None)


def current_spelling() -> Spelling:
    return _SPELLING.get() or Spelling()


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Use another spelling for the messages that are made in this block."""
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)


def option(name: str, *values: object) -> Remedy:
    """An argument to name in a message, with any values to suggest for it."""
    return Remedy(name, values)


def method(name: str) -> str:
    """An estimator to name in a message, given its class's name."""
    return current_spelling().estimator(name)


def advice(*, python: str, command: str) -> str:
    """A remedy that is no argument, and so differs between Python and the command."""
    return current_spelling().advice(python, command)


def alternatives(items: Iterable[str]) -> str:
    """Join items as in "a, b or c"."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} or {last}" if others else last


def listing(items: Iterable[object], most: int = 8) -> str:
    """Name the first few items in a message and count the rest."""
    items = items if isinstance(items, Sized) else list(items)
    named = ", ".join(map(str, islice(items, most)))
    return named if len(items) <= most else f"{named} and {len(items) - most:,} more"


def count_units(units: Iterable[object]) -> str:
    """Count units and name the first few."""
    units = list(units)
    return f"{len(units):,} unit{'' if len(units) == 1 else 's'} ({listing(units)})"


def percent(share: float) -> str:
    """A share in whole percent, which is never rounded up to all."""
    return "over 99%" if share > 0.99 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 place" or "3 places"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
