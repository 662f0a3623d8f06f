"""The study's findings, each from the result that is best placed to give it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.backtest import gains_over_rivals
from ..core.findings import (
    Caveat,
    Clustering,
    Finding,
    Forecast,
    Named,
    Neighbours,
    Noise,
    Outlook,
    SamePeriod,
    those_that_apply,
)
from ..garch.result import GarchResult
from ..garch.review import FEWEST_HALF_LIVES
from ..garch.sources import correction_overreaches
from ..journal import Doubt, quietly
from ..local import findings as local_findings
from ..log_arch.result import LogArchResult
from ..numerics.inference import Effect
from ..regression.findings import why
from .result import StudyResult, Unanswered

FEWEST_SPILLOVER_PERIODS = 10
_ORDER = (
    *("clustering", "spells", "neighbours", "same period", "forecast"),
    *("places", "trend", "shared", "shocks", "noise"),
)
# Two estimates of a half-life may differ by this factor before it counts as unclear.
_WIDEST_HALF_LIVES = 2


def findings(result: StudyResult) -> dict[str, Finding]:
    """Each question's finding, by its name in `Study.findings` and in that order."""

    def ask(part: Any, question: Callable[[StudyResult, Any], Finding]) -> Finding:
        if isinstance(part, Unanswered):
            return result.unanswered(part.reason)
        return question(result, part)

    with quietly():
        if isinstance(local := result.local, Unanswered):
            found = dict.fromkeys(_ORDER, result.unanswered(local.reason))
        else:
            found = local_findings.findings(local)
        found |= {
            "clustering": _with_half_lives(found["clustering"], result.garch),
            "neighbours": result.given_noise(ask(result.garch, _neighbours)),
            "same period": result.given_noise(ask(result.log_arch, _same_period)),
            "forecast": ask(result.garch, _forecast),
            "noise": _noise(result),
        }
    ordered = {name: found[name] for name in _ORDER}
    if result.regression is not None:
        ordered["why"] = ask(result.regression, lambda _, part: why(part))
    return ordered


def _noise(result: StudyResult) -> Finding:
    is_doubted = any(isinstance(each, Doubt) for each in result.record.warnings)
    found = result.finding(Noise, is_doubted=is_doubted)
    if (market := result.swings.market) is None:
        reason = "That takes standard errors, or the counts behind the values."
        return replace(found, unknown=reason, reversal=result.swings.reversal)
    share = Effect(float(np.median(market.noise_share)), p_value=market.p_value)
    return replace(found, effect=share, bound=market.bound)


def _with_half_lives(found: Finding, garch: GarchResult | Unanswered) -> Finding:
    if not isinstance(found, Clustering) or isinstance(garch, Unanswered):
        return found
    half_lives = (
        _half_life(garch, False) if found.wildest or found.calmest else None,
        _half_life(garch, True) if found.own.is_evident else None,
    )
    return replace(found, half_lives=half_lives)


def _half_life(garch: GarchResult, of_one_place: bool) -> float | None:
    chosen, with_all_sources = garch.decay.half_lives(of_one_place)
    shortest, longest = sorted((chosen, with_all_sources))
    measurable = len(garch.periods) / FEWEST_HALF_LIVES
    is_doubtful = correction_overreaches(garch.garch)
    if shortest > measurable and not (is_doubtful and of_one_place):
        return np.inf
    if is_doubtful or longest > _WIDEST_HALF_LIVES * shortest or chosen > measurable:
        return np.nan
    return chosen or None


def _neighbours(result: StudyResult, garch: GarchResult) -> Finding:
    effect, other = garch.neighbours, result.other_neighbours
    known = None if isinstance(other, Unanswered) else other
    caveats = {
        Caveat.COMMON_CAUSES_EXPLAIN: garch.neighbours_test.effect.is_evident
        and not effect.is_evident,
        Caveat.OTHER_NEIGHBOURS_DISAGREE: known
        and known[1].is_evident != effect.is_evident,
    }
    return garch.finding(
        Neighbours, effect=effect, caveats=those_that_apply(caveats), other=known
    )


def _same_period(result: StudyResult, ours: LogArchResult) -> Finding:
    if len(ours.periods) < FEWEST_SPILLOVER_PERIODS:
        return ours.too_short(FEWEST_SPILLOVER_PERIODS)
    if ours.status != "converged":
        return ours.unanswered("The model has no clear solution for them.")
    printed, check = checked = ours.checked("rho", always=True)
    # As in the model's own summary, rho shares its 5% with delta.
    rho, fitted = checked.effect(tests=2), ours.fitted
    is_unchecked = ours.needs_check and ours.cautious is None
    causes = [
        *ours.confounded,
        *["slow changes in volatility"] * (is_unchecked and rho.is_evident),
    ]
    unknown = f"Here a spillover cannot be told from {' or '.join(causes)}."
    paper = None if isinstance(result.paper, Unanswered) else result.paper.coefs[-1]
    # Doubling every neighbour's swing raises W log y² by the row's sum times log 4.
    row_sum = ours.swings.networks[0].row_sums.mean()
    caveats = {
        Caveat.FITS_DISAGREE: check is not None and check.value * rho.value < 0,
        Caveat.NOT_CHECKED: is_unchecked and not causes,
    }
    allowances = {
        "correlation": fitted.design.signs is not None,
        "factors": fitted.estimate.factors,
        "mean": True,
    }
    return ours.finding(
        SamePeriod,
        effect=rho._replace(p_value=np.nan) if causes else rho,
        caveats=those_that_apply(caveats),
        unknown=unknown * bool(causes),
        doubling=rho.through(lambda each: 2 ** (each * row_sum) - 1),
        check=None if check is None else check.value,
        paper=paper,
        is_like_paper=paper is not None
        and abs(paper - rho.value) < 2 * printed.std_err,
        allowances=those_that_apply(allowances),
        is_corrected_for_mean=fitted.is_corrected_for_mean,
    )


def _forecast(result: StudyResult, garch: GarchResult) -> Finding:
    backtest = result.backtest
    untested = garch.finding(
        Forecast,
        caveats=those_that_apply({Caveat.OF_THE_MARKET: garch.swings.market}),
        outlook=_outlook(garch),
        gains={},
        coverage=np.nan,
        all_places=len(garch.units),
    )
    if isinstance(backtest, Unanswered):
        return replace(untested, unknown=backtest.reason)
    gains, scored = gains_over_rivals(backtest), backtest.forecasts.index.unique("unit")
    smaller, larger = sorted(gains.values())
    return replace(
        untested,
        places=garch.places[garch.units.isin(scored)],
        periods=backtest.losses.index,
        effect=smaller.confirmed_by(larger)._replace(
            upper=min(smaller.upper, larger.upper),
            p_value=max(smaller.p_value, larger.p_value),
        ),
        gains=gains,
        coverage=backtest.scores["coverage"],
    )


def _outlook(garch: GarchResult) -> Outlook | None:
    if not (is_current := ~garch.ended(1)).any():
        return None
    forecast = garch.forecast(1)[is_current]
    volatility = forecast["volatility"].to_numpy()
    wildest = Named(garch.places[is_current][volatility.argmax()], volatility.max())
    period = forecast["period"].iloc[0]
    return Outlook(period, float(np.median(volatility)), wildest, volatility.size)
