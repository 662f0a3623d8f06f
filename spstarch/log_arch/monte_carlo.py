"""Monte Carlo studies of estimators."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array
from ..core.simulation import Simulation
from ..exceptions import (
    EstimationWarning,
    InputError,
    SpstarchError,
    require_count,
    require_number,
)
from ..journal import Journal
from ..parallel import parallel_map
from .simulation import simulate

Model = Callable[..., Any]
# The parameters' names, their estimates and standard errors, and the status.
Outcome = tuple[tuple[str, ...], Array, Array, str]


def monte_carlo(
    w: Any,
    periods: int,
    estimators: Mapping[str, Model] | Sequence[Model],
    *,
    replications: int = 1_000,
    level: float = 0.95,
    seed: int | None = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    simulator: Callable[..., Simulation] | None = None,
    **process: Any,
) -> pd.DataFrame:
    """Measure estimators on simulated data. All of them see the same samples.

    Parameters
    ----------
    w, periods
        As in :func:`simulate`.
    estimators : list of classes, or dict
        Each is called as ``estimator(y, x, w)``. To set options, give a dict from
        a label to ``functools.partial(ML_Direct, time_effects=False)``.
    replications : int
        The number of samples.
    level : float
        The level of the intervals whose coverage is counted.
    seed : int, optional
        Fixes the results, whatever the number of workers.
    n_jobs : int, optional
        The number of workers, as in joblib: -1 uses every core. To use a Dask
        cluster, call this inside ``joblib.parallel_config(backend="dask")``.
    progress : bool
        Show a progress bar.
    simulator : callable, optional
        :func:`simulate`, which is the default, or :func:`simulate_garch`.
    **process
        The true process, as the keywords of the simulator.

    Returns
    -------
    pandas.DataFrame
        One row for each estimator and parameter, with ``true``, ``bias``, ``rmse``,
        ``mae``, the mean ``std_err`` and ``coverage``. ``failures`` counts fits that
        raised an error; they are left out of the figures, with a warning.
        ``flagged`` counts fits whose status was not "converged"; they are kept in.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> import spstarch
    >>> study = spstarch.monte_carlo(
    ...     lat2W(7, 7), 10, [spstarch.ML_Transform], rho=0.3, gamma=0.2,
    ...     replications=20, progress=False,
    ... )
    >>> study[["parameter", "true", "failures"]]
      parameter  true  failures
    0     gamma   0.2         0
    1     delta   0.0         0
    2       rho   0.3         0
    """
    require_count("replications", replications, 1)
    require_number("level", level, 0, 1)
    labelled = _labelled(estimators)
    # One draw here reports a bad process at once, and prepares the weights for all.
    simulator = simulator or simulate
    example = simulator(w, periods, **process, seed=0)
    draw = partial(simulator, example.w, periods, **process)
    seeds = np.random.SeedSequence(seed).spawn(replications)
    task = partial(_replicate, draw, list(labelled.values()))
    results = parallel_map(task, seeds, n_jobs, progress, "Monte Carlo")
    tables = [
        _summarise(label, outcomes, example.params, level)
        for label, outcomes in zip(labelled, zip(*results, strict=True), strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _labelled(estimators: Mapping[str, Model] | Sequence[Model]) -> dict[str, Model]:
    if isinstance(estimators, Mapping):
        labelled = dict(estimators)
    else:
        estimators = [estimators] if callable(estimators) else estimators
        labelled = {getattr(each, "__name__", ""): each for each in estimators}
    is_complete = "" not in labelled and 0 < len(labelled) == len(estimators)
    if not (is_complete and all(map(callable, labelled.values()))):
        raise InputError(
            "estimators must be a list of different estimator classes, or a dict from "
            "labels to functions of (y, x, w)."
        )
    return labelled


def _replicate(
    draw: Callable[..., Simulation],
    estimators: list[Model],
    seed: np.random.SeedSequence,
) -> list[Outcome | str]:
    sample = draw(seed=seed)
    outcomes: list[Outcome | str] = []
    for estimator in estimators:
        try:
            model = estimator(sample.y, sample.x, sample.w)
        except (SpstarchError, np.linalg.LinAlgError) as error:
            outcomes.append(str(error))
        else:
            names = tuple(model.params.index)
            outcomes.append((names, model.betas.ravel(), model.std_err, model.status))
    return outcomes


def _summarise(
    label: str, outcomes: Sequence[Outcome | str], truth: pd.Series, level: float
) -> pd.DataFrame:
    fits = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    if reasons := Counter(each for each in outcomes if isinstance(each, str)):
        Journal().warn(
            f"{label} failed in {reasons.total()} of {len(outcomes)} replications. "
            f"The commonest cause: {reasons.most_common(1)[0][0]}",
            EstimationWarning,
        )
    if len({names for names, *_ in fits}) > 1:
        raise InputError(f"{label} changes its terms between samples. Fix its windows.")
    blank = np.full(truth.size, np.nan)
    names, coefs, std_errs, _ = zip(
        *fits or [(tuple(truth.index), blank, blank, "")], strict=True
    )
    true = _true_values(names[0], truth)
    errors = np.array(coefs) - true
    is_covered = np.abs(errors) <= special.ndtri((1 + level) / 2) * np.array(std_errs)
    return pd.DataFrame(
        {
            "estimator": label,
            "parameter": names[0],
            "true": true,
            "bias": errors.mean(axis=0),
            "rmse": np.sqrt((errors**2).mean(axis=0)),
            "mae": np.abs(errors).mean(axis=0),
            "std_err": np.mean(std_errs, axis=0),
            "coverage": np.where(np.isnan(errors), np.nan, is_covered).mean(axis=0),
            "replications": len(outcomes),
            "failures": reasons.total(),
            "flagged": sum(status != "converged" for *_, status in fits),
        }
    )


def _true_values(names: Sequence[str], truth: pd.Series) -> Array:
    """The truth for each fitted term: zero if the process does not have it."""

    def canonical(name: str) -> str:
        return f"{name}_1" if name in ("gamma", "delta") else name

    known = {canonical(name): value for name, value in truth.items()}
    renamed = [name for name in known if name.startswith("var_") and name not in names]
    # Renamed regressors cannot be told from added ones.
    default = np.nan if renamed else 0.0
    return np.array([known.get(canonical(name), default) for name in names])
