"""The numbers and shapes that the page's script draws."""

from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...panel.periods.timeline import period_labels
from ..plots.scales import RELATIVE_BREAKS
from ..words import capitalised
from .content import Content
from .figures import size_form
from .markup import isolated
from .outlines import Outlines

_CLASSES = 7


def map_data(drawn: Outlines, names: pd.Index) -> dict[str, Any]:
    """The places' names and shapes, which all the maps share."""
    return {
        "units": [isolated(str(name)) for name in names],
        "paths": drawn.paths,
        "view": drawn.view,
        "insets": drawn.insets,
    }


def course_data(
    content: Content, forecast: pd.DataFrame | None, shown: int
) -> dict[str, Any]:
    """Everything about the last `shown` periods, in a form that JSON can hold."""
    result, first = content.mapped, max(len(content.mapped.periods) - shown, 0)
    volatility = result.volatility[:, -shown:]
    scale = float(np.median(volatility))  # Single precision has a narrow range.
    ahead, coming = np.empty(0), []
    if forecast is not None:
        ahead = forecast[["volatility", "lower", "upper"]].to_numpy()
        coming = period_labels(
            forecast["period"].iloc[: len(forecast) // len(volatility)]
        )
    factor, form = size_form(result.measure)
    shares = np.arange(1, _CLASSES) / _CLASSES
    data = {
        "periods": period_labels(result.periods[-shown:]),
        "coming": coming,
        "scale": scale * factor,
        "form": form,
        "outcome": capitalised(result.outcome.removeprefix("the ")),
        "breaks": np.quantile(volatility * factor, shares).tolist(),
        "volatility": _packed(volatility / scale),
        "y": _packed(result.y[:, -shown:] / scale),
        "forecast": _packed(ahead / scale),
        "spells": [
            {
                "is_calm": each.is_calm,
                "units": each.units,
                "start": each.start - first,
                "peak": each.peak - first,
                "stop": each.stop - first,
            }
            for each in content.spells
        ],
    }
    if result.levels is None:
        return data
    usual, path = result.levels
    return data | {
        "usual": _packed(usual / scale),
        "path": _packed(path[first:]),
        "relativeBreaks": RELATIVE_BREAKS,
    }


@np.errstate(over="ignore")
def _packed(values: Array) -> str:
    return b64encode(values.astype("<f4").tobytes()).decode()
