"""A row block as bytes, in any of the store's codes. `docs/store.md` has the format."""

from collections.abc import Iterable
from enum import Enum
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from zlib_ng.zlib_ng import crc32

from edgemill._engine.memory import allocate
from edgemill._formats.store.page_index import PageIndex
from edgemill._formats.store.page_writing import Pages, Paging, encode_pages, sampled_size
from edgemill._formats.store.stream_codec import CODE_SHIFT, WORD, Streams, framed
from edgemill.kernels.codecs.page_decoder import REACH
from edgemill.kernels.codecs.page_encoder import CAREFUL_MATCHES, QUICK_MATCHES
from edgemill.schemas.blocks import Array, RowBlock, index_dtype

# Only the last two are written.
_STEPS, _OFFSETS, _FIRST_MODEL, PAGED, _SECOND_MODEL = range(5)


class Level(Enum):
    """Each is the pagings that it tries. It keeps the smallest."""

    QUICK = (Paging(4096, QUICK_MATCHES, stretches=True),)
    # Shorter pages, because a lookup in biclique form reads several.
    SMALL = (Paging(1536, CAREFUL_MATCHES),)
    THRIFTY = (*QUICK, *SMALL, Paging(4096, CAREFUL_MATCHES))
    SMALLEST = (Paging(4096, CAREFUL_MATCHES), *QUICK)  # It also tries the arithmetic code.


class Encoded(NamedTuple):
    pieces: Iterable[Any]
    loops: int
    index_checksum: int


def encode_block(block: RowBlock, level: Level) -> Encoded:
    pages = min((encode_pages(block, paging) for paging in level.value), key=_size)
    if level == Level.SMALLEST:
        from edgemill._formats.store.modelled_codec import encode_modelled

        if (content := encode_modelled(block)) is not None and len(content) < _size(pages):
            return Encoded([WORD.pack(_SECOND_MODEL << CODE_SHIFT), content], pages.loops, 0)
    word = WORD.pack(PAGED << CODE_SHIFT | len(pages.ending))
    values = () if block.values is None else framed(block.values.view(np.uint8))
    pieces = chain([word], pages.pieces, values, [pages.ending])
    return Encoded(pieces, pages.loops, crc32(pages.ending))


def _size(pages: Pages) -> int:
    return sum(map(len, pages.pieces)) + len(pages.ending)


def encoded_size(block: RowBlock, level: Level) -> int:
    return sum(map(len, encode_block(block, level).pieces))


def quick_size(block: RowBlock) -> int:
    return encoded_size(block, Level.QUICK)


def rough_size(block: RowBlock) -> int:
    """About the `quick_size` of a block without values, in a fraction of the time."""
    return WORD.size + sampled_size(block, Level.QUICK.value[0], 16)


def first_word(content: Any, size: int) -> tuple[int, int]:
    """From the start of a file of this size: its code and, if paged, where its index starts."""
    if len(content) < WORD.size:
        raise ValueError("it is cut off")
    code, length = divmod(WORD.unpack_from(content)[0], 2**CODE_SHIFT)
    if code > _SECOND_MODEL:
        raise ValueError("its code is unknown")
    if code == PAGED and length > size - WORD.size:
        raise ValueError("it is cut off")
    return code, size - length


def open_index(content: Array, start: int, rows: int, entries: int) -> PageIndex:
    """`content` is the end of a file, from its byte `start`."""
    index = PageIndex(content, rows, entries)
    if index.offsets[-1] > start:
        raise ValueError("it is cut off")
    return index


class BlockDecoder:
    """For one question. Raises `ValueError` on bytes that are not that block."""

    def __init__(self, content: Array, rows: int, entries: int) -> None:
        self._content, self._rows, self._entries = content, rows, entries
        self._code, self._end = first_word(content, len(content))
        self._index, self._modelled, self._streams = None, None, Streams(content)
        if self._code == PAGED:
            self._index = open_index(content[self._end :], self._end, rows, entries)
            self._streams = Streams(content[self._index.offsets[-1] : self._end])
        elif self._code in (_FIRST_MODEL, _SECOND_MODEL):
            from edgemill._formats.store.modelled_codec import ModelledDecoder
            from edgemill.kernels.codecs.context_mixing import FIRST_MODEL, SECOND_MODEL

            model = FIRST_MODEL if self._code == _FIRST_MODEL else SECOND_MODEL
            self._modelled = ModelledDecoder(content[WORD.size :], model)

    def lengths(self) -> Array:
        if self._index is not None:
            lengths = np.zeros(self._rows, np.int64)
            requests = self._index.requests(np.arange(len(self._index)), 0)
            requests[:, REACH] = 0
            self._index.decode(0, self._content, requests, lengths, np.empty(0, np.int32))
            return lengths
        lengths = (self._modelled.lengths if self._modelled else self._streams.numbers)(self._rows)
        in_range = lengths.min(initial=0) >= 0 and lengths.max(initial=0) <= self._entries
        if not in_range or lengths.sum() != self._entries:
            raise ValueError("its row lengths do not add up")
        return lengths

    def block(self, start: int, columns: int, value_dtype: np.dtype[Any] | None) -> RowBlock:
        indptr = np.zeros(self._rows + 1, np.int64)
        block = RowBlock(start, indptr, allocate(self._entries, index_dtype(columns)))
        if self._index is not None:
            requests = self._index.requests(np.arange(len(self._index)), start)
            self._index.decode(columns, self._content, requests, indptr[1:], block.indices)
            np.cumsum(indptr, out=indptr)
        else:
            np.cumsum(self.lengths(), out=indptr[1:])
            if self._modelled:
                if value_dtype is not None:
                    raise ValueError("it holds no values")
                self._modelled.fill(block, columns)
                return block
            self._streams.fill(block, columns, from_row=self._code == _OFFSETS)
        return block._replace(values=self._streams.last_values(self._entries, value_dtype))

    def check_index(self, checksum: int) -> None:
        if checksum != (0 if self._index is None else crc32(self._content[self._end :].data)):
            raise ValueError("its index does not match its checksum")
        if self._index is not None:
            for page, (start, stop) in enumerate(pairwise(self._index.offsets.tolist())):
                self._index.check(page, self._content[start:stop])
