"""Getting an output onto the disk before it takes its name, so a power cut leaves no holes."""

import ctypes
import errno
import os
import platform
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from edgemill._engine.walking import entries_below

_THREADS = 8  # A file system commits waiting requests together.
_MANY_FILES = 32
_BYTES_PER_SYNC = 2**19  # A disk writes about so much in the time that it takes to sync one file.
_SYNCFS_REPORTS_ERRORS = (5, 8)


def sync(path: Path) -> None:
    """A file's content, or a folder's list of names."""
    is_folder = path.is_dir()
    try:
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    except PermissionError:
        if is_folder:  # Windows opens no folder, and needs no such sync.
            return
        raise
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot sync a folder.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def sync_all(paths: Sequence[Path]) -> None:
    """Files and folders of one file system."""
    if len(paths) < _MANY_FILES or not _synced_at_once(paths[0], len(paths) * _BYTES_PER_SYNC):
        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(sync, paths))


def sync_tree(path: Path) -> None:
    sync_all([path, *map(Path, entries_below(path))])


def _synced_at_once(path: Path, most_bytes: int) -> bool:
    """Sync the whole file system, if that is safe and no more than so much waits to be written."""
    if sys.platform != "linux" or _linux_release() < _SYNCFS_REPORTS_ERRORS:
        return False
    try:
        waiting = int(Path("/proc/meminfo").read_text().split("Dirty:")[1].split()[0]) * 1024
        if waiting > most_bytes or not _is_on_local_disk(path):
            return False
        syncfs, descriptor = ctypes.CDLL(None).syncfs, os.open(path, os.O_RDONLY)
    except (OSError, AttributeError, IndexError):
        return False
    try:
        # After a failure, which may be another file's, syncing each file tells whose it was.
        return bool(syncfs(descriptor) == 0)
    finally:
        os.close(descriptor)


def _linux_release() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", platform.release())[:2]))


def _is_on_local_disk(path: Path) -> bool:
    """Network and FUSE file systems, whose device has no major number, may ignore `syncfs`."""
    return os.major(path.stat().st_dev) != 0


def start_writing_back(file: BinaryIO) -> None:
    """Have the system begin, without waiting for it, what `sync` would otherwise wait for."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
