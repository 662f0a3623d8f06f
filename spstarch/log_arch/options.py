"""The keyword arguments of the four log-ARCH estimators and of `arch_test`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from ..exceptions import InputError, require_choice, require_count, require_number
from ..journal import Journal
from ..messages import option
from ..numerics.spectrum.approximation import Method
from ..options import Mean, Missing, ModelOptions, Zeros
from ..panel.containers import Inputs
from ..swings.mean import Filtered
from .estimation.adjusted import ScoreName
from .estimation.gmm import MomentSet
from .estimation.terms import checked_windows
from .mean.spatial import remove_spatial_mean

Innovations = Literal["auto", "independent", "correlated"]

_MOST_SPATIAL_LAGS = 50


def _spatial_mean(
    inputs: Inputs, options: "LogArchOptions", journal: Journal
) -> Filtered:
    """The filter of ``mean="spatial"``, which only the log-ARCH estimators offer."""
    panel, network = inputs.panel, inputs.networks[0]
    filtered = remove_spatial_mean(panel.y, network, options.spectrum, options.seed)
    found = ", ".join(f"{name} = {value:.3f}" for name, value in filtered.coefs.items())
    journal.note(
        f"{panel.name_y} was replaced by the residuals of a dynamic spatial panel "
        f"for its mean, with unit and time effects ({found}). This uses up "
        f"period {panel.periods[0]}."
    )
    if filtered.coefs["rho"] * network.row_sums.mean() > 0.999:
        journal.warn(
            "The mean filter's own rho is at its boundary: y is so smooth across "
            "the map that part of its mean may remain. Try a coarser grid."
        )
    return filtered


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
        Undo the bias that removing a mean causes, by indirect inference.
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
    own_means = {"spatial": _spatial_mean}
    for_gaps: ClassVar[str | None] = "impute"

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
    def presample(self) -> int:
        longest = 1 if self.chooses_windows else int(self.windows[-1])
        lags = longest if self.time_lag or self.spacetime_lag else 0
        return lags + (self.mean == "spatial")

    @property
    def is_robust(self) -> bool:
        """The paper's estimators take the data as they are."""
        return False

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
        Apply Lee and Yu's (2010) correction for the incidental-parameter bias.
    """

    is_published = True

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
    is_published = True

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
    def grouping(self) -> Any:
        return None if self.has_unit_regimes else self.regimes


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
        The number of common factors in log h (interactive fixed effects).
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

    @property
    def is_robust(self) -> bool:
        """log y² hardly feels an outlier, but the automatic mean does."""
        return self.mean == "auto"


class ScreeningOptions(AdjustedOptions):
    """
    missing : {"raise", "drop"}
        Refuse gaps, or drop incomplete units. There is no fitted model to impute from.
    """

    for_gaps = None


def _require_lags(name: str, value: int, least: int) -> None:
    require_count(name, value, least)
    if value > _MOST_SPATIAL_LAGS:
        raise InputError(
            f"{option(name, value)} is past the limit of {_MOST_SPATIAL_LAGS}."
        )
