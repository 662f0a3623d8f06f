"""What the benchmarks share: their options, their weights and their output."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, spatial

import spstarch
from spstarch.parallel import parallel_map

CACHE = Path(__file__).parent / "cache"


def options(
    description: str | None,
    replications: int | None = None,
    extend: Callable[[argparse.ArgumentParser], object] | None = None,
) -> argparse.Namespace:
    """Read the command line, and silence the warnings that the studies provoke."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--jobs", type=int, default=-1, help="workers (default: all)")
    if replications:
        parser.add_argument("--replications", type=int, default=replications)
    if extend:
        extend(parser)
    warnings.simplefilter("ignore", spstarch.SpstarchWarning)
    CACHE.mkdir(exist_ok=True)
    return parser.parse_args()


def show(title: str, table: pd.DataFrame | pd.Series, decimals: int = 3) -> None:
    print(f"\n{title}\n{table.round(decimals).to_string()}", flush=True)


def seconds(call: Callable[..., object], *fresh: Callable[[], object]) -> float:
    """The least CPU time of a few calls. Each of `fresh` makes an argument, untimed."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        arguments = [make() for make in fresh]
        start = time.process_time()
        call(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def lattice(side: int) -> sparse.csr_array:
    """Binary queen contiguity on a square grid."""
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    links = sparse.csr_array(sparse.kron(line, line, "csr") - sparse.eye_array(side**2))
    links.eliminate_zeros()
    return links


def nearest_neighbours(n: int, k: int = 5) -> sparse.csr_array:
    """The k nearest neighbours of random points in random order: asymmetric."""
    points = np.random.default_rng(0).random((n, 2))
    found = spatial.KDTree(points).query(points, k + 1)[1][:, 1:]
    rows = np.repeat(np.arange(n), k)
    return sparse.csr_array((np.ones(n * k), (rows, found.ravel())), (n, n))


def inverse_distance(n: int) -> np.ndarray:
    points = np.random.default_rng(0).random((n, 2))
    return spatial.distance.squareform(1 / spatial.distance.pdist(points))


def peak_megabytes() -> float:
    """Linux's high-water mark, which unlike getrusage does not include the parent's."""
    status = Path("/proc/self/status")
    if not status.exists():
        return np.nan
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024


def show_means(title: str, task: Callable, cases: dict, count: int, jobs: int) -> None:
    """For each case, the mean of the rows that `task(case, seed)` gives."""
    rows = {}
    for name, case in cases.items():
        found = parallel_map(partial(task, case), range(count), jobs, False, "")
        rows[str(name)] = pd.DataFrame(found).astype(float).mean()
    show(title, pd.DataFrame(rows).T)
