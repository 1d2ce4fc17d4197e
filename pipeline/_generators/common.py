"""What the classic models share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edgemill._engine.cutting import cut_evenly
from edgemill._engine.memory import allocate, current_plan
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.matrix import Computed, Matrix
from edgemill.kernels.generators.row_sets import sort_rows
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.models.model import Model

_VECTOR_SORT_LENGTH = 8


def generated(model: Model, rows: Matrix) -> GraphData:
    """The only values that a model itself gives its edges are times."""
    graph = GraphData(Adjacency(rows), RangeIds(0, model.nodes), model.directed)
    return graph if rows.value_dtype is None else replace(graph, value_name="time")


def even_rows(nodes: int, length: int, make: Callable[[int, int], RowBlock]) -> Computed:
    """Independent rows of about `length` entries each."""
    bounds, sizes = cut_evenly(nodes, nodes * length, current_plan().block_entries)
    return Computed(columns=nodes, bounds=bounds, sizes=sizes, make=make)


def sorted_in_place(block: RowBlock) -> RowBlock:
    length = block.entries // max(block.rows, 1)
    # numpy's vectorised sort costs more for each row, and far less for each entry.
    if length >= _VECTOR_SORT_LENGTH and (block.lengths() == length).all():
        block.indices.reshape(-1, length).sort()
    else:
        sort_rows(block.indptr, block.indices)
    return block


def running_totals(counts: Array) -> Array:
    """The `offsets` of whole numbers, charged to the pool: they may be more than a block."""
    totals = allocate(len(counts) + 1, np.int64)
    totals[0] = 0
    np.cumsum(counts, out=totals[1:])
    return totals


def enlarged(array: Array, used: int, needed: int) -> Array:
    """The array, or a copy of its used part, with room for `needed` items."""
    if needed <= len(array):
        return array
    larger = allocate(max(needed, len(array) * 3 // 2), array.dtype)
    larger[:used] = array[:used]
    return larger
