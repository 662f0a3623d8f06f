"""Read period labels of any type as a calendar."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError, listing
from . import calendars
from .calendars import Calendar

# Spelled out because the calendar module's names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_SHORT_MONTHS = tuple(name[:3] for name in _MONTHS)
_MONTH = rf"(?P<part>{'|'.join((*_MONTHS, 'sept', *_SHORT_MONTHS))})"
_YEAR = r"(?P<year>[12]\d{3})"
# Each pattern, and the parts in its year. Text without digits may surround it.
_PATTERNS = (
    (rf"{_YEAR}\D*[qtk](?P<part>[1-4])", 4),
    (rf"[qtk](?P<part>[1-4])\D*{_YEAR}", 4),
    (r"(?P<part>[1-4])q\D*(?P<year>\d{4}|\d\d)", 4),
    (rf"{_YEAR}\D*[hs](?P<part>[12])", 2),
    (rf"{_YEAR}(?P<part>0[1-9]|1[0-2])", 12),
    (rf"{_YEAR}\W?[-/._ m](?P<part>0?[1-9]|1[0-2])", 12),
    (rf"(?P<part>0?[1-9]|1[0-2])[-/._ ]{_YEAR}", 12),
    (rf"{_MONTH}[\W_]*(?P<year>\d{{4}}|\d\d)", 12),
    (rf"{_YEAR}[\W_]*{_MONTH}", 12),
    (r"(?P<year>\d{1,18})", 1),
)
_DATE_FORMATS = (
    *(f"%Y{s}%m{s}%d" for s in ("-", "/", ".", "_", "")),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y"),
    *("%b %d, %Y", "%B %d, %Y", "%b %d %Y"),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", "T%H:%M:%SZ")


def read_calendar(labels: pd.Index) -> Calendar | None:
    """The calendar of distinct labels, or None if they do not tell the time."""
    if isinstance(labels, pd.PeriodIndex):
        return calendars.of_periods(labels)
    kind = labels.inferred_type
    if kind in ("datetime64", "datetime", "date"):
        dates = pd.to_datetime(
            labels, utc=getattr(labels[0], "tzinfo", None) is not None
        )
        calendar = calendars.of_dates(labels if kind == "datetime64" else dates)
        return calendar.styled(lambda d: d.date) if kind == "date" else calendar
    if kind == "timedelta64":
        return Calendar(labels.as_unit("ns").asi8, pd.to_timedelta)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _of_numbers(np.asarray(labels, dtype=float), kind == "integer")
    return _of_text([str(label).strip() for label in labels])


def _of_numbers(values: Array, integer: bool) -> Calendar | None:
    if not np.isfinite(values).all():
        return None
    if (values % 1).any():
        return calendars.of_fractions(values)
    ticks = values.astype(np.int64)
    year, part = np.divmod(ticks, 10)
    calendar: Calendar | None = None
    if ticks.min() > 150_000:  # 200101 or 20010131
        calendar = _of_text([str(tick) for tick in ticks])
    elif year.min() > 1800 and year.max() < 2200 and set(part) == {1, 2, 3, 4}:
        calendar = calendars.cycle(
            year * 4 + part - 1, lambda t: pd.Index(t // 4 * 10 + t % 4 + 1), 4
        )
    calendar = calendar or Calendar(ticks, pd.Index)
    return calendar.styled(lambda index: index.astype(np.int64 if integer else float))


def _of_text(texts: list[str]) -> Calendar | None:
    if calendar := _of_split_years(texts) or _of_weeks(texts) or _of_date_text(texts):
        return calendar
    if all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in texts) and any(
        re.search(r"-|\.(0|25|5|75|\d{3,})$", text) for text in texts
    ):
        calendar = _of_numbers(np.array(texts, dtype=float), integer=False)
        return calendar and calendar.styled(lambda index: [f"{v:.12g}" for v in index])
    for pattern, per_year in _PATTERNS:
        whole = re.compile(rf"(?P<before>\D*?){pattern}(?P<after>\D*)", re.IGNORECASE)
        if found := _match_all(whole, texts):
            return _of_matches(found, per_year)
    months = [text.lower() for text in texts]
    for names in (_MONTHS, _SHORT_MONTHS):
        if set(months) <= set(names):
            ticks = np.array([names.index(month) for month in months])
            return Calendar(ticks, None, lambda t: t % 12 + 1)
    return None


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
    wraps = two_digits and np.diff(np.sort(years)).max(initial=0) > 50  # 98, 99, 00
    if wraps:
        years += 100 * (
            years < years[np.argsort(years)[np.diff(np.sort(years)).argmax() + 1]]
        )
    parts = [match["part"] if per_year > 1 else "1" for match in found]
    digits["part"] = min(map(len, parts))
    ticks = years * per_year + [_part_number(part) - 1 for part in parts]
    model = found[int(ticks.argmax())]

    def label(tick: int) -> str:
        year, part = divmod(tick, per_year)
        if wraps or (two_digits and per_year > 1):
            year %= 100
        fields = {"year": f"{year:0{digits['year']}d}"}
        if per_year > 1 and parts[0].isdigit():
            fields["part"] = f"{part + 1:0{digits['part']}d}"
        elif per_year > 1:
            name = (_MONTHS if max(map(len, parts)) > 4 else _SHORT_MONTHS)[part]
            fields["part"] = _in_case_of(parts[0], name)
        text = model.string
        for field in sorted(fields, key=model.start, reverse=True):
            text = text[: model.start(field)] + fields[field] + text[model.end(field) :]
        return text

    return calendars.cycle(ticks, lambda t: pd.Index(map(label, t.tolist())), per_year)


def _part_number(part: str) -> int:
    return int(part) if part.isdigit() else _SHORT_MONTHS.index(part[:3].lower()) + 1


def _in_case_of(model: str, name: str) -> str:
    if model.islower():
        return name
    return name.upper() if model.isupper() else name.title()


def _of_split_years(texts: list[str]) -> Calendar | None:
    """The calendar of school or fiscal years, such as 2001/02."""
    pattern = re.compile(rf"(?P<before>\D*){_YEAR}(?P<after>[-/–_])(\d\d|\d{{4}})")
    found = _match_all(pattern, texts)
    if len(found) < 2 or not all(str(int(m["year"]) + 1).endswith(m[4]) for m in found):
        return None
    before, _, dash, end = found[0].groups()
    return Calendar(
        np.array([int(match["year"]) for match in found]),
        lambda t: pd.Index([f"{before}{y}{dash}{str(y + 1)[-len(end) :]}" for y in t]),
    )


def _of_weeks(texts: list[str]) -> Calendar | None:
    """The calendar of ISO weeks, such as 2001-W05."""
    pattern = re.compile(rf"(?P<before>\D*){_YEAR}(?P<after>\W?[wW])(\d\d?)")
    if not (found := _match_all(pattern, texts)):
        return None
    thursdays = [f"{match['year']} {match[4]} 4" for match in found]
    style = f"{found[0]['before']}%G{found[0]['after']}%V"
    return _of_parsed(
        pd.to_datetime(thursdays, format="%G %V %u", errors="coerce"), style
    )


def _of_date_text(texts: list[str]) -> Calendar | None:
    """The calendar of written dates, unless day and month could be either way round."""
    if sum(map(str.isdigit, texts[0])) < 4 or len(texts[0]) < 6:
        return None
    stem = re.split(r"[\d%]", texts[0])[0]
    stems = ("", stem) if stem else ("",)
    either_way = [
        (f"%d{s}%m{s}{year}", f"%m{s}%d{s}{year}")
        for s in "/-."
        for year in ("%Y", "%y")
    ]
    either_way = [
        (*pair, "%y-%m-%d") if pair[0] == "%d-%m-%y" else pair for pair in either_way
    ]
    for formats in (*((form,) for form in _DATE_FORMATS), *either_way):
        for before in stems:
            for clock in _CLOCKS if ":" in texts[0] else ("",):
                styles = [before + form + clock for form in formats]
                if calendar := _of_styles(texts, styles):
                    return calendar
    return None


def _of_styles(texts: list[str], styles: list[str]) -> Calendar | None:
    if "%Y%m%d" in styles[0] and not all(re.search(r"[12]\d{7}", t) for t in texts):
        return None
    readings = {}
    for style in styles:
        dates = pd.to_datetime(texts, format=style, errors="coerce")
        if not dates.hasnans:
            readings[style] = dates
    if not readings:
        return None
    (style, dates), *others = readings.items()
    if any(not dates.equals(other) for _, other in others):
        raise InputError(
            f"Day and month are ambiguous in the periods {listing(texts, 4)}. Convert "
            "them with pandas.to_datetime(..., format=...), or write them as 2001-12-31."
        )
    return _of_parsed(dates, style)


def _of_parsed(dates: pd.DatetimeIndex, style: str) -> Calendar | None:
    if dates.hasnans:
        return None
    # Two spellings of one date get the same tick, which the caller reports.
    codes, distinct = pd.factorize(dates)
    calendar = calendars.of_dates(distinct).styled(lambda d: d.strftime(style))
    return replace(calendar, ticks=calendar.ticks[codes])
