"""The content of a log-ARCH model's summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .summary import Summary, number

if TYPE_CHECKING:
    from ..models.log_arch import LogArchModel


def summarise(model: LogArchModel) -> Summary:
    fitted, options = model._fitted, model._options
    design, estimate = fitted.expected, fitted.estimate
    left, right = model._fit_statistics()
    mean, spread = design.unit_means[-1].mean(), design.outcome[:, -model.t :].std()
    verdict = "stationary" if model.stationary else "NOT stationary"
    decay = f"largest root {model.persistence:.3f}"
    decay += f", half-life {model.half_life:.1f} periods" * model.stationary
    before = estimate.uncorrected
    is_corrected = before is not None and (before != estimate.coefs).any()
    return Summary(
        title=model.title,
        sources={"Data set": str(model.name_ds), "Weights matrix": str(model.name_w)},
        left={
            "Dependent Variable": model.name_y,
            "Mean dependent var": number(mean, 4),
            "S.D. dependent var": number(spread, 4),
            "Pseudo R-squared": f"{model.pr2:.4f}",
            **left,
            "S.E of regression": number(model.sig2**0.5, 4),
            "Fixed-effects mean": number(fitted.effects[0].mean(), 4),
        },
        right={
            "Number of Observations": str(model.n),
            "Number of Variables": str(model.k),
            "Degrees of Freedom": str(design.dof - model.k),
            "Number of Units": str(model.n_units),
            "Number of Periods": str(model.t),
            **right,
        },
        method={
            "Modelled as": f"log y^2, where y is {model._modelled}",
            "Periods used": f"{model.periods[0]} to {model.periods[-1]}",
            "Fixed effects": "unit and time" if fitted.spec.time_effects else "unit",
            **estimate.details,
            "Spectrum of W": fitted.spectra[0].method,
            "Stationarity": f"{verdict} ({decay})",
            "Status": model.status,
        },
        terms=fitted.spec.terms,
        estimates=np.column_stack([model.betas, model.std_err, model.z_stat]),
        uncorrected=before if is_corrected else None,
        tests=model._routine_tests(),
        impacts={
            method: model.impacts("simple" if method == "simple" else "full")
            for method in options.impact_methods
        },
        vm=model.vm if options.vm else None,
        notes=model._journal.notes,
        warnings=model._journal.warnings,
    )
