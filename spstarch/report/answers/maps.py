"""Words for the places, the trend, the ups and downs, and what is shared."""

from collections.abc import Sequence

import numpy as np

from ...core.findings import Caveat, Clustering, Finding, Noise, Places, Shared, Trend
from ...messages import percent
from ..words import (
    duration_text,
    period_text,
    places_text,
    rounded,
    size_text,
    span_text,
    swing_text,
)
from .base import Words, caveats, change_text, joined, p, times

_PLACES_NAMED = 3


def places(found: Places) -> Words:
    typical = swing_text(found.typical, found.measure)
    if not found.effect.is_evident:
        lead = f"Swings are usually about {typical}, and no place clearly swings more."
        spread = f"The highest estimate is {found.effect.value:.2f} times the lowest"
        return Words(
            lead, f"{spread}, which chance can explain {p(found.effect)}.", lead
        )
    low, high = (
        f"{size_text(each.value, found.measure)} in {places_text([each.name])}"
        for each in (found.calmest, found.wildest)
    )
    lead = f"Swings are usually about {typical}, from {low} to {high}."
    parts = ""
    if len(found.wild_part) > 1 and len(found.calm_part) > 1:
        parts = (
            f"The wildest part of the map is around {places_text(found.wild_part)}, "
            f"and the calmest around {places_text(found.calm_part)}."
        )
    wildest = places_text([found.wildest.name])
    return Words(
        lead,
        joined(f"The places really differ {p(found.effect)}.", parts),
        f"Swings are usually about {typical}, and largest in {wildest} "
        f"({size_text(found.wildest.value, found.measure)}).",
    )


def trend(found: Trend) -> Words:
    (ratio, lower, upper, _), span = found.whole_map, span_text(found)
    ends = f"between {rounded(lower)} and {times(upper)}"
    whole, headline = (
        f"The whole map shows no clear trend: it ended {ends} its start.",
        "",
    )
    if found.whole_map.is_evident:
        headline = f"Volatility {change_text(ratio)} from {span}."
        if found.step is not None:
            date = period_text(found.step, found.measure)
            headline = f"Volatility {change_text(ratio)} in one step, around {date}."
        whole = headline.replace("Volatility", "The whole map's volatility")
    moves = [
        (verb, each)
        for verb, each in (("rose", found.rising), ("fell", found.falling))
        if len(each)
    ]
    counts = " and ".join(f"{verb} in {_count(each)}" for verb, each in moves)
    where = [
        f"It {verb} most in {places_text(each[:_PLACES_NAMED])}."
        for verb, each in moves
        if len(each) > 1
    ]
    evidence = (
        f"It ended {ends} its start"
        if headline
        else "Chance can explain the whole map's change"
    )
    if moves and not headline:
        headline = f"Volatility {counts}, though not over the whole map."
    return Words(
        joined(whole, f"It clearly {counts}." * bool(moves)),
        joined(
            f"{evidence} {p(found.whole_map)}.",
            *(where if moves else ["No single place has a clear trend."]),
            "This describes these periods, and promises nothing about the next."
            * bool(headline),
            caveats(found),
        ),
        headline or "Volatility shows no clear trend.",
    )


def _count(places: Sequence[object]) -> str:
    return places_text(places) if len(places) == 1 else f"{len(places):,} places"


def clustering(found: Clustering) -> Words:
    seasons = f"Volatility varies with the seasons ({found.seasons})." * bool(
        found.seasons
    )
    if not found.effect.is_evident:
        beyond = " beyond the seasons" * bool(seasons)
        most = max(found.whole_map.upper, found.own.upper, 0.01)
        limit = "These data set no limit on how much"
        if most < 0.99:
            limit = f"At most {percent(most)}"
        detail = f"{limit} of a recent excess carries on {p(found.effect)}."
        lead = f"No clear sign{beyond} that large swings follow large ones."
        return Words(joined(lead, seasons), joined(detail, caveats(found)))
    of_all, of_one = found.half_lives
    own = f"Apart from that, places have no clear ups and downs {p(found.own)}."
    if found.own.is_evident:
        own = f"Places have ups and downs of their own {p(found.own)}."
    whole = f"The map as a whole has no clear runs of them {p(found.whole_map)}."
    lead = "Single places have calm and wild times of their own."
    if Caveat.PART_OF_THE_MAP in found.caveats:
        lead = "Some places have their calm and wild times together."
        whole = (
            f"That is clear {p(found.whole_map)}, but the typical place hardly changes."
        )
    elif found.whole_map.is_evident:
        extremes = [
            f"{word} around {period_text(each.name, found.measure)}, at "
            f"{times(each.value)}"
            for word, each in (("wildest", found.wildest), ("calmest", found.calmest))
            if each is not None
        ]
        extremes[0] += " its usual"
        lead = f"The whole map was {', and '.join(extremes)}."
        whole = f"It has runs of calm and wild times {p(found.whole_map)}."
    details = [
        whole,
        _lasting("all places", of_all, found),
        own,
        _lasting("one place", of_one, found),
    ]
    return Words(joined(lead, seasons), joined(*details))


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


def shared(found: Shared) -> Words:
    value, lower, upper, _ = found.effect
    figures = f"{value:z.2f}, from {lower:z.2f} to {upper:z.2f}"
    detail = f"Neighbours' swings have a correlation of {figures} {p(found.effect)}."
    if not found.effect.is_evident:
        lead = (
            "Neighbours do not clearly move together: their correlation is "
            f"under {upper + 0.005:.2f}."
        )
        return Words(lead, joined(detail, caveats(found)))
    if value < 0:
        return Words("Neighbours tend to move in opposite directions.", detail)
    whole, region = round(100 * found.whole_map), round(100 * found.region)
    lead = (
        f"Neighbours move together. A place shares {whole}% of its variance with the "
        f"whole map and {region}% with places nearby, and "
        f"{max(100 - whole - region, 0)}% is its own."
    )
    headline = (
        f"Places move together: they share {min(whole + region, 100)}% of "
        "their variance."
    )
    return Words(lead, detail, headline * (whole + region >= 20))


def noise(found: Noise) -> Words:
    said = _sampling_noise(found)
    if not found.is_doubted:
        return said
    doubt = "Some values do not look measured: see the warnings."
    return Words(joined(doubt, said.lead), said.detail, joined(doubt, said.headline))


def _sampling_noise(found: Noise) -> Words:
    if found.reversal is not None:
        doubt = (
            "Most changes are soon reversed. Unless that is real, as in crop "
            "yields, these swings are mostly sampling noise."
        )
        detail = (
            f"Successive changes have a correlation of {found.reversal:.2f}. Some "
            "things really do reverse, so these data cannot tell."
        )
        return Words(doubt, joined(detail, found.unknown), doubt)
    if found.unknown:
        lead = "Nothing points to sampling noise, but these data cannot tell."
        return Words(lead, found.unknown)
    if found.bound is not None:
        lead = (
            "Sampling noise hides the real swings, so these data cannot tell their "
            "size. In a typical place they are at most "
            f"{swing_text(found.bound, found.measure)}."
        )
        return Words(
            lead,
            f"Noise alone can explain that place's changes {p(found.effect)}.",
            lead,
        )
    lead = (
        f"Sampling noise makes up {percent(found.effect.value)} of the variance of "
        "the changes, and is left out of every answer."
    )
    detail = f"There are real swings beyond it {p(found.effect)}."
    return Words(
        lead,
        detail,
        lead * (found.effect.value > 0.2),
    )
