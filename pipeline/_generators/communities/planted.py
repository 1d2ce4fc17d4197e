"""Power-law degrees in communities of power-law sizes, of which a share of each node's edges leave.

It follows LFR (Lancichinetti, Fortunato and Radicchi, 2008) and ABCD (Kamiński, Prałat and
Théberge, 2021), but holds neither the nodes nor the edges. A block is whole communities. It asks
`placement` for its nodes' degrees, and wires each community by itself. The outside stubs of all
nodes are numbered in order of rank and paired by a keyed bijection, so any stub finds its partner
alone. Memory is that of a block, or of the largest community if that is more.
"""

import math
from dataclasses import dataclass

import numpy as np

from edgemill._engine.cutting import cut_evenly, cut_rows
from edgemill._engine.memory import allocate, gather
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.sorting import sort_keys
from edgemill._generators.common import running_totals
from edgemill._generators.communities.partition import Pieces, with_communities
from edgemill._generators.communities.placement import Placement, place
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Computed
from edgemill._model.steps import PlannedStep, planned
from edgemill.kernels.generators.bijection import permute_all
from edgemill.kernels.generators.communities.planted_edges import keep_outside, wire_inside
from edgemill.kernels.generators.ranges import fill_ranges
from edgemill.kernels.primitives.rows import unpack_rows
from edgemill.kernels.primitives.sorting import drop_repeats
from edgemill.schemas.blocks import Array, RowBlock, Span, index_dtype
from edgemill.schemas.errors import UsageError
from edgemill.schemas.models.communities import Planted

_STUB_STREAM = 0x91A5
_BYTES_PER_EDGE, _BYTES_PER_NODE = 40, 80  # While a community is wired.
_SAMPLES, _SAMPLE_EDGES = 8, 2**15
_NOTABLE_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class _Rows:
    placement: Placement
    first_stubs: Array  # Of each run of ranks.

    def __call__(self, start: int, stop: int) -> RowBlock:
        partition = self.placement.partition
        if start == stop:
            return RowBlock(start, np.zeros(1, np.int64), np.empty(0, index_dtype(len(partition))))
        bounds = partition.starts(partition.covering(start, stop))
        keys = self._keys(bounds)[0]
        sort_keys(keys)
        indptr = allocate(bounds[-1] - bounds[0] + 1, np.int64)
        indices = allocate(len(keys) + 1, index_dtype(len(partition)))
        kept = unpack_rows(keys, self._bits, 0, indptr, indices)
        return RowBlock(int(bounds[0]), indptr, indices[:kept]).between(start, stop)

    def tally(self, span: Span) -> tuple[int, int, int]:
        """For these nodes' communities: the inside edges asked and made, and the outside ones."""
        partition = self.placement.partition
        keys, asked, made = self._keys(partition.starts(partition.covering(*span)))
        sort_keys(keys[made:])
        return asked, made, drop_repeats(keys[made:])

    @property
    def _bits(self) -> int:
        return len(self.placement.partition).bit_length()

    def _keys(self, bounds: Array) -> tuple[Array, int, int]:
        """The edges of these communities, inside ones first; how many of those were asked, made."""
        placement, seed = self.placement, self.placement.seed
        ranks = allocate(bounds[-1] - bounds[0], np.int64)
        fill_ranges(bounds[:1], np.array([0, len(ranks)]), ranks)
        runs = np.searchsorted(placement.first_ranks[1:], placement.ranks(ranks), "right")
        inside, outside = gather(placement.inside, runs), gather(placement.outside, runs)
        ranks -= placement.first_ranks[runs]
        ranks *= outside
        ranks += self.first_stubs[runs]
        indptr = running_totals(outside)
        del runs, outside
        partners = self._partners(ranks, indptr)
        volumes = np.add.reduceat(inside, bounds[:-1] - bounds[0])
        keys = allocate(volumes.sum() // 2 + len(partners), np.uint64)
        room = allocate(2 * np.diff(bounds).max(), np.int64).reshape(2, -1)
        stubs = allocate(volumes.max(), np.int32)
        within = wire_inside(seed, bounds, inside, self._bits, room, stubs, keys)
        beyond = keep_outside(seed, bounds, indptr, partners, self._bits, keys[within:])
        return keys[: within + beyond], int(volumes.sum()) // 2, within

    def _partners(self, firsts: Array, indptr: Array) -> Array:
        """The node at the other end of each outside stub. With an odd total, one gets its own."""
        placement, total = self.placement, int(self.first_stubs[-1])
        stubs = allocate(indptr[-1], np.int64)
        if len(stubs):
            fill_ranges(firsts, indptr, stubs)
            permute_all(placement.seed, _STUB_STREAM, total, False, stubs)
            stubs ^= 1
            np.minimum(stubs, total - 1, out=stubs)
            permute_all(placement.seed, _STUB_STREAM, total, True, stubs)
            Pieces(self.first_stubs, placement.outside, placement.first_ranks).apply(stubs)
        return placement.nodes(stubs)


def build(run: Run, model: Planted) -> GraphData:
    placement = _placed(run.plan, model)
    partition, tiers = placement.partition, placement.node_tiers
    run.expect(_pool_bytes(run.plan, placement), "wiring communities this large")
    before = np.append(0, np.cumsum(placement.tier_edges))
    bounds, _ = cut_rows(tiers, before, run.plan.block_entries)
    bounds = np.union1d(partition.starts(partition.take(bounds[:-1])), [model.nodes])
    if int(np.diff(bounds).max()).bit_length() + model.nodes.bit_length() > 64:
        raise UsageError(f"among {model.nodes:,} nodes, --max-community must be lower")
    sizes = np.ceil(np.diff(np.interp(bounds, tiers, before))).astype(np.int64)
    rows = _Rows(placement, running_totals(np.diff(placement.first_ranks) * placement.outside))
    _note_shortfall(run, model, rows)
    matrix = Computed(columns=model.nodes, bounds=bounds, sizes=sizes, make=rows)
    return with_communities(model, matrix, partition)


def _note_shortfall(run: Run, model: Planted, rows: _Rows) -> None:
    """Wire a sample, or all of a small graph: not every choice of parameters can be met."""
    partition, width = rows.placement.partition, math.ceil(_SAMPLE_EDGES / model.degree)
    middles = np.array([model.nodes * (2 * i + 1) // (2 * _SAMPLES) for i in range(_SAMPLES)])
    spans = [(node, node + width) for node in middles.tolist()]
    if whole := model.nodes <= 2 * _SAMPLES * width:
        spans = [(0, model.nodes)]
    # Within one community, one sample will do.
    spans = list(dict(zip(partition.take(middles).tolist(), spans, strict=False)).values())
    asked, made, outside = map(sum, zip(*run.map("sampling", rows.tally, spans), strict=True))
    due = model.expected_edges() if whole else asked + outside
    mixing = outside / max(1, made + outside)
    if made + outside < (1 - _NOTABLE_SHARE) * due or abs(mixing - model.mixing) > _NOTABLE_SHARE:
        run.note(
            "the communities are too small or too few for these degrees: about "
            f"{max(0, 1 - (made + outside) / due):.0%} of the edges cannot be made, and the "
            f"mixing is about {mixing:.2f}"
        )


def plan_model(plan: Plan, model: Planted) -> list[PlannedStep]:
    pool = _pool_bytes(plan, _placed(plan, model))
    return [planned(plan, "generating", "independent blocks of whole communities", 1, pool)]


def _placed(plan: Plan, model: Planted) -> Placement:
    cut_evenly(model.nodes, model.expected_edges(), plan.block_entries)  # Refuses the too large.
    return place(model)


def _pool_bytes(plan: Plan, placement: Placement) -> float:
    """A block can be longer than planned by one community. A worker's share covers a small one."""
    nodes = int(placement.partition.sizes[0])
    edges = nodes * placement.tier_edges[0] / placement.node_tiers[1]
    if nodes + edges < plan.block_entries / 2:
        return 0
    return plan.workers * (_BYTES_PER_EDGE * (edges + plan.block_entries) + _BYTES_PER_NODE * nodes)
