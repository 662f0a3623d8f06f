"""What a fitted model shows: its summary, in a terminal and in a notebook."""

import html
from functools import cached_property

import numpy as np

from ..report.summary import Report, number, render
from .questions import Questions


class Presentation(Questions):
    """Gathers the content of the summary."""

    def _fit_statistics(self) -> tuple[dict[str, str], dict[str, str]]:
        """The estimator's own rows in the two columns of the summary's header."""
        return {"Sigma-square": number(self.sig2, 4)}, {}

    @cached_property
    def summary(self) -> str:
        return render(self._report(), self._options.latex)

    def _report(self) -> Report:
        fitted, options = self._fitted, self._options
        design, estimate = fitted.expected, fitted.estimate
        left, right = self._fit_statistics()
        mean, spread = design.unit_means[-1].mean(), design.outcome[:, -self.t :].std()
        verdict = "stationary" if self.stationary else "NOT stationary"
        decay = f"largest root {self.persistence:.3f}"
        decay += f", half-life {self.half_life:.1f} periods" * self.stationary
        before = estimate.uncorrected
        is_corrected = before is not None and (before != estimate.coefs).any()
        return Report(
            title=self.title,
            sources={"Data set": str(self.name_ds), "Weights matrix": str(self.name_w)},
            left={
                "Dependent Variable": self.name_y,
                "Mean dependent var": number(mean, 4),
                "S.D. dependent var": number(spread, 4),
                "Pseudo R-squared": f"{self.pr2:.4f}",
                **left,
                "S.E of regression": number(self.sig2**0.5, 4),
                "Fixed-effects mean": number(fitted.effects[0].mean(), 4),
            },
            right={
                "Number of Observations": str(self.n),
                "Number of Variables": str(self.k),
                "Degrees of Freedom": str(design.dof - self.k),
                "Number of Units": str(self.n_units),
                "Number of Periods": str(self.t),
                **right,
            },
            method={
                "Modelled as": f"log y^2, where y is {self._describe_outcome()}",
                "Periods used": f"{self.periods[0]} to {self.periods[-1]}",
                "Fixed effects": "unit and time"
                if fitted.spec.time_effects
                else "unit",
                **estimate.details,
                "Spectrum of W": fitted.spectra[0].method,
                "Stationarity": f"{verdict} ({decay})",
                "Status": self.status,
            },
            terms=fitted.spec.terms,
            estimates=np.column_stack([self.betas, self.std_err, self.z_stat]),
            uncorrected=before if is_corrected else None,
            tests=self._routine_tests(),
            impacts={
                method: self.impacts("simple" if method == "simple" else "full")
                for method in options.impact_methods
            },
            vm=self.vm if options.vm else None,
            notes=self._journal.notes,
            warnings=self._journal.warnings,
        )

    @property
    def _outcome(self) -> str:
        change = {"log": "the log change in ", "diff": "the change in ", None: ""}
        return f"{change[self._options.returns]}{self.name_y}"

    def _describe_outcome(self) -> str:
        filtered = f', after mean="{self._options.mean}"' if self._options.mean else ""
        return f"{self._outcome}{filtered}"

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        size = f"{self.n_units:,} units, {self.t:,} periods"
        return f"<{type(self).__name__} of {self.name_y}: {size}; see .summary>"

    def _repr_html_(self) -> str:
        text = render(self._report(), latex=False)
        return (
            f'<pre style="overflow-x: auto; white-space: pre">{html.escape(text)}</pre>'
        )
