"""The preferential attachment of Barabási and Albert (1999), from a complete graph.

A node's targets must be distinct, so each draw depends on the earlier ones and the process runs as
one task. It requires one node number for each edge, read at random. The kernel says why a draw from
that list is in proportion to degree.
"""

from collections.abc import Iterator

import numpy as np

from edgemill._engine.cutting import spans
from edgemill._engine.memory import allocate, current_plan
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._generators.common import sorted_in_place
from edgemill._generators.growth.process import (
    Period,
    expect_state,
    grown,
    periods,
    plan_growth,
    require_growth_space,
)
from edgemill._model.graph_data import GraphData
from edgemill._model.steps import PlannedStep
from edgemill.kernels.generators.growth.barabasi_albert import attach_nodes
from edgemill.schemas.blocks import RowBlock, index_dtype
from edgemill.schemas.models.classic import BarabasiAlbert


def build(run: Run, model: BarabasiAlbert) -> GraphData:
    require_growth_space(run, model, int(model.expected_edges()))
    expect_state(run, _state_bytes(model))
    return grown(run, model, _grow)


def history(run: Run, model: BarabasiAlbert) -> Iterator[Period]:
    expect_state(run, _state_bytes(model))
    # Sorting the state itself would change the later draws.
    copies = (block._replace(indices=block.indices.copy()) for block in _grow(model))
    return periods(map(sorted_in_place, copies))


def plan_model(plan: Plan, model: BarabasiAlbert) -> list[PlannedStep]:
    return plan_growth(plan, model, _state_bytes(model), index_dtype(model.nodes).itemsize)


def _state_bytes(model: BarabasiAlbert) -> int:
    return (model.nodes + 8) * model.attach * index_dtype(model.nodes).itemsize


def _grow(model: BarabasiAlbert) -> Iterator[RowBlock]:
    founders, attach, kind = model.founders, model.attach, index_dtype(model.nodes)
    size = current_plan().block_entries
    for start, stop in spans(founders, max(1, size // founders)):
        rows = [np.arange(node, dtype=kind) for node in range(start, stop)]
        yield RowBlock(start, np.cumsum([0, *map(len, rows)]), np.concatenate(rows))
    targets, chosen = allocate((model.nodes - founders) * attach, kind), allocate(8 * attach, kind)
    for first, last in spans(model.nodes - founders, max(1, size // (attach + 1))):
        start, stop = founders + first, founders + last
        attach_nodes(model.seed, founders, attach, start, stop, chosen, targets)
        indptr = np.arange(0, (last - first) * attach + 1, attach)
        yield RowBlock(start, indptr, targets[first * attach : last * attach])
