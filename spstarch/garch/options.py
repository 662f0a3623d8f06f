"""The keyword arguments of `ML_STGARCH`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..exceptions import InputError, require_choice, require_number
from ..messages import method, option
from ..options import (
    ModelOptions,
    NoiseOptions,
)

Distribution = Literal["t", "normal"]


@dataclass(frozen=True, kw_only=True)
class GarchOptions(ModelOptions, NoiseOptions):
    """
    missing : {"keep", "drop", "raise"}
        Let each gap take its own forecast, drop incomplete units, or refuse gaps.
    seed : int or None
        It has no effect, since nothing in this fit is random.
    dist : {"normal", "t"}
        The likelihood. Both are consistent under any distribution, and "t" is more
        precise if the tails are heavy.
    leverage : bool or "auto"
        Let falls raise volatility more than rises, or rises more than falls, whichever
        the data show. "auto" tests for that.
    seasonal : bool or "auto"
        Let the variance follow the seasons: months, quarters, weekdays or hours. "auto"
        decides by cross-validation.
    season : int, optional
        The number of periods in a cycle of the mean or the variance, if their labels
        do not tell.
    memories : sequence of float or "auto"
        How many periods each weighted mean of past squares looks back. "auto" takes
        those of 2, 6, 20 and 70 that fit into the sample three times.
    """

    estimator = "ML_STGARCH"
    title = "ML SPATIOTEMPORAL GARCH"

    missing: Literal["keep", "drop", "raise"] = "keep"
    dist: Distribution = "normal"
    leverage: bool | Literal["auto"] = "auto"
    seasonal: bool | Literal["auto"] = "auto"
    memories: Sequence[float] | Literal["auto"] = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.missing not in ("keep", "drop", "raise"):
            raise InputError(
                f"{method(self.estimator)} takes gaps as they are, and has no "
                f"{option('missing', self.missing)}. Use "
                f"{option('missing', 'keep', 'drop', 'raise')}."
            )
        require_choice("dist", self.dist, get_args(Distribution))
        require_choice("leverage", self.leverage, ("auto", True, False))
        require_choice("seasonal", self.seasonal, ("auto", True, False))
        if not (isinstance(self.memories, str) and self.memories == "auto"):
            memories = sorted(set(np.ravel(self.memories).tolist())) or [self.memories]
            for memory in memories:
                require_number("memories", memory, 1, np.inf)
            object.__setattr__(self, "memories", tuple(memories))

    @property
    def uses_season(self) -> bool:
        return super().uses_season or bool(self.seasonal)
