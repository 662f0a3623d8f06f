"""A study's summary and table, and a paragraph on its method for a paper."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..core.findings import (
    Finding,
    Forecast,
    Neighbours,
    Noise,
    SamePeriod,
    Shocks,
    Spells,
    Trend,
    Why,
    those_that_apply,
)
from ..core.result import Result
from ..journal import Record, Routine
from ..messages import advice, counted, listing
from .answers import TOPICS, words
from .answers.events import main_shocks, shock_row, spell_row
from .page import markup
from .summary import RULE, wrap
from .words import mean_removed, span_text

# The questions in the order in which people ask, with the findings that answer them.
HEADINGS = {
    "Which places swing most, and why?": ("places", "why"),
    "Is it rising or falling?": ("trend", "clustering"),
    "What stood out, where and when?": ("shocks", "spells"),
    "Do places move together, and does volatility pass between them?": (
        "shared",
        "same period",
        "neighbours",
    ),
    "What comes next?": ("forecast",),
}
_NEWS = (
    "noise",
    "places",
    "trend",
    "why",
    "shocks",
    "spells",
    "shared",
    "neighbours",
    "same period",
)
_HEADLINES, _ROWS = 4, 3
_MOST_LINES, _FEWEST_NOTE_LINES = 45, 3
_METHODS = {
    "clustering": "tests of the sizes of swings, and ML_STGARCH",
    "spells": "Volatility_Local",
    "neighbours": "ML_STGARCH",
    "same period": "ML_Adjusted",
    "forecast": "ML_STGARCH, and its backtest",
    **dict.fromkeys(["places", "trend", "shared", "shocks"], "Volatility_Local"),
    "noise": "a Kalman filter",
    "why": "Volatility_Regression",
}
_REFERENCES = {
    "Bai, 2009": (
        "Bai, J. (2009). Panel data models with interactive fixed effects. "
        "Econometrica 77(4), 1229-1279."
    ),
    "Benjamini and Hochberg, 1995": (
        "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. "
        "Journal of the Royal Statistical Society B 57(1), 289-300."
    ),
    "Durbin and Koopman, 2012": (
        "Durbin, J. and Koopman, S. J. (2012). Time Series Analysis by State Space "
        "Methods, second edition. Oxford University Press."
    ),
    "Lazarus et al., 2018": (
        "Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR "
        "inference: recommendations for practice. Journal of Business & Economic "
        "Statistics 36(4), 541-559."
    ),
    "Bollerslev, 1986": (
        "Bollerslev, T. (1986). Generalized autoregressive conditional "
        "heteroskedasticity. Journal of Econometrics 31(3), 307-327."
    ),
    "Diebold and Mariano, 1995": (
        "Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. "
        "Journal of Business & Economic Statistics 13(3), 253-263."
    ),
    "Gouriéroux et al., 1993": (
        "Gouriéroux, C., Monfort, A. and Renault, E. (1993). Indirect inference. "
        "Journal of Applied Econometrics 8(S1), S85-S118."
    ),
    "Harvey, 1976": (
        "Harvey, A. C. (1976). Estimating regression models with multiplicative "
        "heteroscedasticity. Econometrica 44(3), 461-465."
    ),
    "Kulldorff, 1997": (
        "Kulldorff, M. (1997). A spatial scan statistic. Communications in "
        "Statistics: Theory and Methods 26(6), 1481-1496."
    ),
    "Otto et al., 2024": (
        "Otto, P., Doğan, O. and Taşpınar, S. (2024). Dynamic spatiotemporal ARCH "
        "models. Spatial Economic Analysis. arXiv:2202.13856."
    ),
    "Otto et al., 2025": (
        "Otto, P., Doğan, O. and Taşpınar, S. (2025). A note on dynamic spatiotemporal "
        "ARCH models: small and large sample results. AStA Advances in Statistical "
        "Analysis 109(4). doi:10.1007/s10182-025-00552-3."
    ),
}


def findings_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    """The table of `Study.findings`."""
    effects = [each.effect for each in findings.values()]
    evidence = [None if np.isnan(e.p_value) else e.is_evident for e in effects]
    value, lower, upper, p_value = np.array(effects).T
    columns = {
        "answer": [str(words(*each)) for each in findings.items()],
        "evidence": pd.array(evidence, "boolean"),
        "p_value": p_value,
        "method": [_METHODS[name] for name in findings],
        "effect": value,
        "lower": lower,
        "upper": upper,
    }
    return pd.DataFrame(columns, pd.Index(list(findings), name="question"))


def headline(findings: Mapping[str, Finding]) -> list[str]:
    """A few short sentences on what was learnt. Doubts about the data come first."""
    news = [words(name, findings[name]).headline for name in _NEWS if name in findings]
    return list(filter(None, news))[:_HEADLINES] or [
        "These data are too few to tell much."
    ]


def event_rows(
    findings: Mapping[str, Finding], most: int = _ROWS
) -> list[tuple[str, ...]]:
    """The clearest shocks and spells, at most so many of each, as rows of a table."""
    shocks, spells = findings["shocks"], findings["spells"]
    rows: list[tuple[str, ...]] = []
    if isinstance(shocks, Shocks):
        rows += map(shock_row, main_shocks(shocks, most))
    if isinstance(spells, Spells):
        rows += map(spell_row, spells.spells[:most])
    return rows


def leads(findings: Mapping[str, Finding], names: Sequence[str]) -> list[str]:
    """The short answers to one question, but for those that are in a table."""
    said, unknown = [], dict[str, list[str]]()
    for name in filter(findings.__contains__, names):
        if type(found := findings[name]) is Finding:
            unknown.setdefault(found.unknown, []).append(TOPICS[name])
        elif not (isinstance(found, Shocks | Spells) and found.effect.is_evident):
            said.append(words(name, found).lead)
    return said + [
        f"These data cannot tell {', or '.join(topics)}. {reason}"
        for reason, topics in unknown.items()
    ]


def title_of(result: Result) -> str:
    count = len(result.units)
    return f"Volatility of {result.outcome} in {count:,} places, {span_text(result)}"


def study_text(result: Result, findings: Mapping[str, Finding]) -> str:
    """The whole summary."""
    lines = [wrap(title_of(result), ""), RULE]
    lines += [wrap(" ".join(headline(findings)), ""), RULE]
    for number, (question, names) in enumerate(HEADINGS.items(), 1):
        lines.append(f"{number}. {question}")
        if "spells" in names:
            lines += _event_table(event_rows(findings))
        said = leads(findings, names)
        if "why" in names and "why" not in findings:
            said.append("To ask why, give something to compare with as x.")
        if said:
            lines.append(wrap(" ".join(said), "   "))
    lines += [RULE, *(wrap(each, "Warning: ") for each in serious(result.record))]
    room = _MOST_LINES - "\n".join(lines).count("\n") - 1
    return "\n".join([*lines, data_note(result, max(room, _FEWEST_NOTE_LINES))])


def serious(record: Record) -> list[str]:
    """The warnings that could change an answer."""
    return [each for each in record.warnings if not isinstance(each, Routine)]


def data_note(result: Result, room: int) -> str:
    """What was done to the data, in so many lines. It says where the rest is."""
    record = result.record
    entries = (*record.warnings, *record.notes)
    briefs = dict.fromkeys(each.brief for each in entries if isinstance(each, Routine))
    done = listing(filter(None, briefs), len(briefs))
    said = [f"Neighbours: {result.name_w}.", f"We {done}." * bool(done)]
    notes = [each for each in record.notes if not isinstance(each, Routine)]
    where = advice(python="warnings and local.summary", command="--report")
    for count in range(len(notes), -1, -1):
        rest = (
            f"For {counted(len(notes) - count, 'more note')} and the details"
            if count < len(notes)
            else "For the details"
        )
        text = wrap(
            " ".join(filter(None, [*said, *notes[:count], f"{rest}, see {where}."])),
            "Data: ",
        )
        if text.count("\n") < room:
            break
    return text


def _event_table(rows: list[tuple[str, ...]]) -> list[str]:
    """Aligned columns, with the places last so that they can be cut to the line."""
    rows = [(what, when, size, where) for what, when, where, size in rows]
    widths = [max(len(row[i]) for row in rows) for i in range(3)] if rows else []
    lines = []
    for *cells, where in rows:
        lead = "   " + "".join(
            f"{cell:<{width}}  " for cell, width in zip(cells, widths, strict=True)
        )
        lines.append(
            lead
            + textwrap.shorten(where, max(len(RULE) - len(lead), 20), placeholder="...")
        )
    return lines


def method_section(result: Result, findings: Mapping[str, Finding]) -> str:
    """What was really done to these data, with its sources, as HTML."""
    from .. import __version__

    form = "row-standardised" if result.swings.inputs.is_standardized else "as given"
    said = [
        f"We studied the volatility of {result.outcome} in {len(result.units):,} "
        f"places from {span_text(result)} with spstarch {__version__}, after removing "
        f"{mean_removed(result)[0]}. The spatial weights were {result.name_w}, {form}.",
        *map(_method, findings.values()),
        "The warnings say what else was done to the data."
        * bool(result.record.warnings),
    ]
    text = " ".join(filter(None, said))
    works = markup.tags("li", (w for cited, w in _REFERENCES.items() if cited in text))
    body = (
        markup.tags("p", [text], ' id="method"') + f'<ul id="references">{works}</ul>'
    )
    return markup.section("The method, for a paper", body)


def _method(found: Finding) -> str:
    match found:
        case Spells():
            return (
                "The map smooths the squared values over time and space, with the "
                "smoothing chosen by cross-validation. Spells come from a "
                "space-time scan (Kulldorff, 1997), with p-values "
                f"from {found.permutations} permutations of the periods."
            )
        case Trend():
            return (
                "Intervals for the usual levels and tests of trends allow for serial "
                "correlation by equal-weighted cosines (Lazarus et al., 2018), with "
                "the false discovery rate held at 5% (Benjamini and Hochberg, 1995)."
            )
        case Noise(unknown=""):
            return (
                "Sampling noise was separated from the market by a Kalman filter "
                "(Durbin and Koopman, 2012), and the tests use its innovations."
            )
        case Neighbours():
            again = f", and again with {found.other[0]}" if found.other else ""
            return (
                "Half-lives and forecasts come from a GARCH model (Bollerslev, 1986) "
                "in which a place's variance follows its own past, its neighbours' and "
                "the whole map's. The neighbours' past was tested after allowing for "
                "each place's trend, any seasons that were found and its response to "
                f"the whole map{again}."
            )
        case Forecast(unknown=""):
            return (
                f"Forecasts of the last {len(found.periods)} periods, each from the "
                "values before it, were compared with simple rivals by their QLIKE "
                "loss (Diebold and Mariano, 1995)."
            )
        case Why(unknown=""):
            return (
                "The regressors' effects come from a model of multiplicative "
                "heteroskedasticity (Harvey, 1976), fitted to the differences between "
                "neighbours, with standard errors from a jackknife over the places. "
                "The other findings do not use the regressors."
            )
        case SamePeriod():
            return _log_arch_method(found)
    return ""


def _log_arch_method(found: SamePeriod) -> str:
    sentences = {
        "Spillover within a period is rho in the dynamic spatiotemporal ARCH model "
        "(Otto et al., 2024), estimated by a bias-adjusted score. Its p-value is "
        "doubled, since the spillover into later periods is tested too.": True,
        "It allows for correlated innovations.": "correlation" in found.allowances,
        "Common factors were removed as interactive effects (Bai, 2009).": "factors"
        in found.allowances,
        "The bias from removing the mean was corrected by indirect inference "
        "(Gouriéroux et al., 1993).": found.is_corrected_for_mean,
        "The original paper's estimator is quasi-maximum likelihood after a "
        "transformation (Otto et al., 2025).": found.paper is not None,
    }
    return " ".join(those_that_apply(sentences))
