"""The errors and warnings that spstarch raises."""

from collections.abc import Sequence
from math import isfinite
from numbers import Integral, Real
from typing import Self

from .messages import Remedy, option


class SpstarchError(Exception):
    """Base class of every error that spstarch raises on purpose."""


class InputError(SpstarchError, ValueError):
    """The data, the weights or an option cannot be used as given."""

    # Arguments that would get past this error, and the units that caused it.
    _remedies: tuple[Remedy, ...] = ()
    _units: tuple[object, ...] = ()

    def _mended_by(self, *remedies: Remedy) -> Self:
        self._remedies = remedies
        return self


class EstimationError(SpstarchError, ValueError):
    """The data do not determine the quantity that was asked for."""


class OutOfMemoryError(SpstarchError, MemoryError):
    """The computer has too little memory for this fit."""


class SpstarchWarning(UserWarning):
    """Base class of every warning. Each one is repeated in the summary."""


class DataWarning(SpstarchWarning):
    """The data or the weights were changed, or look unsuitable."""


class EstimationWarning(SpstarchWarning):
    """The estimates or their standard errors need caution."""


def require_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse an option that is not one of its choices."""
    if not any(isinstance(value, type(c)) and value == c for c in choices):
        allowed = ", ".join(repr(choice) for choice in choices)
        raise InputError(
            f"{option(name, value)} is not an option. Use one of {allowed}."
        )


def require_count(name: str, value: object, least: int) -> None:
    """Refuse an option that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{option(name, value)} is not usable. Give a whole number, {least} or "
            "more."
        )


def require_number(name: str, value: object, above: float, below: float) -> None:
    """Refuse an option that is not a number strictly between two limits."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and above < float(value) < below):  # type: ignore[arg-type]
        limits = [f" above {above:g}"] * isfinite(above)
        limits += [f" below {below:g}"] * isfinite(below)
        raise InputError(
            f"{option(name, value)} is not usable. "
            f"Give a finite number{' and'.join(limits)}."
        )
