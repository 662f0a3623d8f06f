"""How cost grows below the limits, and how quickly input past them is refused.

Each call runs in a fresh process with 3 GB of address space, so this needs Linux. Its
memory is the peak beyond what the process held before the call.
"""

import ctypes
import multiprocessing
import resource
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import shapely
from scipy import sparse

import spstarch
from benchmarks.common import lattice, options, peak_megabytes, show

Call = Callable[[], object]


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape).round(4)


def wide_file(suffix: str, units: int, periods: int) -> Call:
    table, path = (
        pd.DataFrame(noise(units, periods)).add_prefix("t"),
        Path(f"t{suffix}"),
    )
    if suffix == ".geojson":
        start = (
            '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}'
        )
        rows = table.to_json(orient="records", lines=True).splitlines()
        features = ",".join(f'{start}, "properties": {row}}}' for row in rows)
        path.write_text(f'{{"type": "FeatureCollection", "features": [{features}]}}')
    else:
        (table.to_csv if suffix == ".csv" else table.to_excel)(path, index_label="id")
    return partial(spstarch.read_file, path)


def unit_regimes_summary(units: int) -> Call:
    w = lattice(20)[:units][:, :units]
    y = spstarch.simulate(w, 100, rho=0.3, gamma=0.2, seed=1).y
    return spstarch.GMM_STARCH(y, w=w, regimes="unit").__str__


def by_correlation(units: int, periods: int = 50, k: int = 5) -> Call:
    y = noise(units, periods)
    return partial(spstarch.prepare_weights, y, rule="correlation", k=k)


def far_cell(suffix: str) -> Call:
    if suffix == ".ods":
        row = '<table:table-row table:number-rows-repeated="1000000">'
        cell = (
            '<table:table-cell office:value="1" table:number-columns-repeated="9000"/>'
        )
        with zipfile.ZipFile("t.ods", "w") as book:
            book.writestr("content.xml", f"{row}{cell}</table:table-row>")
    else:
        book = openpyxl.Workbook()
        book.active.append(["id", "value"])
        book.active.cell(1_000_000, 16_000, 1)
        book.save("t.xlsx")
    return partial(spstarch.read_file, f"t{suffix}")


def long_line() -> Call:
    Path("t.csv").write_text("a,b\n" + "1,2\n" * 250_000 + "1," * 500_000 + "1\n")
    return partial(spstarch.read_file, "t.csv")


def large_file() -> Call:
    with open("t.csv", "wb") as file:
        file.truncate(2**30 + 1)
    return partial(spstarch.read_file, "t.csv")


def large_archive() -> Call:
    with (
        zipfile.ZipFile("t.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("t.csv", "w") as file,
    ):
        for _ in range(1_100):
            file.write(b"1,2\n" * 2**18)
    return partial(spstarch.read_file, "t.zip")


def large_panel(units: int, periods: int) -> Call:
    y, w = np.broadcast_to(1.0, (units, periods)), sparse.eye_array(units, k=1)
    return partial(spstarch.ML_Direct, y, w=w)


def scattered_rows(count: int) -> Call:
    rows = pd.DataFrame({"id": range(count), "t": range(count), "v": noise(count)})
    w = sparse.eye_array(count, k=1)
    return partial(spstarch.ML_Direct, "v", w=w, data=rows, unit="id", time="t")


def weights_from(make: Callable[[], object]) -> Call:
    return partial(spstarch.prepare_weights, make())


def one_place(count: int) -> gpd.GeoSeries:
    return gpd.GeoSeries(shapely.points(np.ones((count, 2))), crs=3857)


# A call from a size, and the smaller size.
GROWING = {
    "GeoJSON of 200 shapes, by fields": (partial(wide_file, ".geojson", 200), 500),
    "CSV of 200 rows, by columns": (partial(wide_file, ".csv", 200), 500),
    "CSV of 20 columns, by rows": (partial(wide_file, ".csv", periods=20), 10_000),
    "xlsx of 20 columns, by rows": (partial(wide_file, ".xlsx", periods=20), 1_000),
    "Summary with a gamma for each unit": (unit_regimes_summary, 30),
    "Weights by correlation, by units": (by_correlation, 2_000),
    "The same of 2,000 units, by periods": (partial(by_correlation, 2_000), 200),
}
TOO_LARGE = {
    "A far cell in .ods": partial(far_cell, ".ods"),
    "A far cell in .xlsx": partial(far_cell, ".xlsx"),
    "A CSV with one very long line": long_line,
    "A file": large_file,
    "An archive": large_archive,
    "Units": partial(large_panel, 5_000_001, 3),
    "Periods": partial(large_panel, 3, 200_001),
    "Cells": partial(large_panel, 20_000, 10_001),
    "Cells, from scattered rows": partial(scattered_rows, 20_000),
    "Dense weights": partial(
        weights_from, partial(np.broadcast_to, 1.0, (20_001,) * 2)
    ),
    "Units for correlation": partial(by_correlation, 20_001),
    "Links by correlation": partial(by_correlation, 20_000, k=11_000),
    "Links from shapes": partial(weights_from, partial(one_place, 30_000)),
}


def _measure(make: Callable[[], Call]) -> dict:
    resource.setrlimit(resource.RLIMIT_AS, (3_000_000 * 1024,) * 2)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        wide_file(".geojson", 2, 2)()  # Imports are no part of the cost.
        call, refusal = make(), ""
        ctypes.CDLL(None).malloc_trim(0)  # Freed memory would hide a part of the cost.
        Path("/proc/self/clear_refs").write_text(
            "5"
        )  # The peak starts again from here.
        held, start = peak_megabytes(), time.process_time()
        try:
            call()
        except spstarch.InputError as error:
            refusal = str(error)[:70]
        seconds = time.process_time() - start
    return {"seconds": seconds, "MiB": peak_megabytes() - held, "refusal": refusal}


def measure(make: Callable[[], Call]) -> dict:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_measure, make).result()


def main() -> None:
    options(__doc__)
    growth = {}
    for name, (make, size) in GROWING.items():
        small, large = (measure(partial(make, each)) for each in (size, 10 * size))
        assert not large["refusal"], large
        growth[name] = {
            "seconds": large["seconds"],
            "times": large["seconds"] / small["seconds"],
            "MiB": large["MiB"],
            # Less than a megabyte is lost among what the process has free.
            "times the memory": large["MiB"] / max(small["MiB"], 1),
        }
    show("At ten times the size", pd.DataFrame(growth).T, 2)
    refusals = {name: measure(make) for name, make in TOO_LARGE.items()}
    show("Past a limit", pd.DataFrame(refusals).T.infer_objects(), 2)


if __name__ == "__main__":
    main()
