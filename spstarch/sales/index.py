"""`price_index`: a price, its standard error and a count for each place and period."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Array
from ..core.frames import savable
from ..exceptions import InputError
from ..files.read.reader import read_file
from ..frames.coerce import as_pandas
from ..frames.columns import as_names
from ..journal import Journal, Routine
from ..limits import check_size
from ..messages import count_units, counted, listing, option
from ..panel.assemble import include_reading_notes
from ..panel.tables.foreign import as_points
from . import hedonic
from .cells import Cells
from .dates import PERIOD_NAMES, frequency, periods_of
from .noise import Grids, report_noise
from .outliers import WILD_PRICE, wild_prices
from .places import Places, find_places
from .qualities import columns_of
from .records import Sales, read_sales

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FEWEST_REPEATED_SALES = 30


def price_index(
    price: Hashable,
    *,
    data: Any,
    date: Hashable,
    freq: str,
    unit: Hashable | None = None,
    shapes: Any = None,
    coords: Sequence[Hashable] | None = None,
    x: Hashable | Sequence[Hashable] | None = None,
) -> GeoDataFrame:
    """Turn one row for each sale into a price for each place and period.

    The price is a robust geometric mean. With `x`, it is that of the whole map's
    average house, by a time-dummy hedonic regression.

    Parameters
    ----------
    price, date : column name
        What each sale fetched, and when.
    data : DataFrame, GeoDataFrame, or polars or Arrow table
        The sales.
    freq : {"D", "W", "M", "Q", "Y"}
        The periods: days, weeks, months, quarters or years.
    unit : column name, optional
        The places' ids. If the sales have this column, it says where each one lies.
        If only the `shapes` have it, it names them.
    shapes : GeoDataFrame, path or number, optional
        The places' polygons, or the side of a grid's squares in metres. For points
        with no CRS, the side is in the units of their coordinates.
    coords : pair of column names, optional
        Longitude and latitude, or x and y, if `data` has no geometry.
    x : column names, optional
        Qualities to hold constant. Text and categoricals are categories. A number's
        effect may bend, so it needs no log or square.

    Returns
    -------
    geopandas.GeoDataFrame, or pandas.DataFrame if the places have no shapes
        A row for each place and period: ``unit``, ``period``, ``price``, its
        ``std_err`` in the same units, the ``count`` of sales used, and any geometry.
        With no sales, the price is NaN. ``attrs["spstarch_notes"]`` and
        ``attrs["spstarch_warnings"]`` say what was left out and how much is noise,
        and a study's summary repeats them.

    References
    ----------
    Huber, P. J. (1964). Robust estimation of a location parameter. Annals of
    Mathematical Statistics 35, 73-101.

    Examples
    --------
    >>> import spstarch
    >>> sales = spstarch.datasets.load_house_sales()
    >>> index = spstarch.price_index(
    ...     "price", data=sales, date="date", freq="Q", shapes=5000, x="floor_area"
    ... )
    >>> list(index)
    ['unit', 'period', 'price', 'std_err', 'count', 'geometry']
    """
    freq, journal = frequency(freq), Journal()
    if not isinstance(data := as_pandas(data), pd.DataFrame):
        raise InputError(
            "data must be a table with a row for each sale. For a file, use read_file."
        )
    if isinstance(shapes, str | os.PathLike):
        shapes = read_file(shapes)
    include_reading_notes((data, shapes), journal)
    if coords is not None:
        data = as_points(data, as_names(coords) or [], Journal())
    places = find_places(data, unit, shapes, journal)
    sales = read_sales(data, price, date, x, places.of_sale, journal)
    when, periods = periods_of(sales.dates, freq, journal)

    estimate = _estimate(sales, when, freq)
    if (wild := wild_prices(estimate.fit, estimate.design.cells)).any():
        _report_wild(sales, wild, places, journal)
        sales = sales.without(wild)
        estimate = _estimate(sales, when[~wild], freq)
    used, grids = _on_grids(estimate, len(periods))
    _report_index(sales, estimate.design, grids, freq, journal)
    if len(unused := places.ids.delete(used)):
        journal.warn(
            Routine(
                f"Left out {count_units(unused)} with no usable sales.",
                f"left out {counted(len(unused), 'place')} with no sales",
            )
        )
    report_noise(grids, periods, freq, places.side, journal)
    return _as_frame(grids, places, used, periods, journal)


class _Estimate(NamedTuple):
    design: hedonic.Design
    fit: hedonic.Fit


def _estimate(sales: Sales, when: Array, freq: str) -> _Estimate:
    blocks = {name: columns_of(each) for name, each in sales.qualities.items()}
    x = sparse.hstack([sparse.csr_array((len(when), 0)), *blocks.values()], "csr")
    design = hedonic.Design(Cells.of(sales.places, when), x)
    cell = f"place and {PERIOD_NAMES[freq]}"
    if design.freedom < 1:
        raise InputError(
            f"Too few sales share a {cell} to tell how much prices differ by chance. "
            f"Use larger areas, or longer periods with {option('freq')}. Data that "
            "have one price for each place and period need no index."
        )
    owners = np.repeat(list(blocks), [block.shape[1] for block in blocks.values()])
    varying = owners[design.within.diagonal() > 1e-9 * len(when)]
    if fixed := [name for name in blocks if name not in varying]:
        raise InputError(
            f"Sales of the same {cell} never differ in {listing(fixed)}, so its worth "
            f"cannot be told from the market's. Leave it out of {option('x')}."
        )
    if (fitted := hedonic.fit(np.log(sales.prices), design)) is None:
        raise InputError(
            f"Most sales of the same {cell} have the same price, as when rows are "
            "repeated or hold an average. Give each sale once, with its own price."
        )
    return _Estimate(design, fitted)


def _on_grids(estimate: _Estimate, periods: int) -> tuple[Array, Grids]:
    """The places that have sales, and their results by period."""
    design, fitted = estimate
    used, rows = np.unique(design.cells.place, return_inverse=True)
    check_size(len(used), periods)
    variances = hedonic.standard_errors(fitted, design) ** 2
    grids = np.full((3, len(used), periods), np.nan)
    grids[:, rows, design.cells.period] = fitted.levels, variances, design.cells.count
    return used, Grids(*grids)


def _report_wild(sales: Sales, wild: Array, places: Places, journal: Journal) -> None:
    rows = np.flatnonzero(wild)
    oddness = np.abs(np.log(sales.prices[rows] / np.median(sales.prices)))
    examples = (
        f"{sales.prices[row]:,.10g} in {places.ids[sales.places[row]]} on "
        f"{sales.dates[row]:%Y-%m-%d}"
        for row in rows[np.argsort(-oddness)[:2]]
    )
    journal.warn(
        Routine(
            f"Left out {len(rows):,} wild price{'s' * (len(rows) > 1)}, over "
            f"{WILD_PRICE} "
            "robust standard deviations from like sales of that place and time, "
            "such as "
            f"{' and '.join(examples)}.",
            f"left out {counted(len(rows), 'wild price')}",
        )
    )


def _report_index(
    sales: Sales, design: hedonic.Design, grids: Grids, freq: str, journal: Journal
) -> None:
    name, (n, t) = PERIOD_NAMES[freq], grids.counts.shape
    held = listing(sales.qualities, len(sales.qualities))
    journal.note(
        f"Each price is a robust geometric mean (Huber's) of the sales of one place "
        f"and {name}" + f", holding constant {held}" * bool(held) + "."
    )
    gaps = np.isnan(grids.counts).sum()
    journal.note(
        f"{len(sales.prices):,} sales from {sales.dates.min():%Y-%m-%d} to "
        f"{sales.dates.max():%Y-%m-%d} give prices for {n:,} places in {t:,} {name}s. "
        f"The median price rests on {np.nanmedian(grids.counts):,g} of them."
        + f" {gaps:,} of the {n * t:,} cells have none, and are gaps."
        * bool(gaps)
    )
    if design.freedom < FEWEST_REPEATED_SALES:
        journal.warn(
            f"So few sales share a place and {name} that the standard errors are "
            f"rough: they have {design.freedom} degrees of freedom."
        )


def _as_frame(
    grids: Grids, places: Places, used: Array, periods: pd.Index, journal: Journal
) -> GeoDataFrame:
    import geopandas

    rows, prices = used.repeat(len(periods)), np.exp(grids.levels.ravel())
    columns = {
        "unit": places.ids[rows],
        "period": periods[np.tile(np.arange(len(periods)), len(used))],
        "price": prices,
        "std_err": prices * np.sqrt(grids.variances.ravel()),
        "count": np.nan_to_num(grids.counts.ravel()).astype(np.int64),
    }
    geometry = None if places.geometry is None else places.geometry[rows]
    frame = savable(geopandas.GeoDataFrame(columns, geometry=geometry))
    frame.attrs["spstarch_notes"] = tuple(journal.notes)
    frame.attrs["spstarch_warnings"] = tuple(journal.warnings)
    return frame
