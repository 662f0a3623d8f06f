"""From swings to a map in hindsight and its spells."""

import numpy as np

from ..arrays import Array
from ..exceptions import InputError
from ..journal import Routine
from ..messages import counted
from ..swings.market import LEAST_SENSITIVITY, Market, undamped
from ..swings.stage import Swings
from .clustering import clustering_tests
from .options import LocalOptions
from .result import LocalResult
from .smoother import Smoother
from .spells import Search, Spell, find_spells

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
            Routine(
                f"Values are missing: {gaps.sum():,} of {gaps.size:,}. The volatility "
                "there is a guess from the unit's other periods and from the units "
                "around "
                "it.",
                f"worked round {counted(int(gaps.sum()), 'gap')}",
            )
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
    elif options.permutations and not swings.is_faint:
        work = (options.seed, options.n_jobs, options.progress)
        search = find_spells(y, network, options.permutations, *work)
        journal.decide(*search.decisions)
        search = search if swings.market is None else _undamped(search, swings.market)
    return LocalResult(
        swings,
        options,
        journal.closed(),
        smoother,
        search,
        clustering_tests(y, seasons) if t >= FEWEST_SPELL_PERIODS else None,
    )


def _undamped(search: Search, market: Market) -> Search:
    """The search with ratios for the market, which its swings show only in part."""
    sensitivity = np.maximum(market.sensitivity, LEAST_SENSITIVITY)

    def of_market(spell: Spell) -> Spell:
        units, periods, _ = spell.shape
        inside = sensitivity[units, periods]
        share, damping = inside.shape[1] / sensitivity.shape[1], inside.mean()

        def convert(ratios: Array) -> Array:
            # The two levels of the swings' variance average to that of the units.
            low = market.excess[units].mean() / (1 - share + share * ratios**2)
            high = undamped(low * ratios**2, damping)
            return np.sqrt(high / undamped(low, damping))

        return spell._replace(effect=spell.effect.through(convert))

    ratio = undamped(np.array(search.limit.ratio**2), sensitivity.mean()) ** 0.5
    return search._replace(
        spells=list(map(of_market, search.spells)),
        limit=search.limit._replace(ratio=float(ratio)),
    )
