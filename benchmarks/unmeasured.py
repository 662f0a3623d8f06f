"""How often measured data are taken for filled in, and filled data are noticed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate, signal

from spstarch import InputError
from spstarch.journal import Journal
from spstarch.local.options import LocalOptions
from spstarch.panel.cleaning.returns import take_returns
from spstarch.panel.cleaning.unmeasured import screen, warn_of_join
from spstarch.panel.containers import Panel

from .common import options, show
from .worlds import HARDER, WORLDS, draw

Form = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def levels(y: np.ndarray, swing: float = 0.02, growth: float = 0.005) -> np.ndarray:
    return 100 * np.exp(np.nancumsum(growth + swing * y, axis=1)) + 0 * y


def counts(y: np.ndarray, usual: int, swing: float, rng: Any) -> np.ndarray:
    """Poisson counts, whose mean wanders slowly about the usual one."""
    path = signal.lfilter([swing], [1, -0.9], np.nan_to_num(y))
    return rng.poisson(usual * np.exp(path)) + 0 * y


# Each way to publish a world's changes, and the `returns` that goes with it.
CLEAN: dict[str, tuple[Form, str | None]] = {
    "changes": (lambda y, _: y, None),
    "rounded changes": (lambda y, _: y.round(1), None),
    "about a mean": (lambda y, _: (20 + y).round(1), None),
    "levels": (lambda y, _: levels(y), "log"),
    "wild levels": (lambda y, _: levels(y, 0.1), "log"),
    "differenced": (lambda y, _: levels(y), "diff"),
    "one decimal": (lambda y, _: levels(y, 0.004).round(1), "log"),
    "whole": (lambda y, _: levels(y, 0.01, 0.002).round(), "log"),
    "changes of whole": (lambda y, _: np.diff(np.log(levels(y).round())), None),
    "few counts": (lambda y, rng: counts(y, 2, 0.2, rng), "diff"),
    "many counts": (lambda y, rng: counts(y, 100, 0.05, rng), "diff"),
    "totals": (lambda y, rng: np.nancumsum(counts(y, 20, 0.05, rng), axis=1), "diff"),
}


def through(curve: Callable, every: int) -> Callable[[np.ndarray], np.ndarray]:
    def fill(y: np.ndarray) -> np.ndarray:
        time = np.arange(y.shape[1])
        return curve(time[::every], y[:, ::every], axis=1)(time)

    return fill


def lines(time: np.ndarray, y: np.ndarray, axis: int) -> Callable:
    return interpolate.make_interp_spline(time, y, k=1, axis=axis)


def stale(every: int) -> Callable[[np.ndarray], np.ndarray]:
    return lambda y: y[:, np.arange(y.shape[1]) // every * every]


TIME = np.arange(97)
FILLS = {
    "lines, 4": through(lines, 4),
    "lines, 12": through(lines, 12),
    "constant growth, 4": lambda y: np.exp(through(lines, 4)(np.log(y))),
    "spline, 4": through(interpolate.CubicSpline, 4),
    "monotone cubic, 4": through(interpolate.PchipInterpolator, 4),
    "carried forward, 3": stale(3),
    "carried forward, 7": stale(7),
    "ended": lambda y: y[:, np.minimum(TIME, 85)],
    "constant start": lambda y: np.where(TIME < 20, y.mean(axis=1, keepdims=True), y),
    "scattered means": lambda y: np.where(TIME % 11 == 3, y.mean(axis=1)[:, None], y),
    "seasonal normal": lambda y: np.where(TIME < 36, y[:, TIME % 12], y),
    "in thousands": lambda y: np.where(TIME < 50, y, y / 1000),
    "another currency": lambda y: np.where((TIME > 30) & (TIME < 60), 4.3 * y, y),
    "rebased": lambda y: np.where(TIME < 70, y, 100 * y / y[:, 70:71]),
    "half counted": lambda y: np.where(TIME < 96, y, y / 2),
}


def as_panel(y: np.ndarray) -> Panel:
    units, periods = map(pd.RangeIndex, y.shape)
    return Panel(y, np.empty((0, *y.shape)), units, periods, "y", ())


def remarks(y: np.ndarray, returns: str | None, appended: int = 0) -> list[str]:
    """The warnings or the refusal, of a fit or of appending the last periods."""
    journal, since = Journal(), appended and y.shape[1] - appended
    try:
        screened = screen(as_panel(y), LocalOptions(returns=returns), journal, since)
    except InputError as error:
        return [str(error)]
    if appended:
        panel = screened.panel
        if returns:
            panel = take_returns(screened, returns, True, Journal())
        warn_of_join(panel, len(panel.periods) - appended, journal)
    return journal.warnings


def false_alarms(replications: int) -> pd.DataFrame:
    rows = []
    for periods in (15, 100, 400):
        for number, world in enumerate(WORLDS | HARDER):
            for seed in range(replications):
                rng = np.random.default_rng([periods, number, seed])
                y = draw(world, rng, periods=max(periods, 40)).y[:, :periods]
                for form, (publish, returns) in CLEAN.items():
                    values = publish(y, rng)
                    found = (bool(remarks(values, returns, k)) for k in (0, 4))
                    rows.append((periods, world, form, *found))
    return pd.DataFrame(rows, columns=["periods", "world", "form", "fit", "append"])


def power(replications: int) -> pd.DataFrame:
    """Ten of sixty places are spoilt."""
    rows = []
    for seed in range(replications):
        measured = levels(draw("national", seed, periods=len(TIME)).y)
        for name, fill in FILLS.items():
            y = np.vstack([fill(measured[:10]), measured[10:]])
            forms = {
                "levels": remarks(y, "log"),
                "one decimal": remarks(y.round(1), "log"),
                "log changes": remarks(np.diff(np.log(y)), None),
            }
            rows.append({"fill": name} | {k: bool(v) for k, v in forms.items()})
    return pd.DataFrame(rows).groupby("fill", sort=False).mean()


if __name__ == "__main__":
    given = options(__doc__, 10)
    alarms = false_alarms(given.replications)
    for by in ("periods", "world", "form"):
        show(f"False alarms by {by}", alarms.groupby(by)[["fit", "append"]].mean())
    show("In all", alarms[["fit", "append"]].mean(), 4)
    show("Noticed", power(2 * given.replications), 2)
