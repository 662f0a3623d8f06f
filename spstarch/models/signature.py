"""Showing options that are declared once in each class's signature and help."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from .options import Options
from .results import Results

ModelType = TypeVar("ModelType", bound=type)


def takes(options: type[Options]) -> Callable[[ModelType], ModelType]:
    """Give a class the constructor ``(y, x, w, *, options)`` and fill in its help."""

    def decorate(cls: Any) -> Any:
        known = {option.name for option in fields(options)}

        def construct(
            self: Any, y: Any, x: Any = None, w: Any = None, **given: Any
        ) -> None:
            if unknown := sorted(given.keys() - known):
                raise TypeError(
                    f"{cls.__name__}() got an unexpected keyword {unknown[0]!r}"
                )
            self._read_and_fit(y, x, w, options(**given))

        parameters = [
            *list(inspect.signature(construct).parameters.values())[:-1],
            *inspect.signature(options).parameters.values(),
        ]
        bare = [p.replace(annotation=inspect.Parameter.empty) for p in parameters]
        vars(construct)["__signature__"] = inspect.Signature(bare)
        construct.__name__, construct.__qualname__ = (
            "__init__",
            f"{cls.__name__}.__init__",
        )
        cls.__init__ = construct
        if cls.__doc__:
            described = [inspect.getdoc(each) for each in options.__mro__[-2::-1]]
            attributes = str(inspect.getdoc(Results)).split("\n\n", 1)[1]
            shared = "Parameters\n----------\n" + "\n".join(map(str, described))
            text = inspect.cleandoc(cls.__doc__)
            cls.__doc__ = text.replace("{shared}", f"{shared}\n\n{attributes}")
        return cls

    return decorate
