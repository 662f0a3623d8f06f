"""The content of a log-ARCH model's summary."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..estimation.terms import Term
from .findings import findings
from .summary import Summary, corrections, number, table, tests_section, wrap

if TYPE_CHECKING:
    from ..models.log_arch import LogArchModel


def summarise(model: LogArchModel) -> Summary:
    fitted, options = model._fitted, model._options
    design, estimate = fitted.expected, fitted.estimate
    left, right = model._fit_statistics()
    mean, spread = design.unit_means[-1].mean(), design.outcome[:, -model.t :].std()
    verdict = "stationary" if model.stationary else "NOT stationary"
    decay = f"largest root {model.persistence:.3f}"
    decay += f", half-life of log y^2 {model.half_life:.1f} periods" * model.stationary
    impacts = {
        each: model.impacts("simple" if each == "simple" else "full")
        for each in options.impact_methods
    }
    return Summary.of(
        model,
        left={
            "Mean dependent var": number(mean, 4),
            "S.D. dependent var": number(spread, 4),
            "Pseudo R-squared": f"{model.pr2:.4f}",
            **left,
            "S.E of regression": number(model.sig2**0.5, 4),
            "Fixed-effects mean": number(fitted.effects[0].mean(), 4),
        },
        right={
            "Degrees of Freedom": str(design.dof - model.k),
            **right,
        },
        method={
            "Modelled as": f"log y^2, where y is {model._modelled}",
            "Periods used": f"{model.periods[0]} to {model.periods[-1]}",
            "Fixed effects": "unit and time" if fitted.spec.time_effects else "unit",
            **estimate.details,
            "Spectrum of W": fitted.spectra[0].method,
            "Stationarity": f"{verdict} ({decay})",
            "Status": model.status,
        },
        findings=findings(model),
        sections=[
            list(_meanings([t for t in fitted.spec.terms if not t.regime])),
            corrections(model.name_x, estimate.uncorrected, estimate.coefs),
            tests_section(model._routine_tests()),
            *(_impacts(*item) for item in impacts.items()),
        ],
    )


def _meanings(terms: Sequence[Term]) -> Iterable[str]:
    yield ""
    yield "WHAT THE COEFFICIENTS MEAN"
    yield wrap(
        "The model explains the log variance of y. Volatility rises by about gamma, "
        "delta or rho percent when these are 1% larger in size:",
        "",
    )
    width = max(
        len(f"{term.name} ({term.symbol})") for term in terms if term.role != "beta"
    )
    for term in terms:
        if term.role != "beta":
            who = "its neighbours' values" if term.power else "the unit's own value"
            when = {0: "in the same period", 1: "in the period before"}.get(
                term.window, f"over the {term.window} periods before"
            )
            yield wrap(
                f"{who} {when}", f"  {f'{term.name} ({term.symbol})':<{width}}  "
            )
    if any(term.role == "beta" for term in terms):
        yield "One unit more of a regressor multiplies volatility by exp(beta / 2)."


def _impacts(method: str, impacts: pd.DataFrame) -> list[str]:
    lines = [
        "",
        "SPATIAL LAG MODEL IMPACTS",
        f"Impacts on the log variance, computed using the '{method}' method.",
    ]
    blocks: dict[str, list[tuple[str, ...]]] = {}
    for (horizon, name), row in zip(impacts.index, impacts.to_numpy(), strict=True):
        cells = [
            f"{number(value, 4)} ({number(error, 4)})"
            for value, error in zip(row[:3], row[3:], strict=True)
        ]
        if np.isfinite(row).all():
            heading = (
                horizon.capitalize(),
                "Direct (s.e.)",
                "Indirect (s.e.)",
                "Total (s.e.)",
            )
            blocks.setdefault(horizon, [heading]).append((name, *cells))
    if not blocks:
        return [*lines, "There are none, because rho is outside its range."]
    lines += table([row for block in blocks.values() for row in block], 21)
    if len(blocks) == 1:
        lines.append("There is no long run, because the process is not stationary.")
    return lines
