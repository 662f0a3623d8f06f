"""The residual bootstrap, with studentised intervals."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import EstimationError, EstimationWarning, SpstarchError
from ...journal import Journal
from ...numerics.algebra import log_square
from ...numerics.spectrum.approximation import Method
from ...parallel import parallel_map
from ...swings.mean import MeanFilter
from ..estimation.auxiliary import spectra_for
from ..estimation.design import Design
from ..estimation.estimate import Estimate
from ..estimation.signs import correlated_normals, innovation_scores
from ..mean.simulator import filtered_design
from .fitted import Fitted

_MEAN_LOG_SQUARE, _STD_LOG_SQUARE = -np.euler_gamma - np.log(2), np.pi / 2**0.5


class Resampler:
    """The fitted process, with its first periods, regressors and effects held fixed."""

    def __init__(
        self,
        fitted: Fitted,
        method: Method,
        mean_filter: MeanFilter | None,
    ) -> None:
        if fitted.persistence > 1e3 ** (1 / fitted.design.t):
            raise EstimationError(
                "The fitted process is explosive, so it cannot be resampled. Check the "
                "model first: the summary's warnings name the likely causes."
            )
        self.fitted, self.method, self.mean_filter = fitted, method, mean_filter
        outcome, estimate = fitted.expected.outcome, fitted.estimate
        self.start = outcome[:, : fitted.spec.presample]
        self.known = fitted.process.inputs(outcome) - fitted.residuals
        errors = estimate.residuals[fitted.observed]
        self.errors, self.inflation = errors - errors.mean(), 1.0
        self.scores = np.asarray(
            innovation_scores(fitted.design, estimate.coefs, estimate.residuals)
        )
        if estimate.score.tail is None:
            free = fitted.design.dof - estimate.factors * sum(self.known.shape)
            self.inflation = np.sqrt(self.known.size / free)

    def draw(self, rng: np.random.Generator) -> tuple[Design, Design]:
        """New data, before and after the mean filter."""
        design, signs = self.fitted.expected, self.fitted.design.signs
        if signs is None:
            errors = rng.choice(self.errors, self.known.shape)
        else:
            # A period drawn twice would mimic persistence, so these are drawn afresh.
            normals = correlated_normals(self.scores, signs.shape[1], rng)
            errors, signs = log_square(normals[:, -design.t :]), np.sign(normals)
            errors = (errors - _MEAN_LOG_SQUARE) * self.errors.std() / _STD_LOG_SQUARE
        inputs = self.known + errors * self.inflation
        outcome = np.hstack([self.start, self.fitted.process.run(self.start, inputs)])
        plain = Design(design.spec, design.networks, outcome, design.x, signs)
        if self.mean_filter is None:
            return plain, plain
        signs = rng.choice([-1, 1], outcome.shape) if signs is None else signs
        return plain, filtered_design(design, outcome, signs, self.mean_filter)

    def refit(self, design: Design) -> Estimate:
        return self.fitted.estimator(design, spectra_for(design, self.method))

    def replicate(self, seed: np.random.SeedSequence) -> Array | None:
        """The coefficients and standard errors of one refit, or None if it fails."""
        rng, correction = np.random.default_rng(seed), self.fitted.correction
        try:
            if correction is None:
                estimate = self.refit(self.draw(rng)[1])
                return np.array([estimate.coefs, np.sqrt(estimate.vm.diagonal())])
            # The residuals hold the filter's noise, so fresh innovations are drawn.
            simulator, corrected = correction.simulator, self.fitted.estimate
            estimate = self.refit(
                simulator.designs(corrected.coefs, [simulator.innovations(rng)])[0]
            )
        except (SpstarchError, np.linalg.LinAlgError):
            return None
        coefs = corrected.coefs + correction.inverse_slope @ (
            estimate.coefs - correction.raw.coefs
        )
        return np.array(
            [
                coefs,
                np.sqrt(
                    corrected.vm.diagonal()
                    * estimate.vm.diagonal()
                    / correction.raw.vm.diagonal()
                ),
            ]
        )

    def filter_effect(self) -> Array:
        """How far the mean filter moves the coefficients of data that have no mean."""
        rng = np.random.default_rng(0)
        pairs = (self.draw(rng) for _ in range(4 if self.known.size < 50_000 else 1))
        return np.mean([self.refit(b).coefs - self.refit(a).coefs for a, b in pairs], 0)


def bootstrap(
    resampler: Resampler,
    replications: int,
    level: float,
    seed: int | None,
    n_jobs: int | None,
    progress: bool,
) -> pd.DataFrame:
    """Refit on regenerated outcomes. The rest is as in `LogArchModel.bootstrap`."""
    fitted = resampler.fitted
    seeds = np.random.SeedSequence(seed).spawn(replications)
    results = parallel_map(resampler.replicate, seeds, n_jobs, progress, "Bootstrap")
    found = np.array([result for result in results if result is not None])
    if failures := replications - len(found):
        if failures > replications / 2:
            raise EstimationError(
                f"{failures} of {replications} bootstrap fits failed, so there are no "
                "intervals. The data barely identify this model: simplify it."
            )
        Journal().warn(
            f"{failures} of {replications} bootstrap fits failed, and the intervals "
            "use the rest.",
            EstimationWarning,
        )
    coefs, std_err = fitted.estimate.coefs, np.sqrt(fitted.estimate.vm.diagonal())
    errors = found[:, 0] - coefs
    tails = [(1 + level) / 2, (1 - level) / 2]
    quantiles = np.quantile(errors / found[:, 1], tails, 0, method="weibull")
    lower, upper = coefs - std_err * quantiles
    spread = errors.std(axis=0, ddof=1)
    if fitted.endings is not None or fitted.design.signs is not None:
        # The refits have no gaps, and their correlation holds this sample's noise.
        spread *= std_err / found[:, 1].mean(axis=0)
    return pd.DataFrame(
        {
            "estimate": coefs,
            "bias": errors.mean(axis=0),
            "std_err": spread,
            "lower": lower,
            "upper": upper,
            "failures": failures,
        },
        pd.Index([term.symbol for term in fitted.spec.terms], name="parameter"),
    )
