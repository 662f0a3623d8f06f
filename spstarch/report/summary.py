"""The summary, laid out as spreg lays out its own."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..analysis.diagnostics import Verdict
from ..arrays import Array
from ..estimation.terms import Term

_WIDTH = 84
_RULE = "-" * _WIDTH
_HEADINGS = ("Variable", "Coefficient", "Std.Error", "z-Statistic", "Probability")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
    }
)


@dataclass(frozen=True, eq=False)
class Summary:
    """The content of a summary.

    Attributes
    ----------
    sources, left, right, method : dict
        Labelled values: above the header, in its two columns, and below it.
    estimates : ndarray
        A row for each term: its coefficient, standard error, z and p-value.
    impacts : dict
        A table of impacts for each method that was asked for.
    """

    title: str
    sources: dict[str, str]
    left: dict[str, str]
    right: dict[str, str]
    method: dict[str, str]
    terms: Sequence[Term]
    estimates: Array
    uncorrected: Array | None
    tests: dict[str, Verdict]
    impacts: dict[str, pd.DataFrame]
    vm: Array | None
    notes: Sequence[str]
    warnings: Sequence[str]


def render(summary: Summary, latex: bool) -> str:
    """The whole summary as text."""
    rows = [
        (term.name, *map(number, values), f"{p:.5f}")
        for term, (*values, p) in zip(summary.terms, summary.estimates, strict=True)
    ]
    lines = [
        "REGRESSION RESULTS",
        "------------------",
        "",
        f"SUMMARY OF OUTPUT: {summary.title}",
        _RULE,
        *(f"{label:<20}:{value:>12}" for label, value in summary.sources.items()),
        *_two_columns(summary.left, summary.right),
        *(_wrap(value, f"{label:<20}: ") for label, value in summary.method.items()),
        "",
        _RULE,
        *(_latex_table(rows) if latex else _ruled(_table([_HEADINGS, *rows]))),
        _RULE,
        *(_wrap(text, "Warning: ") for text in summary.warnings),
        *_meanings(summary),
        *_uncorrected(summary),
        *_tests(summary.tests),
        *(line for item in summary.impacts.items() for line in _impacts(*item)),
        *_covariance(summary),
        *(["", "DATA AND WEIGHTS"] if summary.notes else []),
        *(_wrap(text, "- ") for text in summary.notes),
        "=" * 32 + " END OF REPORT " + "=" * 37,
    ]
    return "\n".join(lines)


def number(value: float, decimals: int = 5) -> str:
    """Fixed decimals, unless they would hide the value or overflow the column."""
    if value == 0 or 10 ** (1 - decimals) <= abs(value) < 1e6:
        return f"{value:.{decimals}f}"
    return f"{value:.{decimals - 2}e}"


def _wrap(text: str, lead: str) -> str:
    hang = " " * len(lead)
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=hang,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _two_columns(left: dict[str, str], right: dict[str, str]) -> Iterable[str]:
    for first, second in zip_longest(left.items(), right.items()):
        line = f"{first[0]:<20}:{first[1]:>12}" if first else ""
        yield f"{line:<48} {second[0]:<22}:{second[1]:>12}" if second else line


def _table(rows: Sequence[Sequence[str]], width: int = 16) -> list[str]:
    first = max(20, *(len(row[0]) for row in rows))
    return [
        f"{name:>{first}}" + "".join(f" {cell:>{width - 1}}" for cell in cells)
        for name, *cells in rows
    ]


def _ruled(table: list[str]) -> list[str]:
    return [table[0], _RULE, *table[1:]]


def _latex_table(rows: Sequence[Sequence[str]]) -> list[str]:
    head, *body = (
        " & ".join([name.translate(_LATEX), *cells]) + r" \\"
        for name, *cells in (_HEADINGS, *rows)
    )
    start, end = r"\begin{tabular}{lrrrr}", r"\end{tabular}"
    return [start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", end]


def _meanings(summary: Summary) -> Iterable[str]:
    yield ""
    yield "WHAT THE COEFFICIENTS MEAN"
    yield _wrap(
        "The model explains the log variance of y. Volatility rises by about gamma, "
        "delta or rho percent when these are 1% larger in size:",
        "",
    )
    width = max(
        len(f"{term.name} ({term.symbol})")
        for term in summary.terms
        if term.role != "beta"
    )
    for term in summary.terms:
        if term.role != "beta":
            who = "its neighbours' values" if term.power else "the unit's own value"
            when = {0: "in the same period", 1: "in the period before"}.get(
                term.window, f"over the {term.window} periods before"
            )
            yield _wrap(
                f"{who} {when}", f"  {f'{term.name} ({term.symbol})':<{width}}  "
            )
    if any(term.role == "beta" for term in summary.terms):
        yield "One unit more of a regressor multiplies volatility by exp(beta / 2)."


def _uncorrected(summary: Summary) -> list[str]:
    if summary.uncorrected is None:
        return []
    shifts = summary.estimates[:, 0] - summary.uncorrected
    rows = [
        (term.name, number(value), number(shift))
        for term, value, shift in zip(
            summary.terms, summary.uncorrected, shifts, strict=True
        )
    ]
    return [
        "",
        "BIAS CORRECTION",
        *_table([("Variable", "Uncorrected", "Correction"), *rows]),
    ]


def _tests(tests: dict[str, Verdict]) -> list[str]:
    return [
        "",
        "DIAGNOSTICS",
        f"{'TEST':<32}{'DF':>4}{'VALUE':>14}{'PROB':>15}",
        *(
            f"{name:<32}{test.df:>4}{test.statistic:>14.3f}{test.p_value:>15.4f}"
            for name, test in tests.items()
        ),
    ]


def _impacts(method: str, table: pd.DataFrame) -> list[str]:
    lines = [
        "",
        "SPATIAL LAG MODEL IMPACTS",
        f"Impacts on the log variance, computed using the '{method}' method.",
    ]
    blocks: dict[str, list[tuple[str, ...]]] = {}
    for (horizon, name), row in zip(table.index, table.to_numpy(), strict=True):
        cells = [
            f"{number(value, 4)} ({number(error, 4)})"
            for value, error in zip(row[:3], row[3:], strict=True)
        ]
        if np.isfinite(row).all():
            heading = (
                horizon.capitalize(),
                "Direct (s.e.)",
                "Indirect (s.e.)",
                "Total (s.e.)",
            )
            blocks.setdefault(horizon, [heading]).append((name, *cells))
    lines += _table([row for block in blocks.values() for row in block], 21)
    if len(blocks) == 1:
        lines.append("There is no long run, because the process is not stationary.")
    return lines


def _covariance(summary: Summary) -> list[str]:
    if summary.vm is None:
        return []
    rows = [[term.name for term in summary.terms]]
    rows += [[number(value, 6) for value in row] for row in summary.vm]
    width = max(12, *(len(cell) + 1 for row in rows for cell in row))
    body = ["".join(f"{cell:>{width}}" for cell in row) for row in rows]
    return ["", "COEFFICIENTS VARIANCE MATRIX", "-" * 28, *body]
