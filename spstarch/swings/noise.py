"""What is known of a panel's sampling noise, and the sign that some is unknown."""

import numpy as np

from ..arrays import Array, gaps_as
from ..decisions import Criterion, Decision
from ..exceptions import InputError
from ..journal import Journal, Routine
from ..messages import option, percent
from ..numerics.levels import rounding_step
from ..numerics.smoothing import observed_mean, some_units
from ..panel.containers import Inputs, Sampling
from .kalman import Measured
from .market import Market, Source
from .variances import MOST_CORRECTION

NOISE_MATTERS = Criterion(
    "Is the noise from {} large?",
    "its share of their variance where it is worst",
    "above",
    0.2,
)
# At this correlation, noise would be half of the variance.
CHANGES_REVERSE = Criterion(
    "Do the changes mostly reverse?",
    "the upper end of their correlation",
    "below",
    -0.25,
)
_WORST = 0.95  # the quantile of the cells
_MOST_CELLS = 20_000
# Counts must vary by this much in their logs to tell noise from the rest of y.
_LEAST_SPREAD = 0.1


def noise_source(
    inputs: Inputs, returns: str | None, journal: Journal
) -> Source | None:
    """The noise that the user gave, or else any that averaging or rounding adds."""
    panel, sampling = inputs.panel, inputs.panel.sampling
    if sampling is None:
        step = rounding_step(_as_read(inputs)) if returns else None
        source = None if step is None else Source("rounding", returns, step)
    elif sampling.counts is None:
        return Source("std_err", returns)
    elif sampling.std_err is not None:
        source = Source("rows", returns)
    elif (
        returns or np.median(np.nanstd(np.log(sampling.counts), axis=1)) > _LEAST_SPREAD
    ):
        return Source("counts", returns)
    else:
        raise InputError(
            "The counts hardly vary over time, so they cannot tell the noise from the "
            f"rest of {panel.name_y}. Give {option('std_err')} instead, or the levels "
            f"with {option('returns', 'log', 'diff')}."
        )
    if source is None or not (
        decision := _matters(measured_in(inputs, source), source)
    ):
        return None
    journal.decide(decision)
    if source.step != 1:
        return source
    journal.warn(
        f"{panel.name_y} has whole numbers that change by only a few. If they are "
        "rounded, and not exact counts, much of their swings is rounding: give "
        f"{option('std_err', 0.29)}."
    )
    return None


def measured_in(inputs: Inputs, source: Source) -> Measured:
    """The panel's changes, with their levels and the noise from this source."""
    values = _as_read(inputs)
    given = inputs.panel.sampling or Sampling()
    std_err, counts = given.changed(lambda each: each[:, : values.shape[1]])
    if source.name == "rounding":
        std_err = np.full(values.shape, source.step / 12**0.5)  # Sheppard's correction
    if std_err is None:
        assert counts is not None
        noise = 1 / counts
    else:
        noise = (std_err / values if source.returns == "log" else std_err) ** 2
        noise = noise if counts is None else _pooled(noise, counts)
    levels = np.log(values) if source.returns == "log" else values
    return Measured(inputs.panel.y, levels if source.returns else None, noise)


def describe(market: Market, seasons: int, name: str, journal: Journal) -> None:
    """Say what was done about the noise, and warn of what is left of the market."""
    theta = market.momentum
    source, scale = market.source, float(np.median(market.scale))
    mean = "each unit's mean" + f" in each of {seasons} seasons" * (seasons > 1)
    lag = f", and a lag of {market.momentum:.2f}" * bool(market.momentum)
    # Noise that nobody asked about is a surprise, and so earns a warning.
    tell = journal.note if source.name in ("std_err", "counts") else journal.warn
    tell(
        f"Sampling noise, known from {source}, makes up "
        f"{percent(np.median(market.noise_share))} of the variance of the changes in a "
        f"typical unit. The results describe {name} without it."
    )
    journal.note(
        Routine(
            f"A Kalman filter removed it, with {mean}{lag}.",
            f"removed the noise{', a lag' * bool(lag)} and {mean}",
        )
    )
    if source.scale == "rough" and abs(np.log(scale)) > 0.75 * MOST_CORRECTION:
        journal.warn(
            f"Successive changes reverse {'more' if scale > 1 else 'less'} than "
            f"{source} imply, so the noise was taken to be {scale**0.5:.2g} times as "
            "large. Any further difference counts as real. Check that the errors are "
            f"in the units of {name}."
        )
    elif source.name != "rounding" and CHANGES_REVERSE.judge(theta / (1 + theta**2)):
        journal.warn(
            f"Changes in {name} reverse more than {source} can explain. That counts "
            "as real, as it is in crop yields. If it is not, the noise is understated."
        )
    if market.bound is not None:
        journal.warn(
            f"The noise hides the real swings of {name}, so these data cannot tell "
            "their size or pattern. Use longer periods or larger places."
        )
    elif market.is_faint:
        journal.warn(
            f"The noise hides any ups and downs in the volatility of {name}. Use "
            "longer periods or larger places."
        )


def _matters(measured: Measured, source: Source) -> Decision:
    size = np.nanmax(np.abs(measured.changes))
    totals = np.nanvar(measured.changes / size, axis=1, keepdims=True)
    shares = measured.change_noise / size / size / np.maximum(totals, 1e-300)
    return NOISE_MATTERS.judge(min(np.nanquantile(shares, _WORST), 1), source)


def _as_read(inputs: Inputs) -> Array:
    """The levels behind the panel's changes, or else the panel's own values."""
    t = len(inputs.panel.periods)
    return inputs.panel.y if inputs.levels is None else inputs.levels.y[:, : t + 1]


def _pooled(variances: Array, counts: Array) -> Array:
    """The variance of each mean, with that of a single row pooled within its unit."""
    free = np.where(np.isnan(variances), 0, counts - 1)
    sums = (free * gaps_as(0, variances * counts)).sum(axis=1, keepdims=True)
    # One degree of freedom from the whole map serves units that have only single rows.
    overall = sums.sum() / max(free.sum(), 1)
    return (sums + overall) / (free.sum(axis=1, keepdims=True) + 1) / counts


def warn_of_reversals(
    changes: Array, name: str, remedy: str, journal: Journal
) -> float | None:
    """Warn if most of a change is undone in the next period, as noise in levels is.

    The correlation comes from the signs about each unit's mean, so that no outlier or
    volatile stretch decides it. It is returned if there is a warning.
    """
    if changes.size > _MOST_CELLS:
        changes = changes[some_units(changes, _MOST_CELLS)]
    signs = np.sign(gaps_as(0, changes - observed_mean(changes, 1)))
    products = signs[:, 1:] * signs[:, :-1]
    if (pairs := np.count_nonzero(products)) < signs.size / 2 or (
        t := signs.shape[1]
    ) < 8:
        return None
    agreement = products.sum() / pairs
    std_err = products.sum(axis=0).std() * t**0.5 / pairs
    # Sheppard's formula for normal values. Taking out a mean costs about 1/t.
    correlation, upper = (
        np.sin(np.pi / 2 * np.minimum([agreement, agreement + std_err], 1)) + 1 / t
    )
    if decision := CHANGES_REVERSE.judge(upper):
        journal.decide(decision)
        journal.warn(
            f"Changes in {name} mostly reverse in the next period (their correlation "
            f"is {correlation:.2f}). Averages of few sales or answers do that, and "
            "their swings are then sampling noise, which follows the size of the "
            f"sample. If so, {remedy}. Some things, such as crop yields, really do "
            "reverse."
        )
    return float(correlation) if decision else None
