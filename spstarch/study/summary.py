"""A study's summary, and a paragraph on its method that can go into a paper."""

from ..garch.result import GarchResult
from ..local import summary as local_summary
from ..local.result import LocalResult
from ..log_arch.result import LogArchResult
from ..messages import listing
from ..report.page import markup
from ..report.page.content import Content
from ..report.summary import RULE, wrap
from ..report.words import SWINGS, mean_removed, sentence, span_text
from .answers import FEWEST_SPILLOVER_PERIODS, QUESTIONS, findings
from .result import OtherMaps, StudyResult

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


def text(result: StudyResult) -> str:
    """The whole summary."""
    what = f"{result.outcome} in {len(result.units):,} places, {span_text(result)}"
    record, regressors = result.record, result.swings.panel.name_x
    given = f" Regressors: {listing(regressors)}." * bool(regressors)
    lines = [
        f"SUMMARY OF OUTPUT: {result.options.title}",
        wrap(f"{sentence(what)} Neighbours: {result.name_w}.{given} {SWINGS}", ""),
        RULE,
    ]
    for number, (name, answer) in enumerate(findings(result)["answer"].items(), 1):
        lines += [f"{number}. {QUESTIONS[str(name)]}", wrap(answer, "   ")]
    lines += [RULE, *(wrap(each, "Warning: ") for each in record.warnings)]
    return "\n".join([*lines, wrap(" ".join(record.notes), "Data: ")])


def content(result: StudyResult) -> Content:
    """What goes on the report's page."""
    from .. import __version__

    method = method_text(result, __version__)
    works = markup.tags("li", references(method))
    body = (
        markup.tags("p", [method], ' id="method"') + f'<ul id="references">{works}</ul>'
    )
    base = Content({}, result.mapped, "These are a model's fitted values.")
    if isinstance(result.local, LocalResult):
        base = local_summary.content(result.local)
    answers = findings(result)["answer"]
    return base._replace(
        findings={QUESTIONS[str(name)]: answer for name, answer in answers.items()},
        sections=markup.section("The method, for a paper", body),
    )


def method_text(result: StudyResult, version: str) -> str:
    """What was really done to these data, with its sources."""
    said = [
        f"We studied the volatility of {result.outcome} in {len(result.units):,} "
        f"places from {span_text(result)} with spstarch {version}, after removing "
        f"{mean_removed(result)[0]}. The spatial weights were {result.name_w}, "
        "row-standardised."
    ]
    if isinstance(local := result.local, LocalResult):
        said.append(
            "The map smooths the squared values over time and space, with the "
            "smoothing chosen by leaving each period out."
        )
        if local.search is not None:
            said.append(
                "Spells come from a space-time scan (Kulldorff, 1997), with p-values "
                f"from {local.options.permutations} permutations of the periods."
            )
    if isinstance(result.garch, GarchResult):
        said.append(
            "Half-lives and forecasts come from a GARCH model (Bollerslev, 1986) in "
            "which a place's variance follows its own past, its neighbours' and the "
            "whole map's. The neighbours' past was tested after allowing for each "
            "place's trend, any seasons that were found and its response to the whole "
            "map"
            + (
                f", and again with {result.other_maps.description} and on "
                f"{result.other_maps.shuffles} shuffled maps."
                if isinstance(result.other_maps, OtherMaps)
                else "."
            )
        )
    if losses := len(getattr(result.backtest, "losses", ())):
        said.append(
            f"Forecasts of the last {losses} periods, each from the values before it, "
            "were compared with simple rivals by their QLIKE loss (Diebold and "
            "Mariano, 1995)."
        )
    fit = result.log_arch
    if isinstance(fit, LogArchResult) and len(fit.periods) >= FEWEST_SPILLOVER_PERIODS:
        said.append(_log_arch_method(fit))
    if result.record.warnings:
        said.append("The warnings say what else was done to the data.")
    return " ".join(said)


def _log_arch_method(result: LogArchResult) -> str:
    fitted = result.fitted
    extras = {
        " It allows for correlated innovations.": fitted.design.signs is not None,
        (
            " Common factors were removed as interactive effects (Bai, 2009)."
        ): fitted.estimate.factors,
        " The bias from removing the mean was corrected by indirect inference "
        "(Gouriéroux et al., 1993).": fitted.is_corrected_for_mean,
    }
    return (
        "Spillover within a period is rho in the dynamic spatiotemporal ARCH model "
        "(Otto et al., 2024), estimated by a bias-adjusted score."
    ) + "".join(each for each, applies in extras.items() if applies)


def references(method: str) -> list[str]:
    """The works that a text cites."""
    return [work for citation, work in _REFERENCES.items() if citation in method]
