"""The right side of a product, in scratch files."""

from dataclasses import dataclass
from functools import partial

from edgemill._engine.disk import discard_files
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._model.matrix import Matrix, map_blocks
from edgemill._model.scratch import Mapped, OwnMapped, own_mapped
from edgemill._transforms.packed import PAIR_COLUMNS, pack
from edgemill._transforms.picked_lengths import list_lengths
from edgemill.schemas.blocks import RowBlock, index_dtype

_SAMPLED_BLOCKS = 8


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


def packs_well(run: Run, matrix: Matrix) -> bool:
    """Whether a pair holds over three entries, in a sample. With fewer, no copy is repaid."""
    step = max(_SAMPLED_BLOCKS, len(matrix) // _SAMPLED_BLOCKS)
    sample = range(min(step, len(matrix)) // 2, len(matrix), step)
    return sum(run.map("planning", partial(_packing_gain, matrix), sample)) > 0


def _packing_gain(matrix: Matrix, index: int) -> int:
    block = matrix.block(index)
    return block.entries - 3 * pack(block).entries
