"""The spatiotemporal GARCH model."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..analysis import garch
from ..analysis.forecasts.garch import predict
from ..analysis.forecasts.prediction import Prediction
from ..arrays import Array
from ..estimation.garch.estimator import fit_garch
from ..estimation.garch.recursion import memories_for
from ..exceptions import InputError
from ..journal import Journal
from ..messages import count_units, listing, method, option
from ..panel.cleaning.gaps import name_cells
from ..report import garch as report
from ..report.advice import verdict_table
from ..report.summary import Summary
from ..weights.islands import Islands
from .base import Model
from .docstrings import documented
from .options import Distribution, GarchOptions, Returns
from .sample import remove_mean

_FEWEST_PERIODS = 10
_MOST_ZEROS_FOR_T = 0.5


@documented(GarchOptions)
class ML_STGARCH(Model):
    """Spatiotemporal GARCH: the sources of volatility, its memory, and forecasts.

    A unit's variance is a weighted mean of its long-run level and of past squares: its
    own, its neighbours' and the whole map's. Zeros and gaps need no special care.

    {parameters}

    Attributes
    ----------
    summary, betas, std_err, vm, z_stat, output, status, warnings, w, geometry
        As in :class:`ML_Adjusted`.
    n, n_units, t, k, units, periods, std_residuals
        The same. `n` counts only the cells that have a value.
    params : pandas.Series
        The weights, which sum to one, and then β. ``own_6`` is the weight of the
        unit's own squares over about 6 periods.
    betas_uncorrected : ndarray
        The maximum of the likelihood, before the correction for the estimated scales.
        It suits those scales best, and so gives `volatility` and the forecasts.
    shares : pandas.DataFrame
        The ``share`` of the variance that comes from each source, with its
        ``std_err`` and the 95% interval from ``lower`` to ``upper``.
    half_life : float
        The periods until the effect of a shock, summed over the map, has halved. The
        neighbours and the map count only if there is evidence that they add anything.
    persistence : float
        The largest root of the process, which is always below 1.
    volatility : pandas.DataFrame
        √h in the units of y, from earlier periods alone, also in the gaps.
    scale : pandas.Series
        Each unit's long-run volatility.
    leverage : bool
        Whether falls have weights of their own.
    memories : tuple of float
        The memories that were used.
    nu : float
        The degrees of freedom of the likelihood, which are infinite for "normal".
    logll : float
        The log-likelihood.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> data = spstarch.simulate_garch(lat2W(15, 15), 400, own=0.6, seed=1)
    >>> model = spstarch.ML_STGARCH(data.y, w=data.w)
    >>> model.shares["share"].round(1)[["own past", "neighbours"]].tolist()
    [0.6, 0.0]
    """

    title = "ML SPATIOTEMPORAL GARCH"
    _options: GarchOptions
    _responds_at_once = False

    def __init__(
        self,
        y: Any,
        x: Any = None,
        w: Any = None,
        *,
        data: Any = None,
        unit: Hashable | None = None,
        time: Hashable | Sequence[Hashable] | None = None,
        coords: Sequence[Hashable] | None = None,
        unmatched: Literal["raise", "drop"] = "raise",
        duplicates: Literal["raise", "mean"] = "raise",
        returns: Returns | None = None,
        mean: Literal["auto", "unit", "seasonal"] | None = None,
        season: int | None = None,
        missing: Literal["keep", "drop", "raise"] = "keep",
        seed: int | None = 0,
        standardize: bool = True,
        islands: Islands | None = None,
        name_y: str | None = None,
        name_x: Sequence[str] | None = None,
        name_w: str | None = None,
        name_ds: str | None = None,
        vm: bool = False,
        latex: bool = False,
        dist: Distribution = "normal",
        leverage: bool | Literal["auto"] = "auto",
        memories: Sequence[float] | Literal["auto"] = "auto",
    ) -> None:
        self._read_and_fit(y, x, w, GarchOptions.among(locals()))

    def _fit(self) -> None:
        options = self._options
        self._require_one_network()
        self._sample = remove_mean(self._inputs, options, self._journal)
        y, x = self._scaled_data()
        self.memories = (
            memories_for(y.shape[1])
            if options.memories == "auto"
            else tuple(options.memories)
        )
        self._garch = fit_garch(
            y,
            x,
            self._inputs.networks[0],
            self.memories,
            is_student=options.dist == "t",
            leverage=options.leverage,
            seed=options.seed,
        )

    def _review(self) -> None:
        """Correct the weights and find their errors, which a forecast does not need."""
        fit = self._garch
        names = [*fit.recursion.names, *self._sample.panel.name_x]
        if len(set(names)) < len(names):
            raise InputError(
                "A regressor has the name of a weight. Rename it, or give "
                f"{option('name_x')}."
            )
        units = np.append(np.ones(fit.weights.size), self._spread)
        coefs = fit.coefs / units
        self.betas_uncorrected = (np.append(fit.weights, fit.point.data.beta) / units)[
            :, None
        ]
        self._publish(
            {name: name for name in names},
            coefs,
            garch.covariance(fit) / np.outer(units, units),
            0,
        )
        self.n = int(fit.point.data.seen.sum())
        self.scale = pd.Series((fit.scale * self._size)[:, 0], self.units, name="scale")
        self.shares, self.leverage = garch.shares(fit), bool(fit.recursion.falls)
        lasting = garch.lasting_weights(fit, fit.coefs[None])[0]
        self.half_life = fit.recursion.half_life(lasting)
        self.persistence, self.stationary = (
            fit.recursion.persistence(lasting),
            True,
        )
        self.nu = 1 / fit.point.tail if fit.point.tail else np.inf
        self.logll = float(
            fit.logll - fit.point.data.seen.sum(axis=1) @ np.log(self._size[:, 0])
        )
        self.status = "converged" if fit.converged else "not converged"
        report.warn_about(self)

    def _scaled_data(self) -> tuple[Array, Array]:
        """y and x in units near 1, with y missing wherever x is."""
        panel = self._sample.panel
        if len(panel.periods) < _FEWEST_PERIODS:
            raise InputError(
                f"Too few periods: GARCH needs at least {_FEWEST_PERIODS}, and there "
                f"are {len(panel.periods)}. Add periods, or use "
                f"{method('ML_Adjusted')}."
            )
        y = np.where(np.isnan(panel.x).any(axis=0), np.nan, panel.y)
        if (gaps := np.isnan(y)).any():
            self._journal.note(
                f"A value is missing in {name_cells(gaps, panel)}. Each gap counts as "
                "its own forecast."
            )
        self._size = np.fmax.reduce(np.abs(y), axis=1, keepdims=True)
        if (still := ~(self._size[:, 0] > 0)).any():
            raise InputError(
                f"Nothing is left of {panel.name_y} in "
                f"{count_units(panel.units[still])}. There is no volatility to model "
                "there. Remove these units from the data."
            )
        if (
            self._options.dist == "t"
            and (share := np.mean(y[~gaps] == 0)) > _MOST_ZEROS_FOR_T
        ):
            raise InputError(
                f"{share:.0%} of the values are zero, and Student's likelihood would "
                f"then have no sensible maximum. Use {option('dist', 'normal')}."
            )
        used = np.where(gaps, np.nan, panel.x)
        self._centre = np.nanmean(used, axis=2, keepdims=True)
        x, used = (
            np.nan_to_num(panel.x - self._centre),
            np.nan_to_num(used - self._centre),
        )
        self._spread = np.abs(used).max(axis=(1, 2))
        _require_variation(used, self._spread, self._centre, panel.name_x)
        return y / self._size, x / self._spread[:, None, None]

    def diagnostics(self) -> pd.DataFrame:
        """Test whether the neighbours matter, and what the fit has left over.

        Returns
        -------
        pandas.DataFrame
            Laid out as in :meth:`ML_Adjusted.diagnostics`.
        """
        tests = {
            garch.NEIGHBOURS: garch.neighbours_test(self._garch),
            **garch.residual_tests(self._garch),
        }
        return verdict_table(tests, report.advice(self))

    @cached_property
    def imputed(self) -> pd.DataFrame:
        return pd.DataFrame(False, self.units, self.periods)

    @cached_property
    def _volatility(self) -> Array:
        return self._garch.volatility * self._size

    def _effects(self) -> dict[str, Array]:
        return {"scale": self.scale.to_numpy()[:, None]}

    def _respond(self, unit: int, horizon: int, size: float) -> tuple[Array, Array]:
        return garch.impulse_response(self._garch, unit, horizon, size)

    def _predict(self, future_x: Array, level: float) -> Prediction:
        found = predict(
            self._garch, (future_x - self._centre) / self._spread[:, None, None], level
        )
        shift = 2 * np.log(self._size)
        return Prediction(
            found.mean + shift, found.log_variance + shift, found.bound + shift
        )

    def _warn_about_forecast(self, horizon: int, journal: Journal) -> None:
        report.warn_about_forecast(self, horizon, journal)

    def _summarise(self) -> Summary:
        return report.summarise(self)


def _require_variation(
    x: Array, spread: Array, centre: Array, names: Sequence[str]
) -> None:
    if (fixed := spread <= 1e-12 * np.abs(centre).max(axis=(1, 2))).any():
        raise InputError(
            f"The units' scales absorb {listing(np.array(names)[fixed])}: nothing is "
            "left of a variable that is constant within each unit, where y is known. "
            "Leave it out."
        )
    flat = x.reshape(len(x), x.shape[1] * x.shape[2]) / spread[:, None]
    if len(x) > 1 and np.linalg.eigvalsh(np.corrcoef(flat))[0] < 1e-10:
        raise InputError(f"{listing(names)} are collinear. Leave one of them out.")
