"""The summary, warnings and advice of a spatiotemporal GARCH."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..analysis import garch
from ..exceptions import EstimationWarning
from ..journal import Journal
from ..messages import count_units, option
from ..panel.cleaning.gaps import name_cells
from .findings import mean_removed, p_text
from .summary import Summary, corrections, number, table, tests_section, wrap

if TYPE_CHECKING:
    from ..models.garch import ML_STGARCH

_WILDEST_SQUARE, _LONGEST_STILL = 200, 20
_SHORT_SERIES = 10


def summarise(model: ML_STGARCH) -> Summary:
    test = garch.neighbours_test(model._garch)
    likelihood = (
        f"Student t, {model.nu:.1f} degrees of freedom"
        if np.isfinite(model.nu)
        else "normal"
    )
    rows = [
        (source, *(number(v, 3) if v > 1e-3 else "0.000" for v in row))
        for source, row in model.shares.iterrows()
    ]
    meaning = (
        "The variance is a weighted mean of the unit's long-run level and of past "
        "squares. own_6 is the weight of its own over about 6 periods; neighbours_ and "
        "map_ are those of its neighbours and of all units; falls_ counts only its own "
        "negative values. A weight cannot be below 0. Similar "
        "memories stand in for one another, so read the shares. Fitted volatility and "
        "forecasts use the weights before their bias correction."
    )
    if model._sample.panel.name_x:
        meaning += (
            " One unit more of a regressor multiplies volatility by exp(beta / 2)."
        )
    return Summary.of(
        model,
        left={"Log likelihood": f"{model.logll:.4f}"},
        right={},
        method={
            "Modelled as": f"the variance of {model._modelled}",
            "Periods used": f"{model.periods[0]} to {model.periods[-1]}",
            "Likelihood": likelihood,
            "Status": model.status,
        },
        findings=_findings(model, test.p_value),
        sections=[
            ["", "WHAT THE COEFFICIENTS MEAN", wrap(meaning, "")],
            [
                "",
                "SHARES OF THE VARIANCE",
                *table(
                    [("Source", "Share", "Std.Error", "Lower 95%", "Upper 95%"), *rows]
                ),
            ],
            corrections(model.name_x, model.betas_uncorrected[:, 0], model.betas[:, 0]),
            tests_section({garch.NEIGHBOURS: test}),
        ],
    )


def _findings(model: ML_STGARCH, p_value: float) -> dict[str, str]:
    level, own, near, whole = model.shares["share"]
    low, high = garch.half_life_interval(model._garch)
    longest = f"{high:.1f}" if high < model.t else f"beyond the {model.t:,} observed"
    lasting = (
        f"half its effect is gone after {model.half_life:.1f} periods (95% interval "
        f"{low:.1f} to {longest})"
    )
    if model.half_life > model.t:
        lasting = (
            f"too long to measure in {model.t:,} periods, and probably more than "
            f"{low:.1f}"
        )
    verdict = "evidence" if p_value < 0.05 else "no clear evidence"
    allowances = [
        "each unit's level of volatility",
        *mean_removed(model),
        "shocks that units share within a period",
    ]
    return {
        "Sources of volatility": f"{own:.0%} the place's own past, {near:.0%} its "
        f"neighbours' past, {whole:.0%} the whole map's, and {level:.0%} "
        "its long-run level",
        "How long a shock lasts": lasting
        if model.half_life
        else "it has no later effect",
        "Neighbours": f"{verdict} that their past adds anything ({p_text(p_value)})",
        "Allowed for": "; ".join(
            allowances + ["a larger effect of falls"] * model.leverage
        ),
    }


def advice(model: ML_STGARCH) -> dict[str, str]:
    return {
        garch.NEIGHBOURS: "The neighbours' past helps to predict volatility.",
        garch.OWN_LEFT: f"Try {option('memories', (1.2, 3, 10))}.",
        garch.NEIGHBOURS_LEFT: "Try other weights.",
        garch.FALLS_LEFT: "Rises and falls differ in a way that the model misses."
        if model.leverage
        else (
            "Falls and rises differ. If falls matter more, use "
            f"{option('leverage', True)}."
        ),
        garch.MEAN_LEFT: "Part of y is still predictable, and counts as volatility."
        if model._options.mean == "auto"
        else f"Part of y is predictable. Use {option('mean', 'auto')}.",
    }


def warn_about(model: ML_STGARCH) -> None:
    journal, network = model._journal, model._inputs.networks[0]
    if not network.is_row_standardised:
        journal.note(
            "The neighbours' squares were averaged with the weights, and the whole "
            "map's stand in for an island's."
        )
    if model.status != "converged":
        journal.warn(
            "The search did not converge. Look for extreme values of y, or try "
            f"{option('dist', 't')} or fewer regressors.",
            EstimationWarning,
        )
    if model.half_life > model.t / 3:
        journal.warn(
            f"Shocks last too long to be measured in {model.t} periods, or volatility "
            "has a trend. The half-life and the share of the long-run level are rough.",
            EstimationWarning,
        )
    if (short := model._garch.point.data.seen.sum(axis=1) < _SHORT_SERIES).any():
        journal.warn(
            f"The volatility of {count_units(model.units[short])} rests on fewer than "
            f"{_SHORT_SERIES} values, and is rough."
        )
    _warn_of_odd_values(model)
    innovations = model._garch.innovations
    if (
        model._options.mean is None
        and (share := np.mean(np.nanmean(innovations, axis=1) ** 2) - 3 / model.t) > 0.1
    ):
        journal.warn(
            f"The units' means make up about {min(share, 1):.0%} of the squares of "
            f"{model._outcome}, and count as volatility. Use {option('mean', 'auto')}."
        )


def _warn_of_odd_values(model: ML_STGARCH) -> None:
    """Warn of what bends a unit's scale, since its own past then makes up for that."""
    panel, data = model._sample.panel, model._garch.point.data
    q, count = np.nan_to_num(data.q), data.seen.sum(axis=1, keepdims=True)
    others = (count - q) / (count - 1)
    if (wild := q > others * np.maximum(_WILDEST_SQUARE, count)).any():
        model._journal.warn(
            "One value outweighs all its unit's other squares in "
            f"{name_cells(wild, panel)}. It can decide the shares and the half-life. "
            "Check it, and compare a fit in which it is missing.",
            EstimationWarning,
        )
    zeros = np.pad(np.cumsum(data.y == 0, axis=1), ((0, 0), (1, 0)))
    runs = zeros[:, _LONGEST_STILL:] - zeros[:, :-_LONGEST_STILL]
    if (still := (runs == _LONGEST_STILL).any(axis=1)).any():
        model._journal.warn(
            f"There are {_LONGEST_STILL} or more zeros in a row in "
            f"{count_units(model.units[still])}, which count as a spell with no "
            "volatility and raise the share of the own past. If they stand for no "
            "data, make them missing.",
            EstimationWarning,
        )


def warn_about_forecast(model: ML_STGARCH, horizon: int, journal: Journal) -> None:
    recent = model._garch.point.data.seen[:, -max(horizon, _SHORT_SERIES) :]
    if (ended := ~recent.any(axis=1)).any():
        journal.warn(
            f"There is no recent value for {count_units(model.units[ended])}. Their "
            "forecasts rest on their earlier values and on the other units."
        )
