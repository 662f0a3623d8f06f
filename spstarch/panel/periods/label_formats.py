"""Read period labels of any type as a calendar."""

import re

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import is_a
from ...frames.dates import (
    MONTH,
    MONTHS,
    SHORT_MONTHS,
    YEAR,
    are_likely_years,
    in_one_run,
    month_number,
)
from ...messages import advice, option
from . import calendars
from .calendars import Calendar
from .date_formats import of_date_text, of_repeatable_dates, of_weeks, of_zoned_dates

_MONTH = rf"(?P<part>{MONTH})"
_YEAR = rf"(?P<year>{YEAR})"
_ANY_YEAR = rf"(?P<year>{YEAR}|\d\d)"
# Each pattern, and the parts in its year. Text without digits may surround it.
_PATTERNS = (
    (rf"{_YEAR}\D*[qtk](?P<part>[1-4])", 4),
    (rf"[qtk](?P<part>[1-4])\D*{_YEAR}", 4),
    (rf"(?P<part>[1-4])q\D*{_ANY_YEAR}", 4),
    (rf"{_YEAR}[-/._: ](?P<part>[1-4])", 4),
    (rf"{_YEAR}\D*[hs](?P<part>[12])", 2),
    (rf"{_YEAR}(?P<part>0[1-9]|1[0-2])", 12),
    (rf"{_YEAR}\W?[-/._ m](?P<part>0?[1-9]|1[0-2])", 12),
    (rf"(?<![a-z])(?P<part>0?[1-9]|1[0-2])[-/._ ]{_YEAR}", 12),  # Not x1_2001.
    (rf"{_MONTH}[\W_]*{_ANY_YEAR}", 12),
    (rf"{_YEAR}[\W_]*{_MONTH}", 12),
    (r"(?P<year>\d{1,18})(?:\.0)?", 1),
)
_FOOTNOTE = re.compile(r"(?<=\d)( ?(\([^()]*\)|\[[^][]*\]|[*†¹²³]+|[pre]$)| \d/)+")
_FIXED_END = re.compile(r"(?P<before>)(?P<rest>.{,60}\d)(?P<after>\D+\d+\D*)")
_FIXED_START = re.compile(r"(?P<before>\D*\d+\D)(?P<rest>.{1,60})(?P<after>)")


def read_calendar(labels: pd.Index) -> Calendar | None:
    """The calendar of distinct labels, or None if they do not tell the time."""
    if isinstance(labels, pd.PeriodIndex):
        return calendars.of_periods(labels)
    if isinstance(labels, pd.DatetimeIndex):
        return calendars.of_dates(labels)
    if len(labels) and is_a(labels[0], "cftime", "datetime"):
        return calendars.of_model_dates(list(labels))
    kind = labels.inferred_type
    if kind in ("datetime64", "datetime", "date"):
        if any(zones := [getattr(label, "tzinfo", None) for label in labels]):
            return of_zoned_dates(list(labels)) if all(zones) else None
        calendar = of_repeatable_dates(pd.to_datetime(labels))
        return calendar.styled(lambda d: d.date) if kind == "date" else calendar
    if kind == "timedelta64":
        return Calendar(labels.as_unit("ns").asi8, pd.to_timedelta)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _of_numbers(np.asarray(labels, dtype=float), kind == "integer")
    texts = [str(label).strip() for label in labels]
    if len(texts) > 1 and (average := next(filter(is_year_average, texts), None)):
        _refuse_average(average, labels.name)
    plain = list(map(without_footnote, texts))
    return _of_text(texts) or (_of_text(plain) if plain != texts else None)


def is_year_average(label: object) -> bool:
    """The US Bureau of Labor Statistics writes a year's average as its month 13."""
    return bool(re.search(rf"{YEAR}\W?M13$", str(label), re.IGNORECASE))


def _refuse_average(label: str, column: object) -> None:
    condition = option("where", f"{column}!=*{label[-3:]}")
    remedy = advice(
        python="Remove those periods",
        command=f"Add {condition}" if column else "Leave it out",
    )
    error = InputError(
        f"The period {label} is probably the whole year's average. {remedy}."
    )
    raise error._mended_by(condition) if column else error


def without_footnote(label: str) -> str:
    """A period's label without marks such as (36), [YR2001], a star or p."""
    return " ".join(_FOOTNOTE.sub(" ", label).split())


def _of_numbers(values: Array, integer: bool) -> Calendar | None:
    if not np.isfinite(values).all():
        return None
    for scale in (1, 10):  # 20013 and 2001.3 are third quarters.
        year, quarter = np.divmod(np.round(values * scale, 6), 10)
        if set(quarter) == {1, 2, 3, 4} and are_likely_years(year):
            ticks = (year * 4 + quarter - 1).astype(np.int64)
            coded = calendars.cycle(
                ticks, lambda t: pd.Index(t // 4 * 10 + t % 4 + 1), 4
            )
            return coded if scale == 1 else coded.styled(lambda index: index / 10)
    if (values % 1).any():
        return calendars.of_fractions(values)
    ticks = values.astype(np.int64)
    # Large numbers may be months or days, as 200101 and 20010131 are.
    dated = _of_text(list(map(str, ticks))) if ticks.min() > 150_000 else None
    calendar = dated or calendars.cycle(ticks, pd.Index, 1)
    return calendar.styled(lambda index: index.astype(np.int64 if integer else float))


def _of_text(texts: list[str]) -> Calendar | None:
    if calendar := _of_spans(texts) or of_weeks(texts) or of_date_text(texts):
        return calendar
    for pattern, per_year in _PATTERNS:
        whole = rf"(?P<before>\D*?){pattern}(?P<after>\D*)"
        found = _match_all(re.compile(whole, re.IGNORECASE), texts)
        if found and found[0]["before"] != "-":
            return _of_matches(found, per_year)
    if all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in texts):
        values = np.array(texts, dtype=float)
        calendar = (
            _of_numbers(values, integer=False) if values.max() < 150_000 else None
        )
        return calendar and calendar.styled(lambda index: [f"{v:.9g}" for v in index])
    for names in (MONTHS, SHORT_MONTHS):
        if {text.lower() for text in texts} <= set(names):
            return _of_month_names(texts, names)
    return _without_fixed_digits(texts)


def _without_fixed_digits(texts: list[str]) -> Calendar | None:
    """The calendar of labels such as pm25_2001, where one number never changes."""
    found = _match_all(_FIXED_END, texts) or _match_all(_FIXED_START, texts)
    calendar = _of_text([match["rest"] for match in found]) if found else None
    if calendar is None:
        return None
    before, after = found[0]["before"], found[0]["after"]
    return calendar.styled(lambda labels: [before + rest + after for rest in labels])


def _of_month_names(texts: list[str], names: tuple[str, ...]) -> Calendar | None:
    """The calendar of months without a year, if they run on from January."""
    ticks = np.array([names.index(text.lower()) for text in texts])
    if ticks.max() >= len(ticks):  # Nov, Dec, Jan would be sorted wrongly.
        return None

    def write(ticks: Array) -> pd.Index:
        return pd.Index([_in_case_of(texts[0], names[tick % 12]) for tick in ticks])

    return calendars.cycle(ticks, write, 12)


def _match_all(pattern: re.Pattern[str], texts: list[str]) -> list[re.Match[str]]:
    """The matches, if every text has one and the text around them is the same."""
    found = []
    for text in texts:
        if not (match := pattern.fullmatch(text)):
            return []
        found.append(match)
    frames = {(match["before"].lower(), match["after"].lower()) for match in found}
    return found if len(frames) == 1 else []


def _of_matches(found: list[re.Match[str]], per_year: int) -> Calendar:
    """The calendar of labels such as 2001Q1, Jan 2001 or t12."""
    digits = {"year": min(len(match["year"]) for match in found)}
    years = np.array([int(match["year"]) for match in found])
    two_digits = all(len(match["year"]) == 2 for match in found)
    wraps = two_digits and (per_year > 1 or _cross_a_century(years))
    if wraps:
        years = in_one_run(
            years + np.where(years < 69, 2000, 1900)
        )  # As strptime does.
    parts = [match["part"] if per_year > 1 else "1" for match in found]
    digits["part"] = min(map(len, parts))
    ticks = years * per_year + [month_number(part) or int(part) for part in parts] - 1
    model = found[int(ticks.argmax())]

    def label(tick: int) -> str:
        year, part = divmod(tick, per_year)
        if wraps:
            year %= 100
        fields = {"year": f"{year:0{digits['year']}d}"}
        if per_year > 1 and parts[0].isdigit():
            fields["part"] = f"{part + 1:0{digits['part']}d}"
        elif per_year > 1:
            name = (MONTHS if max(map(len, parts)) > 4 else SHORT_MONTHS)[part]
            fields["part"] = _in_case_of(parts[0], name)
        text = model.string
        for field in sorted(fields, key=model.start, reverse=True):
            text = text[: model.start(field)] + fields[field] + text[model.end(field) :]
        return text

    return calendars.cycle(ticks, lambda t: pd.Index(map(label, t.tolist())), per_year)


def _cross_a_century(numbers: Array) -> bool:
    """Whether bare numbers are years, as 98, 99, 00 are, or 40, 50 ... 90, 00."""
    run = np.unique(in_one_run(numbers))
    span = np.ptp(run)
    is_tight = span < 50 or (span < 80 and np.diff(run).min() >= 5)
    return bool(is_tight and span < np.ptp(numbers))


def _in_case_of(model: str, name: str) -> str:
    if model.islower():
        return name
    return name.upper() if model.isupper() else name.title()


def _of_spans(texts: list[str]) -> Calendar | None:
    """The calendar of spans of years, such as 2001/02 or 1990-1995."""
    pattern = re.compile(rf"(?P<before>\D*){_YEAR}(?P<after>[-/–_])(\d\d|\d{{4}})")
    found = _match_all(pattern, texts)
    if len(found) < 2:
        return None
    before, first, dash, end = found[0].groups()
    span = int(end) - int(first) if len(end) == 4 else 1

    def write(years: Array) -> pd.Index:
        ends = (str(year + span)[-len(end) :] for year in years)
        return pd.Index(
            [f"{before}{a}{dash}{b}" for a, b in zip(years, ends, strict=True)]
        )

    years = np.array([int(match["year"]) for match in found])
    return calendars.cycle(years, write, 1) if list(write(years)) == texts else None
