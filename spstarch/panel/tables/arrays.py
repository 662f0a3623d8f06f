"""Read arrays in spreg's layouts."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...frames.coerce import PANDAS, as_array, numbers
from ...frames.dates import MONTH, YEAR
from ...journal import Journal
from ...limits import check_enough, check_size
from ...messages import option
from ...weights.sources import NO_WEIGHTS
from ..containers import Panel, Table

# What period labels leave of themselves in a common prefix, such as 20, 2001Q, 2001-0,
# 30.06.19 or 31 Dec 20.
_DAY = rf"(?<![^\W_])\d\d?(?:(?P<mark>[-/.])\d\d?(?P=mark)|\W?(?:{MONTH})\W*)"
_START_OF_PERIOD = re.compile(rf"(?i)({_DAY}\d*|{YEAR}[-/._ qm].*|\d+)$")


def read_arrays(y: Any, x: Any, sizes: Sequence[int], journal: Journal) -> Table:
    """Read unlabelled y and x. `sizes` are the possible numbers of units."""
    y = as_array(y, "y")
    if is_long := y.ndim == 1 or (y.ndim == 2 and y.shape[1] == 1):
        n = _units_in_vector(len(y), sizes)
        y = y.reshape(-1, n).T
        journal.note(
            f"y was read as stacked period by period: its first {n:,} values are the "
            "first period."
        )
    elif y.ndim != 2:
        raise InputError(
            f"y has shape {y.shape}. Give a units-by-periods array or frame, a long "
            "vector stacked period by period, or column names with data=."
        )
    n, periods = y.shape
    check_size(n, periods)
    check_enough(n, periods)
    values = np.array(numbers(y, "y"), order="C")
    if is_long and _looks_stacked_by_unit(values):
        journal.warn(
            f"y jumps after every {periods:,} values, as if it were stacked unit by "
            "unit. If it is, the results are wrong: pass a frame with "
            f"{option('unit')} and {option('time')}, or y.reshape({n}, {periods})."
        )
    grid = regressor_grid(x, n, periods)
    panel = Panel(
        values,
        grid,
        pd.RangeIndex(n),
        pd.RangeIndex(periods),
        "dep_var",
        names_of(x, grid),
    )
    return Table(panel, "array")


def _looks_stacked_by_unit(y: Array) -> bool:
    """Whether the long vector runs smoothly for T values at a time, as levels do."""
    n, periods = y.shape
    if n < 20:
        return False
    runs = y.T.flat[: min(n, 2_000) * periods].reshape(-1, periods)
    with np.errstate(all="ignore"):
        within = np.abs(np.diff(runs))
        between = np.abs(runs[1:, :1] - runs[:-1, -1:])
        jumps = (between > within[1:]).mean()
        smoother = (within < np.abs(np.diff(y[: len(runs)]))).mean()
    return bool(min(jumps, smoother) > 0.8)


def _units_in_vector(length: int, sizes: Sequence[int]) -> int:
    if not sizes:
        raise InputError(NO_WEIGHTS)
    fitting = [n for n in sizes if n and length and length % n == 0]
    if len(fitting) != 1:
        units = " or ".join(f"{n:,}" for n in sizes)
        raise InputError(
            f"y has {length:,} values, which does not give one whole number of periods "
            f"for the weights' {units} units. Give a units-by-periods array, or a "
            f"frame with data=, {option('unit')} and {option('time')}."
        )
    return fitting[0]


def is_list_of_grids(x: object) -> bool:
    """Whether x lists one units-by-periods array or frame for each regressor."""
    return isinstance(x, list | tuple) and all(getattr(i, "ndim", 0) == 2 for i in x)


def regressor_grid(x: Any, n: int, periods: int) -> Array:
    """A (k, n, periods) copy of regressors in any array layout."""
    if x is None or (isinstance(x, list | tuple) and not x):
        return np.empty((0, n, periods))
    if is_list_of_grids(x):
        return np.concatenate([regressor_grid(part, n, periods) for part in x])
    shape = (x if isinstance(x, PANDAS) else as_array(x, "x")).shape
    check_size(n, periods, int(np.prod(shape)) // (n * periods))
    if isinstance(x, PANDAS) and (pd.DataFrame(x).dtypes == "category").any():
        raise InputError(
            "x has categories. Put them in a long frame, passed as data=, or give 0/1 "
            "columns."
        )
    values = numbers(x, "x")
    if len(shape) == 3 and shape[:2] == (n, periods):
        grid = values.transpose(2, 0, 1)
    elif len(shape) in (1, 2) and shape[0] == n * periods:
        grid = values.reshape(periods, n, values.size // (n * periods)).T
    elif len(shape) == 2 and shape[0] == n and shape[1] % periods == 0:
        grid = values.reshape(n, shape[1] // periods, periods).transpose(1, 0, 2)
    else:
        raise InputError(
            f"x has shape {shape}, but y has {n:,} units and {periods:,} periods. For "
            f"k regressors give ({n}, k*{periods}) with the periods of each side by "
            f"side, ({n * periods}, k) stacked period by period, or ({n}, {periods}, "
            "k)."
        )
    return np.array(grid, order="C")


def names_of(x: Any, grid: Array) -> tuple[str, ...]:
    """The names that pandas regressors carry, or else spreg's defaults."""
    k = len(grid)
    if isinstance(x, PANDAS):
        labels = [x.name] if isinstance(x, pd.Series) else list(x.columns)
        if all(isinstance(label, str) for label in labels):
            return name_regressors(labels, k)
    return tuple(f"var_{i + 1}" for i in range(k))


def name_regressors(labels: Sequence[object], k: int) -> tuple[str, ...]:
    """One name for each regressor, from k labels or from k runs of period columns."""
    if len(labels) == k:
        return tuple(map(str, labels))
    run = len(labels) // k
    return tuple(
        common_stem(labels[i * run : (i + 1) * run]) or f"var_{i + 1}" for i in range(k)
    )


def common_stem(labels: Sequence[object]) -> str:
    """The name that columns such as rate_2001 and rate_2002 share, or else ""."""
    texts = [str(label[0] if isinstance(label, tuple) else label) for label in labels]
    stem = os.path.commonprefix(texts)
    if len(set(texts)) == 1:
        return stem
    stem = _START_OF_PERIOD.sub("", stem).rstrip(" _-.")
    return stem if any(map(str.isalpha, stem)) else ""
