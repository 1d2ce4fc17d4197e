"""The right side of a product, in scratch files."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from edgemill._engine.disk import discard_files
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._model.matrix import Matrix, map_blocks
from edgemill._model.scratch import Mapped, OwnMapped, own_mapped
from edgemill._transforms.packed import PAIR_COLUMNS, pack
from edgemill._transforms.picked_lengths import list_lengths
from edgemill.schemas.blocks import RowBlock, index_dtype

_SAMPLED_STRETCHES = 32
_STRETCH_ENTRIES = 256


@dataclass(frozen=True)
class Table:
    rows: Mapped  # Its own if they are packed, and otherwise shared.
    packed: bool
    columns: int
    lengths: SharedArray  # Of the rows when unpacked.
    counted: Mapped | None  # The plain rows with their values, if paths are to be counted.

    @staticmethod
    def sharing(run: Run, matrix: Mapped, counts: bool) -> "Table":
        lengths = list_lengths(run, matrix)
        return Table(matrix, False, matrix.columns, lengths, matrix if counts else None)

    @staticmethod
    def packing(run: Run, matrix: Matrix, counted: Mapped | None) -> "Table":
        lengths = new_lengths(run, matrix)
        change = partial(_packed_noting_lengths, lengths)
        packed = map_blocks(matrix, change, columns=PAIR_COLUMNS, value_dtype=None)
        return Table(own_mapped(run, packed, "multiplying"), True, matrix.columns, lengths, counted)

    def discard(self) -> None:
        if self.packed and isinstance(self.rows, OwnMapped):
            self.rows.discard()
        discard_files([self.lengths.path.parent])


def new_lengths(run: Run, matrix: Matrix) -> SharedArray:
    path = run.folder("lengths") / "lengths"
    return SharedArray.create(path, matrix.row_count, index_dtype(matrix.columns))


def _packed_noting_lengths(lengths: SharedArray, block: RowBlock) -> RowBlock:
    lengths.write(block.start, block.lengths())
    return pack(block)


def packs_well(matrix: Mapped) -> bool:
    """Whether a pair holds three entries or more, in a sample. With fewer, no copy is repaid."""
    entries, joined, sampled = len(matrix.indices), 0, 0
    for first in {i * entries // _SAMPLED_STRETCHES for i in range(_SAMPLED_STRETCHES)}:
        groups = matrix.indices.read(first, min(first + _STRETCH_ENTRIES, entries)) >> 5
        row = matrix.indptr.search(first)
        starts = matrix.indptr.read(row, min(row + 4 * _STRETCH_ENTRIES, len(matrix.indptr)))
        same = np.flatnonzero(groups[1:] == groups[:-1]) + first + 1
        joined += int((starts.searchsorted(same) == starts.searchsorted(same, "right")).sum())
        sampled += len(groups)
    return 3 * joined > 2 * sampled
