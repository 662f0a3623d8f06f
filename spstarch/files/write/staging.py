"""Write a set of files whole or not at all, and never over the user's data."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...exceptions import InputError
from ...messages import listing, option
from ..paths import parts_of


def require_free(
    files: Sequence[Path], inputs: Sequence[Path], *, overwrite: bool
) -> None:
    """Check that `files`, which share one folder, may be written."""
    folder = files[0].parent
    if not os.path.isdir(folder):
        raise InputError(f"There is no folder {folder.absolute()}. Create it first.")
    with explaining(files[0]), TemporaryDirectory(dir=folder):
        existing = [file for file in files if os.path.lexists(file)]
    protected = [part for path in inputs for part in parts_of(path)]
    for file in existing:
        # Comparing the files themselves sees through links, ".." and letter case.
        if file.exists() and any(file.samefile(part) for part in protected):
            raise InputError(
                f"{file} is one of the input files, which are never overwritten. "
                "Choose another name for the output."
            )
        if file.is_symlink() or not file.is_file():
            raise InputError(
                f"{file} is a folder or a link. Choose another name for the output."
            )
    if existing and not overwrite:
        raise InputError(
            f"The output would replace {listing(existing)}. Choose another name, or "
            f"give {option('overwrite', True)}."
        )


@contextmanager
def staged(files: Sequence[Path]) -> Iterator[Path]:
    """Give a scratch folder whose content replaces `files` if the block succeeds.

    Those of `files` that the block does not write are removed, so that nothing from
    an earlier run is taken for a part of this one.
    """
    folder = files[0].parent
    # Beside the target, because only a move within one disk is all or nothing.
    with explaining(files[0]), _scratch(folder) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        _move_all(
            [(file, old / file.name) for file in files if file.exists()]
            + [(file, folder / file.name) for file in new.iterdir()]
        )


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Unlike a TemporaryDirectory, it hands on the folder's own permissions."""
    path = folder / f".{uuid.uuid4().hex}"
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""
    done = []
    try:
        for origin, target in moves:
            # A rename would replace a file that appeared after the check.
            if os.path.lexists(target):
                raise FileExistsError(f"{target.name} is in the way")
            origin.rename(target)
            done.append((origin, target))
    except BaseException:
        for origin, target in reversed(done):
            target.rename(origin)
        raise


@contextmanager
def explaining(file: Path) -> Iterator[None]:
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError

    try:
        yield
    except (OSError, DataLayerError, DataSourceError, ProjError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{file} cannot be written ({reason}). Close it in other programs, or "
            "choose another folder or format."
        ) from error
