"""Scattered items of a store's arrays, without decoding whole chunks.

Blosc compresses a chunk in blocks that decode alone, and lists where they start (c-blosc's
README_CHUNK_FORMAT). A chunk is checked whole when it is first needed, and a checksum of each block
is noted, so that later a block can be read and checked by itself.
"""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from zlib_ng.zlib_ng import crc32

from edgemill._formats.store import files
from edgemill._formats.store.columns import StoredColumn, decode_frame
from edgemill._formats.store.piece_cache import REMOTE, PieceCache, stamp_at
from edgemill.schemas.blocks import Array
from edgemill.schemas.formats.store_layout import chunk_file

_HEADER = struct.Struct("<2sBBIII")  # Versions, flags, item size; bytes decoded, of a block, held.
_COPIED, _UNSPLIT = 0x02, 0x10  # Flags.
_ONE_BLOCK = struct.Struct("<2sBBIIII")


class _Chunk(NamedTuple):
    items: int  # In a block.
    header: tuple[bytes, int, int] | None  # None where the chunk is taken as one block.
    blocks: list[tuple[int, int, int]]  # The start, size and checksum of each.
    kept: Array | None  # The file itself, if it is at a URL.


class ColumnReader:
    """A `Column`, safe in any number of threads. What it returns must not be changed."""

    def __init__(self, column: StoredColumn, cache: PieceCache) -> None:
        self._column, self._cache, self._folder = column, cache, str(column.folder)
        self.dtype, self.folder = column.dtype, column.folder
        self._is_local = isinstance(column.folder, Path)

    def __len__(self) -> int:
        return len(self._column)

    def read(self, start: int, stop: int) -> Array:
        parts = []
        while start < stop:
            first, items = self._around(start)
            parts.append(items[start - first : stop - first])
            start = first + len(items)
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, self.dtype), *parts])

    def take(self, places: Array) -> Array:
        """`places` ascend, and are int64."""
        out, done = np.empty(len(places), self.dtype), 0
        while done < len(places):
            first, items = self._around(int(places[done]))
            reach = done + int(places[done:].searchsorted(first + len(items)))
            out[done:reach] = items[places[done:reach] - first]
            done = reach
        return out

    def _around(self, place: int) -> tuple[int, Array]:
        """The block that has this item: where it starts, and its items."""
        number, within = divmod(place, self._column.chunk)
        path = f"{self._folder}/{chunk_file(number)}"
        stamp = stamp_at(path) if self._is_local else REMOTE
        chunk = self._cache.get(path, stamp, self._survey, number)
        block, within = divmod(within, chunk.items)
        return place - within, self._cache.get((path, block), stamp, self._load, path, chunk, block)

    def _survey(self, number: int) -> tuple[_Chunk, int]:
        column, checksum = self._column, self._column.checksums[number]
        content = files.read_chunk(self.folder / chunk_file(number), checksum)
        size = column.chunk * self.dtype.itemsize
        kept, kept_bytes = (None, 0) if self._is_local else (content.copy(), len(content))
        whole = _Chunk(column.chunk, None, [(0, len(content), checksum)], kept), kept_bytes
        if len(content) < _HEADER.size:
            return whole
        versions, flags, item, decoded, each, held = _HEADER.unpack_from(content)
        if flags & (_COPIED | _UNSPLIT) != _UNSPLIT or (decoded, held) != (size, len(content)):
            return whole
        if not 2**12 <= each < size or each % self.dtype.itemsize:
            return whole
        starts = content[_HEADER.size :][: 4 * -(-size // each)].tobytes()
        if len(starts) < 4 * -(-size // each):
            return whole
        blocks = []
        for (start,) in struct.iter_unpack("<I", starts):
            stored = content[start:][: 4 + int.from_bytes(content[start:][:4].tobytes(), "little")]
            blocks.append((start, len(stored), crc32(stored.data)))
        chunk = _Chunk(each // self.dtype.itemsize, (versions, flags, item), blocks, kept)
        return chunk, kept_bytes + 200 * len(blocks)

    def _load(self, path: str, chunk: _Chunk, block: int) -> tuple[Array, int]:
        start, held, checksum = chunk.blocks[block]
        if chunk.kept is not None:
            content = chunk.kept[start : start + held].tobytes()
        else:
            with open(path, "rb", buffering=0) as file:
                file.seek(start)
                content = file.read(held)
        if crc32(content) != checksum:
            raise files.damaged(Path(path), "does not match its checksum")
        size = min(chunk.items, self._column.chunk - block * chunk.items) * self.dtype.itemsize
        if chunk.header is not None:
            before = _ONE_BLOCK.size
            content = _ONE_BLOCK.pack(*chunk.header, size, size, before + held, before) + content
        return np.frombuffer(decode_frame(Path(path), content, size), self.dtype), size
