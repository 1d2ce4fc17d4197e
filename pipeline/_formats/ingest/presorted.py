"""Edges that arrive in order and free of repeats go straight into row blocks, with no shuffle.

The order is checked on the edges themselves, never taken from a file's word.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgemill._engine.cutting import group
from edgemill._engine.memory import allocate
from edgemill._engine.run import Run
from edgemill._engine.sorting import sorted_set
from edgemill._formats.ingest.raw_edges import RawChunk, edge_count
from edgemill._model.scratch import SavedBlock, Spilled, save_block
from edgemill.schemas.blocks import Array, RowBlock, index_dtype

NodesOf = Callable[[Array], Array]


class _Block(NamedTuple):
    start: int
    stop: int
    chunks: Sequence[RawChunk]  # The first and the last may also hold other rows.


def in_order(chunks: Sequence[RawChunk], directed: bool) -> bool:
    orders = [chunk.order for chunk in chunks if chunk.order is not None]
    if not chunks or len(orders) < len(chunks):
        return False
    ascending = all(before.last < after.first for before, after in pairwise(orders))
    return ascending and (directed or all(order.lower_end_first for order in orders))


def rows_in_order(
    run: Run, chunks: Sequence[RawChunk], nodes_of: NodesOf, nodes: int, value_dtype: Any
) -> Spilled:
    most = run.plan.block_entries
    firsts, lasts = (
        nodes_of(np.array([chunk.source_range[end] for chunk in chunks])) for end in (0, 1)
    )
    leaders = [members.start for members in group([len(each.sources) for each in chunks], most)]
    bounds = sorted_set([*range(0, nodes, 2 * most), *firsts[leaders].tolist(), nodes]).tolist()
    blocks = [
        _Block(start, stop, chunks[lasts.searchsorted(start) : firsts.searchsorted(stop)])
        for start, stop in pairwise(bounds)
    ]
    build = partial(_build, nodes_of, nodes, value_dtype, run.folder("sorted"))
    saved = run.map("indexing", build, blocks, [edge_count(block.chunks) for block in blocks])
    return Spilled.of(saved, nodes, value_dtype)


def _build(
    nodes_of: NodesOf, nodes: int, value_dtype: Any, folder: Path, block: _Block
) -> SavedBlock:
    start, stop, chunks = block
    spans = [[0, len(chunk.sources)] for chunk in chunks]
    if chunks:
        spans[0][0] = _edges_before(nodes_of, chunks[0], start)
        spans[-1][1] = _edges_before(nodes_of, chunks[-1], stop)
    entries, filled = sum(last - first for first, last in spans), 0
    indptr, indices = np.zeros(stop - start + 1, np.int64), allocate(entries, index_dtype(nodes))
    values = None if value_dtype is None else allocate(entries, value_dtype)
    for chunk, (first, last) in zip(chunks, spans, strict=True):
        if first == last:
            continue
        rows, place = (
            nodes_of(chunk.sources.read(first, last)),
            slice(filled, filled + last - first),
        )
        ends = np.append(np.flatnonzero(rows[1:] != rows[:-1]), len(rows) - 1)
        indptr[rows[ends] - start + 1] = filled + ends + 1
        indices[place] = nodes_of(chunk.targets.read(first, last))
        if values is not None and chunk.values is not None:
            values[place] = chunk.values.read(first, last)
        filled = place.stop
    np.maximum.accumulate(indptr, out=indptr)
    return save_block(folder / str(start), RowBlock(start, indptr, indices, values))


def _edges_before(nodes_of: NodesOf, chunk: RawChunk, row: int) -> int:
    sources = chunk.sources.open()
    return bisect_left(range(len(sources)), row, key=lambda i: nodes_of(sources[i : i + 1])[0])
