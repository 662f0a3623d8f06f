"""Seeded draws from the spatiotemporal GARCH process."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.simulation import (
    Innovations,
    Seed,
    Simulation,
    checked_array,
    checked_weights,
    effects,
    mixer,
    sampler,
)
from ..exceptions import InputError, require_number
from .recursion import Recursion


def simulate_garch(
    w: Any,
    periods: int,
    *,
    own: float | Sequence[float] = 0.0,
    neighbours: float | Sequence[float] = 0.0,
    whole_map: float | Sequence[float] = 0.0,
    falls: float | Sequence[float] = 0.0,
    memories: Sequence[float] = (6,),
    beta: Sequence[float] = (),
    x: ArrayLike | None = None,
    unit_effects: bool | ArrayLike = True,
    innovations: Innovations = "normal",
    nu: float = 5.0,
    correlation: float | ArrayLike = 0.0,
    burn_in: int = 200,
    seed: Seed = None,
) -> Simulation:
    """Simulate the process that :class:`ML_STGARCH` fits.

    Parameters
    ----------
    w, periods
        As in :func:`simulate`.
    own, neighbours, whole_map, falls : float or sequence of float
        The weights of the past squares, one for each memory. `falls` is for the
        unit's own negative values. What they leave of 1 is the long-run level's.
    memories : sequence of float
        How many periods each weighted mean looks back: 1 / (1 - its decay).
    beta, x, unit_effects, innovations, nu, correlation, burn_in, seed
        As in :func:`simulate`.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate_garch(lat2W(10, 10), 200, own=0.4, neighbours=0.3)
    >>> data.params.round(1).to_dict()
    {'level': 0.3, 'own_6': 0.4, 'neighbours_6': 0.3, 'map_6': 0.0}
    """
    weights = checked_weights(w, periods, burn_in)
    n, rng = weights.matrix.shape[0], np.random.default_rng(seed)
    for memory in memories:
        require_number("memories", memory, 1, np.inf)
    recursion = Recursion(
        weights._network, tuple(memories), 0.5 if np.any(falls) else None
    )
    given = {
        "own": own,
        "neighbours": neighbours,
        "whole_map": whole_map,
        "falls": falls,
    }
    rows = [
        checked_array(name, row, (len(memories),))
        if np.any(row)
        else np.zeros(len(memories))
        for name, row in given.items()
    ]
    past = np.ravel(rows)[: len(recursion.names) - 1]
    if past.min() < 0 or past.sum() >= 1:
        raise InputError("The weights must be 0 or more, and sum to less than 1.")
    coefs, slopes = (
        np.append(1 - past.sum(), past),
        checked_array("beta", beta, (np.size(beta),)),
    )
    shape = (n, periods, slopes.size)
    regressors = (
        rng.standard_normal(shape) if x is None else checked_array("x", x, shape)
    )
    mu, length = effects("unit_effects", unit_effects, n, rng), (n, burn_in + periods)
    errors = mixer(correlation, weights)(
        checked_array("innovations", sampler(innovations, nu)(rng, length), length)
    )
    path = recursion.run(coefs, recursion.start(), iter(errors.T[..., None]))
    g = np.hstack([g for t, (g, _) in enumerate(path) if t >= burn_in])
    volatility = np.sqrt(g) * np.exp((mu[:, None] + regressors @ slopes) / 2)
    names = [*recursion.names, *(f"var_{j + 1}" for j in range(slopes.size))]
    return Simulation(
        volatility * errors[:, burn_in:],
        regressors if slopes.size else None,
        weights,
        volatility,
        mu,
        np.zeros(periods),
        pd.Series(np.append(coefs, slopes), names),
    )
