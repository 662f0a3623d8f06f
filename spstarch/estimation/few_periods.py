"""The variance of a coefficient whose regressor varies in only a few periods.

Errors clustered by period cannot see such a regressor's noise: the fit makes the
score of a dummy for one period exactly zero. So its pattern over the units is laid on
every period's errors in turn, as a placebo, to see how large a score chance gives.
"""

import numpy as np

from ..arrays import Array
from ..decisions import Criterion, Decision
from .design import combine
from .factors import net_of

# Clustered errors need about this many periods' worth of a regressor.
IS_CONCENTRATED = Criterion(
    "Does {} vary in few periods?", "its effective number of periods", "below", 15
)
_NO_SERIES = np.empty((0, 0))


def placebo_errors(
    terms: Array,
    psi: Array,
    inverse: Array,
    vm: Array,
    regressors: dict[int, str],
    series: Array = _NO_SERIES,
) -> tuple[Array, list[Decision]]:
    """What the clustered covariance lacks.

    Parameters
    ----------
    terms, psi : ndarray
        (k, n, t) and (n, t), whose products add up to the score.
    inverse : ndarray
        The inverse of the score's slope, (k, k).
    vm : ndarray
        The clustered covariance.
    regressors : dict
        The names of the regressors, by their positions.
    series : ndarray
        (t, count): those on which each unit has its own slope, if any.

    Returns
    -------
    errors : ndarray
        (k, count), with a Gram matrix that is to be added to `vm`.
    decisions : list of Decision
        One for each regressor that was found to be concentrated.
    """
    (n, t), columns, decisions = psi.shape, [], []
    for j, name in regressors.items():
        influence = net_of(series, combine(inverse[j], terms))
        by_period = np.einsum("nt,nt->t", influence, influence)
        periods = by_period.sum() ** 2 / (by_period @ by_period)
        if decision := IS_CONCENTRATED.judge(periods, name):
            if t <= n:
                variance = np.square(influence.T @ psi).sum()
            else:
                variance = np.vdot(influence @ influence.T, psi @ psi.T)
            lacking = max(variance / (t - 1 - min(periods, t / 2)) - vm[j, j], 0)
            columns.append(inverse[:, j] / inverse[j, j] * lacking**0.5)
            decisions.append(decision)
    return np.reshape(columns, (-1, len(vm))).T, decisions
