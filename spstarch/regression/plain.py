"""The plain comparison across the whole map, by ordinary least squares.

It takes the same sizes and regressors, but compares distant places too, and counts
every observation as independent. It is shown only for contrast.
"""

import numpy as np

from ..arrays import Array
from ..numerics.smoothing import additive_fit, observed_mean
from .comparison import Comparison
from .jackknife import Estimates
from .regressors import Regressor


def plain_estimates(comparison: Comparison, regressors: list[Regressor]) -> Estimates:
    """Traits across the places, and the rest with place and period effects."""
    changes, k = comparison.changes, len(regressors)
    sizes, count = changes.sizes, len(changes.coefs)
    others, traits = comparison.fitted[:count], comparison.fitted[count:]
    rest = np.where(sizes.precision > 0, changes.rest, np.nan)
    coefs, variances, dof = np.full((3, k), np.nan)
    if others:
        # The working response of the gamma regression stands in for the log of a size.
        y = changes.effects + rest / sizes.power
        columns = [each - additive_fit(each) for each in (y, *(changes.x + 0 * y))]
        coefs[others], variances[others], dof[others] = _least_squares(columns)
    if traits:
        means = observed_mean(rest, 1, np.nan)[:, 0]
        means = means if sizes.has_noise else np.log(np.where(means > 0, means, np.nan))
        columns = [regressors[j].values for j in traits]
        coefs[traits], variances[traits], dof[traits] = _least_squares(
            [changes.log_scale + means / sizes.power, *columns]
        )
    return Estimates(coefs, np.diag(variances), dof)


def _least_squares(columns: list[Array]) -> tuple[Array, Array, int]:
    """The first column on the others: the slopes, their variances and the freedom."""
    import spreg

    table = np.column_stack([each.ravel() for each in columns])
    table = table[~np.isnan(table).any(axis=1)]
    y, x = table[:, :1], table[:, 1:] - table[:, 1:].mean(axis=0)
    scale = x.std(axis=0)
    fit = spreg.OLS(y, x / scale, nonspat_diag=False)
    return fit.betas[1:, 0] / scale, fit.vm.diagonal()[1:] / scale**2, fit.n - fit.k
