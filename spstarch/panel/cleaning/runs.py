"""Runs of ties that are too long, or too regular, to be chance.

A tie is a difference of zero. By chance, each difference is one as often as the data's
precision or the unit's other ties suggest. A run's evidence is its likelihood ratio
against that, and runs that follow in a rhythm add theirs up. By Ville's inequality,
independent ties take such a sum to log(1/a) with a probability of at most a.

References
----------
Shafer, G., Shen, A., Vereshchagin, N. and Vovk, V. (2011). Test martingales, Bayes
factors and p-values. Statistical Science 26, 84-101.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array

# The chance that independent ties make such runs anywhere in a panel.
RUNS_BY_CHANCE = 0.001
# Where the precision makes ties likelier than this, they are no evidence.
LIKELY_TIE = 0.25
# A unit whose ties are more common than this is still judged by it.
USUAL_TIES = 0.5
# A calm spell could make a run of any length, and is taken to be as rare as this many.
CALM_TIES = 8
NEIGHBOURS = 10
_NO_CHANCE = 1e-3


class Unlikely(NamedTuple):
    """Marks the ties of unlikely runs, and of those among them that stand alone."""

    ties: Array
    lone: Array


class _Runs(NamedTuple):
    """Each run's row, its length, and the number of other differences before it."""

    row: Array
    length: Array
    position: Array
    is_natural: Array


def unlikely_runs(
    sizes: Array,
    is_tie: Array,
    precision: Array | None = None,
    natural: Array | bool = False,
) -> Unlikely:
    """Judge the ties among absolute differences, (n, t), which have NaN for gaps.

    A difference's precision is the step of the lattice on which those nearby lie, and
    at least any `precision` given for its cell. In the rows that are marked as
    `natural`, long runs are no surprise, and only a strict rhythm counts.
    """
    found = Unlikely(np.zeros(sizes.shape, bool), np.zeros(sizes.shape, bool))
    if np.count_nonzero(is_tie) < 3:
        return found
    needed = np.log(sizes.size / RUNS_BY_CHANCE)
    is_known = ~np.isnan(sizes) & is_tie.any(axis=1, keepdims=True)
    cells = np.flatnonzero(is_known)
    row, tie = cells // sizes.shape[1], is_tie.ravel()[cells]
    goes_on = tie[1:] & tie[:-1] & (row[1:] == row[:-1])
    starts = np.flatnonzero(tie & np.append(True, ~goes_on))
    ends = np.flatnonzero(tie & np.append(~goes_on, True))
    is_natural = np.broadcast_to(natural, len(sizes))[row[starts]]
    runs = _Runs(row[starts], ends - starts + 1, np.cumsum(~tie)[starts], is_natural)
    others = np.bincount(row[~tie], minlength=len(sizes))[runs.row]
    rate = (np.bincount(runs.row)[runs.row] - 1) / np.maximum(others, 1)
    rate = np.clip(rate, _NO_CHANCE, USUAL_TIES)
    by_precision = np.full(len(rate), _NO_CHANCE)
    chain, evidence = _evidence(runs, rate, by_precision)
    if not (suspect := evidence > needed).any():
        return found

    given = None if precision is None else precision.ravel()[cells[starts[suspect]]]
    by_precision[suspect] = _chance_of_a_tie(
        runs.row[suspect],
        runs.position[suspect],
        row[~tie],
        sizes.ravel()[cells[~tie]],
        given,
    )
    is_unlikely = suspect & (_evidence(runs, rate, by_precision)[1] > needed)
    is_lone = is_unlikely & (np.bincount(chain)[chain] == 1)
    found.ties.flat[cells[tie]] = is_unlikely.repeat(runs.length)
    found.lone.flat[cells[tie]] = is_lone.repeat(runs.length)
    return found


def _evidence(runs: _Runs, rate: Array, by_precision: Array) -> tuple[Array, Array]:
    """The chain of runs that each belongs to, and that chain's log likelihood ratio."""
    follows = np.diff(runs.row, prepend=-1) == 0
    pause = np.where(follows, np.diff(runs.position, prepend=0), 0)
    is_alike = follows & (np.diff(runs.length, prepend=0) == 0)
    is_alike &= pause == np.roll(pause, 1)
    is_linked = is_alike | (pause == 1)
    chain = np.cumsum(~is_linked) - 1

    chance = np.clip(by_precision, rate, USUAL_TIES)
    by_chance = runs.length * np.log(chance) + is_linked * pause * np.log1p(-chance)
    # Half of the bet is on the last run again, and half is spread over all lengths.
    by_design = np.log((is_alike + 1 / (runs.length * (runs.length + 1.0))) / 2)
    by_calm = CALM_TIES * np.log(np.maximum(by_precision, _NO_CHANCE))
    ratios = np.minimum(by_design - by_chance, -by_calm) * (by_precision < LIKELY_TIE)
    # However often ties come, a run matches the last at most once in its length.
    of_rhythm = np.minimum(ratios, np.log1p(runs.length)) * (is_alike & (pause == 1))
    ratios = np.where(runs.is_natural, of_rhythm, ratios)
    return chain, np.bincount(chain, ratios)[chain]


def _chance_of_a_tie(
    rows: Array, positions: Array, owners: Array, sizes: Array, precision: Array | None
) -> Array:
    """From the precision over the typical difference, on each run's calmer side."""
    owners, sizes = np.append(owners, -1), np.append(sizes, np.nan)
    ratios, counts = [], []
    for offsets in (np.arange(-NEIGHBOURS, 0), np.arange(NEIGHBOURS)):
        window = np.clip(positions[:, None] + offsets, -1, len(sizes) - 1)
        is_own = owners[window] == rows[:, None]
        near = np.sort(np.where(is_own, sizes[window], np.nan))
        count, gaps = is_own.sum(axis=1), np.diff(near, prepend=0)
        typical = near[np.arange(len(near)), (count - 1) // 2]
        step = np.fmin.reduce(np.where(gaps > 1e-4 * near, gaps, np.nan), axis=1)
        if precision is not None:
            step = np.fmax(precision, step * (count >= NEIGHBOURS // 2))
        ratios.append(step / np.maximum(typical, np.maximum(step, 1e-300)))
        counts.append(count)
    # A side with few differences speaks only if the other has no more.
    is_heard = np.array(counts) >= np.minimum(np.max(counts, axis=0), NEIGHBOURS // 2)
    ratio = np.nan_to_num(np.fmax.reduce(np.where(is_heard, ratios, np.nan)), nan=1)
    # A few differences may all be outliers, and then only an exact tie tells.
    ratio[(np.sum(counts, axis=0) < NEIGHBOURS // 2) & (ratio > _NO_CHANCE)] = 1
    return ratio / (2 - ratio)
