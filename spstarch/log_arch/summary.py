"""The content of a log-ARCH model's summary."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from ..messages import method, option
from ..numerics.inference import SIGNIFICANCE
from ..report.summary import (
    Summary,
    corrections,
    number,
    table,
    tests_section,
    wrap,
)
from ..report.words import mean_removed, p_text, span_text
from .estimation.terms import Role, Term
from .inference import diagnostics
from .inference.impacts import HORIZONS, Impacts
from .options import LikelihoodOptions
from .result import LogArchResult

REVERSED = {
    diagnostics.TEMPORAL: "Large swings are followed by small ones.",
    diagnostics.SPACETIME: "The neighbours' large swings are followed by small ones.",
    diagnostics.SPATIAL: "Large swings lie next to small ones.",
}


def summarise(result: LogArchResult) -> Summary:
    fitted, options = result.fitted, result.options
    design, estimate = fitted.expected, fitted.estimate
    left, right = _fit_statistics(result)
    mean, spread = result.outcome_moments
    verdict = "stationary" if result.is_stationary else "NOT stationary"
    decay = f"largest root {fitted.persistence:.3f}"
    decay += (
        f", half-life of log y^2 {result.half_life:.1f} periods" * result.is_stationary
    )
    impacts = {
        each: result.impacts(each == "simple") for each in options.impact_methods
    }
    return Summary.of(
        result,
        left={
            "Mean dependent var": number(mean, 4),
            "S.D. dependent var": number(spread, 4),
            "Pseudo R-squared": f"{result.pseudo_r2:.4f}",
            **left,
            "S.E of regression": number(estimate.sig2**0.5, 4),
            "Fixed-effects mean": number(fitted.effects[0].mean(), 4),
        },
        right={
            "Degrees of Freedom": str(design.dof - design.k),
            **right,
        },
        method={
            "Modelled as": "log y^2"
            + f", where y is {result.modelled}" * (result.modelled != "y"),
            "Periods used": span_text(result),
            "Fixed effects": "unit and time" if fitted.spec.time_effects else "unit",
            **estimate.details,
            "Spectrum of W": fitted.spectra[0].method,
            "Stationarity": f"{verdict} ({decay})",
            "Status": result.status,
        },
        findings=findings(result),
        sections=[
            list(
                _meanings(
                    [t for t in fitted.spec.terms if not t.regime],
                    result.swings.inputs.is_standardized,
                )
            ),
            corrections(
                list(result.names.values()), estimate.uncorrected, estimate.coefs
            ),
            tests_section(result.routine_tests),
            *(_impacts(*item) for item in impacts.items()),
        ],
    )


def advice(result: LogArchResult) -> dict[str, str]:
    """What to say when each diagnostic rejects."""
    usual = advice_for(
        result.options.time_effects,
        result.fitted.design.signs is not None,
        result.is_too_short_to_cluster,
    )
    chow = result.chow.tests if result.chow else ()
    return usual | dict.fromkeys(chow, "The regimes differ.")


def _fit_statistics(result: LogArchResult) -> tuple[dict[str, str], dict[str, str]]:
    """The estimator's own rows in the two columns of the header."""
    estimate = result.fitted.estimate
    variance = number(estimate.sig2, 4)
    if not isinstance(result.options, LikelihoodOptions):
        strength = estimate.first_stage
        right = {} if strength is None else {"Cragg-Donald F": f"{strength:.3f}"}
        return {"Sigma-square": variance}, right
    logll, aic, schwarz = result.criteria
    if np.isnan(logll):
        return {"Sigma-square ML": variance}, {}
    return (
        {"Log likelihood": f"{logll:.4f}", "Sigma-square ML": variance},
        {"Akaike info criterion": f"{aic:.3f}", "Schwarz criterion": f"{schwarz:.3f}"},
    )


def _meanings(terms: Sequence[Term], is_standardised: bool) -> Iterable[str]:
    yield ""
    yield "WHAT THE COEFFICIENTS MEAN"
    yield wrap(
        "The model explains the log variance of y. Volatility rises by about gamma, "
        "delta or rho percent when these are 1% larger in size"
        + (
            ":"
            if is_standardised
            else ", times the unit's sum of weights for the last two:"
        ),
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


def _impacts(method: str, impacts: Impacts) -> list[str]:
    lines = [
        "",
        "SPATIAL LAG MODEL IMPACTS",
        f"Impacts on the log variance, computed using the '{method}' method.",
    ]
    blocks: dict[str, list[tuple[str, ...]]] = {}
    for (horizon, name), row in zip(
        product(HORIZONS, impacts.names), impacts.rows, strict=True
    ):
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


def findings(result: LogArchResult) -> dict[str, str]:
    found = {}
    if result.fitted.spec.positions("gamma"):
        found["Clustering in time"] = _evidence(result, ["gamma"])
        if result.fitted.spec.time_effects:
            found["Clustering in time"] += (
                ". This is each place's own; it leaves out swings that the whole map "
                "shares"
            )
    roles: list[Role] = ["rho", "delta"]
    found["Spillover"] = _evidence(
        result, roles[: 1 + bool(result.fitted.spec.positions("delta"))]
    )
    if result.drift is not None:
        found["Spillover"] += (
            ". The verdict sets aside each place's own slow changes and seasons, so "
            f"{method('ML_STGARCH')} has the stronger test of the neighbours' past"
        )
    if result.fitted.spec.regimes:
        for name in found:
            found[name] += ". Regimes are averaged here, so read each one's own row too"
    if result.confounded:
        found["Spillover"] = (
            f"cannot be told from {' or '.join(result.confounded)} in this fit; see "
            "the warnings"
        )
    found["Allowed for"] = "; ".join(_allowances(result))
    if result.status != "converged":
        found["Caution"] = f'the fit ended as "{result.status}"; see the warnings'
    return found


def _evidence(result: LogArchResult, roles: list[Role]) -> str:
    """A verdict on each role's summed coefficients. Several tests share one level."""
    where = {"gamma": "", "rho": " in the same period", "delta": " in later periods"}
    figures, found = [], []
    for role in roles:
        checked = result.checked(role)
        printed = checked.printed.effect()
        (kind, total, _), check = checked
        figure = f"{kind} {role} {total:.3f}, {p_text(printed.p_value)}".lstrip()
        if check is not None and printed.is_evident:
            is_cautious = role != "gamma" and result.cautious is not None
            how = "in a more cautious fit" if is_cautious else "uncorrected"
            figure += f", and {how} {check.value:.3f}, {p_text(check.effect().p_value)}"
        figures.append(figure)
        if checked.effect(len(roles)).is_evident:
            if role != "gamma" and result.needs_check and not result.cautious:
                return (
                    "cannot be checked against slow changes in volatility in this fit"
                )
            found.append(f"{' of the reverse' * bool(total < 0)}{where[role]}")
    verdict = f"evidence{' and'.join(found)}" if found else "no clear evidence"
    if len(roles) > 1:
        figures.append(f"as one of two tests, each needs p < {SIGNIFICANCE / 2}")
    return f"{verdict} ({'; '.join(figures)})"


def _allowances(result: LogArchResult) -> list[str]:
    fitted, count = result.fitted, result.fitted.estimate.factors
    possible = {
        "each unit's level of volatility": True,
        "spells that all units share": fitted.spec.time_effects,
        **dict.fromkeys(mean_removed(result), True),
        "the bias from removing the mean": fitted.is_corrected_for_mean,
        "neighbours that move together": fitted.design.signs is not None,
        f"{count} common factor{'s' * (count > 1)}": count > 0,
    }
    return [text for text, applies in possible.items() if applies]


def advice_for(
    time_effects: bool, is_correlated: bool, is_short: bool = False
) -> dict[str, str]:
    """What to say when each test rejects, given what the user already does."""
    return {
        diagnostics.TEMPORAL: "Volatility clusters in time.",
        diagnostics.SPACETIME: "Volatility follows the neighbours' past.",
        diagnostics.SPATIAL: "Volatility clusters in space.",
        diagnostics.ANY_ARCH: "A spatiotemporal ARCH model is worth fitting.",
        diagnostics.MORAN: "Try other weights.",
        diagnostics.SERIAL: f"Try a longer memory, with {option('windows')}.",
        diagnostics.MEAN: (
            "This is allowed for."
            if is_correlated
            else (
                f"Add periods, or use {option('mean', 'spatial')}, which removes part "
                "of it."
            )
            if is_short
            else (
                f"Use {method('ML_Adjusted')} with "
                f"{option('innovations', 'correlated')}."
            )
        ),
        diagnostics.TIME_EFFECTS: (
            "Keep the time effects."
            if time_effects
            else f"Use {option('time_effects', True)}."
        ),
        diagnostics.OVERIDENTIFICATION: "Try other weights or windows.",
    }
