"""What runs in a cluster's worker: one stage at a time, since each plans for all the budget.

A stage's work is kept between its tasks, with the mappings and arrays that it has opened. It goes
when another stage comes or the worker falls idle, without word from a client that may be dead.
"""

import gc
import io
import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import distributed

from edgemill._engine.attempts import (
    Attempt,
    StageFolders,
    attempting,
    current_attempt,
    out_of_sight,
)
from edgemill._engine.batches import BATCH_SECONDS
from edgemill._engine.hosts import this_host
from edgemill._engine.memory import (
    pool,
    release_free_memory,
    reuse_block_buffers,
    suspend_eager_trimming,
)
from edgemill._engine.publishing import Outcome
from edgemill._engine.schedulers import stopped_by
from edgemill._engine.syncing import sync

_IDLE_SECONDS = 0.25
_TURN_SECONDS = 0.5  # A task waits so long for another stage's, and then looks for a free worker.
_LIVENESS_SECONDS = 0.5


class Stage(NamedTuple):
    work: Callable[..., Any]
    folders: StageFolders
    client_kernel: str
    is_light: bool  # Whether its plan counts on the memory that ordinary tasks have freed.


class _Placing(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, place: Callable[[Path], Path | str]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._place = place

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path):
            return Path, (str(self._place(value)),)
        return super().reducer_override(value)


def pickled(value: Any, place: Callable[[Path], Path | str] = os.path.abspath) -> bytes:
    """With every path as `place` gives it. Workers have their own working folders."""
    content = io.BytesIO()
    _Placing(content, place).dump(value)
    return content.getvalue()


class _Floor:
    """Admits the tasks of one stage, and no more of them than the budget has room for."""

    def __init__(self) -> None:
        self._changed, self._loading = threading.Condition(), threading.Lock()
        self._file: str | None = None
        self._stage: Stage | None = None
        self._was_light = False
        self._running, self._left_at, self._is_watched = 0, 0.0, False

    @contextmanager
    def taken(self, file: str, places: int) -> Iterator[None]:
        deadline = time.monotonic() + _TURN_SECONDS
        with self._changed:
            while self._running and (self._file != file or self._running >= places):
                if self._file != file and time.monotonic() > deadline:
                    raise distributed.Reschedule
                self._changed.wait(_TURN_SECONDS / 4)
            if self._file != file:
                self._clear()
            self._file, self._running = file, self._running + 1
            if not self._is_watched:
                self._is_watched = True
                reuse_block_buffers()
                suspend_eager_trimming(True)
                threading.Thread(target=self._clear_when_idle, daemon=True).start()
        try:
            yield
        finally:
            with self._changed:
                self._running, self._left_at = self._running - 1, time.monotonic()
                self._changed.notify_all()

    def stage(self, file: str) -> Stage:
        with self._loading:
            if self._stage is None:
                try:
                    self._stage = pickle.loads(Path(file).read_bytes())
                except FileNotFoundError:
                    raise out_of_sight(Path(file).parent.parent) from None
                if self._stage.is_light and not self._was_light:
                    release_free_memory()
                self._was_light = self._stage.is_light
            return self._stage

    def _clear(self) -> None:
        self._file = self._stage = None
        if pool.used:  # Held by a cycle of references.
            gc.collect()

    def _clear_when_idle(self) -> None:
        while True:
            time.sleep(_IDLE_SECONDS)
            with self._changed:
                if not self._running and time.monotonic() - self._left_at >= _IDLE_SECONDS:
                    self._clear()
                    suspend_eager_trimming(False)
                    release_free_memory()
                    self._is_watched = False
                    return


_floor = _Floor()


class _Ended:
    """Whether the client has ended the stage, which it does by removing its folder."""

    def __init__(self, file: str) -> None:
        self._file, self._seen_at = file, time.monotonic()

    def is_set(self) -> bool:
        if time.monotonic() - self._seen_at < _LIVENESS_SECONDS:
            return False
        self._seen_at = time.monotonic()
        return not os.path.exists(self._file)


class _Notes(logging.Handler):
    """Has the client say what a task logs."""

    def emit(self, record: logging.LogRecord) -> None:
        if (attempt := current_attempt()) is not None:
            attempt.afterwards.append(partial(_say, record.name, record.getMessage()))


def _say(logger: str, text: str) -> None:
    logging.getLogger(logger).info(text)


logging.getLogger("edgemill").setLevel(logging.INFO)
logging.getLogger("edgemill").addHandler(_Notes())


def run_batch(file: str, places: int, items: Sequence[bytes], *computed: Any) -> list[bytes]:
    """Returns a pickled `Outcome` for the first item, and for as many more as there is time for."""
    outcomes: list[bytes] = []
    with _floor.taken(file, places), stopped_by(_Ended(file)):
        deadline = time.monotonic() + BATCH_SECONDS
        for item in items:
            outcomes.append(_attempted(_floor.stage(file), item, computed))
            if time.monotonic() > deadline:
                break
    return outcomes


def _attempted(stage: Stage, item: bytes, computed: tuple[Any, ...]) -> bytes:
    with attempting(stage.folders) as attempt:
        result = stage.work(pickle.loads(item), *computed)
    files = _files_of(attempt)
    # Closing a file does not send it to every kind of server, and this host may be lost.
    if stage.client_kernel != this_host().kernel:
        for path in (*files, *(patch.path for patch in attempt.patches.values())):
            sync(path)
    moves = [(str(path), path) for path in files]
    return pickled(Outcome(result, moves, attempt.patches, attempt.afterwards), attempt.place_of)


def _files_of(attempt: Attempt) -> list[Path]:
    trees = (tree for folder in attempt.folders.values() for tree in os.walk(folder, onerror=_fail))
    return [Path(parent, name) for parent, _, names in trees for name in names]


def _fail(error: OSError) -> None:
    raise error
