"""Tests before and after fitting. All stay valid with fixed effects at short T."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..estimation.adjusted.equation import evaluate
from ..estimation.adjusted.estimator import solve
from ..estimation.design import Design, contrast, cross_products, sweep
from ..estimation.dynamics import term_responses
from ..estimation.estimate import is_positive_definite
from ..estimation.network import Network
from ..estimation.process import Process
from ..estimation.qml import pilot
from ..estimation.score_moments import feedback, lag_shares
from ..estimation.scores import LOG_SCORE
from ..estimation.spectrum.traces import Spectrum
from ..estimation.terms import Specification
from ..exceptions import EstimationError
from .fitted import Fitted

TEMPORAL, SPACETIME, SPATIAL = "Temporal ARCH", "Space-time ARCH", "Spatial ARCH"
ANY_ARCH = "Any ARCH"
MORAN = "Moran's I of the residuals"
SERIAL = "Serial correlation"
MEAN = "Spatial correlation in y"
TIME_EFFECTS = "Time effects"
OVERIDENTIFICATION = "Overidentification"


class Verdict(NamedTuple):
    """A test, with the correlation that it is about, if there is one."""

    statistic: float
    df: int
    p_value: float
    correlation: float = np.nan


def chi_squared(statistic: float, df: int, correlation: float = np.nan) -> Verdict:
    p_value = float(special.chdtrc(df, statistic))
    return Verdict(float(statistic), df, p_value, float(correlation))


def quadratic_test(value: Array, covariance: Array) -> Verdict:
    return chi_squared(float(value @ np.linalg.solve(covariance, value)), value.size)


def sign_correlation(y: Array, network: Network) -> Verdict:
    """Moran's test on the signs of y, which spillovers in variance leave unrelated."""
    signs = np.sign(y)
    if (gaps := np.isnan(signs)).any():
        signs[gaps] = 0
    # Gaps scattered at random thin out the pairs by the square of this share.
    seen = np.count_nonzero(signs) / signs.size
    periods = y.shape[1] * seen**2
    if seen < 1:
        both = network.matrix + network.transposed
        variance = np.vdot(signs**2, (both * both) @ signs**2) / 2
    else:
        variance = periods * network.pair_norm
    product = np.vdot(signs, network.lag(signs))
    moran = product / (periods * network.row_sums.sum())
    return chi_squared(product**2 / variance, 1, moran)


def arch_effects(design: Design, spectrum: Spectrum) -> dict[str, Verdict]:
    """Score tests of gamma = delta = rho = 0, one at a time and jointly."""
    spec, gram = design.spec, design.gram
    free, tested = spec.positions("beta"), spec.positions("gamma", "delta", "rho")
    coefs = np.zeros(design.k)
    coefs[free] = np.linalg.solve(gram[np.ix_(free, free)], gram[free, -1])
    rule = spectrum.swept(spec.time_effects)
    point = evaluate(design, rule, LOG_SCORE, coefs, design.residuals(coefs))
    value, covariance = _net_of_estimation(
        point.value, point.slope[:, free], point.pooled_variance(), tested, free
    )
    if not is_positive_definite(covariance):
        raise EstimationError(
            "The tests have no valid variance. Look for extreme values of y, or add "
            "units or periods."
        )
    tests = {
        name: chi_squared(value[i] ** 2 / covariance[i, i], 1)
        for i, name in enumerate((TEMPORAL, SPACETIME, SPATIAL))
    }
    return {**tests, ANY_ARCH: quadratic_test(value, covariance)}


def residual_correlation(fitted: Fitted) -> dict[str, Verdict]:
    """Score tests for spatial and serial correlation in the errors.

    They are made at the root of the least-squares adjusted score, so that neither
    the fixed effects nor an estimator's bias at short T can distort them.
    """
    design, spectrum = fitted.design, fitted.spectra[0]
    k, t, dof = design.k, design.t, design.dof
    start = pilot(design, spectrum)
    point, _ = solve(design, spectrum, LOG_SCORE, start, design.residuals(start))
    u, rule = design.residuals(point.coefs), point.rule
    sig2 = design.residual_variance(point.coefs)

    # Each test adds a term, L u. Its derivative needs L'u as well.
    network = spectrum.network
    extra = np.zeros((5, *u.shape))
    extra[0], extra[3] = network.lag(u), network.transposed @ u
    extra[1, :, 1:], extra[4, :, :-1] = u[:, :-1], u[:, 1:]
    extra[2] = u
    for column in extra:
        sweep(column, design.spec.time_effects)
    with_terms = cross_products(design.columns[:-1], extra)
    with_tests = cross_products(extra[:3], extra[:3])
    gram = np.block(
        [[design.gram[:k, :k], with_terms[:, :3]], [with_terms[:, :3].T, with_tests]]
    )

    responses = np.zeros((k + 2, rule.nodes.size, t), rule.nodes.dtype)
    responses[:k] = term_responses(design.spec, point.coefs, rule.nodes, t)
    responses[k, :, 0], responses[k + 1, :, 1] = rule.nodes, 1
    shares = rule.sum(responses @ lag_shares(t)) / dof
    responses[..., 0] -= shares[:, None]
    adjust = np.column_stack([np.eye(k + 2), -shares])
    variance = sig2 * adjust @ gram @ adjust.T + sig2**2 * feedback(
        responses, rule.weights
    )
    test_slopes = (
        with_terms[:, :2] + with_terms[:, 3:] - 2 * with_terms[:, 2:3] * shares[k:]
    )
    slope = np.vstack([point.slope, test_slopes.T])
    value, covariance = _net_of_estimation(
        adjust @ gram[:, -1], slope, variance, [k, k + 1], list(range(k))
    )

    own = design.residuals(fitted.estimate.coefs)
    squares = np.vdot(own, own)
    moran = np.vdot(own, network.lag(own)) / squares / network.row_sums.mean()
    serial = np.vdot(own[:, 1:], own[:, :-1]) / squares + 1 / t
    found = zip(
        (MORAN, SERIAL), value, covariance.diagonal(), (moran, serial), strict=True
    )
    # With some weights, or two periods, the fit leaves a test nothing to examine.
    least = 1e-8 * sig2 * gram.diagonal()[k : k + 2].max()
    return {
        name: chi_squared(score**2 / spread, 1, correlation)
        for name, score, spread, correlation in found
        if spread > least
    }


def _net_of_estimation(
    scores: Array, slope: Array, variance: Array, tested: list[int], free: list[int]
) -> tuple[Array, Array]:
    """Neyman's C(α): the tested scores, made insensitive to the free coefficients."""
    combination = np.eye(scores.size)[tested]
    combination[:, free] = -np.linalg.solve(slope[free].T, slope[tested].T).T
    return combination @ scores, combination @ variance @ combination.T


def time_effects(fitted: Fitted) -> Verdict:
    """Wald's test that the time effects of the two-way model are all equal."""
    if fitted.endings is not None:
        raise EstimationError("Imputed values would make them seem to exist.")
    design, estimate = fitted.design, fitted.estimate
    if not design.spec.time_effects:
        two_way = Specification(design.spec.terms, time_effects=True)
        design = Design(two_way, design.networks, design.outcome, design.x)
        estimate = fitted.estimator(design, fitted.spectra)
    effects = contrast(estimate.coefs) @ design.period_means
    noise = design.residual_variance(estimate.coefs) / design.n

    # Wy holds the period's own mean error, so an error in rho rescales every effect.
    spread = Process(design.spec, design.networks, estimate.coefs).solve(
        np.ones(design.n)
    )
    gain = np.zeros(design.k)
    gain[design.spec.positions("rho")] = [w.lag(spread).mean() for w in design.networks]
    regressors = design.period_means[:-1] - np.outer(gain, effects)
    # Woodbury's identity adds the coefficients' uncertainty without a T × T matrix.
    along = regressors @ effects
    precision = noise * np.linalg.inv(estimate.vm) + regressors @ regressors.T
    statistic = (effects @ effects - along @ np.linalg.solve(precision, along)) / noise
    # An F distribution allows for that rescaling and for the error in sigma².
    kurtosis = design.excess_kurtosis(design.residuals(estimate.coefs))
    scale_variance = 4 * gain @ estimate.vm @ gain + (2 + kurtosis) / design.dof
    df = design.t - 1
    p_value = special.fdtrc(df, 2 / scale_variance, statistic / df)
    return Verdict(float(statistic), df, float(p_value))
