"""Whether a spell is only the end of a trend, or the map's path felt unequally."""

from typing import Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ..smoothing import map_path, observed_mean
from .shapes import Shape

Kind: TypeAlias = Literal["spell", "trend", "map"]

# The search chose a spell's two ends and its units to fit, so it must beat a simpler
# account by this much, in twice the log-likelihood.
SPELL_HANDICAP = 8
_PATH_MEMORY = 3
# The end of a trend must reach into this share of the periods, first or last.
_END = 0.2


def kind_of(q: Array, shape: Shape) -> Kind:
    """The best account of how a spell's units differed from the others over time.

    q is (n, t): the squares over each unit's scale, with NaN in the gaps.
    """
    inside, outside = (
        observed_mean(np.sqrt(q[rows]), 0, np.nan)[0]
        for rows in (shape.units, ~shape.units)
    )
    t, path = q.shape[1], map_path(q, _PATH_MEMORY)
    # A tenth of the usual size keeps zeros from having an endless log.
    floor = 0.1 * np.sqrt(path)
    contrast = np.log((inside + floor) / (outside + floor))
    known, window = ~np.isnan(contrast), np.zeros(t)
    window[shape.periods] = 1

    def deviance(series: Array) -> float:
        terms = np.column_stack([np.ones(t), series])[known]
        coefs = np.linalg.lstsq(terms, contrast[known], rcond=None)[0]
        squares = np.sum((contrast[known] - terms @ coefs) ** 2)
        # An account that predicts a calm in these periods does not explain the spell.
        rises = coefs[1] * (series[shape.periods].mean() - series.mean()) > 0
        return known.sum() * np.log(squares + 1e-300) if rises else np.inf

    accounts: dict[Kind, float] = {
        "spell": deviance(window) + SPELL_HANDICAP,
        "trend": deviance(np.arange(t) / t),
        "map": deviance(np.log(path)),
    }
    if min(shape.periods.start, t - shape.periods.stop) > _END * t:
        del accounts["trend"]
    # A spell's own units lift the map's path, so the rest must have moved the same way.
    logs = np.log([path, map_path(q[~shape.units], _PATH_MEMORY)])
    if np.prod(logs[:, shape.periods].mean(axis=1) - logs.mean(axis=1)) <= 0:
        del accounts["map"]
    return min(accounts, key=accounts.__getitem__)
