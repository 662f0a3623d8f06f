"""The flags that stand for the models' keyword arguments."""

import argparse
import inspect
from typing import Any

from ..exceptions import InputError
from ..models import estimators
from .console import METHODS, typed


def _flag(text: str, **settings: Any) -> dict[str, Any]:
    return {"help": text, **settings}


def _count(text: str) -> dict[str, Any]:
    return _flag(text, type=int, metavar="N")


def _switch(text: str) -> dict[str, Any]:
    return _flag(f"{text} (default: yes)", action=argparse.BooleanOptionalAction)


def _window(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give whole numbers or auto, not {text!r}")
    return text if text == "auto" else int(text)


# Each group of --help, and its flags.
GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "preparing the data": {
        "--returns": _flag(
            "turn levels, such as prices, into changes first", choices=["log", "diff"]
        ),
        "--mean": _flag(
            "remove a mean from y first",
            choices=["unit", "twoway", "seasonal", "spatial"],
        ),
        "--season": _count(
            "periods in a cycle, for --mean seasonal if their labels do not tell"
        ),
        "--zeros": _flag(
            "what to do with an exact zero, which has no logarithm (default: floor, "
            "half the unit's smallest magnitude)",
            choices=["floor", "raise", "missing"],
        ),
        "--missing": _flag(
            "refuse gaps, drop the units that have them, or impute (default: raise)",
            choices=["raise", "drop", "impute"],
        ),
        "--imputations": _count("how many imputations to make (default: 20)"),
        "--seed": _count("seed of the random draws (default: 0)"),
    },
    "weights": {
        "--standardize": _switch("scale each row to sum to one"),
        "--islands": _flag(
            "what to do with units that have no neighbours (default: nearest for "
            "weights built from shapes, keep for a file)",
            choices=["nearest", "drop", "keep", "raise"],
        ),
        "--spectrum": _flag(
            "how to get the weights' eigenvalues (default: auto, by size)",
            choices=["auto", "exact", "approximate"],
        ),
    },
    "model": {
        "--time-effects": _switch("include time effects as well as unit effects"),
        "--time-lag": _switch("include gamma, the unit's own past"),
        "--spacetime-lag": _switch("include delta, the neighbours' past"),
        "--windows": _flag(
            "average the past over these numbers of periods, or auto (default: 1)",
            nargs="+",
            type=_window,
            metavar="N",
        ),
        "--slx-lags": _count("spatial lags of the regressors (default: 0)"),
    },
    "estimator": {
        "--bias-correction": _switch(
            "transform, direct: correct for the fixed effects"
        ),
        "--moments": _flag(
            "gmm: the moment conditions (default: best)",
            choices=["linear", "quadratic", "best"],
        ),
        "--w-lags": _count("gmm: spatial lags among the instruments (default: 2)"),
        "--score": _flag(
            "adjusted: the score function (default: auto)",
            choices=["auto", "normal", "t", "log"],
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
        "--name-y": _flag(
            "what the summary calls the outcome", type=typed, metavar="TEXT"
        ),
        "--name-x": _flag(
            "what it calls the regressors", nargs="+", type=typed, metavar="TEXT"
        ),
        "--name-w": _flag("what it calls the weights", type=typed, metavar="TEXT"),
        "--name-ds": _flag(
            "what it calls the data (default: the file)", type=typed, metavar="TEXT"
        ),
        "--vm": _flag("print the covariance matrix too", action="store_true"),
        "--latex": _flag("print the coefficients as LaTeX", action="store_true"),
    },
}


def add_model_flags(groups: dict[str, Any]) -> None:
    """Add the flags to their argument groups. The defaults stay with the models."""
    for title, flags in GROUPS.items():
        for flag, settings in flags.items():
            groups[title].add_argument(flag, default=argparse.SUPPRESS, **settings)


def model_class(method: str) -> Any:
    """Give the class that --method names."""
    return getattr(estimators, METHODS[method])


def model_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Collect the flags that were given, if the chosen method takes them all."""
    keywords = {}
    for flag in (flag for flags in GROUPS.values() for flag in flags):
        name = _keyword(flag)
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
    return keywords


def _keyword(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")
