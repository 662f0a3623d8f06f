"""Words for the neighbours' past, the spillover within a period, and the forecast."""

from ...core.findings import Caveat, Forecast, Neighbours, SamePeriod
from ...messages import percent
from ...numerics.inference import Effect
from ..words import duration_text, p_text, period_text, places_text, size_text
from .base import Words, caveats, joined, p

_COMMON_CAUSES = "regional trends, seasons and the whole map's swings"
_ALLOWANCES = {
    "correlation": "neighbours that rise and fall together",
    "factors": "places that feel the same wild times unequally",
    "mean": "the mean of the data",
}
_RIVALS = {"ewma": "a moving average", "constant": "each place's past average"}


def neighbours(found: Neighbours) -> Words:
    lead, headline = "No clear sign that the neighbours' past swings matter.", ""
    detail = f"That is beyond {_COMMON_CAUSES} {p(found.effect)}."
    if found.effect.is_evident:
        lead = headline = "After large swings next door, a place swings more too."
        detail += (
            " Volatility may pass between places, or have a local cause that "
            "they share."
        )
    elif Caveat.COMMON_CAUSES_EXPLAIN in found.caveats:
        detail = (
            "Their past does help to predict a place's volatility, but "
            f"{_COMMON_CAUSES} can explain that {p(found.effect)}."
        )
    if 0 < found.effect.upper < 1 and not (
        headline or Caveat.WEAKENED_BY_NOISE in found.caveats
    ):
        lead = (
            f"{lead[:-1]}, though they could explain up to "
            f"{percent(max(found.effect.upper, 0.01))} of "
            "the variance."
        )
    other = "These weights allow no other definition of neighbours."
    if found.other is not None:
        (description, effect), outcome = found.other, "the answer is the same"
        if Caveat.OTHER_NEIGHBOURS_DISAGREE in found.caveats:
            outcome = (
                f"there is {'no clear ' * (not effect.is_evident)}evidence, "
                "so take care"
            )
            lead, headline = f"{lead} That depends on who counts as a neighbour.", ""
        other = f"With {description}, {outcome} {p(effect)}."
    return Words(lead, joined(detail, caveats(found), other), headline)


def same_period(found: SamePeriod) -> Words:
    rho, change = found.effect, found.doubling
    figures = f"rho = {_rho(rho.value)} ({_rho(rho.lower)} to {_rho(rho.upper)})"
    paper, why = _beside_the_paper(found)
    if found.unknown:
        lead = (
            f"These data cannot tell whether it spills over within a period: {figures}."
        )
        return Words(joined(lead, paper), joined(found.unknown, why))
    when = "the neighbours' swings double, a place's volatility"
    if not rho.is_evident:
        lead = f"No clear spillover within a period: {figures}."
        detail = f"If {when} rises by {max(change.upper, 0.01):.0%} at most"
        if Caveat.WEAKENED_BY_NOISE in found.caveats:
            detail = "That is for the swings with their noise"
    elif rho.value > 0:
        lead = f"When {when} rises by about {change.value:.0%} at once: {figures}."
        detail = "That is a spillover within the period"
    else:
        lead = f"When {when} falls by about {-change.value:.0%}: {figures}."
        detail = "That is a spillover in reverse"
    disagree = Caveat.FITS_DISAGREE in found.caveats
    detail += (
        ", and a second fit gives rho the other sign." if disagree else f" {p(rho)}."
    )
    headline = "Volatility spills over to the neighbours within a period."
    is_news = rho.is_evident and rho.value > 0
    return Words(
        joined(lead, paper), joined(why, detail, caveats(found)), headline * is_news
    )


def _beside_the_paper(found: SamePeriod) -> tuple[str, str]:
    """What the paper's estimator gives, and why it differs, if it does."""
    if found.paper is None:
        return "", ""
    text = f"The original paper's estimator gives {_rho(found.paper)}"
    if found.is_like_paper:
        return f"{text}, much the same.", ""
    ignored = ", or for ".join(_ALLOWANCES[each] for each in found.allowances[:2])
    if "correlation" in found.allowances and found.paper > found.effect.value:
        text += ", as it counts moving together as spillover"
    return f"{text}.", f"That estimator does not allow for {ignored}."


def _rho(value: float) -> str:
    return f"{value:z.2f}"


def forecast(found: Forecast) -> Words:
    outlook, left_out = _outlook(found)
    if found.unknown:
        unknown = "These data cannot tell how good such forecasts are."
        return Words(outlook, joined(left_out, caveats(found), unknown, found.unknown))
    first, second = (_comparison(found.gains[name]) for name in _RIVALS)
    record = f"{first} {_RIVALS['ewma']}, and {second} {_RIVALS['constant']}"
    if first == second:
        word = " or " if first.startswith("not") else " and "
        record = f"{first} {word.join(_RIVALS.values())}"
    span = duration_text(len(found.periods), found.measure)
    if (count := len(found.places)) < found.all_places:
        span += f", in the {count:,} of {found.all_places:,} places that could be tried"
    verdict = "did not clearly beat"
    if found.effect.is_evident or found.effect.upper < 0:
        verdict = "beat" if found.effect.is_evident else "lost to"
    such = "Such" if found.outlook else "The model's"
    rules = "a simple rule" if verdict == "lost to" else "simple rules"
    return Words(
        joined(outlook, f"{such} forecasts {verdict} {rules} on these data."),
        joined(
            left_out,
            caveats(found),
            f"Over the last {span}, they were {record} "
            f"({p_text(found.effect.p_value)} for beating both). Their 90% intervals "
            f"held {found.coverage:.0%} of the values.",
        ),
    )


def _comparison(gain: Effect) -> str:
    if gain.is_evident:
        return "better than"
    return "worse than" if gain.upper < 0 else "not clearly better or worse than"


def _outlook(found: Forecast) -> tuple[str, str]:
    """The next period, and the places that it leaves out."""
    if found.outlook is None:
        return "No place has a recent value to forecast from.", ""
    period, typical, wildest, count = found.outlook
    ended = found.all_places - count
    swings = (
        "the market to swing by"
        if Caveat.OF_THE_MARKET in found.caveats
        else "swings of"
    )
    return (
        f"For {period_text(period, found.measure)}, expect {swings} about "
        f"{size_text(typical, found.measure)} in a typical place, and the largest, "
        "about "
        f"{size_text(wildest.value, found.measure)}, in {places_text([wildest.name])}.",
        f"That leaves out {ended:,} with no recent value." * bool(ended),
    )
