"""The keyword arguments that the methods share, each checked and documented once.

A class's docstring describes the arguments that it adds, and fills the public
docstrings. `estimator` names the public class that takes them.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, Self, TypeAlias, TypeVar, cast

import numpy as np

from .exceptions import InputError, require_choice, require_count
from .messages import option

Mean: TypeAlias = Literal["auto", "unit", "twoway", "seasonal", "spatial"]

Islands = Literal["nearest", "drop", "keep", "raise"]

Returns = Literal["log", "diff"]
Zeros = Literal["floor", "raise", "missing"]
Missing = Literal["raise", "drop", "impute"]
Other = TypeVar("Other", bound="DataOptions")
_NUMBERS = (int, float, np.number, np.bool_)


@dataclass(frozen=True, kw_only=True)
class DataOptions:
    """
    y : array, frame, DataArray, column name, list of them, or spreg model
        The raw outcome: units by periods, a long vector stacked period by period, a
        column of a long `data`, or one column for each period of a wide `data`. An
        xarray array may be a (time, y, x) grid. A fitted spreg panel model gives its
        residuals.
    w : W, Graph, GeoDataFrame, matrix, path or {"queen", "rook", "knn"}, optional
        The spatial weights, or shapes to build them from. By default polygons get
        queen contiguity and points their 5 nearest neighbours. Pass a fitted
        model's ``w`` to reuse its work.
    data : DataFrame, GeoDataFrame, polars or Arrow table, or Dataset, optional
        What holds the named columns.
    unit, time : column name, optional
        The id and period columns. A (unit, time) MultiIndex serves as well. `time` may
        be a list, such as a year's and a quarter's columns.
    coords : pair of column names, optional
        Longitude and latitude, or x and y, which make the units points. They are
        columns of the data, or of a list of stations that is given as `w`.
    unmatched : {"raise", "drop"}
        Refuse or leave out rows that have no id, or whose id `w` lacks.
    duplicates : {"raise", "mean"}
        Refuse or average several rows for one unit and period.
    returns : {None, "log", "diff"}
        Turn levels into log changes or plain changes first.
    mean : {None, "auto", "unit", "seasonal"}
        Remove each unit's mean, or its seasons. "auto" removes seasons and own lags
        where the data call for them.
    season : int, optional
        The number of periods in a cycle, if their labels do not tell.
    islands : {None, "nearest", "drop", "keep", "raise"}
        What units without neighbours get. By default, weights built here link them
        to their nearest unit, and your own weights keep them.
    name_y : str, optional
        The name of the outcome in the output.
    """

    estimator: ClassVar[str]
    title: ClassVar[str]
    means: ClassVar[tuple[str, ...]] = ("auto", "unit", "seasonal")

    # The filters of any means that only one method has, by name.
    own_means: ClassVar[dict[str, Callable[..., Any]]] = {}
    # The value of `missing` under which the method takes gaps, if it has one.
    for_gaps: ClassVar[str | None] = "keep"
    # Results for readers name the places, and drop those that never change.
    for_readers: ClassVar[bool] = False
    # Whether data that look like levels earn a warning, and not a refusal.
    takes_levels: ClassVar[bool] = True
    # Whether x may have one value for each unit. A gap in x then drops no unit.
    takes_traits: ClassVar[bool] = False
    # The argument that `grouping` comes from.
    groups_are: ClassVar[str] = "regimes"
    # The paper's estimators warn of values that nobody measured, but use them.
    is_published: ClassVar[bool] = False

    # These are fixed, unless a subclass makes them arguments.
    zeros = "keep"
    missing = "keep"
    standardize = True
    std_err = counts = cast(Any, None)
    seasonal = cast(bool | Literal["auto"], "auto")
    name_x = cast(Sequence[str] | None, None)

    data: Any = None
    unit: Hashable | None = None
    time: Hashable | Sequence[Hashable] | None = None
    coords: Sequence[Hashable] | None = None
    unmatched: Literal["raise", "drop"] = "raise"
    duplicates: Literal["raise", "mean"] = "raise"
    returns: Returns | None = None
    mean: Mean | None = None
    season: int | None = None
    seed: int | None = 0
    islands: Islands | None = None
    name_y: str | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among a function's arguments."""
        names = {each.name for each in fields(cls)}
        return cls(**{name: arguments[name] for name in names & set(arguments)})

    def shared_with(self, other: type[Other], **changes: Any) -> Other:
        """Options of another kind, which agree with these wherever both have a say."""
        names = {f.name for f in fields(self)} & {f.name for f in fields(other)}
        return other(**{name: getattr(self, name) for name in names} | changes)

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            # A string such as "False" would otherwise count as true.
            if field.type is bool and not (
                isinstance(value, _NUMBERS) and value in (0, 1)
            ):
                require_choice(field.name, value, (True, False))
        require_choice("unmatched", self.unmatched, ("raise", "drop"))
        require_choice("duplicates", self.duplicates, ("raise", "mean"))
        require_choice("returns", self.returns, ("log", "diff", None))
        require_choice("mean", self.mean, (None, *self.means))
        if self.season is not None:
            require_count("season", self.season, 2)
            if not self.uses_season:
                raise InputError(
                    f"{option('season')} has no effect without "
                    f"{option('mean', 'seasonal', 'auto')}."
                )
        if self.seed is not None:
            require_count("seed", self.seed, 0)

    @property
    def uses_season(self) -> bool:
        return self.mean in ("seasonal", "auto")

    @property
    def is_robust(self) -> bool:
        """Whether the swings are screened for outliers and seasonal variance."""
        return True

    @property
    def presample(self) -> int:
        """The number of first periods in which x is not used, and may be missing."""
        return 0

    @property
    def grouping(self) -> Any:
        """The user's regimes, if they are to be read with the data."""
        return None


@dataclass(frozen=True, kw_only=True)
class ModelOptions(DataOptions):
    """
    x : array, DataFrame or column names, optional
        Regressors of the log variance: in spreg's layouts, units by periods by k,
        or columns of `data`. There is no constant. Categories become dummies.
    standardize : bool
        Row-standardise a copy of the weights.
    name_x : list of str, optional
        The names of the regressors in the output.
    name_w, name_ds : str, optional
        The same for the weights and the data set.
    vm : bool
        Print the covariance matrix in the summary.
    latex : bool
        Print the summary's coefficients as a LaTeX table.
    """

    standardize: bool = True
    name_x: Sequence[str] | None = None
    name_w: str | None = None
    name_ds: str | None = None
    vm: bool = False
    latex: bool = False


@dataclass(frozen=True, kw_only=True)
class NoiseOptions(DataOptions):
    """
    std_err : column name, array, frame or float, optional
        The standard error of each value of y, in y's units and laid out like y. The
        results then describe the market, and not its sampling noise.
    counts : column name, array or frame, optional
        Instead, the number of sales, readings or respondents behind each value. The
        noise of a single one is estimated.
    """

    std_err: Any = None
    counts: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.std_err is not None and self.counts is not None:
            raise InputError(
                f"Give {option('std_err')} or {option('counts')}, not both. The "
                "standard errors say more."
            )


@dataclass(frozen=True, kw_only=True)
class WorkOptions(NoiseOptions):
    """
    season : int, optional
        The number of periods in a cycle of the mean or the variance, if their labels
        do not tell.
    n_jobs : int, optional
        The number of workers for long work. -1 uses every core.
    progress : bool, optional
        Show progress bars. By default they appear on a terminal, after two seconds.
    """

    for_readers = True

    mean: Mean | None = "auto"
    n_jobs: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("progress", self.progress, (None, True, False))
        if self.n_jobs is not None and not (
            isinstance(self.n_jobs, int) and self.n_jobs < 0
        ):
            require_count("n_jobs", self.n_jobs, 1)

    @property
    def uses_season(self) -> bool:
        return True
