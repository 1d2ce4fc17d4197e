"""Scratch folders. One that a killed job left behind is swept away by the next job."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from edgemill._engine.locks import try_lock
from edgemill.kernels.runtime.ownership import is_mine
from edgemill.schemas.errors import UsageError

_PREFIX = "edgemill-scratch-"
_LOCK = "in-use"
_NEW = "locking"  # Marks a folder whose job has yet to take the lock.
_WRITE_BYTES = 2**17


def write_in_slices(file: BinaryIO, data: memoryview) -> None:
    """Linux caches a large write in huge pages, which a virtual machine is slow to come by."""
    content = data.cast("B") if data.nbytes else b""
    for start in range(0, len(content), _WRITE_BYTES):
        file.write(content[start : start + _WRITE_BYTES])


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def scratch_parent(tmp: str | None) -> Path:
    parent = Path(tmp or tempfile.gettempdir()).absolute()
    with _explained(parent):
        parent.mkdir(parents=True, exist_ok=True)
    return parent


def make_private(folder: Path) -> None:
    """Create or reuse a folder of this user's alone: jobs unpickle what they find there."""
    with _explained(folder):
        folder.mkdir(mode=0o700, exist_ok=True)
    if not _is_my_folder(folder):
        raise UsageError(f"{folder} belongs to someone else; choose another place with --tmp")


@contextmanager
def temporary_scratch(tmp: str | None) -> Iterator[Path]:
    parent = scratch_parent(tmp)
    _sweep(parent)
    with _explained(parent):
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        (folder / _NEW).touch()
        with try_lock(folder / _LOCK):
            (folder / _NEW).unlink()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _sweep(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            # In this order: the mark is made before the lock, and removed once that is held.
            has_started = (folder / _LOCK).exists() and not (folder / _NEW).exists()
            if has_started and _is_my_folder(folder):
                with try_lock(folder / _LOCK) as rival:
                    pass
                # Afterwards, since Windows deletes no open file.
                if rival is None:
                    shutil.rmtree(folder)


def _is_my_folder(folder: Path) -> bool:
    return is_mine(folder.lstat()) and not folder.is_symlink()


@contextmanager
def _explained(place: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise UsageError(f"cannot keep scratch files in {place}: {error.strerror}") from None
