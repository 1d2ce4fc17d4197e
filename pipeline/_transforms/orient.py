"""Transposing and symmetrising, in either form, without expanding bicliques.

Most jobs import this and turn no edge round, so the shuffle is imported only where it is used.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgemill._engine.cache import Cached
from edgemill._engine.memory import current_plan
from edgemill._engine.run import Run
from edgemill._model.graph_data import Adjacency, Bicliques, GraphData
from edgemill._model.matrix import Matrix
from edgemill._model.scratch import Spilled
from edgemill._transforms.counts import count_entries
from edgemill.schemas.blocks import EdgeChunk


class Placement(NamedTuple):
    """A matrix, perhaps transposed, placed at an offset in a larger one."""

    matrix: Matrix
    transposed: bool = False
    first_row: int = 0
    first_column: int = 0


def unite(run: Run, label: str, placements: Sequence[Placement], shape: tuple[int, int]) -> Spilled:
    """The union of the matrices. Where they overlap, the first one's value stays."""
    from edgemill._transforms.edge_sort import sort_edges

    blocks = [
        (t, i) for t, placement in enumerate(placements) for i in range(len(placement.matrix))
    ]
    sizes = [placements[t].matrix.sizes[i] for t, i in blocks]
    emit = partial(_placed_edges, placements)
    return sort_edges(run, label, emit, blocks, sizes, shape, placements[0].matrix.value_dtype)


def _placed_edges(placements: Sequence[Placement], task: tuple[int, int]) -> Iterator[EdgeChunk]:
    placement = placements[task[0]]
    for rows, columns, values in placement.matrix.block(task[1]).edge_chunks(
        current_plan().block_entries
    ):
        if placement.transposed:
            rows, columns = columns, rows
        if placement.first_row or placement.first_column:
            rows, columns = (
                rows + np.int64(placement.first_row),
                columns + np.int64(placement.first_column),
            )
        yield EdgeChunk(rows, columns, values)


def transposed(run: Run, graph: GraphData) -> Adjacency:
    """The transpose of what the graph holds: for an undirected graph, its other half."""
    return graph.transposed or transposed_adjacency(run, graph.adjacency)


def transposed_adjacency(run: Run, adjacency: Adjacency) -> Adjacency:
    from edgemill._transforms.transpose_matrix import transpose_matrix

    rows, bicliques = adjacency.rows, adjacency.bicliques
    if bicliques is not None:
        bicliques = Bicliques(
            members=transpose_matrix(run, bicliques.targets),
            targets=transpose_matrix(run, bicliques.members),
            overlapping=bicliques.overlapping,
        )
    return Adjacency(transpose_matrix(run, rows), bicliques)


def symmetrised(run: Run, adjacency: Adjacency, *, each_edge_once: bool) -> Adjacency:
    """A + Aᵀ. Say whether A is known not to hold any edge in both directions."""
    nodes, bicliques = adjacency.rows.row_count, adjacency.bicliques
    both = [Placement(adjacency.rows), Placement(adjacency.rows, True)]
    rows = unite(run, "symmetrising", both, (nodes, nodes))
    if bicliques is None:
        return Adjacency(rows)
    sources, targets, count = bicliques.members, bicliques.targets, bicliques.count
    # A loop inside a biclique is also in its mirror image.
    overlapping = (
        bicliques.overlapping
        or not each_edge_once
        or count_entries(run, adjacency).covered_loops > 0
    )
    member_parts = [Placement(sources), Placement(targets, True, first_column=count)]
    target_parts = [Placement(targets), Placement(sources, True, first_row=count)]
    return Adjacency(
        rows,
        Bicliques(
            members=unite(run, "symmetrising", member_parts, (nodes, 2 * count)),
            targets=unite(run, "symmetrising", target_parts, (2 * count, nodes)),
            overlapping=overlapping,
        ),
    )


_BOTH_DIRECTIONS = Cached[Adjacency, Adjacency](
    "an undirected graph with each edge under both ends"
)


def full_adjacency(run: Run, graph: GraphData) -> Adjacency:
    """The graph's adjacency matrix: row u lists every node that an edge leads to from u."""
    if graph.directed:
        return graph.adjacency
    make = partial(symmetrised, run, graph.adjacency, each_edge_once=True)
    return run.cache.get(_BOTH_DIRECTIONS, graph.adjacency, make)


def folded(run: Run, matrix: Matrix, merge: str = "first") -> Spilled:
    """Forget direction: each edge once, under its lower end."""
    from edgemill._transforms.edge_sort import sort_edges

    shape = (matrix.row_count, matrix.columns)
    emit, blocks = partial(_folded_edges, matrix), range(len(matrix))
    return sort_edges(run, "folding", emit, blocks, matrix.sizes, shape, matrix.value_dtype, merge)


def _folded_edges(matrix: Matrix, index: int) -> Iterator[EdgeChunk]:
    return map(lower_end_first, matrix.block(index).edge_chunks(current_plan().block_entries))


def lower_end_first(edges: EdgeChunk) -> EdgeChunk:
    sources, targets, values = edges
    return EdgeChunk(np.minimum(sources, targets), np.maximum(sources, targets), values)
