"""Undoing the bias of a mean filter, by indirect inference.

The corrected coefficients are those whose simulated data, put through the same filter
and estimator, give the observed estimate on average. See docs/shared-movement.md.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...exceptions import EstimationError, SpstarchError
from ...parallel import parallel_map
from ..design import Design
from ..estimate import Estimate
from ..factors import without_factors
from ..fitting import Estimator, Spectra
from ..signs import innovation_scores
from ..spectrum.approximation import choose_spectrum
from .binding import Binding, Solution
from .filters import MeanFilter
from .simulator import FilterSimulator

# The number of simulated panels, by the least number of cells that calls for it.
_SIMULATIONS = {1_000_000: 2, 200_000: 4, 60_000: 8, 20_001: 24, 0: 128}
_CELLS_FOR_THE_SLOPE, _MOST_PANELS_FOR_THE_SLOPE = 24_000, 12
_CELLS_IN_A_BATCH = 100_000
# The slope needs no more cells than this, so a larger map lends only a region.
_CELLS_IN_A_REGION, _FEWEST_UNITS_IN_A_REGION = 50_000, 500
_FEWEST_REFITS_FOR_A_SPREAD = 20
# The simulator takes the levels of volatility from the filtered data. Against known
# truths, that leaves the correction wrong by about this share on the largest panels,
# and by a third with 1,000 cells.
SIMULATOR_ERROR, _CELLS_FOR_FULL_DOUBT = 0.1, 100


class Correction(NamedTuple):
    """The estimate before the correction, and how it responds to the truth."""

    raw: Estimate
    inverse_slope: Array
    simulator: FilterSimulator
    is_left_out: bool


def correct(
    raw: Estimate,
    design: Design,
    spectra: Spectra,
    estimator: Estimator,
    mean_filter: MeanFilter,
    seed: int | None,
) -> tuple[Estimate, Correction]:
    """The estimate without the filter's bias.

    A few panels find the way, and all B of them take the last step. With D the slope
    of the binding function, the covariance V becomes (1 + 1/B) D⁻¹ V D⁻ᵀ: undoing a
    weakening also enlarges the estimate's error, and the simulations add their own.

    Parameters
    ----------
    raw : Estimate
        What `estimator` gave for `design` and `spectra`, which are of filtered data.
    mean_filter : MeanFilter
        The filter that the data went through.
    seed : int or None
        Seeds the innovations, which then stay the same throughout.
    """
    scores = innovation_scores(design, raw.coefs, raw.residuals)
    simulator = FilterSimulator(design, mean_filter, scores, raw.factors)
    cells, rng = design.n * design.t, np.random.default_rng(seed)
    count = next(count for least, count in _SIMULATIONS.items() if cells >= least)
    draws = [simulator.innovations(rng) for _ in range(count)]
    refit = raw.one_step or partial(_coefs_of, estimator)
    few = draws[: -(-_CELLS_FOR_THE_SLOPE // cells)][:_MOST_PANELS_FOR_THE_SLOPE]
    binding = Binding(simulator, spectra, refit, raw.coefs, few)
    coefs, inverse, is_flat, simulator = _solve(binding, rng)
    task = partial(_simulated_estimates, replace(binding, simulator=simulator), coefs)
    size = -(-_CELLS_IN_A_BATCH // cells)
    batches = [draws[first : first + size] for first in range(0, count, size)]
    found = np.array(
        sum(parallel_map(task, batches, None, None, "Mean correction"), [])
    )
    if len(found) <= count / 2:
        raise EstimationError("Most simulated panels could not be fitted.")
    wanted = coefs + inverse @ (raw.coefs - found.mean(axis=0))
    vm = _covariance(raw, found, inverse, wanted - raw.coefs, cells)
    coefs, status, warnings = binding.admissible(wanted), raw.status, raw.warnings
    if is_flat or not np.array_equal(coefs, wanted):
        status = "no root" if status == "converged" else status
        coefs = raw.coefs if is_flat else coefs
        outcome = "too unsure, and was left out" if is_flat else "poorly determined"
        warnings += (
            "The mean filter hides so much of the clustering that its correction is "
            f"{outcome}. Treat the estimates as rough, and add periods or remove a "
            "simpler mean.",
        )
    method = (
        f"indirect inference, {len(found)} simulated panels; the seed moves an "
        f"estimate by about {(len(found) + 1) ** -0.5:.2f} of its standard error"
    )
    corrected = replace(
        raw,
        coefs=coefs,
        vm=vm,
        residuals=without_factors(design.residuals(coefs), raw.factors),
        status=status,
        warnings=warnings,
        decisions=(*raw.decisions, is_flat),
        details={
            **raw.details,
            "Mean correction": "left out" if is_flat else method,
        },
        uncorrected=raw.coefs if raw.uncorrected is None else raw.uncorrected,
    )
    return corrected, Correction(raw, inverse, simulator, bool(is_flat))


def _solve(binding: Binding, rng: np.random.Generator) -> Solution:
    """On a large map, a region gives the slope and a start for the whole."""
    design = binding.simulator.design
    size = max(_CELLS_IN_A_REGION // design.t, _FEWEST_UNITS_IN_A_REGION)
    if design.n > 2 * size and design.spec.is_spectral:
        # A region fails if, for one, a regressor does not vary in it.
        with suppress(SpstarchError):
            region = binding.simulator.on_region(size)
            spectrum = choose_spectrum(region.design.networks[0], "auto")
            draws = [region.innovations(rng)]
            target = binding.refit(region.design, (spectrum,))
            start = Binding(region, (spectrum,), binding.refit, target, draws).solve()
            coefs, simulator = binding.approach(start.coefs, start.inverse_slope)
            return start._replace(coefs=coefs, simulator=simulator)
    return binding.solve()


def _simulated_estimates(
    binding: Binding, coefs: Array, draws: list[Array]
) -> list[Array]:
    found = []
    for design in binding.simulator.designs(coefs, draws):
        with suppress(SpstarchError, np.linalg.LinAlgError):
            found.append(binding.refit(design, binding.spectra))
    return found


def _coefs_of(estimator: Estimator, design: Design, spectra: Spectra) -> Array:
    return estimator(design, spectra).coefs


def _covariance(
    raw: Estimate, refits: Array, inverse_slope: Array, shift: Array, cells: int
) -> Array:
    """The covariance after a correction by `shift`, given the simulated estimates."""
    count, widening = len(refits), 1.0
    if count >= _FEWEST_REFITS_FOR_A_SPREAD:
        # One error in a mean disturbs many cells at once, which the estimator's own
        # formula does not know. The simulated estimates show how much that adds.
        widening = np.maximum(refits.var(axis=0, ddof=1) / raw.vm.diagonal(), 1) ** 0.5
    to_truth = inverse_slope * widening
    doubt = SIMULATOR_ERROR**2 + _CELLS_FOR_FULL_DOUBT / cells
    return (1 + 1 / count) * to_truth @ raw.vm @ to_truth.T + doubt * np.diag(shift**2)
