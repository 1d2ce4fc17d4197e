"""A row block as pages, with the tables that they share and their index. See `docs/store.md`."""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from zlib_ng.zlib_ng import crc32

from edgemill._engine.cutting import spans
from edgemill._engine.memory import allocate
from edgemill._formats.store.page_index import PAGE, TABLE_WORK_ITEMS, packed_index
from edgemill.kernels.codecs import page_encoder as encoder
from edgemill.kernels.codecs.ans_tables import (
    ALPHABET,
    LEAST_BITS,
    MOST_DESCRIPTION_BYTES,
    make_encoding_tables,
)
from edgemill.kernels.codecs.page_model import CONTEXTS, EXTRA_BITS, MOST_COLUMNS, MOST_ITEMS
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.errors import UsageError

_ITEMS_AT_ONCE = 2**22  # A block with more, as one with a huge row, is parsed twice.
_SAMPLE_EVERY = 64
_WORTH_SEARCHING = 0.95  # The share of the size that a slower search must get below.
_PADDING = 16
_LONG_ROW = 24


class Paging(NamedTuple):
    items: int  # Rows and entries in a page: fewer are quicker to look up, and larger.
    search: int  # The slowest that may be used.
    stretches: bool = False  # Whether long rows that repeat get the longest pages.


class Pages(NamedTuple):
    pieces: list[Array]
    ending: bytes  # The index.
    loops: int


class _Symbols:
    """Some pages of a block, parsed but not yet coded."""

    def __init__(self, block: RowBlock, pages: Array, search: int) -> None:
        rows, entries = (int(pages[:, each].sum()) for each in (encoder.ROWS, encoder.ENTRIES))
        self.pages = pages
        most = rows + entries * (1 + (search > encoder.OFFSETS))
        # Not from the pool: it is bounded, and the room for matches is seldom touched.
        self._symbols = np.empty(most + 1, np.int64)
        work = np.empty(encoder.WORK_ITEMS, np.promote_types(block.indices.dtype, np.int32))
        work[encoder.COUNTS :] = 0
        self.loops = encoder.find_symbols(
            block.start, block.indptr, block.indices, pages, search, work, self._symbols
        )
        self.counts = work[encoder.COUNTS :].reshape(CONTEXTS, ALPHABET)
        self.total = int(pages[-1, encoder.SYMBOLS_END])
        self._uses = self.counts.sum(axis=0, dtype=work.dtype)

    def rough_bits(self) -> float:
        """Without contexts, which a sample is too small to judge."""
        used = self._uses[self._uses > 0]
        return float(self._uses @ EXTRA_BITS + (used * np.log2(self.total / used)).sum())

    def coded(self, bits: int, moves: Array, successors: Array) -> tuple[Array, list[int]]:
        """The bytes, and where the pages start and end in them."""
        most = (int(self._uses @ EXTRA_BITS) + self.total * bits) // 8
        out = allocate(most + 3 * len(self.pages) + _PADDING, np.uint8)
        encoder.encode_pages(self.pages, self._symbols, bits, moves, successors, out)
        bounds = np.append(self.pages[:, encoder.FIRST_BYTE], len(out))
        return out[bounds[0] :], (bounds - bounds[0]).tolist()


def encode_pages(block: RowBlock, paging: Paging) -> Pages:
    return _encoded_some(block, paging, 1)[0]


def _encoded_some(block: RowBlock, paging: Paging, every: int) -> tuple[Pages, int, int]:
    """One page in `every`, how many pages that is, and how many the block has."""

    def encoded(pages: Array) -> tuple[Pages, int, int]:
        sample = pages[every // 2 :: every].copy() if len(pages) >= 4 * every else pages
        return _encoded(block, sample, search), len(sample), len(pages)

    pages = _cut(block, paging.items)
    search, repeats = _search_that_pays(block, pages, paging.search)
    # A match cannot leave its page. With so few symbols, a long page is still quick to look up.
    if repeats and paging.stretches and block.entries >= _LONG_ROW * block.rows:
        with suppress(OverflowError):
            return encoded(_cut(block, MOST_ITEMS))
    return encoded(pages)


def sampled_size(block: RowBlock, paging: Paging, every: int) -> int:
    """About the bytes of the pages and the index, from one page in `every`."""
    (pieces, index, _), sampled, pages = _encoded_some(block, paging, every)
    listed, scale = PAGE.itemsize * sampled, pages / max(sampled, 1)
    return round((sum(map(len, pieces)) + listed) * scale) + len(index) - listed


def _cut(block: RowBlock, items: int) -> Array:
    if block.entries and block.indices.itemsize > 4 and block.indices.max() >= MOST_COLUMNS:
        raise UsageError(f"a store cannot hold more than {MOST_COLUMNS:,} nodes")
    # Any two pages in a row hold more than one could, and a piece of a row lists that row again.
    most = 4 * (block.rows + block.entries) // items + 2
    pages = np.zeros((most, encoder.PAGE_ITEMS), np.int64)
    return pages[: encoder.cut_pages(block.indptr, items, pages)]


def _encoded(block: RowBlock, pages: Array, search: int) -> Pages:
    """Raises `OverflowError` if a page has more bytes than the index can say."""
    longest = int((pages[:, encoder.ROWS] + pages[:, encoder.ENTRIES]).max(initial=1))
    parts = [pages[slice(*span)] for span in spans(len(pages), -(-_ITEMS_AT_ONCE // longest))]
    counts, loops = np.zeros((CONTEXTS + 1, ALPHABET), np.int64), 0
    for part in parts:
        symbols = _Symbols(block, part, search)
        counts[:CONTEXTS] += symbols.counts
        loops += symbols.loops
    bits = LEAST_BITS
    moves, successors = np.empty(counts.size, np.int64), np.empty(len(counts) << bits, np.uint16)
    work, tables = np.empty(TABLE_WORK_ITEMS, np.int64), np.zeros(MOST_DESCRIPTION_BYTES, np.uint8)
    tables = tables[: make_encoding_tables(counts, bits, work, moves, successors, tables)]
    pieces, sizes, checksums = [], [], []
    for part in parts:
        symbols = symbols if len(parts) == 1 else _Symbols(block, part, search)
        content, bounds = symbols.coded(bits, moves, successors)
        pieces.append(content)
        sizes += np.diff(bounds).tolist()
        view = content.data
        checksums += [crc32(view[start:stop]) for start, stop in pairwise(bounds)]
    if max(sizes, default=0) > np.iinfo(PAGE["bytes"]).max:
        raise OverflowError
    listed = np.empty(len(pages), PAGE)
    listed["rows"] = np.diff(pages[:, encoder.FIRST_ROW], append=block.rows)
    listed["entries"] = pages[:, encoder.ENTRIES]
    listed["bytes"], listed["checksum"] = sizes, checksums
    return Pages(pieces, packed_index(listed, bits, tables), loops)


def _search_that_pays(block: RowBlock, pages: Array, slowest: int) -> tuple[int, bool]:
    """The search, and whether most columns are in matches; both by a sample.

    Without locality no search finds anything, and plain gaps are far quicker.
    """
    if len(pages) < 2:
        return slowest, False
    step = min(_SAMPLE_EVERY, -(-len(pages) // 6))
    sample = pages[step // 2 :: step].copy()
    searched = _Symbols(block, sample, slowest)
    # With so few symbols to write, the search is the quickest way too.
    entries = sample[:, encoder.ENTRIES].sum()
    if 3 * searched.total < entries:
        return slowest, True
    least = searched.rough_bits() / _WORTH_SEARCHING
    for search in (encoder.GAPS, encoder.OFFSETS):
        if _Symbols(block, sample, search).rough_bits() <= least:
            return search, False
    return slowest, bool(2 * searched.total < entries)
