"""A study's five answers, in a geographer's words. The p-values come second."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.backtest import Backtest, p_values_for_beating
from ..exceptions import EstimationError
from ..garch.result import GarchResult
from ..garch.review import FEWEST_HALF_LIVES
from ..journal import quietly
from ..local.fitting import FEWEST_SPELL_PERIODS, FEWEST_SPELL_UNITS
from ..local.result import LocalResult
from ..local.summary import spell_text, where_text
from ..log_arch.inference.cautious import Finding
from ..log_arch.result import LogArchResult
from ..numerics.inference import SIGNIFICANCE
from ..report.words import (
    duration_text,
    p_text,
    period_text,
    places_text,
    rounded,
    sentence,
    swing_text,
)
from .result import OtherMaps, StudyResult, Unanswered

FEWEST_SPILLOVER_PERIODS = 10
_SPELLS_NAMED = 3
_RIVALS = ("a moving average", "each place's past average")


class Answer(NamedTuple):
    """Some sentences, and the p-value behind them, which is NaN if there is none."""

    text: str
    p_value: float = np.nan


QUESTIONS = {
    "clustering": "Does volatility come and go?",
    "spells": "Where and when was it unusually high?",
    "neighbours": "Do the neighbours matter?",
    "same period": "Does it spill over within a period?",
    "forecast": "What comes next?",
}
_METHODS = (
    "tests of the sizes of swings, and ML_STGARCH",
    "Volatility_Local",
    "ML_STGARCH",
    "ML_Adjusted",
    "ML_STGARCH, and its backtest",
)


def findings(result: StudyResult) -> pd.DataFrame:
    """The table of `Study.findings`."""
    with quietly():
        answers = [
            _clustering(result.local, result.garch),
            _spells(result.local),
            _neighbours(result.garch, result.other_maps),
            _same_period(result.log_arch, result.paper),
            _forecast(result.garch, result.backtest),
        ]
    texts, p_values = zip(*answers, strict=True)
    evidence = [None if np.isnan(p) else p <= SIGNIFICANCE for p in p_values]
    columns = {
        "answer": texts,
        "evidence": pd.array(evidence, "boolean"),
        "p_value": p_values,
        "method": _METHODS,
    }
    return pd.DataFrame(columns, pd.Index(list(QUESTIONS), name="question"))


def _cannot_tell(reason: str) -> Answer:
    return Answer(f"These data cannot tell. {reason}")


def _too_short(needed: int, periods: int) -> Answer:
    return _cannot_tell(f"It takes {needed} usable periods, and there are {periods}.")


def _clustering(
    local: LocalResult | Unanswered, garch: GarchResult | Unanswered
) -> Answer:
    if isinstance(local, Unanswered):
        return _cannot_tell(local.reason)
    if (tests := local.clustering) is None:
        return _too_short(FEWEST_SPELL_PERIODS, len(local.periods))
    seasons = f" Volatility varies with the seasons ({local.seasons})." * bool(
        local.seasons
    )
    if not tests.is_evident:
        return Answer(
            f"No clear sign{' beyond the seasons' * bool(seasons)} that large swings "
            f"follow large ones ({p_text(tests.p_value)}).{seasons}",
            tests.p_value,
        )
    whole = (
        "The map as a whole has no clear runs of calm or wild times "
        f"({p_text(tests.whole_map)})."
    )
    own = f"Apart from that, places have no clear ups and downs ({p_text(tests.own)})."
    decay = garch.decay if isinstance(garch, GarchResult) else None
    if tests.whole_map < SIGNIFICANCE:
        path = local.levels[1]
        whole = (
            f"The whole map has calm and wild times ({p_text(tests.whole_map)}). It "
            f"was wildest around {period_text(local.periods[path.argmax()], local)}, "
            f"at {rounded(path.max())} times its usual volatility."
        )
        whole += _lasting("all places", decay.half_lives(False), local) if decay else ""
    if tests.own < SIGNIFICANCE:
        own = f"Places have ups and downs of their own ({p_text(tests.own)})."
        own += _lasting("one place", decay.half_lives(True), local) if decay else ""
    first, second = (whole, own) if tests.whole_map < SIGNIFICANCE else (own, whole)
    return Answer(f"Yes. {first} {second}{seasons}", tests.p_value)


def _lasting(whom: str, half_lives: tuple[float, float], local: LocalResult) -> str:
    shortest, longest = sorted(half_lives)
    if FEWEST_HALF_LIVES * shortest > len(local.periods):
        return f" A shock to {whom} lasts too long to measure in these data."
    if longest > 2 * shortest or FEWEST_HALF_LIVES * half_lives[0] > len(local.periods):
        return f" How long a shock to {whom} lasts is unclear."
    time = duration_text(half_lives[0], local)
    return f" A shock to {whom} halves in about {time}." * bool(longest)


def _spells(local: LocalResult | Unanswered) -> Answer:
    if isinstance(local, Unanswered):
        return _cannot_tell(local.reason)
    usual, spells = sentence(where_text(local)), local.spells
    if local.search is None:
        return Answer(
            f"{usual} These data cannot tell whether a region stood out for a time, "
            f"which takes {FEWEST_SPELL_PERIODS} periods and {FEWEST_SPELL_UNITS} "
            "places."
        )
    if not spells:
        return Answer(
            "No region stood clearly above the rest of the map for a time "
            f"({p_text(local.search.p_value)}). {usual}",
            local.search.p_value,
        )
    named = [
        spell_text(local, each, most=5, is_first=each is spells[0])
        for each in spells[:_SPELLS_NAMED]
    ]
    if more := len(spells) - len(named):
        named.append(f"There {'is' if more == 1 else 'are'} {more} more.")
    return Answer(" ".join([*named, usual]), local.search.p_value)


def _neighbours(
    garch: GarchResult | Unanswered, others: OtherMaps | Unanswered
) -> Answer:
    if isinstance(garch, Unanswered):
        return _cannot_tell(garch.reason)
    p_value = garch.neighbours_p
    causes = "regional trends, seasons and the whole map's swings"
    text = (
        f"No clear evidence that their past matters, beyond {causes} "
        f"({p_text(p_value)})."
    )
    if is_evident := p_value < SIGNIFICANCE:
        text = (
            "Yes. After large swings next door, a place swings more too, beyond "
            f"{causes} ({p_text(p_value)}). Volatility may pass between places, or "
            "have a local cause that they share."
        )
    elif garch.neighbours_test.p_value < SIGNIFICANCE:
        text = (
            "No clear evidence. Their past does help to predict a place's volatility, "
            f"but {causes} can explain that ({p_text(p_value)})."
        )
    if isinstance(others, Unanswered):
        return Answer(f"{text} {others.reason}", p_value)
    other = "the answer is the same"
    if (others.p_value < SIGNIFICANCE) != is_evident:
        other = f"there is {'no clear ' * is_evident}evidence, so take care"
    return Answer(
        f"{text} With {others.description}, {other} ({p_text(others.p_value)}). Of "
        f"{others.shuffles} shuffled maps, {others.as_good or 'none'} did as well as "
        "the real one.",
        p_value,
    )


def _same_period(
    ours: LogArchResult | Unanswered, paper: LogArchResult | Unanswered
) -> Answer:
    if isinstance(ours, Unanswered):
        return _cannot_tell(ours.reason)
    if len(ours.periods) < FEWEST_SPILLOVER_PERIODS:
        return _too_short(FEWEST_SPILLOVER_PERIODS, len(ours.periods))
    if ours.status != "converged":
        return _cannot_tell("The model has no clear solution for them.")
    finding = ours.finding("rho")
    # As in the model's own summary, rho shares its 5% with delta.
    p_value, (low, high) = (
        min(2 * finding.p_value, 1),
        finding.interval(SIGNIFICANCE / 2),
    )
    rho = finding.printed.value
    figures = f"rho = {rho:z.2f}, interval {low:z.2f} to {high:z.2f}"
    beside = _beside_the_paper(ours, finding, paper)
    causes = list(ours.confounded)
    if p_value < SIGNIFICANCE and ours.needs_check and ours.cautious is None:
        causes.append("slow changes in volatility")
    if causes:
        return _cannot_tell(
            f"Here a spillover cannot be told from {' or '.join(causes)} "
            f"({figures}).{beside}"
        )
    when = "when the neighbours' swings double, a place's volatility"
    if p_value >= SIGNIFICANCE:
        text = f"No clear evidence: {when} rises by {max(2**high - 1, 0):.0%} at most"
    elif rho > 0:
        text = f"Yes: {when} rises by about {2**rho - 1:.0%} at once"
    else:
        text = f"Yes, but in reverse: {when} falls by about {1 - 2**rho:.0%}"
    figures += f", {p_text(p_value)} as one of two tests"
    return Answer(f"{text} ({figures}).{beside}", p_value)


def _beside_the_paper(
    ours: LogArchResult, finding: Finding, paper: LogArchResult | Unanswered
) -> str:
    if isinstance(paper, Unanswered):
        return ""
    text = f" The original paper's estimator gives {paper.coefs[-1]:z.2f}"
    if abs(paper.coefs[-1] - finding.printed.value) < 2 * finding.printed.std_err:
        return f"{text}, which is much the same."
    ignored = {
        "neighbours that rise and fall together": ours.fitted.design.signs is not None,
        "places that feel the same wild times unequally": ours.fitted.estimate.factors,
        "the mean of the data": True,
    }
    named = [cause for cause, applies in ignored.items() if applies]
    return f"{text}, but it does not allow for {', or for '.join(named[:2])}."


def _forecast(
    garch: GarchResult | Unanswered, backtest: Backtest | Unanswered
) -> Answer:
    if isinstance(garch, Unanswered):
        return _cannot_tell(garch.reason)
    coming = _next_period(garch)
    if isinstance(backtest, Unanswered):
        return Answer(
            f"{coming} These data cannot tell how good such forecasts are. "
            f"{backtest.reason}"
        )
    count = len(backtest.losses)
    one_sided = p_values_for_beating(backtest)[["ewma", "constant"]]
    first, second = map(_comparison, one_sided)
    record = f"{first} {_RIVALS[0]}, and {second} {_RIVALS[1]}"
    if first == second:
        record = f"{first} {(' or ' if 'not' in first else ' and ').join(_RIVALS)}"
    such = "the model's" if garch.swings.panel.name_x else "such"
    return Answer(
        f"{coming} Over the last {duration_text(count, garch)}, {such} forecasts were "
        f"{record} ({p_text(one_sided.max())} for beating both). Their 90% intervals "
        f"held {backtest.scores['coverage']:.0%} of the values.",
        one_sided.max(),
    )


def _comparison(p_value: float) -> str:
    if min(p_value, 1 - p_value) >= SIGNIFICANCE:
        return "not clearly better or worse than"
    return "better than" if p_value < SIGNIFICANCE else "worse than"


def _next_period(garch: GarchResult) -> str:
    if garch.swings.panel.name_x:
        return "A forecast needs the regressors' future values."
    try:
        forecast = garch.forecast(1)
    except EstimationError as error:
        return str(error)
    volatility, period = forecast["volatility"].to_numpy(), forecast["period"].iloc[0]
    highest = np.where(garch.ended(1), 0, volatility).argmax()
    return (
        f"For {period_text(period, garch)}, expect swings of about "
        f"{swing_text(np.median(volatility), garch)} in a typical place, and about "
        f"{swing_text(volatility[highest], garch)} in "
        f"{places_text([garch.places[highest]])}, the most volatile."
    )
