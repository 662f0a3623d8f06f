"""From swings (y less its mean) to a GARCH result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, gaps_as
from ..exceptions import InputError
from ..journal import Journal
from ..messages import listing, method, option
from ..panel.cleaning.gaps import name_cells
from ..panel.containers import Panel
from ..panel.later import with_later
from ..panel.periods.timeline import period_labels
from ..panel.tables.foreign import Arguments
from ..swings.stage import Swings
from .estimator import fit_garch
from .options import GarchOptions
from .recursion import memories_for
from .result import GarchResult, Scaling
from .review import review

FEWEST_GARCH_PERIODS = 10
MOST_ZEROS_FOR_T = 0.5


def fit(swings: Swings, options: GarchOptions) -> GarchResult:
    """Estimate, correct the weights, and check the data."""
    return review(estimate(swings, options))


def estimate(swings: Swings, options: GarchOptions) -> GarchResult:
    """The maximum of the likelihood, which is all that a forecast needs."""
    journal, network = swings.record.continued(), swings.only_network(options.estimator)
    y = np.where(_unusable(swings.panel, options, journal), np.nan, swings.adjusted)
    scaling = _scaling(y, swings)
    memories = options.memories
    garch = fit_garch(
        y,
        gaps_as(0, scaling.of_x(swings.panel.x)),
        network,
        memories_for(y.shape[1]) if isinstance(memories, str) else tuple(memories),
        is_student=options.dist == "t",
        leverage=options.leverage,
        name_x=swings.panel.name_x,
    )
    if set(garch.recursion.names) & set(swings.panel.name_x):
        raise InputError("A regressor has the name of a weight. Rename it.")
    journal.decide(*garch.choices, garch.converged)
    return GarchResult(swings, options, journal.closed(), garch, scaling)


def _unusable(panel: Panel, options: GarchOptions, journal: Journal) -> Array:
    """Marks the cells that lack y or x, once the panel is known to suit the model."""
    if len(panel.periods) < FEWEST_GARCH_PERIODS:
        raise InputError(
            f"Too few periods: GARCH needs at least {FEWEST_GARCH_PERIODS}, and there "
            f"are {len(panel.periods)}. Add periods, or use {method('ML_Adjusted')}."
        )
    y = panel.y
    if (gaps := np.isnan(y) | np.isnan(panel.x).any(axis=0)).any():
        journal.note(
            f"A value is missing in {name_cells(gaps, panel)}. Each gap counts as "
            "its own forecast."
        )
    if options.dist == "t" and (share := np.mean(y[~gaps] == 0)) > MOST_ZEROS_FOR_T:
        raise InputError(
            f"{share:.0%} of the values are zero, and Student's likelihood would "
            f"then have no sensible maximum. Use {option('dist', 'normal')}."
        )
    return gaps


def _scaling(y: Array, swings: Swings) -> Scaling:
    panel = swings.panel
    x = np.where(np.isnan(y), np.nan, panel.x)
    centre = np.nanmean(x, axis=2, keepdims=True)
    x = np.nan_to_num(x - centre)
    spread = np.abs(x).max(axis=(1, 2))
    _require_variation(x, spread, centre, panel.name_x)
    return Scaling(centre, spread)


def _require_variation(
    x: Array, spread: Array, centre: Array, names: Sequence[str]
) -> None:
    if (fixed := spread <= 1e-12 * np.abs(centre).max(axis=(1, 2))).any():
        raise InputError(
            f"The units' scales absorb {listing(np.array(names)[fixed])}: nothing is "
            "left of a variable that is constant within each unit, where y is known. "
            "Leave it out."
        )
    flat = x.reshape(len(x), x.shape[1] * x.shape[2]) / spread[:, None]
    if len(x) > 1 and np.linalg.eigvalsh(np.corrcoef(flat))[0] < 1e-10:
        raise InputError(f"{listing(names)} are collinear. Leave one of them out.")


def append(
    result: GarchResult, y: Any, x: Any, data: Any, changed: Mapping[str, Any]
) -> GarchResult:
    """Extend a fit to later periods. `changed` overrides options that are not None."""
    options = replace(
        result.options, **{k: v for k, v in changed.items() if v is not None}
    )
    for name in ("std_err", "counts"):
        fitted = getattr(result.options, name)
        if fitted is None and changed[name] is not None:
            raise InputError(
                f"The model was fitted without {option(name)}. Leave it out."
            )
        # A column's name or one number serves again, but the old values do not.
        if changed[name] is None and not isinstance(fitted, str | float | int | None):
            raise InputError(
                f"The model allows for noise. Give the new {option(name)}."
            )
    journal, known = result.record.continued(), len(result.periods)
    inputs = with_later(
        result.swings.inputs,
        Arguments(y, x, data, options.unit, options.time),
        options,
        journal,
    )
    extended = result.extended(inputs, journal)
    if options.missing == "raise" and extended.gaps.any():
        cells = name_cells(extended.gaps, extended.swings.panel)
        raise InputError(
            f"Values are missing in {cells}. "
            f"Fill them in, or fit the model with {option('missing', 'keep')}."
        )
    first, last = period_labels(extended.periods[[known, -1]])
    journal.note(
        f"The periods from {first} to {last} were appended. They move the volatility "
        "and the forecasts, but no coefficient or test."
    )
    return replace(extended, record=journal.closed())
