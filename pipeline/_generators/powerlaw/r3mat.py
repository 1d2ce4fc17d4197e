"""The degrees of R3MAT (Angles, Paredes and García, 2020), in memory that hardly grows with n.

Every node starts with degree 1. Each further edge descends through the quarters of the matrix as in
R-MAT, while the four chances move in equal steps towards ¼. A draw that would take a degree past
the largest allowed is repeated.

No edge is drawn here. Nodes whose chances of being an end are nearly equal form a class. Draws that
arrive at random for some time give each node a Poisson number of them, cut at its room. So a time
is found that leaves the sum a little short, and only the rest are drawn singly.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgemill._generators.powerlaw.degree_arrays import require_runs
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._model.lists import offsets
from edgemill.schemas.blocks import Array
from edgemill.schemas.models.rmat import Quadrants

_CLASS_WIDTH = 0.02  # In the logarithm of a chance.
_FEW_NODES = 256  # The nodes of a class up to this size are drawn one by one.
_AT_ONCE = 2**17
_DEVIATIONS = 3  # Of the sum, by which the time is aimed low.


class _Groups(NamedTuple):
    """Nodes of one chance that have had equally many draws."""

    chances: Array
    draws: Array
    counts: Array

    @property
    def total(self) -> int:
        return int(self.draws @ self.counts)


def r3mat(
    random: Generator, nodes: int, total: int, largest: int, quadrants: Quadrants, directed: bool
) -> DegreeRuns:
    """Degrees that sum to `total`, which is at most `nodes` times `largest`."""
    if total <= nodes:
        return DegreeRuns.of([1, 0], [total, nodes - total])
    chances, counts = _classes(nodes, quadrants, directed)
    wanted, room = total - nodes, largest - 1
    spreads = 1 + 10 * np.sqrt(np.minimum(chances * wanted, room))
    require_runs(np.minimum(counts, spreads).sum() / 4)  # Groups are smaller than wired runs.
    groups = _nearly(random, chances, counts, wanted, room)
    while missing := min(_AT_ONCE, wanted - groups.total):
        groups = _with_more(random, groups, missing, room)
    return DegreeRuns.of(groups.draws + 1, groups.counts)


def _classes(nodes: int, quadrants: Quadrants, directed: bool) -> tuple[Array, Array]:
    """The chance that a draw is of a given node, and how many nodes have it."""
    a, b, c, _ = quadrants
    firsts = np.array([a + b] if directed else [a + b, a + c])
    levels = (nodes - 1).bit_length()
    # Ranges of nodes: their size, their chance of holding each end of an edge, and their number.
    sizes, chances, counts = np.array([nodes]), np.ones((1, len(firsts))), np.array([1])
    for level in range(levels):
        first = np.where(sizes[:, None] > 1, firsts + (0.5 - firsts) * level / levels, 1)
        sizes, counts = np.append(sizes - sizes // 2, sizes // 2), np.append(counts, counts)
        chances = np.concatenate([chances * first, chances * (1 - first)])
        sizes, chances, counts = _merged(sizes[sizes > 0], chances[sizes > 0], counts[sizes > 0])
    _, chances, counts = _merged(sizes, chances.mean(axis=1, keepdims=True), counts)
    return chances[:, 0], counts


def _merged(sizes: Array, chances: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Ranges of one size and nearly equal chances are taken together, with their mean."""
    chances, keys = np.maximum(chances, 1e-100), sizes - sizes.min()
    for column in chances.T:
        keys = keys << 16 | (-np.log(column) / _CLASS_WIDTH).astype(np.int64)
    _, one, which = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.bincount(which, counts)
    means = [np.bincount(which, column * counts) / totals for column in chances.T]
    return sizes[one], np.column_stack(means), totals.astype(np.int64)


def _nearly(random: Generator, chances: Array, counts: Array, wanted: int, room: int) -> _Groups:
    """Search the time. The first does, unless nodes run out of room."""
    margin = _DEVIATIONS * math.sqrt(wanted)
    time, early, late = max(wanted - margin, 1e-3), 0.0, math.inf
    while True:
        means = np.minimum(chances * time, room + 9 * math.sqrt(room) + 40)
        groups = _poisson(random, chances, counts, means, room)
        if 0 <= wanted - groups.total <= 2 * margin:
            return groups
        early, late = (early, time) if groups.total > wanted else (time, late)
        time = 4 * early if late == math.inf else (early + late) / 2


def _poisson(random: Generator, chances: Array, counts: Array, means: Array, room: int) -> _Groups:
    few = np.repeat(np.arange(len(counts)), counts * (counts <= _FEW_NODES))
    pieces = [(chances[few], random.poisson(means[few]), np.ones_like(few))]
    for i in np.flatnonzero(counts > _FEW_NODES):
        reach = 9 * math.sqrt(means[i]) + 20
        draws = np.arange(max(0, int(means[i] - reach)), int(means[i] + reach))
        logs = np.cumsum(np.log(means[i] / np.maximum(draws, 1)))
        shares = np.exp(logs - logs.max())
        # numpy gives what rounding leaves over to the last outcome, so that should be a likely one.
        order = np.argsort(shares, kind="stable")
        tally = random.multinomial(counts[i], shares[order] / shares.sum())
        draws, tally = draws[order][tally > 0], tally[tally > 0]
        pieces.append((np.full(len(draws), chances[i]), draws, tally))
    chances, draws, counts = map(np.concatenate, zip(*pieces, strict=True))
    return _Groups(chances, np.minimum(draws, room), counts)


def _with_more(random: Generator, groups: _Groups, count: int, room: int) -> _Groups:
    """After `count` draws among the nodes with room, less those that overflow it."""
    chances, draws, counts = groups
    masses, firsts = chances * counts * (draws < room), offsets(counts)
    drawn = random.choice(len(counts), count, p=masses / masses.sum())
    nodes, hits = np.unique(firsts[drawn] + random.integers(counts[drawn]), return_counts=True)
    hit = np.searchsorted(firsts, nodes, side="right") - 1
    left = counts - np.bincount(hit, minlength=len(counts))
    return _Groups(
        np.append(chances[left > 0], chances[hit]),
        np.append(draws[left > 0], np.minimum(draws[hit] + hits, room)),
        np.append(left[left > 0], np.ones_like(hit)),
    )
