"""On a cluster, the client alone gives files their names, so no other host changes what is read.

The files of a finished task are renamed. A file that tasks wrote ranges of is put together from
their patches under a temporary name, while the stage goes on, and is renamed when it ends.
"""

import errno
import os
import threading
import uuid
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from edgemill._engine.attempts import Patch, StageFolders, current_attempt, stage_folder_for
from edgemill._engine.memory import on_a_cluster
from edgemill._engine.scratch import write_in_slices
from edgemill.schemas.blocks import Span
from edgemill.schemas.errors import RunError

_COPY_BYTES = 2**22


class Outcome(NamedTuple):
    """What one attempt at a task hands back."""

    result: Any
    files: list[tuple[str, Path]]  # Where each is, and where it belongs.
    patches: dict[Path, Patch]
    afterwards: list[Callable[[], object]]


class _Unseen(threading.local):
    """The files that a job's thread has made since its last stage, which no worker can know."""

    def __init__(self) -> None:
        self.paths: set[Path] = set()


unseen = _Unseen()


class Publisher:
    def __init__(self, stage: StageFolders) -> None:
        self._stage = stage
        self._joined: dict[Path, Patch] = {}

    def accept(self, outcome: Outcome) -> Any:
        for file, place in outcome.files:
            if not place.parent.is_dir():
                place.parent.mkdir(parents=True, exist_ok=True)
            os.replace(file, place)
        for place, patch in outcome.patches.items():
            self._join(place, patch)
        for action in outcome.afterwards:
            action()
        return outcome.result

    def _join(self, place: Path, patch: Patch) -> None:
        is_first = place not in self._joined
        if is_first and patch.spans == [(0, place.stat().st_size)]:
            patch.path.replace(place)
            return
        if is_first:
            path = stage_folder_for(self._stage, place) / f"joined-{uuid.uuid4().hex}"
            path.touch()
            self._joined[place] = Patch(path)
        _copy_spans(patch.path, self._joined[place].path, patch.spans)
        self._joined[place].spans += patch.spans
        patch.path.unlink()

    def finish(self) -> None:
        for place, joined in self._joined.items():
            _copy_spans(place, joined.path, _gaps(joined.spans, place.stat().st_size))
            _take_the_place(joined.path, place)


def _take_the_place(new: Path, old: Path) -> None:
    """Between stages only. A rename over a file makes ext4 write the new one to the disk."""
    old.unlink()
    new.rename(old)


def _gaps(spans: Iterable[Span], size: int) -> list[Span]:
    gaps, reached = [], 0
    for start, stop in (*sorted(spans), (size, size)):
        if reached < start:
            gaps.append((reached, start))
        reached = max(reached, stop)
    return gaps


def write_at(path: Path, offset: int, data: memoryview) -> None:
    """Change a range of an existing file. Other tasks may change other ranges meanwhile."""
    if not data.nbytes:
        return
    if (attempt := current_attempt()) is not None and not attempt.owns(path):
        attempt.patch_for(path).write(offset, data)
        return
    if attempt is None and on_a_cluster() and path not in unseen.paths:
        _renew(path)
    with open(path, "r+b") as file:
        file.seek(offset)
        write_in_slices(file, data)


def _renew(path: Path) -> None:
    """Put a copy in the place of a file that workers may have cached."""
    copy = path.with_name(f"renewed-{uuid.uuid4().hex}")
    copy.touch()
    _copy_spans(path, copy, [(0, path.stat().st_size)])
    _take_the_place(copy, path)
    unseen.paths.add(path)


def _copy_spans(source: Path, target: Path, spans: Sequence[Span]) -> None:
    with open(source, "rb", buffering=0) as given, open(target, "r+b", buffering=0) as out:
        for start, stop in spans:
            copy_range(given, start, out, start, stop - start)


def copy_range(source: BinaryIO, start: int, out: BinaryIO, offset: int, size: int) -> None:
    """Between unbuffered files. A file server that can copy by itself is left to."""
    while size:
        if not (copied := _copied_by_system(source, start, out, offset, size)):
            source.seek(start)
            out.seek(offset)
            copied = out.write(source.read(min(size, _COPY_BYTES)))
        if not copied:
            raise RunError(f"the scratch file {source.name} was cut short during the run")
        start, offset, size = start + copied, offset + copied, size - copied


def _copied_by_system(source: BinaryIO, start: int, out: BinaryIO, offset: int, size: int) -> int:
    if not hasattr(os, "copy_file_range"):
        return 0
    try:
        return os.copy_file_range(source.fileno(), out.fileno(), size, start, offset)
    except OSError as error:
        if error.errno in (errno.ENOSYS, errno.EXDEV, errno.EINVAL, errno.EOPNOTSUPP, errno.EPERM):
            return 0
        raise
