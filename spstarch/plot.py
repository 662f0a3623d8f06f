"""Maps and charts of a fitted model.

They need matplotlib and mapclassify, the ``plot`` extra. Each function draws on
the axes that it is given, or on a new figure, and returns the axes.
"""

from .report.plots.maps import (
    impact_map,
    impulse_map,
    unit_map,
    volatility_map,
    volatility_maps,
)
from .report.plots.residuals import residuals
from .report.plots.series import (
    backtest_losses,
    factors,
    forecast_fan,
    volatility_bands,
)

__all__ = [
    "backtest_losses",
    "factors",
    "forecast_fan",
    "impact_map",
    "impulse_map",
    "residuals",
    "unit_map",
    "volatility_bands",
    "volatility_map",
    "volatility_maps",
]
