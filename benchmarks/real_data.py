"""Real data that are too large to ship, fetched once with npm or apt-get."""

import shutil
import subprocess
import tarfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import netcdf_file

import spstarch
from benchmarks.common import CACHE


class UnavailableError(Exception):
    """A data set cannot be fetched on this computer."""


def _run(*command: str) -> None:
    program = shutil.which(command[0])
    if program is None:
        raise UnavailableError(f"{command[0]} is not installed")
    done = subprocess.run([program, *command[1:]], cwd=CACHE, capture_output=True)
    if done.returncode:
        raise UnavailableError(f"`{' '.join(command)}` failed")


def debian_file(package: str, name: str) -> Path:
    folder = CACHE / package
    if not folder.exists():
        _run("apt-get", "download", package)
        _run("dpkg", "-x", next(CACHE.glob(f"{package}_*.deb")).name, package)
    return next(folder.rglob(name))


def county_shapes() -> Any:
    """The US counties in the npm package us-atlas, indexed by FIPS code."""
    import geopandas

    path = CACHE / "counties-10m.json"
    if not path.exists():
        _run("npm", "pack", "us-atlas@3.0.1")
        with tarfile.open(CACHE / "us-atlas-3.0.1.tgz") as archive:
            member = archive.extractfile(f"package/{path.name}")
            assert member is not None
            path.write_bytes(member.read())
    shapes = geopandas.read_file(path, layer="counties").set_index("id")
    # A few small counties collapse to nothing at this map's scale.
    return shapes[shapes.geometry.area > 0].set_crs(4326, allow_override=True)


def counties(states: tuple[str, ...] = ()) -> sparse.csr_array:
    """Queen contiguity of all US counties, or of those in some states."""
    shapes = county_shapes()
    if states:
        shapes = shapes[shapes.index.str[:2].isin(states)]
    return spstarch.prepare_weights(shapes, standardize=False).matrix.copy()


def global_winds() -> tuple[np.ndarray, sparse.csr_array]:
    """NOAA's monthly zonal wind on 10,512 cells, and their queen contiguity."""
    path = debian_file("ferret-datasets", "monthly_navy_winds.cdf")
    with netcdf_file(path, mmap=False) as source:
        wind = np.array(source.variables["UWND"].data, dtype=float)
    months, rows, columns = wind.shape
    line = sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(rows, rows))
    around = [1 - columns, -1, 0, 1, columns - 1]
    ring = sparse.diags_array([1.0] * 5, offsets=around, shape=(columns, columns))
    links = sparse.kron(line, ring, "csr") - sparse.eye_array(rows * columns)
    return wind.reshape(months, -1).T.copy(), sparse.csr_array(links)
