"""What a result puts on its page, beyond its map, its series and its forecast."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.result import ModelResult, Result
from ...exceptions import SpstarchError
from ..summary import number
from . import markup

IN_HINDSIGHT = (
    "Each value draws on the periods before and after it, and on the places around."
)
_FITTED = (
    "These are the model's fitted values. Volatility_Local gives a better map, from "
    "the periods on both sides."
)


class Highlight(NamedTuple):
    """Some units and periods, by position, that a reader can choose to see."""

    text: str
    units: list[int]
    start: int
    peak: int
    stop: int


class Content(NamedTuple):
    """The parts of a page that depend on the method.

    Attributes
    ----------
    findings : dict
        The answers in plain words, by question.
    mapped : Result
        Whose volatility the map shows, as `about_map` explains.
    sections : str
        Further sections, as HTML.
    """

    findings: dict[str, str]
    mapped: Result
    about_map: str
    sections: str = ""
    spells: Sequence[Highlight] = ()


def model_content(
    result: ModelResult, findings: dict[str, str], tests: Callable[[], pd.DataFrame]
) -> Content:
    """A model's content. `tests` gives its diagnostics, and may fail."""
    sections = markup.section("Coefficients", _coefficients(result))
    sections += markup.section("Diagnostics", _diagnostics(tests))
    return Content(findings, result, result.caveat or _FITTED, sections)


def _coefficients(result: ModelResult) -> str:
    labels = [
        name if name == symbol else f"{symbol} ({name})"
        for symbol, name in result.names.items()
    ]
    rows = [
        (label, *map(number, values), f"{p:.4f}")
        for label, (*values, p) in zip(labels, result.estimates, strict=True)
    ]
    return markup.table(
        ("Variable", "Coefficient", "Std. error", "z", "p"), rows, "coefs"
    )


def _diagnostics(run_tests: Callable[[], pd.DataFrame]) -> str:
    try:
        tests = run_tests()
    except (SpstarchError, np.linalg.LinAlgError) as error:
        return markup.warnings([f"The tests could not be made. {error}"])
    rows = [
        (
            str(name),
            f"{test.p_value:.3f}".replace("0.000", "< 0.001"),
            test.advice or "Nothing to do.",
        )
        for name, test in tests.iterrows()
    ]
    return markup.table(("Test", "p", "What to do"), rows, "diagnostics")
