"""Maps of volatility, of how a surprise spreads, and of each unit's own figures."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ...arrays import Array
from ...core.result import ModelResult, Result
from ...exceptions import InputError, require_choice
from ...frames import ids
from ...panel.periods.timeline import period_labels
from .canvas import add_caveat, axes_or_new, new_figure, plain
from .choropleth import Choropleth
from .lookup import period_position, shapes_to_draw, unit_position
from .scales import (
    Scheme,
    add_colour_bar,
    change_scale,
    relative_scale,
    volatility_scale,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_MAPS, _MOST_MAPS = 6, 48


def volatility_map(
    result: Result,
    period: Hashable | None,
    geometry: Any,
    scheme: Scheme,
    k: int,
    cmap: Any,
    ax: Axes | None,
    relative: bool,
) -> Axes:
    period = result.periods[-1] if period is None else period
    axes = None if ax is None else [axes_or_new(ax)]
    return volatility_maps(result, [period], geometry, scheme, k, cmap, axes, relative)[
        0
    ]


def volatility_maps(
    result: Result,
    periods: Iterable[Hashable] | None,
    geometry: Any,
    scheme: Scheme,
    k: int,
    cmap: Any,
    ax: Any,
    relative: bool,
) -> Array:
    columns = _chosen_periods(result, periods)
    gaps, titles = result.gaps[:, columns], period_labels(result.periods[columns])
    label = f"Volatility of {plain(result.outcome)}"
    if relative:
        values, scale = result.relative[:, columns], relative_scale()
        label = "Volatility over the place's usual level and the map's"
    else:
        values = result.volatility[:, columns]
        scale = volatility_scale(values, scheme, k, cmap)
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    axes = map_panels(ax, len(columns), choropleth.tallness)

    for i, panel in enumerate(axes):
        choropleth.fill(panel, values[:, i], scale)
        panel.set_title(plain(titles[i]))
        if gaps[:, i].any():
            choropleth.hatch(panel, np.flatnonzero(gaps[:, i]))
    key = "imputed" if result.imputed.any() else "no data"
    add_colour_bar(scale, axes, label + f" (hatched: {key})" * bool(gaps.any()))
    add_caveat(axes[0], result.caveat)
    return np.array(axes)


def impulse_map(
    result: ModelResult,
    unit: Hashable,
    horizon: int,
    size: float,
    geometry: Any,
    ax: Axes | None,
) -> Axes:
    row = unit_position(result, unit)
    if horizon == 0:
        horizon = result.response_delay
    response = result.impulse_response(result.units[row], horizon, size)
    percent = response["percent"].xs(horizon, level="horizon").to_numpy()
    scale = change_scale(percent)
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    (panel,) = map_panels(ax, 1, choropleth.tallness)

    choropleth.fill(panel, percent, scale)
    choropleth.encircle(panel, row)
    later = {0: "same period", 1: "1 period later"}.get(
        horizon, f"{horizon} periods later"
    )
    panel.set_title(f"Surprise × {size:g} in {plain(result.units[row])}: {later}")
    add_colour_bar(scale, [panel], "Change in volatility (%)")
    return panel


def unit_map(result: Result, values: Any, geometry: Any, ax: Axes | None) -> Axes:
    if isinstance(values, str):
        own = {k: v for k, v in result.by_unit.items() if v.dtype != object}
        require_choice("values", values, list(own))
        values = pd.Series(own[values], result.units, name=values)
    if not isinstance(values, pd.Series):
        raise InputError(
            "values must be a name, or a Series indexed by the units' ids."
        )
    numbers = values.to_numpy(float)[ids.match(result.units, values.index, "values")]
    if not np.isfinite(numbers).all():
        raise InputError(
            "Some values are missing, as long-run impacts are if shocks never die out."
        )
    is_positive = numbers.min() > 0 and np.ptp(numbers) > 1e-9 * numbers.max()
    scale = (
        volatility_scale(numbers, "equal_interval", 7, "YlOrBr")
        if is_positive
        else change_scale(numbers)
    )
    choropleth = Choropleth(shapes_to_draw(result, geometry))
    (panel,) = map_panels(ax, 1, choropleth.tallness)
    choropleth.fill(panel, numbers, scale)
    add_colour_bar(scale, [panel], plain(values.name or ""))
    return panel


def _chosen_periods(result: Result, periods: Any) -> list[int]:
    if periods is None:
        spread = np.linspace(0, len(result.periods) - 1, _USUAL_MAPS)
        return sorted({round(place) for place in spread})
    wanted = list(periods) if is_list_like(periods) else [periods]
    if not 0 < len(wanted) <= _MOST_MAPS:
        raise InputError(
            f"periods lists {len(wanted):,} periods. Choose from 1 to {_MOST_MAPS}."
        )
    return [period_position(result, period) for period in wanted]


def map_panels(given: Any, count: int, tallness: float) -> list[Axes]:
    """The user's axes, or a new grid that suits the shape of the map."""
    if given is not None:
        axes = [axes_or_new(each) for each in np.ravel(given)]
        if len(axes) != count:
            raise InputError(
                f"ax holds {len(axes)} axes for {count} maps. Pass one for each map."
            )
        return axes
    columns = count if count <= 3 else ceil(count**0.5)
    rows = ceil(count / columns)
    width = min(7.0, 4.5 / tallness, 10 / columns)
    figure = new_figure(columns * width, rows * (width * tallness + 0.3) + 0.8)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
