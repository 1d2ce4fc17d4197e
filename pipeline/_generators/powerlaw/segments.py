"""What both kinds of random wiring share. A row requires only its node's rank and small tables.

A row has two parts. Its links to *hubs* are drawn by weight, so a hub's degree scatters. Its
*dealt* stubs are matched as in the configuration model of Bollobás (1980), but by a keyed bijection
in place of a shuffled list. That reaches every stub on the other side exactly once, so the nodes
that are not hubs get their degree exactly.
"""

import math

import numpy as np
from numpy.random import Generator

from edgemill._engine.memory import allocate
from edgemill._model.lists import offsets
from edgemill.kernels.generators.bijection import permute_all
from edgemill.kernels.generators.powerlaw.stubs import find_stubs
from edgemill.kernels.generators.ranges import fill_ranges
from edgemill.schemas.blocks import Array

LARGEST_NON_HUB = 32
DEALING_STREAM = 100
_SCALING_ROUNDS = 60
_PIECES = 2**13

# Consecutive nodes that are wired alike. A "step" is added for each node after the first.
SEGMENT = np.dtype(
    [
        ("first", np.int64),
        ("first_stub", np.int64),
        ("stubs", np.float64),  # Dealt by each node.
        ("level", np.int64),  # The line that is drawn from.
        # With direction, the degree. Without, the links to hubs or, for a hub, the points thrown.
        ("draws", np.float64),
        ("draws_step", np.float64),
        ("reach", np.float64),  # Without direction: how far along the line,
        ("reach_step", np.float64),
        ("top", np.int64),  # and how many of the nodes are linked to node 0.
    ],
    align=True,
)


def new_segments(counts: Array, dealt: Array) -> Array:
    """Segments of these sizes, dealing these numbers of stubs each. One more marks the end."""
    segments = np.zeros(len(counts) + 1, SEGMENT)
    segments["first"], segments["first_stub"] = offsets(counts), offsets(dealt)
    segments["stubs"][:-1] = dealt / counts
    return segments


def stub_guide(segments: Array) -> Array:
    """The segment at each of some evenly spaced stubs."""
    stubs = segments["first_stub"]
    cuts = np.linspace(0, stubs[-1], max(2**12, 4 * len(segments)), endpoint=False)
    return np.searchsorted(stubs[1:], cuts - 1, side="right").astype(np.int32)


def shuffled_stubs(
    seed: int, segments: Array, places: int, ranks: Array
) -> tuple[Array, Array, Array, Array]:
    """Each node's segment, its first stub and, as a CSR, which of the places its stubs go to."""
    which, firsts = allocate(len(ranks), np.int32), allocate(len(ranks), np.int64)
    indptr = allocate(len(ranks) + 1, np.int64)
    find_stubs(segments, ranks, which, firsts, indptr)
    stubs = allocate(indptr[-1], np.int64)
    fill_ranges(firsts, indptr, stubs)
    permute_all(seed, DEALING_STREAM, places, False, stubs)
    return which, firsts, indptr, stubs


def apportioned(random: Generator, total: int, chances: Array, sizes: Array) -> Array:
    """How many to take from groups of these sizes, by their chances, so as to have `total`."""
    for _ in range(_SCALING_ROUNDS):
        chances = np.minimum(1, chances * (total / max(float((chances * sizes).sum()), 1e-300)))
    ends = np.floor(offsets(chances * sizes) + random.uniform(0.01, 0.99))
    return np.minimum(np.diff(np.minimum(ends, total)), sizes).astype(np.int64)


def interleaved(random: Generator, runs: Array, sizes: Array, shared: Array) -> tuple[Array, ...]:
    """Cut the segments of each run into pieces, and mix them, so that no range of ids is special.

    Returns the segment of each piece, its size, and its part of the segment's `shared` number.
    """
    several = np.bincount(runs)[runs] > 1
    counts = np.where(several, -(-sizes // max(1, sizes[several].sum() // _PIECES)), 1)
    segment = np.repeat(np.arange(len(sizes)), counts)
    place = np.arange(len(segment)) - offsets(counts)[segment]
    ends = [sizes[segment] * (place + i) // counts[segment] for i in (0, 1)]
    parts = [np.rint(each / sizes[segment] * shared[segment]).astype(np.int64) for each in ends]
    order = np.lexsort((random.random(len(segment)), runs[segment]))
    return segment[order], (ends[1] - ends[0])[order], (parts[1] - parts[0])[order]


def split_variance(chances: Array, counts: Array, hubs: int) -> Array:
    """For each row of chances, the variance of its links to hubs when its degree is fixed."""
    spreads = chances * (1 - chances) * counts
    among_hubs, among_others = spreads[:, :hubs].sum(axis=1), spreads[:, hubs:].sum(axis=1)
    return among_hubs * among_others / np.maximum(among_hubs + among_others, 1e-300)


def split(nodes: int, most: int, total: int, variance: float) -> Array:
    """How many of the nodes have each value from 0 to `most`, when their values sum to `total`.

    They are binomial, and narrowed to the variance, which is less where some links are near sure.
    """
    if total in (0, nodes * most):
        return nodes * (np.arange(most + 1) == total // max(1, nodes))
    mean, values = total / nodes, np.arange(1, most + 1)
    chance = mean / most
    terms = [math.comb(most, k) * chance**k * (1 - chance) ** (most - k) for k in values.tolist()]
    widest, narrowest = mean * (1 - chance), mean % 1 * (1 - mean % 1)
    width = min(1, max(0, (variance - narrowest) / max(widest - narrowest, 1e-9)))
    shares = width * np.cumsum(terms[::-1])[::-1] + (1 - width) * (mean - values + 1).clip(0, 1)
    # Rounding the running sum of how many have at least each value keeps the total.
    sums = np.rint(offsets(shares * nodes)).astype(np.int64)
    sums[-1] = total
    return -np.diff(np.concatenate([[nodes], np.sort(np.diff(sums))[::-1].clip(0, nodes), [0]]))
