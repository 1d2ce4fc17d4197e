"""The social network model of Leskovec, Backstrom, Kumar and Tomkins (2008).

Nodes arrive, and until they die they sleep and wake; each waking makes an edge, mostly by closing a
triangle. When a node wakes depends on no other node, so `leskovec_queue` lists the wakings ahead of
the linking. Whom it links to depends on all earlier edges, so the linking runs as one task, in
order of time, and requires the whole graph so far, read at random. Its edges are sorted into rows
afterwards.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate, current_plan
from edgemill._engine.plan import Plan
from edgemill._engine.run import Advance, Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._generators.common import enlarged, generated
from edgemill._generators.growth import process as growth
from edgemill._generators.growth.leskovec_queue import windows
from edgemill._generators.growth.process import Period
from edgemill._model.graph_data import GraphData
from edgemill._model.steps import GraphSize, PlannedStep
from edgemill._transforms.edge_sort import plan_sort, sort_edges
from edgemill._transforms.orient import lower_end_first
from edgemill.kernels.generators.growth.leskovec_links import BATCH, link_wakers
from edgemill.kernels.generators.growth.neighbor_lists import LEDGER_LENGTH, USED
from edgemill.kernels.generators.row_sets import VACANT
from edgemill.schemas.blocks import Array, EdgeChunk, index_dtype
from edgemill.schemas.errors import UsageError
from edgemill.schemas.models.classic import Leskovec

_ITEMS_PER_EDGE = 7  # Two in `ends`, and about 1.5 in `targets` and 3 in the arena.
_QUEUED_EVENT_BYTES = 56  # With the copies that sorting makes.


class _Losses(NamedTuple):
    stopped_nodes: int
    idle_events: int


def build(run: Run, model: Leskovec) -> GraphData:
    _refuse_runaway(model)
    growth.require_growth_space(run, model, 2 * int(model.expected_edges()))
    growth.expect_state(run, _state_bytes(model))
    saved, losses = growth.in_one_task(run, model.nodes, partial(_save_periods, model))
    _note(run, model, losses)
    rows = sort_edges(
        run,
        "sorting",
        partial(_load_period, model.directed),
        saved,
        [len(columns[0]) for columns in saved],
        (model.nodes, model.nodes),
        np.dtype(np.float64) if model.with_time else None,
        merge="min",
    )
    discard_files(columns[0].path for columns in saved)
    return generated(model, rows)


def history(run: Run, model: Leskovec) -> Iterator[Period]:
    if not model.directed:
        raise UsageError("the events of `leskovec` are directed; leave out --undirected")
    _refuse_runaway(model)
    growth.expect_state(run, _state_bytes(model))
    network = _Network(model)
    yield from network.periods()
    _note(run, model, network.losses())


def plan_model(plan: Plan, model: Leskovec) -> list[PlannedStep]:
    size = GraphSize(model.nodes, round(model.expected_edges()), model.directed)
    saved = 2 * size.index_bytes + 8 * model.with_time
    sorts = [
        step._replace(
            scratch_bytes=step.scratch_bytes + (saved + 16 * model.with_time) * size.edges
        )
        for step in plan_sort(plan, "sorting", size.edges, size)
    ]
    return growth.plan_growth(plan, model, _state_bytes(model), saved) + sorts


def _state_bytes(model: Leskovec) -> float:
    """The queue holds the events of those who arrived within the last few lifetimes."""
    edges, width = model.expected_edges(), index_dtype(model.nodes).itemsize
    queued = edges * min(1, 4 / (model.lifetime * model.time_of(model.nodes)))
    network = (24 + 2 * width) * model.nodes + _ITEMS_PER_EDGE * width * edges
    return network + _QUEUED_EVENT_BYTES * queued


def _refuse_runaway(model: Leskovec) -> None:
    edge_bytes = _ITEMS_PER_EDGE * index_dtype(model.nodes).itemsize
    cause = f"degrees grow exponentially with age, and explode at --lifetime {model.lifetime}"
    growth.refuse_runaway(model.nodes, model.expected_edges(), edge_bytes, cause)


def _note(run: Run, model: Leskovec, losses: _Losses) -> None:
    if losses.stopped_nodes:
        bound = "--max-degree" if model.most_edges == model.max_degree else "the node count"
        run.note(
            f"degrees grow exponentially with age, so {bound} bounds them: "
            f"{losses.stopped_nodes:,} of the nodes stopped at {model.most_edges:,} edges; "
            "a larger --lifetime stops fewer"
        )
    if losses.idle_events:
        run.note(f"{losses.idle_events:,} of the wakings found no new node to link to")


def _save_periods(
    model: Leskovec, folder: Path, advance: Advance
) -> tuple[list[tuple[SharedArray, ...]], _Losses]:
    network, saved, arrived = _Network(model), [], 0
    for number, (stop, *columns) in enumerate(network.periods()):
        saved.append(save_arrays(folder / str(number), *columns[: 2 + model.with_time]))
        advance(stop - arrived)
        arrived = stop
    return saved, network.losses()


def _load_period(directed: bool, columns: tuple[SharedArray, ...]) -> list[EdgeChunk]:
    edges = EdgeChunk(*(column.read() for column in columns))
    return [edges if directed else lower_end_first(edges)]


class _Network:
    """The process and its state. `kernels.generators.growth.leskovec_links` explains the arrays."""

    def __init__(self, model: Leskovec) -> None:
        self._model, self._size = model, current_plan().block_entries
        nodes, kind = model.nodes, index_dtype(model.nodes)
        edges = int(1.03 * model.expected_edges())
        self._ledger = np.zeros(LEDGER_LENGTH, np.int64)
        self._lists = allocate(2 * nodes, np.int64, zeroed=True)
        self._slots = allocate(nodes + 1, np.int64, zeroed=True)
        self._arena = allocate(3 * edges + nodes + 64, kind)
        self._targets = allocate(3 * edges // 2 + nodes, kind)
        self._ends = allocate(2 * edges, kind)
        self._events = self._edges = self._stopped = 0

    def losses(self) -> _Losses:
        return _Losses(self._stopped, self._events - self._edges)

    def periods(self) -> Iterator[Period]:
        cleared = 0
        for arrived, stopped, times, wakers in growth.one_ahead(windows(self._model, self._slots)):
            self._stopped += stopped
            self._targets = enlarged(self._targets, cleared, self._slots[arrived])
            self._targets[cleared : self._slots[arrived]] = VACANT
            cleared = self._slots[arrived]
            while len(wakers):
                check_cancelled()
                played, ends = self._link(times[: self._size], wakers[: self._size])
                stop = arrived
                if played < len(times):
                    stop = bisect_left(range(arrived - 1), times[played], key=self._model.time_of)
                yield Period(stop, ends[0::2], ends[1::2], times[: len(ends) // 2])
                times, wakers = times[played:], wakers[played:]

    def _link(self, times: Array, wakers: Array) -> tuple[int, Array]:
        """Play some of these events. Returns how many, and the ends of their edges."""
        before = 2 * self._edges
        self._ends = enlarged(self._ends, before, before + 2 * len(wakers))
        played, self._edges = link_wakers(
            self._model.seed,
            self._model.closure,
            (self._ledger, self._lists, self._arena, self._slots, self._targets, self._ends),
            self._events,
            self._edges,
            wakers,
            times,
            np.empty(3 * BATCH, np.int64),
        )
        self._events += played
        if played < len(wakers):
            self._arena = enlarged(self._arena, self._ledger[USED], len(self._arena) + 1)
        return played, self._ends[before : 2 * self._edges]
