"""A degree array as runs of (degree, node count), and whether a simple graph can have it.

By Erdős and Gallai (1960), descending degrees with an even sum are those of a simple graph exactly
when, for every k, the first k sum to at most k(k − 1) plus the sum of min(degree, k) over the rest.
Tripathi and Vijay (2003) show that only the ends of runs need the test, so it costs nothing for
each node.
"""

import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgemill._engine.sorting import sorted_set
from edgemill._model.lists import offsets
from edgemill.schemas.blocks import Array


class DegreeRuns(NamedTuple):
    """Degrees descend, 0 included, and no count is 0. A node's place in this order is its rank."""

    degrees: Array
    counts: Array

    @staticmethod
    def of(degrees: ArrayLike, counts: ArrayLike) -> "DegreeRuns":
        """From pairs in any order, which may repeat a degree or be empty."""
        distinct, which = np.unique(np.asarray(degrees, np.int64), return_inverse=True)
        totals = np.zeros(len(distinct), np.int64)
        np.add.at(totals, which, np.asarray(counts, np.int64))
        return DegreeRuns(distinct[totals > 0][::-1].copy(), totals[totals > 0][::-1].copy())

    @property
    def nodes(self) -> int:
        return int(self.counts.sum())

    @property
    def total(self) -> int:
        return int(self.degrees @ self.counts)

    @property
    def largest(self) -> int:
        return int(self.degrees.max(initial=0))

    @property
    def firsts(self) -> Array:
        """Each run's first rank, then the node count."""
        return offsets(self.counts)

    def sums_before(self, ranks: Array) -> Array:
        """For each rank, the sum of the degrees of all earlier ones."""
        firsts, sums = self.firsts, offsets(self.degrees * self.counts)
        run = np.minimum(np.searchsorted(firsts, ranks, side="right"), len(self.degrees)) - 1
        return sums[run] + (ranks - firsts[run]) * self.degrees[run]

    def plus(self, degrees: ArrayLike, counts: ArrayLike) -> "DegreeRuns":
        """With more nodes, or fewer where a count is negative."""
        return DegreeRuns.of(np.append(self.degrees, degrees), np.append(self.counts, counts))

    def head(self, nodes: int) -> "DegreeRuns":
        """The nodes of the largest degrees."""
        counts = np.diff(np.minimum(self.firsts, nodes))
        return DegreeRuns(self.degrees[counts > 0], counts[counts > 0])

    def at_most(self, degree: int) -> "DegreeRuns":
        return DegreeRuns.of(np.minimum(self.degrees, degree), self.counts)


def obstacle(runs: DegreeRuns) -> str | None:
    """Why no simple undirected graph has these degrees, whatever their parity (Erdős–Gallai)."""
    if runs.total == 0:
        return None
    firsts = runs.firsts
    # The test is tightest at the end of a run, and holds beyond the k with k degrees of k or more.
    k = np.minimum(firsts[1:], np.minimum(runs.degrees, firsts[1:]).max())
    ample = np.maximum(k, firsts[np.searchsorted(-runs.degrees, -k, side="right")])
    wanted, room = runs.sums_before(k), k * (ample - 1) + runs.total - runs.sums_before(ample)
    if (wanted <= room).all():
        return None
    i = np.argmax(wanted > room)
    subject = "the largest degree is" if k[i] == 1 else f"the {k[i]:,} largest degrees sum to"
    return f"{subject} {wanted[i]:,}, and the others leave room for only {room[i]:,}"


def repaired(runs: DegreeRuns) -> DegreeRuns:
    """Cap the degrees as high as a simple graph allows, then make their sum even."""
    if obstacle(runs):
        caps = range(runs.largest)
        too_high = bisect.bisect_left(caps, True, key=lambda cap: bool(obstacle(runs.at_most(cap))))
        runs = runs.at_most(too_high - 1)
    return runs.plus([runs.largest, runs.largest - 1], [-1, 1]) if runs.total % 2 else runs


def receivable(incoming: DegreeRuns, outgoing: DegreeRuns) -> DegreeRuns:
    """The in-degrees, evened out no more than these out-degrees of the same sum demand.

    By Gale and Ryser (1957), k nodes can receive at most the sum of min(out-degree, k). That bound
    and the sum of the first k in-degrees are both concave in k, so the lesser of the two is again
    the running sum of descending degrees. That a node cannot link to itself is left aside.
    """
    widths = -np.diff(outgoing.degrees, append=0)
    most = DegreeRuns.of(outgoing.firsts[1:], widths).plus([0], [outgoing.nodes - outgoing.largest])
    bends = sorted_set(incoming.firsts, most.firsts)
    excess = incoming.sums_before(bends) - most.sums_before(bends)
    if excess.max() <= 0:
        return incoming
    crossing = np.flatnonzero(np.diff(excess > 0))
    slopes = np.diff(excess)[crossing] // np.diff(bends)[crossing]
    before = bends[crossing] + -excess[crossing] // slopes
    bends = sorted_set(bends, np.append(before, before + 1).clip(0, incoming.nodes))
    sums = np.minimum(incoming.sums_before(bends), most.sums_before(bends))
    return DegreeRuns.of(np.diff(sums) // np.diff(bends), np.diff(bends))
