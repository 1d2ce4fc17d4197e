"""The parts of a graph in which a clique can lie, for a graph that is too large to search whole.

Requires the core numbers. Each node of a clique of k + 1 has a core number of k or more, and is in
k(k − 1)/2 triangles. So dropping the nodes that fall short of either loses no such clique.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._measures.distribution import Distribution, over_spans
from edgemill._measures.peeling import peeling_bytes
from edgemill._measures.triangles import triangles_per_node
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.scratch import Mapped, OwnMapped, own_mapped
from edgemill._search.clique.incumbent import Clique
from edgemill._transforms.subgraph import Selection, induced, select
from edgemill._transforms.sweeps import fits_resident
from edgemill.schemas.blocks import Array

# In a denser graph, counting triangles is slow and rules out few nodes.
_SPARSE_DEGREE = 64


def search_bytes(nodes: int, entries: float) -> float:
    """The ranked copies of a graph take about as much as peeling it."""
    return 2 * peeling_bytes(nodes, entries)


def fits_search(plan: Plan, nodes: int, entries: float) -> bool:
    return fits_resident(plan.light, search_bytes(nodes, entries))


@dataclass(frozen=True)
class Part:
    simple: OwnMapped
    selections: tuple[Selection, ...]  # The last one made first.

    def in_whole_graph(self, clique: Clique) -> Clique:
        for selection in self.selections:
            clique = tuple(int(selection.nodes.read(node, node + 1)[0]) for node in clique)
        return clique

    def discard(self) -> None:
        self.simple.discard()
        for selection in self.selections:
            selection.discard()


def top_cores(
    run: Run, simple: Mapped, cores: SharedArray, spread: Distribution
) -> tuple[Part, int]:
    """As many whole cores as fit, or else the first nodes of the highest one.

    Also the largest size that a clique can have if it does not lie within them.
    """
    # No part of a graph has more edges than the sum of its nodes' core numbers.
    levels, counts = spread.bands[::-1], spread.counts[::-1]
    sizes = zip(np.cumsum(counts).tolist(), np.cumsum(2 * levels * counts).tolist(), strict=True)
    whole = sum(fits_search(run.plan, *size) for size in sizes)
    level, count = int(levels[max(0, whole - 1)]), int(counts[: max(1, whole)].sum())
    while count > 1 and not whole and not fits_search(run.plan, count, 2 * level * count):
        count //= 2
    outside = int(levels[whole]) + 1 if whole < len(levels) else 0
    return _part(run, simple, cores, level, count), outside


def holding_cliques(run: Run, simple: Mapped, cores: SharedArray, size: int) -> Part:
    """A part that holds every clique of this size or more."""
    part = _part(run, simple, cores, size - 1)
    core, nodes = part.simple, part.simple.row_count
    sparse = core.entries <= _SPARSE_DEGREE * nodes
    if size < 3 or not sparse or fits_search(run.plan, nodes, core.entries):
        return part
    graph = GraphData(Adjacency(core), RangeIds(0, nodes), directed=True)
    inner = _part(run, core, triangles_per_node(run, graph, core), (size - 1) * (size - 2) // 2)
    core.discard()
    return Part(inner.simple, inner.selections + part.selections)


def _part(
    run: Run, simple: Mapped, values: SharedArray, least: int, count: int | None = None
) -> Part:
    """The nodes whose value is `least` or more, or the first `count` of them."""
    if count is None:
        count = sum(over_spans(run, len(values), partial(_count_at_least, values, least)))
    selection = select(run, len(values), count, partial(_first_at_least, values, least, count))
    rows = induced(run, simple, selection)
    part = Part(own_mapped(run, rows), (selection,))
    rows.discard()
    return part


def _count_at_least(values: SharedArray, least: int, start: int, stop: int) -> int:
    return int(np.count_nonzero(values.read(start, stop) >= least))


def _first_at_least(
    values: SharedArray, least: int, count: int, start: int, stop: int, taken: int
) -> Array:
    chosen = values.read(start, stop) >= least
    chosen[np.flatnonzero(chosen)[count - taken :]] = False
    return chosen
