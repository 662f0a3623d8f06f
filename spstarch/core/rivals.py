"""Univariate benchmark forecasts of the variance, and tests of equal accuracy."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array, gaps_as
from ..exceptions import require_choice
from ..extras import optional
from ..parallel import parallel_map

Rival = Literal["garch", "ewma", "constant"]

# RiskMetrics' decay for daily returns.
_DECAY = 0.94
_FIRST_PERIODS = 75
_FEWEST_FOR_GARCH = 10


def checked_rivals(rivals: str | Sequence[str]) -> list[str]:
    names = [rivals] if isinstance(rivals, str) else list(dict.fromkeys(rivals))
    for name in names:
        require_choice("rivals", name, get_args(Rival))
    if "garch" in names:
        _arch_model()
    return names


def fit_unit_garch(y: Array, n_jobs: int | None) -> Array:
    """Each unit's (ω, α, β) from the arch package."""
    return np.array(parallel_map(_fit_one, list(y), n_jobs, False, ""))


def rival_variances(name: str, y: Array, horizon: int, garch: Array | None) -> Array:
    """A benchmark's variance forecasts, (n, horizon). A gap takes its forecast.

    Parameters
    ----------
    y : ndarray
        The history, (n, t), with NaN in its gaps.
    garch : ndarray or None
        Each unit's (ω, α, β), (n, 3), if `name` is "garch".
    """
    constant, alpha, beta = (0.0, 1 - _DECAY, _DECAY) if garch is None else garch.T
    level = np.nanmean(y**2, axis=1)
    if name == "constant":
        return level[:, None].repeat(horizon, axis=1)
    # The recursions start from the first squares, as in the arch package.
    first = gaps_as(level[:, None], y[:, :_FIRST_PERIODS] ** 2)
    start = np.average(first, 1, _DECAY ** np.arange(first.shape[1]))
    intercept, persistence = np.broadcast_to(constant, len(y)), alpha + beta
    start = intercept + persistence * start
    # Each period keeps a share of h and adds to it, so h is a weighted sum.
    alpha, beta = np.reshape(alpha, (-1, 1)), np.reshape(beta, (-1, 1))
    kept = np.cumprod(beta + alpha * np.isnan(y[:, ::-1]), axis=1)
    added = intercept[:, None] + alpha * gaps_as(0, y[:, ::-1] ** 2)
    path = [added[:, 0] + np.einsum("nt,nt->n", kept[:, :-1], added[:, 1:])]
    path[0] += kept[:, -1] * start
    while len(path) < horizon:
        path.append(intercept + persistence * path[-1])
    return np.column_stack(path)


def diebold_mariano(differences: Array, overlap: int) -> tuple[float, float]:
    """The standard error of a mean difference in loss, and its two-sided p-value.

    The variance is Newey and West's, with at least the forecasts' `overlap` in lags.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of
    Business & Economic Statistics 13(3), 253-263.

    Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite,
    heteroskedasticity and autocorrelation consistent covariance matrix. Econometrica
    55(3), 703-708.
    """
    count = differences.size
    if count < 3:
        return np.nan, np.nan
    lags = min(max(overlap, int(count ** (1 / 3))), count - 2)
    centred = differences - differences.mean()
    products = [centred[lag:] @ centred[: count - lag] for lag in range(lags + 1)]
    variance = 2 * (1 - np.arange(lags + 1) / (lags + 1)) @ products - products[0]
    std_err = np.sqrt(variance / (count * (count - 1 - lags)))
    return float(std_err), float(
        2 * special.stdtr(count - 1, -abs(differences.mean()) / std_err)
    )


def rival_table(losses: pd.DataFrame, overlap: int) -> pd.DataFrame:
    rows = {}
    for name in losses.columns[1:]:
        differences = (losses["model"] - losses[name]).to_numpy()
        rows[name] = (
            losses[name].mean(),
            differences.mean(),
            *diebold_mariano(differences, overlap),
        )
    columns = ["qlike", "difference", "std_err", "p_value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("rival")


def _fit_one(series: Array) -> Array:
    series = series[~np.isnan(series)]
    variance = np.mean(series**2)
    if series.size < _FEWEST_FOR_GARCH or not variance > 0:
        return np.array([variance, 0.0, 0.0])
    model = _arch_model()(series / variance**0.5, mean="Zero", rescale=False)
    return model.fit(disp="off", show_warning=False).params.to_numpy() * [
        variance,
        1,
        1,
    ]


def _arch_model() -> Callable[..., Any]:
    return optional("arch", 'The rival "garch" needs', "arch").arch_model
