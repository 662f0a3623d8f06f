"""Tables of tests, with advice for those who are not econometricians."""

import pandas as pd

from ..analysis import diagnostics
from ..analysis.diagnostics import SIGNIFICANCE, Verdict
from ..messages import method, option

REVERSED = {
    diagnostics.TEMPORAL: "Large swings are followed by small ones.",
    diagnostics.SPACETIME: "The neighbours' large swings are followed by small ones.",
    diagnostics.SPATIAL: "Large swings lie next to small ones.",
}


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


def verdict_table(tests: dict[str, Verdict], advice: dict[str, str]) -> pd.DataFrame:
    table = pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="test"))
    table["advice"] = [
        advice[name] * (tests[name].p_value < SIGNIFICANCE) for name in tests
    ]
    return table
