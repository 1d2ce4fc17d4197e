"""Packed rows: each group of 32 columns that a row touches is one int64 *pair*.

A pair is the group's number above a 32-bit mask of its columns, so pairs ascend as columns do.
Neighbours in a crawl have close numbers, and a union or an intersection takes a whole pair at once.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from edgemill.kernels.primitives.bits import popcount, trailing_zeros
from edgemill.kernels.runtime.jit import Array, i64, inline, intrinsic, kernel, types, u64

SLACK = 8

# For each byte, the places of its set bits, one to a byte.
_SET_BITS = np.array(
    [int.from_bytes(bytes(i for i in range(8) if byte >> i & 1), "little") for byte in range(256)],
    np.uint64,
)


@inline
def group_of(pair: int) -> int:
    return u64(pair) >> u64(32)


@inline
def mask_of(pair: int) -> int:
    return u64(pair) & u64(0xFFFFFFFF)


@inline
def pair_of(column: int) -> int:
    return (u64(column) >> u64(5)) << u64(32) | u64(1) << (u64(column) & u64(31))


@inline
def unpack_pair(pair: int, out: Array, filled: int) -> int:
    base, mask = i64(group_of(pair)) << 5, mask_of(pair)
    while mask:
        out[u64(filled)] = base + trailing_zeros(mask)
        mask &= mask - u64(1)
        filled += 1
    return filled


@kernel
def pack_rows(indptr: Array, indices: Array, pair_ptr: Array, pairs: Array) -> int:
    count = pair_ptr[0] = 0
    for row in range(len(indptr) - 1):
        current = group = ~u64(0)
        for i in range(indptr[row], indptr[row + 1]):
            pair = pair_of(indices[u64(i)])
            fresh, group = group_of(pair) != group, group_of(pair)
            current = pair | current & (u64(fresh) - u64(1))
            count += fresh
            pairs[u64(count - 1)] = current
        pair_ptr[row + 1] = count
    return count


@intrinsic
def _store_eight(typing: Any, out: Any, position: Any, base: Any, offsets: Any) -> Any:
    """Store `base` plus each byte of `offsets` from `out[position]` on, as one vector."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        item, lane = context.get_data_type(signature.args[0].dtype), ir.IntType(32)
        vector = ir.VectorType(item, 8)
        first = builder.insert_element(vector(None), builder.trunc(args[2], item), lane(0))
        bases = builder.shuffle_vector(first, first, ir.VectorType(lane, 8)(None))
        steps = builder.zext(builder.bitcast(args[3], ir.VectorType(ir.IntType(8), 8)), vector)
        address = builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())
        builder.store(builder.add(bases, steps), address, align=1)

    return types.void(out, types.int64, types.int64, types.uint64), emit


@kernel
def unpack(pairs: Array, out: Array) -> None:
    """`out` is longer than the entries by `SLACK`."""
    filled = 0
    if 4 * (len(out) - SLACK) < 5 * len(pairs):
        for i in range(len(pairs)):
            filled = unpack_pair(pairs[i], out, filled)
        return
    # Where masks hold several columns, a loop over their bits would mispredict its end.
    for i in range(len(pairs)):
        base = i64(group_of(pairs[i])) << 5
        for shift in range(0, 32, 8):
            byte = u64(pairs[i]) >> u64(shift) & u64(255)
            _store_eight(out, filled, base + shift, _SET_BITS[byte])
            filled += popcount(byte)
