"""``spstarch demo``: a whole study of real data, with nothing to prepare."""

import argparse

import numpy as np

from ..datasets import load_us_income
from ..interface.base import result_of
from ..messages import Spelling, spelled
from ..report.summary import table, wrap
from ..report.words import places_text, span_text
from ..study.model import Study
from ..study.result import StudyResult, Unanswered
from .console import show
from .flags import user_path
from .options import model_class

HELP = "study the incomes of the US states, and write a report"
DESCRIPTION = """\
How do US incomes swing? The data are income per head in 48 states, 1929-2009
(usjoin.csv), and states that touch are neighbours."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--report",
        default="spstarch-demo.html",
        metavar="FILE",
        help="the page to write (default: spstarch-demo.html)",
    )


def run(args: argparse.Namespace) -> None:
    """Make the study, set the paper's estimators beside it, and write the report."""
    data = {"data": load_us_income(), "unit": "state", "time": "year", "returns": "log"}
    with spelled(Spelling()):  # The page shows the call in Python.
        study = Study("income", **data)
        fits = [
            model_class(each)("income", **data)
            for each in ("transform", "direct", "gmm")
        ]
        page, summary = study.report(user_path(args.report)), study.summary
    fits.append(study.log_arch)
    rows = [
        (name, *(f"{fit.params[name]:.3f} ({fit.std_err[i]:.3f})" for fit in fits))
        for i, name in enumerate(fits[0].params.index)
    ]
    lines = [
        DESCRIPTION,
        "",
        summary,
        "",
        "THE PAPER'S THREE ESTIMATORS, AND THE STUDY'S",
        *table([("Estimate (s.e.)", *(type(fit).__name__ for fit in fits)), *rows]),
        "",
        "WHAT WE HAVE LEARNT",
        wrap(_lesson(result_of(study, StudyResult)), ""),
        "",
        f"Wrote {page}. Open it in a browser for the map, its spells and the "
        "forecasts.",
    ]
    show("\n".join(lines))


def _lesson(result: StudyResult) -> str:
    local = result.local
    assert not isinstance(local, Unanswered)
    (usual, path), spell = local.levels, local.spells[0]
    share = (1 + result.swings.sign_test.correlation) / 2
    return (
        "The volatility of incomes is mostly national: it was "
        f"{path.max() / path.min():.0f} times as high around "
        f"{local.periods[path.argmax()]} as around {local.periods[path.argmin()]}. "
        f"{places_text(local.places[np.argsort(-usual)[:3]])} swing most, and "
        f"{places_text(local.places[local.members(spell)])} had a spell of their own "
        f"from {span_text(local, spell.shape.periods)}. Neighbours' incomes are "
        f"surprising in the same direction in {share:.0%} of years. The paper's "
        "estimators count that shared movement as a spillover of volatility."
    )
