"""What a log-ARCH fit says, in a few plain lines."""

from ..analysis.diagnostics import SIGNIFICANCE
from ..estimation.terms import Role
from ..families.log_arch.result import LogArchResult
from ..families.result import Result
from ..messages import method
from ..panel.periods.seasons import Step
from .words import p_text

_MEANS = {
    "unit": "each unit's mean",
    "twoway": "unit and period means",
    "seasonal": "each unit's seasons",
    "spatial": "a spatial model of the mean",
}


def findings(result: LogArchResult) -> dict[str, str]:
    found = {}
    if result.fitted.spec.positions("gamma"):
        found["Clustering in time"] = _evidence(result, ["gamma"])
        if result.fitted.spec.time_effects:
            found["Clustering in time"] += (
                ". This is each place's own; it leaves out swings that the whole map "
                "shares"
            )
    roles: list[Role] = ["rho", "delta"]
    found["Spillover"] = _evidence(
        result, roles[: 1 + bool(result.fitted.spec.positions("delta"))]
    )
    if result.drift is not None:
        found["Spillover"] += (
            ". The verdict sets aside each place's own slow changes and seasons, so "
            f"{method('ML_STGARCH')} has the stronger test of the neighbours' past"
        )
    if result.fitted.spec.regimes:
        for name in found:
            found[name] += ". Regimes are averaged here, so read each one's own row too"
    if result.confounded:
        found["Spillover"] = (
            f"cannot be told from {' or '.join(result.confounded)} in this fit; see "
            "the warnings"
        )
    found["Allowed for"] = "; ".join(_allowances(result))
    if result.status != "converged":
        found["Caution"] = f'the fit ended as "{result.status}"; see the warnings'
    return found


def _evidence(result: LogArchResult, roles: list[Role]) -> str:
    """A verdict on each role's summed coefficients. Several tests share one level."""
    where = {"gamma": "", "rho": " in the same period", "delta": " in later periods"}
    figures, found = [], []
    for role in roles:
        finding = result.finding(role)
        (kind, total, _), check = finding
        figure = (
            f"{kind} {role} {total:.3f}, {p_text(finding.printed.p_value)}".lstrip()
        )
        if check is not None and finding.printed.p_value < SIGNIFICANCE:
            is_cautious = role != "gamma" and result.cautious is not None
            how = "in a more cautious fit" if is_cautious else "uncorrected"
            figure += f", and {how} {check.value:.3f}, {p_text(check.p_value)}"
        figures.append(figure)
        if finding.is_evident(len(roles)):
            if role != "gamma" and result.needs_check and not result.cautious:
                return (
                    "cannot be checked against slow changes in volatility in this fit"
                )
            found.append(f"{' of the reverse' * bool(total < 0)}{where[role]}")
    verdict = f"evidence{' and'.join(found)}" if found else "no clear evidence"
    if len(roles) > 1:
        figures.append(f"as one of two tests, each needs p < {SIGNIFICANCE / 2}")
    return f"{verdict} ({'; '.join(figures)})"


def mean_removed(result: Result) -> list[str]:
    """What the mean filter took from y, if there was one."""
    mean, sample = result.options.mean, result.sample
    if mean != "auto":
        return [_MEANS[mean]] if mean else []
    count = sample.lags.size
    lags = f" and {count} own lag{'s' * (count > 1)}" * bool(count)
    if isinstance(sample.cycle, Step):
        return [f"each unit's mean, with a step{lags}"]
    return [_MEANS["unit" if sample.cycle == 1 else "seasonal"] + lags]


def _allowances(result: LogArchResult) -> list[str]:
    fitted, count = result.fitted, result.fitted.estimate.factors
    possible = {
        "each unit's level of volatility": True,
        "spells that all units share": fitted.spec.time_effects,
        **dict.fromkeys(mean_removed(result), True),
        "the bias from removing the mean": fitted.is_corrected_for_mean,
        "neighbours that move together": fitted.design.signs is not None,
        f"{count} common factor{'s' * (count > 1)}": count > 0,
    }
    return [text for text, applies in possible.items() if applies]
