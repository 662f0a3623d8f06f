"""The summary, laid out as spreg lays out its own."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd

from ..arrays import Array
from ..core.result import ModelResult
from ..decisions import Decision
from ..journal import Record
from ..numerics.inference import SIGNIFICANCE, Verdict

_WIDTH = 84
RULE = "-" * _WIDTH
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
    findings : dict
        The answers in plain words, by question.
    sections : list of list of str
        The lines of the model's own further tables.
    """

    title: str
    sources: dict[str, str]
    left: dict[str, str]
    right: dict[str, str]
    method: dict[str, str]
    names: Sequence[str]
    estimates: Array
    findings: dict[str, str]
    sections: list[list[str]]
    vm: Array | None
    record: Record
    statistic: str = "z"

    @classmethod
    def of(
        cls,
        result: ModelResult,
        *,
        left: dict[str, str],
        right: dict[str, str],
        method: dict[str, str],
        findings: dict[str, str],
        sections: list[list[str]],
    ) -> "Summary":
        """A family's own parts, among those that every model has."""
        options = result.options
        sizes = {
            "Number of Observations": result.observations,
            "Number of Variables": len(result.names),
            "Number of Units": len(result.units),
            "Number of Periods": len(result.periods),
        }
        return cls(
            title=options.title,
            sources={
                "Data set": str(options.name_ds or "unknown"),
                "Weights matrix": str(result.name_w),
            },
            left={"Dependent Variable": result.swings.panel.name_y, **left},
            right={label: str(size) for label, size in sizes.items()} | right,
            method=method,
            names=list(result.names.values()),
            estimates=result.estimates,
            findings=findings,
            sections=sections,
            vm=result.vm if options.vm else None,
            record=result.record,
        )


def render(summary: Summary, latex: bool) -> str:
    """The whole summary as text."""
    lines = [
        "REGRESSION RESULTS",
        "------------------",
        "",
        _head(summary, latex),
        *(line for section in summary.sections for line in section),
        *_covariance(summary),
        *closing(summary.record),
    ]
    return "\n".join(lines)


def _head(summary: Summary, latex: bool) -> str:
    """The summary as far as its findings and warnings."""
    statistic = f"{summary.statistic}-Statistic"
    rows: list[Sequence[str]] = [
        ("Variable", "Coefficient", "Std.Error", statistic, "Probability")
    ]
    rows += [
        (name, *map(number, values), f"{p:.5f}")
        for name, (*values, p) in zip(summary.names, summary.estimates, strict=True)
    ]
    lines = [
        f"SUMMARY OF OUTPUT: {summary.title}",
        RULE,
        *(f"{label:<20}:{value:>12}" for label, value in summary.sources.items()),
        *_two_columns(summary.left, summary.right),
        *(wrap(value, f"{label:<20}: ") for label, value in summary.method.items()),
        "",
        RULE,
        *(_latex_table(rows) if latex else _ruled(table(rows))),
        RULE,
        *(wrap(value, f"{label}: ") for label, value in summary.findings.items()),
        RULE,
        *(wrap(text, "Warning: ") for text in summary.record.warnings),
    ]
    return "\n".join(lines)


def number(value: float, decimals: int = 5) -> str:
    """Fixed decimals, unless they would hide the value or overflow the column."""
    if value == 0 or 10 ** (1 - decimals) <= abs(value) < 1e6:
        return f"{value:.{decimals}f}"
    return f"{value:.{decimals - 2}e}"


def wrap(text: str, lead: str) -> str:
    if len(line := lead + text) <= _WIDTH and line.isprintable():
        return line
    hang = " " * len(lead)
    # A p-value stays on one line.
    filled = textwrap.fill(
        re.sub(r"\bp ([<=]) ", "p\0\\1\0", text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=hang,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return filled.replace("\0", " ")


def _two_columns(left: dict[str, str], right: dict[str, str]) -> Iterable[str]:
    for first, second in zip_longest(left.items(), right.items()):
        line = f"{first[0]:<20}:{first[1]:>12}" if first else ""
        yield f"{line:<48} {second[0]:<22}:{second[1]:>12}" if second else line


def table(rows: Sequence[Sequence[str]], width: int = 16) -> list[str]:
    first = max(20, *(len(row[0]) for row in rows))
    return [
        f"{name:>{first}}" + "".join(f" {cell:>{width - 1}}" for cell in cells)
        for name, *cells in rows
    ]


def _ruled(table: list[str]) -> list[str]:
    return [table[0], RULE, *table[1:]]


def _latex_table(rows: Sequence[Sequence[str]]) -> list[str]:
    head, *body = (
        " & ".join([name.translate(_LATEX), *cells]) + r" \\" for name, *cells in rows
    )
    start, end = r"\begin{tabular}{lrrrr}", r"\end{tabular}"
    return [start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", end]


def corrections(names: Sequence[str], before: Array | None, after: Array) -> list[str]:
    if before is None or (before == after).all():
        return []
    rows = zip(names, map(number, before), map(number, after - before), strict=True)
    return [
        "",
        "BIAS CORRECTION",
        *table([("Variable", "Uncorrected", "Correction"), *rows]),
    ]


def tests_section(tests: dict[str, Verdict]) -> list[str]:
    width = max(32, *(len(name) + 1 for name in tests))
    return [
        "",
        "DIAGNOSTICS",
        f"{'TEST':<{width}}{'DF':>4}{'VALUE':>14}{'PROB':>15}",
        *(
            f"{name:<{width}}{test.df:>4}{test.statistic:>14.3f}{test.p_value:>15.4f}"
            for name, test in tests.items()
        ),
    ]


def decision_text(decision: Decision) -> str:
    criterion, answer = decision.criterion, "Yes" if decision else "No"
    return (
        f"{decision.question} {answer}: {criterion.statistic} is {decision.value:.3g} "
        f"(yes if {criterion.side} {criterion.threshold:.3g})."
    )


def closing(record: Record) -> list[str]:
    """The last sections of any summary."""
    sections = {
        "AUTOMATIC CHOICES": [decision_text(each) for each in record.decisions],
        "DATA AND WEIGHTS": list(record.notes),
    }
    lines = []
    for heading, texts in sections.items():
        lines += ["", heading, *(wrap(text, "- ") for text in texts)] if texts else []
    return [*lines, "=" * 32 + " END OF REPORT " + "=" * 37]


def _covariance(summary: Summary) -> list[str]:
    if summary.vm is None:
        return []
    rows = [list(summary.names)]
    rows += [[number(value, 6) for value in row] for row in summary.vm]
    width = max(12, *(len(cell) + 1 for row in rows for cell in row))
    body = ["".join(f"{cell:>{width}}" for cell in row) for row in rows]
    return ["", "COEFFICIENTS VARIANCE MATRIX", "-" * 28, *body]


def verdict_table(tests: dict[str, Verdict], advice: dict[str, str]) -> pd.DataFrame:
    table = pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="test"))
    table["advice"] = [
        advice[name] * (tests[name].p_value < SIGNIFICANCE) for name in tests
    ]
    return table
