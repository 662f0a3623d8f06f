"""The content of a spatiotemporal GARCH's summary, and its advice."""

import numpy as np

from ..messages import option
from ..report.summary import Summary, corrections, number, table, tests_section, wrap
from ..report.words import mean_removed, p_text, span_text
from .diagnostics import (
    BEYOND,
    FALLS_LEFT,
    MEAN_LEFT,
    NEIGHBOURS,
    NEIGHBOURS_LEFT,
    OWN_LEFT,
)
from .result import GarchResult
from .sources import correction_overreaches

_SOURCES = {
    "own past": "the place's own past",
    "neighbours": "its neighbours' past",
    "whole map": "the whole map's",
    "long-run level": "its long-run level",
}


def summarise(result: GarchResult) -> Summary:
    tests = {
        NEIGHBOURS: result.neighbours_test.verdict,
        BEYOND: result.beyond_test.verdict,
    }
    likelihood = (
        f"Student t, {result.nu:.1f} degrees of freedom"
        if np.isfinite(result.nu)
        else "normal"
    )
    aic, schwarz = result.criteria
    rows = [
        (source, *(number(v, 3) if v > 1e-3 else "0.000" for v in row))
        for source, row in result.shares.iterrows()
    ]
    if correction_overreaches(result.garch):
        rows = [(source, "unknown", "", *ends) for source, _, _, *ends in rows]
    meaning = (
        "The variance is a weighted mean of the unit's long-run level and of past "
        "squares. own_6 is the weight of its own over about 6 periods; neighbours_ and "
        "map_ are those of its neighbours and of all units; falls_ or rises_ counts "
        "only its own values of that sign. A weight cannot be below 0. Similar "
        "memories stand in for one another, so read the shares. Fitted volatility and "
        "forecasts use the weights before their bias correction."
    )
    if result.swings.panel.name_x:
        meaning += (
            " One unit more of a regressor multiplies volatility by exp(beta / 2)."
        )
    return Summary.of(
        result,
        left={"Log likelihood": f"{result.logll:.4f}"},
        right={
            "Akaike info criterion": f"{aic:.3f}",
            "Schwarz criterion": f"{schwarz:.3f}",
        },
        method={
            "Modelled as": f"the variance of {result.modelled}",
            "Periods used": span_text(result, slice(result.fitted_periods)),
            "Likelihood": likelihood,
            "Status": result.status,
        },
        findings=_findings(result),
        sections=[
            ["", "WHAT THE COEFFICIENTS MEAN", wrap(meaning, "")],
            [
                "",
                "SHARES OF THE VARIANCE",
                *table(
                    [("Source", "Share", "Std.Error", "Lower 95%", "Upper 95%"), *rows]
                ),
            ],
            corrections(list(result.names), result.uncorrected, result.coefs),
            tests_section(tests),
        ],
    )


def _findings(result: GarchResult) -> dict[str, str]:
    periods, half_life = result.fitted_periods, result.decay.half_life
    low, high = result.decay.interval
    longest = f"{high:.1f}" if high < periods else f"beyond the {periods:,} observed"
    lasting = (
        f"half its effect is gone after {half_life:.1f} periods (95% interval "
        f"{low:.1f} to {longest})"
    )
    if half_life > periods:
        lasting = (
            f"too long to measure in {periods:,} periods, and probably more than "
            f"{low:.1f}"
        )
    side = "rises" if result.garch.recursion.is_mirrored else "falls"
    allowances = [
        "each unit's level of volatility",
        *mean_removed(result),
        *(
            [f"a variance that follows {result.swings.seasonal.name}"]
            if result.swings.seasonal
            else []
        ),
        "shocks that units share within a period",
    ]
    return {
        "Sources of volatility": _sources_text(result),
        "How long a shock lasts": lasting if half_life else "it has no later effect",
        "Neighbours": neighbours_text(result),
        "Allowed for": "; ".join(
            allowances + [f"a larger effect of {side}"] * result.has_leverage
        ),
    }


def _sources_text(result: GarchResult) -> str:
    shares = result.shares.loc[list(_SOURCES)].itertuples()
    if correction_overreaches(result.garch):
        ranges = (
            f"{_SOURCES[s]} {low:.0%} to {high:.0%}" for s, _, _, low, high in shares
        )
        return f"these data cannot tell them apart ({'; '.join(ranges)})"
    return ", ".join(
        f"{share:.0%} {_SOURCES[source]} ({low:.0%} to {high:.0%})"
        for source, share, _, low, high in shares
    )


def neighbours_text(result: GarchResult) -> str:
    tests = result.beyond_test.effect, result.neighbours_test.effect, result.neighbours
    beyond, predicts, both = (p_text(each.p_value) for each in tests)
    causes = "regional trends, seasons and spells of the whole map"
    if result.neighbours.is_evident:
        return (
            f"evidence that their past helps to predict a place's volatility, beyond "
            f"{causes} ({both}). It may pass between them, or "
            "have a local cause that they share"
        )
    if result.neighbours_test.effect.is_evident:
        return (
            f"no clear evidence of spillover ({beyond}). Their past helps to "
            f"predict ({predicts}), but {causes} can explain that"
        )
    return f"no clear evidence that their past adds anything ({predicts})"


def advice(result: GarchResult) -> dict[str, str]:
    return {
        NEIGHBOURS: "The neighbours' past helps to predict volatility.",
        BEYOND: "It does so beyond regional trends, seasons and common spells."
        * result.neighbours.is_evident,
        OWN_LEFT: f"Try {option('memories', (1.2, 3, 10))}.",
        NEIGHBOURS_LEFT: "Try other weights.",
        FALLS_LEFT: "Falls matter more, in a way that the model misses."
        if result.has_leverage
        else f"Use {option('leverage', True)}.",
        MEAN_LEFT: "Part of y is still predictable, and counts as volatility."
        if result.options.mean == "auto"
        else f"Part of y is predictable. Use {option('mean', 'auto')}.",
    }
