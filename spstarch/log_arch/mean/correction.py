"""Undoing the bias of a mean filter, by indirect inference.

The corrected coefficients are those whose simulated data, put through the same filter
and estimator, give the observed estimate on average. This use of the method is this
project's own. See docs/methods.md.

References
----------
Gouriéroux, C., Monfort, A. and Renault, E. (1993). Indirect inference. Journal of
Applied Econometrics 8(S1), S85-S118.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...decisions import Criterion, Decision
from ...exceptions import EstimationError, SpstarchError
from ...numerics.spectrum.approximation import choose_spectrum
from ...parallel import parallel_map
from ...swings.mean import MeanFilter
from ..estimation.auxiliary import Estimator, Spectra
from ..estimation.design import Design
from ..estimation.dynamics import made_stationary
from ..estimation.estimate import Estimate
from ..estimation.factors import without_factors
from ..estimation.signs import innovation_scores
from .simulator import FilterSimulator

# The number of simulated panels, by the least number of cells that calls for it.
_SIMULATIONS = {1_000_000: 2, 200_000: 4, 60_000: 8, 20_001: 24, 0: 128}
_CELLS_FOR_THE_SLOPE, _MOST_PANELS_FOR_THE_SLOPE = 24_000, 12
_CELLS_IN_A_BATCH = 100_000
# The slope needs no more cells than this, so a larger map uses one region for it.
_CELLS_IN_A_REGION, _FEWEST_UNITS_IN_A_REGION = 50_000, 500
_FEWEST_REFITS_FOR_A_SPREAD = 20
# The simulator takes the levels of volatility from the filtered data. Against known
# truths, that leaves the correction wrong by about this share on the largest panels,
# and by a third with 1,000 cells.
SIMULATOR_ERROR, _CELLS_FOR_FULL_DOUBT = 0.1, 100

CORRECTION_IS_FLAT = Criterion(
    "Does the mean filter hide the clustering?",
    "the least slope of the correction",
    "below",
    0.15,
)
LARGEST_SIMULATED_ROOT = 0.99
# A smaller step would measure the jumps of single cells near zero, and not the slope.
_DIFFERENCE_STEP = 0.08
# The filter attenuates a coefficient by about a sixth, which guides the first steps.
_USUAL_INVERSE_SLOPE = 1.2
_MOST_STEPS = 6
# Steps of the search, in difference steps.
_SHORTEST_STEP, _LONGEST_STEP = 0.4, 2.5

Refit = Callable[[Design, Spectra], Array]


class Solution(NamedTuple):
    """The coefficients that give the observed estimate, and the slope there."""

    coefs: Array
    inverse_slope: Array
    is_flat: Decision
    simulator: FilterSimulator


@dataclass(frozen=True, eq=False)
class Binding:
    """The binding function: the mean estimate over simulated panels with fixed draws.

    Attributes
    ----------
    refit : callable
        Gives the coefficients of a design with these `spectra`.
    target : ndarray
        The coefficients of the observed data.
    draws : list of ndarray
        The innovations of each panel.
    """

    simulator: FilterSimulator
    spectra: Spectra
    refit: Refit
    target: Array
    draws: Sequence[Array]

    def solve(self) -> Solution:
        """Newton's method, with the slope from central differences."""
        coefs, simulator = self.approach(
            self.target, _USUAL_INVERSE_SLOPE * np.eye(self.target.size)
        )

        def outcome(coefs: Array) -> Array:
            return self._estimate(simulator.designs(coefs, self.draws))

        steps = self._difference_steps
        moves = [
            self.admissible(coefs + s) for s in (*np.diag(steps), *-np.diag(steps))
        ]
        values = np.array([outcome(move) for move in moves])
        inverse, is_flat = _inverse_slope(np.array(moves), values, steps)
        gap = self.target - values.mean(axis=0)
        for _ in range(_MOST_STEPS):
            step = inverse @ gap
            if (size := np.abs(step / steps).max()) < _SHORTEST_STEP:
                break
            trial = self.admissible(coefs + step * min(1, _LONGEST_STEP / size))
            left_over = self.target - outcome(trial)
            if np.linalg.norm(left_over / steps) >= np.linalg.norm(gap / steps):
                break
            coefs, gap = trial, left_over
        return Solution(coefs, inverse, is_flat, simulator)

    def approach(
        self, coefs: Array, inverse_slope: Array
    ) -> tuple[Array, FilterSimulator]:
        """Two steps with a given slope, which also match the simulator's levels."""
        coefs, simulator = self.admissible(coefs), self.simulator
        for _ in range(2):
            panels = simulator.designs(coefs, self.draws)
            gap = self.target - self._estimate(panels)
            coefs = self.admissible(coefs + inverse_slope @ gap)
            simulator = simulator.matching_levels(panels)
        return coefs, simulator

    def admissible(self, coefs: Array) -> Array:
        """The nearest coefficients from which data can be simulated."""
        spec, coefs = self.simulator.design.spec, coefs.copy()
        for i, spectrum in zip(spec.positions("rho"), self.spectra, strict=True):
            coefs[i] = np.clip(coefs[i], *(0.98 * np.array(spectrum.interval)))
        if not spec.is_spectral:
            return coefs
        nodes = self.spectra[0].nodes
        return made_stationary(spec, coefs, nodes, LARGEST_SIMULATED_ROOT)

    def _estimate(self, panels: list[Design]) -> Array:
        return np.mean([self.refit(each, self.spectra) for each in panels], axis=0)

    @property
    def _difference_steps(self) -> Array:
        """For each coefficient, a step that moves log y² about as much as gamma's."""
        design = self.simulator.design
        sizes = np.sqrt(design.gram.diagonal())
        steps = _DIFFERENCE_STEP * sizes[-1] / sizes[:-1]
        for i in design.spec.positions("gamma", "delta", "rho"):
            term = design.spec.terms[i]
            reach = design.networks[term.network].row_sums.max() ** term.power
            steps[i] = _DIFFERENCE_STEP / reach
        return steps


def _inverse_slope(moves: Array, values: Array, steps: Array) -> tuple[Array, Decision]:
    """The rows of `moves` and `values` are the steps up, and then those down."""
    run, rise = (np.subtract(*np.split(each / steps, 2)) for each in (moves, values))
    left, singular, right = np.linalg.svd(np.linalg.solve(run, rise).T)
    inverse = right.T / np.maximum(singular, CORRECTION_IS_FLAT.threshold) @ left.T
    return inverse * steps[:, None] / steps, CORRECTION_IS_FLAT.judge(singular[-1])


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

    The search uses a few simulated panels, and its last step all B. With D the slope
    of the binding function, the covariance V becomes (1 + 1/B) D⁻¹ V D⁻ᵀ: undoing the
    attenuation enlarges the estimate's error, and the simulations add their own.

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
