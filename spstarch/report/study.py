"""A study's summary and table, and a paragraph on its method for a paper."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core.findings import (
    Finding,
    Forecast,
    Neighbours,
    SamePeriod,
    Spells,
    those_that_apply,
)
from ..core.result import Result
from ..messages import listing
from .answers import QUESTIONS, answer
from .page import markup
from .summary import RULE, wrap
from .words import SWINGS, mean_removed, sentence, span_text

_METHODS = {
    "clustering": "tests of the sizes of swings, and ML_STGARCH",
    "spells": "Volatility_Local",
    "neighbours": "ML_STGARCH",
    "same period": "ML_Adjusted",
    "forecast": "ML_STGARCH, and its backtest",
}
_REFERENCES = {
    "Bai, 2009": (
        "Bai, J. (2009). Panel data models with interactive fixed effects. "
        "Econometrica 77(4), 1229-1279."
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
    "Kulldorff, 1997": (
        "Kulldorff, M. (1997). A spatial scan statistic. Communications in "
        "Statistics: Theory and Methods 26(6), 1481-1496."
    ),
    "Otto et al., 2024": (
        "Otto, P., Doğan, O. and Taşpınar, S. (2024). Dynamic spatiotemporal ARCH "
        "models. Spatial Economic Analysis. arXiv:2202.13856."
    ),
}


def findings_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    """The table of `Study.findings`."""
    effects = [each.effect for each in findings.values()]
    evidence = [None if np.isnan(e.p_value) else e.is_evident for e in effects]
    value, lower, upper, p_value = np.array(effects).T
    columns = {
        "answer": list(map(answer, findings.values())),
        "evidence": pd.array(evidence, "boolean"),
        "p_value": p_value,
        "method": [_METHODS[name] for name in findings],
        "effect": value,
        "lower": lower,
        "upper": upper,
    }
    return pd.DataFrame(columns, pd.Index(list(findings), name="question"))


def study_text(result: Result, findings: Mapping[str, Finding]) -> str:
    """The whole summary."""
    what = f"{result.outcome} in {len(result.units):,} places, {span_text(result)}"
    record, regressors = result.record, result.swings.panel.name_x
    given = f" Regressors: {listing(regressors)}." * bool(regressors)
    lines = [
        f"SUMMARY OF OUTPUT: {result.options.title}",
        wrap(f"{sentence(what)} Neighbours: {result.name_w}.{given} {SWINGS}", ""),
        RULE,
    ]
    for number, (name, found) in enumerate(findings.items(), 1):
        lines += [f"{number}. {QUESTIONS[name]}", wrap(answer(found), "   ")]
    lines += [RULE, *(wrap(each, "Warning: ") for each in record.warnings)]
    return "\n".join([*lines, wrap(" ".join(record.notes), "Data: ")])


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
                "smoothing chosen by cross-validation."
            ) + (
                " Spells come from a space-time scan (Kulldorff, 1997), with p-values "
                f"from {found.permutations} permutations of the periods."
            ) * (not found.unknown)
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
    }
    return " ".join(those_that_apply(sentences))
