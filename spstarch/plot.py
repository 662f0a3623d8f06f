"""Maps and charts of a fitted model.

They need matplotlib and mapclassify, the ``plot`` extra. Each function draws on
the axes that it is given, or on a new figure, and returns the axes.
"""

from .report.plots.maps import impulse_map, volatility_map, volatility_maps
from .report.plots.residuals import residuals
from .report.plots.series import forecast_fan, volatility_bands

__all__ = [
    "forecast_fan",
    "impulse_map",
    "residuals",
    "volatility_bands",
    "volatility_map",
    "volatility_maps",
]
