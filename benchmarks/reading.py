"""Time and memory of reading a long CSV file, beside pandas reading it as text."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import spstarch
from benchmarks.common import CACHE, options, peak_megabytes, show

UNITS, PERIODS = 30_000, 40


def write(path: Path, **style: object) -> None:
    rng = np.random.default_rng(0)
    rows = UNITS * PERIODS
    columns = {
        "id": np.repeat([f"tract {i:06}" for i in range(UNITS)], PERIODS),
        "year": np.tile(np.arange(PERIODS) + 1980, UNITS),
        "price": rng.lognormal(5, 1, rows).round(4),
        "rate": rng.normal(size=rows).round(6),
    }
    pd.DataFrame(columns).to_csv(path, index=False, **style)


def read(reader: str, path: Path) -> None:
    if reader == "pandas":
        pd.read_csv(
            path,
            dtype=str,
            keep_default_na=False,
            sep="," if "comma" not in path.stem else ";",
        )
    else:
        spstarch.read_file(path)


def measure(reader: str, path: Path) -> tuple[float, float]:
    read(reader, spstarch.datasets.get_path("usjoin.csv"))  # Loads the libraries.
    before, times = peak_megabytes(), []
    for _ in range(3):
        start = time.perf_counter()
        read(reader, path)
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            memory = peak_megabytes() - before
    return min(times), memory * 2**20 / path.stat().st_size


def main() -> None:
    options(__doc__)
    styles = {
        "plain": {},
        "quoted": {"quoting": 1},
        "decimal comma": {"sep": ";", "decimal": ","},
    }
    rows = {}
    for name, style in styles.items():
        write(path := CACHE / f"{name}.csv", **style)
        found = {}
        for reader in ("pandas", "spstarch"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                found[reader] = fresh.submit(measure, reader, path).result()
        rows[name] = {
            "time over pandas": found["spstarch"][0] / found["pandas"][0],
            "memory over file": found["spstarch"][1],
        }
        path.unlink()
    show(f"{UNITS * PERIODS:,} rows", pd.DataFrame(rows).T, 2)


if __name__ == "__main__":
    main()
