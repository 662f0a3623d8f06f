"""Multiple imputation of log y² and the regressors, under the model itself.

Data augmentation alternates between drawing the coefficients and the gaps. The gaps
are drawn by perturbation: they are chosen, by sparse least squares, to bring the
residuals as near as possible to a fresh sample of errors. That gives them the
right conditional mean and covariance, with the fixed effects integrated out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg as sparse_linalg

from ...arrays import Array
from ...exceptions import InputError
from ...messages import option
from ...numerics.algebra import sweep
from ...numerics.network import Network
from ...numerics.smoothing import additive_fit
from ...numerics.spectrum.approximation import Method
from ...parallel import tracked
from .auxiliary import Estimator, Spectra, fit_design
from .design import Design, require_periods
from .estimate import Estimate
from .factors import without_factors
from .process import Process
from .terms import Specification, trailing_mean

_BURN_IN = 10
_THINNING = 2
# A unit starts late if it lacks this share of the presample, and few may do so.
MOSTLY_MISSING, MOST_LATE_UNITS = 0.6, 0.05
# A vague prior holds cells that the equations leave free, as in a missing period.
_VAGUENESS = 10.0


class Gaps:
    """The missing cells of the outcome and the regressors, stacked as layers."""

    def __init__(self, outcome: Array, x: Array, presample: int) -> None:
        self.layers = np.concatenate([outcome[None], x])
        self.missing = np.isnan(self.layers)
        used = self.layers.copy()
        used[1:, :, :presample] = np.nan  # x is not used there, and may be a filler.
        centres = np.array([additive_fit(layer) for layer in used])
        used -= centres
        spread = np.empty_like(self.layers)
        spread[:] = np.sqrt(np.nanmean(used**2, axis=(1, 2)))[:, None, None]
        # No equation describes x or the presample, so these get an ordinary prior.
        spread[0, :, presample:] *= _VAGUENESS
        self.centre = centres[self.missing]
        self.spread = np.maximum(spread[self.missing], np.finfo(float).tiny)
        self.layers[self.missing] = self.centre

    def completed(self) -> tuple[Array, Array]:
        return self.layers[0].copy(), self.layers[1:].copy()

    def redraw(
        self, process: Process, errors: Array, sigma: float, rng: np.random.Generator
    ) -> None:
        """Replace the gaps by a draw from their distribution given the other cells.

        Parameters
        ----------
        process : Process
            The model at the current coefficients.
        errors : ndarray
            Fresh errors, (n, t), which the residuals are brought near to.
        sigma : float
            Their standard deviation, which sets the weight of the prior.
        """
        current = self.layers[self.missing]
        unit = self.spread / np.where(self._is_modelled(process), _VAGUENESS, 1)
        prior_weight = sigma * unit / self.spread

        def swept(values: Array) -> Array:
            sweep(values, process.spec.time_effects)
            return values

        def residuals(layers: Array) -> Array:
            x = layers[1:, :, process.spec.presample :]
            return swept(process.inputs(layers[0]) - process.exogenous(x))

        def curvature(move: Array) -> Array:
            layers = np.zeros_like(self.layers)
            layers[self.missing] = unit * move
            back = _influence(process, residuals(layers), self.layers.shape)
            return unit * back[self.missing] + prior_weight**2 * move

        shortfall = swept(errors) - residuals(self.layers)
        prior = self.centre + self.spread * rng.standard_normal(current.size)
        target = unit * _influence(process, shortfall, self.layers.shape)[self.missing]
        target += prior_weight**2 * (prior - current) / unit
        system = sparse_linalg.LinearOperator(
            (current.size,) * 2, curvature, dtype=float
        )
        move, _ = sparse_linalg.cg(system, target, rtol=1e-5, maxiter=2_000)
        self.layers[self.missing] = current + unit * move

    def _is_modelled(self, process: Process) -> Array:
        layer, _, period = np.nonzero(self.missing)
        return (layer == 0) & (period >= process.spec.presample)


def _influence(process: Process, residuals: Array, shape: tuple[int, ...]) -> Array:
    """The transpose of the map from the layers to the residuals."""
    first = process.spec.presample
    layers = np.zeros(shape)
    layers[0, :, first:] = residuals
    for term, coef in zip(process.spec.terms, process.coefs, strict=True):
        back = coef * process.spec.members(term) * residuals
        for _ in range(term.power):
            back = process.networks[term.network].transposed @ back
        if term.role == "beta":
            layers[1 + term.column, :, first:] -= back
        else:
            backwards = np.pad(back, ((0, 0), (first, first)))[:, ::-1]
            layers[0] -= trailing_mean(backwards, term.window, first)[:, ::-1]
    return layers


def can_impute(outcome: Array, presample: int) -> bool:
    """Whether the presample is complete enough for its gaps to be imputed.

    Its cells are drawn one by one around their unit's later mean. For a long window
    that biases the coefficient, once many units lack most of the presample.
    """
    if presample <= 1:
        return True
    return bool(
        (np.isnan(outcome[:, :presample]).mean(axis=1) > MOSTLY_MISSING).mean()
        <= MOST_LATE_UNITS
    )


def completions(
    guide: Estimator,
    spec: Specification,
    networks: Sequence[Network],
    outcome: Array,
    x: Array,
    method: Method,
    seed: int | None,
    signs: Array | None = None,
) -> Iterator[tuple[Design, Spectra]]:
    """An endless run of completed data sets. See "Imputation" in docs/methods.md.

    Parameters
    ----------
    guide : callable
        The estimator that gives the coefficients at each step of the chain.
    spec, networks, outcome, x, signs
        As for `Design`, but `outcome` and `x` have NaN in their gaps.
    method : str
        How the spectra are found.
    seed : int or None
    """
    require_periods(spec, outcome.shape[1])
    if not can_impute(outcome, spec.presample):
        raise InputError(
            f"Over 5% of the units lack most of the first {spec.presample} periods, "
            "and imputing these would bias the coefficients of the longer windows. Use "
            f"{option('windows', (1,))} or {option('missing', 'drop')}, or start the "
            "panel later."
        )
    rng = np.random.default_rng(seed)
    gaps = Gaps(outcome, x, spec.presample)
    seen = ~gaps.missing[0, :, spec.presample :]
    step = 0
    while True:
        design, spectra, estimate = fit_design(
            guide, spec, networks, *gaps.completed(), method, signs
        )
        if step >= _BURN_IN and step % _THINNING == 0:
            yield design, spectra
        noise = np.linalg.cholesky(estimate.vm) @ rng.standard_normal(design.k)
        coefs = estimate.coefs + noise
        for position, spectrum in zip(spec.positions("rho"), spectra, strict=True):
            coefs[position] = np.clip(coefs[position], *spectrum.interval)
        squares = design.residual_variance(estimate.coefs) * design.dof
        sigma = np.sqrt(squares / rng.chisquare(design.dof))
        pool = estimate.residuals[seen]
        errors = rng.choice((pool - pool.mean()) * sigma / pool.std(), seen.shape)
        gaps.redraw(Process(spec, networks, coefs), errors, sigma, rng)
        step += 1


class Pooled(NamedTuple):
    """The pooled estimate, with the last completion and the mean of them all.

    `endings` holds each completion's last periods, (units, count, presample).
    """

    design: Design
    spectra: Spectra
    estimate: Estimate
    expected: Design
    endings: Array


def pool_estimates(
    estimator: Estimator, completed: Iterator[tuple[Design, Spectra]], count: int
) -> Pooled:
    """Rubin's rules: the mean estimate, with the variance within plus that between.

    Parameters
    ----------
    estimator : callable
        Fits each completed data set.
    completed : iterator
        From `completions`.
    count : int
        How many data sets to use.

    References
    ----------
    Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.
    """
    draws, endings = [], []
    outcome = x = np.zeros(())
    for design, spectra in tracked(islice(completed, count), "Imputation", count):
        # Dropping the residuals keeps memory flat in the number of imputations.
        draws.append(replace(estimator(design, spectra), residuals=np.empty(0)))
        endings.append(design.outcome[:, design.t :].copy())
        outcome, x = outcome + design.outcome / count, x + design.x / count
    coefs = np.array([draw.coefs for draw in draws])
    between = (1 + 1 / count) * np.atleast_2d(np.cov(coefs, rowvar=False))
    vm = np.mean([draw.vm for draw in draws], axis=0) + between
    share = (between.diagonal() / vm.diagonal()).max()
    detail = f"{count} data sets; up to {share:.0%} of a variance is due to the gaps"
    if troubled := [draw for draw in draws if draw.status != "converged"]:
        detail += f"; {len(troubled)} did not end as converged"
    worst = (troubled or draws)[-1]
    pooled = Estimate(
        coefs.mean(axis=0),
        vm,
        float(np.mean([draw.sig2 for draw in draws])),
        without_factors(design.residuals(coefs.mean(axis=0)), worst.factors),
        status=worst.status,
        details={**worst.details, "Imputation": detail},
        warnings=worst.warnings,
        factors=worst.factors,
        decisions=worst.decisions,
        gap_inflation=float(vm[-1, -1] / (vm - between)[-1, -1]),
        one_step=worst.one_step,
    )
    expected = Design(design.spec, design.networks, outcome, x, design.signs)
    return Pooled(design, spectra, pooled, expected, np.stack(endings, axis=1))
