"""Running a stage on a `distributed` cluster whose workers share the scratch folder."""

import pickle
import queue
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from edgemill._engine.batches import batches_left, first_batches
from edgemill._engine.capacity import Capacity, capacity_of, cluster_plan
from edgemill._engine.connecting import connected, loss_explained
from edgemill._engine.hosts import this_host
from edgemill._engine.memory import current_plan
from edgemill._engine.publishing import Publisher, unseen
from edgemill._engine.schedulers import STAGE_PREFIX, check_cancelled
from edgemill._engine.worker import Stage, pickled, run_batch
from edgemill.schemas.errors import RunError, UsageError
from edgemill.schemas.options.run import RunOptions

_TICK_SECONDS = 0.25
_CENSUS_SECONDS = 3
_PAUSED_CENSUSES = 10
_WAITING = "the Dask cluster has no workers; waiting for one"
_PAUSED = "Dask has paused every worker for lack of memory; raise their limit, or restart them"

Finished = Callable[[int], None]


class _OpenStage(NamedTuple):
    name: str
    file: Path  # What all its tasks have in common goes through storage, not the scheduler.
    publisher: Publisher
    numbers: Iterator[int]  # For its batches.


class _Inputs(NamedTuple):
    """A user's Dask graph, and for each task the key whose result it takes."""

    graph: Mapping[Any, Any]
    keys: Sequence[Any]


class Cluster:
    """The budget is each worker process's own, shared between its threads."""

    shares_memory = False

    def __init__(self, options: RunOptions, scratch: Path, note: Callable[[str], None]) -> None:
        self._roots, self._note = [scratch.absolute()], note
        self._counted_at, self._paused_for = time.monotonic(), 0
        with ExitStack() as stack:
            self._client = stack.enter_context(connected(options.scheduler))
            with loss_explained(self._client):
                workers = self._wait_for_workers()
            self.plan = cluster_plan(options, workers, note)
            self._connection = stack.pop_all()
        self.slots = sum(min(each.threads, self.plan.workers) for each in workers)

    def _wait_for_workers(self) -> list[Capacity]:
        while not (workers := self._capacities()):
            self._note(_WAITING)
            # An adaptive cluster starts workers only for tasks that wait.
            demand = self._client.submit(int, pure=False)
            try:
                while not demand.done():
                    check_cancelled()
                    time.sleep(_TICK_SECONDS)
            finally:
                demand.release()
        return workers

    def _capacities(self) -> list[Capacity]:
        answers = self._client.run(capacity_of, on_error="return").values()
        for answer in answers:
            if isinstance(answer, ImportError | AttributeError):
                raise UsageError(f"every worker needs this version of edgemill: {answer}")
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise RunError(f"a worker failed to tell its memory limit: {answer!r}")
        return [Capacity(*each) for each in answers if not isinstance(each, Exception)]

    def _count_workers(self) -> None:
        """They come and go, and a stage that waits for them should say why."""
        if time.monotonic() - self._counted_at < _CENSUS_SECONDS:
            return
        self._counted_at, threads = time.monotonic(), self._client.nthreads().values()
        self.slots = sum(min(each, self.plan.workers) for each in threads) or self.slots
        if not threads:
            self._note(_WAITING)
        running = self._client.sync(self._client.scheduler.ncores_running)
        self._paused_for = self._paused_for + 1 if threads and not running else 0
        if self._paused_for == _PAUSED_CENSUSES:
            self._note(_PAUSED)

    def writes_in(self, folder: Path) -> None:
        self._roots.insert(0, folder.absolute())

    def compute(
        self, work: Callable[[Any], Any], items: Sequence[Any], finished: Finished
    ) -> list[Any]:
        with self._stage(work) as stage:
            return self._get(stage, items, finished)

    def compute_after(
        self,
        graph: Mapping[Any, Any],
        keys: Sequence[Any],
        work: Callable[[int, Any], Any],
        finished: Finished,
    ) -> list[Any]:
        with self._stage(work) as stage:
            return self._get(stage, range(len(keys)), finished, _Inputs(graph, keys))

    def stream(
        self, work: Callable[[Any], Any], waves: Sequence[Sequence[Any]], finished: Finished
    ) -> Iterator[Any]:
        """One stage, so that an array which all the waves write to is put together once."""
        results: list[Any] = []
        with self._stage(work) as stage:
            for wave in waves:
                yield from results
                results = self._get(stage, wave, finished)
        yield from results

    @contextmanager
    def _stage(self, work: Callable[..., Any]) -> Iterator[_OpenStage]:
        name = f"{STAGE_PREFIX}{uuid.uuid4().hex}"
        folders = {root: root / name for root in self._roots}
        stage = _OpenStage(name, self._roots[-1] / name / "work", Publisher(folders), count())
        try:
            for folder in folders.values():
                folder.mkdir()
            is_light = current_plan().worker_bytes < self.plan.worker_bytes
            stage.file.write_bytes(pickled(Stage(work, folders, this_host().kernel, is_light)))
            with loss_explained(self._client):
                yield stage
            stage.publisher.finish()
        finally:
            stage.file.unlink(missing_ok=True)
            for folder in folders.values():
                shutil.rmtree(folder, ignore_errors=True)

    def _get(
        self,
        stage: _OpenStage,
        items: Sequence[Any],
        finished: Finished,
        inputs: _Inputs | None = None,
    ) -> list[Any]:
        unseen.paths.clear()
        packed = [pickled(item) for item in items]
        results: list[Any] = [None] * len(items)
        waiting: dict[Any, range] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(batches: Sequence[range], priority: int) -> None:
            own = {
                (stage.name, next(stage.numbers)): (
                    partial(
                        run_batch, str(stage.file), self.plan.workers, [packed[i] for i in each]
                    ),
                    *([inputs.keys[each.start]] if inputs else []),
                )
                for each in batches
            }
            graph = {**inputs.graph, **own} if inputs else own
            # Stages of several jobs go in the order that they came, so workers seldom change over.
            futures = self._client.get(
                graph, list(own), sync=False, fifo_timeout=0, priority=priority
            )
            waiting.update(zip(futures, batches, strict=True))
            for future in futures:
                future.add_done_callback(done.put)

        try:
            submit(first_batches(len(items), len(items) if inputs else self.slots), 0)
            while waiting:
                ended = self._next_ended(done)
                for future, outcomes in zip(ended, self._client.gather(ended), strict=True):
                    batch = waiting.pop(future)
                    # Or the loss of its worker would run the batch again for nothing.
                    future.release()
                    if rest := batches_left(batch, len(outcomes)):
                        submit(rest, 1)
                    for position, outcome in zip(batch, outcomes, strict=False):
                        results[position] = stage.publisher.accept(pickle.loads(outcome))
                        finished(position)
        finally:
            if waiting and self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(waiting))
        return results

    def _next_ended(self, done: "queue.SimpleQueue[Any]") -> list[Any]:
        while True:
            check_cancelled()
            self._count_workers()
            try:
                first = done.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                continue
            return [first, *(done.get() for _ in range(done.qsize()))]

    def close(self) -> None:
        self._connection.close()


@contextmanager
def counting_workers(options: RunOptions) -> Iterator[Callable[[], int]]:
    with connected(options.scheduler) as client:

        def workers() -> int:
            with loss_explained(client):
                return len(client.nthreads())

        yield workers
