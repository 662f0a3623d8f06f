"""Maps and charts of a fitted model.

They need matplotlib and mapclassify, the ``plot`` extra. Each function draws on
the axes that it is given, or on a new figure, and returns the axes.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Literal

from .arrays import Array
from .core.result import ModelResult, Result
from .exceptions import InputError, require_choice
from .interface.base import Front, result_of
from .local import plots as local_plots
from .local.result import LocalResult
from .log_arch.result import LogArchResult
from .regression import plots as regression_plots
from .regression.result import RegressionResult
from .report.plots import maps, series
from .report.plots.scales import Scheme

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "backtest_losses",
    "event_study",
    "factors",
    "forecast_fan",
    "impact_map",
    "impulse_map",
    "place_ranking",
    "residuals",
    "share_maps",
    "spell_map",
    "trait_scatter",
    "trend_map",
    "unit_map",
    "volatility_bands",
    "volatility_map",
    "volatility_maps",
    "volatility_path",
]


_USE_A_MODEL = "Use ML_STGARCH, or one of the other models."
_USE_LOCAL = "Give the same data to Volatility_Local."
_USE_REGRESSION = "Use Volatility_Regression, such as a study's regression."


def _map_of(model: Front, relative: bool) -> Result:
    return result_of(model, LocalResult if relative else Result, _USE_LOCAL)


def place_ranking(local: Front, *, ax: Axes | None = None) -> Axes:
    """Rank the places by their usual volatility, each with its 95% interval.

    With over 60 places, only the highest and the lowest are drawn.

    Parameters
    ----------
    local : Volatility_Local or Study
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return local_plots.place_ranking(result_of(local, LocalResult, _USE_LOCAL), ax)


def trend_map(local: Front, *, geometry: Any = None, ax: Axes | None = None) -> Axes:
    """Map each place's volatility at the end over that at the start.

    Places with no clear trend, at a false discovery rate of 5%, are grey.

    Parameters
    ----------
    local : Volatility_Local or Study
    geometry, ax
        As in :func:`volatility_map`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return local_plots.trend_map(
        result_of(local, LocalResult, _USE_LOCAL), geometry, ax
    )


def share_maps(local: Front, *, geometry: Any = None, ax: Any = None) -> Array:
    """Map the variance that places share with the whole map, their region and nobody.

    Parameters
    ----------
    local : Volatility_Local or Study
    geometry, ax
        As in :func:`volatility_maps`.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
    """
    return local_plots.share_maps(
        result_of(local, LocalResult, _USE_LOCAL), geometry, ax
    )


def volatility_path(local: Front, *, ax: Axes | None = None) -> Axes:
    """Draw the whole map's volatility through time, with any clear trend and shocks.

    Parameters
    ----------
    local : Volatility_Local or Study
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return local_plots.volatility_path(result_of(local, LocalResult, _USE_LOCAL), ax)


def spell_map(local: Front, *, geometry: Any = None, ax: Any = None) -> Array:
    """Map the eight strongest spells and calms, above a timeline of them.

    A unit has the colour of its strongest spell, and stripes for a second one.

    Parameters
    ----------
    local : Volatility_Local
        With its spells.
    geometry
        As in :func:`volatility_map`.
    ax : pair of matplotlib.axes.Axes, optional
        For the map and for the timeline. The default is a new figure.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        The same two.
    """
    return local_plots.spell_map(
        result_of(local, LocalResult, _USE_LOCAL), geometry, ax
    )


def volatility_map(
    model: Front,
    period: Hashable | None = None,
    *,
    geometry: Any = None,
    scheme: Scheme = "quantiles",
    k: int = 5,
    cmap: Any = "YlOrBr",
    relative: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Map the fitted volatility in one period.

    Units that have no value in that period are hatched.

    Parameters
    ----------
    model : Volatility_Local or fitted model
        The first gives the best map.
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
    relative : bool
        Map ``relative`` of a :class:`~spstarch.Volatility_Local`, on a fixed scale.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return maps.volatility_map(
        _map_of(model, relative), period, geometry, scheme, k, cmap, ax, relative
    )


def volatility_maps(
    model: Front,
    periods: Iterable[Hashable] | None = None,
    *,
    geometry: Any = None,
    scheme: Scheme = "quantiles",
    k: int = 7,
    cmap: Any = "YlOrBr",
    relative: bool = False,
    ax: Any = None,
) -> Array:
    """Map the fitted volatility in several periods, on one scale.

    Parameters
    ----------
    model : Volatility_Local or fitted model
        The first gives the best map.
    periods : list of labels, optional
        The default is six, evenly spread from the first to the last.
    geometry, scheme, k, cmap, relative
        As in :func:`volatility_map`. The classes come from all the periods shown.
    ax : array of matplotlib.axes.Axes, optional
        One for each period. The default is a new figure.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        Flat, in the order of `periods`.
    """
    return maps.volatility_maps(
        _map_of(model, relative), periods, geometry, scheme, k, cmap, ax, relative
    )


def impulse_map(
    model: Front,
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
    return maps.impulse_map(
        result_of(model, ModelResult, _USE_A_MODEL), unit, horizon, size, geometry, ax
    )


def unit_map(
    model: Front, values: Any, *, geometry: Any = None, ax: Axes | None = None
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
    return maps.unit_map(result_of(model, Result), values, geometry, ax)


def impact_map(
    model: Front,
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
    result = result_of(model, Result)
    if not isinstance(result, LogArchResult):
        raise InputError(
            "Only a log-ARCH fit has impacts, such as a study's log_arch. Use "
            "impulse_map to follow a shock."
        )
    table = result.unit_impacts()
    require_choice("kind", kind, ("emitted", "direct", "indirect", "total"))
    for name, value in (("horizon", horizon), ("variable", variable)):
        require_choice(name, value, list(table.index.unique(name)))
    values = table[kind].xs((horizon, variable), level=(0, 1))
    label = (
        f"{kind.capitalize()} impact of {variable.strip('()')} on the log variance, "
        f"{horizon}"
    )
    return maps.unit_map(result, values.rename(label), geometry, ax)


def volatility_bands(model: Front, unit: Hashable, *, ax: Axes | None = None) -> Axes:
    """Draw a unit's series inside bands of one and two times its fitted volatility.

    The series is y as it was modelled, after any ``returns=`` and ``mean=``. Log-ARCH
    bands use the neighbours' values in the same period, so they are not forecasts.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    unit : label
        One of ``model.units``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return series.volatility_bands(result_of(model, Result), unit, ax)


def forecast_fan(
    model: Front,
    unit: Hashable,
    horizon: int = 10,
    x: Any = None,
    *,
    history: int = 30,
    ax: Axes | None = None,
) -> Axes:
    """Draw a unit's recent values, and 50%, 80% and 95% intervals for its next ones.

    Both are for y as it was modelled. If ``mean=`` removed a mean, it stays removed,
    so the fan is centred on zero.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    unit : label
        One of ``model.units``.
    horizon : int
        The number of periods ahead.
    x : array or DataFrame, optional
        The future regressors of all the units, as for ``model.forecast``.
    history : int
        The greatest number of past periods to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return series.forecast_fan(
        result_of(model, ModelResult, _USE_A_MODEL), unit, horizon, x, history, ax
    )


def trait_scatter(
    model: Front, name: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw each place's volatility against a trait, both relative to its neighbours'.

    The line is the estimate, with its 95% band, and the other regressors are held
    constant. The places are named as far as there is room, the most unusual first.

    Parameters
    ----------
    model : Volatility_Regression
        With a trait among its regressors.
    name : str, optional
        The trait, if there are several.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = result_of(model, RegressionResult, _USE_REGRESSION)
    return regression_plots.trait_scatter(result, name, ax)


def event_study(
    model: Front,
    name: str | None = None,
    *,
    width: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw volatility before and after an event, with 95% intervals.

    If the points before it stray from zero, the places were already drifting apart.

    Parameters
    ----------
    model : Volatility_Regression
        With an event among its regressors.
    name, width
        As in :meth:`spstarch.Volatility_Regression.event_study`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = result_of(model, RegressionResult, _USE_REGRESSION)
    return regression_plots.event_study(result, name, width, ax)


def factors(model: Front, *, ax: Axes | None = None) -> Axes:
    """Draw the common factors of volatility through time.

    :func:`unit_map` shows which units feel each of them, as ``"loading_1"`` and so on.

    Parameters
    ----------
    model : ML_Adjusted
        Fitted with `factors`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return series.factors(result_of(model, Result), ax)


def backtest_losses(backtest: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the model's running gain over each rival. A rising line is a win.

    Parameters
    ----------
    backtest : Backtest
        From ``model.backtest(rivals=...)``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return series.backtest_losses(backtest, ax)


def residuals(
    model: Front,
    kind: Literal["histogram", "qq"] = "histogram",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Compare the log squared standardised residuals with log χ²₁.

    They follow it if ε is normal, which none of the estimators requires. The long left
    tail is expected: it holds the values of y near zero. An excess on the right means
    heavy tails. Gaps and zeros are left out.

    Parameters
    ----------
    model : fitted model
        From any of the estimators.
    kind : {"histogram", "qq"}
        A quantile plot shows the tails better.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return series.residuals(result_of(model, Result), kind, ax)
