"""A warning that the models share, about regressors that their errors do not suit."""

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion
from ..exceptions import EstimationWarning
from ..journal import Journal
from ..messages import advice, listing
from ..numerics.smoothing import neighbours_mean, observed_mean
from ..swings.stage import Swings

CHANGES_SLOWLY = Criterion(
    "Does {} change slowly?", "its correlation with its last value", "above", 0.5
)
MOVES_BY_REGION = Criterion(
    "Does {} move by region?", "its correlation with the neighbours'", "above", 0.5
)


def warn_of_smooth_regressors(swings: Swings, journal: Journal) -> None:
    """Volatility has slow and regional changes of its own, which such an x picks up."""
    names = []
    for name, values in zip(swings.panel.name_x, swings.panel.x, strict=True):
        x = gaps_as(0, values - observed_mean(values, 1, 0))
        local = x - x.mean(axis=0)
        near = neighbours_mean(swings.networks[0], local)
        # What is the same everywhere leaves only rounding to tell the places apart.
        is_local = np.abs(local).max() > 1e-9 * np.abs(x).max()
        decisions = [
            CHANGES_SLOWLY.judge(_correlation(x[:, 1:], x[:, :-1]), name),
            MOVES_BY_REGION.judge(is_local * _correlation(local, near), name),
        ]
        if any(decisions):
            journal.decide(*filter(None, decisions))
            names.append(name)
    if names:
        remedy = advice(
            python="Volatility_Regression",
            command="spstarch study --x, which uses Volatility_Regression",
        )
        journal.warn(
            "The standard error is too small for a slow or regional regressor, as here "
            f"for {listing(names)}, so it may be significant by chance. Test it with "
            f"{remedy}.",
            EstimationWarning,
        )


def _correlation(a: Array, b: Array) -> float:
    a, b = (each / max(np.abs(each).max(), 1e-300) for each in (a, b))
    lengths = float(np.linalg.norm(a) * np.linalg.norm(b))
    return float(np.vdot(a, b)) / max(lengths, 1e-300)
