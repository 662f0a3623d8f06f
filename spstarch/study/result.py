"""The fits behind a study, and the checks that only a study makes."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from ..core.backtest import Backtest
from ..core.result import Result
from ..garch.result import GarchResult
from ..local.result import LocalResult
from ..log_arch.result import LogArchResult
from ..numerics.inference import Effect
from ..options import WorkOptions
from ..regression.result import RegressionResult
from ..swings.stage import Swings


class StudyOptions(WorkOptions):
    """
    x : array, DataFrame or column names, optional
        Traits, drivers and events, as in :class:`Volatility_Regression`. They give the
        finding "why", and change no other.
    seed : int or None
        Seeds the shuffles, any imputation, and the correction for removing a mean.
    """

    estimator = "Study"
    title = "A STUDY OF VOLATILITY"

    takes_levels = False
    takes_traits = True


class Unanswered(NamedTuple):
    """Why a part of the study could not be made, in full sentences."""

    reason: str


@dataclass(frozen=True, eq=False)
class StudyResult(Result):
    """What `Study` finds. There is at least one of the first three parts.

    Attributes
    ----------
    paper : LogArchResult or Unanswered
        The paper's transformation estimator, on the data with their mean left in.
    other_neighbours : pair or Unanswered
        Another definition of the neighbours, and the effect of their past under it.
    regression : RegressionResult, Unanswered or None
        None if there is no x. No other part has regressors.
    with_x : Swings
        The swings with their regressors.
    """

    options: StudyOptions
    local: LocalResult | Unanswered
    garch: GarchResult | Unanswered
    log_arch: LogArchResult | Unanswered
    paper: LogArchResult | Unanswered
    other_neighbours: tuple[str, Effect] | Unanswered
    backtest: Backtest | Unanswered
    regression: RegressionResult | Unanswered | None
    with_x: Swings

    @property
    def parts(self) -> tuple[Result, ...]:
        found = (self.local, self.garch, self.log_arch)
        return tuple(each for each in found if isinstance(each, Result))

    @property
    def volatility(self) -> Array:
        return self.mapped.volatility

    @property
    def forecaster(self) -> GarchResult | None:
        return self.garch if isinstance(self.garch, GarchResult) else None
