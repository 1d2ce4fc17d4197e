"""Out-degrees wired at random to in-degrees. Rows are exactly as long as the out-degrees.

Requires two arrays of one sum. A source is known by its out-rank and a target by its in-rank, until
a `Pairing` turns the targets into out-ranks. Targets of small in-degree have their stubs dealt to
the sources, in the numbers that the chances of `weights` give. The rest of a row goes to hubs.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from edgemill._engine.memory import allocate
from edgemill._generators.powerlaw import segments as dealing
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._generators.powerlaw.labels import Load, Rows
from edgemill._generators.powerlaw.pairing import Pairing
from edgemill._generators.powerlaw.weights import Classes, chances, directed_weights, levels_for
from edgemill._model.lists import offsets
from edgemill.kernels.generators.powerlaw import directed_rows as kernels
from edgemill.kernels.generators.powerlaw.lines import Lines
from edgemill.kernels.generators.powerlaw.stubs import find_owners
from edgemill.schemas.blocks import Array, index_dtype

_MOST_REPEATS = 0.25  # That a target may expect among its dealt stubs.
_ROOMY_SET = 2**19  # Slots that a row's set may have beyond two for each target.
_NETWORK_ROW = 512  # numpy sorts up to so many by a network, several times quicker than more.
_AT_ONCE = 512


@dataclass(frozen=True)
class NoEdges:
    nodes: int

    @property
    def load(self) -> Load:
        return Load(np.array([0, self.nodes]), np.zeros(2, np.int64), np.zeros(2, np.int64))

    def rows(self, ranks: Array) -> Rows:
        indptr = allocate(len(ranks) + 1, np.int64, zeroed=True)
        return indptr, np.zeros(0, index_dtype(self.nodes))


@dataclass(frozen=True, eq=False)
class DirectedWiring:
    seed: int
    sources: Array  # Segments.
    targets: Array
    guide: Array
    lines: Lines
    counts: tuple[int, int, int]  # The hubs, the nodes that have an in-degree, and all nodes.
    pairing: Pairing
    load: Load
    in_order: bool  # Whether rows are to be sorted.

    def rows(self, ranks: Array) -> Rows:
        stubs, kind = int(self.targets["first_stub"][-1]), index_dtype(self.counts[-1])
        which, _, dealt_ptr, dealt = dealing.shuffled_stubs(self.seed, self.sources, stubs, ranks)
        find_owners(self.targets, self.guide, dealt)
        indptr = allocate(len(ranks) + 1, np.int64)
        longest = kernels.measure_directed(self.sources, which, indptr)
        table = allocate(
            min(kernels.SLOTS_PER_TARGET * (longest + 1), 2 * longest + _ROOMY_SET), kind
        )
        bits = min(self.counts[0], max(kernels.LEAST_MARKS, 2 * kernels.MARKS_PER_TARGET * longest))
        buffers = table, allocate(bits // 64 + 1, np.uint64, zeroed=True), np.empty(_AT_ONCE)
        out, rows = allocate(indptr[-1], kind), (ranks, self.pairing.in_ranks(ranks), which)
        tables = self.seed, self.sources, self.lines, self.counts
        kernels.fill_directed(*tables, rows, dealt_ptr, dealt, buffers, indptr, out)
        out = self.pairing.out_ranks(out)
        if self.in_order and longest > 1:
            self._sort(indptr, which, table, out)
        return indptr, out

    def _sort(self, indptr: Array, which: Array, spare: Array, out: Array) -> None:
        """The ranks are consecutive, so the rows of each length lie together, as a table."""
        bits = -(-self.counts[-1].bit_length() // 3)
        # A row must also be long enough to repay the counts of its digits.
        long_row, counts = max(_NETWORK_ROW, 2**bits // 2), np.empty(3 << bits, out.dtype)
        kernels.sort_outer_rows(indptr, long_row, bits, counts, spare, out)
        widths = self.sources["draws"][which[0] : which[-1] + 1]
        firsts = np.flatnonzero(np.diff(widths, prepend=-1))
        rows = np.searchsorted(which, (which[0] + firsts).astype(which.dtype))
        cuts = pairwise([*indptr[rows].tolist(), len(out)])
        for width, (start, stop) in zip(widths[firsts].tolist(), cuts, strict=True):
            if kernels.TINY_ROW < width <= long_row:
                out[start:stop].reshape(-1, int(width)).sort()


def wire_directed(
    outgoing: DegreeRuns,
    incoming: DegreeRuns,
    pairing: Pairing,
    seed: int,
    random: Generator,
    in_order: bool,
) -> DirectedWiring:
    """There must be an edge. Rows `in_order` can only be made for consecutive ranks."""
    givers, takers = Classes.of(*outgoing), Classes.of(*incoming)
    out_weights, in_weights = directed_weights(givers, takers)
    # The chance that two stubs of a target are dealt to one source.
    clash = float((outgoing.degrees * (outgoing.degrees - 1.0) * outgoing.counts).sum())
    clash /= outgoing.total**2
    non_hub = min(dealing.LARGEST_NON_HUB, max(1, math.sqrt(2 * _MOST_REPEATS / max(clash, 1e-9))))
    hubs = int((takers.degrees > non_hub).sum())
    dealt = np.where(incoming.degrees > non_hub, 0, incoming.degrees * incoming.counts)
    targets = dealing.new_segments(incoming.counts, dealt)
    levels = levels_for(out_weights, givers.degrees, in_weights[:hubs], takers.counts[:hubs], 0)
    linked = chances(out_weights, in_weights)
    expected = linked * takers.counts
    shares = expected[:, hubs:].sum(axis=1) / expected.sum(axis=1)
    variances = dealing.split_variance(linked, takers.counts, hubs)
    kinds = np.append(givers.of_run, 0)[: len(outgoing.degrees)]  # Any will do for the sinks.
    stubs = outgoing.degrees * outgoing.counts
    totals = dealing.apportioned(random, int(dealt.sum()), shares[kinds], stubs)
    run, sizes, totals = _by_dealt_stubs(outgoing, totals, variances[kinds])
    segment, sizes, totals = dealing.interleaved(random, run, sizes, totals)
    sources, run = dealing.new_segments(sizes, totals), run[segment]
    sources["draws"][:-1], sources["level"][:-1] = outgoing.degrees[run], levels.level[kinds[run]]
    counts = int(takers.counts[:hubs].sum()), int(takers.counts.sum()), incoming.nodes
    guide, load = dealing.stub_guide(targets), Load(outgoing.firsts, *[offsets(stubs)] * 2)
    return DirectedWiring(
        seed, sources, targets, guide, levels.lines, counts, pairing, load, in_order
    )


def _by_dealt_stubs(runs: DegreeRuns, totals: Array, variances: Array) -> tuple[Array, ...]:
    """Each segment's run, nodes and dealt stubs. Short rows are split by how many they deal."""
    long = int((runs.degrees > dealing.LARGEST_NON_HUB).sum())
    pieces = [(np.arange(long), runs.counts[:long], totals[:long])]
    for i in range(long, len(totals)):
        tally = dealing.split(
            int(runs.counts[i]), int(runs.degrees[i]), int(totals[i]), variances[i]
        )
        each = np.flatnonzero(tally)
        pieces.append((np.full(len(each), i), tally[each], tally[each] * each))
    return tuple(map(np.concatenate, zip(*pieces, strict=True)))
