"""Put periods in time order, find those that are missing, and continue them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.dates import YEAR, are_likely_years
from ...journal import Journal
from ...limits import check_size
from ...messages import listing, option
from ..containers import Panel
from .calendars import Calendar
from .label_formats import read_calendar, without_footnote


def time_order(labels: pd.Index) -> Array | None:
    """The positions that sort distinct labels by time, or None if they do not tell."""
    calendar = read_calendar(labels)
    if calendar is None:
        return None
    order = np.argsort(calendar.ticks, kind="stable")
    same = pd.Index(calendar.ticks[order]).duplicated(keep=False)
    if same.any():
        raise InputError(
            "Some periods are duplicated under different labels: "
            f"{listing(map(repr, labels[order][same]))}. Write each period in one way, "
            "or choose periods that avoid them."
        )
    return order


def between(labels: pd.Index, start: str | None, end: str | None) -> pd.Index:
    """The labels from `start` to `end`. Either may be a year that has several."""
    calendar = read_calendar(labels)
    if calendar is None:
        raise InputError(
            f"The periods {listing(labels, 4)} cannot be put in time order."
        )
    ordered = labels[np.argsort(calendar.ticks, kind="stable")]
    texts = pd.Index([without_footnote(str(label)) for label in ordered], dtype=object)
    first, last = 0, len(texts) - 1
    if start is not None:
        first = _places(texts, start, "start")[0]
    if end is not None:
        last = _places(texts, end, "end")[-1]
    if first > last:
        raise InputError(
            f"No period lies between {option('start')} and {option('end')}."
        )
    return ordered[first : last + 1]


def _places(texts: pd.Index, wanted: str, argument: str) -> Array:
    """Where a label, or the year or month of several, stands among sorted periods."""
    patterns = [f"{re.escape(wanted)}$", rf"(.*\D)?{re.escape(wanted)}(\D|$)"]
    if re.fullmatch(YEAR, wanted):
        patterns += [rf"{wanted}\d{{1,4}}$", rf".*\D{wanted[2:]}$"]
    for pattern in patterns:
        if (found := np.flatnonzero(texts.str.match(pattern, case=False))).size:
            return found
    # A date or a number that no period has, such as a holiday, still has its place.
    calendar = read_calendar(texts.append(pd.Index([wanted])))
    if calendar is None:
        raise InputError(
            f"{option(argument, wanted)} is not one of the periods, which run from "
            f"{texts[0]} to {texts[-1]}."
        )
    return np.array(
        [np.searchsorted(calendar.ticks[:-1], calendar.ticks[-1]) - (argument == "end")]
    )


def skipped_periods(
    periods: pd.Index, journal: Journal
) -> tuple[pd.Index, Array] | None:
    """Check that periods follow one another in even steps.

    Returns any that are skipped, with their positions in the unbroken run. Gaps that
    cannot be filled are refused.
    """
    calendar = calendar_in_order(periods)
    if calendar is None:
        return None
    if calendar.note:
        journal.note(calendar.note)
    steps = (calendar.ticks - calendar.ticks[0]) // calendar.step
    before = np.flatnonzero(np.diff(steps) > calendar.slack)
    if len(before) == 0:
        _report_spacing(calendar, np.diff(steps), periods, journal)
        return None
    total = int(steps[-1]) + 1
    if calendar.slack > 1 or total > 2 * len(steps) or calendar.write is None:
        raise _gap_error(
            f"The periods have gaps in time, {_name_jumps(periods, before)}.",
            _serial_hint(periods),
        )
    absent = np.setdiff1d(np.arange(total), steps)
    return calendar.write(calendar.ticks[0] + absent * calendar.step), absent


def close_gaps(
    panel: Panel, missing: str, for_gaps: str | None, journal: Journal
) -> Panel:
    """Refuse skipped periods, or add them as NaN if `missing` is `for_gaps`."""
    if (skipped := skipped_periods(panel.periods, journal)) is None:
        return panel
    labels, absent = skipped
    total = len(panel.periods) + len(absent)
    steps = np.delete(np.arange(total), absent)
    named = listing(labels.astype(str))
    if missing != for_gaps:
        raise _gap_error(
            f"The periods have gaps in time: no unit has data for {named}.",
            f" Or use {option('missing', for_gaps)}." if for_gaps else "",
        )
    check_size(len(panel.units), total, len(panel.x))
    journal.warn(f"No unit has data for {named}. These periods were added as gaps.")

    def spread(values: Array) -> Array:
        longer = np.full((*values.shape[:-1], total), np.nan)
        longer[..., steps] = values
        return longer

    y, x = spread(panel.y), spread(panel.x)
    panel = replace(panel, sampling=panel.sampling and panel.sampling.changed(spread))
    periods = panel.periods.append(labels)[np.argsort(np.append(steps, absent))]
    return replace(panel, y=y, x=x, periods=periods.rename(panel.periods.name))


def _report_spacing(
    calendar: Calendar, jumps: Array, periods: pd.Index, journal: Journal
) -> None:
    """Say when periods count as consecutive although they are not evenly spaced."""
    if calendar.write is None:
        journal.warn("The periods are unevenly spaced, but count as equal steps.")
    elif calendar.slack > 1:
        journal.note("The periods are trading days: weekends and holidays are no gaps.")
    if len(long_breaks := np.flatnonzero(jumps > 4)):
        journal.warn(
            "Breaks of four or more working days were taken as holidays, not gaps: "
            f"{_name_jumps(periods, long_breaks)}."
        )


def _name_jumps(periods: pd.Index, before: Array) -> str:
    labels = periods.astype(str)
    return listing((f"from {labels[i]} to {labels[i + 1]}" for i in before), 4)


def _serial_hint(periods: pd.Index) -> str:
    """Spreadsheets count days from 1900, so their dates have five digits."""
    if not periods.astype(str).str.fullmatch(r"[1-5]\d{4}(\.0)?").all():
        return ""
    return " If these are a spreadsheet's day numbers, format them as dates."


def _gap_error(cause: str, other_remedy: str) -> InputError:
    return InputError(
        f"{cause} A lag must not reach across a gap. Keep an unbroken run of periods "
        f"or, if they do follow one another, number them 1, 2, 3...{other_remedy}"
    )


def period_labels(periods: pd.Index) -> list[str]:
    """Spell periods as text, with no time of midnight and no .0 after whole years."""
    is_whole = periods.dtype.kind == "f" and not (periods.to_numpy() % 1).any()
    return [
        str(period).removesuffix(".0" if is_whole else " 00:00:00")
        for period in periods
    ]


def period_dates(periods: pd.Index) -> pd.DatetimeIndex | None:
    """Each period's own date or else its first day, if the labels tell one.

    >>> period_dates(pd.Index(["2001Q3", "2001Q4"])).strftime("%Y-%m-%d").tolist()
    ['2001-07-01', '2001-10-01']
    """
    if isinstance(periods, pd.PeriodIndex):
        return periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        return periods
    if (calendar := calendar_in_order(periods)) is None:
        return None
    if calendar.dates is not None or calendar.per_year is None:
        return calendar.dates
    months = calendar.ticks * (12 // calendar.per_year)
    if not are_likely_years(months // 12):
        return None
    return pd.DatetimeIndex((months - 12 * 1970).astype("M8[M]").astype("M8[s]"))


def future_periods(periods: pd.Index, horizon: int) -> pd.Index:
    """Label the next periods in the style of the others, or else as "last+1".

    >>> list(future_periods(pd.Index(["2001Q2", "2001Q3"]), 2))
    ['2001Q4', '2002Q1']
    """
    calendar = calendar_in_order(periods)
    if calendar is None or calendar.write is None:
        labels = pd.Index([f"{periods[-1]}+{h}" for h in range(1, horizon + 1)])
    else:
        labels = calendar.write(later_ticks(calendar, horizon))
    return labels.rename(periods.name)


def seasons(periods: pd.Index, horizon: int = 0) -> Array | None:
    """The quarter or month of each period and of `horizon` more, if the labels tell.

    >>> seasons(pd.Index(["Oct 2001", "Nov 2001"]), 2).tolist()
    [10, 11, 12, 1]
    """
    calendar = calendar_in_order(periods)
    if calendar is None or calendar.season is None:
        return None
    return calendar.season(np.append(calendar.ticks, later_ticks(calendar, horizon)))


def calendar_in_order(periods: pd.Index) -> Calendar | None:
    """The calendar of a panel's periods, unless it contradicts their order."""
    calendar = read_calendar(periods)
    return calendar if calendar and (np.diff(calendar.ticks) > 0).all() else None


def later_ticks(calendar: Calendar, horizon: int) -> Array:
    return calendar.ticks[-1] + calendar.step * np.arange(1, horizon + 1)
