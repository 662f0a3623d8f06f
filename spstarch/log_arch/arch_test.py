"""A test for volatility clustering, before any model is fitted."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..interface.base import options_among
from ..interface.signatures import documented
from ..journal import Journal
from ..messages import option
from ..numerics.algebra import log_square
from ..numerics.spectrum.approximation import choose_spectrum
from ..options import Islands, Mean, Missing, Returns, Zeros
from ..panel.assemble import assemble
from ..report.summary import verdict_table
from ..swings.stage import prepare_swings
from .estimation.design import Design
from .estimation.terms import specify
from .fitting import without_zeros
from .inference import diagnostics
from .options import Innovations, ScreeningOptions
from .plans import allows_for_signs, count_factors
from .summary import REVERSED, advice_for


@documented(ScreeningOptions)
def arch_test(
    y: Any,
    x: Any = None,
    w: Any = None,
    *,
    data: Any = None,
    unit: Hashable | None = None,
    time: Hashable | Sequence[Hashable] | None = None,
    coords: Sequence[Hashable] | None = None,
    unmatched: Literal["raise", "drop"] = "raise",
    duplicates: Literal["raise", "mean"] = "raise",
    time_effects: bool = True,
    returns: Returns | None = None,
    mean: Mean | None = None,
    season: int | None = None,
    zeros: Zeros = "floor",
    missing: Missing = "raise",
    standardize: bool = True,
    islands: Islands | None = None,
    innovations: Innovations = "auto",
    factors: int | Literal["auto"] = 0,
) -> pd.DataFrame:
    """Test for volatility clustering (ARCH effects) before fitting a model.

    Volatility clusters if large squares of y follow or lie near other large ones. The
    score (Lagrange multiplier) tests, this project's own, allow for the fixed effects
    at any number of periods. Each has the null hypothesis of no clustering of any kind.

    {parameters}

    Returns
    -------
    pandas.DataFrame
        Tests for temporal, space-time, spatial and any ARCH effects, and for spatial
        correlation in y itself, laid out as in :meth:`ML_Adjusted.diagnostics`.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate(lat2W(10, 10), 20, gamma=0.3, seed=1)
    >>> spstarch.arch_test(data.y, w=data.w).loc["Temporal ARCH", "advice"]
    'Volatility clusters in time.'
    """
    settings, journal = options_among(ScreeningOptions, locals()), Journal()
    if settings.missing == "impute":
        raise InputError(
            f"Imputation needs a fitted model. Use {option('missing', 'drop')} here, "
            'or fit a model and call its wald("gamma = delta = rho = 0").'
        )
    inputs = assemble(y, x, w, settings, journal)
    if len(networks := inputs.networks) > 1:
        raise InputError("arch_test takes one set of weights. Test each in turn.")
    swings = prepare_swings(inputs, settings, journal)
    swings = without_zeros(swings, settings, journal)
    panel, (network,) = swings.panel, networks
    spec = specify(
        panel.name_x, name_y=panel.name_y, time_effects=settings.time_effects
    )
    shared = swings.sign_test
    is_correlated = allows_for_signs(
        settings.innovations, shared, panel.y.shape[1] - 1, len(spec.terms), journal
    )
    signs = np.sign(panel.y) if is_correlated else None
    count = count_factors(spec, swings, settings, signs, journal)
    design = Design(spec, networks, log_square(panel.y), panel.x, signs)
    tests, negative = diagnostics.arch_effects(
        design, choose_spectrum(network, "auto"), count
    )
    tests[diagnostics.MEAN] = shared
    advice = advice_for(settings.time_effects, is_correlated)
    return verdict_table(tests, advice | {name: REVERSED[name] for name in negative})
