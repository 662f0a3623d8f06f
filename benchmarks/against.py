"""CPU time of plain fits with their summaries, over that of an earlier commit.

Both versions are loaded into one process and take turns, so that the machine's moods
touch them alike. Each fit starts from raw weights. A sample's time is the best of its
turns. Samples differ, since a few set off a second fit, so their times are added up.
"""

import importlib.util
import io
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

import spstarch
from benchmarks.common import lattice, nearest_neighbours, options, show
from benchmarks.speed import MODELS, simulated

CASES = {
    "81": lambda: (lattice(9), 20),
    "900": lambda: (lattice(30), 20),
    "3,136": lambda: (lattice(56), 20),
    "196 x 240": lambda: (lattice(14), 240),
    "10,000 nearest": lambda: (nearest_neighbours(10_000), 20),
    "99,856": lambda: (lattice(316), 20),
}


def package_at(commit: str, folder: str) -> ModuleType:
    archive = subprocess.check_output(["git", "archive", commit, "spstarch"])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    spec = importlib.util.spec_from_file_location(
        "earlier", Path(folder, "spstarch", "__init__.py")
    )
    sys.modules["earlier"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def best_times(earlier: ModuleType, name: str, problem: tuple) -> list[float]:
    times = {spstarch: [], earlier: []}
    while len(times[earlier]) < 3 or sum(times[earlier]) < 0.2:
        for package, spent in times.items():
            start = time.process_time()
            str(getattr(package, name)(*problem, time_effects=name == "ML_Transform"))
            spent.append(time.process_time() - start)
    return [min(spent) for spent in times.values()]


def main() -> None:
    def extend(parser):
        parser.add_argument("commit")
        parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)

    given = options(__doc__, 10, extend)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        earlier, rows = package_at(given.commit, folder), {}
        for case in given.only:
            (w, periods), times = CASES[case](), {name: [] for name in MODELS}
            for seed in range(1, given.replications + 1):
                problem = simulated(w, periods, seed=seed)
                for name, spent in times.items():
                    spent.append(best_times(earlier, name, problem))
            for name, spent in times.items():
                now, then = np.transpose(spent)
                rows[case, name] = now.sum() / then.sum(), (now / then).max()
    table = pd.DataFrame(rows, ["all samples", "the worst"]).T.unstack(sort=False)
    show(f"CPU time over that of {given.commit}", table, 2)


if __name__ == "__main__":
    main()
