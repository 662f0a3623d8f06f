"""Score tests before and after a log-ARCH fit. They stay valid at short T."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...arrays import Array
from ...exceptions import EstimationError
from ...numerics.algebra import cross_products, sweep
from ...numerics.inference import (
    Verdict,
    chi_squared,
    is_positive_definite,
    quadratic_test,
)
from ...numerics.network import Network
from ...numerics.spectrum.traces import Spectrum
from ..estimation.adjusted import evaluate, solve
from ..estimation.design import Design, contrast
from ..estimation.dynamics import term_responses
from ..estimation.factors import leading_factors
from ..estimation.process import Process
from ..estimation.qml import pilot
from ..estimation.score_moments import feedback_traces, lag_traces
from ..estimation.scores import LOG_SCORE
from ..estimation.shared import Equation, solve_shared
from ..estimation.signs import SignCovariance
from .fitted import Fitted

TEMPORAL, SPACETIME, SPATIAL = "Temporal ARCH", "Space-time ARCH", "Spatial ARCH"
ANY_ARCH = "Any ARCH"
MORAN = "Moran's I of the residuals"
SERIAL = "Serial correlation"
MEAN = "Spatial correlation in y"
TIME_EFFECTS = "Time effects"
OVERIDENTIFICATION = "Overidentification"


def arch_effects(
    design: Design, spectrum: Spectrum, factors: int = 0
) -> tuple[dict[str, Verdict], list[str]]:
    """Score tests of gamma = delta = rho = 0, one at a time and jointly.

    It also returns the names of those whose effect is negative.
    """
    spec, gram = design.spec, design.gram
    free, tested = spec.positions("beta"), spec.positions("gamma", "delta", "rho")
    coefs = np.zeros(design.k)
    coefs[free] = np.linalg.solve(gram[np.ix_(free, free)], gram[free, -1])
    if design.signs is None and not factors:
        quadrature = spectrum.swept(spec.time_effects)
        point = evaluate(design, quadrature, LOG_SCORE, coefs, design.residuals(coefs))
        moments = point.value, point.slope[:, free], point.pooled_variance()
    else:
        moments = _shared_moments_at(design, spectrum, coefs, factors)
    value, covariance = net_of_estimation(*moments, tested, free)
    if not is_positive_definite(covariance):
        raise EstimationError(
            "The tests have no valid variance. Look for extreme values of y, or add "
            "units or periods."
        )
    tests = {
        name: chi_squared(value[i] ** 2 / covariance[i, i], 1)
        for i, name in enumerate((TEMPORAL, SPACETIME, SPATIAL))
    }
    negative = [name for name, score in zip(tests, value, strict=True) if score < 0]
    return {**tests, ANY_ARCH: quadratic_test(value, covariance)}, negative


def _shared_moments_at(
    design: Design, spectrum: Spectrum, coefs: Array, factors: int
) -> tuple[Array, Array, Array]:
    """The scores under shared movement, their slope in beta, and their variance."""
    found = leading_factors(design.residuals(coefs), factors)
    equation, free = (
        Equation.of(design, spectrum).with_factors(found, design),
        design.spec.positions("beta"),
    )
    point = equation.at(equation.gram(design), coefs)
    return (
        point.value,
        point.slope[:, free],
        equation.variance(equation.scores(design, coefs)),
    )


def net_of_estimation(
    scores: Array, slope: Array, variance: Array, tested: list[int], free: list[int]
) -> tuple[Array, Array]:
    """Neyman's C(α): the tested scores, orthogonalised to the nuisance parameters.

    Parameters
    ----------
    scores, slope, variance : ndarray
        All m scores, their slopes in the nuisance parameters, (m, free), and their
        covariance, (m, m).
    tested, free : list of int
        The positions of the tested scores, and of the nuisance parameters' scores.

    References
    ----------
    Neyman, J. (1959). Optimal asymptotic tests of composite statistical hypotheses. In
    Probability and Statistics, 213-234. Wiley.
    """
    combination = np.eye(scores.size)[tested]
    combination[:, free] = -np.linalg.solve(slope[free].T, slope[tested].T).T
    return combination @ scores, combination @ variance @ combination.T


def residual_correlation(fitted: Fitted) -> dict[str, Verdict]:
    """Score tests for spatial and serial correlation in the errors.

    They are made at the root of the least-squares adjusted score, so that neither
    the fixed effects nor an estimator's bias at short T can distort them.
    """
    design, spectrum = fitted.design, fitted.spectra[0]
    if design.signs is not None or fitted.estimate.factors:
        return _shared_residual_correlation(fitted)
    k, t, dof = design.k, design.t, design.dof
    start = pilot(design, spectrum)
    point, _ = solve(design, spectrum, LOG_SCORE, start, design.residuals(start))
    u, quadrature = design.residuals(point.coefs), point.quadrature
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

    responses = np.zeros((k + 2, quadrature.nodes.size, t), quadrature.nodes.dtype)
    responses[:k] = term_responses(design.spec, point.coefs, quadrature.nodes, t)
    responses[k, :, 0], responses[k + 1, :, 1] = quadrature.nodes, 1
    biases = quadrature.sum(responses @ lag_traces(t)) / dof
    responses[..., 0] -= biases[:, None]
    adjust = np.column_stack([np.eye(k + 2), -biases])
    variance = sig2 * adjust @ gram @ adjust.T + sig2**2 * feedback_traces(
        responses, quadrature.weights
    )
    test_slopes = (
        with_terms[:, :2] + with_terms[:, 3:] - 2 * with_terms[:, 2:3] * biases[k:]
    )
    slope = np.vstack([point.slope, test_slopes.T])
    value, covariance = net_of_estimation(
        adjust @ gram[:, -1], slope, variance, [k, k + 1], list(range(k))
    )

    # With some weights, or two periods, the fit leaves a test nothing to examine.
    least = 1e-8 * sig2 * gram.diagonal()[k : k + 2].max()
    own = design.residuals(fitted.estimate.coefs)
    return _correlation_tests(value, covariance, own, network, least)


def _shared_residual_correlation(fitted: Fitted) -> dict[str, Verdict]:
    """The same tests, for correlation beyond what the signs and the factors explain."""
    design, network = fitted.design, fitted.design.networks[0]
    plain = Equation.of(design, fitted.spectra[0])
    point = solve_shared(plain, design, fitted.estimate.factors)[0]
    equation, quadrature, k = point.equation, point.equation.by_period, design.k
    means = (
        np.array(
            [quadrature.weights @ quadrature.nodes, quadrature.weights.sum(axis=1)]
        ).real
        * equation.lag_traces[:2, None]
    )

    def extra(coefs: Array) -> Array:
        u = equation.factors.project_off(design.residuals(coefs))
        terms = np.array([network.lag(u), np.pad(u[:, :-1], ((0, 0), (1, 0)))])
        return equation.by_periods(
            np.einsum("knt,nt->kt", terms, u), np.einsum("nt,nt->t", u, u), means
        )

    steps = 1e-3 * np.sqrt(fitted.estimate.vm.diagonal())
    falls = [
        (extra(point.coefs - s) - extra(point.coefs + s)).sum(axis=1)
        for s in np.diag(steps)
    ]
    slope = np.vstack([point.slope, np.column_stack(falls) / (2 * steps)])
    scores = np.vstack([equation.scores(design, point.coefs), extra(point.coefs)])
    variance = equation.variance(scores)
    value, covariance = net_of_estimation(
        scores.sum(axis=1), slope, variance, [k, k + 1], list(range(k))
    )
    least = 1e-8 * variance.diagonal()[k:].max()
    return _correlation_tests(
        value, covariance, fitted.estimate.residuals, network, least
    )


def _correlation_tests(
    value: Array, covariance: Array, u: Array, network: Network, least: float
) -> dict[str, Verdict]:
    squares = np.vdot(u, u)
    moran = np.vdot(u, network.lag(u)) / squares / network.row_sums.mean()
    serial = np.vdot(u[:, 1:], u[:, :-1]) / squares + 1 / u.shape[1]
    found = zip(
        (MORAN, SERIAL), value, covariance.diagonal(), (moran, serial), strict=True
    )
    return {
        name: chi_squared(score**2 / spread, 1, correlation)
        for name, score, spread, correlation in found
        if spread > least
    }


def time_effects(fitted: Fitted) -> Verdict:
    """Wald's test that the time effects of the two-way model are all equal."""
    if fitted.endings is not None:
        raise EstimationError("Imputed values would make them seem to exist.")
    design, estimate = fitted.design, fitted.estimate
    if not design.spec.time_effects:
        two_way = replace(design.spec, time_effects=True)
        design = Design(
            two_way, design.networks, design.outcome, design.x, design.signs
        )
        estimate = fitted.estimator(design, fitted.spectra)
    effects = contrast(estimate.coefs) @ design.period_means
    noise, doubt = design.residual_variance(estimate.coefs) / design.n, 0.0
    if design.signs is not None or estimate.factors:
        noise, doubt = _noise_of_a_period(design, estimate.sig2)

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
    scale_variance = 4 * gain @ estimate.vm @ gain + (2 + kurtosis) / design.dof + doubt
    df = design.t - 1
    p_value = special.fdtrc(df, 2 / scale_variance, statistic / df)
    return Verdict(float(statistic), df, float(p_value))


def _noise_of_a_period(design: Design, sig2: float) -> tuple[float, float]:
    """The variance of a period's mean error, and its estimate's relative variance."""
    if design.signs is None:
        return sig2 / design.n, 0.0
    shares = (
        SignCovariance(design.signs[:, -design.t :])
        .times(np.ones(design.n))
        .mean(axis=0)
        / design.n
    )
    share = max(shares.mean(), 1 / design.n)
    # A few shocks that drive the whole map leave their mean the kurtosis of log ε².
    return sig2 * share, (4 * shares.var() / share**2 + 4 * share) / design.t
