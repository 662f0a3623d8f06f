"""What a log-ARCH fit says, in a few plain lines."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..estimation.terms import Role

if TYPE_CHECKING:
    from ..models.base import Model
    from ..models.log_arch import LogArchModel

_LEVEL = 0.05
_MEANS = {
    "unit": "each unit's mean",
    "twoway": "unit and period means",
    "seasonal": "each unit's seasons",
    "spatial": "a spatial model of the mean",
}


def findings(model: LogArchModel) -> dict[str, str]:
    found = {}
    if model._fitted.spec.positions("gamma"):
        found["Clustering in time"] = _evidence(model, ["gamma"])
    roles: list[Role] = ["rho", "delta"]
    found["Spillover"] = _evidence(
        model, roles[: 1 + bool(model._fitted.spec.positions("delta"))]
    )
    if model._confounded:
        found["Spillover"] = (
            f"cannot be told from {' or '.join(model._confounded)} in this fit; see "
            "the warnings"
        )
    found["Allowed for"] = "; ".join(_allowances(model))
    if model.status != "converged":
        found["Caution"] = f'the fit ended as "{model.status}"; see the warnings'
    return found


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _evidence(model: LogArchModel, roles: list[Role]) -> str:
    """A verdict on each role's summed coefficients. Several tests share one level."""
    where = {"gamma": "", "rho": " in the same period", "delta": " in later periods"}
    figures, found = [], []
    for role in roles:
        spec = model._fitted.spec
        # Windows and weights add up, while regimes count by their share of the units.
        shares = np.array(
            [np.mean(spec.members(t)) * (t.role == role) for t in spec.terms]
        )
        total, std_err = shares @ model.betas[:, 0], (shares @ model.vm @ shares) ** 0.5
        kind = "mean " if shares.max() < 1 else "summed " * bool(shares.sum() > 1)
        p_value = 2 * special.ndtr(-abs(total) / std_err)
        figures.append(f"{kind}{role} {total:.3f}, {p_text(p_value)}")
        if p_value < _LEVEL / len(roles):
            found.append(f"{' of the reverse' * bool(total < 0)}{where[role]}")
    verdict = f"evidence{' and'.join(found)}" if found else "no clear evidence"
    if len(roles) > 1:
        figures.append(f"as one of two tests, each needs p < {_LEVEL / 2}")
    return f"{verdict} ({'; '.join(figures)})"


def mean_removed(model: Model) -> list[str]:
    """What the mean filter took from y, if there was one."""
    mean, sample = model._options.mean, model._sample
    if mean != "auto":
        return [_MEANS[mean]] if mean else []
    count = sample.lags.size
    lags = f" and {count} own lag{'s' * (count > 1)}" * bool(count)
    return [_MEANS["unit" if sample.cycle == 1 else "seasonal"] + lags]


def _allowances(model: LogArchModel) -> list[str]:
    fitted, count = model._fitted, model._fitted.estimate.factors
    possible = {
        "each unit's level of volatility": True,
        "spells that all units share": fitted.spec.time_effects,
        **dict.fromkeys(mean_removed(model), True),
        "the bias from removing the mean": fitted.correction is not None,
        "neighbours that move together": fitted.design.signs is not None,
        f"{count} common factor{'s' * (count > 1)}": count > 0,
    }
    return [text for text, applies in possible.items() if applies]
