"""The keyword arguments, each checked and documented once.

A class's docstring describes the arguments that it adds, and fills the public
docstrings. `estimator` names the public class that takes them.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, Self, TypeVar, get_args

import numpy as np

from ..estimation.adjusted.estimator import ScoreName
from ..estimation.gmm.estimator import MomentSet
from ..estimation.mean.filters import Mean
from ..estimation.spectrum.approximation import Method
from ..estimation.terms import checked_windows
from ..exceptions import InputError, require_choice, require_count, require_number
from ..messages import method, option
from ..panel.tables.foreign import is_spreg_model
from ..weights.islands import Islands

Returns = Literal["log", "diff"]
Zeros = Literal["floor", "raise", "missing"]
Innovations = Literal["auto", "independent", "correlated"]
Distribution = Literal["t", "normal"]
Missing = Literal["raise", "drop", "impute"]
Other = TypeVar("Other", bound="DataOptions")

_MOST_SPATIAL_LAGS = 50
_FEWEST_PERMUTATIONS = 19
_NUMBERS = (int, float, np.number, np.bool_)
_READING = (
    *("data", "unit", "time", "coords", "unmatched", "duplicates"),
    *("returns", "islands", "name_y"),
)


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
        Longitude and latitude, or x and y, which make the units points.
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
        given = {f.name: arguments[f.name] for f in fields(cls) if f.name in arguments}
        if given.get("mean") is None and is_spreg_model(arguments["y"]):
            # Residuals have lost their units' means, which costs what a filter does.
            given["mean"] = "unit"
        return cls(**given)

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
    def assembly(self) -> dict[str, Any]:
        """The keywords of `assemble`, which turns the data into a panel."""
        return {name: getattr(self, name) for name in _READING} | {
            "zeros": "keep",
            "missing": "keep",
            "for_gaps": "keep",
            "presample": 0,
            "filtered": self.mean is not None,
        }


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

    @property
    def assembly(self) -> dict[str, Any]:
        own = {"standardize": self.standardize, "name_x": self.name_x}
        return super().assembly | own


@dataclass(frozen=True, kw_only=True)
class LogArchOptions(ModelOptions):
    """
    time_effects : bool
        Include time effects as well as unit effects.
    time_lag, spacetime_lag : bool
        Include gamma (the unit's own past) and delta (its neighbours' past).
    windows : sequence of int or "auto"
        Replace the one lag by means over the last so many periods, each with its
        own gamma and delta. "auto" chooses from 1, 4, 12, 36 and 108.
    slx_lags : int
        The number of spatial lags of `x` to add.
    slx_vars : "All" or list
        The regressors that get those lags: True or False for each, or their names.
    mean : {None, "auto", "unit", "twoway", "seasonal", "spatial"}
        Remove a mean from y first. "auto" removes each unit's mean, and its seasons
        and own lags where the data call for them. "spatial" keeps the residuals of a
        dynamic spatial panel fitted to y itself.
    mean_correction : bool
        Undo the bias that removing a mean causes, by simulation.
    zeros : {"floor", "raise", "missing"}
        "floor" replaces a zero by half its unit's smallest non-zero magnitude.
    missing : {"raise", "drop", "impute"}
        Refuse gaps, drop incomplete units, or use multiple imputation.
    imputations : int
        The number of imputed data sets.
    seed : int or None
        Seeds the imputation and the mean correction. Nothing else in a fit is random.
    spectrum : {"auto", "exact", "approximate"}
        How traces and determinants are found. "auto" approximates above 400 units.
    spat_impacts : {"full", "simple", "power", "all"}, list or None
        The impacts in the summary. "power" is the same as "full". "simple" counts
        feedback through the neighbours as indirect, as in spreg.
    """

    means = get_args(Mean)

    time_effects: bool = True
    time_lag: bool = True
    spacetime_lag: bool = True
    windows: Sequence[int] | Literal["auto"] = (1,)
    slx_lags: int = 0
    slx_vars: Literal["All"] | Sequence[bool] | Sequence[str] = "All"
    mean_correction: bool = True
    zeros: Zeros = "floor"
    missing: Missing = "raise"
    imputations: int = 20
    spectrum: Method = "auto"
    spat_impacts: str | Sequence[str] | None = "full"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.chooses_windows:
            object.__setattr__(self, "windows", checked_windows(self.windows))
        if self.windows != (1,) and not (self.time_lag or self.spacetime_lag):
            raise InputError(
                f"{option('windows')} needs {option('time_lag', True)} or "
                f"{option('spacetime_lag', True)}."
            )
        _require_lags("slx_lags", self.slx_lags, 0)
        require_choice("zeros", self.zeros, get_args(Zeros))
        require_choice("missing", self.missing, get_args(Missing))
        require_count("imputations", self.imputations, 5)
        require_choice("spectrum", self.spectrum, ("auto", "exact", "approximate"))
        for each in self.impact_methods:
            require_choice("spat_impacts", each, ("full", "simple", "power", "all"))

    @property
    def assembly(self) -> dict[str, Any]:
        longest = 1 if self.chooses_windows else int(self.windows[-1])
        presample = longest if self.time_lag or self.spacetime_lag else 0
        return super().assembly | {
            "zeros": self.zeros,
            "missing": self.missing,
            "for_gaps": "impute",
            "presample": presample + (self.mean == "spatial"),
        }

    @property
    def chooses_windows(self) -> bool:
        return isinstance(self.windows, str) and self.windows == "auto"

    @property
    def impact_methods(self) -> list[str]:
        asked = self.spat_impacts or []
        names = [asked] if isinstance(asked, str) else list(map(str, np.ravel(asked)))
        return ["simple", "full"] if "all" in names else names


@dataclass(frozen=True, kw_only=True)
class LikelihoodOptions(LogArchOptions):
    """
    bias_correction : bool
        Apply Lee and Yu's (2010) correction for the fixed effects.
    """

    bias_correction: bool = True


class TransformOptions(LikelihoodOptions):
    estimator = "ML_Transform"
    title = "ML SPATIOTEMPORAL ARCH - TRANSFORMATION APPROACH"


class DirectOptions(LikelihoodOptions):
    estimator = "ML_Direct"
    title = "ML SPATIOTEMPORAL ARCH - DIRECT APPROACH"


@dataclass(frozen=True, kw_only=True)
class GMMOptions(LogArchOptions):
    """
    moments : {"best", "quadratic", "linear"}
        "linear" is two-stage least squares. "quadratic" adds moments in W and W².
        "best" uses Lee and Yu's (2014) moments. It needs a single W, and gives way
        to "quadratic" when `w` is a list or there are regimes.
    w_lags : int
        The highest power of W applied to the lagged outcome in the instruments.
    regimes : column name, list, Series or "unit", optional
        Groups of units that each get their own gamma, delta and beta, with one rho.
        "unit" gives every unit its own gamma.
    """

    estimator = "GMM_STARCH"
    title = "GMM SPATIOTEMPORAL ARCH"

    moments: MomentSet = "best"
    w_lags: int = 2
    regimes: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("moments", self.moments, ("best", "quadratic", "linear"))
        _require_lags("w_lags", self.w_lags, 1)

    @property
    def has_unit_regimes(self) -> bool:
        return isinstance(self.regimes, str) and self.regimes == "unit"

    @property
    def assembly(self) -> dict[str, Any]:
        regimes = None if self.has_unit_regimes else self.regimes
        return super().assembly | {"regimes": regimes}


@dataclass(frozen=True, kw_only=True)
class AdjustedOptions(LogArchOptions):
    """
    score : {"auto", "normal", "t", "log"}
        The distribution of ε for which the estimator is efficient. All four are
        consistent under any distribution. "auto" is "t" with estimated `nu`.
    nu : float, optional
        The degrees of freedom for ``score="t"``; 5 by default.
    innovations : {"auto", "independent", "correlated"}
        "correlated" allows for neighbours that rise and fall together, which would
        otherwise count as spillover. "auto" does so if their signs agree too often.
    factors : int or "auto"
        The number of common factors of volatility, which the units feel unequally.
    """

    estimator = "ML_Adjusted"
    title = "ML SPATIOTEMPORAL ARCH - ADJUSTED SCORE"

    score: ScoreName = "auto"
    nu: float | None = None
    innovations: Innovations = "auto"
    factors: int | Literal["auto"] = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("innovations", self.innovations, get_args(Innovations))
        if self.factors != "auto":
            require_count("factors", self.factors, 0)
        require_choice("score", self.score, ("auto", "normal", "t", "log"))
        if self.nu is not None:
            require_number("nu", self.nu, 0.5, np.inf)
            if self.score != "t":
                raise InputError(
                    f"{option('nu')} has no effect without {option('score', 't')}."
                )


class ScreeningOptions(AdjustedOptions):
    """
    missing : {"raise", "drop"}
        Refuse gaps, or drop incomplete units. There is no fitted model to impute from.
    """

    @property
    def assembly(self) -> dict[str, Any]:
        return super().assembly | {"for_gaps": None}


@dataclass(frozen=True, kw_only=True)
class GarchOptions(ModelOptions):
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
        does so if that predicts cycles that are left out.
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

    @property
    def assembly(self) -> dict[str, Any]:
        return super().assembly | {"missing": self.missing}


@dataclass(frozen=True, kw_only=True)
class WorkOptions(DataOptions):
    """
    season : int, optional
        The number of periods in a cycle of the mean or the variance, if their labels
        do not tell.
    n_jobs : int, optional
        The number of workers for long work. -1 uses every core.
    progress : bool, optional
        Show progress bars. By default they appear on a terminal, after two seconds.
    """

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

    @property
    def assembly(self) -> dict[str, Any]:
        return super().assembly | {"for_readers": True}


@dataclass(frozen=True, kw_only=True)
class LocalOptions(WorkOptions):
    """
    permutations : int
        How many shuffles of the periods give the spells' p-values. 0 skips the spells.
    seed : int or None
        Seeds the shuffles. The map does not depend on it.
    """

    estimator = "Volatility_Local"
    title = "LOCAL VOLATILITY"

    permutations: int = 199

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("permutations", self.permutations, 0)
        if 0 < self.permutations < _FEWEST_PERMUTATIONS:
            raise InputError(
                f"{option('permutations', self.permutations)} cannot give a p-value of "
                f"0.05. Give {_FEWEST_PERMUTATIONS} or more, or 0 to skip the spells."
            )


class StudyOptions(WorkOptions):
    """
    x : array, DataFrame or column names, optional
        Regressors of the log variance, for the two models. The map does not use them.
    seed : int or None
        Seeds the shuffles, any imputation, and the correction for removing a mean.
    """

    estimator = "Study"
    title = "A STUDY OF VOLATILITY"

    @property
    def assembly(self) -> dict[str, Any]:
        return super().assembly | {"takes_levels": False}


def _require_lags(name: str, value: int, least: int) -> None:
    require_count(name, value, least)
    if value > _MOST_SPATIAL_LAGS:
        raise InputError(
            f"{option(name, value)} is past the limit of {_MOST_SPATIAL_LAGS}."
        )
