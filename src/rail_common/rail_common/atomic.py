"""Replaces a file only once its successor is whole."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rail_common.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a scratch path to write to. It becomes `path` on success, and is removed on any failure or interrupt."""
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError("is a device or a pipe, not a file", path)
        target = Path(os.path.realpath(path))  # a link stays a link
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{path.name}.") as folder:
            scratch = Path(folder) / path.name
            yield scratch
            _make_ready(scratch, target)
            scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Like `replacing`, for a folder that the caller makes at the scratch path. An earlier folder is deleted."""
    try:
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}.") as folder:
            scratch, earlier = Path(folder) / target.name, Path(folder) / f"{target.name}.earlier"
            yield scratch
            for file in filter(Path.is_file, scratch.rglob("*")):
                _sync(file)
            try:
                if target.exists():
                    target.rename(earlier)
                scratch.rename(target)
            finally:
                if earlier.exists() and not target.exists():
                    earlier.rename(target)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing_files(folder: Path) -> Iterator[Path]:
    """Gives a scratch folder. Its files move into `folder` together on success. Other files there are left alone."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, but a folder is needed", folder)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as scratch:
            yield Path(scratch)
            _move_in(sorted(Path(scratch).iterdir()), folder)
    except OSError as error:
        raise _unwritable(folder, error) from error
    except InputError as error:
        if isinstance(error.__cause__, OSError) and Path(error.path or "").parent == Path(scratch):
            raise _unwritable(folder, error.__cause__) from error  # the scratch path would mean nothing to the user
        raise
    finally:
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _move_in(files: list[Path], folder: Path) -> None:
    # Whatever can fail comes first, so that old and new files are not left mixed.
    for path in files:
        if (folder / path.name).is_dir():
            raise InputError("is a folder, but a file belongs there", folder / path.name)
        _make_ready(path, folder / path.name)
    try:
        for path in files:
            path.replace(folder / path.name)
    except KeyboardInterrupt:
        for path in filter(Path.exists, files):
            path.replace(folder / path.name)
        raise


def _make_ready(successor: Path, earlier: Path) -> None:
    _sync(successor)
    with suppress(OSError):  # there may be no earlier file, and FAT has no permissions
        shutil.copymode(earlier, successor)


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be written: {error.strerror or error}", path)
