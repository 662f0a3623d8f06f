"""One study, one answer."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd

from ..core.result import Result
from ..garch.model import ML_STGARCH
from ..interface.base import Front, write_report
from ..interface.signatures import documented
from ..local.model import Volatility_Local
from ..log_arch.estimators import ML_Adjusted
from ..options import Islands, Returns
from ..regression.model import Volatility_Regression
from ..report.notebook import study_html
from ..report.page.content import Content
from ..report.study import findings_table, study_text
from .findings import findings
from .fitting import fit, fit_garch, fit_log_arch, with_drivers
from .page import content
from .plots import study_figure
from .result import StudyOptions, StudyResult, Unanswered

Part = TypeVar("Part", bound=Front)


@documented(StudyOptions)
class Study(Front):
    """Answer five questions about a panel's volatility, each by the best method for it.

    Which places swing most, and why? Is it rising or falling? What stood out, where and
    when? Do places move together, and does volatility pass between them? What comes
    next? Each place's mean is removed first, and gaps and zeros need no special care.
    Levels, such as prices, are refused unless `returns` turns them into changes.

    {parameters}

    Attributes
    ----------
    findings : pandas.DataFrame
        A row each for "clustering", "spells", "neighbours", "same period", "forecast",
        "places", "trend", "shared", "shocks" and "noise", and with `x`, for "why".
        ``answer`` is in plain words. ``evidence`` says whether ``p_value`` is 0.05 or
        less, and is missing where the data cannot tell. For the forecast, it is
        evidence of beating both simple rivals. ``method`` names the source. ``effect``
        is the size of what was found, from ``lower`` to ``upper``, on a scale that the
        manual gives for each question.
    local : Volatility_Local or None
        The map and its spells.
    garch : ML_STGARCH or None
        The model behind the half-lives, the neighbours and the forecast.
    log_arch : ML_Adjusted or None
        The model behind the spillover within a period. If `x` has drivers or events,
        these two are fitted again with them when you first ask for them.
    regression : Volatility_Regression or None
        The model behind "why".
    summary, warnings, units, periods, n_units, t, w, geometry
        As in :class:`ML_Adjusted`.

    Examples
    --------
    >>> import spstarch
    >>> states = spstarch.datasets.load_us_income()
    >>> study = spstarch.Study(
    ...     "income", data=states, unit="state", time="year", returns="log"
    ... )
    >>> bool(study.findings.loc["clustering", "evidence"])
    True
    """

    _options_type = StudyOptions
    _fit = fit
    _result: StudyResult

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
        season: int | None = None,
        islands: Islands | None = None,
        name_y: str | None = None,
        seed: int | None = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
        std_err: Any = None,
        counts: Any = None,
    ) -> None:
        self._read_and_fit(locals())
        self._findings = findings(self._result)
        self.local = self._part(Volatility_Local, self._result.local, "local")
        self.regression = self._part(
            Volatility_Regression, self._result.regression, "regression"
        )

    @cached_property
    def garch(self) -> ML_STGARCH | None:
        found = with_drivers(self._result, self._result.garch, fit_garch)
        return self._part(ML_STGARCH, found, "garch")

    @cached_property
    def log_arch(self) -> ML_Adjusted | None:
        found = with_drivers(self._result, self._result.log_arch, fit_log_arch)
        return self._part(ML_Adjusted, found, "log_arch")

    def _part(
        self, front: type[Part], result: Result | Unanswered | None, name: str
    ) -> Part | None:
        if not isinstance(result, Result):
            return None
        return front._showing(result, f"{self._call}.{name}")

    def _text(self, allow_latex: bool) -> str:  # noqa: ARG002
        return study_text(self._result, self._findings)

    def _content(self) -> Content:
        return content(self._result, self._findings)

    def _repr_html_(self) -> str:
        return study_html(self._result, self._findings)

    def _tables(self, ids: pd.Series) -> dict[str, Any]:
        return {} if self.local is None else self.local._tables(ids)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return findings_table(self._findings)

    def plot(self) -> Any:
        """Draw the study as one figure, which could go in a paper.

        It has the headline, the map of usual volatility, the whole map's path with its
        shocks, the ranking of the places, the map of trends, and the clearest trait or
        event in `x`. What the data cannot tell is left out.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return study_figure(self._result, self._findings)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        horizon: int = 4,
        x: Any = None,
        overwrite: bool = False,
    ) -> Path:
        """Write the study as one web page, which opens offline and can be mailed.

        It has the headline, each finding beside its picture, each place's series and
        forecast, a paragraph on the method, and what was done to the data. A figure can
        be saved from it as SVG, and a table as CSV.

        Parameters
        ----------
        path, horizon, x, overwrite
            As in :meth:`ML_Adjusted.report`.

        Returns
        -------
        pathlib.Path
            The file.
        """
        result = self._result
        if x is not None and self.garch is not None:
            result = replace(result, garch=self.garch._result)
        return write_report(self, path, horizon, x, overwrite=overwrite, result=result)
