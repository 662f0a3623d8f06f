"""The residual bootstrap, with studentised intervals."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Array
from ..estimation.estimate import Estimate
from ..exceptions import EstimationError, EstimationWarning, SpstarchError
from ..journal import Journal
from ..parallel import parallel_map
from .fitted import Fitted


def bootstrap(
    fitted: Fitted,
    estimate_from: Callable[[Array], Estimate],
    replications: int,
    level: float,
    seed: int | None,
    n_jobs: int | None,
    progress: bool,
) -> pd.DataFrame:
    """Refit on outcomes regenerated from the fit, with resampled errors."""
    if fitted.persistence**fitted.design.t > 1e3:
        raise EstimationError(
            "The fitted process is explosive, so it cannot be resampled. Check the "
            "model first: the summary's warnings name the likely causes."
        )
    seeds = np.random.SeedSequence(seed).spawn(replications)
    task = partial(_replicate, _World(fitted), estimate_from)
    results = parallel_map(task, seeds, n_jobs, progress, "Bootstrap")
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
    lower, upper = coefs - std_err * np.quantile(
        errors / found[:, 1], tails, 0, method="weibull"
    )
    return pd.DataFrame(
        {
            "estimate": coefs,
            "bias": errors.mean(axis=0),
            "std_err": errors.std(axis=0, ddof=1),
            "lower": lower,
            "upper": upper,
            "failures": failures,
        },
        pd.Index([term.symbol for term in fitted.spec.terms], name="parameter"),
    )


class _World:
    """The fitted process, with its first periods, regressors and effects held fixed."""

    def __init__(self, fitted: Fitted) -> None:
        first, estimate = fitted.spec.presample, fitted.estimate
        self.process = fitted.process_at(estimate.coefs)
        self.start = fitted.expected.outcome[:, :first]
        self.known = self.process.inputs(fitted.expected.outcome) - fitted.residuals
        errors = estimate.residuals[fitted.observed]
        self.errors = errors - errors.mean()
        if estimate.score.tail is None:
            self.errors *= np.sqrt(self.known.size / fitted.design.dof)

    def draw(self, rng: np.random.Generator) -> Array:
        inputs = self.known + rng.choice(self.errors, self.known.shape)
        return np.hstack([self.start, self.process.run(self.start, inputs)])


def _replicate(
    world: _World,
    estimate_from: Callable[[Array], Estimate],
    seed: np.random.SeedSequence,
) -> Array | None:
    try:
        estimate = estimate_from(world.draw(np.random.default_rng(seed)))
    except (SpstarchError, np.linalg.LinAlgError):
        return None
    return np.array([estimate.coefs, np.sqrt(estimate.vm.diagonal())])
