"""The right-hand side of the model, as a list of named terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...messages import option

Role: TypeAlias = Literal["gamma", "delta", "beta", "rho"]


@dataclass(frozen=True)
class Term:
    """One regressor: a source, averaged over past periods, then lagged in space.

    Attributes
    ----------
    symbol, name : str
        The short name, such as ``gamma``, and the name in spreg's style.
    window : int
        The number of past periods of the outcome that are averaged. 0 is the present.
    column : int
        Which regressor is the source, for the role ``beta``.
    network, power : int
        Which weights are applied, and how many times.
    regime : int or None
        The regime to whose units alone the term applies.
    """

    role: Role
    symbol: str
    name: str
    window: int = 0
    column: int = 0
    network: int = 0
    power: int = 0
    regime: int | None = None


@dataclass(frozen=True)
class Specification:
    """The terms, in the order gamma, delta, beta, rho, and the kind of effects."""

    terms: tuple[Term, ...]
    time_effects: bool
    regimes: tuple[int, ...] = ()

    def members(self, term: Term) -> Array | float:
        """1 for each unit that a term applies to, as a column, and 0 for the rest."""
        return 1.0 if term.regime is None else 1.0 * (self._regimes == term.regime)

    @cached_property
    def _regimes(self) -> Array:
        return np.array(self.regimes)[:, None]

    @cached_property
    def is_spectral(self) -> bool:
        """Whether the process is a function of one W, whose spectrum tells all."""
        return not self.regimes and not any(term.network for term in self.terms)

    @cached_property
    def presample(self) -> int:
        """The number of periods that serve only as lags."""
        return max(term.window for term in self.terms)

    @cached_property
    def windows(self) -> list[int]:
        return sorted({term.window for term in self.terms} - {0})

    def positions(self, *roles: Role) -> list[int]:
        """Where the coefficients of these roles stand among all k."""
        return [i for i, term in enumerate(self.terms) if term.role in roles]


def checked_windows(windows: Any) -> tuple[int, ...]:
    """The windows as a tuple, if they are whole numbers in increasing order."""
    lengths = np.atleast_1d(windows)
    is_whole = lengths.dtype.kind in "iu" and lengths.ndim == 1 and lengths.size
    if not (is_whole and lengths[0] > 0 and (lengths[1:] > lengths[:-1]).all()):
        raise InputError(
            f"{option('windows', windows)} is not usable. Give whole numbers of "
            "periods in increasing order, such as (1, 4, 12)."
        )
    return tuple(lengths.tolist())


def specify(
    name_x: Sequence[str] = (),
    *,
    name_y: str = "y",
    time_effects: bool = True,
    time_lag: bool = True,
    spacetime_lag: bool = True,
    windows: Sequence[int] = (1,),
    slx_lags: int = 0,
    slx_vars: Sequence[bool] | None = None,
    networks: int = 1,
) -> Specification:
    """List the terms that the options ask for.

    Parameters
    ----------
    name_x, name_y, time_effects, time_lag, spacetime_lag, windows, slx_lags
        As for the public estimators.
    slx_vars : list of bool, optional
        Whether each regressor gets spatial lags. By default all do.
    networks : int
        The number of weights matrices, each with its own delta and rho.
    """
    spans = {w: "" if tuple(windows) == (1,) else str(w) for w in windows}
    tags = {j: "" if networks == 1 else str(j + 1) for j in range(networks)}

    def symbol(*parts: str) -> str:
        return "_".join(part for part in parts if part)

    terms = []
    for window, span in spans.items() if time_lag else ():
        terms.append(
            Term("gamma", symbol("gamma", span), f"lag{span}_{name_y}", window)
        )
    for j, tag in tags.items() if spacetime_lag else ():
        for window, span in spans.items():
            short, name = symbol(f"delta{tag}", span), f"W{tag}_lag{span}_{name_y}"
            terms.append(Term("delta", short, name, window, network=j, power=1))
    terms += [Term("beta", name, name, column=c) for c, name in enumerate(name_x)]
    for j, tag in tags.items():
        for power in range(1, slx_lags + 1):
            prefix = f"W{tag}" + (f"{'^' if tag else ''}{power}" if power > 1 else "")
            for c, source in enumerate(name_x):
                if slx_vars is not None and not slx_vars[c]:
                    continue
                name = f"{prefix}_{source}"
                terms.append(Term("beta", name, name, 0, c, j, power))
    for j, tag in tags.items():
        terms.append(Term("rho", f"rho{tag}", f"W{tag}_{name_y}", network=j, power=1))
    return Specification(tuple(terms), time_effects)


def by_regime(
    spec: Specification, codes: Array, labels: Sequence[object], roles: Sequence[Role]
) -> Specification:
    """The terms of some roles once for each regime, named as in spreg.

    Parameters
    ----------
    codes : ndarray
        Each unit's regime, as a position in `labels`.
    """
    terms = []
    for term in spec.terms:
        copies = [
            replace(
                term,
                symbol=f"{term.symbol}_{label}",
                name=f"{label}_{term.name}",
                regime=j,
            )
            for j, label in enumerate(labels)
        ]
        terms += copies if term.role in roles else [term]
    return Specification(tuple(terms), spec.time_effects, tuple(codes.tolist()))


def trailing_mean(values: Array, window: int, first: int) -> Array:
    """For each period from `first` on, the mean of the `window` periods before it.

    Periods run along the last axis. A window of 0 gives the period itself.
    """
    periods = values.shape[-1]
    if window <= 1:
        return values[..., first - window : periods - window]
    sums = np.zeros_like(values)
    np.cumsum(values[..., :-1], axis=-1, out=sums[..., 1:])
    return (sums[..., first:] - sums[..., first - window : periods - window]) / window
