"""Quasi-maximum likelihood for the GARCH weights, with a bias correction.

Each unit's unconditional variance, its squared scale, is set to its mean square
(variance targeting). The scales are incidental parameters, which bias the weights at
short T.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..numerics.network import Network
from .inference import Inference, scale_bias
from .likelihood import (
    QuasiLikelihood,
    Squares,
    log_constant,
    maximise,
    summing_to_one,
    with_best_tail,
)
from .recursion import Recursion

# This is Schwarz's criterion, with the periods as the observations.
SIDE_MATTERS = Criterion(
    "Do {} raise volatility more?", "their z over the root of log T", "above", 1
)


@dataclass(frozen=True, eq=False)
class GarchFit:
    """The maximum of the likelihood, and what follows from it.

    Attributes
    ----------
    weights : ndarray
        They go with the estimated scales, so they describe and forecast the data best.
    coefs : ndarray
        Weights that are free of the bias that those scales cause, and then β. Both
        sets of weights sum to one.
    choices : tuple of Decision
        The automatic choices of terms.
    """

    likelihood: QuasiLikelihood
    converged: Decision
    choices: tuple[Decision, ...] = ()
    name_x: tuple[str, ...] = ()

    @property
    def recursion(self) -> Recursion:
        return self.likelihood.data.recursion

    @cached_property
    def weights(self) -> Array:
        return summing_to_one(self.likelihood.weights)

    @cached_property
    def inference(self) -> Inference:
        return Inference(self.likelihood, scale_bias(self.likelihood), self.name_x)

    @cached_property
    def coefs(self) -> Array:
        """The corrected weights, and then β."""
        return self.inference.normalised(self.inference.estimate)

    @cached_property
    def level(self) -> float:
        """The constant in h that gives the innovations variance one."""
        return float(np.nanmean(self.likelihood.ratio) * self.likelihood.weights.sum())

    @cached_property
    def innovations(self) -> Array:
        ratio = self.likelihood.ratio
        return np.copysign(np.sqrt(ratio / np.nanmean(ratio)), self.likelihood.data.y)

    @property
    def logll(self) -> float:
        return (
            self.likelihood.value / 2
            + self.likelihood.data.seen.sum() * log_constant(self.likelihood.tail)
        )


def fit_garch(
    y: Array,
    x: Array,
    network: Network,
    memories: tuple[float, ...],
    *,
    is_student: bool,
    leverage: bool | Literal["auto"],
    name_x: tuple[str, ...] = (),
) -> GarchFit:
    """Maximise the quasi-likelihood of docs/methods.md.

    Parameters
    ----------
    y : ndarray
        (n, t), of moderate size, with NaN in its gaps.
    x : ndarray
        (regressors, n, t), with no gaps.
    network : Network
    memories : tuple of float
        How many periods each weighted mean looks back.
    is_student : bool
        Whether the likelihood is Student's, or else normal.
    leverage : bool or "auto"
        Whether falls or rises, whichever matter more, get weights of their own.
    name_x : tuple of str
        The names of the regressors.
    """
    data = Squares(Recursion(network, memories), y, x, np.zeros(len(x)))
    start = np.full(len(data.recursion.names), 0.5 / (3 * len(memories)))
    start[0] = 0.5
    # A robust first step keeps a few outliers from steering the search.
    likelihood, converged = maximise(QuasiLikelihood(data, start, 0.2 * is_student))
    if is_student:
        likelihood, converged = maximise(with_best_tail(likelihood))
    choices: tuple[Decision, ...] = ()
    data = likelihood.data
    falls = float(np.nansum(data.q * (data.y < 0)) / np.nansum(data.q))
    if leverage and 0 < falls < 1:
        z = _leverage_z(likelihood, falls)
        if leverage == "auto":
            ratio = abs(z) / np.sqrt(np.log(y.shape[1]))
            choices = (SIDE_MATTERS.judge(ratio, "falls" if z > 0 else "rises"),)
        if all(choices):
            recursion = Recursion(
                network, memories, falls if z > 0 else 1 - falls, z <= 0
            )
            start = np.pad(likelihood.weights, (0, len(memories)))
            likelihood, converged = maximise(
                QuasiLikelihood(
                    replace(data, recursion=recursion), start, likelihood.tail
                )
            )
    return GarchFit(likelihood, converged, choices, name_x)


def _leverage_z(likelihood: QuasiLikelihood, falls: float) -> float:
    """The z of the score test for leverage. `falls` is the share of q from y < 0."""
    data, plain = likelihood.data, likelihood.data.recursion
    excess = gaps_as(0, data.q * ((data.y < 0) - falls))
    past = plain.terms(excess[None], 0.0)[1 : 1 + len(plain.memories)]
    return Inference(likelihood).score_test(past.mean(axis=0) / likelihood.g)
