"""From swings to a map in hindsight and its spells."""

import numpy as np

from ..exceptions import InputError
from ..swings.stage import Swings
from .clustering import clustering_tests
from .options import LocalOptions
from .result import LocalResult
from .smoother import Smoother
from .spells import Search, find_spells

FEWEST_MAP_PERIODS = 5
# With fewer periods, no shuffle is rare enough. With fewer units, there is no "rest".
FEWEST_SPELL_PERIODS, FEWEST_SPELL_UNITS = 12, 4


def fit(swings: Swings, options: LocalOptions) -> LocalResult:
    """Smooth the squares, and search them for spells unless that is not wanted."""
    journal, panel = swings.record.continued(), swings.panel
    network, (n, t) = swings.only_network(options.estimator), panel.y.shape
    if t < FEWEST_MAP_PERIODS:
        raise InputError(
            f"Too few periods: a map in hindsight needs at least {FEWEST_MAP_PERIODS}, "
            f"and there are {t}. Add periods."
        )
    if (gaps := np.isnan(panel.y)).any():
        journal.note(
            f"Values are missing: {gaps.sum():,} of {gaps.size:,}. The volatility "
            "there is a guess from the unit's other periods and from the units around "
            "it."
        )
    seasons, y = swings.seasons(swings.variance_cycle), swings.adjusted
    smoother = Smoother(
        swings.outliers.y, network, seasons if swings.seasonal else None
    )

    search: Search | None = None
    if options.permutations and (t < FEWEST_SPELL_PERIODS or n < FEWEST_SPELL_UNITS):
        journal.warn(
            f"There was no search for spells, which needs {FEWEST_SPELL_PERIODS} "
            f"periods and {FEWEST_SPELL_UNITS} units."
        )
    elif options.permutations:
        work = (options.seed, options.n_jobs, options.progress)
        search = find_spells(y, network, options.permutations, *work)
        journal.decide(*search.decisions)
    return LocalResult(
        swings,
        options,
        journal.closed(),
        smoother,
        search,
        clustering_tests(y, seasons) if t >= FEWEST_SPELL_PERIODS else None,
    )
