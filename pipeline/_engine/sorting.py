"""Sorting in one task. All is done by sorting bare keys: ten times quicker than argsort."""

import math

import numpy as np
from numpy.typing import ArrayLike

from edgemill._engine.memory import allocate
from edgemill._engine.plan import BLOCK_ENTRIES
from edgemill.kernels.primitives.radix import radix_sort
from edgemill.kernels.primitives.sorting import count_up, follow_tags, tag_digits
from edgemill.kernels.runtime.calling import processor
from edgemill.schemas.blocks import Array

_LEAST_FOR_RADIX = 2**11
_MOST_DIGIT_BITS = 11
_KEYS_IN_CACHE = 2**12


def _vector_sort_is_slow() -> bool:
    """numpy's AVX-512 sort leans on an instruction that AMD's Zen 4 runs in microcode."""
    return "znver4" in processor()


def sort_keys(keys: Array, sorted_bits: int = 0) -> None:
    """Sort uint64 keys in place. Say so if they already ascend in their low `sorted_bits`."""
    # Up to a run of the shuffle, the second copy is within a worker's share.
    if not (_LEAST_FOR_RADIX <= len(keys) <= 4 * BLOCK_ENTRIES and _vector_sort_is_slow()):
        keys.sort()
        return
    least = int(keys.min()) >> sorted_bits << sorted_bits
    bits = max(1, (int(keys.max()) - least >> sorted_bits).bit_length())
    top_bits = min(bits, max(1, (len(keys) // _KEYS_IN_CACHE).bit_length()))
    lower_bits = bits - top_bits
    digit_bits = (
        math.ceil(lower_bits / math.ceil(lower_bits / _MOST_DIGIT_BITS)) if lower_bits else 1
    )
    ends, counts = (np.empty(2**width, np.int32) for width in (top_bits, digit_bits))
    layout = (sorted_bits, digit_bits, sorted_bits + lower_bits)
    radix_sort(keys, keys.dtype.type(least), layout, ends, counts, np.empty_like(keys))


def sorted_set(*parts: ArrayLike) -> Array:
    """`np.unique` of them all, whose first call would import masked arrays and slow a small job."""
    items = np.sort(np.concatenate(parts, axis=None))
    return np.concatenate([items[:1], items[1:][items[1:] != items[:-1]]])


def stable_order(keys: Array, order: Array | None = None) -> Array:
    """The int64 positions that sort uint64 `keys`; ties follow `order`, which is overwritten."""
    if order is None:
        order = allocate(len(keys), np.int64)
        count_up(order)
    if len(keys) < 2:
        return order
    low = keys.min()
    position_bits = (len(keys) - 1).bit_length()
    spare = allocate(len(keys), np.int64)
    for shift in range(0, int(keys.max() - low).bit_length(), 64 - position_bits):
        tagged = spare.view(np.uint64)
        tag_digits(keys, order, low, shift, position_bits, tagged)
        sort_keys(tagged, position_bits)
        follow_tags(tagged, order, position_bits)
        order, spare = spare, order
    return order
