"""Each place's usual volatility, how well it is known, and whether places differ."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..numerics.inference import SIGNIFICANCE
from ..numerics.smoothing import map_path, observed_mean
from .cosines import Cosines, low_cosines
from .smoother import unit_scales


class Precision(NamedTuple):
    """What the sizes of the swings say about the places' levels.

    Attributes
    ----------
    margins : ndarray
        (n,): half the width of each 95% interval, in the log of volatility.
    cosines : Cosines
        Those of each place's sizes over their mean and the whole map's path.
    """

    margins: Array
    cosines: Cosines
    counts: Array


def usual_levels(y: Array, path: Array) -> Array:
    """Each place's standard deviation when the whole map is at its usual level, (n,).

    A place's mean absolute swing is steadier than its mean square. One factor for the
    whole map then turns it into a standard deviation, whatever the tails.
    """
    sizes, t = np.abs(y) / path, y.shape[1]
    means = observed_mean(sizes, 1)
    return means[:, 0] * np.sqrt(np.nanmean((sizes / means) ** 2) * t / (t - 1))


def precision_of_levels(y: Array, had_seasons: bool = False) -> Precision:
    """y is (n, t), with no outliers or seasons, and may have gaps."""
    # The whole map's ups and downs tell nothing about how its places rank.
    sizes = np.abs(y) / np.sqrt(map_path(y**2 / unit_scales(y**2)))
    errors = sizes / observed_mean(sizes, 1) - 1
    cosines, counts = low_cosines(errors), (~np.isnan(y)).sum(axis=1)
    # The map's usual level is a median over the periods, and has an error of its own.
    shared = np.pi / 2 * np.nanvar(observed_mean(errors, 0, np.nan)) / y.shape[1]
    std_err = np.sqrt(cosines.long_run_variance / counts + shared)
    if had_seasons:  # A median of the seasons is less precise than their mean.
        std_err *= np.sqrt(np.pi / 2)
    margins = special.stdtrit(cosines.dof, 1 - SIGNIFICANCE / 2) * std_err
    return Precision(margins, cosines, counts)


def differences_test(log_levels: Array, precision: Precision) -> float:
    """The p-value for all places having one level.

    This is an analysis of variance, in which the cosines are the replicates. Correlated
    places give fewer degrees of freedom, by Satterthwaite's approximation.
    """
    (projections, dof), counts = precision.cosines, precision.counts
    between = counts @ (log_levels - np.average(log_levels, weights=counts)) ** 2
    n, q = projections.shape
    replicates = projections * np.sqrt(q / dof[:, None])
    replicates -= replicates.mean(axis=0)
    gram = replicates.T @ replicates
    within = max(gram.trace() / q, 1e-300)
    overlap = np.square(gram[~np.eye(q, dtype=bool)]).sum() / max(q * (q - 1), 1)
    effective = np.clip(within**2 / max(overlap, 1e-300), 1, n - 1)
    return float(special.fdtrc(effective, effective * q, between / within))
