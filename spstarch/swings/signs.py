"""A test for spatial correlation in y itself ("shared movement"), from its signs."""

import numpy as np

from ..arrays import Array
from ..decisions import Criterion, Decision
from ..numerics.inference import Verdict, chi_squared
from ..numerics.network import Network

SIGNS_AGREE = Criterion(
    "Do neighbours rise and fall together?", "the p-value of their signs", "below", 1e-4
)
# A weaker correlation of the signs moves rho by less than about 0.01.
SIGNS_MATTER = Criterion(
    "Could that move rho?", "the correlation of their signs", "above", 0.05
)


def sign_correlation(y: Array, network: Network) -> Verdict:
    """Moran's test on the signs of y, (n, t), which may have gaps.

    Volatility spillovers leave the signs independent, so they do not distort it. The
    signs are not centred, so it also detects a mean that is not zero.

    References
    ----------
    Moran, P. A. P. (1950). Notes on continuous stochastic phenomena. Biometrika 37,
    17-23.
    """
    rises, falls = y > 0, y < 0
    signs = np.subtract(rises, falls, dtype=float)
    # Gaps scattered at random thin out the pairs by the square of this share.
    seen = np.count_nonzero(rises | falls) / signs.size
    periods = y.shape[1] * seen**2
    if seen < 1:
        both = network.matrix + network.transposed
        variance = np.vdot(signs**2, (both * both) @ signs**2) / 2
    else:
        variance = periods * network.pair_norm
    product = np.vdot(signs, network.lag(signs))
    moran = product / (periods * network.row_sums.sum())
    return chi_squared(product**2 / variance, 1, moran)


def sign_decisions(test: Verdict) -> list[Decision]:
    """All are true if the signs' correlation is significant and large enough."""
    is_sure = SIGNS_AGREE.judge(test.p_value)
    return [is_sure, SIGNS_MATTER.judge(test.correlation)] if is_sure else [is_sure]
