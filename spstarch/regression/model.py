"""Volatility regression: what goes with a place's volatility."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from ..interface.base import Front, output_table
from ..interface.signatures import documented
from ..options import Islands, Returns
from ..report.answers.why import contrast_text
from ..report.summary import render
from . import findings
from .fitting import fit
from .options import RegressionOptions
from .result import RegressionResult, percent_table
from .summary import summarise


@documented(RegressionOptions)
class Volatility_Regression(Front):
    """Which places are more volatile, and did an event change that?

    Each place is compared with its neighbours, so that whatever they share drops out.
    A regressor is a trait if it is fixed in each place, an event if places leave one
    common value once, and otherwise a driver. Gaps and zeros need no special care.

    {parameters}

    Attributes
    ----------
    effects : pandas.DataFrame
        A row for each regressor: its ``kind``, the change in volatility in ``percent``
        with its 95% interval from ``lower`` to ``upper``, and the ``p_value``. ``per``
        is the difference in the regressor that these are for.
    betas : ndarray
        (k, 1): each regressor's effect on the log of volatility, which is half that on
        the log variance. A positive, skewed trait enters as its natural logarithm, and
        ``name_x`` then says so. It is NaN where the data cannot tell, as for a
        regressor that is the same everywhere.
    std_err, vm, z_stat, params, output, name_x, n, k
        As in :class:`ML_Adjusted`, but the p-values are from Student's t.
    summary, warnings, units, periods, n_units, t, w, geometry
        As in :class:`ML_Adjusted`.

    References
    ----------
    Harvey, A. C. (1976). Estimating regression models with multiplicative
    heteroscedasticity. Econometrica 44(3), 461-465.

    Examples
    --------
    >>> import spstarch
    >>> states = spstarch.datasets.load_us_income()
    >>> model = spstarch.Volatility_Regression(
    ...     "income", "population", data=states, unit="state", time="year",
    ...     returns="log",
    ... )
    >>> model.effects[["kind", "percent", "per"]].round()
                 kind  percent       per
    population  trait     -8.0  doubling
    """

    _options_type = RegressionOptions
    _fit = fit
    _result: RegressionResult

    def __init__(
        self,
        y: Any,
        x: Any,
        w: Any = None,
        *,
        data: Any = None,
        unit: Hashable | None = None,
        time: Hashable | Sequence[Hashable] | None = None,
        coords: Sequence[Hashable] | None = None,
        unmatched: Literal["raise", "drop"] = "raise",
        duplicates: Literal["raise", "mean"] = "raise",
        returns: Returns | None = None,
        mean: Literal["auto", "unit", "seasonal"] | None = "auto",
        season: int | None = None,
        islands: Islands | None = None,
        clusters: Any = None,
        name_y: str | None = None,
        name_x: Sequence[str] | None = None,
        std_err: Any = None,
        counts: Any = None,
    ) -> None:
        self._read_and_fit(locals())

    def _show(self, result: Any) -> None:
        super()._show(result)
        table = result.table
        self.betas, self.std_err = table[:, :1].copy(), table[:, 1].copy()
        self.vm = result.estimates.vm.copy()
        self.z_stat = [(t, p) for t, p in table[:, 2:].tolist()]
        self.n, self.k, self.name_x = result.observations, len(table), result.terms

    def _text(self, allow_latex: bool) -> str:  # noqa: ARG002
        return render(summarise(self._result), latex=False)

    @cached_property
    def params(self) -> pd.Series:
        return pd.Series(self._result.table[:, 0], self._names, copy=True)

    @cached_property
    def output(self) -> pd.DataFrame:
        return output_table(self.name_x, self._result.table)

    @cached_property
    def effects(self) -> pd.DataFrame:
        found = findings.associations(self._result)
        table = percent_table([each.effect for each in found])
        table.insert(0, "kind", [each.kind for each in found])
        return table.assign(per=list(map(contrast_text, found))).set_axis(self._names)

    @property
    def _names(self) -> pd.Index:
        return pd.Index([each.name for each in self._result.regressors])

    def event_study(
        self, name: str | None = None, *, width: int | None = None
    ) -> pd.DataFrame:
        """The effect of an event by the time since it began, and before that.

        A place is compared with those of its neighbours that have not had the event
        yet. Effects before it mean that they were already drifting apart.

        Parameters
        ----------
        name : str, optional
            The event, if there are several.
        width : int, optional
            The number of periods in a row. One swing says little, so by default the
            longer side of the event is cut into five.

        Returns
        -------
        pandas.DataFrame
            A row for the periods from ``since`` to ``last``, where 0 is the event's
            first. ``percent``, ``lower``, ``upper`` and ``p_value`` compare them with
            the last row before the event. ``places`` counts the treated places that
            have a neighbour to be compared with.
        """
        return self._result.event_study(name, width)
