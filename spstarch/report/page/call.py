"""The line of Python that repeats a fit."""

import inspect
from dataclasses import fields
from typing import Any

import numpy as np

_LONGEST_LIST = 200


def python_call(model: type, y: Any, x: Any, w: Any, options: Any) -> str:
    """Names and numbers stand as they were given, and objects under their role."""
    given = {"x": x, "w": w} | {
        f.name: getattr(options, f.name) for f in fields(options)
    }
    arguments = [_written(y, "y")]
    for name, parameter in list(inspect.signature(model).parameters.items())[1:]:
        if (text := _written(given[name], name)) != repr(parameter.default):
            arguments.append(f"{name}={text}")
    return f"spstarch.{model.__name__}({', '.join(arguments)})"


def _written(value: Any, role: str) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    items = (
        value
        if isinstance(value, list | tuple) and len(value) <= _LONGEST_LIST
        else [value]
    )
    is_plain = all(
        item is None or isinstance(item, str | int | float | range) for item in items
    )
    return repr(value) if is_plain else role
