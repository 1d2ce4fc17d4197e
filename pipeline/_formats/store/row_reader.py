"""Single rows of a stored matrix, from the pages that hold them.

A page is read from its file every time, and checked against its block's index, as the index was
against the manifest. A block without pages is decoded whole, and kept as an index would be.
"""

import os
import struct
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from zlib_ng.zlib_ng import crc32

from edgemill._formats.store import files
from edgemill._formats.store.block_codec import PAGED, first_word, open_index
from edgemill._formats.store.matrices import StoredMatrix
from edgemill._formats.store.page_index import PageIndex, filled
from edgemill._formats.store.piece_cache import ABSENT, REMOTE, PieceCache, stamp_of
from edgemill._formats.store.remote_file import RemoteFile
from edgemill._formats.store.stream_codec import WORD
from edgemill._model.lists import Lists, holds, ranges
from edgemill.kernels.codecs import page_decoder as decoder
from edgemill.kernels.codecs.page_model import MOST_ITEMS, PAGE_WORK
from edgemill.kernels.runtime.repeating import Arguments, Repeated
from edgemill.schemas.blocks import Array, RowBlock, index_dtype
from edgemill.schemas.errors import DamagedStoreError

Answer = TypeVar("Answer")
Read = Callable[[int, int], bytes]  # So many bytes of a block's file, from this offset.

# At a URL, pages this close together come in one request.
_REMOTE_GAP_BYTES = 2**16

# With the row's length after it, so that one step fills the one and clears the other.
_REQUEST = struct.Struct(f"{decoder.REQUEST_ITEMS + 1}q")


class _PageBuffers:
    """One thread's arrays for decoding a page."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        data = np.zeros(2**16 + decoder.MARGIN, np.uint8)
        numbers, work = np.zeros(decoder.REQUEST_ITEMS + 1, np.int64), np.empty(PAGE_WORK, np.int64)
        self.data, self.numbers, self.out = data.data, numbers.data, np.empty(MOST_ITEMS, dtype)
        self.decode = Repeated(
            decoder.decode_pages, data, numbers[:-1], work, numbers[-1:], self.out
        )


class _ThreadBuffers(threading.local):
    def __init__(self) -> None:
        self.by_width = {size: _PageBuffers(np.dtype(f"i{size}")) for size in (4, 8)}


_buffers = _ThreadBuffers()


class _PagedBlock:
    def __init__(self, index: PageIndex, start: int, columns: int, gap: int) -> None:
        self._index, self._start, self._columns, self._gap = index, start, columns, gap
        self._dtype, self._code = index_dtype(columns), Arguments(index.code, columns)
        # These give Python's own numbers, several times as fast as arrays do.
        self._rows, self._entries = index.rows.data, index.entries.data
        self._offsets = index.offsets.data

    def row(self, file: Read, row: int) -> Array:
        first, last = self._pages_of(row)
        if first == last:
            return self._piece(file, first, row).copy()
        return self.rows(file, np.array([row])).columns

    def has(self, file: Read, row: int, column: int) -> bool:
        """A row of many pages is searched by halves."""
        first, last = self._pages_of(row)
        while first <= last:
            middle = (first + last) // 2
            piece = self._piece(file, middle, row)
            if not len(piece) or column < piece[0]:
                last = middle - 1
            elif column > piece[-1]:
                first = middle + 1
            else:
                return holds(piece, column)
        return False

    def rows(self, file: Read, rows: Array) -> Lists:
        index, rows = self._index, rows - self._start
        last = np.searchsorted(index.rows, rows, "right") - 1
        counts = last + 1 - np.minimum(np.searchsorted(index.rows, rows), last)
        pages, slots = ranges(last + 1 - counts, counts), np.repeat(np.arange(len(rows)), counts)
        distinct, repeats = np.unique(pages, return_counts=True)
        data, bounds = self._read(file, distinct)
        requests, high = index.requests(pages, self._start), rows[slots] - index.rows[pages] + 1
        requests[:, decoder.START] = np.repeat(bounds[:-1], repeats)
        requests[:, decoder.STOP] = np.repeat(bounds[1:], repeats)
        requests[:, decoder.LOW], requests[:, decoder.HIGH] = high - 1, high
        requests[:, decoder.REACH] = np.repeat(high[repeats.cumsum() - 1], repeats)
        requests[:, decoder.SLOT] = slots
        lengths = np.zeros(len(rows), np.int64)
        out = np.empty((index.entries[distinct + 1] - index.entries[distinct]).sum(), self._dtype)
        return Lists(lengths, index.decode(self._columns, data, requests, lengths, out).copy())

    def _pages_of(self, row: int) -> tuple[int, int]:
        last = bisect_right(self._rows, row - self._start) - 1
        if self._rows[last] < row - self._start:
            return last, last
        return bisect_left(self._rows, row - self._start), last

    def _piece(self, file: Read, page: int, row: int) -> Array:
        """What this page has of the row, until the thread's next lookup."""
        buffers, offset = _buffers.by_width[self._dtype.itemsize], self._offsets[page]
        size, first = self._offsets[page + 1] - offset, self._rows[page]
        self._check_in(page, file(size, offset), buffers.data[:size])
        node, rows = self._start + first, self._rows[page + 1] - first or 1
        entries, low = self._entries[page + 1] - self._entries[page], row - node
        _REQUEST.pack_into(
            buffers.numbers, 0, 0, size, node, rows, entries, low, low + 1, low + 1, 0, 0
        )
        return buffers.out[: filled(buffers.decode(self._code))]

    def _read(self, file: Read, pages: Array) -> tuple[Array, Array]:
        """These pages end to end, and their bounds."""
        offsets = self._index.offsets
        bounds = np.append(0, offsets[pages + 1] - offsets[pages]).cumsum()
        data = np.empty(bounds[-1] + decoder.MARGIN, np.uint8)
        view, ends = data.data, bounds.tolist()
        numbers, starts, stops = (
            each.tolist() for each in (pages, offsets[pages], offsets[pages + 1])
        )
        apart = [i for i in range(len(numbers)) if not i or starts[i] - stops[i - 1] > self._gap]
        for first, last in pairwise([*apart, len(numbers)]):
            base = starts[first]
            content = memoryview(file(stops[last - 1] - base, base))
            for i in range(first, last):
                page = content[starts[i] - base : stops[i] - base]
                self._check_in(numbers[i], page, view[ends[i] : ends[i + 1]])
        return data, bounds

    def _check_in(self, page: int, content: Any, room: memoryview) -> None:
        if len(content) < len(room):
            raise ValueError("it is cut off")
        self._index.check(page, content)
        room[:] = content


class _WholeBlock:
    def __init__(self, block: RowBlock) -> None:
        self._block = block

    def row(self, file: Read, row: int) -> Array:
        return self._block.between(row, row + 1).indices

    def has(self, file: Read, row: int, column: int) -> bool:
        return holds(self.row(file, row), column)

    def rows(self, file: Read, rows: Array) -> Lists:
        return Lists.of_rows(self._block, rows)


class RowReader:
    """Safe in any number of threads. The arrays that it returns must not be changed."""

    def __init__(self, matrix: StoredMatrix, cache: PieceCache) -> None:
        self._matrix, self._cache, self._bounds = matrix, cache, matrix.bounds.tolist()
        self._paths: dict[int, str] = {}
        self._is_local = isinstance(matrix.folder, Path)

    def row(self, row: int) -> Array:
        index = bisect_right(self._bounds, row) - 1
        return self._ask(index, lambda block, file: block.row(file, row))

    def has(self, row: int, column: int) -> bool:
        index = bisect_right(self._bounds, row) - 1
        return self._ask(index, lambda block, file: block.has(file, row, column))

    def rows(self, rows: Array) -> Lists:
        """`rows` ascend, without repeats."""
        cuts = np.searchsorted(rows, self._matrix.bounds)
        blocks = np.flatnonzero(np.diff(cuts)).tolist()
        return Lists.joined([self._rows_in(i, rows[cuts[i] : cuts[i + 1]]) for i in blocks])

    def any_has(self, rows: Array, column: int) -> bool:
        return any(self.has(row, column) for row in rows.tolist())

    def _rows_in(self, index: int, rows: Array) -> Lists:
        return self._ask(index, lambda block, file: block.rows(file, rows))

    def _ask(self, index: int, ask: Callable[[_PagedBlock | _WholeBlock, Read], Answer]) -> Answer:
        """The file is opened anew, so that its removal or replacement is seen."""
        if (path := self._paths.get(index)) is None:
            path = self._paths[index] = str(self._matrix.chunk(index))
        try:
            if not self._is_local:
                read: Read = cast(RemoteFile, self._matrix.chunk(index)).pread
                return ask(self._cache.get(path, REMOTE, self._load, index, read), read)
            file = os.open(path, os.O_RDONLY)
            try:
                stamp, read = stamp_of(os.fstat(file)), partial(os.pread, file)
                return ask(self._cache.get(path, stamp, self._load, index, read, stamp[1]), read)
            finally:
                os.close(file)
        except ABSENT:
            raise files.damaged(self._matrix.chunk(index), "is missing") from None
        except DamagedStoreError:
            raise
        except ValueError as error:
            raise files.damaged(self._matrix.chunk(index), f"cannot be decoded: {error}") from None

    def _load(
        self, index: int, file: Read, size: int | None = None
    ) -> tuple[_PagedBlock | _WholeBlock, int]:
        matrix, (start, stop) = self._matrix, self._matrix.span(index)
        size = matrix.chunk(index).stat().st_size if size is None else size
        code, end = first_word(file(WORD.size, 0), size)
        if code != PAGED or matrix.index_checksums is None:
            block = matrix.block(index)._replace(values=None)
            return _WholeBlock(block), block.indptr.nbytes + block.indices.nbytes
        content = np.frombuffer(bytearray(file(size - end, end)), np.uint8)
        if crc32(content.data) != matrix.index_checksums[index]:
            raise ValueError("its index does not match its checksum")
        found = open_index(content, end, stop - start, int(matrix.sizes[index]))
        held = found.code[0].nbytes + 3 * found.rows.nbytes + found.checksums.nbytes
        gap = 0 if self._is_local else _REMOTE_GAP_BYTES
        return _PagedBlock(found, start, matrix.columns, gap), held
