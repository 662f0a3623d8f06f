"""Docstrings and calls, both written from a public class's signature."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import PurePath, PureWindowsPath
from typing import Any, TypeVar

import numpy as np

from ..options import DataOptions

Public = TypeVar("Public")

_LONGEST_LIST = 200


def documented(options: type[DataOptions]) -> Callable[[Public], Public]:
    """Fill in ``{parameters}`` from `options`, and ``{attributes}`` from a base."""

    def decorate(public: Any) -> Any:
        if not public.__doc__:  # As under python -OO.
            return public
        text = "\n".join(
            str(inspect.getdoc(each))
            for each in options.__mro__[-2::-1]
            if each.__doc__
        )
        # A later description of the same option replaces the earlier one.
        entries = {re.split("[, ]", e)[0]: e for e in re.split(r"\n(?=\S)", text)}
        taken = [
            entries[name]
            for name in inspect.signature(public).parameters
            if name in entries
        ]
        section = "\n".join(["Parameters", "----------", *taken])
        doc = inspect.cleandoc(public.__doc__).replace("{parameters}", section)
        if "{attributes}" in doc:
            base = next(each for each in public.__mro__[1:] if each.__doc__)
            doc = doc.replace(
                "{attributes}", inspect.cleandoc(base.__doc__).split("\n\n", 1)[1]
            )
        public.__doc__ = doc
        return public

    return decorate


def python_call(arguments: Mapping[str, Any], options: DataOptions) -> str:
    """Names and numbers stand as they were given, and objects under their role."""
    parts = [_written(arguments["y"], "y")]
    defaults = {"x": None, "w": None} | {f.name: f.default for f in fields(options)}
    for name in filter(defaults.__contains__, arguments):
        value, default = getattr(options, name, arguments[name]), defaults[name]
        if value is not default and (text := _written(value, name)) != repr(default):
            parts.append(f"{name}={text}")
    return f"spstarch.{options.estimator}({', '.join(parts)})"


def _written(value: Any, role: str) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if role == "w":
        value = _without_folders(value)
    items = (
        value
        if isinstance(value, list | tuple) and len(value) <= _LONGEST_LIST
        else [value]
    )
    is_plain = all(
        item is None or isinstance(item, str | int | float | range) for item in items
    )
    return repr(value) if is_plain else role


def _without_folders(w: Any) -> Any:
    """A file's name alone, since a report is mailed and its folders are private."""
    if isinstance(w, str | PurePath):
        return PureWindowsPath(w).name  # It knows both kinds of slash.
    if isinstance(w, list | tuple) and len(w) <= _LONGEST_LIST:
        return [_without_folders(each) for each in w]
    return w
