"""The sources of a fitted GARCH's variance, and how long a shock lasts."""

from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array
from ..decisions import Criterion, Decision
from ..numerics.inference import with_std_err
from .estimator import GarchFit
from .likelihood import Projection

SHARES = ("long-run level", "own past", "neighbours", "whole map")

SOURCE_LASTS = Criterion(
    "Count the {} in the half-life?", "the z of those weights", "above", 1.645
)

# The estimated scales overstate the level's share, so a sound correction takes from
# that. It assumes a stationary variance, and under a trend it takes from the rest.
CORRECTION_OVERREACHES = Criterion(
    "Is the bias correction too large to trust?",
    "the share that it takes from past squares",
    "above",
    0.15,
)


def covariance(fit: GarchFit) -> Array:
    """The mean squared error of the weights and β, with weights held at 0 or more."""
    errors = fit.inference.draws - fit.coefs
    return errors.T @ errors / len(errors)


def share_corrections(fit: GarchFit) -> Array:
    """What the bias correction adds to each of the four shares."""
    return fit.recursion.shares(fit.coefs[: fit.weights.size] - fit.weights)


def correction_overreaches(fit: GarchFit) -> Decision:
    return CORRECTION_OVERREACHES.judge(-share_corrections(fit)[1:].clip(None, 0).sum())


def shares(fit: GarchFit) -> pd.DataFrame:
    """The table of `ML_STGARCH.shares`."""
    share = fit.recursion.shares(fit.coefs[: fit.weights.size])
    draws = fit.recursion.shares(fit.inference.draws[:, : fit.weights.size])
    # Near 0 or 1 a share can err in one direction only, so the longer side counts.
    reach = np.abs(np.quantile(draws - share, [0.025, 0.975], axis=0)).max(axis=0)
    std_err = reach / special.ndtri(0.975)
    ends = [share - reach, share + reach]
    if correction_overreaches(fit):
        uncorrected = fit.recursion.shares(fit.weights)
        ends += [uncorrected - reach, uncorrected + reach]
    lower, upper = np.clip([np.min(ends, axis=0), np.max(ends, axis=0)], 0, 1)
    columns = {"share": share, "std_err": std_err, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, pd.Index(SHARES, name="source"))


class Decay:
    """How long a shock lasts.

    The map's mean square may hardly vary, and then its weight is barely known. So the
    neighbours and the map count only with evidence that they add anything. Otherwise
    their share goes to the terms that best stand in for them.
    """

    def __init__(self, fit: GarchFit) -> None:
        self.fit, self.decisions = fit, []
        used = np.ones(fit.weights.size, bool)
        sources = fit.recursion.by_source(np.arange(used.size))[1:3]
        for name, positions in zip(SHARES[2:], sources, strict=True):
            decision = SOURCE_LASTS.judge(
                np.divide(*fit.inference.total(positions)), name
            )
            used[positions] = bool(decision)
            self.decisions.append(decision)
        self._project = Projection(
            fit.likelihood.information, fit.likelihood.floor, used
        )
        weights = self._lasting_weights(fit.coefs)
        self.half_life = fit.recursion.half_life(weights)
        self.persistence = fit.recursion.persistence(weights)

    def half_lives(self, of_one_place: bool) -> tuple[float, float]:
        """With the sources that have evidence, and with all of them as fitted.

        A shock to one place passes only through its own past.
        """
        fit = self.fit
        both = self._lasting_weights(fit.coefs), fit.coefs[: fit.weights.size].copy()
        for weights in both if of_one_place else ():
            fit.recursion.by_source(weights)[1:3] = 0
        first, second = map(fit.recursion.half_life, both)
        return first, second

    @cached_property
    def interval(self) -> Array:
        """The 95% interval of the half-life."""
        draws = map(self._lasting_weights, self.fit.inference.draws)
        lives = [self.fit.recursion.half_life(each) for each in draws]
        return np.quantile(lives, [0.025, 0.975], method="nearest")

    def _lasting_weights(self, coefs: Array) -> Array:
        count = self.fit.weights.size
        unscaled = np.append(
            coefs[:count] * self.fit.likelihood.weights.sum(), coefs[count:]
        )
        weights = self._project(unscaled)[:count]
        return weights / weights.sum()


def impulse_response(
    fit: GarchFit, unit: int, horizon: int, size: float
) -> tuple[Array, Array]:
    """The response of log h when one y is `size` times its long-run volatility."""
    recursion = fit.recursion
    state, surprise = recursion.start(), np.ones((1, recursion.network.n, 1))
    surprise[0, unit] = size**2
    recursion.advance(state, surprise)

    def response(weights: Array) -> Array:
        later = recursion.expect(weights, state, horizon + 1)[:, :-1]
        return np.pad(np.log(later), ((0, 0), (1, 0)))

    count = fit.weights.size
    return with_std_err(
        partial(map, response), fit.coefs[:count], covariance(fit)[:count, :count]
    )
