"""Rows to pages, in two steps: to symbols, and once those are counted, to bits."""

from edgemill.kernels.codecs.branchless import pick
from edgemill.kernels.codecs.page_matching import careful_choice, quick_choice, zigzag
from edgemill.kernels.codecs.page_model import (
    AFTER_CHANGE,
    AFTER_REPEAT,
    AS_BEFORE,
    BOUNDS,
    CLASS,
    COLUMNS,
    CONTEXTS,
    COPY,
    COPY_DISTANCE,
    EXTRA_BITS,
    FAR,
    FIRST,
    FROM_ROW,
    GAP,
    INNER,
    LENGTH,
    NAMED_DISTANCES,
    OWNERS,
    PAGE_WORK,
    ROW_ABOVE,
    RUN,
    SAME_LENGTH,
    SYMBOL_BITS,
    length_above,
    mark_firsts,
    spread_owners,
    width,
)
from edgemill.kernels.primitives.bits import store_word
from edgemill.kernels.runtime.jit import Array, i64, inline, kernel, subroutine, u64

# Searches, quickest first. The first two give a row's first column or its offset, then gaps.
GAPS, OFFSETS, QUICK_MATCHES, CAREFUL_MATCHES = range(4)
# What is known of a page: its rows, with any that it only begins, and its entries; then where its
# symbols end, and where its bytes begin.
FIRST_ROW, ROWS, FIRST_ENTRY, ENTRIES, SYMBOLS_END, FIRST_BYTE, PAGE_ITEMS = range(7)

# After the page in the working array: where each column was last seen, by its low bits; and how
# often each symbol has come in each context.
_SEEN, _SEEN_SLOTS = PAGE_WORK, 2**11
COUNTS = _SEEN + _SEEN_SLOTS
WORK_ITEMS = COUNTS + (CONTEXTS << SYMBOL_BITS)

_LONG_ROW = 32

Writer = tuple[int, int]  # The number of symbols so far, and the last one's class.


@kernel
def cut_pages(indptr: Array, most: int, pages: Array) -> int:
    """Pages of at most `most` rows and entries. Only a row that fits in none is split."""
    count = row = entry = 0
    while row < len(indptr) - 1:
        low, high = row, min(row + most, len(indptr) - 1)
        while low < high:
            middle = (low + high + 1) >> 1
            fits = indptr[middle] - entry + middle - row <= most
            low, high = (middle, high) if fits else (low, middle - 1)
        entries = indptr[low] - entry if low > row else most - 1
        page = pages[count]
        page[FIRST_ROW], page[ROWS] = row, max(low - row, 1)
        page[FIRST_ENTRY], page[ENTRIES] = entry, entries
        count, row, entry = count + 1, low, entry + entries
    return count


@inline
def _token(number: int) -> int:
    return pick(number < 16, number, width(number) + 11)


@inline
def _put(
    work: Array, symbols: Array, writer: Writer, place: int, symbol: int, number: int
) -> Writer:
    count, before = writer
    coded = (place + before) << SYMBOL_BITS | symbol
    symbols[u64(count)] = number << 16 | coded
    work[u64(COUNTS + coded)] += 1
    return count + 1, i64(CLASS[u64(symbol)])


@subroutine
def _put_lengths(work: Array, symbols: Array, writer: Writer, rows: int) -> Writer:
    place, before = AFTER_CHANGE, 0
    for row in range(rows):
        length = work[u64(BOUNDS + row + 1)] - work[u64(BOUNDS + row)]
        symbol = pick((length == before) & (length >= 8), SAME_LENGTH, LENGTH + _token(length))
        writer = _put(work, symbols, writer, place, symbol, length)
        place, before = pick(length == before, AFTER_REPEAT, AFTER_CHANGE), length
    return writer


@subroutine
def _put_gaps(
    work: Array, symbols: Array, writer: Writer, rows: int, node: int, offsets: bool
) -> int:
    """In three passes, so that the first becomes vector code. Returns the symbols' end."""
    (count, before), entries = writer, work[BOUNDS + rows] - 1
    out, columns = symbols[count : count + entries + 1], work[COLUMNS : COLUMNS + entries + 2]
    for i in range(entries):
        gap = i64(columns[u64(i + 1)]) - columns[u64(i)] - 1
        token = gap if gap < 16 else width(gap) + 11
        out[i] = gap << 16 | INNER << SYMBOL_BITS | GAP + token
    # What an empty row leaves is overwritten by the next one, or lies just past the end.
    kind = FIRST << SYMBOL_BITS | (FROM_ROW if offsets else GAP)
    for row in range(rows):
        first = work[u64(BOUNDS + row)]
        column = i64(columns[u64(first)])
        number = zigzag(column - node - row) if offsets else column
        out[u64(first - 1)] = number << 16 | kind + _token(number)
    for i in range(entries):
        symbol = out[i]
        out[i] = coded = symbol + (before << SYMBOL_BITS)
        work[u64(COUNTS + (coded & 0xFFFF))] += 1
        before = i64(CLASS[u64(symbol & 511)])
    return count + entries


@inline
def _slot(work: Array, i: int) -> int:
    return u64(_SEEN + (work[u64(COLUMNS + i)] & (_SEEN_SLOTS - 1)))


@inline
def _put_choices(
    work: Array, symbols: Array, writer: Writer, end: int, node: int, careful: bool
) -> Writer:
    for slot in range(_SEEN_SLOTS):
        work[u64(_SEEN + slot)] = 0
    i, distance, far = 1, 1, 0
    while i < end:
        row, column = work[u64(OWNERS + i)], work[u64(COLUMNS + i)]
        continues = row == work[u64(OWNERS + i - 1)]
        place = pick(continues, INNER, FIRST)
        gap = pick(continues, column - work[u64(COLUMNS + i - 1)] - 1, column)
        seen, work[_slot(work, i)] = i - work[_slot(work, i)], i
        # In a lattice, each row is the one above it, shifted.
        above = length_above(work, row)
        shifted = pick(continues | (above == 0), distance, above)
        if careful:
            distances = distance, above, seen, shifted
            kind, number, back = careful_choice(work, i, gap, node + row, far, distances)
        else:
            kind, number, back = quick_choice(work, i, gap, node + row, shifted, seen)
        writer = _put(work, symbols, writer, place, kind + _token(number), number)
        if kind < RUN:
            i, far = i + 1, pick(number < FAR, far, column)
            continue
        if kind != RUN:
            named = pick(back == above, ROW_ABOVE, back - 1 + NAMED_DISTANCES)
            named, distance = pick(back == distance, AS_BEFORE, named), back
            symbol = kind + COPY_DISTANCE - COPY + _token(named)
            writer = _put(work, symbols, writer, place, symbol, named)
        # A fixed number of the match's columns are noted, which needs no branch.
        for k in range(1, 7 if careful else 2):
            inside = pick(k <= number, i + k, i)
            work[_slot(work, inside)] = inside
        i += number + 1
    return writer


@subroutine
def _put_matches(
    work: Array, symbols: Array, writer: Writer, end: int, node: int, search: int
) -> int:
    """Each search gets a loop of its own. Returns the symbols' end."""
    if search == QUICK_MATCHES:
        return _put_choices(work, symbols, writer, end, node, False)[0]
    return _put_choices(work, symbols, writer, end, node, True)[0]


@inline
def _load_long_rows(work: Array, columns: Array, rows: int, node: int) -> int:
    loops, work[OWNERS] = 0, -1
    for row in range(rows):
        for i in range(work[u64(BOUNDS + row)], work[u64(BOUNDS + row + 1)]):
            column = i64(columns[u64(i - 1)])
            work[u64(COLUMNS + i)], work[u64(OWNERS + i)] = column, row
            loops += column == node + row
    return loops


@subroutine
def _load(work: Array, columns: Array, rows: int, node: int, needs_owners: bool) -> int:
    """Fill in a page whose bounds are known. Returns its loops."""
    entries, near, loops = len(columns), 0, 0
    unmatched = -(2**62) if work.itemsize > 4 else -(2**31)  # Below any column plus any shift.
    work[COLUMNS], work[COLUMNS + entries + 1] = 0, unmatched
    if entries >= _LONG_ROW * rows:
        return _load_long_rows(work, columns, rows, node)
    for i in range(entries):
        work[u64(COLUMNS + i + 1)] = columns[i]
        near += u64(columns[i] - node) < u64(rows)
    if near or needs_owners:
        mark_firsts(work, rows)
        spread_owners(work, entries + 1)
    for i in range(entries if near else 0):
        loops += work[u64(COLUMNS + i + 1)] == node + work[u64(OWNERS + i + 1)]
    return loops


@kernel
def find_symbols(
    start: int, indptr: Array, indices: Array, pages: Array, search: int, work: Array, out: Array
) -> int:
    """At most one for each row and two for each entry, and `out` has room for one more.

    `work` has the type of `indices`. Returns the loops, which come cheap.
    """
    count = loops = 0
    for page in pages:
        first_row, rows = page[FIRST_ROW], page[ROWS]
        first, entries, node = page[FIRST_ENTRY], page[ENTRIES], start + first_row
        for row in range(rows + 1):
            work[u64(BOUNDS + row)] = min(max(indptr[u64(first_row + row)] - first, 0), entries) + 1
        loops += _load(work, indices[first : first + entries], rows, node, search > OFFSETS)
        writer = _put_lengths(work, out, (count, 0), rows)
        if search > OFFSETS:
            count = _put_matches(work, out, writer, entries + 1, node, search)
        else:
            count = _put_gaps(work, out, writer, rows, node, search == OFFSETS)
        page[SYMBOLS_END] = count
    return loops


@inline
def _put_before(
    out: Array, bits: tuple[int, int, int], value: int, count: int
) -> tuple[int, int, int]:
    """`bits` are the first whole byte so far, and those that wait to go before it, counted."""
    position, waiting, filled = bits
    waiting, filled = waiting << count | value, filled + count
    store_word(out, position - 8, u64(waiting << (-filled & 63)))
    return position - (filled >> 3), waiting, filled & 7


@kernel
def encode_pages(
    pages: Array, symbols: Array, bits: int, moves: Array, successors: Array, out: Array
) -> None:
    """Last to first and from the end of `out`, so that they are decoded first to last."""
    position = len(out)
    for number in range(len(pages) - 1, -1, -1):
        written, state = (position, 0, 0), 1 << bits
        first = pages[number - 1, SYMBOLS_END] if number else 0
        for i in range(pages[number, SYMBOLS_END] - 1, first - 1, -1):
            symbol = symbols[u64(i)]
            move, extra = moves[u64(symbol & 0xFFFF)], i64(EXTRA_BITS[u64(symbol & 511)])
            shed = ((move + state) >> 16) & 63
            value = ((symbol >> 16) & ((1 << extra) - 1)) << shed | (state & ((1 << shed) - 1))
            written = _put_before(out, written, value, extra + shed)
            state = i64(successors[u64((move >> 32) + (state >> shed))])
        written = _put_before(out, written, 2 * (state - (1 << bits)) + 1, bits + 1)
        position = pages[number, FIRST_BYTE] = written[0] - (written[2] > 0)
