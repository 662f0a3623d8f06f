"""The generalised method of moments, with linear, quadratic or best moments.

References
----------
Lee, L.-F. and Yu, J. (2014). Efficient GMM estimation of spatial dynamic panel data
models with fixed effects. Journal of Econometrics 180(2), 174-197.

Otto, P., Doğan, O. and Taşpınar, S. (2024). Dynamic spatiotemporal ARCH models. Spatial
Economic Analysis. arXiv:2202.13856.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Literal, TypeAlias

import numpy as np
from scipy import linalg, optimize

from ...arrays import Array
from ...decisions import Criterion
from ...exceptions import EstimationError
from ...messages import method, option
from ...numerics.spectrum.krylov import arnoldi
from ...numerics.spectrum.traces import Spectrum
from .design import Design
from .estimate import NEAR_BOUNDARY, Estimate, boundary_warning
from .gmm_best_moments import BestMoments
from .gmm_moments import (
    Moments,
    forward_deviations,
    linear_moments,
    plain_instruments,
    power_forms,
    power_kernels,
    whitened_moments,
)
from .process import Process
from .qml import pilot

MomentSet: TypeAlias = Literal["linear", "quadratic", "best"]

# Staiger and Stock's (1997) rule of thumb.
WEAK_INSTRUMENTS = Criterion(
    "Are the instruments weak?", "Cragg and Donald's F", "below", 10
)


def fit_gmm(
    design: Design, spectra: Sequence[Spectrum], *, moments: MomentSet, w_lags: int
) -> Estimate:
    """Estimate by optimally weighted GMM. See "GMM" in docs/methods.md.

    Parameters
    ----------
    design : Design
        The data, with the fixed effects swept out.
    spectra : list of Spectrum
        One for each of the design's networks.
    moments : {"linear", "quadratic", "best"}
    w_lags : int
        The highest power of W among the instruments.
    """
    deviations = forward_deviations(design.columns)
    outcome = design.outcome
    if moments != "linear":
        # Levels are instruments, so they must not carry the units of y.
        outcome = outcome - outcome[:, 0].mean()
    if moments != "linear" and design.spec.regimes and design.spec.presample:
        # A unit's own level would swamp the variation in its own instrument.
        outcome = outcome - _early_level(outcome)
    instruments = plain_instruments(design, outcome, w_lags)
    linear = linear_moments(design, deviations, instruments)

    if moments == "linear":
        coefs = _two_stage_least_squares(linear)
        sigma = np.sqrt(design.residual_variance(coefs))
        weighted = Moments(linear / sigma, np.empty((0, *design.gram.shape)))
        return _conclude(design, spectra, moments, weighted, coefs, True)

    highest = 2 if moments == "quadratic" else 1
    sources = [power_forms(network, deviations) for network in design.networks]
    forms = np.array([form for each in sources for form in islice(each, highest)])
    kernels = power_kernels(design.networks, highest)
    coefs = _start(design, spectra)
    weighted = whitened_moments(design, linear, forms, kernels, coefs)
    coefs, _ = _minimise(design, spectra, weighted, coefs)

    if moments == "best":
        best = BestMoments(design, spectra[0], coefs)
        higher = islice(sources.pop(), best.multiplier.size - 2)
        forms = np.tensordot(best.multiplier[None], [design.gram, *forms, *higher], 1)
        del higher
        kernels = best.kernel()
        linear = linear_moments(
            design, deviations, best.instruments(outcome, deviations)
        )
    weighted = whitened_moments(design, linear, forms, kernels, coefs)
    coefs, converged = _minimise(design, spectra, weighted, coefs)
    return _conclude(design, spectra, moments, weighted, coefs, converged)


def _early_level(outcome: Array) -> Array:
    """For each period the mean of those before it, which later errors do not move."""
    before = np.cumsum(outcome, axis=1)[:, :-1] / np.arange(1, outcome.shape[1])
    return np.column_stack([outcome[:, 0], before])


def _two_stage_least_squares(linear: Array) -> Array:
    fitted = linear[:, :-1]
    scale = np.linalg.norm(fitted, axis=0)
    if not scale.all():
        raise _not_identified()
    coefs, _, rank, _ = np.linalg.lstsq(fitted / scale, linear[:, -1], rcond=1e-10)
    if rank < coefs.size:
        raise _not_identified()
    return coefs / scale


def _start(design: Design, spectra: Sequence[Spectrum]) -> Array:
    """Starting values that avoid the spurious second root of the quadratic moments."""
    if len(spectra) == 1:
        return pilot(design, spectra[0])
    free = design.k - len(spectra)
    others = np.linalg.solve(design.gram[:free, :free], design.gram[:free, -1])
    return np.append(others, np.zeros(len(spectra)))


def _minimise(
    design: Design, spectra: Sequence[Spectrum], moments: Moments, start: Array
) -> tuple[Array, bool]:
    if moments.value(start).size < design.k:
        raise _not_identified()
    # The search runs in rough standard errors, so the units of x do not matter.
    unit = np.sqrt(design.residual_variance(start) / design.gram.diagonal()[:-1])
    bounds = np.full((design.k, 2), [-np.inf, np.inf])
    bounds[-len(spectra) :] = [spectrum.interval for spectrum in spectra]
    low, high = (bounds.T - start) / unit

    def search(**options: object) -> optimize.OptimizeResult:
        return optimize.least_squares(
            lambda move: moments.value(start + unit * move),
            np.zeros(design.k),
            lambda move: moments.jacobian(start + unit * move) * unit,
            **{"ftol": 1e-15, "xtol": 1e-12, "gtol": 1e-12, **options},
        )

    # The unbounded method is much faster, and usually stays in bounds.
    found = search(method="lm")
    if not (found.success and (low <= found.x).all() and (found.x <= high).all()):
        found = search(bounds=(low, high), max_nfev=2_000)
    return start + unit * found.x, bool(found.success)


def _conclude(
    design: Design,
    spectra: Sequence[Spectrum],
    name: MomentSet,
    moments: Moments,
    coefs: Array,
    converged: bool,
) -> Estimate:
    # The sample Jacobian holds the O(1/T) term of (3.14), so this is valid at short T.
    jacobian = moments.jacobian(coefs)
    scale = np.linalg.norm(jacobian, axis=0)
    _, singular, rotation = np.linalg.svd(jacobian / scale, full_matrices=False)
    if singular[-1] < 1e-9:
        raise _not_identified()
    root = rotation / singular[:, None] / scale
    value, sig2 = moments.value(coefs), design.residual_variance(coefs)

    status, warnings = "converged", list[str]()
    for rho, spectrum in zip(coefs[-len(spectra) :], spectra, strict=True):
        warnings += boundary_warning(rho, spectrum.interval)
    if not warnings and len(spectra) > 1 and _joint_root(design, coefs) > NEAR_BOUNDARY:
        warnings.append(
            "Together, the values of rho are past the boundary of their admissible "
            "range, so the estimates and impacts are unreliable. Use fewer weights, or "
            f"check whether time effects or a {option('mean')} filter are needed."
        )
    if warnings:
        status = "boundary"
    elif not converged:
        status = "not converged"
        warnings.append(
            f"The GMM search did not converge. Try {method('ML_Adjusted')}."
        )
    strength = _first_stage(design, moments.linear * np.sqrt(sig2), name)
    decisions = () if strength is None else (WEAK_INSTRUMENTS.judge(strength),)
    if any(decisions):
        better = (
            f"{option('moments', 'best')} or {method('ML_Adjusted')}"
            if name != "best"
            else method("ML_Adjusted")
        )
        warnings.append(
            f"The instruments are weak (Cragg-Donald F = {strength:.1f}, below "
            f"{WEAK_INSTRUMENTS.threshold}), so the estimates may be biased and the "
            f"standard errors too small. Use {better}."
        )
    counts = f"{len(moments.linear)} linear, {len(moments.quadratic)} quadratic"
    extra = value.size - design.k
    return Estimate(
        coefs,
        root.T @ root,
        sig2,
        design.residuals(coefs),
        status=status,
        details={"Moments": f"{name} ({counts})"},
        warnings=tuple(warnings),
        overidentification=(float(value @ value), extra) if extra else None,
        first_stage=strength,
        decisions=decisions,
    )


def _joint_root(design: Design, coefs: Array) -> float:
    """The largest real part among the eigenvalues of the sum of rho times W."""
    system = Process(design.spec, design.networks, coefs).system()
    start = np.random.default_rng(0).uniform(0, 1, design.n)
    hessenberg = arnoldi(system.__matmul__, start, min(design.n, 60))
    return float(1 - np.linalg.eigvals(hessenberg).real.min())


def _first_stage(design: Design, linear: Array, name: MomentSet) -> float | None:
    """Cragg and Donald's F, for the terms that only the instruments identify.

    References
    ----------
    Cragg, J. G. and Donald, S. G. (1993). Testing identifiability and specification in
    instrumental variable models. Econometric Theory 9(2), 222-240.
    """
    spec = design.spec
    endogenous = spec.positions("gamma", "delta")
    if name == "linear":
        endogenous += spec.positions("rho")
    if not endogenous:
        return None
    exogenous = spec.positions("beta")
    block = np.ix_(endogenous, endogenous)
    cross = design.gram[np.ix_(exogenous, endogenous)]
    by_x = cross.T @ np.linalg.solve(design.gram[np.ix_(exogenous, exogenous)], cross)
    explained = (linear.T @ linear)[block] - by_x
    share = linalg.eigh(explained, design.gram[block] - by_x, eigvals_only=True)[0]
    excluded = max(len(linear) - len(exogenous), 1)
    return float(share / max(1 - share, 1e-12) * (design.dof - len(linear)) / excluded)


def _not_identified() -> EstimationError:
    return EstimationError(
        "The moments do not identify every coefficient: there are too few independent "
        f"instruments. Use {option('moments', 'quadratic')}, raise {option('w_lags')}, "
        "or add a regressor."
    )
