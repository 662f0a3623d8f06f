"""Quasi-maximum likelihood from the Gram matrix, with Lee and Yu's correction.

The fixed effects are incidental parameters. They bias the estimates by O(1/T), and by
O(1/n) too if the time effects are estimated directly. The correction subtracts that
bias. Its finite-T form near a unit root is this project's own.

References
----------
Lee, L.-F. and Yu, J. (2010). A spatial dynamic panel data model with both time and
individual fixed effects. Econometric Theory, 564-597.

Yu, J., de Jong, R. and Lee, L.-F. (2008). Quasi-maximum likelihood estimators for
spatial dynamic panel data with fixed effects when both n and T are large. Journal of
Econometrics 146(1), 118-134.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...decisions import Criterion, Decision
from ...numerics.spectrum.traces import Quadrature, Spectrum
from .design import Design
from .dynamics import long_run_multiplier, made_stationary, persistence
from .estimate import Estimate, boundary_warning
from .score_moments import lag_traces, score_means

# The closed form sums impulse responses to infinity, which fails near a unit root.
NEAR_UNIT_ROOT = Criterion(
    "Use the finite-T bias correction?",
    "the share of a shock that outlasts the sample",
    "above",
    0.2,
)
_GRID = np.sin(np.linspace(0, np.pi / 2, 16))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The concentrated likelihood, direct or with the time effects transformed away."""

    design: Design
    spectrum: Spectrum
    transformed: bool

    @property
    def m(self) -> int:
        """Observations in a period."""
        return self.design.n - self.transformed

    @property
    def quadrature(self) -> Quadrature:
        return self.spectrum.swept(self.transformed)

    def maximise(self) -> tuple[Array, float]:
        """The coefficients and sigma² at the maximum."""
        gram, quadrature, m = self.design.gram, self.quadrature, self.m
        on_lag, on_outcome = (fits := np.linalg.solve(gram[:-2, :-2], gram[:-2, -2:])).T
        (lag, cross), (_, outcome) = gram[-2:, -2:] - gram[-2:, :-2] @ fits

        def squares(rho: Array | float) -> Array:
            return outcome - 2 * rho * cross + rho**2 * lag

        def slope(rho: float) -> float:
            return m * (cross - rho * lag) / squares(rho) - quadrature.multiplier_trace(
                rho
            )

        # The likelihood need not be concave, so a grid finds the right peak first.
        low, high = self.spectrum.interval
        grid = np.append(low * _GRID[:0:-1], high * _GRID)
        heights = quadrature.log_determinant(grid) - m / 2 * np.log(squares(grid))
        best = int(heights.argmax())
        left, right = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        rho = grid[best]
        if slope(left) > 0 > slope(right):
            rho = optimize.brentq(slope, left, right, xtol=1e-14 * high)
        sig2 = squares(rho) / (m * self.design.t)
        return np.append(on_outcome - rho * on_lag, rho), float(sig2)

    def value(self, rho: float, sig2: float) -> float:
        """The log-likelihood at its maximum over the other coefficients."""
        gaussian = -self.m / 2 * (np.log(2 * np.pi * sig2) + 1)
        return float(self.design.t * (gaussian + self.quadrature.log_determinant(rho)))

    def information(self, rho: float, sig2: float) -> Array:
        """Σ: minus the Hessian over mT, with sigma² last."""
        matrix = self.design.gram / (sig2 * self.m * self.design.t)
        matrix[-1] = matrix[:, -1] = 0
        matrix[-2, -2] += self.quadrature.multiplier_trace(rho, 2) / self.m
        matrix[-2, -1] = self.quadrature.multiplier_trace(rho) / (sig2 * self.m)
        matrix[-1, -2] = matrix[-2, -1]
        matrix[-1, -1] = 1 / (2 * sig2**2)
        return matrix

    def kurtosis_term(self, rho: float, sig2: float) -> Array:
        """Ω for an excess kurtosis of one."""
        trace = self.quadrature.multiplier_trace(rho)
        diagonal = self.spectrum.multiplier_diagonal(rho, self.transformed)
        cross = trace / (2 * sig2 * self.m)
        matrix = np.zeros_like(self.design.gram)
        matrix[-2:, -2:] = [
            [diagonal @ diagonal / self.m, cross],
            [cross, 1 / (4 * sig2**2)],
        ]
        return matrix

    def is_near_unit_root(self, coefs: Array) -> Decision:
        """Whether shocks last too long for the closed form of the correction."""
        spec = self.design.spec
        root = persistence(spec, coefs, self.spectrum.swept(spec.time_effects).nodes)
        return NEAR_UNIT_ROOT.judge(min(root, 1) ** self.design.t)

    def score_bias(self, coefs: Array, sig2: float, near_unit_root: bool) -> Array:
        """a₁/T + a₂/n of docs/methods.md: minus the score's mean, with sigma² last."""
        spec, n, t = self.design.spec, self.design.n, self.design.t
        quadrature, rho = self.spectrum.swept(spec.time_effects), coefs[-1]
        if near_unit_root:
            stable = made_stationary(spec, coefs, quadrature.nodes, 1.0)
            feedback = -score_means(spec, stable, quadrature, lag_traces(t))
            feedback[-1] += t * quadrature.multiplier_trace(rho)
        else:
            lasting = long_run_multiplier(spec, coefs, quadrature.nodes)
            feedback = np.zeros(coefs.size)
            for i in spec.positions("gamma", "delta", "rho"):
                feedback[i] = quadrature.sum(
                    quadrature.nodes ** spec.terms[i].power * lasting
                )
        bias = np.append(feedback, self.design.free_units / (2 * sig2)) / (self.m * t)
        if spec.time_effects and not self.transformed:
            bias[-2] += self.spectrum.mean.multiplier_trace(rho) / n
            bias[-1] += 1 / (2 * sig2 * n)
        return bias


def fit_qml(
    design: Design,
    spectra: Sequence[Spectrum],
    *,
    transformed: bool,
    bias_correction: bool,
) -> Estimate:
    """Maximise a quasi-likelihood. See docs/methods.md.

    Parameters
    ----------
    design : Design
        The data, with the fixed effects swept out.
    spectra : list of Spectrum
        One for each of the design's networks.
    transformed : bool
        Whether to take likelihood (3.5) of the paper, or else (3.8).
    bias_correction : bool
        Whether to add Lee and Yu's Σ⁻¹(a₁/T + a₂/n).
    """
    (spectrum,) = spectra
    likelihood = Likelihood(design, spectrum, transformed)
    uncorrected, sig2 = likelihood.maximise()
    rho = uncorrected[-1]
    logll = likelihood.value(rho, sig2)

    coefs, correction, decisions = uncorrected, "none", []
    if bias_correction:
        decisions = [likelihood.is_near_unit_root(uncorrected)]
        near_unit_root = all(decisions)
        bias = likelihood.score_bias(uncorrected, sig2, near_unit_root)
        shift = np.linalg.solve(likelihood.information(rho, sig2), bias)
        coefs, sig2 = uncorrected + shift[:-1], float(sig2 + shift[-1])
        coefs[-1] = np.clip(coefs[-1], *spectrum.interval)
        correction = (
            "Lee-Yu, finite-T form (near a unit root)" if near_unit_root else "Lee-Yu"
        )

    # The corrected sigma² keeps the intervals from being too narrow at short T.
    residuals = design.residuals(coefs)
    information = likelihood.information(rho, sig2)
    excess = design.excess_kurtosis(residuals) * likelihood.kurtosis_term(rho, sig2)
    inverse = np.linalg.inv(information)[:-1]
    vm = inverse @ (information + excess) @ inverse.T / (likelihood.m * design.t)
    warnings = boundary_warning(rho, spectrum.interval)
    warnings = warnings or boundary_warning(coefs[-1], spectrum.interval)
    return Estimate(
        coefs,
        vm,
        sig2,
        residuals,
        status="boundary" if warnings else "converged",
        details={"Bias correction": correction},
        warnings=warnings,
        logll=logll,
        uncorrected=uncorrected,
        decisions=tuple(decisions),
    )


def can_transform(design: Design) -> bool:
    """Whether likelihood (3.5) applies."""
    return design.spec.time_effects and design.networks[0].is_row_standardised


def pilot(design: Design, spectrum: Spectrum) -> Array:
    """Uncorrected estimates: cheap, always admissible, and a safe place to start."""
    return Likelihood(design, spectrum, can_transform(design)).maximise()[0]
