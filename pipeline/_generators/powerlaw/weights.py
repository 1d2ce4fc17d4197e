"""Weights under which every node expects its degree, and the lines on which hubs are drawn.

Among the simple graphs with given degrees, two nodes are linked with a chance of very nearly
x·y/(1 + x·y), for suitable weights x and y (Park and Newman, 2003). Unlike min(1, x·y), that is
never certain, so the hubs form no clique. A node of length log(1 + x·y) on a line is hit with just
that chance by points at a rate of 1.

Nodes are taken in *classes* of nearly equal degree, so the tables stay small for any graph.
"""

import math
from typing import NamedTuple

import numpy as np

from edgemill._model.lists import offsets
from edgemill.kernels.generators.powerlaw.lines import CELLS, RECORD_ITEMS, Lines
from edgemill.schemas.blocks import Array

# As logarithms: how far apart the degrees of a class may be, and the weights that share a line.
_CLASS_WIDTH = 0.01
_LEVEL_WIDTH = 0.1
_GRID_STEP = 0.1
# A cell whose weights differ by less than this factor is taken as even.
_EVEN = 1.035
# Below this product of weights, a line's shape no longer changes.
_SPARSE = 0.002
_FITTING_ROUNDS = 100
_SETTLED = 2e-4
# Degrees that no graph has, or only one, would drive the weights to 0 and to infinity.
_LOG_LIMIT = 24
_NEARLY_ALL = 1 - 1e-7


class Classes(NamedTuple):
    """Only nodes with a degree have a class. Up to 100, each degree is a class of its own."""

    degrees: Array  # The means, which descend.
    counts: Array
    of_run: Array

    @staticmethod
    def of(degrees: Array, counts: Array, first_alone: bool = False) -> "Classes":
        degrees, counts = degrees[degrees > 0], counts[degrees > 0]
        bins = np.floor(np.log(degrees) / _CLASS_WIDTH)
        bins[0] += first_alone
        _, firsts, of_run = np.unique(-bins, return_index=True, return_inverse=True)
        sizes = np.add.reduceat(counts, firsts)
        return Classes(np.add.reduceat(degrees * counts, firsts) / sizes, sizes, of_run)


def chances(weights: Array, others: Array) -> Array:
    """Of a link, for each weight and each of the others."""
    odds = np.outer(weights, others)
    return odds / (1 + odds)


def _solved(wanted: Array, others: Array, counts: Array) -> Array:
    """The weights that expect `wanted` links to the others.

    The log-odds of a link are close to linear in the logarithm of a weight, so a grid will do.
    """
    logs = np.arange(-math.log(others.max()) - 5, -math.log(others.min()) + 5, _GRID_STEP)
    logs = np.concatenate([logs[:1] - 2 * _LOG_LIMIT, logs, logs[-1:] + 2 * _LOG_LIMIT])
    missed = counts / (1 + np.outer(np.exp(logs), others))
    odds = np.exp(logs) * (missed * others).sum(axis=1) / missed.sum(axis=1)
    share = np.minimum(wanted / counts.sum(), _NEARLY_ALL)
    found = np.interp(np.log(share / (1 - share)), np.log(odds), logs)
    return np.exp(found.clip(-_LOG_LIMIT, _LOG_LIMIT))


def undirected_weights(classes: Classes) -> Array:
    degrees, counts, _ = classes
    weights = degrees / math.sqrt((degrees * counts).sum())
    for _ in range(_FITTING_ROUNDS):
        itself = weights**2 / (1 + weights**2)  # The sums take in the node itself.
        exact = _solved(degrees + itself, weights, counts)
        if np.abs(exact / weights - 1).max() < _SETTLED:
            break
        weights = np.sqrt(weights * exact)
    return weights


def directed_weights(sources: Classes, targets: Classes) -> tuple[Array, Array]:
    incoming = targets.degrees / math.sqrt((targets.degrees * targets.counts).sum())
    for _ in range(_FITTING_ROUNDS):
        outgoing = _solved(sources.degrees, incoming, targets.counts)
        before, incoming = incoming, _solved(targets.degrees, outgoing, sources.counts)
        if np.abs(incoming / before - 1).max() < _SETTLED:
            break
    return outgoing, incoming


class Levels(NamedTuple):
    """The lines, and for each weight that draws: its line, and its points for a unit of length."""

    lines: Lines
    level: Array
    rate: Array
    starts: Array  # For each line, of each class; then the end.


def levels_for(weights: Array, degrees: Array, hubs: Array, counts: Array, first: int) -> Levels:
    """Lines for nodes of these weights and degrees, of classes of hubs from rank `first` on."""
    if len(hubs) == 0:
        none = np.zeros(len(weights), np.int64)
        return Levels((np.zeros(0), np.zeros(0)), none, none * 1.0, np.zeros((1, 1)))
    steps = np.rint(np.log(np.maximum(weights, _SPARSE / hubs.max())) / _LEVEL_WIDTH)
    steps, level = np.unique(steps, return_inverse=True)
    usual = np.exp(steps * _LEVEL_WIDTH)
    # A row throws about as many points as its degree. So few that it shows, they miss a long hub
    # less often than points at a rate would, and the hub is shortened to match.
    throws = (np.bincount(level, degrees) / np.bincount(level))[:, None]
    lengths = -throws * np.expm1(-np.log1p(np.outer(usual, hubs)) / throws)
    ends = np.cumsum(lengths * counts, axis=1)
    units = ends[:, -1:] / CELLS
    starts = np.column_stack([np.zeros(len(usual)), ends / units])
    records = np.full((*starts.shape, RECORD_ITEMS), np.inf)
    records[:, :-1, 0], records[:, :-1, 1] = starts[:, :-1], units / lengths
    records[:, :, 2] = first + offsets(counts)
    edges, cells = np.arange(CELLS + 1), np.empty((len(usual), CELLS, 2))
    for i, each in enumerate(starts):
        nodes = np.interp(edges, each, records[i, :, 2])
        classes, slopes = np.searchsorted(each[1:-1], edges, side="right"), np.diff(nodes)
        cells[i, :, 0], cells[i, :, 1] = nodes[:-1] - edges[:-1] * slopes, slopes
        uneven = np.flatnonzero(lengths[i, classes[:-1]] > lengths[i, classes[1:]] * _EVEN)
        cells[i, uneven, 0] = RECORD_ITEMS * (i * len(each) + classes[uneven])
        cells[i, uneven, 1] = -1
    lines = cells.ravel(), records.ravel()
    return Levels(lines, level, weights * (units[:, 0] / usual)[level], starts)
