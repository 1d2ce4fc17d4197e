"""The symbols of a page, and the contexts that they are coded in. All of it is part of the format.

A page gives its rows' lengths and then its columns, as one sequence that pays no heed to where rows
end. A column is either spelt out, as a number from one of four bases, or is part of a match with
earlier columns of the page, as in LZ77. `docs/store.md` has the format.
"""

import numpy as np

from edgemill.kernels.codecs.branchless import LANES, running_maxima
from edgemill.kernels.primitives.bits import leading_zeros
from edgemill.kernels.runtime.jit import Array, i64, inline, u64

MOST_ITEMS = 2**14  # A page's rows and entries together.
MOST_COLUMNS = 2**42

# A symbol is one of these plus the token of a number.
GAP, FROM_ROW, FROM_MATCH, FROM_FAR = range(0, 256, 64)
RUN, COPY, SHIFT, COPY_DISTANCE, SHIFT_DISTANCE, LENGTH, SYMBOLS = range(256, 449, 32)
SAME_LENGTH = LENGTH + 31
SYMBOL_BITS = 9
# The distances that are numbered before the distance 1.
AS_BEFORE, ROW_ABOVE, NAMED_DISTANCES = range(3)
FAR = 64  # A number this large makes its column the base of `FROM_FAR`.

# A context is one of these places plus the class of the symbol before.
FIRST, INNER, AFTER_CHANGE, AFTER_REPEAT, CONTEXTS = range(0, 65, 16)

# A number below 16 is its own token. Any other token gives a width, and the lower bits follow.
_TOKENS = np.concatenate([*[np.arange(64)] * 4, *[np.arange(32)] * 8])
EXTRA_BITS = np.where(_TOKENS < 16, 0, np.minimum(_TOKENS - 12, 42)).astype(np.uint8)
EXTRA_BITS[SAME_LENGTH] = 0
LEAST = np.where(EXTRA_BITS, 1 << EXTRA_BITS.astype(np.int64), _TOKENS)

# The first symbol of each class.
_COLUMN_CLASSES = (
    *(GAP, GAP + 1, GAP + 16, GAP + 22, GAP + 28, FROM_ROW, FROM_MATCH, FROM_FAR),
    *(RUN, COPY, COPY + 1, SHIFT),
    *(COPY_DISTANCE, COPY_DISTANCE + 2, SHIFT_DISTANCE, SHIFT_DISTANCE + 2),
)
_LENGTH_CLASSES = LENGTH + np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 17, 18, 20, 31])
_CLASSES = np.searchsorted([*_COLUMN_CLASSES, *_LENGTH_CLASSES], range(2**SYMBOL_BITS), "right")
CLASS = ((_CLASSES - 1) % 16).astype(np.uint8)

# One array holds a page while it is worked on, so that the loops need few registers. Entries count
# from 1. It has where each row starts, each entry's row, and the columns, with room to overshoot.
BOUNDS, OWNERS, COLUMNS, PAGE_WORK = range(0, 4 * (MOST_ITEMS + 168), MOST_ITEMS + 168)


@inline
def width(number: int) -> int:
    return 64 - leading_zeros(u64(number))


@inline
def mark_firsts(work: Array, rows: int) -> None:
    """Give the first entry of each row its owner, and the others -1."""
    for i in range(work[u64(BOUNDS + rows)]):
        work[u64(OWNERS + i)] = -1
    for row in range(rows):
        work[u64(OWNERS + work[u64(BOUNDS + row)])] = row


@inline
def spread_owners(work: Array, end: int) -> None:
    """After `mark_firsts`: give the other entries their owners too."""
    owner = -1
    for i in range(0, end, LANES):
        owner = running_maxima(work, OWNERS + i, owner)


@inline
def length_above(work: Array, row: int) -> int:
    """Of the last row before this one that has entries, or 0."""
    first = work[u64(BOUNDS + row)]
    return i64(first - work[u64(BOUNDS + max(work[u64(OWNERS + first - 1)], 0))])
