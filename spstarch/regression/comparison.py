"""One comparison of neighbours, with the regressors that they can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from ..messages import listing
from .estimator import Changes, Levels
from .jackknife import Estimates, estimates
from .pairs import Pairs
from .regressors import Regressor
from .sizes import Sizes

# A sum of squares below this share of another is only rounding.
_NOTHING = 1e-12


class Obstacle(Enum):
    """Why a regressor has no estimate."""

    NO_CONTRAST = auto()
    NO_SOLUTION = auto()


@dataclass(frozen=True, eq=False)
class Comparison:
    """The fit of several regressors.

    Attributes
    ----------
    estimates : Estimates
        In the order of the regressors, with NaN for those that have an obstacle.
    obstacles : dict
        By the regressor's position.
    fitted : list of int
        The positions of the others: those of the `changes`, and then the `levels`.
    """

    estimates: Estimates
    obstacles: dict[int, Obstacle]
    fitted: list[int]
    changes: Changes
    levels: Levels


def compare(
    sizes: Sizes,
    pairs: Pairs,
    regressors: Sequence[Regressor],
    clusters: Array | None,
    is_one_step: bool = False,
) -> Comparison:
    """Fit the regressors together, leaving out any that cannot be fitted."""
    obstacles: dict[int, Obstacle] = {}
    while True:
        usable = [j for j in range(len(regressors)) if j not in obstacles]
        traits = [j for j in usable if regressors[j].kind == "trait"]
        others = [j for j in usable if j not in traits]
        cells = np.ones(sizes.relative.shape, bool)
        for j in others:
            cells &= ~np.isnan(regressors[j].values)
        changes = Changes(sizes.only(cells), pairs, [regressors[j] for j in others])
        if found := _without_contrast(changes.information, regressors, others):
            obstacles |= found
        elif (unsettled := changes.solve(is_one_step)) is not None:
            obstacles[others[unsettled]] = Obstacle.NO_SOLUTION
        else:
            levels = Levels(changes, [regressors[j] for j in traits])
            if not (found := _without_contrast(levels.information, regressors, traits)):
                break
            obstacles |= found
    levels.solve()
    k, fitted = len(regressors), others + traits
    coefs, vm, dof = (np.full(shape, np.nan) for shape in (k, (k, k), k))
    if fitted:
        coefs[fitted], vm[np.ix_(fitted, fitted)], dof[fitted] = estimates(
            levels.equations(), pairs, len(sizes.relative), clusters
        )
    return Comparison(Estimates(coefs, vm, dof), obstacles, fitted, changes, levels)


def _without_contrast(
    information: Array, regressors: Sequence[Regressor], positions: list[int]
) -> dict[int, Obstacle]:
    """Those in which no neighbours differ. Any that repeat one another are refused."""
    if not positions:
        return {}
    spreads = [np.nanvar(regressors[j].values) for j in positions]
    sizes = [np.nanmax(np.abs(regressors[j].values)) for j in positions]
    floor = _NOTHING * (np.array(spreads) + 1e-6 * np.square(sizes))
    if (is_flat := ~(information.diagonal() > floor)).any():
        return {positions[j]: Obstacle.NO_CONTRAST for j in np.flatnonzero(is_flat)}
    scale = np.sqrt(information.diagonal())
    _, values, vectors = np.linalg.svd(information / scale / scale[:, None])
    if values[-1] < 1e-9:
        involved = np.compress(np.abs(vectors[-1]) > 1e-4, positions)
        names = listing(regressors[j].name for j in involved)
        raise InputError(
            f"Among neighbours, the regressors {names} say the same thing: one follows "
            "exactly from the rest. Leave one out."
        )
    return {}
