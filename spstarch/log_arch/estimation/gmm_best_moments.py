"""Lee and Yu's (2014) best instruments and best quadratic moment.

Both are functions of W. Polynomials that match them closely stand in for them,
so no system is solved. Any polynomial gives valid moments.

References
----------
Lee, L.-F. and Yu, J. (2014). Efficient GMM estimation of spatial dynamic panel data
models with fixed effects. Journal of Econometrics 180(2), 174-197.
"""

import numpy as np

from ...arrays import Array, Matrix
from ...numerics.algebra import combine
from ...numerics.network import inner
from ...numerics.spectrum.traces import Spectrum
from .design import Design, contrast
from .dynamics import continue_path, lag_weights, made_stationary, shock_path, thinned
from .gmm_moments import Kernels, sums_onward
from .terms import trailing_mean

_MISFIT = 0.005
_HIGHEST_DEGREE = 20
_PROBE_CELLS = 60_000


class BestMoments:
    """The best moments at a first-step estimate. See "GMM" in docs/methods.md.

    Parameters
    ----------
    design : Design
    spectrum : Spectrum
    first_step : ndarray
        Consistent coefficients, (k,).

    Attributes
    ----------
    multiplier : ndarray
        The polynomial, lowest power first, that stands in for G.
    """

    def __init__(self, design: Design, spectrum: Spectrum, first_step: Array) -> None:
        self.design, self.spectrum = design, spectrum
        self.network = spectrum.network
        self.nodes = _fitting_points(spectrum, design.spec.time_effects)
        coefs = first_step.copy()
        coefs[-1] = np.clip(coefs[-1], *(0.98 * np.array(spectrum.interval)))
        # Expectations under an explosive first step would be useless instruments.
        self.coefs = made_stationary(design.spec, coefs, self.nodes, 0.98)
        self.multiplier = self._polynomial(self.nodes / (1 - coefs[-1] * self.nodes))

    def instruments(self, outcome: Array, deviations: Array) -> list[Array]:
        """The expectation of each transformed term, given the past and x."""
        design, spec = self.design, self.design.spec
        exogenous = spec.positions("beta")
        forcing = None
        if exogenous:
            block = slice(exogenous[0], exogenous[-1] + 1)
            forcing = combine(self.coefs[block], design.columns[block])
        effects = self._effects_so_far(outcome)
        expected = {w: self._expect(w, outcome, effects, forcing) for w in spec.windows}

        instruments, drivers = [], np.zeros(deviations.shape[1:])
        for i, term in enumerate(spec.terms[:-1]):
            if term.role == "beta":
                instruments.append(deviations[i])
            else:
                instruments.append(self.network.lag(expected[term.window], term.power))
            drivers += self.coefs[i] * instruments[-1]
        if instruments:
            instruments.append(self._multiply(self.network.matrix, drivers))
        return instruments

    def kernel(self) -> Kernels:
        """The stand-in for G, as the quadratic moment's variance needs it."""
        network, quadrature = self.network, self.spectrum.full
        values = np.polynomial.polynomial.polyval(quadrature.nodes, self.multiplier)
        ones = np.ones(network.n)
        row_sums = self._multiply(network.matrix, ones)
        column_sums = self._multiply(network.transposed, ones)
        # The polynomial need not match G along 1, so that part comes from the sums.
        diagonal = self.spectrum.multiplier_diagonal(self.coefs[-1], True)
        diagonal = diagonal + (row_sums + column_sums) / network.n
        diagonal += (quadrature.sum(values) - diagonal.sum()) / network.n
        # tr(P(P + P')) = 2 tr(P²) + ‖P - P'‖²/2, and the last splits along 1 and J.
        pair = 2 * quadrature.sum(values**2) + self._asymmetry() / 2
        pair += np.mean((row_sums - column_sums) ** 2)
        return Kernels(
            np.array([[pair]]), diagonal[None], row_sums[None], column_sums[None]
        )

    def _asymmetry(self) -> float:
        """‖J(P - P')J‖², the one part of the variance that the spectrum lacks."""
        network, n = self.network, self.network.n
        if self.spectrum.is_exact:
            probes, count = np.eye(n), 1
        else:
            count = max(_PROBE_CELLS // n, 1)
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (n, count))
        probes -= probes.mean(axis=0)
        gap = self._multiply(network.matrix, probes)
        gap -= self._multiply(network.transposed, probes)
        gap -= gap.mean(axis=0)
        return inner(gap, gap) / count

    def _multiply(self, matrix: Matrix, values: Array) -> Array:
        result = self.multiplier[-1] * values
        for coefficient in self.multiplier[-2::-1]:
            result = matrix @ result
            result += coefficient * values
        return result

    def _polynomial(self, values: Array) -> Array:
        """Coefficients of the lowest degree that fits; the nodes run along axis 0."""
        reach = np.abs(self.nodes).max() or 1.0
        powers = np.vander(self.nodes / reach, _HIGHEST_DEGREE + 1, increasing=True)
        powers, targets = (
            _real_rows(powers),
            _real_rows(values.reshape(len(values), -1)),
        )
        for degree in range(1, _HIGHEST_DEGREE + 1):
            basis = powers[:, : degree + 1]
            fit = np.linalg.pinv(basis, 1e-10) @ targets
            if np.linalg.norm(basis @ fit - targets) <= _MISFIT * np.linalg.norm(
                targets
            ):
                break
        fit /= reach ** np.arange(len(fit))[:, None]
        return fit.reshape(len(fit), *values.shape[1:])

    def _effects_so_far(self, outcome: Array) -> Array:
        """Each unit's effect from earlier periods alone, shrunk to the common mean."""
        design, spec, coefs = self.design, self.design.spec, self.coefs
        first = spec.presample
        own = coefs[spec.positions("gamma")].sum()
        spatial = coefs[spec.positions("delta", "rho")].sum()

        def implied_effect(level: Array) -> Array:
            return (1 - own) * level - spatial * self.network.lag(level)

        # The effects are relative to `outcome`, which may differ by a constant.
        offset = np.full(design.n, design.outcome[0, 0] - outcome[0, 0])
        dynamic = contrast(coefs)
        dynamic[spec.positions("beta")] = 0
        effects = dynamic @ design.unit_means - implied_effect(offset)
        noise = design.residual_variance(coefs)
        centre, spread = (
            effects.mean(),
            max(effects.var() - noise / design.t, noise / 100),
        )

        # The presample is worth this many periods, as in a stationary autoregression.
        worth = first + 2 * max(own, 0) / (1 - min(own, 0.9))
        evidence = np.empty((design.n, design.t - 1))
        start = outcome[:, :first].mean(axis=1) if first else outcome[:, 0]
        evidence[:, 0] = worth * (implied_effect(start) - centre)
        evidence[:, 1:] = design.residuals(coefs)[:, :-2] + (effects - centre)[:, None]
        np.cumsum(evidence, axis=1, out=evidence)
        evidence /= worth + np.arange(design.t - 1) + noise / spread
        evidence += centre
        return evidence

    def _expect(
        self, window: int, outcome: Array, effects: Array, forcing: Array | None
    ) -> Array:
        """The expected forward deviation of the mean over one window."""
        spec, t = self.design.spec, self.design.t
        first = spec.presample
        later = np.arange(t - 1, 0, -1)
        scale = np.sqrt(later / (later + 1))

        def deviation(path: Array) -> Array:
            """Now less the mean of what follows, for each number of periods left."""
            ahead = np.cumsum(path[..., 1:], axis=-1)[..., ::-1]
            return scale * (path[..., :1] - ahead / later)

        lags = lag_weights(spec, self.coefs, self.nodes)[1]
        free = continue_path(np.eye(first), lags[:, None], t)
        pulse = trailing_mean(
            shock_path(spec, self.coefs, self.nodes, t), window, first
        )
        step = np.cumsum(pulse, axis=-1)
        filters = np.concatenate(
            [deviation(trailing_mean(free, window, first)), deviation(step)[:, None]], 1
        )
        # x in a period counts for all the later periods that it still reaches.
        filters = self._polynomial(np.append(filters, step[:, None, :0:-1], axis=1))

        result = None
        for *on_lags, on_effect, on_forcing in filters[::-1]:
            part = on_effect * effects
            for lag, weights in enumerate(on_lags):
                part += weights * outcome[:, lag : lag + t - 1]
            if forcing is not None:
                part -= scale / later * sums_onward(on_forcing * forcing[:, :-1])
            result = part if result is None else part + self.network.lag(result)
        return np.asarray(result)


def _fitting_points(spectrum: Spectrum, time_effects: bool) -> Array:
    """Chebyshev points across the spectrum, and a sample of its complex part."""
    network, nodes = spectrum.network, spectrum.swept(time_effects).nodes
    if network.pair_norm < 1.4 * inner(network.matrix, network.matrix):
        # Mostly one-way links act far beyond their eigenvalues: use the whole disc.
        return np.exp(1j * np.linspace(0, np.pi, 32)) / spectrum.interval[1]
    low, high = nodes.real.min(), nodes.real.max()
    points = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 32)) ** 2
    return np.append(points, thinned(nodes[nodes.imag > 1e-6], 16))


def _real_rows(values: Array) -> Array:
    return np.vstack([values.real, values.imag]) if np.iscomplexobj(values) else values
