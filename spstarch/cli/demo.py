"""``spstarch demo``: a whole study of real data, with nothing to prepare."""

import argparse
from pathlib import Path

from ..datasets import load_us_income
from ..extras import MissingExtraError
from ..files.write.staging import staged
from ..messages import Spelling, spelled
from ..report.summary import table
from ..study.model import Study
from .console import show
from .flags import user_path
from .options import model_class

HELP = "study the incomes of the US states, and write a report and a figure"
DESCRIPTION = """\
How do US incomes swing, and do small states swing more? The data are income per head
in 48 states, 1929-2009, and their population in 2010."""

_MAKER = "spstarch demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--report",
        default="spstarch-demo.html",
        metavar="FILE",
        help="the page, with the figure beside it (default: spstarch-demo.html)",
    )


def run(args: argparse.Namespace) -> None:
    """Make the study, set the paper's estimators beside it, and write its files."""
    data = {"data": load_us_income(), "unit": "state", "time": "year", "returns": "log"}
    with spelled(Spelling()):  # The page shows the call in Python.
        study = Study("income", "population", **data)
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
        f"Wrote {page}. Open it in a browser for each finding beside its picture.",
        _save_figure(study, page.with_suffix(".png")),
    ]
    show("\n".join(lines))


def _save_figure(study: Study, file: Path) -> str:
    """Save the study's figure if that can be done, and say what happened."""
    if file.exists() and not (
        file.is_file() and _MAKER.encode() in file.read_bytes()[:200]
    ):
        return f"The figure was not saved, since {file} is not the demo's own."
    try:
        figure = study.plot()
    except MissingExtraError as error:
        return f"The figure was not saved. {error}"
    with staged([file]) as folder:
        figure.savefig(folder / file.name, dpi=120, metadata={"Software": _MAKER})
    return f"Wrote {file}, the figure that study.plot() draws."
