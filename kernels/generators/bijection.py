"""A keyed bijection on [0, count) and its inverse, for many items at once.

Requires only the seed. It is a Feistel network: each round changes one coordinate of a grid by a
hash of the other, and so can be undone. An item that lands beyond the count goes round again until
it is back within it, which is the cycle walking of Black and Rogaway (2002). The grid barely
exceeds the count, so hardly any must. The first pass has no branch, and is vectorised.
"""

from edgemill.kernels.primitives.bits import leading_zeros
from edgemill.kernels.primitives.hashing import draw, stream
from edgemill.kernels.runtime.jit import Array, i64, inline, kernel, u64

SHUFFLE_STREAM = 3  # Of every model. Weights undo the shuffle, to find the ends as they were.
_HALF = u64(0xFFFFFFFF)


@inline
def _hash(key: int, turn: int, half: int) -> int:
    """32 bits from 32, by the multiplications that vector units do quickly."""
    x = ((u64(half) ^ draw(key, turn)) & _HALF) * u64(0x9E3779B1)
    x = ((x ^ (x >> u64(32))) & _HALF) * u64(0x85EBCA6B)
    return (x ^ (x >> u64(32))) & _HALF


@inline
def _step(key: int, turn: int, rows: int, column: int) -> int:
    return i64((_hash(key, turn, column) * (u64(rows) & _HALF)) >> u64(32))


@inline
def _forward(key: int, rows: int, bits: int, item: int) -> int:
    mask = (1 << bits) - 1
    row, column = item >> bits, item & mask
    for turn in range(2):
        row += _step(key, 2 * turn, rows, column)
        row = row - rows if row >= rows else row
        column ^= i64(_hash(key, 2 * turn + 1, row)) & mask
    return (row << bits) | column


@inline
def _backward(key: int, rows: int, bits: int, item: int) -> int:
    mask = (1 << bits) - 1
    row, column = item >> bits, item & mask
    for turn in range(2):
        column ^= i64(_hash(key, 3 - 2 * turn, row)) & mask
        row -= _step(key, 2 - 2 * turn, rows, column)
        row = row + rows if row < 0 else row
    return (row << bits) | column


@inline
def _grid(count: int) -> tuple[int, int]:
    """Its rows, and the bits of a column."""
    bits = (64 - leading_zeros(u64(count))) // 2
    return ((count - 1) >> bits) + 1, bits


@inline
def permuted(key: int, count: int, backward: bool, item: int) -> int:
    """One item's image, for kernels whose items have different counts."""
    rows, bits = _grid(count)
    while True:
        item = _backward(key, rows, bits, item) if backward else _forward(key, rows, bits, item)
        if item < count:
            return item


@kernel
def permute_all(seed: int, purpose: int, count: int, backward: bool, items: Array) -> None:
    """Replace int64 items by their images."""
    key, (rows, bits) = stream(seed, purpose), _grid(count)
    if backward:
        for i in range(len(items)):
            items[i] = _backward(key, rows, bits, items[i])
        for i in range(len(items)):
            while items[i] >= count:
                items[i] = _backward(key, rows, bits, items[i])
    else:
        for i in range(len(items)):
            items[i] = _forward(key, rows, bits, items[i])
        for i in range(len(items)):
            while items[i] >= count:
                items[i] = _forward(key, rows, bits, items[i])
