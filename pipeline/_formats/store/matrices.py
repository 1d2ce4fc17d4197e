"""A matrix in a store: a group with one byte array for each block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from edgemill._engine.attempts import own_folder
from edgemill._engine.cutting import cut_rows
from edgemill._engine.draft import Draft, Piece
from edgemill._engine.scratch import remove
from edgemill._formats.store import files
from edgemill._formats.store.block_codec import BlockDecoder, Level, encode_block
from edgemill._model.matrix import Matrix, Observer
from edgemill.schemas.blocks import Array, RowBlock, Span
from edgemill.schemas.formats.store_layout import chunk_file

Decoded = TypeVar("Decoded")


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredMatrix(Matrix):
    folder: Path
    checksums: Array
    index_checksums: Array | None  # Format 1 has none.

    @staticmethod
    def open(folder: Path, record: dict[str, Any]) -> "StoredMatrix":
        indexes = record.get("index_checksums")
        return StoredMatrix(
            columns=record["columns"],
            bounds=np.cumsum([0, *record["rows"]], dtype=np.int64),
            sizes=np.array(record["entries"], np.int64),
            exact=True,
            value_dtype=np.dtype(record["values"]) if record["values"] else None,
            folder=folder,
            checksums=np.array(record["checksums"], np.int64),
            index_checksums=None if indexes is None else np.array(indexes, np.int64),
        )

    def block(self, index: int) -> RowBlock:
        start = self.span(index)[0]
        return self._decode(index, lambda found: found.block(start, self.columns, self.value_dtype))

    def lengths(self, index: int) -> Array:
        return self._decode(index, BlockDecoder.lengths)

    def check_index(self, index: int) -> None:
        """The checksums that lookups go by. A scan needs only that of the whole file."""
        if self.index_checksums is not None:
            checksum = int(self.index_checksums[index])
            self._decode(index, lambda found: found.check_index(checksum))

    def chunk(self, index: int) -> Path:
        return self.folder / str(index) / chunk_file(0)

    def _decode(self, index: int, decode: Callable[[BlockDecoder], Decoded]) -> Decoded:
        path, (start, stop) = self.chunk(index), self.span(index)
        content = files.read_chunk(path, self.checksums[index])
        try:
            return decode(BlockDecoder(content, stop - start, int(self.sizes[index])))
        except ValueError as error:
            raise files.damaged(path, f"cannot be decoded: {error}") from None


def write_matrix(
    draft: Draft, name: str, matrix: Matrix, level: Level, observe: Observer | None = None
) -> dict[str, Any]:
    """Write the blocks, small ones joined, and return the matrix's record for the manifest.

    `observe` gets each block once, as it is written, which spares reading it again for the degrees.
    """
    folder = draft.path / name
    files.write_metadata(folder, files.GROUP)
    spans, sizes = stored_spans(matrix, draft.run.plan.block_entries, level)
    write = partial(_write_block, matrix, spans, folder, level, observe)
    pieces = draft.map(f"writing {name}", write, spans, matrix.row_count, sizes)
    for stale in set(folder.glob("[0-9]*")) - {piece.files[0].parent for piece in pieces}:
        remove(stale)  # From an earlier job that cut the rows differently.
    record = {
        "columns": matrix.columns,
        "values": None if matrix.value_dtype is None else matrix.value_dtype.name,
        "loops": sum(piece.figures["loops"] for piece in pieces),
        "rows": [stop - start for start, stop in spans],
        "entries": [piece.figures["entries"] for piece in pieces],
        "checksums": [piece.figures["checksum"] for piece in pieces],
        # A piece that a job of format 1 left has no index.
        "index_checksums": [piece.figures.get("index_checksum", 0) for piece in pieces],
    }
    if observe is not None:
        resumed = [i for i, piece in enumerate(pieces) if piece.resumed]
        draft.run.map(
            "degrees", partial(_reread, StoredMatrix.open(folder, record), observe), resumed
        )
    return record


def _reread(stored: StoredMatrix, observe: Observer, index: int) -> None:
    observe(stored.block(index))


def stored_spans(
    matrix: Matrix, block_entries: int, level: Level
) -> tuple[list[tuple[int, int]], list[int]]:
    """The rows and the estimated entries of each block to store."""
    most = max(block_entries // 4, (matrix.entries + matrix.row_count) // 4 + 1)
    if level == Level.SMALL and most < block_entries:
        # A compressed matrix of one or two blocks is cut, so that several workers can share it.
        bounds, sizes = cut_rows(matrix.bounds, np.cumsum([0, *matrix.sizes]), most)
        return list(pairwise(bounds.tolist())), sizes.tolist()
    groups = matrix.groups(block_entries * 1.5)
    return matrix.spans(groups), matrix.group_sizes(groups)


def _write_block(
    matrix: Matrix,
    spans: Sequence[Span],
    folder: Path,
    level: Level,
    observe: Observer | None,
    index: int,
) -> Piece:
    block, chunk = matrix.rows(*spans[index]), own_folder(folder / str(index)) / chunk_file(0)
    chunk.parent.mkdir(exist_ok=True)
    if observe is not None:
        observe(block)
    pieces, loops, index_checksum = encode_block(block, level)
    size, checksum = files.write_chunk(chunk, pieces)
    metadata = files.write_metadata(chunk.parent, files.block_metadata(size))
    figures = {"entries": block.entries, "loops": loops, "checksum": checksum}
    figures["index_checksum"] = index_checksum
    return Piece((block.start, block.stop), [chunk, metadata], figures)
