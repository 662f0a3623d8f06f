"""Prices that cannot be the market's, such as a gift or a typing error.

It takes five sales to outvote two. So those of a cell with fewer are compared with the
cells before and after it, as in Hampel's filter.

References
----------
Pearson, R. K., Neuvo, Y., Astola, J. and Gabbouj, M. (2016). Generalized Hampel
filters. EURASIP Journal on Advances in Signal Processing 2016, 87.
"""

import numpy as np

from ..arrays import Array
from .cells import Cells
from .hedonic import Fit

# A price is wild if it is this many robust standard deviations from what is expected,
# and also this many times as high or as low.
WILD_PRICE, WILD_PRICE_RATIO = 5, 2
FEWEST_TO_OUTVOTE = 5
_REACH = 3


def wild_prices(fitted: Fit, cells: Cells) -> Array:
    """Mark each sale whose price is wild."""
    thin = np.flatnonzero(cells.count < FEWEST_TO_OUTVOTE)
    window = np.clip(thin[:, None] + np.arange(-_REACH, _REACH + 1), -1, len(cells))
    is_own = np.append(cells.place, -1)[window] == cells.place[thin, None]
    nearby = np.where(is_own, np.append(fitted.levels, np.nan)[window], np.nan)
    offsets = np.zeros(len(cells))
    offsets[thin] = fitted.levels[thin] - np.nanmedian(nearby, axis=1)
    limits = np.maximum(WILD_PRICE * fitted.scales, np.log(WILD_PRICE_RATIO))
    return np.abs(fitted.residuals + offsets[cells.of_sale]) > limits[cells.of_sale]
