"""Pointing every edge at its end of higher degree, which keeps every row short.

Any order of the nodes gives the right triangles. So degrees are rounded to one byte, ties go by
number, and an edge that is held in both directions may count twice. Most edges lead to a popular
node and stay where they are; only the others are transposed.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.cutting import spans
from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._model.matrix import Matrix, map_blocks
from edgemill._model.scratch import Mapped, OwnMapped, own_mapped
from edgemill._transforms.lookups import Lookup, look_up
from edgemill._transforms.packed import PAIR_COLUMNS, pack
from edgemill._transforms.picked_lengths import lengths_room
from edgemill._transforms.transpose_matrix import transpose_matrix
from edgemill.kernels.measures.triangles import find_slopes, keep_marked, merge_rows
from edgemill.kernels.transforms.strips import number_rows
from edgemill.schemas.blocks import Array, RowBlock, Span, csr

WEIGHT = np.dtype(np.int8)
_EXACT_DEGREES = 64
_RANKS_PER_DOUBLING = 8


class Hubs(NamedTuple):
    """All the nodes above some rank, from the highest down. They point only to each other."""

    nodes: Array
    degrees: Array  # Rounded, as the ranks are.


def weighted_csr(block: RowBlock) -> tuple[Array, Array, Array]:
    return *csr(block), np.empty(0, WEIGHT) if block.values is None else block.values


class _BlockSlopes(NamedTuple):
    up_bits: SharedArray  # One for each entry.
    down_bits: SharedArray
    up: int
    up_pairs: int  # The most that those take when packed.
    down: int


@dataclass(frozen=True)
class Slopes:
    """Which way each entry of a matrix leads. Loops lead neither way."""

    matrix: Matrix
    blocks: Sequence[_BlockSlopes]
    symmetric: bool  # Then the entries that lead down only repeat the others.
    folder: Path
    ranks: SharedArray
    rank_counts: Array

    @staticmethod
    def of(run: Run, matrix: Matrix, degrees: SharedArray, symmetric: bool = False) -> "Slopes":
        folder = run.folder("slopes")
        ranks = SharedArray.create(folder / "ranks", len(degrees), np.uint8)
        label, pieces = "ordering by degree", spans(len(degrees), run.plan.block_entries)
        counts = sum(
            run.map(label, partial(_rank, degrees, ranks), pieces), np.zeros(256, np.int64)
        )
        # Blocks that are computed need a whole share of memory.
        room = lengths_room(run.plan) if matrix.exact else run.plan.pool_bytes * 0.7
        (lookup,) = look_up(run, [(matrix, ranks)], room)
        with run.light_tasks() if matrix.exact else nullcontext():
            find = partial(_find_slopes, matrix, ranks, lookup, folder)
            blocks = run.map(label, find, range(len(matrix)), matrix.sizes)
        lookup.discard()
        return Slopes(matrix, blocks, symmetric, folder, ranks, counts)

    def hubs(self, run: Run, most: int) -> Hubs:
        """Ask before `uphill_rows`."""
        least = max(_EXACT_DEGREES, int((np.cumsum(self.rank_counts[::-1]) > most).sum()))
        if not self.rank_counts[least:].any():
            return Hubs(np.empty(0, np.int64), np.empty(0))
        pieces = spans(len(self.ranks), 16 * run.plan.block_entries)
        found = run.map("ordering by degree", partial(_ranked_from, self.ranks, least), pieces)
        nodes, ranks = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(ranks, kind="stable")[::-1]
        doublings = (ranks[order] - _EXACT_DEGREES) / _RANKS_PER_DOUBLING
        return Hubs(nodes[order], _EXACT_DEGREES * 2**doublings)

    @property
    def edges(self) -> int:
        """That the uphill rows can have."""
        return sum(each.up + each.down * (not self.symmetric) for each in self.blocks)

    @property
    def most_pairs(self) -> int:
        """That the uphill rows can take when packed."""
        return sum(each.up_pairs + each.down * (not self.symmetric) for each in self.blocks)

    def uphill_rows(self, run: Run, packed: bool = False, weighted: bool = False) -> OwnMapped:
        """Each pair of nodes once. Its weight is the number of directions that it was held in."""
        turned = None
        if not self.symmetric:
            transposed = transpose_matrix(run, self._leading(up=False))
            turned = own_mapped(run, transposed)
            transposed.discard()
        up = self._leading(up=True)
        rows = map_blocks(
            up,
            partial(_joined, turned, packed, weighted),
            columns=PAIR_COLUMNS if packed else up.columns,
            sizes=self.matrix.sizes,
            value_dtype=WEIGHT if weighted else None,
        )
        made = own_mapped(run, up if turned is None and not packed else rows, "ordering by degree")
        if turned is not None:
            turned.discard()
        discard_files([self.folder])
        return made

    def _leading(self, up: bool) -> Matrix:
        return _Leading(
            columns=self.matrix.columns,
            bounds=self.matrix.bounds,
            sizes=np.array([each.up if up else each.down for each in self.blocks], np.int64),
            exact=True,
            slopes=self,
            up=up,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class _Leading(Matrix):
    slopes: Slopes
    up: bool

    def block(self, index: int) -> RowBlock:
        block, slopes = self.slopes.matrix.block(index), self.slopes.blocks[index]
        marks = (slopes.up_bits if self.up else slopes.down_bits).read()
        indptr, out = np.empty_like(block.indptr), allocate(self.sizes[index], block.indices.dtype)
        keep_marked(csr(block), marks, np.empty(len(marks), np.int64), indptr, out)
        return RowBlock(block.start, indptr, out)


def _rank(degrees: SharedArray, ranks: SharedArray, span: Span) -> Array:
    rank = degrees.read(*span)
    large = np.flatnonzero(rank > _EXACT_DEGREES)
    rounded = _EXACT_DEGREES + _RANKS_PER_DOUBLING * np.log2(rank[large] / _EXACT_DEGREES)
    rank[large] = np.minimum(rounded, 255)
    ranks.write(span[0], rank)
    return np.bincount(rank, minlength=256)


def _ranked_from(ranks: SharedArray, least: int, span: Span) -> tuple[Array, Array]:
    rank = ranks.read(*span)
    at = np.flatnonzero(rank >= least)
    return at + span[0], rank[at]


def _find_slopes(
    matrix: Matrix, ranks: SharedArray, lookup: Lookup, folder: Path, index: int
) -> _BlockSlopes:
    block = matrix.block(index)
    (picks, table), own_ranks = lookup(block), ranks.read(block.start, block.stop)
    rows, slopes = allocate(block.entries, block.indices.dtype), allocate(block.entries, np.int16)
    number_rows(block.start, block.indptr, 0, rows)
    edges = rows, block.indices
    pairs = find_slopes(edges, block.start, own_ranks, picks.indices, table.indices, slopes)
    up, down = _as_words(slopes > 0), _as_words(slopes < 0)
    up_count, down_count = (int(np.bitwise_count(each).sum()) for each in (up, down))
    up_bits, down_bits = save_arrays(folder / str(index), up, down)
    return _BlockSlopes(up_bits, down_bits, up_count, pairs, down_count)


def _as_words(flags: Array) -> Array:
    words, packed = np.zeros(len(flags) // 64 + 1, np.uint64), np.packbits(flags, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def _joined(turned: Mapped | None, packed: bool, weighted: bool, block: RowBlock) -> RowBlock:
    own = pack(block) if packed else block
    if turned is None:
        return own
    added = turned.rows(block.start, block.stop)
    added = pack(added) if packed else added
    most, indptr = own.entries + added.entries, np.empty_like(own.indptr)
    out, weights = allocate(most, own.indices.dtype), allocate(most * weighted, WEIGHT)
    filled = merge_rows(csr(own), csr(added), 32 * packed, indptr, out, weights)
    return RowBlock(block.start, indptr, out[:filled], weights[:filled] if weighted else None)
