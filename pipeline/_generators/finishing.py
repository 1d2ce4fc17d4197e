"""What every model can add to its graph: ids in random order, and weights.

A weight is a function of the seed and the edge's ends as the model itself numbers them. So neither
option changes the graph, and shuffled ids take their weights along.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from edgemill._engine.memory import allocate
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.matrix import Matrix, map_blocks
from edgemill._model.steps import GraphSize, PlannedStep, holding
from edgemill.kernels.generators import weights as kernels
from edgemill.kernels.generators.bijection import SHUFFLE_STREAM, permute_all
from edgemill.schemas.blocks import Array, EdgeChunk, RowBlock
from edgemill.schemas.errors import UsageError
from edgemill.schemas.formats.store_layout import COMMUNITY
from edgemill.schemas.models.classic import Growth
from edgemill.schemas.models.model import Model
from edgemill.schemas.models.powerlaw import PowerLaw
from edgemill.schemas.models.weights import Weights

if TYPE_CHECKING:
    from edgemill._generators.communities.partition import Partition

_EDGES_AT_ONCE = 2**16
_LABEL = "shuffling ids"
_KINDS = {
    "uniform": kernels.UNIFORM,
    "integer": kernels.INTEGER,
    "exponential": kernels.EXPONENTIAL,
}


def refuse_weights(model: Model) -> None:
    if model.weights and isinstance(model, Growth) and model.with_time:
        raise UsageError("an edge holds one value: pass --weights or --with-time; events hold both")
    if model.weights and isinstance(model, PowerLaw) and model.degrees_only:
        raise UsageError("--degrees-only makes no edges, so --weights does not apply")


def finished(run: Run, model: Model, graph: GraphData) -> GraphData:
    if _needs_sorting(model):
        graph = _with_shuffled_ids(run, model, graph)
    if model.weights is None:
        return graph
    rows, kind = graph.adjacency.rows, np.dtype(Weights.of(model.weights).dtype)
    # Given degrees decide the nodes and the direction, which the record then lacks.
    shared = Model.picked_from(model.as_dict() | {"nodes": graph.nodes, "directed": graph.directed})
    weigh = partial(_weighted, shared, kind)
    weighted = map_blocks(rows, weigh, value_dtype=kind, exact=rows.exact)
    return replace(graph, adjacency=Adjacency(weighted), value_name="weight")


def plan_finishing(plan: Plan, model: Model) -> list[PlannedStep]:
    if not _needs_sorting(model):
        return []
    from edgemill._transforms.edge_sort import plan_sort

    size = GraphSize(model.nodes, round(model.expected_edges() or 0), model.directed)
    times = 8 * size.edges * (isinstance(model, Growth) and model.with_time)
    return holding(times, plan_sort(plan, _LABEL, size.edges, size))


def _needs_sorting(model: Model) -> bool:
    return model.shuffle_ids and not isinstance(model, PowerLaw)


def renamed(model: Model, nodes: Array, backward: bool = False) -> Array:
    """The ids of the model's own nodes, or `backward` the nodes of ids, as a new int64 array."""
    images = nodes.astype(np.int64)
    if model.shuffle_ids and len(images):
        permute_all(model.seed, SHUFFLE_STREAM, model.nodes, backward, images)
    return images


def weights_of(model: Model, sources: Array, targets: Array) -> Array:
    """For edges between the model's own nodes."""
    assert model.weights is not None
    weights, out = Weights.of(model.weights), np.empty(len(sources), np.int64)
    scale = weights.least, weights.width
    whole = (int(scale[0]), int(scale[1])) if weights.kind == "integer" else (0, 0)
    real = float(scale[0]), float(scale[1])
    ends = np.asarray(sources, np.int64, "C"), np.asarray(targets, np.int64, "C")
    kernels.draw_weights(model.seed, model.directed, _KINDS[weights.kind], whole, real, *ends, out)
    return out.view(weights.dtype)


def _weighted(model: Model, kind: np.dtype[Any], block: RowBlock) -> RowBlock:
    values, filled = allocate(block.entries, kind), 0
    for sources, targets, _ in block.edge_chunks(_EDGES_AT_ONCE):
        own = (renamed(model, each, backward=True) for each in (sources, targets))
        values[filled : filled + len(sources)] = weights_of(model, *own)
        filled += len(sources)
    return block._replace(values=values)


def _with_shuffled_ids(run: Run, model: Model, graph: GraphData) -> GraphData:
    from edgemill._generators.communities.partition import Partition
    from edgemill._transforms.edge_sort import sort_edges

    rows, shape = graph.adjacency.rows, (graph.nodes, graph.nodes)
    emit, blocks = partial(_renamed_edges, model, rows), range(len(rows))
    moved = sort_edges(run, _LABEL, emit, blocks, rows.sizes, shape, rows.value_dtype)
    partition = graph.arrays.get(COMMUNITY)
    arrays = {COMMUNITY: _Scattered(model, partition)} if isinstance(partition, Partition) else {}
    return graph.with_edges(Adjacency(moved), details=graph.details, arrays=arrays)


def _renamed_edges(model: Model, rows: Matrix, index: int) -> Iterator[EdgeChunk]:
    for sources, targets, values in rows.block(index).edge_chunks(_EDGES_AT_ONCE):
        yield EdgeChunk(renamed(model, sources), renamed(model, targets), values)


@dataclass(frozen=True, eq=False)
class _Scattered:
    """Each node's community, in the order of the shuffled ids."""

    model: Model
    partition: "Partition"

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.partition.dtype

    def __len__(self) -> int:
        return len(self.partition)

    def read(self, start: int, stop: int) -> Array:
        return self.partition.take(renamed(self.model, np.arange(start, stop), backward=True))
