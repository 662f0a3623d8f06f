"""Read the files that geographers have, and write the ones that a GIS opens."""

from .read.reader import read_file

__all__ = ["read_file"]
