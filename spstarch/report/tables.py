"""Tables of tests, with advice for those who are not econometricians."""

import pandas as pd

from ..analysis import diagnostics
from ..analysis.diagnostics import Verdict

ADVICE = {
    diagnostics.TEMPORAL: "Volatility clusters in time.",
    diagnostics.SPACETIME: "Volatility follows the neighbours' past.",
    diagnostics.SPATIAL: "Volatility clusters in space.",
    diagnostics.ANY_ARCH: "A spatiotemporal ARCH model is worth fitting.",
    diagnostics.MORAN: "Try other weights.",
    diagnostics.SERIAL: 'Try a longer memory, with windows="auto".',
    diagnostics.MEAN: 'Use mean="spatial", or rho will reflect the mean of y.',
    diagnostics.TIME_EFFECTS: "Use time_effects=True.",
    diagnostics.OVERIDENTIFICATION: "Try other weights or windows.",
}


def verdict_table(tests: dict[str, Verdict]) -> pd.DataFrame:
    table = pd.DataFrame(tests.values(), pd.Index(list(tests), name="test"))
    table["advice"] = [
        ADVICE[name] * (test.p_value < 0.05) for name, test in tests.items()
    ]
    return table
