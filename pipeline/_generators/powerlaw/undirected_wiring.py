"""Undirected degrees wired at random. An edge is made by its end of later rank.

Requires degrees that some simple graph has. Matching stubs keeps degrees exact, but hubs match each
other many times, and the repeats are lost. So edges to hubs are drawn instead, with the chances of
`weights`. The other nodes match their remaining stubs among themselves.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgemill._engine.memory import allocate
from edgemill._engine.sorting import sorted_set
from edgemill._generators.powerlaw import segments as dealing
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._generators.powerlaw.labels import Load, Rows, sorted_rows
from edgemill._generators.powerlaw.weights import Classes, chances, levels_for, undirected_weights
from edgemill._model.lists import offsets
from edgemill.kernels.generators.bijection import permute_all
from edgemill.kernels.generators.powerlaw.lines import CELLS, Lines
from edgemill.kernels.generators.powerlaw.stubs import find_owners, keep_earlier_stubs
from edgemill.kernels.generators.powerlaw.undirected_rows import (
    BATCH,
    count_points,
    fill_undirected,
)
from edgemill.schemas.blocks import Array, index_dtype

_NEGLIGIBLE_SHARE = 0.002  # Of the edges.
_LOAD_MARKS = 2**12


@dataclass(frozen=True, eq=False)
class UndirectedWiring:
    seed: int
    segments: Array
    guide: Array
    lines: Lines
    hubs: int
    load: Load

    def rows(self, ranks: Array) -> Rows:
        nodes = int(self.segments["first"][-1])
        which, firsts, dealt_ptr, dealt = self.partners(ranks)
        dealt = dealt[: keep_earlier_stubs(firsts, dealt_ptr, dealt)]
        find_owners(self.segments, self.guide, dealt)
        if self.segments["stubs"][0] > dealing.LARGEST_NON_HUB:  # Too many to insert one by one.
            return sorted_rows(dealt_ptr, dealt, nodes)
        points, tops = firsts, allocate(len(ranks), np.uint8)
        links, most = count_points(self.seed, self.segments, self.hubs, ranks, which, points, tops)
        words = allocate(most // 2 + BATCH + 1, np.uint64)
        sums, hits = allocate(2 * len(words) + 1, np.int64), allocate(most, index_dtype(nodes))
        buffers = words, words.view(np.int32), sums, hits
        indptr = allocate(len(ranks) + 1, np.int64)
        out = allocate(links + len(dealt) + 1, index_dtype(nodes))
        tables = self.seed, self.segments, self.lines, self.hubs
        rows = ranks, which, points, tops
        fill_undirected(*tables, rows, dealt_ptr, dealt, buffers, indptr, out)
        return indptr, out[: indptr[-1]]

    def partners(self, ranks: Array) -> tuple[Array, Array, Array, Array]:
        """Each node's segment, its first stub and, as a CSR, the stubs that its own match."""
        # An odd stub is matched with one past the last, which no row keeps.
        even = int(self.segments["first_stub"][-1] + 1) & -2
        which, firsts, indptr, stubs = dealing.shuffled_stubs(self.seed, self.segments, even, ranks)
        stubs ^= 1  # Neighbours in the shuffled order are partners.
        permute_all(self.seed, dealing.DEALING_STREAM, even, True, stubs)
        return which, firsts, indptr, stubs


class Wired(NamedTuple):
    wiring: UndirectedWiring
    largest_degree: int
    lost_share: float  # Of the edges, roughly.


def wire_undirected(runs: DegreeRuns, seed: int, random: Generator, given: bool) -> Wired:
    """The degrees must be graphical. Those `given` by the user are matched where that will do."""
    non_hub = min(dealing.LARGEST_NON_HUB, math.isqrt(runs.total) // 4)
    lowered = _below_the_top(runs, non_hub)
    by_matching, by_drawing = _lost_by_matching(runs), 1 - lowered.total / runs.total
    preference = _NEGLIGIBLE_SHARE if given else -_NEGLIGIBLE_SHARE
    if runs.largest <= non_hub or by_matching <= by_drawing + preference:
        segments = dealing.new_segments(runs.counts, runs.counts * runs.degrees)
        none = np.zeros(0)
        lines, drawn = levels_for(none, none, none, none, 0).lines, np.zeros((2, len(runs.counts)))
        guide, load = dealing.stub_guide(segments), _load(segments, *drawn)
        wiring = UndirectedWiring(seed, segments, guide, lines, 0, load)
        return Wired(wiring, _largest_matched(wiring, runs), by_matching)
    wiring = _drawing(seed, random, lowered, non_hub)
    return Wired(wiring, int(wiring.segments["top"].sum()), by_drawing)


def _lost_by_matching(runs: DegreeRuns) -> float:
    """The share of the edges that would be repeats or loops."""
    excess = (runs.degrees * (runs.degrees - 1.0)) @ runs.counts / runs.total
    return float(excess**2 / 2 + excess) / runs.total


def _below_the_top(runs: DegreeRuns, non_hub: int) -> DegreeRuns:
    """Drawn degrees scatter, so lower those hubs that chance could lift above the top node."""
    if runs.largest <= non_hub:
        return runs
    spread = math.sqrt(runs.largest * (1 - runs.largest / (runs.nodes - 1)))
    rivals = runs.counts[runs.degrees >= runs.largest - 6 * spread].sum()
    ceiling = max(non_hub, int(runs.largest - math.sqrt(2 * math.log(1e4 * rivals)) * spread))
    return runs.at_most(ceiling).plus([ceiling, runs.largest], [-1, 1])


def _drawing(seed: int, random: Generator, runs: DegreeRuns, non_hub: int) -> UndirectedWiring:
    """Each class of hubs is a segment. Each other is split by how many hubs a node links to."""
    rest = runs.plus([runs.largest], [-1])
    classes = Classes.of(np.append(runs.largest, rest.degrees), np.append(1, rest.counts), True)
    (degrees, counts, _), weights = classes, undirected_weights(classes)
    hubs = int((degrees > non_hub).sum())
    hub_nodes, linked = int(counts[:hubs].sum()), chances(weights, weights)
    to_top = dealing.apportioned(random, runs.largest, np.append(0, linked[0, 1:]), counts)
    # Node 0 is on no line, since its links are counted out.
    levels = levels_for(weights, degrees, weights[1:hubs], counts[1:hubs], 1)
    to_others = np.tril(linked, -1)[:, 1:hubs] @ counts[1:hubs]
    variances = dealing.split_variance(linked[:, 1:], counts[1:], hubs - 1)
    pieces = [(np.arange(hubs), counts[:hubs], to_top[:hubs], np.zeros(hubs, np.int64))]
    for i in range(hubs, len(degrees)):
        tally = _by_hub_links(
            int(degrees[i]), int(counts[i]), int(to_top[i]), hub_nodes, to_others[i], variances[i]
        )
        pieces.append((np.full(len(tally[0]), i), *tally))
    if unlinked := runs.nodes - int(counts.sum()):
        pieces.append(tuple(np.array([[len(degrees)], [unlinked], [0], [0]])))
    kind, sizes, tops, links = map(np.concatenate, zip(*pieces, strict=True))
    segment, sizes, tops = dealing.interleaved(random, kind, sizes, tops)
    # Nodes without a degree do as node 0, which makes no edge itself.
    kind, links = kind[segment] % len(degrees), links[segment]
    stubs = np.where(kind < hubs, 0, degrees[kind].astype(np.int64) - links)
    segments = dealing.new_segments(sizes, sizes * stubs)
    body = segments[:-1]
    body["level"], body["top"] = levels.level[kind], tops
    body["draws"], body["reach"] = links, CELLS
    # A hub's part of the line ends where it lies itself.
    later, places = body[1:hubs], np.arange(hubs - 1)
    later["reach"] = levels.starts[later["level"], places]
    lengths = levels.starts[later["level"], places + 1] - later["reach"]
    later["reach_step"] = lengths / sizes[1:hubs]
    later["draws"] = later["reach"] * levels.rate[1:hubs]
    later["draws_step"] = later["reach_step"] * levels.rate[1:hubs]
    drawn, steps = links.astype(float), np.zeros(len(links))
    drawn[:hubs], steps[:hubs] = (to_others + to_top / counts)[:hubs], linked.diagonal()[:hubs]
    guide, load = dealing.stub_guide(segments), _load(segments, drawn, steps)
    return UndirectedWiring(seed, segments, guide, levels.lines, hub_nodes, load)


def _by_hub_links(
    degree: int, nodes: int, to_top: int, hubs: int, to_others: float, variance: float
) -> tuple[Array, Array, Array]:
    """The nodes of one degree by their links to hubs: how many, those linked to node 0, the links.

    `to_others` is the mean of the links to the hubs after node 0.
    """
    share = to_others / max(degree - to_top / nodes, 1e-9)  # Of the stubs that node 0 leaves.
    counts = np.zeros((2, degree + 1), np.int64)
    for top, some in enumerate((nodes - to_top, to_top)):
        most = min(degree - top, hubs - 1)
        total = min(round(some * (degree - top) * share), some * most)
        counts[top, top : top + most + 1] = dealing.split(some, most, total, variance)
    sizes = counts.sum(axis=0)
    links = np.flatnonzero(sizes)[::-1]
    return sizes[links], counts[1, links], links


def _load(segments: Array, drawn: Array, steps: Array) -> Load:
    """A segment's first node expects `drawn` links to hubs, and each after it a step more."""
    firsts = segments["first"]
    rows = sorted_set(firsts, np.linspace(0, firsts[-1], _LOAD_MARKS).astype(np.int64))
    which = np.searchsorted(firsts, rows[:-1], side="right") - 1
    within = segments[which]
    middles, widths = (rows[:-1] + rows[1:] - 1) / 2 - within["first"], np.diff(rows)
    draws = drawn[which] + middles * steps[which]
    earlier = (within["first_stub"] + middles * within["stubs"]) / max(
        1, segments[-1]["first_stub"]
    )
    work, entries = draws + within["stubs"], draws + within["stubs"] * earlier
    return Load(rows, offsets(work * widths), offsets(entries * widths))


def _largest_matched(wiring: UndirectedWiring, runs: DegreeRuns) -> int:
    """Repeats only lower a degree, so few nodes need looking at."""
    firsts, largest, rank = runs.firsts, 0, 0
    while rank < runs.nodes and runs.degrees[np.searchsorted(firsts, rank, "right") - 1] > largest:
        partners = wiring.partners(np.array([rank]))[-1]
        find_owners(wiring.segments, wiring.guide, partners)
        largest = max(largest, len(np.setdiff1d(partners, [rank])))
        rank += 1
    return largest
