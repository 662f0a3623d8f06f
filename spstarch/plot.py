"""Maps and charts of a fitted model.

They need the ``plot`` extra: ``pip install "spstarch[plot]"``. Each function draws on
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
