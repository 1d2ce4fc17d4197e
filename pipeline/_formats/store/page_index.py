"""The end of a paged block: what each page holds, and the tables that decode them all."""

import struct
from typing import Any

import numpy as np
from zlib_ng.zlib_ng import crc32

from edgemill._formats.store.stream_codec import WORD
from edgemill.kernels.codecs import page_decoder as decoder
from edgemill.kernels.codecs.ans_tables import (
    ALPHABET,
    LEAST_BITS,
    MOST_BITS,
    make_decoding_tables,
)
from edgemill.kernels.codecs.page_decoder import MARGIN
from edgemill.kernels.codecs.page_model import CONTEXTS, MOST_ITEMS, PAGE_WORK
from edgemill.schemas.blocks import Array

# `rows` counts those that end in the page.
PAGE = np.dtype([("rows", "<u2"), ("entries", "<u2"), ("bytes", "<u2"), ("checksum", "<u4")])
TABLE_WORK_ITEMS = 2 * ALPHABET + 2**MOST_BITS
_ENDING = struct.Struct("<II")  # The number of pages, and the tables' bits.


def packed_index(pages: Array, bits: int, tables: Array) -> bytes:
    return pages.tobytes() + tables.tobytes() + _ENDING.pack(len(pages), bits)


class PageIndex:
    """Raises `ValueError` unless it is that of a block of this size.

    Page p has the bytes from `offsets[p]` in its file, and starts in the block's row `rows[p]` and
    at its entry `entries[p]`. Each of these lists has one more item, for the end.
    """

    def __init__(self, content: Array, rows: int, entries: int) -> None:
        if len(content) < MARGIN:
            raise ValueError("its index is cut off")
        count, bits = _ENDING.unpack(content[-_ENDING.size :].tobytes())
        listed = count * PAGE.itemsize
        if listed > len(content) - MARGIN or not LEAST_BITS <= bits <= MOST_BITS:
            raise ValueError("its index is not one")
        pages = content[:listed].view(PAGE)
        self.checksums = pages["checksum"].astype(np.uint32)
        sizes = np.zeros((3, count + 1), np.int64)
        sizes[:, 1:] = pages["rows"], pages["entries"], pages["bytes"]
        sizes[2, 0] = WORD.size
        self.rows, self.entries, self.offsets = sizes.cumsum(axis=1)
        if (self.rows[-1], self.entries[-1]) != (rows, entries) or (count and not sizes[0, -1]):
            raise ValueError("its pages do not add up")
        if (np.maximum(sizes[0], 1) + sizes[1]).max() > MOST_ITEMS or sizes[2].min() < 2:
            raise ValueError("a page has the wrong length")
        tables = np.empty((CONTEXTS + 1) << bits, np.uint32)
        work = np.empty(TABLE_WORK_ITEMS, np.int64)
        used, highest = make_decoding_tables(content[listed:], bits, work, tables)
        if listed + used + _ENDING.size != len(content):
            raise ValueError("its tables are not those of a code")
        self.code = tables, bits, highest

    def __len__(self) -> int:
        return len(self.checksums)

    def requests(self, pages: Array, start: int) -> Array:
        """For all the rows of these pages, in a block that starts at the row `start`."""
        requests = np.zeros((len(pages), decoder.REQUEST_ITEMS), np.int64)
        first, after = self.rows[pages], pages + 1
        requests[:, decoder.START] = self.offsets[pages]
        requests[:, decoder.STOP] = self.offsets[after]
        requests[:, decoder.NODE], requests[:, decoder.SLOT] = first + start, first
        requests[:, decoder.ENTRIES] = self.entries[after] - self.entries[pages]
        rows = np.maximum(self.rows[after] - first, 1)
        requests[:, [decoder.ROWS, decoder.HIGH, decoder.REACH]] = rows[:, None]
        return requests

    def decode(self, limit: int, data: Array, requests: Array, lengths: Array, out: Array) -> Array:
        """The part of `out` that is filled."""
        work, flat = np.empty(PAGE_WORK, np.int64), requests.ravel()
        return out[: filled(decoder.decode_pages(self.code, limit, data, flat, work, lengths, out))]

    def check(self, page: int, content: Any) -> None:
        if crc32(content) != self.checksums[page]:
            raise ValueError("a page does not match its checksum")


def filled(returned: int) -> int:
    """What `decode_pages` returned, unless that was a failure."""
    if returned < 0:
        raise ValueError("its rows are not ascending node numbers")
    return returned
