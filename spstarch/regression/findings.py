"""A regression's results as findings."""

from ..core.findings import Association, Why
from ..numerics.inference import Effect
from .result import RegressionResult


def why(result: RegressionResult) -> Why:
    """What goes with volatility."""
    found = associations(result)
    known = [j for j, each in enumerate(found) if not each.unknown]
    if not known:
        reasons = " ".join(dict.fromkeys(each.unknown for each in found))
        return result.finding(Why, associations=found, clearest=None, unknown=reasons)
    j = min(known, key=lambda j: found[j].effect.p_value)
    effect = result.estimates.effect(j, found[j].contrast.step, tests=len(known))
    return result.finding(Why, associations=found, clearest=found[j], effect=effect)


def associations(result: RegressionResult) -> tuple[Association, ...]:
    """One for each regressor, in order."""
    dummies = {
        f"{name}_{level}": (name, (levels[0], level))
        for name, levels in result.swings.panel.levels.items()
        for level in levels[1:]
    }
    found = []
    for j, each in enumerate(result.regressors):
        variable, contrast = each.name, each.contrast
        if each.name in dummies and contrast.step:
            variable, levels = dummies[each.name]
            contrast = contrast._replace(levels=levels[:: int(contrast.step)])
        found.append(
            Association(
                variable,
                each.kind,
                contrast,
                result.estimates.effect(j, contrast.step),
                result.unknown.get(j, ""),
                result.drifts.get(j, Effect()),
                j in result.regional,
            )
        )
    return tuple(found)
