"""Where a task writes. On threads, that is the file which it names.

Hosts that share a file system do not share its cache, and a task on a cluster may be running twice,
or after its job has given up on it. So there each attempt at a task writes only in folders of its
own, and `publishing` puts the files of the one attempt that counts in their places.
"""

import bisect
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from edgemill._engine.scratch import remove, write_in_slices
from edgemill.schemas.blocks import Span
from edgemill.schemas.errors import UsageError

# A stage's folder on each disk that it writes to, by the job's folder there. Scratch is last.
StageFolders = Mapping[Path, Path]


def stage_folder_for(folders: StageFolders, path: Path) -> Path:
    """The one from which a file can be renamed to `path`."""
    above = (folder for root, folder in folders.items() if path.is_relative_to(root))
    return next(above, list(folders.values())[-1])


def out_of_sight(folder: Path) -> UsageError:
    return UsageError(
        f"a worker cannot see {folder}; the output and --tmp must be on storage that all share"
    )


@dataclass
class Patch:
    """What an attempt wrote to a file that is not its own: a sparse file, at the same offsets."""

    path: Path
    spans: list[Span] = field(default_factory=list)  # Of bytes. They ascend, and do not touch.

    def write(self, offset: int, data: memoryview) -> None:
        with open(self.path, "r+b" if self.spans else "wb") as file:
            file.seek(offset)
            write_in_slices(file, data)
        start, stop = offset, offset + data.nbytes
        first = bisect.bisect_left(self.spans, start, key=lambda span: span[1])
        last = bisect.bisect_right(self.spans, stop, key=lambda span: span[0])
        if first < last:
            start, stop = min(start, self.spans[first][0]), max(stop, self.spans[last - 1][1])
        self.spans[first:last] = [(start, stop)]

    def lay_over(self, offset: int, out: memoryview) -> None:
        """Bring bytes that were read from the published file up to date."""
        first = bisect.bisect_right(self.spans, offset, key=lambda span: span[1])
        last = bisect.bisect_left(self.spans, offset + len(out), key=lambda span: span[0])
        with open(self.path, "rb") as file:
            for start, stop in self.spans[first:last]:
                start = file.seek(max(start, offset))
                file.readinto(out[start - offset : stop - offset])


class Attempt:
    def __init__(self, stage: StageFolders) -> None:
        self._stage, self._name = stage, uuid.uuid4().hex[:16]
        self.folders: dict[Path, Path] = {}  # Its own, by the folders that they stand in for.
        self._places: dict[Path, Path] = {}  # The reverse.
        self.patches: dict[Path, Patch] = {}
        self.afterwards: list[Callable[[], object]] = []

    def _new_path(self, place: Path) -> Path:
        number = len(self.folders) + len(self.patches)
        return stage_folder_for(self._stage, place) / f"{self._name}-{number}"

    def folder_for(self, place: Path) -> Path:
        if self.owns(place):
            return place
        if place not in self.folders:
            folder = self._new_path(place)
            try:
                folder.mkdir()
            except FileNotFoundError:
                raise out_of_sight(folder.parent.parent) from None
            self.folders[place], self._places[folder] = folder, place
        return self.folders[place]

    def patch_for(self, path: Path) -> Patch:
        if path not in self.patches:
            self.patches[path] = Patch(self._new_path(path))
        return self.patches[path]

    def owns(self, path: Path) -> bool:
        return self._name in str(path)

    def without_own(self, paths: set[Path]) -> list[Path]:
        """Remove the attempt's own files at or below these paths, and return the other paths."""
        for place, folder in self.folders.items():
            if paths & {place, folder}:
                for path in folder.iterdir():
                    remove(path)
        for path in paths:
            if self.owns(path) and path not in self._places:
                remove(path)
            elif path.parent in self.folders:
                remove(self.folders[path.parent] / path.name)
        return [path for path in paths if not self.owns(path)]

    def place_of(self, path: Path) -> Path:
        """Where a path will be once the attempt's files are published."""
        if self.owns(path):
            for folder in (path, *path.parents):
                if folder in self._places:
                    return self._places[folder] / path.relative_to(folder)
        return path


_current: ContextVar[Attempt | None] = ContextVar("attempt", default=None)
current_attempt = _current.get


@contextmanager
def attempting(stage: StageFolders) -> Iterator[Attempt]:
    token = _current.set(attempt := Attempt(stage))
    try:
        yield attempt
    finally:
        _current.reset(token)


def own_folder(folder: Path) -> Path:
    """Where a task makes the files that are to be in `folder`. It may return their paths."""
    attempt = _current.get()
    return folder if attempt is None else attempt.folder_for(folder)


def own_file(path: Path) -> Path:
    """Where a task makes the file that is to be at `path`."""
    attempt = _current.get()
    return path if attempt is None else attempt.folder_for(path.parent) / path.name


def patch_of(path: Path) -> Patch | None:
    attempt = _current.get()
    return None if attempt is None else attempt.patches.get(path)


def once_published(action: Callable[[], object]) -> None:
    """Do this when the task's files are in their places: on a cluster, in the client."""
    if (attempt := _current.get()) is None:
        action()
    else:
        attempt.afterwards.append(action)
