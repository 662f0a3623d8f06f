"""The content of a regression's summary."""

from ..core.findings import Association
from ..numerics.inference import Effect
from ..report.answers.why import NO_CAUSE, association_text, place_word
from ..report.summary import Summary, number, table, wrap
from ..report.words import span_text
from . import findings
from .result import RegressionResult

_MEANING = (
    "A coefficient is the effect on the log of volatility. A trait compares a place "
    "with its neighbours. A driver or an event compares how they changed. The standard "
    "errors come from leaving out each {} in turn, and from placebos."
)
_PLAIN = (
    "The plain comparison is spreg.OLS across the whole map, with place and period "
    "effects for drivers and events. It counts every observation as independent, so do "
    "not quote its p-values."
)


def summarise(result: RegressionResult) -> Summary:
    found, word = findings.associations(result), place_word(result.units)
    names = [each.name for each in result.regressors]
    left_out = "place" if result.swings.panel.regimes is None else "place and cluster"
    return Summary(
        title=result.options.title,
        sources={"Weights matrix": result.name_w},
        left={
            "Dependent Variable": result.swings.panel.name_y,
            "Pairs of neighbours": str(result.comparison.changes.pairs.left.size),
        },
        right={
            "Number of Observations": str(result.observations),
            "Number of Variables": str(len(names)),
            "Number of Units": str(len(result.units)),
            "Number of Periods": str(len(result.periods)),
        },
        method={"Outcome": f"{result.modelled}, from {span_text(result)}"},
        names=result.terms,
        estimates=result.table,
        findings={
            **{
                f"{name} ({each.kind})": association_text(each, word)
                for name, each in zip(names, found, strict=True)
            },
            "Note": NO_CAUSE,
        },
        sections=[
            ["", wrap(_MEANING.format(left_out), "")],
            _beside_the_plain(result, found),
        ],
        vm=None,
        record=result.record,
        statistic="t",
    )


def _beside_the_plain(
    result: RegressionResult, found: tuple[Association, ...]
) -> list[str]:
    rows = [("Variable", "Neighbours", "DF", "Whole map", "Std.Error", "Probability")]
    gaps = []
    for j, (term, each) in enumerate(zip(result.terms, found, strict=True)):
        if each.unknown:
            continue
        ours, plain = result.estimates, result.plain
        effect = plain.effect(j, each.contrast.step)
        figures = map(number, (plain.coefs[j], plain.std_err[j]))
        rows.append(
            (term, number(ours.coefs[j]), f"{ours.dof[j]:.1f}")
            + (next(figures), next(figures), f"{effect.p_value:.5f}")
        )
        gaps.append(wrap(_gap_text(each, effect), f"{term}: "))
    if not gaps:
        return []
    return [
        "",
        "BESIDE THE PLAIN COMPARISON",
        *table(rows, 12),
        wrap(_PLAIN, ""),
        *gaps,
    ]


def _gap_text(found: Association, plain: Effect) -> str:
    """Why the plain comparison says something else, if it does."""
    ours = found.effect
    if not ours.lower <= plain.value <= ours.upper:
        text = (
            "The two differ. Distant places differ in many other ways, which the plain "
            f"comparison puts down to {found.variable}."
        )
        if found.kind == "event":
            text += " It also takes places that already had the event as controls."
        return f"{text} Ours would miss an effect that neighbours share."
    if plain.is_evident and not ours.is_evident:
        return (
            "Only the plain comparison finds a link, and its estimate lies within our "
            "interval. It is too sure, since neighbours and successive periods are "
            "alike, and so hold less evidence than it counts."
        )
    if ours.is_evident and not plain.is_evident:
        return (
            "Only neighbours show a clear link. Across the whole map, other "
            "differences between regions blur it."
        )
    return "The two agree, within our interval."
