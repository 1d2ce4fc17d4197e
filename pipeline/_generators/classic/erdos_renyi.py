"""G(n, p) of Gilbert (1959) and G(n, m) of Erdős and Rényi (1959), in O(n + m) time.

Requires no state but the seed. The rows are halved again and again into cells, which depend on the
model alone, so any task can make any rows. Pairs are counted in Python's integers; only a cell's
own must fit in 64 bits.

Of a uniform set of m pairs, the number in one half is hypergeometric, and each half is again
uniform. So G(n, m) deals its edges between the halves by that draw, as Funke et al. do in KaGen. A
cell picks pairs independently, as G(n, p) does but a few too many, and drops a uniform choice of
them. No step favours any pair, so every set of the wanted size is equally likely.
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from edgemill._engine.cutting import cut_rows
from edgemill._engine.memory import allocate
from edgemill._engine.run import Run
from edgemill._generators.common import enlarged, generated
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Computed
from edgemill.kernels.generators.classic import erdos_renyi as kernels
from edgemill.schemas.blocks import Array, RowBlock, index_dtype
from edgemill.schemas.models.classic import Gnm, Gnp

Cell = tuple[int, int]

_CELL_COST = 2**16  # Rows plus edges. Changing it changes every seed's graph.
_KNOTS = 4096  # The rows at which planning estimates the edges so far.
_SKIP_BITS = 30  # The leading bits of a skip that `exponential` gets right.

# Neighbouring blocks lie in the same large cells, whose splits take longest to draw.
_split_edges = lru_cache(1024)(kernels.split_edges)


def build(run: Run, model: Gnp | Gnm) -> GraphData:
    nodes = model.nodes
    knots = sorted({nodes * i // _KNOTS for i in range(_KNOTS + 1)})
    before = [_expected(model, 0, knot) for knot in knots]
    bounds, sizes = cut_rows(np.array(knots), np.array(before), run.plan.block_entries)
    make = partial(_rows, model)
    return generated(model, Computed(columns=nodes, bounds=bounds, sizes=sizes, make=make))


def _pairs(model: Gnp | Gnm, start: int, stop: int) -> int:
    """The possible edges of these rows."""
    if model.directed:
        return (stop - start) * (model.nodes - 1)
    return (stop - start) * (start + stop - 1) // 2


def _expected(model: Gnp | Gnm, start: int, stop: int) -> float:
    share = _pairs(model, start, stop) / max(1, _pairs(model, 0, model.nodes))
    return share * model.expected_edges()


def _ample(expected: float) -> int:
    """Room that a count with this mean seldom outgrows."""
    return int(expected + 4 * math.sqrt(expected)) + 2


def _rows(model: Gnp | Gnm, start: int, stop: int) -> RowBlock:
    edges = model.edges if isinstance(model, Gnm) else 0
    indptr = allocate(stop - start + 1, np.int64, zeroed=True)
    out = allocate(_ample(_expected(model, start, stop) + _CELL_COST), index_dtype(model.nodes))
    for cell, picked in _cells(model, (0, model.nodes), edges, start, stop):
        first, last = max(start, cell[0]), min(stop, cell[1])
        skipped, ends = _pairs(model, cell[0], first), indptr[first - start : last - start + 1]
        out = enlarged(out, ends[0], ends[0] + len(picked))
        kernels.place_pairs(picked, skipped, first, model.nodes, model.directed, ends, out)
    return RowBlock(start, indptr, out[: indptr[-1]])


def _cells(
    model: Gnp | Gnm, cell: Cell, edges: int, start: int, stop: int
) -> Iterator[tuple[Cell, Array]]:
    """The cells within `cell` that meet the rows from `start` to `stop`, and their picked pairs."""
    first, last = cell
    if max(first, start) >= min(last, stop):
        return
    pairs = _pairs(model, first, last)
    expected = edges if isinstance(model, Gnm) else model.p * pairs
    if last - first > 1 and last - first + expected > _CELL_COST:
        middle = (first + last) // 2
        left = _pairs(model, first, middle)
        dealt = edges and _split_edges(model.seed, cell, edges, float(left), float(pairs - left))
        yield from _cells(model, (first, middle), dealt, start, stop)
        yield from _cells(model, (middle, last), edges - dealt, start, stop)
    elif expected == 0:
        yield cell, np.empty(0, np.int64)
    elif isinstance(model, Gnm):
        yield cell, _pick_exactly(model.seed, cell, pairs, edges)
    else:
        yield cell, _pick(model.seed, cell, 0, pairs, model.p)


def _pick_exactly(seed: int, cell: Cell, pairs: int, edges: int) -> Array:
    chance = min(1.0, (edges + 2 * math.sqrt(edges)) / pairs)
    attempts = (_pick(seed, cell, attempt, pairs, chance) for attempt in itertools.count())
    picked = next(each for each in attempts if len(each) >= edges)
    kernels.thin_pairs(seed, cell, picked, edges)
    return picked


def _pick(seed: int, cell: Cell, attempt: int, pairs: int, chance: float) -> Array:
    bits = min(max(0, -math.frexp(chance)[1] - _SKIP_BITS), pairs.bit_length())
    gap = 0.0 if chance == 1 else -1 / math.log1p(-chance) / 2**bits
    room = _ample(chance * pairs)
    while True:
        out = allocate(room, np.int64)
        count = kernels.pick_pairs(seed, cell, attempt, pairs, gap, bits, out)
        if count >= 0:
            return out[:count]
        room *= 2
