"""Independent tasks on joblib, with a progress bar."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from .journal import quietly

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_BATCHES = 100


def parallel_map(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    n_jobs: int | None,
    progress: bool,
    label: str,
) -> list[Result]:
    """Run a task on each item and return the results in order.

    The backend is joblib's current one, so a Dask cluster serves as well.
    """
    from joblib import Parallel, delayed
    from tqdm import tqdm

    # Batches send the task, with its data and spectrum, to a worker only once each.
    size = max(-(-len(items) // _MOST_BATCHES), 1)
    batches = [items[first : first + size] for first in range(0, len(items), size)]
    workers = Parallel(n_jobs, return_as="generator")
    results: list[Result] = []
    with tqdm(total=len(items), desc=label, disable=not progress) as bar:
        for batch in workers(delayed(_run_batch)(task, batch) for batch in batches):
            results += batch
            bar.update(len(batch))
    return results


def _run_batch(task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    with quietly():
        return [task(item) for item in items]
