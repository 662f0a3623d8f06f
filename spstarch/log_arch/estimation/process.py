"""The model as a process in space and time, for given coefficients."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array, Matrix
from ...numerics.algebra import (
    MOST_INVERTED_UNITS,
    rough_solver,
    solver,
)
from ...numerics.network import Network
from ...numerics.spectrum.krylov import arnoldi
from .terms import Specification, trailing_mean


class Process:
    """y*(t) = S⁻¹(lag terms + inputs), where the inputs are Xβ, effects and errors.

    Arrays run over units first and periods last. Any axis between them holds
    independent paths.

    Parameters
    ----------
    spec, networks
        As for `Design`.
    coefs : ndarray
        One for each term.
    rough : bool
        Solve with S = I - rho W to four digits only, which is enough to simulate.
    """

    def __init__(
        self,
        spec: Specification,
        networks: Sequence[Network],
        coefs: Array,
        rough: bool = False,
    ) -> None:
        self.spec, self.networks, self.coefs = spec, tuple(networks), coefs
        self.n, self.rough = networks[0].n, rough

    def __reduce__(self) -> tuple[type["Process"], tuple[object, ...]]:
        # A sparse factorisation cannot be pickled, so a worker makes its own.
        return Process, (self.spec, self.networks, self.coefs, self.rough)

    def system(self, long_run: bool = False) -> Matrix:
        """S = I - rho W, or C⁻¹, which also subtracts the lag terms."""
        matrix = identity = sparse.eye_array(self.n, format="csr")
        lags = self.spec.positions("gamma", "delta") if long_run else []
        for i in lags + self.spec.positions("rho"):
            term = self.spec.terms[i]
            matrix = matrix - self.scaled(
                i, self.networks[term.network].matrix if term.power else identity
            )
        return matrix

    def scaled(self, i: int, values: Any) -> Any:
        """Values that run over the units first, times a term's coefficient for each."""
        if (term := self.spec.terms[i]).regime is None:
            return self.coefs[i] * values
        gains = self.coefs[i] * np.ravel(self.spec.members(term))
        return (
            sparse.diags_array(gains) @ values
            if sparse.issparse(values)
            else (gains * values.T).T
        )

    @cached_property
    def solve(self) -> Callable[[Array], Array]:
        return (rough_solver if self.rough else solver)(self.system())

    def exogenous(self, x: Array) -> Array:
        """Xβ, spatial lags included, from a (k, units, periods) array."""
        total = np.zeros(x.shape[1:])
        for i in self.spec.positions("beta"):
            term = self.spec.terms[i]
            lagged = self.networks[term.network].lag(x[term.column], term.power)
            total += self.scaled(i, lagged)
        return total

    def run(self, history: Array, inputs: Array) -> Array:
        """The outcome in the periods of `inputs`, following on from `history`.

        Parameters
        ----------
        history : ndarray
            (n, ..., periods): log y² so far. Only the presample's worth is used.
        inputs : ndarray
            (n, ..., steps): Xβ plus the effects and the errors.
        """
        order, steps = self.spec.presample, inputs.shape[-1]
        path = np.empty((order + steps, *inputs.shape[:-1]))
        path[:order] = np.moveaxis(history[..., history.shape[-1] - order :], -1, 0)
        if order == 1 and self.n <= MOST_INVERTED_UNITS:
            # On a small map, one dense product a period is much quicker.
            transition = self.solve(self._lag_terms([np.eye(self.n)]))
            flat = path.reshape(len(path), self.n, -1)
            flat[1:] = self.solve(np.moveaxis(inputs, -1, 0).reshape(flat[1:].shape))
            for t in range(steps):
                flat[t + 1] += transition @ flat[t]
        else:
            for t in range(steps):
                known = inputs[..., t] + self._lag_terms(path[t : t + order])
                path[order + t] = self.solve(known)
        return np.ascontiguousarray(np.moveaxis(path[order:], 0, -1))

    def responses(self, shocks: Array, steps: int) -> Iterator[Array]:
        """The response to shocks in period 0, one period at a time."""
        past = deque([self.solve(shocks)], max(self.spec.presample, 1))
        yield past[-1]
        for _ in range(steps - 1):
            past.append(self.solve(self._lag_terms(list(past))))
            yield past[-1]

    def inputs(self, outcome: Array) -> Array:
        """The inverse of `run`: the inputs that produce this outcome."""
        first = self.spec.presample
        total = outcome[:, first:].copy()
        for i in self.spec.positions("gamma", "delta", "rho"):
            term = self.spec.terms[i]
            source = trailing_mean(outcome, term.window, first)
            total -= self.scaled(i, self.networks[term.network].lag(source, term.power))
        return total

    def persistence(self) -> float:
        """The largest root, by Arnoldi's iteration. It takes several networks."""
        if not (order := self.spec.presample):
            return 0.0

        def advance(state: Array) -> Array:
            return np.vstack([state[1:], self.solve(self._lag_terms(state))])

        start = np.random.default_rng(0).uniform(0, 1, (order, self.n))
        hessenberg = arnoldi(advance, start, min(start.size, 80))
        return float(np.abs(np.linalg.eigvals(hessenberg)).max())

    def _lag_terms(self, past: Sequence[Array] | Array) -> Array:
        """The gamma and delta terms, given the last periods and zeros before."""
        total = np.zeros(past[0].shape if len(past) else 1)
        for i, term in enumerate(self.spec.terms):
            if term.window:
                recent = (
                    past[-1]
                    if term.window == 1
                    else np.sum(past[-term.window :], axis=0)
                )
                total += (
                    self.scaled(i, self.networks[term.network].lag(recent, term.power))
                    / term.window
                )
        return total
