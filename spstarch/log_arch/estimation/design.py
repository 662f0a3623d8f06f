"""The terms' data after the within transformation, and their Gram matrix.

To "sweep" is to subtract each unit's mean and, with time effects, each period's.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...exceptions import InputError
from ...messages import listing, method, option
from ...numerics.algebra import combine, cross_products, sweep
from ...numerics.network import Network
from .terms import Specification, Term, trailing_mean

FEWEST_PERIODS = 2


def contrast(coefs: Array) -> Array:
    """(-coefs, 1): the weights that turn the design's columns into residuals."""
    return np.append(-coefs, 1.0)


def require_periods(spec: Specification, periods: int) -> None:
    """Refuse a panel that has too few periods beyond its presample."""
    if periods < (needed := spec.presample + FEWEST_PERIODS):
        raise InputError(
            f"Too few periods: this model needs at least {needed}, since the first "
            f"{spec.presample} only supply lags, and there are {periods}. Add periods "
            f"or shorten {option('windows')}."
        )


class Design:
    """Everything that an estimator sees of the data.

    Parameters
    ----------
    spec : Specification
        The terms of the equation at the top of docs/methods.md.
    networks : list of Network
        The weights that the terms refer to.
    outcome : ndarray
        log y², (units, periods), with the presample.
    x : ndarray
        The regressors, (regressors, units, periods).
    signs : ndarray or None
        The signs of y, like `outcome`, if the innovations count as correlated.

    Attributes
    ----------
    n, t, k : int
        The numbers of units, of periods after the presample, and of terms.
    dof : int
        The number of cells less that of the fixed effects.
    unit_means, period_means : ndarray
        What was swept out of each column, (k + 1, n) and (k + 1, t).
    columns : ndarray
        The swept terms followed by the swept outcome, (k + 1, n, t).
    gram : ndarray
        The inner products of the columns.
    """

    def __init__(
        self,
        spec: Specification,
        networks: Sequence[Network],
        outcome: Array,
        x: Array,
        signs: Array | None = None,
    ) -> None:
        self.spec, self.networks = spec, tuple(networks)
        self.outcome, self.x, self.signs = outcome, x, signs
        self.n: int = outcome.shape[0]
        self.t: int = outcome.shape[1] - spec.presample
        self.k = len(spec.terms)
        self.free_units = self.n - spec.time_effects
        self.dof = self.free_units * (self.t - 1)
        self._require_enough_data()

        self.columns = np.empty((self.k + 1, self.n, self.t))
        self.unit_means = np.empty((self.k + 1, self.n))
        self.period_means = np.empty((self.k + 1, self.t))
        lagged = [network.lag(outcome) for network in networks]
        for i, term in enumerate(spec.terms):
            values = self._values(term, lagged)
            self._store(
                i, values if term.regime is None else values * spec.members(term)
            )
        self._store(self.k, outcome[:, spec.presample :])
        with np.errstate(over="ignore", invalid="ignore"):
            self.gram = cross_products(self.columns, self.columns)
            self._require_full_rank()

    def residuals(self, coefs: Array) -> Array:
        """Residuals under the least-squares fixed effects."""
        return combine(contrast(coefs), self.columns)

    def residual_variance(self, coefs: Array) -> float:
        """The variance of the errors, allowing for the fitted effects."""
        return float(contrast(coefs) @ self.gram @ contrast(coefs) / self.dof)

    def excess_kurtosis(self, residuals: Array) -> float:
        """The errors' excess kurtosis, undoing what demeaning does to it."""
        squares = residuals.ravel() ** 2
        excess = squares.size * (squares @ squares) / squares.sum() ** 2 - 3
        for size in (self.t, self.n) if self.spec.time_effects else (self.t,):
            excess *= size**2 * (size - 1) / ((size - 1) ** 3 + 1)
        return max(float(excess), -1.9)

    def _values(self, term: Term, lagged: list[Array]) -> Array:
        first = self.spec.presample
        if term.role == "beta":
            source = self.x[term.column, :, first:]
            return self.networks[term.network].lag(source, term.power)
        source = lagged[term.network] if term.power else self.outcome
        return trailing_mean(source, term.window, first)

    def _store(self, i: int, values: Array) -> None:
        self.columns[i] = values
        means = sweep(self.columns[i], self.spec.time_effects)
        self.unit_means[i], self.period_means[i] = means

    def _require_enough_data(self) -> None:
        require_periods(self.spec, self.outcome.shape[1])
        if self.dof < self.k + 3:
            raise InputError(
                f"Too few observations: {self.n} units and {self.t} usable periods "
                f"leave {self.dof} degrees of freedom for {self.k} coefficients. "
                "Add units or periods, or leave out terms."
            )

    def _require_full_rank(self) -> None:
        names = np.array([*(term.name for term in self.spec.terms), "the outcome"])
        kept = self.gram.diagonal()
        removed = self.t * np.einsum("ij,ij->i", self.unit_means, self.unit_means)
        removed += self.n * (self.period_means**2).sum(axis=1)
        if (extreme := ~(kept < 1e200) | ((kept > 0) & (kept < 1e-200))).any():
            raise InputError(
                f"The values of {listing(names[extreme])} are too large or too small "
                "to compute with. Rescale them to lie nearer 1."
            )
        if (absorbed := kept <= 1e-22 * removed).any():
            remedy = "Leave such a regressor out"
            if self.spec.time_effects:
                remedy += (
                    f", or use {method('ML_Adjusted')} with "
                    f"{option('time_effects', False)} if it varies only over time"
                )
            raise InputError(
                f"The fixed effects absorb {listing(names[absorbed])}: nothing is left "
                "of a variable that is constant within each unit"
                f"{' or within each period' * self.spec.time_effects}. {remedy}."
            )
        values, vectors = np.linalg.eigh(self.gram / np.outer(kept**0.5, kept**0.5))
        if values[0] < 1e-10:
            involved = names[np.abs(vectors[:, values < 1e-10]).max(axis=1) > 1e-4]
            remedy = "Leave one of them out"
            if any(
                t.role == "beta" and t.power
                for t in self.spec.terms
                if t.name in involved
            ):
                remedy = (
                    "If a regressor equals its own spatial lag, give it none, with "
                    f"{option('slx_vars')}. Otherwise leave one of them out"
                )
            raise InputError(
                f"Once the fixed effects are removed, {listing(involved)} are "
                f"collinear. {remedy}. If no regressor is named, the weights link "
                "every unit to all the others equally: use local weights."
            )
