"""From rows in the order of degree to a matrix in the order of the ids.

A wiring knows a node by its *rank*, its place in descending order of degree. Labels turn a block's
nodes into ranks, and the ranks in its rows back into nodes.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from edgemill._engine.cutting import cut_rows
from edgemill._engine.memory import allocate, gather
from edgemill._engine.shared import SharedArray
from edgemill._engine.sorting import sort_keys
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._model.matrix import Computed, Matrix
from edgemill.kernels.generators.bijection import SHUFFLE_STREAM, permute_all
from edgemill.kernels.generators.ranges import tag_with_rows
from edgemill.kernels.primitives.rows import unpack_rows
from edgemill.kernels.primitives.sorting import count_up
from edgemill.schemas.blocks import Array, RowBlock, index_dtype

Rows = tuple[Array, Array]  # A CSR's offsets and indices.

_SORTED_AT_ONCE = 2**13


class Load(NamedTuple):
    """The work and the entries that precede some of the rows."""

    rows: Array
    work: Array
    entries: Array


class Wiring(Protocol):
    """Makes any node's row alone. It knows nodes by rank."""

    @property
    def load(self) -> Load: ...

    def rows(self, ranks: Array) -> Rows: ...


@dataclass(frozen=True)
class Labels:
    """Which node has which rank. Here they are the same: node 0 has the largest degree."""

    nodes: int

    def ranks(self, start: int, stop: int) -> Array:
        ranks = allocate(stop - start, np.int64)
        count_up(ranks)
        ranks += start
        return ranks

    def renamed(self, rows: Rows) -> Rows:
        return rows

    def spread(self, load: Load) -> Load:
        return load


@dataclass(frozen=True)
class ShuffledLabels(Labels):
    seed: int

    def ranks(self, start: int, stop: int) -> Array:
        ranks = super().ranks(start, stop)
        permute_all(self.seed, SHUFFLE_STREAM, self.nodes, True, ranks)
        return ranks

    def renamed(self, rows: Rows) -> Rows:
        targets = _widened(rows[1])
        permute_all(self.seed, SHUFFLE_STREAM, self.nodes, False, targets)
        return sorted_rows(rows[0], targets, self.nodes)

    def spread(self, load: Load) -> Load:
        return Load(*(column[[0, -1]] for column in load))


@dataclass(frozen=True)
class ListedLabels(Labels):
    """The user's own order."""

    rank_of_node: SharedArray
    node_of_rank: SharedArray
    marks: Array  # Some of the nodes, from 0 to their number.
    degree_sums: Array  # Before each mark.

    def ranks(self, start: int, stop: int) -> Array:
        return _widened(self.rank_of_node.read(start, stop))

    def renamed(self, rows: Rows) -> Rows:
        targets = _widened(gather(self.node_of_rank.open(), rows[1]))
        return sorted_rows(rows[0], targets, self.nodes)

    def spread(self, load: Load) -> Load:
        shares = self.degree_sums / max(1, self.degree_sums[-1])
        return Load(self.marks, self.degree_sums, shares * load.entries[-1])


def _widened(nodes: Array) -> Array:
    wide = allocate(len(nodes), np.int64)
    wide[:] = nodes
    return wide


def sorted_rows(indptr: Array, targets: Array, nodes: int) -> Rows:
    """Sort each row and drop its repeats, overwriting `indptr` and the int64 `targets`."""
    bits, keys = nodes.bit_length(), targets.view(np.uint64)
    tag_with_rows(indptr, bits, keys)
    # Pieces that fit the cache sort in half the time.
    cuts = indptr[np.searchsorted(indptr, np.arange(0, len(keys), _SORTED_AT_ONCE))].tolist()
    for start, stop in pairwise([*cuts, len(keys)]):
        sort_keys(keys[start:stop])
    indices = allocate(len(keys), index_dtype(nodes))
    return indptr, indices[: unpack_rows(keys, bits, 0, indptr, indices)]


def wired_matrix(wiring: Wiring, labels: Labels, block_entries: int) -> Matrix:
    load = labels.spread(wiring.load)
    bounds, _ = cut_rows(load.rows, load.work, block_entries)
    sizes = np.ceil(np.diff(np.interp(bounds, load.rows, load.entries))).astype(np.int64)
    make = partial(_block, wiring, labels)
    return Computed(columns=labels.nodes, bounds=bounds, sizes=sizes, make=make)


def _block(wiring: Wiring, labels: Labels, start: int, stop: int) -> RowBlock:
    return RowBlock(start, *labels.renamed(wiring.rows(labels.ranks(start, stop))))


@dataclass(frozen=True, eq=False)
class DegreeColumn:
    """The degree array in the order of the ids, made a piece at a time."""

    runs: DegreeRuns
    labels: Labels

    @property
    def dtype(self) -> np.dtype[Any]:
        return index_dtype(self.labels.nodes)

    def __len__(self) -> int:
        return self.labels.nodes

    def read(self, start: int, stop: int) -> Array:
        degrees, firsts = self.runs.degrees.astype(self.dtype), self.runs.firsts
        if type(self.labels) is Labels:
            return np.repeat(degrees, np.diff(firsts.clip(start, stop)))
        return degrees[np.searchsorted(firsts[1:], self.labels.ranks(start, stop), side="right")]
