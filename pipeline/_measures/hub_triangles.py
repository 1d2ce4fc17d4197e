"""Counting apart the triangles whose two upper corners are hubs.

Where degrees are skewed and ids have no locality, nearly all the work of counting triangles is in
reading hubs' rows again and again. A hub points only to hubs, so those rows fit in a bit matrix.
Once its triangles are counted, the hubs' rows are emptied, and any method finds exactly the rest.
Koohi Esfahani, Kilpatrick and Vandierendonck's LOTUS treats hubs apart in a like way.
"""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._engine.sorting import sorted_set
from edgemill._measures.uphill import Hubs, weighted_csr
from edgemill._model.matrix import map_blocks
from edgemill._model.scratch import Mapped, OwnMapped, own_mapped
from edgemill._model.steps import GraphSize, PlannedStep, planned
from edgemill._transforms.packed import PAIR_COLUMNS, unpack
from edgemill._transforms.row_ranges import dealt
from edgemill.kernels.measures import hub_triangles as kernels
from edgemill.kernels.measures.row_index import SLOTS_PER_ENTRY
from edgemill.schemas.blocks import Array, RowBlock

_LABEL = "counting hubs' triangles"
_MOST_HUBS = 2**15
_POOL_SHARE = 0.65
# The extra passes pay once hubs' rows would be read for so many entries an edge.
_WORTHWHILE_READS = 30
_NO_TALLY = np.empty(0, np.int64)


@dataclass(frozen=True)
class HubTriangles:
    total: int = 0
    lowest_corners: SharedArray | None = None
    hubs: Array | None = None
    hub_corners: Array | None = None

    def read(self, start: int, stop: int) -> Array:
        """Each node's corners, if they were asked for."""
        if self.lowest_corners is None or self.hubs is None or self.hub_corners is None:
            return np.zeros(stop - start, np.int64)
        corners, inside = self.lowest_corners.read(start, stop), _inside(self.hubs, start, stop)
        corners[self.hubs[inside] - start] += self.hub_corners[inside]
        return corners

    def discard(self) -> None:
        if self.lowest_corners is not None:
            discard_files([self.lowest_corners.path])


def most_hubs(plan: Plan, edges: int, weighted: bool) -> int:
    room = min(plan.light.pool_bytes * _POOL_SHARE, 4 * edges) / (1 + weighted)
    return min(_MOST_HUBS, max(0, math.isqrt(int(8 * room)) - 64))


def _stride(hubs: int) -> int:
    """Words in a row. It is odd, or the rows' first words would compete for a few cache sets."""
    return (hubs + 63) // 64 | 1


def split_off_hubs(
    run: Run, rows: OwnMapped, hubs: Hubs, per_node: bool
) -> tuple[OwnMapped, HubTriangles]:
    """The uphill rows that are left to count, which replace `rows`, and the hubs' triangles."""
    if not len(hubs.nodes):
        return rows, HubTriangles()
    with run.light_tasks():
        sizes = run.map(_LABEL, partial(_hub_rows_size, rows, hubs), range(len(rows)))
        entries, reads = np.array(sizes, np.float64).T
        if reads.sum() < _WORTHWHILE_READS * rows.entries:
            return rows, HubTriangles()
        found = _count(run, rows, hubs.nodes, per_node)
        left = rows.sizes - entries.astype(np.int64)
        others = map_blocks(rows, partial(_emptied, hubs.nodes), sizes=left, exact=True)
        remaining = own_mapped(run, others, _LABEL)
    rows.discard()
    return remaining, found


def _inside(hubs: Array, start: int, stop: int) -> Array:
    return np.flatnonzero((hubs >= start) & (hubs < stop))


def _hub_rows_size(rows: Mapped, hubs: Hubs, index: int) -> tuple[int, float]:
    """The entries of a block's hubs, and how many would be read for the edges that lead to them."""
    start, stop = rows.span(index)
    if not len(inside := _inside(hubs.nodes, start, stop)):
        return 0, 0.0
    indptr, at = rows.indptr.read(start, stop + 1), hubs.nodes[inside] - start
    lengths = indptr[at + 1] - indptr[at]
    return int(lengths.sum()), float((lengths * hubs.degrees[inside]).sum())


def _only_rows(block: RowBlock, keep: Array) -> RowBlock:
    lengths = block.lengths()
    kept, indptr = np.repeat(keep, lengths), np.zeros_like(block.indptr)
    np.cumsum(lengths * keep, out=indptr[1:])
    values = None if block.values is None else block.values[kept]
    return RowBlock(block.start, indptr, block.indices[kept], values)


def _is_hub(hubs: Array, block: RowBlock) -> Array:
    is_hub = np.zeros(block.rows, bool)
    is_hub[hubs[_inside(hubs, block.start, block.stop)] - block.start] = True
    return is_hub


def _emptied(hubs: Array, block: RowBlock) -> RowBlock:
    return _only_rows(block, ~_is_hub(hubs, block))


class _Numbering:
    """Gives nodes their places among the hubs, or -1."""

    def __init__(self, hubs: Array, rows: Mapped) -> None:
        self._hubs, self._rows = hubs, rows
        self._slots = allocate(2 * SLOTS_PER_ENTRY * len(hubs), np.int32)
        self._shift = kernels.index_hubs(hubs, self._slots)

    def of(self, nodes: Array) -> Array:
        numbers = allocate(len(nodes), np.int32)
        kernels.number_hubs(nodes, self._hubs, self._slots, self._shift, numbers)
        return numbers

    def of_entries(self, block: RowBlock) -> tuple[Array, Array, Array]:
        check_cancelled()
        if self._rows.columns == PAIR_COLUMNS:
            ends = np.append(0, np.bitwise_count(block.indices.astype(np.uint32)).cumsum(dtype=int))
            block = unpack(block.start, ends[block.indptr], block.indices, self._rows.row_count)
        indptr, items, weights = weighted_csr(block)
        return indptr, self.of(items), weights


def _count(run: Run, rows: Mapped, hubs: Array, per_node: bool) -> HubTriangles:
    folder = run.folder("hubs")
    (links,) = run.map(_LABEL, partial(_link, rows, hubs, per_node), [folder / "links"])
    lowest = SharedArray.create(folder / "corners", rows.row_count, np.int64) if per_node else None
    hands = dealt(rows, run.slots)
    sizes = [rows.sizes[hand].sum() for hand in hands]
    totals, by_hub = zip(
        *run.map(_LABEL, partial(_close, rows, hubs, links, lowest), hands, sizes), strict=True
    )
    discard_files([links.path])
    return HubTriangles(sum(totals), lowest, hubs, np.sum(by_hub, axis=0))


def _link(rows: Mapped, hubs: Array, both_ways: bool, path: Path) -> SharedArray:
    numbering, stride = _Numbering(hubs, rows), _stride(len(hubs))
    planes = 1 if rows.value_dtype is None else 2
    links = allocate(planes * len(hubs) * stride, np.uint64, zeroed=True)
    for block in rows.blocks(sorted_set(np.searchsorted(rows.bounds, hubs, "right") - 1).tolist()):
        owners = numbering.of(np.arange(block.start, block.stop))
        entries = numbering.of_entries(_only_rows(block, owners >= 0))
        kernels.link_hubs(owners, entries, both_ways, links, stride)
    return save_arrays(path, links)[0]


def _close(
    rows: Mapped, hubs: Array, links: SharedArray, lowest: SharedArray | None, hand: range
) -> tuple[int, Array]:
    numbering, stride, matrix = _Numbering(hubs, rows), _stride(len(hubs)), links.open()
    marks = np.zeros(2 * stride + stride // 64 + 1, np.uint64)
    work = marks, np.empty(stride, np.int32), np.empty(2 * stride, np.uint64)
    total, by_hub = 0, _NO_TALLY if lowest is None else np.zeros(len(hubs), np.int64)
    for block in rows.blocks(hand):
        by_row = _NO_TALLY if lowest is None else allocate(block.rows, np.int64, zeroed=True)
        entries = numbering.of_entries(block)
        total += kernels.close_between_hubs(entries, matrix, work, by_row, by_hub)
        if lowest is not None:
            lowest.write(block.start, by_row)
    return total, by_hub


def plan_hubs(plan: Plan, size: GraphSize, entry_bytes: int, weighted: bool) -> PlannedStep:
    hubs = min(size.nodes, most_hubs(plan, size.edges, weighted))
    matrix = (1 + weighted) * 8 * hubs * _stride(hubs)
    scratch = 2 * entry_bytes * size.edges + 24 * size.nodes + matrix
    return planned(plan.light, "hubs' triangles", "a bit matrix, if it pays", 3, matrix, scratch)
