"""The Forest Fire model of Leskovec, Kleinberg and Faloutsos (2005).

A new node picks a uniform ambassador, burns outwards from it through the graph so far, and links to
all that burnt. So the process runs as one task, and requires every node's neighbours, read at
random. The kernel stops before a node for which it lacks room; that node's fire is a function of
the seed and the graph, so it burns the same way once the arrays have been enlarged.
"""

from collections.abc import Iterator

import numpy as np

from edgemill._engine.memory import allocate, current_plan
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._generators.common import enlarged, sorted_in_place
from edgemill._generators.growth import process as growth
from edgemill._model.graph_data import GraphData
from edgemill._model.steps import PlannedStep
from edgemill.kernels.generators.growth.forest_fire import burn_nodes
from edgemill.kernels.generators.growth.neighbor_lists import LEDGER_LENGTH, USED
from edgemill.schemas.blocks import RowBlock, index_dtype
from edgemill.schemas.models.classic import ForestFire

_ARENA_ITEMS_PER_EDGE = 3
_ARENA_ITEMS_PER_NODE = 7  # Enough for the default p.
_FIRST_ROWS = 512


def build(run: Run, model: ForestFire) -> GraphData:
    growth.require_growth_space(run, model, model.nodes)
    growth.expect_state(run, _state_bytes(model))
    return growth.grown(run, model, _grow)


def history(run: Run, model: ForestFire) -> Iterator[growth.Period]:
    growth.expect_state(run, _state_bytes(model))
    return growth.periods(map(sorted_in_place, _grow(model)))


def plan_model(plan: Plan, model: ForestFire) -> list[PlannedStep]:
    return growth.plan_growth(plan, model, _state_bytes(model), index_dtype(model.nodes).itemsize)


def _state_bytes(model: ForestFire) -> float:
    """As rough as the expected edges. An arena that grows is held beside its larger copy."""
    first = _ARENA_ITEMS_PER_NODE * model.nodes
    needed = _ARENA_ITEMS_PER_EDGE * model.expected_edges() + 2 * model.nodes
    arena = first if needed <= first else 2.5 * needed
    return (16 + 1 / 8) * model.nodes + arena * index_dtype(model.nodes).itemsize


def _grow(model: ForestFire) -> Iterator[RowBlock]:
    nodes, kind, size = model.nodes, index_dtype(model.nodes), current_plan().block_entries
    chances = model.p, model.backward_p
    ledger, marks = (
        np.zeros(LEDGER_LENGTH, np.int64),
        allocate(nodes // 8 + 1, np.uint8, zeroed=True),
    )
    lists = allocate(2 * nodes, np.int64, zeroed=True)
    arena = allocate(_ARENA_ITEMS_PER_NODE * nodes, kind)
    start = edges = lacking = 0
    while start < nodes:
        # Short at first, so that a fire that has run away is seen while it is still cheap.
        most = min(nodes - start, max(1, size // 2), max(_FIRST_ROWS, start // 2))
        indptr, out = np.empty(most + 1, np.int64), allocate(size + 2 * lacking, kind)
        state = ledger, lists, arena, marks
        rows, lacking, needed = burn_nodes(
            model.seed, chances, model.directed, state, start, indptr, out
        )
        del state
        if rows:
            block = RowBlock(start, indptr[: rows + 1], out[: indptr[rows]])
            start, edges = block.stop, edges + block.entries
            _refuse_runaway(model, start, edges)
            yield block
        arena = enlarged(arena, ledger[USED], needed)


def _refuse_runaway(model: ForestFire, done: int, edges: int) -> None:
    """Extrapolate the edges: as n while fires are small, and as n² once they burn a fair share."""
    fire, scale = edges / done, model.nodes / done
    dense = done >= _FIRST_ROWS and fire > max(32, done / 64)
    edge_bytes = _ARENA_ITEMS_PER_EDGE * index_dtype(model.nodes).itemsize
    cause = f"at --p {model.p} the first {done:,} nodes made {edges:,} edges"
    growth.refuse_runaway(model.nodes, edges * scale ** (1 + dense), edge_bytes, cause)
