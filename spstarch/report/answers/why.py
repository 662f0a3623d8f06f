"""What goes with volatility, in sentences that can be quoted. None claims a cause."""

import re
from collections.abc import Hashable

import pandas as pd

from ...core.findings import Association, Why
from ...messages import advice, alternatives, option
from ...numerics.inference import Effect
from ..words import capitalised, p_text, rounded
from .base import Words, cannot_tell, joined

TOPIC = "what goes with volatility"
NO_CAUSE = (
    "This is an association, and need not be a cause: anything else that differs "
    "between neighbours in the same way would give it too."
)
_MOST_CLAIMS = 3
_PLACE_WORDS = "state county country region province district city borough station"


def why(found: Why) -> Words:
    """The clearest links, then what has none, and last the evidence and the caveats."""
    if (clearest := found.clearest) is None:
        return cannot_tell(TOPIC, found)
    word = place_word(found.places)
    known = [each for each in found.associations if not each.unknown]
    clear = sorted(
        (each for each in known if each.effect.is_evident),
        key=lambda each: each.effect.p_value,
    )
    linked, named = {each.variable for each in clear}, clear[:_MOST_CLAIMS]
    others = dict.fromkeys(a.variable for a in known if a.variable not in linked)
    doubt = "With this many regressors, that could be chance." * bool(clear)
    lead = joined(
        *(f"{_claim(each, word)}." for each in named),
        "That need not be a cause." if found.effect.is_evident else doubt,
        f"Volatility has no clear link with {alternatives(others)}." * bool(others),
        *(each.unknown for each in found.associations),
    )
    detail = joined(
        *(f"For {each.variable}, {p_text(each.effect.p_value)}." for each in named),
        *(association_text(each, word) for each in known if each not in named),
        *(drift_text(each) for each in known if each.drift.is_evident),
        *(regional_text(each) for each in known if each.is_regional),
    )
    is_news = found.effect.is_evident and not clearest.drift.is_evident
    return Words(lead, detail, f"{_claim(clearest, word)}." * is_news)


def association_text(found: Association, word: str) -> str:
    """One regressor's effect. `word` is what to call a place."""
    if found.unknown:
        return f"These data cannot tell. {found.unknown}"
    effect, p = found.effect, p_text(found.effect.p_value)
    if effect.is_evident:
        return f"{_claim(found, word)}, {p}."
    span = f"anywhere from {_change(effect.lower)} to {_change(effect.upper)}"
    text = _sentence(found, word, f"may swing {span}")
    return f"No clear link with {found.variable}: {text} ({p})."


def drift_text(found: Association) -> str:
    way = "more" if found.drift.value > 1 else "less"
    return (
        f"Before {found.variable} changed, those places were already growing {way} "
        f"volatile than their neighbours ({p_text(found.drift.p_value)}), so the later "
        "difference may only continue that drift."
    )


def regional_text(found: Association) -> str:
    remedy = advice(
        python=f"give the regions to Volatility_Regression as {option('clusters')}",
        command="Volatility_Regression in Python takes the regions as clusters",
    )
    return (
        f"{found.variable} is the same across whole regions. If volatility also "
        f"differs by region for other reasons, its interval is too narrow: {remedy}."
    )


def contrast_text(found: Association) -> str:
    """The difference that an effect is quoted for, in a few words."""
    step, is_doubling, levels = found.contrast
    if found.unknown:
        return ""
    if levels is not None:
        return f"{_level(levels[0])} to {_level(levels[1])}"
    return "doubling" if is_doubling else f"+{rounded(step)}"


def place_word(places: pd.Index) -> str:
    """What the user calls a place, going by the name of the ids."""
    words = re.findall("[a-z]+", str(places.name).lower())
    return next((each for each in words if each in _PLACE_WORDS.split()), "place")


def _claim(found: Association, word: str) -> str:
    effect = found.effect
    swings = f"swings about {_change(effect.value)} ({_interval(effect)})"
    return capitalised(_sentence(found, word, swings))


def _sentence(found: Association, word: str, swings: str) -> str:
    name, (step, is_doubling, levels) = found.variable, found.contrast
    if levels is None:
        more = f"{rounded(step)} higher"
        if is_doubling:
            return f"a {word} with twice its neighbours' {name} {swings}"
        if found.kind == "trait":
            return f"a {word} whose {name} is {more} than its neighbours' {swings}"
        return (
            f"when its {name} is {more}, a {word} {swings}, relative to its neighbours"
        )
    before, after = map(_level, levels)
    if found.kind == "trait":
        beside = f"compared with a neighbour where it is {before}"
        return f"a {word} where {name} is {after} {swings}, {beside}"
    when = f"when its {name} is {after} and not {before}"
    if found.kind == "event":
        when = f"after its {name} goes from {before} to {after}"
        when = f"after {name}" if levels == (0, 1) else when
    return f"{when}, a {word} {swings}, relative to its neighbours"


def _change(ratio: float) -> str:
    return f"{_percent(ratio)} {'more' if ratio > 1 else 'less'}"


def _interval(effect: Effect) -> str:
    """The ends of an interval that lies on one side of 1, the smaller change first."""
    ends = sorted((effect.lower, effect.upper), key=lambda ratio: abs(ratio - 1))
    return " to ".join(map(_percent, ends))


def _percent(ratio: float) -> str:
    size = 100 * abs(ratio - 1)
    return f"{size:,.0f}%" if size >= 1 else f"{rounded(size, 1)}%"


def _level(value: Hashable) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
