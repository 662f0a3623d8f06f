"""Maps of volatility, of how a surprise spreads, and of each unit's own figures."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ...arrays import Array
from ...exceptions import InputError, require_choice
from ...frames import ids
from .canvas import axes_or_new, new_figure, plain
from .choropleth import Choropleth
from .lookup import Fit, period_position, require_fit, shapes_to_draw, unit_position
from .scales import Scheme, add_colour_bar, change_scale, volatility_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_MAPS, _MOST_MAPS = 6, 48


def volatility_map(
    model: Fit,
    period: Hashable | None = None,
    *,
    geometry: Any = None,
    scheme: Scheme = "quantiles",
    k: int = 5,
    cmap: Any = "YlOrBr",
    ax: Axes | None = None,
) -> Axes:
    """Map the fitted volatility in one period.

    Units whose value was imputed in that period are hatched.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    period : label, optional
        One of ``model.periods``. The default is the last.
    geometry : GeoDataFrame or GeoSeries, optional
        Shapes to draw, if the model has none or others are wanted. They are matched
        by the ids in their index, or in a column named like the model's `unit`.
    scheme : {"quantiles", "equal_interval", "fisher_jenks", None}
        How the values are put into classes. None is a continuous logarithmic scale.
    k : int
        The number of classes.
    cmap : str or Colormap
        The colours.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_fit(model)
    period = model.periods[-1] if period is None else period
    axes = None if ax is None else [axes_or_new(ax)]
    return volatility_maps(
        model, [period], geometry=geometry, scheme=scheme, k=k, cmap=cmap, ax=axes
    )[0]


def volatility_maps(
    model: Fit,
    periods: Iterable[Hashable] | None = None,
    *,
    geometry: Any = None,
    scheme: Scheme = "quantiles",
    k: int = 7,
    cmap: Any = "YlOrBr",
    ax: Any = None,
) -> Array:
    """Map the fitted volatility in several periods, on one scale.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    periods : list of labels, optional
        The default is six, evenly spread from the first to the last.
    geometry, scheme, k, cmap
        As in :func:`volatility_map`. The classes come from all the periods shown.
    ax : array of matplotlib.axes.Axes, optional
        One for each period. The default is a new figure.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        Flat, in the order of `periods`.
    """
    require_fit(model)
    columns = _chosen_periods(model, periods)
    values = model.volatility.to_numpy()[:, columns]
    imputed = model.imputed.to_numpy()[:, -len(model.periods) :][:, columns]
    titles = model.periods.astype(str)[columns]
    scale = volatility_scale(values, scheme, k, cmap)
    choropleth = Choropleth(shapes_to_draw(model, geometry))
    axes = _panels(ax, len(columns), choropleth.tallness)

    for i, panel in enumerate(axes):
        choropleth.fill(panel, values[:, i], scale)
        panel.set_title(plain(titles[i]))
        if imputed[:, i].any():
            choropleth.hatch(panel, np.flatnonzero(imputed[:, i]))
    key = " (hatched: imputed)" if imputed.any() else ""
    add_colour_bar(scale, axes, f"Volatility of {plain(model._outcome)}{key}")
    return np.array(axes)


def impulse_map(
    model: Fit,
    unit: Hashable,
    horizon: int = 0,
    *,
    size: float = 2.0,
    geometry: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Map the change in volatility that follows one surprise in one place.

    The map shows estimates alone. ``model.impulse_response`` gives their bands.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    unit : label
        Where the surprise happens. It is outlined.
    horizon : int
        How many periods later to look. 0 is the period of the surprise, when the
        unit's own volatility changes only by feedback from its neighbours. GARCH
        responds a period later, and so shows that period for 0.
    size : float
        How many times larger the innovation is than it would have been.
    geometry, ax
        As in :func:`volatility_map`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_fit(model)
    row = unit_position(model, unit)
    if horizon == 0 and not model._responds_at_once:
        horizon = 1
    response = model.impulse_response(model.units[row], horizon, size=size)
    percent = response["percent"].xs(horizon, level="horizon").to_numpy()
    scale = change_scale(percent)
    choropleth = Choropleth(shapes_to_draw(model, geometry))
    (panel,) = _panels(ax, 1, choropleth.tallness)

    choropleth.fill(panel, percent, scale)
    choropleth.encircle(panel, row)
    later = {0: "same period", 1: "1 period later"}.get(
        horizon, f"{horizon} periods later"
    )
    panel.set_title(f"Surprise × {size:g} in {plain(model.units[row])}: {later}")
    add_colour_bar(scale, [panel], "Change in volatility (%)")
    return panel


def unit_map(
    model: Fit, values: Any, *, geometry: Any = None, ax: Axes | None = None
) -> Axes:
    """Map one number for each unit, such as a factor's loadings.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    values : str or pandas.Series
        ``"loading_1"`` and so on, ``"gamma"`` with regimes, ``"mu_i"`` or ``"scale"``,
        where the model has them. Or any numbers indexed by the units' ids.
    geometry, ax
        As in :func:`volatility_map`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_fit(model)
    if isinstance(values, str):
        own = {
            name: each[:, 0]
            for name, each in model._effects().items()
            if each.shape == (len(model.units), 1)
        }
        require_choice("values", values, list(own))
        values = pd.Series(own[values], model.units, name=values)
    if not isinstance(values, pd.Series):
        raise InputError(
            "values must be a name, or a Series indexed by the units' ids."
        )
    numbers = values.to_numpy(float)[ids.match(model.units, values.index, "values")]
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
    choropleth = Choropleth(shapes_to_draw(model, geometry))
    (panel,) = _panels(ax, 1, choropleth.tallness)
    choropleth.fill(panel, numbers, scale)
    add_colour_bar(scale, [panel], plain(values.name or ""))
    return panel


def impact_map(
    model: Any,
    variable: str = "(shock)",
    kind: str = "emitted",
    *,
    horizon: str = "long run",
    geometry: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Map each unit's own impact on the log variance.

    Parameters
    ----------
    model : fitted model
        From any of the log-ARCH estimators.
    variable : str
        A regressor, or ``"(shock)"``.
    kind : {"emitted", "direct", "indirect", "total"}
        A column of ``model.impacts(by_unit=True)``.
    horizon : {"long run", "short run"}
        Whether the change has worked through.
    geometry, ax
        As in :func:`volatility_map`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_fit(model)
    if not hasattr(model, "impacts"):
        raise InputError(
            "ML_STGARCH has no impacts. Use impulse_map to follow a shock."
        )
    table = model.impacts(by_unit=True)
    require_choice("kind", kind, ("emitted", "direct", "indirect", "total"))
    for name, value in (("horizon", horizon), ("variable", variable)):
        require_choice(name, value, list(table.index.unique(name)))
    values = table[kind].xs((horizon, variable), level=(0, 1))
    label = (
        f"{kind.capitalize()} impact of {variable.strip('()')} on the log variance, "
        f"{horizon}"
    )
    return unit_map(model, values.rename(label), geometry=geometry, ax=ax)


def _chosen_periods(model: Fit, periods: Any) -> list[int]:
    if periods is None:
        spread = np.linspace(0, len(model.periods) - 1, _USUAL_MAPS)
        return sorted({round(place) for place in spread})
    wanted = list(periods) if is_list_like(periods) else [periods]
    if not 0 < len(wanted) <= _MOST_MAPS:
        raise InputError(
            f"periods lists {len(wanted):,} periods. Choose from 1 to {_MOST_MAPS}."
        )
    return [period_position(model, period) for period in wanted]


def _panels(given: Any, count: int, tallness: float) -> list[Axes]:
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
