"""What a result puts on its page, beyond its map, its series and its forecast."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.findings import Finding
from ...core.result import ModelResult, Result
from ...exceptions import SpstarchError
from ..summary import number
from ..words import capitalised
from . import markup
from .figures import Picture, Table
from .pictures import picture

IN_HINDSIGHT = (
    "Each value draws on the periods before and after it, and on the places around."
)
_FITTED = (
    "These are the model's fitted values. Volatility_Local gives a better map, from "
    "the periods on both sides."
)


class Highlight(NamedTuple):
    """Some units and periods, by position, that a reader can choose to see."""

    units: list[int]
    start: int
    peak: int
    stop: int
    is_calm: bool


class Content(NamedTuple):
    """The parts of a page that depend on the method.

    Attributes
    ----------
    mapped : Result
        Whose volatility the slider's map shows, as `about_map` explains.
    findings, pictures : mapping
        By the finding's name. The pictures under "headline" go beside the headline.
    answers : str
        What a model, which has no such findings, says in their place, as HTML.
    sections : str
        Further sections, as HTML.
    has_course : bool
        Whether the data can tell how volatility went through time.
    """

    mapped: Result
    about_map: str
    findings: Mapping[str, Finding] = {}
    pictures: Mapping[str, Sequence[Picture]] = {}
    spells: Sequence[Highlight] = ()
    answers: str = ""
    sections: str = ""
    has_course: bool = True


def model_content(
    result: ModelResult, findings: dict[str, str], tests: Callable[[], pd.DataFrame]
) -> Content:
    """A model's content. `tests` gives its diagnostics, and may fail."""
    answers = "".join(
        markup.tags("dt", [question]) + markup.tags("dd", [capitalised(answer)])
        for question, answer in findings.items()
    )
    return Content(
        result,
        result.caveat or _FITTED,
        answers=markup.section("Findings", f"<dl>{answers}</dl>"),
        sections=markup.section("The fit", _coefficients(result) + _diagnostics(tests)),
    )


def _coefficients(result: ModelResult) -> str:
    labels = [
        name if name == symbol else f"{symbol} ({name})"
        for symbol, name in result.names.items()
    ]
    rows = [
        (label, *map(number, values), f"{p:.4f}")
        for label, (*values, p) in zip(labels, result.estimates, strict=True)
    ]
    numbers = pd.DataFrame(result.estimates, columns=["value", "std_err", "z", "p"])
    numbers.insert(0, "variable", labels)
    headings = ("Variable", "Coefficient", "Std. error", "z", "p")
    return picture(Table("coefs", "Coefficients", headings, rows, numbers))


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
    headings, numbers = ("Test", "p", "What to do"), tests.reset_index()
    return picture(Table("diagnostics", "Diagnostics", headings, rows, numbers))
