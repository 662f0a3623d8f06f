"""The steps that all four estimators share, from the arguments to the fit."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.fitted import Fitted
from ..arrays import Array
from ..estimation.design import log_square
from ..estimation.fitting import Estimator, auxiliary_fit, fit
from ..estimation.imputation import completions, filled, pool_estimates
from ..estimation.memory import choose_windows
from ..estimation.terms import Specification, checked_windows, specify
from ..exceptions import InputError, listing
from ..inputs.containers import Inputs
from ..journal import Journal
from .backtest import Backtest, backtest
from .cautions import warn_about, warn_about_filter
from .options import Options
from .preparation import networks_of, prepare_sample, read_inputs
from .presentation import Presentation


class Model(Presentation):
    """A model that is estimated when it is constructed."""

    def __init__(self, y: Any, x: Any = None, w: Any = None, **options: Any) -> None:
        raise NotImplementedError("Each estimator gets its constructor from `takes`.")

    def _estimator(self) -> Estimator:
        """Check that the estimator suits the inputs, and set its options."""
        raise NotImplementedError

    def _conclude(self) -> None:
        """Set the estimator's own attributes, and give its own warnings."""

    def _read_and_fit(self, y: Any, x: Any, w: Any, options: Options) -> None:
        journal = Journal()
        inputs = read_inputs(y, x, w, options, journal)
        self._fit(inputs, replace(options, data=None), journal)
        if options.mean:
            warn_about_filter(self)

    def _fit(self, inputs: Inputs, options: Options, journal: Journal) -> None:
        self._inputs, self._options, self._journal = inputs, options, journal
        self._sample = prepare_sample(inputs, options, journal)
        estimator = self._estimator()
        outcome = log_square(self._sample.panel.y)
        windows = (
            self._choose_windows(outcome)
            if options.chooses_windows
            else options.windows
        )
        self._fitted = self._estimate(
            estimator, self._specify(checked_windows(windows)), outcome
        )
        self._publish()
        warn_about(self)
        self._conclude()

    def _require_one_network(self) -> None:
        if (count := len(self._inputs.weights)) > 1:
            raise InputError(
                f"{type(self).__name__} takes one set of weights, and w is a list of "
                f"{count}. Use GMM_STARCH, which gives each its own rho and delta."
            )

    def _specify(self, windows: tuple[int, ...]) -> Specification:
        options, panel = self._options, self._sample.panel
        if options.slx_lags and not panel.name_x:
            raise InputError(
                "slx_lags= adds spatial lags of x, so it needs regressors."
            )
        spec = specify(
            panel.name_x,
            name_y=panel.name_y,
            time_effects=bool(options.time_effects),
            time_lag=options.time_lag,
            spacetime_lag=options.spacetime_lag,
            windows=windows,
            slx_lags=options.slx_lags,
            networks=len(self._inputs.weights),
        )
        labels = Counter(name for t in spec.terms for name in {t.symbol, t.name})
        if repeated := [name for name, count in labels.items() if count > 1]:
            raise InputError(
                f"Two coefficients would be called {listing(repeated)}. Rename the "
                "regressor, or give name_x=."
            )
        return spec

    def _choose_windows(self, outcome: Array) -> tuple[int, ...]:
        x = self._sample.panel.x
        data = filled(outcome), np.array([filled(each) for each in x]).reshape(x.shape)
        networks, method = networks_of(self._inputs), self._options.spectrum
        windows = choose_windows(
            outcome,
            lambda tried: fit(
                auxiliary_fit, self._specify(tried), networks, *data, method
            ),
        )
        self._journal.note(f"The windows {windows} were chosen by Akaike's criterion.")
        return windows

    def _estimate(
        self, estimator: Estimator, spec: Specification, outcome: Array
    ) -> Fitted:
        options, x = self._options, self._sample.panel.x
        problem = (spec, networks_of(self._inputs), outcome, x, options.spectrum)
        observed = ~np.isnan(outcome[:, spec.presample :])
        if self._has_gaps:
            completed = completions(auxiliary_fit, *problem, options.seed)
            pooled = pool_estimates(estimator, completed, options.imputations)
            return Fitted(*pooled, estimator, observed)
        design, spectra, estimate = fit(estimator, *problem)
        return Fitted(design, spectra, estimate, design, None, estimator, observed)

    @cached_property
    def _has_gaps(self) -> bool:
        panel = self._sample.panel
        if self._options.missing != "impute":
            return False
        return bool(np.isnan(panel.y).any() or np.isnan(panel.x).any())

    def backtest(
        self,
        holdout: float = 0.25,
        *,
        horizon: int = 1,
        step: int = 1,
        level: float = 0.9,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> Backtest:
        """Forecast each of the last periods from a fit to the earlier ones alone.

        Everything that is estimated, the mean filter and the windows included, is
        estimated again at each origin. Future regressors are taken as known.

        Parameters
        ----------
        holdout : float or int
            The share of the periods to forecast, or their number.
        horizon : int
            How many periods ahead each forecast looks.
        step : int
            Forecast only every so many of those periods, to save time.
        level : float
            The coverage of the intervals.
        n_jobs, progress
            As in :func:`monte_carlo`.

        Returns
        -------
        Backtest
        """
        problem = (type(self), self._inputs, self._options)
        return backtest(*problem, holdout, horizon, step, level, n_jobs, progress)
