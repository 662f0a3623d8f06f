"""Optional libraries, and a plain error when one is missing."""

import importlib
from typing import Any

from .exceptions import SpstarchError


class MissingExtraError(SpstarchError, ImportError):
    """An optional library is not installed."""


def optional(module: str, purpose: str, packages: str) -> Any:
    """Import a module, or say what needs it and which packages to install."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{purpose} {module.partition('.')[0]}. Install it with: pip install "
            f"{packages}"
        ) from error
