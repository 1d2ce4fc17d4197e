"""Which values the edges keep: those that were read, counts of repeats, or none."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from edgemill._engine.run import Run
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.matrix import map_blocks
from edgemill._model.scratch import spill
from edgemill._transforms.expand import expanded
from edgemill.schemas.blocks import EdgeChunk, RowBlock
from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.read import ReadOptions

if TYPE_CHECKING:
    from edgemill._formats.ingest.found import Found
    from edgemill._formats.ingest.raw_edges import RawChunk

FOR_ZEROS = "(only for --drop-zeros)"  # The name of values that are read but not kept.
_NO_VALUES = "--drop-zeros needs the edges' values; --weight names their column"
_ZEROS_NOTE = "left out {:,} entries whose value is zero"


class EdgeValues(NamedTuple):
    dtype: np.dtype[Any] | None
    name: str
    time: str | None
    merge: str
    counted: bool
    drop_zeros: bool

    @property
    def as_read(self) -> bool:
        return not (self.counted or self.drop_zeros)

    def of(self, edges: EdgeChunk) -> EdgeChunk:
        sources, targets, values = edges
        if self.drop_zeros and values is not None:
            kept = values != 0
            sources, targets, values = sources[kept], targets[kept], values[kept]
        if self.counted:
            values = np.ones(len(sources), np.int64)
        if values is None or self.dtype is None:
            return EdgeChunk(sources, targets)
        return EdgeChunk(sources, targets, values.astype(self.dtype, copy=False))


def edge_values(found: "Found", options: ReadOptions) -> EdgeValues:
    merge, name, facts = options.merge or "first", found.value_name, found.facts or found.written
    if options.drop_zeros and name is None:
        raise UsageError(_NO_VALUES)
    counted, time = merge == "count", found.value_time
    # Integers, unless some chunk has fractions.
    kinds = {chunk.values.dtype for chunk in found.chunks if chunk.values is not None}
    dtype: np.dtype[Any] | None = np.result_type(*kinds) if kinds else np.dtype(np.int64)
    if facts and facts.value_dtype in ("float32", "float64") and not time:
        dtype = np.dtype(facts.value_dtype)  # Text may show 2.0 as 2.
    elif facts and name == facts.value_name and dtype == np.int64:
        time = time or facts.value_time
    if counted:
        dtype, name, time = np.dtype(np.int64), "count", None
    elif name in (None, FOR_ZEROS):
        dtype = name = time = None
    elif merge == "mean":
        dtype = np.dtype(np.float64)
    refuse_arithmetic_on(time, merge)
    if found.listed_twice and counted:  # An edge's two listings are one edge.
        merge = "first"
    return EdgeValues(dtype, name or "weight", time, merge, counted, options.drop_zeros)


def refuse_arithmetic_on(time: str | None, merge: str | None) -> None:
    if time and merge in ("sum", "mean"):
        raise UsageError(f"--merge {merge} does not suit times; use min, max, first, last or count")


def count_zeros(run: Run, chunks: Sequence["RawChunk"]) -> int:
    if zeros := sum(run.map("finding zeros", _zeros_in, chunks)):
        run.note(_ZEROS_NOTE.format(zeros))
    return zeros


def _zeros_in(chunk: "RawChunk") -> int:
    return 0 if chunk.values is None else int((chunk.values.read() == 0).sum())


def revalued(run: Run, graph: GraphData, options: ReadOptions) -> GraphData:
    """--drop-zeros and --merge count, for an input that is already in rows."""
    refuse_arithmetic_on(graph.value_time, options.merge)
    if options.drop_zeros:
        before = graph.adjacency.rows
        if before.value_dtype is None:
            raise UsageError("--drop-zeros needs the edges' values, and this graph has none")
        rows = spill(run, map_blocks(before, _without_zeros))
        if rows.entries < before.entries:
            run.note(_ZEROS_NOTE.format(before.entries - rows.entries))
        graph = graph.with_edges(Adjacency(rows))
    if options.merge == "count":
        plain = expanded(run, graph.adjacency)
        ones = map_blocks(plain, _with_ones, value_dtype=np.dtype(np.int64), exact=plain.exact)
        graph = graph.with_edges(Adjacency(ones), value_name="count", value_time=None)
    return graph


def _without_zeros(block: RowBlock) -> RowBlock:
    assert block.values is not None
    kept = np.flatnonzero(block.values)
    return RowBlock(
        block.start, kept.searchsorted(block.indptr), block.indices[kept], block.values[kept]
    )


def _with_ones(block: RowBlock) -> RowBlock:
    return block._replace(values=np.ones(block.entries, np.int64))
