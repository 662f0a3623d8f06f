"""Codes such as -99.9, which stand for a missing value but read as numbers."""

import re

import numpy as np

from ...arrays import Array
from ...journal import Journal
from ...messages import advice
from ..containers import Panel

_NINES = re.compile(
    r"-?9{2,}(\.9+)?|-9\.9+|-(88+|77+|66+)|-32768|9\.969\d*e\+36|1e\+20"
)
_SAMPLE = 5_000


def warn_of_codes(panel: Panel, journal: Journal) -> None:
    for name, values in (
        (panel.name_y, panel.y),
        *zip(panel.name_x, panel.x, strict=True),
    ):
        for code in suspects(values):
            count = int((values == code).sum())
            journal.warn(
                f"{name} is {code:.7g} in {count:,} cell{'s' * (count != 1)}, far from "
                "all its other values. If that is a code for a missing value, the "
                f"results are wrong: {remedy_for(code)}."
            )


def remedy_for(code: float) -> str:
    return advice(
        python=f"replace it with NaN, as read_file(na_values={code:.7g}) does",
        command=f"give --na-values {code:.7g}",
    )


def suspects(values: Array) -> list[float]:
    """The lowest and the highest value, if they stand far out and look like codes."""
    found = []
    for extreme in (
        np.fmin.reduce(values, axis=None),
        np.fmax.reduce(values, axis=None),
    ):
        is_classic, is_extreme = (
            bool(_NINES.fullmatch(f"{extreme:.7g}")),
            values == extreme,
        )
        if not is_classic and (np.count_nonzero(is_extreme) < 3 or extreme == 0):
            continue
        rest = values[~is_extreme & ~np.isnan(values)]
        if np.unique(rest[:: rest.size // _SAMPLE + 1]).size < 5:  # As in a dummy.
            continue
        gap = np.abs(rest - extreme).min()
        is_lone_negative = extreme < 0 <= rest.min()
        if gap > (0.5 if is_classic else 5) * np.ptp(rest) or (
            is_classic and is_lone_negative
        ):
            found.append(float(extreme))
    return found
