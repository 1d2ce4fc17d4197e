"""Arrays in scratch files: how bulk data passes between tasks, whichever process they run in."""

import bisect
import mmap
import os
import platform
import sys
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from edgemill._engine.attempts import current_attempt, own_file, patch_of
from edgemill._engine.memory import allocate, charge_mapping, on_a_cluster, reserve
from edgemill._engine.publishing import copy_range, unseen, write_at
from edgemill._engine.resident import create_in_memory, view_in_memory
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.scratch import write_in_slices
from edgemill.schemas.blocks import Array
from edgemill.schemas.errors import RunError

_mappings: weakref.WeakValueDictionary[Any, mmap.mmap] = weakref.WeakValueDictionary()
_mapping_lock = threading.Lock()
_LINUX_NO_RESERVE = 0x4000  # MAP_NORESERVE on these processors; `mmap` names it from Python 3.13.
_PROCESSORS = ("x86_64", "aarch64")


@dataclass(frozen=True)
class SharedArray:
    """A small, picklable handle on a one-dimensional array in a file."""

    path: Path
    dtype: np.dtype[Any]
    length: int
    offset: int = 0

    @staticmethod
    def create(path: Path, length: int, dtype: DTypeLike) -> "SharedArray":
        """A zeroed array, for tasks to `write` disjoint ranges of.

        A task sees its own writes at once, and those of other tasks in the next stage.
        """
        array = SharedArray(own_file(path), np.dtype(dtype), int(length))
        if on_a_cluster():
            create_sparse(array.path, array.nbytes)
        elif create_in_memory(path, array.nbytes) is None:
            with open(path, "wb") as file:
                reserve(file.fileno(), array.nbytes)
        return array

    def _in_memory(self, start: int, count: int) -> Array | None:
        if (content := view_in_memory(self.path)) is None:
            return None
        first = self.offset + int(start) * self.dtype.itemsize
        return content[first : first + count * self.dtype.itemsize].view(self.dtype)

    def __len__(self) -> int:
        return self.length

    def open(self) -> Array:
        """Map the array for random access. It is charged to the pool: ask the plan first.

        To go through it in order, `read` it a range at a time instead. To change it, see
        `filling`: on a cluster no mapping writes back.
        """
        if self.length == 0:
            return np.empty(0, self.dtype)
        if (items := self._in_memory(0, self.length)) is not None:
            return items
        if patch_of(self.path) is not None:
            return self.read()
        status = self.path.stat()
        key = (self, status.st_ino, status.st_size)
        # Threads share a mapping, or its pages would count once for each.
        with _mapping_lock:
            if (mapping := _mappings.get(key)) is None:
                mapping = _mappings[key] = _mapped(self.path)
                charge_mapping(mapping, key, self.nbytes)
        return np.frombuffer(mapping, self.dtype, self.length, self.offset)

    @contextmanager
    def filling(self) -> Iterator[Array]:
        """The whole of a new array, for one task to write at random."""
        if not on_a_cluster():
            yield self.open()
            return
        yield (items := allocate(self.length, self.dtype, zeroed=True))
        self.write(0, items)

    @property
    def nbytes(self) -> int:
        return self.length * self.dtype.itemsize

    def part(self, start: int, stop: int) -> "SharedArray":
        """A handle on a range. Opening it charges only that range."""
        return replace(self, length=stop - start, offset=self.offset + start * self.dtype.itemsize)

    def read(self, start: int = 0, stop: int | None = None) -> Array:
        """A private copy of a range."""
        out = allocate((self.length if stop is None else stop) - start, self.dtype)
        self.read_into(start, out)
        return out

    def read_into(self, start: int, out: Array) -> None:
        if (items := self._in_memory(start, out.nbytes // self.dtype.itemsize)) is not None:
            out[...] = items.view(out.dtype).reshape(out.shape)
            return
        with open(self.path, "rb") as file:
            first = file.seek(self.offset + int(start) * self.dtype.itemsize)
            if file.readinto(out.data) != out.nbytes:
                raise RunError(f"the scratch file {self.path} was cut short during the run")
        if (patch := patch_of(self.path)) is not None:
            patch.lay_over(first, out.reshape(-1).view(np.uint8).data)

    def prefetch(self, start: int, stop: int) -> None:
        """Have the disk start on a range that will soon be read."""
        if hasattr(os, "posix_fadvise") and start < stop and self._in_memory(0, 0) is None:
            first, size = (
                self.offset + start * self.dtype.itemsize,
                (stop - start) * self.dtype.itemsize,
            )
            with open(self.path, "rb", buffering=0) as file:
                os.posix_fadvise(file.fileno(), first, size, os.POSIX_FADV_WILLNEED)

    def search(self, value: int) -> int:
        """In an ascending array, how many items are below this. It reads only a few."""
        if (items := self._in_memory(0, self.length)) is not None:
            return bisect.bisect_left(items, value, key=int)
        if patch_of(self.path) is not None:
            places = range(self.length)
            return bisect.bisect_left(places, value, key=lambda i: int(self.read(i, i + 1)[0]))
        with open(self.path, "rb", buffering=0) as file:

            def item(index: int) -> int:
                file.seek(self.offset + index * self.dtype.itemsize)
                return int(np.frombuffer(file.read(self.dtype.itemsize), self.dtype)[0])

            return bisect.bisect_left(range(self.length), value, key=item)

    def write(self, start: int, items: Array) -> None:
        if (place := self._in_memory(start, np.size(items))) is not None:
            place[:] = np.ravel(items)
            return
        first = int(self.offset) + int(start) * self.dtype.itemsize
        write_at(self.path, first, np.ascontiguousarray(items, self.dtype).data)


def create_sparse(path: Path, size: int) -> None:
    """A file of zeros, for `write_at`."""
    with open(path, "wb") as file:
        file.truncate(size)
    if current_attempt() is None and on_a_cluster():
        unseen.paths.add(path)


def _mapped(path: Path) -> mmap.mmap:
    """Writable even for readers: numba would compile again for read-only arrays."""
    if not on_a_cluster():
        with open(path, "r+b") as file:
            return mmap.mmap(file.fileno(), 0)
    with open(path, "rb") as file:
        if platform.machine() in _PROCESSORS and sys.platform == "linux":
            # Or a file that is larger than the memory could not be mapped for copying.
            return mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE | _LINUX_NO_RESERVE)
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)


def save_arrays(path: Path, *arrays: Array) -> tuple[SharedArray, ...]:
    """Write the arrays to one file and return a handle on each."""
    path = own_file(path)
    offsets = list(accumulate((-(-array.nbytes // 8) * 8 for array in arrays), initial=0))
    saved = tuple(
        SharedArray(path, a.dtype, len(a), at) for a, at in zip(arrays, offsets, strict=False)
    )
    # Holding the content keeps the file in memory until it is filled.
    if (content := create_in_memory(path, offsets[-1])) is not None:
        for array, offset in zip(arrays, offsets, strict=False):
            content[offset : offset + array.nbytes].view(array.dtype)[:] = np.ravel(array)
        return saved
    with open(path, "wb") as file:
        for array in arrays:
            file.write(bytes(-file.tell() % 8))
            write_in_slices(file, np.ascontiguousarray(array).data)
    return saved


def join_arrays(path: Path, parts: Sequence[SharedArray], dtype: DTypeLike) -> SharedArray:
    """One after another in a new file. The parts are an earlier stage's, on a cluster."""
    whole, start = SharedArray.create(path, sum(map(len, parts)), dtype), 0
    with open(whole.path, "r+b", buffering=0) as out:
        for part in parts:
            check_cancelled()
            if part.dtype == whole.dtype:
                with open(part.path, "rb", buffering=0) as file:
                    copy_range(file, part.offset, out, start * part.dtype.itemsize, part.nbytes)
            else:
                whole.write(start, part.read())
            start += len(part)
    return whole


def map_input(path: Path) -> Array:
    """A user's file as read-only bytes."""
    with open(path, "rb") as file:
        if path.stat().st_size == 0:
            return np.frombuffer(b"", np.uint8)
        return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
