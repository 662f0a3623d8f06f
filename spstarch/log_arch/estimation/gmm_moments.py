"""The moments (3.12) of the paper, reduced to small matrices by one data pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Matrix
from ...numerics.algebra import cross_products
from ...numerics.network import Network, inner
from .design import Design, contrast
from .terms import trailing_mean


def forward_deviations(values: Array) -> Array:
    """Forward orthogonal deviations (Helmert's transformation) on the last axis.

    Each period loses the mean of the later ones, and is rescaled. That removes the unit
    effects, and leaves lagged levels valid as instruments.

    References
    ----------
    Arellano, M. and Bover, O. (1995). Another look at the instrumental variable
    estimation of error-components models. Journal of Econometrics 68(1), 29-51.
    """
    t = values.shape[-1]
    later = np.arange(t - 1, 0, -1)
    if t <= 128:
        transform = np.eye(t, t - 1) - np.tri(t, t - 1, -1) / later
        return values @ (transform * np.sqrt(later / (later + 1)))
    deviations = sums_onward(values)[..., 1:] / -later
    deviations += values[..., :-1]
    deviations *= np.sqrt(later / (later + 1))
    return deviations


def sums_onward(values: Array) -> Array:
    """Each period plus all the later ones."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True, eq=False)
class Kernels:
    """Traces and sums of each matrix B, for the variance of its moment u'Pu.

    Attributes
    ----------
    pairs : ndarray
        tr(Bi (Bj + Bj')).
    diagonals, row_sums, column_sums : ndarray
        One row for each matrix.
    """

    pairs: Array
    diagonals: Array
    row_sums: Array
    column_sums: Array

    def centred(self, time_effects: bool) -> tuple[Array, Array, Array]:
        """For traceless P = J(B - cI)J: c, tr(Pi(Pj + Pj')) and diag(Pi)'diag(Pj)."""
        n = self.diagonals.shape[1]
        pairs, diagonals = self.pairs, self.diagonals
        if time_effects:
            margins = self.row_sums + self.column_sums
            means = self.row_sums.mean(axis=1)
            pairs = pairs - margins @ margins.T / n + 2 * np.outer(means, means)
            diagonals = diagonals + (means[:, None] - margins) / n
        shifts = diagonals.sum(axis=1) / (n - time_effects)
        pairs = pairs - 2 * (n - time_effects) * np.outer(shifts, shifts)
        diagonals = diagonals - diagonals.mean(axis=1, keepdims=True)
        return shifts, pairs, diagonals @ diagonals.T


def power_kernels(networks: Sequence[Network], highest: int) -> Kernels:
    """The kernels W and, if `highest` is 2, W², for each network in turn."""
    if len(networks) > 1:
        return _power_kernels(networks, highest)
    return networks[0].remember(
        ("kernels", highest), lambda: _power_kernels(networks, highest)
    )


def _power_kernels(networks: Sequence[Network], highest: int) -> Kernels:
    matrices: list[Matrix] = []
    for network in networks:
        matrices += [network.lag(network.matrix, extra) for extra in range(highest)]
    ones = np.ones(networks[0].n)
    if len(matrices) == 1:
        pairs = np.array([[networks[0].pair_norm]])
    else:
        doubled = [matrix + matrix.T for matrix in matrices]
        pairs = np.array([[inner(a, b) / 2 for a in doubled] for b in doubled])
    return Kernels(
        pairs,
        np.array([matrix.diagonal() for matrix in matrices]),
        np.array([matrix @ ones for matrix in matrices]),
        np.array([matrix.T @ ones for matrix in matrices]),
    )


def power_forms(network: Network, deviations: Array) -> Iterator[Array]:
    """V'WV, V'W²V and so on, symmetrised, for the transformed columns V."""
    network, order = network.gathered()
    if not isinstance(order, slice):
        deviations = deviations.take(order, axis=1)
    lagged = np.empty_like(deviations)
    source = deviations
    while True:
        for i, column in enumerate(source):
            lagged[i] = network.lag(column)
        source = lagged
        form = cross_products(deviations, lagged)
        yield (form + form.T) / 2


def plain_instruments(design: Design, outcome: Array, w_lags: int) -> list[Array]:
    """Lagged levels with their spatial lags, and the transformed X and WX.

    Each is (n, t - 1). The levels are those of `outcome`, which may be a centred copy
    of the design's.
    """
    spec = design.spec

    def with_lags(values: Array, lags: int) -> list[Array]:
        found = [values]
        for network in design.networks:
            lagged = values
            found += [lagged := network.lag(lagged) for _ in range(lags)]
        return found

    levels = [
        with_lags(trailing_mean(outcome, window, spec.presample)[:, :-1], w_lags)
        for window in spec.windows
    ]
    slx_lags = max((spec.terms[i].power for i in spec.positions("beta")), default=0)
    regressors = [
        with_lags(forward_deviations(x[:, spec.presample :]), slx_lags + 1)
        for x in design.x
    ]
    instruments = [each for group in levels + regressors for each in group]
    members = {term.regime: spec.members(term) for term in spec.terms if term.regime}
    # If only gamma varies, then only the own lags are needed for each regime.
    is_gamma_alone = all(term.role == "gamma" for term in spec.terms if term.regime)
    varying = [group[0] for group in levels] if is_gamma_alone else instruments
    return instruments + [
        each * units for units in members.values() for each in varying
    ]


def linear_moments(
    design: Design, deviations: Array, instruments: list[Array]
) -> Array:
    """The linear moments Q'V, for an orthonormal basis Q of the demeaned instruments.

    Parameters
    ----------
    deviations : ndarray
        V: the design's columns in forward deviations, (k + 1, n, t - 1).
    instruments : list of ndarray
        Each is (n, t - 1). The list is emptied on the way, to free its memory.
    """
    stack = np.empty((len(instruments), *deviations.shape[1:]))
    for column in stack:
        values = instruments.pop()
        means = np.ones(design.n) @ values / design.n if design.spec.time_effects else 0
        np.subtract(values, means, out=column)
    gram = cross_products(stack, stack)
    scale = np.sqrt(gram.diagonal())
    scale[scale == 0] = 1
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    independent = values > 1e-12 * values.max(initial=0)
    basis = vectors[:, independent] / np.sqrt(values[independent])
    return basis.T @ (cross_products(stack, deviations) / scale[:, None])


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments as linear and quadratic forms in (-θ, 1)."""

    linear: Array
    quadratic: Array

    def value(self, coefs: Array) -> Array:
        weights = contrast(coefs)
        return np.append(self.quadratic @ weights @ weights, self.linear @ weights)

    def jacobian(self, coefs: Array) -> Array:
        return -np.vstack([2 * self.quadratic @ contrast(coefs), self.linear])[:, :-1]


def whitened_moments(
    design: Design, linear: Array, forms: Array, kernels: Kernels, coefs: Array
) -> Moments:
    """Moments with an identity covariance, judged by the residuals at `coefs`.

    Parameters
    ----------
    linear : ndarray
        From `linear_moments`, (instruments, k + 1).
    forms : ndarray
        V'BV for each matrix B of the `kernels`, (matrices, k + 1, k + 1).
    """
    sig2, t = design.residual_variance(coefs), design.t
    kurtosis = design.excess_kurtosis(design.residuals(coefs))
    shifts, pairs, diagonals = kernels.centred(design.spec.time_effects)
    covariance = sig2**2 * (t - 1) * (pairs + kurtosis * (t - 1) / t * diagonals)
    values, vectors = np.linalg.eigh(covariance)
    # W² adds nothing to W when the units form equal, fully linked groups.
    independent = values > 1e-10 * values.max()
    whiten = (vectors[:, independent] / np.sqrt(values[independent])).T
    centred = forms - shifts[:, None, None] * design.gram
    return Moments(linear / np.sqrt(sig2), np.tensordot(whiten, centred, 1))
