"""Local volatility: a map in hindsight, and its spells."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ..interface.base import Mapped, write_report
from ..interface.signatures import documented
from ..journal import Journal, Record
from ..options import Islands, Returns
from ..report.page.content import IN_HINDSIGHT, Content
from ..swings.stage import screened
from . import summary, tables
from .fitting import FEWEST_MAP_PERIODS, fit
from .options import LocalOptions
from .result import LocalResult


@documented(LocalOptions)
class Volatility_Local(Mapped):
    """Which places swing most, which way it is going, and what stood out.

    Each place's volatility in each period comes from the periods on both sides, its
    neighbours, the whole map and the seasons. Zeros and gaps need no special care.

    {parameters}

    Attributes
    ----------
    places : pandas.DataFrame or geopandas.GeoDataFrame
        A row for each place. ``usual`` is its usual volatility, with the 95% interval
        from ``lower`` to ``upper``. ``trend`` is its volatility at its end over that at
        its start, and ``trend_p`` is adjusted for the false discovery rate. ``step`` is
        the first period after a structural break, where one fits clearly better than a
        trend. ``share_map``, ``share_region`` and ``share_own`` split its variance, and
        ``share_noise`` is the share of the observed variance that is sampling noise.
    path : pandas.Series
        The whole map's volatility in each period, over its usual level.
    shocks : pandas.DataFrame
        The largest single swings: the ``period``, the ``units``, their median
        ``change`` and its ``ratio`` to the usual size. The ``extent`` is "map",
        "region" or "place". ``p_value`` is for normal swings of a steady size.
    volatility : pandas.DataFrame
        The typical size of a swing, in the units of y, units by periods. It uses later
        periods too, so it is no forecast.
    relative : pandas.DataFrame
        The same over the place's usual level and the map's at that time, so that 1 is
        ordinary.
    spells : pandas.DataFrame or geopandas.GeoDataFrame
        A row for each spell at the 5% level, the strongest first: its ``units``, its
        ``start`` and ``end`` (included), the ``ratio`` of its volatility to the rest
        of the map's, and a ``p_value`` that allows for the whole search. ``kind`` is
        "trend" if it is only one end of a long trend, "map" if it is the whole map's
        path felt unequally, "shock" if it rests on one period, and otherwise "spell".
        If ``net``, the ratio holds only once the shock that all places share is gone.
    calms : pandas.DataFrame or geopandas.GeoDataFrame
        The same for regions that were unusually calm, with ratios below 1.
    summary, warnings, units, periods, n_units, t, w, geometry
        As in :class:`ML_Adjusted`.

    Examples
    --------
    >>> import numpy as np
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> y = np.random.default_rng(0).normal(size=(49, 80))
    >>> y[:7, 30:50] *= 3
    >>> spell = spstarch.Volatility_Local(y, lat2W(7, 7)).spells.loc[1]
    >>> sorted(spell.units), int(spell.start), int(spell.end)
    ([0, 1, 2, 3, 4, 5, 6], 30, 49)
    """

    _options_type = LocalOptions
    _fit = fit
    _result: LocalResult

    def __init__(
        self,
        y: Any,
        w: Any = None,
        *,
        data: Any = None,
        unit: Hashable | None = None,
        time: Hashable | Sequence[Hashable] | None = None,
        coords: Sequence[Hashable] | None = None,
        unmatched: Literal["raise", "drop"] = "raise",
        duplicates: Literal["raise", "mean"] = "raise",
        returns: Returns | None = None,
        mean: Literal["auto", "unit", "seasonal"] | None = "auto",
        season: int | None = None,
        islands: Islands | None = None,
        name_y: str | None = None,
        permutations: int = 199,
        seed: int | None = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
        std_err: Any = None,
        counts: Any = None,
    ) -> None:
        self._read_and_fit(locals())

    def _text(self, allow_latex: bool) -> str:  # noqa: ARG002
        return summary.text(self._result)

    def _content(self) -> Content:
        return summary.content(self._result)

    @cached_property
    def relative(self) -> pd.DataFrame:
        return self._by_cell(self._result.relative)

    @cached_property
    def spells(self) -> pd.DataFrame:
        return tables.spell_table(self._result, self._result.spells, "spell")

    @cached_property
    def calms(self) -> pd.DataFrame:
        return tables.spell_table(self._result, self._result.calms, "calm")

    @cached_property
    def places(self) -> pd.DataFrame:
        return tables.place_table(self._result)

    @cached_property
    def path(self) -> pd.Series:
        return pd.Series(self._result.levels[1], self.periods, name="path", copy=True)

    @cached_property
    def shocks(self) -> pd.DataFrame:
        return tables.shock_table(self._result)

    def _tables(self, ids: pd.Series) -> dict[str, Any]:
        return tables.tables_beside(self._result, ids)

    def to_frame(self) -> pd.DataFrame:
        """The map for each unit and period, ready to draw or to save.

        Returns
        -------
        pandas.DataFrame or geopandas.GeoDataFrame
            Indexed by (unit, period), with ``y`` less its mean, ``volatility``,
            ``relative``, and the number of the ``spell`` that the cell is in, or 0. It
            has a geometry, and each period's ``date``, if the shapes are known.
        """
        result = self._result
        return result.cell_frame(
            {
                "y": result.y,
                "volatility": result.volatility,
                "relative": result.relative,
                "spell": result.spell_numbers,
            }
        )

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the map and its spells as one web page, which opens offline.

        Parameters
        ----------
        path, overwrite
            As in :meth:`ML_Adjusted.report`.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return write_report(self, path, overwrite=overwrite)


def with_map_in_hindsight(content: Content) -> Content:
    """Another method's page, with this map of the same swings in place of its own."""
    swings, given = content.mapped.swings, content.mapped.options
    if len(swings.panel.periods) < FEWEST_MAP_PERIODS:
        return content
    inputs = replace(swings.inputs, weights=swings.inputs.weights[:1])
    options = LocalOptions(returns=given.returns, season=given.season, permutations=0)
    about = (
        "This is the map of Volatility_Local, and not the model's fitted values, "
        f"which are noisier. {IN_HINDSIGHT}"
    )
    if not given.is_robust:
        swings = screened(swings, options, Journal())
    mapped = fit(replace(swings, inputs=inputs, record=Record()), options)
    return content._replace(mapped=mapped, about_map=about)
