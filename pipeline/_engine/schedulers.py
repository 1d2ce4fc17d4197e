"""Where Dask runs a stage's tasks: on local threads, unless a cluster is named or active."""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from edgemill._engine.plan import Plan, make_plan
from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.run import RunOptions

STAGE_PREFIX = "stage-"  # Of the folders where a cluster's tasks write.
_thread = threading.local()


class Scheduler(Protocol):
    plan: Plan
    slots: int  # Tasks that can run at once, on all machines together.
    shares_memory: bool  # Whether tasks see the caller's own arrays.

    def compute(
        self, work: Callable[[Any], Any], items: Sequence[Any], finished: Callable[[int], None]
    ) -> list[Any]: ...

    def compute_after(
        self,
        graph: Mapping[Any, Any],
        keys: Sequence[Any],
        work: Callable[[int, Any], Any],
        finished: Callable[[int], None],
    ) -> list[Any]:
        """`work(i, result)` for the result of each key of a user's own Dask graph."""

    def stream(
        self,
        work: Callable[[Any], Any],
        waves: Sequence[Sequence[Any]],
        finished: Callable[[int], None],
    ) -> Iterator[Any]:
        """`compute` each wave once the results of the one before have been taken."""

    def writes_in(self, folder: Path) -> None:
        """Tasks will make files below this folder, which may be on another disk than scratch."""

    def close(self) -> None: ...


class Cancelled(Exception):
    """Ends a task whose job has already failed or been interrupted."""


def check_cancelled() -> None:
    """Call between the blocks of a long task, so that Ctrl-C need not wait for its end."""
    stopping = getattr(_thread, "stopping", None)
    if stopping is not None and stopping.is_set():
        raise Cancelled


@contextmanager
def stopped_by(event: Any) -> Iterator[None]:
    """Within this, `check_cancelled` asks the event's `is_set`."""
    _thread.stopping = event
    try:
        yield
    finally:
        _thread.stopping = None


class Threads:
    shares_memory = True

    def __init__(self, options: RunOptions) -> None:
        self.plan = make_plan(options.memory, options.workers)
        self.slots = self.plan.workers
        self._stopping = threading.Event()
        self._pool = ThreadPoolExecutor(
            self.slots, "edgemill", setattr, (_thread, "stopping", self._stopping)
        )

    def compute(
        self, work: Callable[[Any], Any], items: Sequence[Any], finished: Callable[[int], None]
    ) -> list[Any]:
        return self._get({}, [(partial(work, item),) for item in items], finished)

    def compute_after(
        self,
        graph: Mapping[Any, Any],
        keys: Sequence[Any],
        work: Callable[[int, Any], Any],
        finished: Callable[[int], None],
    ) -> list[Any]:
        return self._get(graph, [(partial(work, i), key) for i, key in enumerate(keys)], finished)

    def stream(
        self,
        work: Callable[[Any], Any],
        waves: Sequence[Sequence[Any]],
        finished: Callable[[int], None],
    ) -> Iterator[Any]:
        for wave in waves:
            yield from self.compute(work, wave, finished)

    def writes_in(self, folder: Path) -> None:
        """Threads write each file in its place."""

    def _get(
        self, graph: Mapping[Any, Any], tasks: list[Any], finished: Callable[[int], None]
    ) -> list[Any]:
        from dask.local import get_async

        own = {("edgemill-task", i): task for i, task in enumerate(tasks)}
        callbacks = [
            (None, None, None, lambda key, *_: finished(key[1]) if key in own else None, None)
        ]
        # With tasks queued, no thread waits for this one to hand out the next. A user's graph gets
        # no queue, which would load more partitions at once.
        handed = self.slots * (1 if graph else 3)
        results = get_async(
            self._pool.submit, handed, {**graph, **own}, list(own), callbacks=callbacks
        )
        return list(results)

    def close(self) -> None:
        # Tasks must end before their files are removed.
        self._stopping.set()
        self._pool.shutdown(cancel_futures=True)


def choose_scheduler(options: RunOptions, scratch: Path, note: Callable[[str], None]) -> Scheduler:
    if not uses_cluster(options):
        return Threads(options)
    from edgemill._engine.cluster import Cluster

    return Cluster(options, scratch, note)


def uses_cluster(options: RunOptions) -> bool:
    if not options.scheduler:
        return _client_is_active()
    if options.scheduler == "threads":
        return False
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise UsageError("--scheduler needs the `distributed` package; install it") from None
    return True


def _client_is_active() -> bool:
    try:
        return sys.modules["distributed"].default_client() is not None
    except (KeyError, ValueError):
        return False
