"""R-MAT (Chakrabarti, Zhan and Faloutsos, 2004) with an exact number of distinct edges.

An edge picks one of the matrix's four quarters, with chances a, b, c and d, and repeats that within
the quarter for log₂ n levels. The bits of its row, one for each level, are the row's *path*. A
row's chance depends only on the number of ones in its path, and given the path, the bits of the
column are independent. So rows can be made one at a time, and the method requires only the seed and
a few tables.

Drawing until there are m distinct edges would need all of them in one set. Instead the edges are
split among the rows by how many distinct ones each can expect, and a row draws until it has its
share. The total is exact; the shares approximate those of drawing from the whole matrix.
"""

import math
from dataclasses import dataclass

import numpy as np

from edgemill._engine.cutting import cut_evenly, cut_rows
from edgemill._engine.memory import allocate
from edgemill._engine.run import Run
from edgemill._engine.sorting import sorted_set
from edgemill._generators.powerlaw.labels import sorted_rows
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.lists import offsets
from edgemill._model.matrix import Computed
from edgemill.kernels.generators.classic.rmat_columns import BATCH, build_aliases, draw_columns
from edgemill.kernels.generators.classic.rmat_counts import split_edges
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.models.rmat import Quadrants, Rmat

_RANGES_PER_BLOCK = 8
_RANGES = 2**15  # About the most that planning lists.


@dataclass(frozen=True, eq=False)
class _Rows:
    model: Rmat
    chances: Array
    mirrored: Array
    tables: Array

    def ranges(self, start: int, stop: int, grain: int, most: int) -> Array:
        model, stack = self.model, np.empty((len(self.chances) + 1, 3), np.int64)
        found = allocate(3 * most, np.int64).reshape(most, 3)
        graph = (model.seed, model.nodes, model.expected_edges(), model.directed)
        return found[: split_edges(*graph, self.chances, start, stop, grain, stack, found)]

    def __call__(self, start: int, stop: int) -> RowBlock:
        model, rows = self.model, self.ranges(start, stop, 0, stop - start)
        indptr = allocate(stop - start + 1, np.int64, zeroed=True)
        indptr[rows[:, 0] - (start - 1)] = rows[:, 2]
        np.cumsum(indptr, out=indptr)
        buffers = np.empty(4 * BATCH, np.int64), allocate(2 * rows[:, 2].max(initial=0), np.uint64)
        out = allocate(indptr[-1], np.int64)
        graph = (model.seed, model.nodes, model.directed)
        draw_columns(*graph, self.tables, self.mirrored, rows, *buffers, out)
        return RowBlock(start, *sorted_rows(indptr, out, model.nodes))


def build(run: Run, model: Rmat) -> GraphData:
    nodes, edges, size = model.nodes, model.expected_edges(), run.plan.block_entries
    cut_evenly(nodes, edges, size)  # Refuses what is too large to plan.
    levels, quadrants = max(1, (nodes - 1).bit_length()), model.quadrants()
    mirrored = np.zeros(levels + 1) if model.directed else _mirrored(quadrants, levels)
    rows = _Rows(model, _split_chances(model, levels), mirrored, _alias_tables(quadrants))
    grain = max(1, size // _RANGES_PER_BLOCK, edges // _RANGES)
    ranges = rows.ranges(0, nodes, grain, levels * (edges // grain) + 1)
    marks = sorted_set([0, nodes], ranges[:, 0])
    entries = offsets(ranges[:, 2])[np.searchsorted(ranges[:, 0], marks)]
    bounds, sizes = cut_rows(marks, entries, size)
    matrix = Computed(columns=nodes, bounds=bounds, sizes=sizes, make=rows)
    return GraphData(Adjacency(matrix), RangeIds(0, nodes), model.directed)


def _split_chances(model: Rmat, levels: int) -> Array:
    """For each depth and number of ones in a path, the first half's share of distinct edges."""
    expected = _distinct_per_row(model, levels) + 1e-300
    chances = np.zeros((levels, levels))
    for depth in reversed(range(levels)):
        lower, expected = expected[:-1], expected[:-1] + expected[1:]
        chances[depth, : depth + 1] = lower / expected
    return chances


def _distinct_per_row(model: Rmat, levels: int) -> Array:
    """The distinct edges that a row can expect, by the number of ones in its path.

    After t draws, a cell of chance q has been hit with probability about 1 − exp(−tq), and q
    depends only on how often the cell takes each quarter. Bisection finds the t that gives m edges.
    """
    a, b, c, d = np.log(model.quadrants())
    in_b, in_c, in_d = np.indices([levels + 1] * 3).reshape(3, -1)
    usable = (in_b + in_c + in_d <= levels) & (in_b + in_c > 0)
    in_b, in_c, in_d = in_b[usable], in_c[usable], in_d[usable]
    ones, on_diagonal = in_c + in_d, (levels - in_b - in_c - in_d) * a + in_d * d
    log_chances = on_diagonal + in_b * b + in_c * c
    if not model.directed:
        log_chances = np.logaddexp(log_chances, on_diagonal + in_b * c + in_c * b)
    choose = np.array([[math.comb(n, k) for k in range(levels + 1)] for n in range(levels + 1)])
    cells = choose[levels - ones, in_b] * choose[ones, in_d].astype(float)
    # Fewer nodes than paths make fewer cells, and without direction a row owns half of its own.
    wanted = model.expected_edges() * (1 if model.directed else 2) * 4**levels
    wanted /= max(1, model.nodes) ** 2
    low, high = -10.0, 10 - log_chances.min()
    for _ in range(32):
        log_draws = (low + high) / 2
        found = cells * -np.expm1(-np.exp(np.minimum(log_draws + log_chances, 50)))
        low, high = (log_draws, high) if found @ choose[levels, ones] < wanted else (low, log_draws)
    return np.bincount(ones, found, levels + 1)


def _mirrored(quadrants: Quadrants, levels: int) -> Array:
    """By the ones in a node's path, the chance that it is an edge's column rather than its row."""
    (a, b, c, d), ones = quadrants, np.arange(levels + 1)
    log_odds = (levels - ones) * math.log((a + c) / (a + b)) + ones * math.log((b + d) / (c + d))
    return (1 + np.tanh(log_odds / 2)) / 2


def _alias_tables(quadrants: Quadrants) -> Array:
    """For each byte of a row's path, then the same in the transpose, a table of column bytes."""
    one_level = np.reshape(quadrants, (2, 2))
    loads = []
    for level in (one_level, one_level.T):
        given_row = level / level.sum(axis=1, keepdims=True)
        for _ in range(3):
            given_row = np.kron(given_row, given_row)
        loads.append(256 * given_row)
    tables = np.empty((512, 256), np.uint32)
    build_aliases(np.concatenate(loads), tables)
    return tables.ravel()
