"""The keyword arguments of `Volatility_Regression`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..options import Mean, NoiseOptions


@dataclass(frozen=True, kw_only=True)
class RegressionOptions(NoiseOptions):
    """
    x : column names, array, Series or DataFrame
        The regressors: traits, drivers and events in any mix. They are laid out like
        y, or a trait may have one value for each unit, as a column of the shapes or of
        a wide table has. There is no constant. Categories become dummies.
    season : int, optional
        The number of periods in a cycle of the mean or the variance, if their labels
        do not tell.
    clusters : column name, Series or list, optional
        Each unit's region, such as a county's state. Give it if a regressor is set for
        whole regions. It can only widen the intervals.
    name_x : list of str, optional
        The names of the regressors in the output.
    """

    estimator = "Volatility_Regression"
    title = "VOLATILITY REGRESSION AMONG NEIGHBOURS"

    for_readers = True
    takes_levels = False
    takes_traits = True
    groups_are = "clusters"

    mean: Mean | None = "auto"
    name_x: Sequence[str] | None = None
    clusters: Any = None

    @property
    def uses_season(self) -> bool:
        return True

    @property
    def grouping(self) -> Any:
        return self.clusters
