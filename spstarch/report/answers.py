"""Findings in a geographer's words. The p-values come second.

Every number and every verdict here is read from a `Finding`.
"""

from functools import singledispatch

import numpy as np

from ..core.findings import (
    Caveat,
    Clustering,
    Finding,
    Forecast,
    Neighbours,
    SamePeriod,
    Spells,
)
from ..numerics.inference import Effect
from .words import (
    duration_text,
    p_text,
    period_text,
    places_text,
    rounded,
    sentence,
    span_text,
    swing_text,
)

QUESTIONS = {
    "clustering": "Does volatility come and go?",
    "spells": "Where and when was it unusually high?",
    "neighbours": "Do the neighbours matter?",
    "same period": "Does it spill over within a period?",
    "forecast": "What comes next?",
}
_COMMON_CAUSES = "regional trends, seasons and the whole map's swings"
# The other caveats change a sentence, and add none.
_CAVEATS = {
    Caveat.END_OF_A_TREND: "This looks like one end of a long trend, not a passing "
    "spell.",
    Caveat.REST_WAS_CALM: "The rest of the map was calmer than usual, which explains "
    "most of it.",
    Caveat.FELT_WILD_TIMES_MORE: "The whole map was volatile then, and these places "
    "seem to have felt it more.",
    Caveat.CALMED_LESS: "The whole map was calm then, and these places seem to have "
    "calmed less.",
    Caveat.NOT_CHECKED: "The data are too few to check this against slow changes.",
}
_ALLOWANCES = {
    "correlation": "neighbours that rise and fall together",
    "factors": "places that feel the same wild times unequally",
    "mean": "the mean of the data",
}
_RIVALS = {"ewma": "a moving average", "constant": "each place's past average"}
_SPELLS_NAMED = 3


@singledispatch
def answer(finding: Finding) -> str:
    """A finding in a few sentences."""
    return f"These data cannot tell. {finding.unknown}"


@answer.register
def _clustering(found: Clustering) -> str:
    seasons = f"Volatility varies with the seasons ({found.seasons})." * bool(
        found.seasons
    )
    if not found.effect.is_evident:
        beyond = " beyond the seasons" * bool(seasons)
        no = f"No clear sign{beyond} that large swings follow large ones"
        return _joined(f"{no} {_p(found.effect)}.", seasons)
    own = f"Apart from that, places have no clear ups and downs {_p(found.own)}."
    if found.own.is_evident:
        own = f"Places have ups and downs of their own {_p(found.own)}."
    of_all, of_one = found.half_lives
    whole = _joined(whole_map_text(found), _lasting("all places", of_all, found))
    own = _joined(own, _lasting("one place", of_one, found))
    parts = (whole, own) if found.whole_map.is_evident else (own, whole)
    return _joined("Yes.", *parts, seasons)


def whole_map_text(found: Clustering) -> str:
    p = _p(found.whole_map)
    if not found.whole_map.is_evident:
        beyond = " beyond the seasons" * bool(found.seasons)
        return (
            f"The map as a whole has no clear runs of calm or wild times{beyond} {p}."
        )
    if Caveat.PART_OF_THE_MAP in found.caveats:
        return (
            f"Some places have their calm and wild times together {p}, but the "
            "typical place hardly changes."
        )
    extremes = [
        f"{word} around {period_text(each.name, found.measure)}, at "
        f"{rounded(each.value)} times"
        for word, each in (("wildest", found.wildest), ("calmest", found.calmest))
        if each is not None
    ]
    extremes[0] += " its usual volatility"
    return (
        f"The whole map has calm and wild times {p}. It was {', and '.join(extremes)}."
    )


def _lasting(whom: str, half_life: float | None, found: Finding) -> str:
    if half_life is None:
        return ""
    if np.isnan(half_life):
        return f"How long a shock to {whom} lasts is unclear."
    if np.isinf(half_life):
        return f"A shock to {whom} lasts too long to measure in these data."
    return (
        f"A shock to {whom} halves in about {duration_text(half_life, found.measure)}."
    )


@answer.register
def _spells(found: Spells) -> str:
    named = [
        spell_text(each, 5, each is found.spells[0])
        for each in found.spells[:_SPELLS_NAMED]
    ]
    if more := len(found.spells) - len(named):
        least = "" if found.is_complete else "at least "
        named.append(f"There {'is' if more == 1 else 'are'} {least}{more} more.")
    return _joined(*named or [no_spell_text(found)], usual_text(found))


def no_spell_text(found: Spells) -> str:
    if found.unknown:
        return (
            "These data cannot tell whether a region stood out for a time. "
            + found.unknown
        )
    p = _p(found.effect)
    return f"No region stood clearly above the rest of the map for a time {p}."


def usual_text(found: Spells) -> str:
    low, high = (
        f"{swing_text(each.value, found.measure)} in {places_text([each.name])}"
        for each in (found.calmest, found.wildest)
    )
    typical = swing_text(found.typical, found.measure)
    return f"Swings are usually about {typical}, from {low} to {high}."


def spell_text(spell: Finding, most: int = 6, is_first: bool = True) -> str:
    """One spell, with at most so many places. Only the first explains its ratio."""
    text = f"{places_text(spell.places, most)}, {span_text(spell)}: "
    text += f"{rounded(spell.effect.value)} times as volatile"
    if is_first:
        text += " as the rest of the map, allowing for each place's usual level"
    if Caveat.NET_OF_SHARED_SHOCK in spell.caveats:
        text += ", once the shock that all places share is removed"
    return _joined(sentence(f"{text} {_p(spell.effect)}"), _caveats(spell))


@answer.register
def _neighbours(found: Neighbours) -> str:
    p = _p(found.effect)
    text = f"No clear evidence that their past matters, beyond {_COMMON_CAUSES} {p}."
    if found.effect.is_evident:
        text = (
            "Yes. After large swings next door, a place swings more too, beyond "
            f"{_COMMON_CAUSES} {p}. Volatility may pass between places, or have a "
            "local cause that they share."
        )
    elif Caveat.COMMON_CAUSES_EXPLAIN in found.caveats:
        text = (
            "No clear evidence. Their past does help to predict a place's volatility, "
            f"but {_COMMON_CAUSES} can explain that {p}."
        )
    if found.other is None:
        return f"{text} These weights allow no other definition of neighbours."
    (description, effect), outcome = found.other, "the answer is the same"
    if Caveat.OTHER_NEIGHBOURS_DISAGREE in found.caveats:
        outcome = (
            f"there is {'no clear ' * (not effect.is_evident)}evidence, so take care"
        )
    return f"{text} With {description}, {outcome} {_p(effect)}."


@answer.register
def _same_period(found: SamePeriod) -> str:
    rho, change = found.effect, found.doubling
    figures = (
        f"rho = {_rho(rho.value)}, interval {_rho(rho.lower)} to {_rho(rho.upper)}"
    )
    if found.unknown:
        text = f"These data cannot tell. {found.unknown[:-1]} ({figures})."
        return _joined(text, _beside_the_paper(found))
    when = "when the neighbours' swings double, a place's volatility"
    if not rho.is_evident:
        text = f"No clear evidence: {when} rises by {change.upper:.0%} at most"
    elif rho.value > 0:
        text = f"Yes: {when} rises by about {change.value:.0%} at once"
    else:
        text = f"Yes, but in reverse: {when} falls by about {-change.value:.0%}"
    if Caveat.FITS_DISAGREE in found.caveats:
        figures += "; a more cautious fit gives the other sign"
    else:
        figures += f", {p_text(rho.p_value)}"
    return _joined(f"{text} ({figures}).", _caveats(found), _beside_the_paper(found))


def _beside_the_paper(found: SamePeriod) -> str:
    if found.paper is None:
        return ""
    text = f"The original paper's estimator gives {_rho(found.paper)}"
    if found.is_like_paper:
        return f"{text}, which is much the same."
    ignored = [_ALLOWANCES[each] for each in found.allowances[:2]]
    return f"{text}, but it does not allow for {', or for '.join(ignored)}."


def _rho(value: float) -> str:
    return f"{value:z.2f}"


@answer.register
def _forecast(found: Forecast) -> str:
    if found.unknown:
        unknown = f"These data cannot tell how good such forecasts are. {found.unknown}"
        return _joined(_outlook(found), unknown)
    first, second = (_comparison(found.gains[name]) for name in _RIVALS)
    record = f"{first} {_RIVALS['ewma']}, and {second} {_RIVALS['constant']}"
    if first == second:
        word = " or " if first.startswith("not") else " and "
        record = f"{first} {word.join(_RIVALS.values())}"
    span = duration_text(len(found.periods), found.measure)
    if (count := len(found.places)) < found.all_places:
        span += f", in the {count:,} of {found.all_places:,} places that could be tried"
    such = "such" if found.outlook else "the model's"
    return _joined(
        _outlook(found),
        f"Over the last {span}, {such} forecasts were {record} "
        f"({p_text(found.effect.p_value)} for beating both). Their 90% intervals held "
        f"{found.coverage:.0%} of the values.",
    )


def _comparison(gain: Effect) -> str:
    if gain.is_evident:
        return "better than"
    return "worse than" if gain.upper < 0 else "not clearly better or worse than"


def _outlook(found: Forecast) -> str:
    if Caveat.NEEDS_FUTURE_X in found.caveats:
        return "A forecast needs the regressors' future values."
    if found.outlook is None:
        return "No place has a recent value to forecast from."
    period, typical, wildest, count = found.outlook
    ended = found.all_places - count
    return _joined(
        f"For {period_text(period, found.measure)}, expect swings of about "
        f"{swing_text(typical, found.measure)} in a typical place, and about "
        f"{swing_text(wildest.value, found.measure)} in {places_text([wildest.name])}, "
        "the most volatile.",
        f"That leaves out {ended:,} with no recent value." * bool(ended),
    )


def _caveats(found: Finding) -> str:
    return _joined(*(_CAVEATS.get(each, "") for each in found.caveats))


def _p(effect: Effect) -> str:
    return f"({p_text(effect.p_value)})"


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
