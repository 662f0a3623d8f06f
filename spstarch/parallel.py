"""Independent tasks on joblib, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from .journal import quietly
from .messages import Spelling, current_spelling, spelled

Item = TypeVar("Item")
Output = TypeVar("Output")

_MOST_BATCHES = 100
_PATIENCE = 2.0  # seconds


def parallel_map(
    task: Callable[[Item], Output],
    items: Sequence[Item],
    n_jobs: int | None,
    progress: bool | None,
    label: str,
    together: int = 1,
) -> list[Output]:
    """Run a task on each item and return the results in order.

    The backend is joblib's current one, so a Dask cluster serves as well. Runs
    of `together` items stay with one worker.
    """
    from joblib import Parallel, delayed

    # Batches send the task, with its data and spectrum, to a worker only once each.
    size = together * max(-(-len(items) // (together * _MOST_BATCHES)), 1)
    batches = [items[first : first + size] for first in range(0, len(items), size)]
    try:
        workers = Parallel(n_jobs, return_as="generator")
    except ValueError:  # Some backends give their results only at the end.
        workers = Parallel(n_jobs)
    run, spelling = delayed(_run_batch), current_spelling()
    results: list[Output] = []
    with progress_bar(label, len(items), progress) as bar:
        for batch in workers(run(task, batch, spelling) for batch in batches):
            results += batch
            bar.update(len(batch))
    return results


def progress_bar(label: str, total: int | None, show: bool | None = None) -> Any:
    """A tqdm bar. Unless asked for, it appears only on a terminal, after a while."""
    from tqdm import tqdm

    if show is None and sys.stderr is not None:
        return tqdm(total=total, desc=label, disable=None, delay=_PATIENCE, leave=False)
    return tqdm(total=total, desc=label, disable=not show or sys.stderr is None)


def tracked(
    items: Iterable[Item], label: str, total: int | None = None
) -> Iterator[Item]:
    """The items, with a progress bar on a terminal if they take a while."""
    with progress_bar(label, total) as bar:
        for item in items:
            yield item
            bar.update()


def _run_batch(
    task: Callable[[Item], Output], items: Sequence[Item], spelling: Spelling
) -> list[Output]:
    with quietly(), spelled(spelling):
        return [task(item) for item in items]
