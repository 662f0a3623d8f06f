"""The colour scales of the maps, and their colour bars."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from ...arrays import Array
from ...exceptions import InputError, require_choice, require_count
from .canvas import plotting

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable

Scheme: TypeAlias = Literal["quantiles", "equal_interval", "fisher_jenks"] | None

_CLASSIFIERS = {
    "quantiles": "Quantiles",
    "equal_interval": "EqualInterval",
    "fisher_jenks": "FisherJenks",
}
RELATIVE_BREAKS = (1 / 2, 2 / 3, 5 / 6, 6 / 5, 3 / 2, 2)
_WIDE_BREAKS = (1 / 8, 1 / 4, 2 / 3, 3 / 2, 4, 8)
_EVEN_BREAKS = 1.15 ** np.arange(-1.5, 2)
_NARROWEST_QUINTILES = 1.2
_MOST_CLASSES = 12
# Fisher and Jenks's method takes time in proportion to the square of the count.
_MOST_JENKS_VALUES = 500


def volatility_scale(
    values: Array, scheme: Scheme, k: int, cmap: Any
) -> ScalarMappable:
    """Classes of positive values or, with no scheme, a logarithmic scale."""
    require_choice("scheme", scheme, (*_CLASSIFIERS, None))
    require_count("k", k, 2)
    if k > _MOST_CLASSES:
        raise InputError(
            f"Readers cannot tell k={k} classes apart. Use at most {_MOST_CLASSES}, or "
            "scheme=None for a continuous scale."
        )
    colours = _colour_map(cmap)
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm, LogNorm

    if scheme is None or np.unique(values).size <= k:
        return ScalarMappable(LogNorm(values.min(), values.max()), colours)
    ordered = np.sort(values, axis=None)
    if scheme == "fisher_jenks" and ordered.size > _MOST_JENKS_VALUES:
        ordered = np.quantile(ordered, np.linspace(0, 1, _MOST_JENKS_VALUES))
    classifier = getattr(plotting("mapclassify"), _CLASSIFIERS[scheme])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Numba not installed")
        tops = classifier(ordered, k).bins
    edges = np.unique([ordered[0], *tops[:-1], ordered[-1]])
    # A value on an edge belongs to the class below, as it does in mapclassify.
    edges[1:] = np.nextafter(edges[1:], np.inf)
    return ScalarMappable(BoundaryNorm(edges, colours.N), colours)


def size_breaks(sizes: Array) -> Array:
    """Quintiles, or wider classes if those would make much of slight differences."""
    quintiles = np.nanquantile(sizes, [0.2, 0.4, 0.6, 0.8])
    is_narrow = quintiles[-1] < _NARROWEST_QUINTILES * quintiles[0]
    return np.nanmedian(sizes) * _EVEN_BREAKS if is_narrow else np.unique(quintiles)


def size_scale(sizes: Array) -> ScalarMappable:
    """The classes of `size_breaks`."""
    colours, breaks = _colour_map("YlOrBr"), size_breaks(sizes)
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm

    return ScalarMappable(BoundaryNorm(breaks, colours.N, extend="both"), colours)


def relative_scale(breaks: Sequence[float] = RELATIVE_BREAKS) -> ScalarMappable:
    """Fixed classes around 1, so that an ordinary map looks pale."""
    colours = _colour_map("PuOr_r")
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm

    return ScalarMappable(BoundaryNorm(breaks, colours.N, extend="both"), colours)


def ratio_breaks(ratios: Array) -> Sequence[float]:
    """Classes around 1 for these ratios: wider than usual if many lie far out."""
    is_wide = np.mean(np.abs(np.log(ratios)) > np.log(RELATIVE_BREAKS[-1])) > 0.25
    return _WIDE_BREAKS if is_wide else RELATIVE_BREAKS


def share_scale() -> ScalarMappable:
    """Classes from 0 to 100 percent."""
    colours = _colour_map("Blues")
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm

    return ScalarMappable(
        BoundaryNorm(range(0, 101, 10), colours.N, clip=True), colours
    )


def change_scale(values: Array) -> ScalarMappable:
    """White for no change, orange for a rise and purple for a fall of equal size."""
    colours = _colour_map("PuOr_r")
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    reach = np.abs(values).max() or 1.0
    if values.min() < -0.01 * reach:
        return ScalarMappable(Normalize(-reach, reach), colours)
    rises = ListedColormap(colours(np.linspace(0.5, 1, 128)))
    return ScalarMappable(Normalize(0, reach), rises)


def add_colour_bar(scale: ScalarMappable, axes: list[Any], label: str) -> None:
    from matplotlib import colors, ticker

    bar = axes[0].figure.colorbar(
        scale, ax=axes, location="bottom", shrink=0.7, aspect=35, pad=0.02, label=label
    )
    bar.outline.set_linewidth(0.4)
    if isinstance(scale.norm, colors.BoundaryNorm):
        _tick(bar, scale.norm.boundaries)
    elif isinstance(scale.norm, colors.LogNorm):
        _tick(bar, np.geomspace(bar.vmin, bar.vmax, 5))
    else:
        bar.locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
        bar.formatter = ticker.StrMethodFormatter("{x:g}")


def _tick(bar: Any, places: Array) -> None:
    """Label these places with the fewest digits that tell them apart."""
    for digits in range(2, 9):
        labels = [f"{float(f'{place:.{digits}g}'):,.9g}" for place in places]
        if len(set(labels)) == len(labels):
            break
    bar.set_ticks(places, labels=labels)
    bar.minorticks_off()


def _colour_map(cmap: Any) -> Any:
    try:
        return plotting("matplotlib").colormaps.get_cmap(cmap)
    except (TypeError, ValueError):
        raise InputError(
            f"cmap={cmap!r} is not a matplotlib colour map. Try 'viridis' or 'Blues'."
        ) from None
