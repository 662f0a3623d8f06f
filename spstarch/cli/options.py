"""The flags that stand for the models' keyword arguments."""

import argparse
import inspect
from collections.abc import Collection
from typing import Any, get_args

import spstarch

from ..exceptions import InputError
from ..garch.options import Distribution
from ..log_arch.estimation.adjusted import ScoreName
from ..log_arch.estimation.gmm import MomentSet
from ..log_arch.options import Innovations
from ..numerics.spectrum.approximation import Method
from ..options import Islands, Mean, Missing, Returns, Zeros
from .console import METHODS, typed


def _flag(text: str, **settings: Any) -> dict[str, Any]:
    return {"help": text, **settings}


def _count(text: str) -> dict[str, Any]:
    return _flag(text, type=int, metavar="N")


def _choice(text: str, kind: Any) -> dict[str, Any]:
    return _flag(text, choices=get_args(kind))


def _text(text: str, **settings: Any) -> dict[str, Any]:
    return _flag(text, type=typed, metavar="TEXT", **settings)


def _switch(text: str) -> dict[str, Any]:
    return _flag(f"{text} (default: yes)", action=argparse.BooleanOptionalAction)


def _count_or_auto(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give whole numbers or auto, not {text!r}")
    return text if text == "auto" else int(text)


# Each group of --help, and its flags.
GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "choosing rows, shapes and periods": {
        "--unmatched": _flag(
            "refuse or drop rows that have no shape or no id (default: raise)",
            choices=["raise", "drop"],
        ),
        "--duplicates": _flag(
            "refuse or average several rows for one unit and period (default: raise)",
            choices=["raise", "mean"],
        ),
    },
    "preparing the data": {
        "--returns": _choice(
            "turn levels, such as prices, into changes first", Returns
        ),
        "--mean": _choice("remove a mean from y first; auto suits real data", Mean),
        "--mean-correction": _switch("undo the bias that removing a mean causes"),
        "--season": _count(
            "periods in a cycle of seasons, if their labels do not tell"
        ),
        "--zeros": _choice(
            "what to do with an exact zero, which has no logarithm (default: floor, "
            "half the unit's smallest magnitude)",
            Zeros,
        ),
        "--missing": _flag(
            "refuse gaps, drop the units that have them, or impute (default: raise; "
            "for garch, keep)",
            choices=[*get_args(Missing), "keep"],
        ),
        "--imputations": _count("how many imputations to make (default: 20)"),
        "--seed": _count("seed of the random draws (default: 0)"),
    },
    "weights": {
        "--standardize": _switch("scale each row to sum to one"),
        "--islands": _choice(
            "what to do with units that have no neighbours (default: nearest for "
            "weights built from shapes, keep for a file)",
            Islands,
        ),
        "--spectrum": _choice(
            "how to get the weights' eigenvalues (default: auto, by size)", Method
        ),
    },
    "model": {
        "--time-effects": _switch("include time effects as well as unit effects"),
        "--time-lag": _switch("include gamma, the unit's own past"),
        "--spacetime-lag": _switch("include delta, the neighbours' past"),
        "--windows": _flag(
            "average the past over these numbers of periods, or auto (default: 1)",
            nargs="+",
            type=_count_or_auto,
            metavar="N",
        ),
        "--slx-lags": _count("spatial lags of the regressors (default: 0)"),
        "--slx-vars": _text(
            "the regressors that get those lags (default: all)", nargs="+"
        ),
    },
    "estimator": {
        "--bias-correction": _switch(
            "transform, direct: correct for the fixed effects"
        ),
        "--moments": _choice("gmm: the moment conditions (default: best)", MomentSet),
        "--w-lags": _count("gmm: spatial lags among the instruments (default: 2)"),
        "--regimes": _text(
            "gmm: a column that groups the units, or unit for a gamma each"
        ),
        "--dist": _choice("garch: the likelihood (default: normal)", Distribution),
        "--leverage": _flag(
            "garch: let falls, or rises, count for more (default: if they do)",
            action=argparse.BooleanOptionalAction,
        ),
        "--seasonal": _flag(
            "garch: let the variance follow the seasons (default: if it does)",
            action=argparse.BooleanOptionalAction,
        ),
        "--memories": _flag(
            "garch: periods that each mean of squares looks back (default: 2 6 20 70)",
            nargs="+",
            type=float,
            metavar="N",
        ),
        "--score": _choice("adjusted: the score function (default: auto)", ScoreName),
        "--innovations": _choice(
            "adjusted: allow for neighbours that rise and fall together (default: "
            "auto, if their signs agree)",
            Innovations,
        ),
        "--factors": _flag(
            "adjusted: common factors of volatility, or auto (default: 0)",
            type=_count_or_auto,
            metavar="N",
        ),
        "--nu": _flag(
            "adjusted: degrees of freedom for --score t (default: 5)", type=float
        ),
    },
    "output": {
        "--spat-impacts": _flag(
            "how to compute spatial impacts (default: full)",
            choices=["full", "simple", "power", "all"],
        ),
        "--name-y": _text("what the summary calls the outcome"),
        "--name-x": _text("what it calls the regressors", nargs="+"),
        "--name-w": _text("what it calls the weights"),
        "--name-ds": _text("what it calls the data (default: the file)"),
        "--vm": _flag("print the covariance matrix too", action="store_true"),
        "--latex": _flag("print the coefficients as LaTeX", action="store_true"),
    },
}


def add_model_flags(groups: dict[str, Any], only: Collection[str] = ()) -> None:
    """Add the flags to their argument groups. The defaults stay with the models."""
    for title, flags in GROUPS.items():
        for flag, settings in flags.items():
            if flag in only or not only:
                groups[title].add_argument(flag, default=argparse.SUPPRESS, **settings)


def model_class(method: str) -> Any:
    """Give the class that --method names."""
    return getattr(spstarch, METHODS[method])


def model_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Collect the flags that were given, if the chosen method takes them all."""
    keywords = {}
    for flag in (flag for flags in GROUPS.values() for flag in flags):
        name = keyword(flag)
        if name not in args:
            continue
        takers = [
            method
            for method in METHODS
            if name in inspect.signature(model_class(method)).parameters
        ]
        if args.method not in takers:
            raise InputError(
                f"{flag} does not apply to --method {args.method}. Leave it out, or "
                f"use --method {' or '.join(takers)}."
            )
        keywords[name] = getattr(args, name)
    if keywords.get("windows") == ["auto"]:
        keywords["windows"] = "auto"
    if chosen := keywords.get("slx_vars"):
        truth = [{"true": True, "false": False}.get(word.lower()) for word in chosen]
        keywords["slx_vars"] = (
            "All"
            if chosen in (["All"], ["all"])
            else chosen
            if None in truth
            else truth
        )
    return keywords


def keyword(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


MODEL_KEYWORDS = {keyword(flag) for flags in GROUPS.values() for flag in flags}
