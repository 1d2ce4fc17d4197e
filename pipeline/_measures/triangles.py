"""Triangles of the simple graph: direction, loops and repeats are ignored. A² is never built.

With every edge pointed uphill, a triangle is u→v→w with u→w, and is found once, by intersecting
the rows of u and v. Where all the rows fit, they are intersected in packed form, 32 columns at a
time. Otherwise one range of the rows v is held in memory, and all the rows u stream past it.
Either way, the triangles whose v is a hub may first be counted apart.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.cutting import spans
from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate, concatenate
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._engine.tallies import ArrayTally, Tallies
from edgemill._measures.hub_triangles import HubTriangles, most_hubs, plan_hubs, split_off_hubs
from edgemill._measures.uphill import Slopes, weighted_csr
from edgemill._model.disk_space import require_scratch
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Computed, Matrix, without_values
from edgemill._model.scratch import Mapped, OwnMapped, spill, worth_holding
from edgemill._model.steps import GraphSize, PlannedStep, planned
from edgemill._transforms.column_counts import ColumnCounter, plan_column_counts
from edgemill._transforms.edge_sort import plan_sort, sort_edges
from edgemill._transforms.expand import expanded, plan_expand
from edgemill._transforms.packed import column_groups
from edgemill._transforms.picked_lengths import lengths_room, list_lengths
from edgemill._transforms.picking import distinct_picks
from edgemill._transforms.row_ranges import dealt, past_each_range
from edgemill._transforms.transpose_matrix import plan_transpose
from edgemill.kernels.measures.ranged_triangles import close_in_range, list_middles
from edgemill.kernels.measures.row_index import SLOTS_PER_ENTRY
from edgemill.kernels.measures.triangles import close_wedges
from edgemill.schemas.blocks import Array, EdgeChunk, RowBlock, csr, index_dtype

_LABEL = "counting triangles"
_NO_TALLY = np.empty(0, np.int64)
_POOL_SHARE = 0.85


def count_triangles(run: Run, graph: GraphData) -> int:
    rows, of_hubs, packed = _uphill_rows(run, graph, per_node=False)
    with run.light_tasks():
        if packed:
            count = partial(_count_block, rows, _NO_TALLY)
            counts = run.map(_LABEL, count, range(len(rows)), rows.sizes)
        else:
            room = _range_room(run.plan, per_node=False)
            counts = past_each_range(run, _LABEL, rows, room, rows, _count_in_range)
    rows.discard()
    return sum(counts) + of_hubs.total


def triangles_per_node(run: Run, graph: GraphData, simple: Mapped | None = None) -> SharedArray:
    """The int64 number of triangles at each node. The `simple_graph` spares a transpose."""
    rows, of_hubs, packed = _uphill_rows(run, graph, per_node=True, simple=simple)
    if not packed:
        return _corners_by_ranges(run, rows, of_hubs)
    hands, tallies = dealt(rows, run.slots), Tallies(run, _LABEL)
    new_tally = partial(ArrayTally, partial(_count_block, rows), graph.nodes, np.int64)
    with run.light_tasks():
        tallies.count(new_tally, hands, [rows.sizes[hand].sum() for hand in hands])
    rows.discard()
    corners = tallies.total(graph.nodes, np.int64, of_hubs)
    of_hubs.discard()
    return corners


def weighted_corners(run: Run, slopes: Slopes) -> SharedArray:
    """Each node's triangles, where a pair that is joined both ways counts twice."""
    hubs = slopes.hubs(run, most_hubs(run.plan, slopes.edges, weighted=True))
    rows = slopes.uphill_rows(run, weighted=True)
    return _corners_by_ranges(run, *split_off_hubs(run, rows, hubs, per_node=True))


def count_with_corners(run: Run, graph: GraphData) -> tuple[dict[str, int], SharedArray]:
    corners = triangles_per_node(run, graph)
    sums = run.map("adding up", partial(_sum, corners), spans(len(corners), run.plan.block_entries))
    return {"triangles": sum(sums) // 3}, corners


def _sum(counts: SharedArray, span: tuple[int, int]) -> int:
    return int(counts.read(*span).sum())


def _packed_bytes(plan: Plan, nodes: int, pairs: int, per_node: bool) -> int:
    return 8 * (nodes + pairs) + plan.workers * (4 * column_groups(nodes) + 8 * nodes * per_node)


def _fits_packed(plan: Plan, nodes: int, pairs: int, per_node: bool) -> bool:
    return plan.light.fits(_packed_bytes(plan, nodes, pairs, per_node) / _POOL_SHARE)


def _range_room(plan: Plan, per_node: bool) -> float:
    """Adding up a block's corners takes more than a light task's share."""
    room = plan.light.pool_bytes * _POOL_SHARE
    return max(room / 2, room - per_node * plan.workers * 32 * plan.block_entries)


def _uphill_rows(
    run: Run, graph: GraphData, per_node: bool, simple: Mapped | None = None
) -> tuple[OwnMapped, HubTriangles, bool]:
    """The rows left to count, the triangles counted apart, and whether the rows are packed."""
    matrix = without_values(expanded(run, graph.adjacency)) if simple is None else simple
    saved = None
    if simple is None:
        counter = ColumnCounter(run, matrix, add_rows=True, loops_twice=True)
        # It is read several times.
        if worth_holding(run, matrix):
            matrix = saved = spill(run, matrix, observe=counter.watcher())
        elif isinstance(matrix, Computed):
            matrix = saved = spill(run, require_scratch(run, matrix, copies=1))
        degrees = counter.finish(matrix)
    else:
        degrees = list_lengths(run, simple)
    slopes = Slopes.of(run, matrix, degrees, symmetric=simple is not None)
    discard_files([degrees.path])
    packed = _fits_packed(run.plan, graph.nodes, slopes.most_pairs, per_node)
    hubs = slopes.hubs(run, most_hubs(run.plan, slopes.edges, weighted=False))
    rows = slopes.uphill_rows(run, packed)
    if saved is not None:
        saved.discard()
    return *split_off_hubs(run, rows, hubs, per_node), packed


def _count_block(rows: Mapped, tally: Array, index: int) -> int:
    marks = allocate(column_groups(rows.row_count), np.uint32, zeroed=True)
    return close_wedges(*rows.span(index), *csr(rows.whole()), marks, tally)


def _count_in_range(
    resident: RowBlock, block: RowBlock, by_row: Array = _NO_TALLY, by_entry: Array = _NO_TALLY
) -> int:
    middles = allocate(block.entries, index_dtype(block.entries))
    middles = middles[: list_middles(block.indices, resident.start, resident.stop, middles)]
    if not len(middles):
        return 0
    slots = allocate(2 * SLOTS_PER_ENTRY * block.lengths().max(), np.int32)
    arrays = weighted_csr(block), middles, resident.start, weighted_csr(resident)
    return close_in_range(*arrays, slots, by_row, by_entry)


class _Corners(NamedTuple):
    nodes: SharedArray
    counts: SharedArray


def _corners_by_ranges(run: Run, rows: OwnMapped, of_hubs: HubTriangles) -> SharedArray:
    """Each node's triangles, weighted if the plain uphill `rows` have values. They are discarded.

    A triangle's last corner can be any node, so counts are kept by entry and then sorted by node.
    """
    folder, nodes = run.folder("corners"), rows.row_count
    with run.light_tasks():
        room, find = _range_room(run.plan, per_node=True), partial(_find_corners, folder)
        found = [each for each in past_each_range(run, _LABEL, rows, room, rows, find) if each]
    rows.discard()
    sizes, kind = [len(each.nodes) for each in found], np.dtype(np.int64)
    sums = sort_edges(run, "adding up", _corner_edges, found, sizes, (nodes, 1), kind, "sum")
    discard_files([folder])
    corners = SharedArray.create(run.folder("triangles") / "corners", nodes, kind)
    run.map("adding up", partial(_write_sums, sums, of_hubs, corners), range(len(sums)))
    of_hubs.discard()
    sums.discard()
    return corners


def _find_corners(folder: Path, resident: RowBlock, block: RowBlock) -> _Corners | None:
    by_row, by_entry = (allocate(n, np.int64, zeroed=True) for n in (block.rows, block.entries))
    if not _count_in_range(resident, block, by_row, by_entry):
        return None
    closing, rows = by_entry > 0, np.flatnonzero(by_row)
    nodes, places = distinct_picks(block.indices[closing])
    counts = np.zeros(len(nodes), np.int64)
    np.add.at(counts, places, by_entry[closing])
    nodes = concatenate([nodes, (rows + block.start).astype(nodes.dtype)], nodes.dtype)
    counts = concatenate([counts, by_row[rows]], np.int64)
    return _Corners(*save_arrays(folder / f"{resident.start}-{block.start}", nodes, counts))


def _corner_edges(corners: _Corners) -> Iterator[EdgeChunk]:
    nodes = corners.nodes.read()
    yield EdgeChunk(nodes, np.zeros_like(nodes), corners.counts.read())


def _write_sums(sums: Matrix, of_hubs: HubTriangles, corners: SharedArray, index: int) -> None:
    block = sums.block(index)
    assert block.values is not None
    counts = of_hubs.read(block.start, block.stop)
    counts[block.lengths() > 0] += block.values
    corners.write(block.start, counts)


def plan_triangles(
    plan: Plan, size: GraphSize, per_node: bool = False, simple: bool = False
) -> list[PlannedStep]:
    """With `simple`, the steps that follow the `simple_graph`."""
    packed = _fits_packed(plan, size.nodes, size.edges, per_node)
    steps = [] if simple else plan_expand(plan, size)
    steps += plan_uphill_rows(plan, size, simple, 8 if packed else size.index_bytes)
    if not packed:
        counting, *rest = plan_by_ranges(plan, size, per_node, size.index_bytes)
        if _fits_packed(plan, size.nodes, size.edges // 32, per_node):
            # Rows that pack well may fit after all.
            most = plan.light.overhead_bytes + plan.light.pool_bytes * _POOL_SHARE
            counting = counting._replace(memory_bytes=round(most))
        return [*steps, counting, *rest]
    pool = _packed_bytes(plan, size.nodes, size.edges, per_node)
    scratch = 8 * (size.edges + size.nodes * (1 + per_node * (plan.workers + 1)))
    return [*steps, planned(plan.light, "triangles", "packed rows in memory", 1, pool, scratch)]


def plan_uphill_rows(
    plan: Plan, size: GraphSize, simple: bool, entry_bytes: int, weighted: bool = False
) -> list[PlannedStep]:
    plain = replace(size, stored_entries=None)
    fits = size.nodes <= lengths_room(plan)
    method = "a byte for each node" + ("" if fits else ", fetched by ranges")
    pool = size.nodes if fits else lengths_room(plan)
    scratch = 2 * (8 * size.nodes + entry_bytes * size.edges) + size.csr_bytes(size.edges)
    ordering = planned(plan.light, "ordering by degree", method, 3, pool, scratch)
    hubs = plan_hubs(plan, size, entry_bytes, weighted)
    if simple:
        return [ordering, hubs]
    return [*plan_column_counts(plan, plain), ordering, *plan_transpose(plan, plain), hubs]


def plan_by_ranges(
    plan: Plan, size: GraphSize, per_node: bool, entry_bytes: int
) -> list[PlannedStep]:
    table, room = 8 * size.nodes + entry_bytes * size.edges, _range_room(plan, per_node)
    pool = min(table, room) + plan.light.pool_bytes * _POOL_SHARE - room
    passes, method = max(1, math.ceil(table / room)), "a range of rows in memory"
    counting = planned(plan.light, "triangles", method, passes, pool, table)
    return [counting, *(plan_sort(plan, "adding up", size.edges, size) if per_node else [])]
