"""Triangles of a graph whose edges point from the lower degree to the higher.

Each triangle then has one corner with edges to both others, and no row is much longer than
√(2·edges). Ordering by degree for this is due to Chiba and Nishizeki.
"""

from edgemill.kernels.primitives.bits import popcount, trailing_zeros
from edgemill.kernels.primitives.packing import group_of, mask_of
from edgemill.kernels.runtime.jit import Array, i64, kernel, u64


@kernel
def find_slopes(
    edges: tuple[Array, Array],
    start: int,
    source_ranks: Array,
    picks: Array,
    target_ranks: Array,
    slopes: Array,
) -> int:
    """1 for an edge that leads up, by rank and then by number; -1 for down, and 0 for a loop.

    `source_ranks` count from `start`, and `picks` index the `target_ranks`. Returns the most pairs
    that the edges which lead up can pack into.
    """
    sources, targets = edges
    for i in range(len(slopes)):
        own, other = source_ranks[u64(sources[i] - start)], target_ranks[u64(picks[i])]
        slopes[i] = i64(other) - i64(own)
    # These two are loops of their own so that they compile to vector instructions.
    for i in range(len(slopes)):
        rise = slopes[i] * 2 + (sources[i] < targets[i]) - (sources[i] > targets[i])
        slopes[i] = (rise > 0) - (rise < 0)
    pairs = min(1, len(slopes))
    for i in range(1, len(slopes)):
        same_group = (sources[i] == sources[i - 1]) & (targets[i] >> 5 == targets[i - 1] >> 5)
        pairs += (slopes[i] > 0) & ~(same_group & (slopes[i - 1] > 0))
    return pairs


@kernel
def keep_marked(
    block: tuple[Array, Array], marks: Array, before: Array, indptr: Array, out: Array
) -> None:
    """The entries whose bits are set. `marks` has a bit to spare, and `before` is as long."""
    (row_ptr, items), kept = block, 0
    for place in range(len(marks)):
        word, before[place] = marks[place], kept
        while word:
            out[u64(kept)] = items[u64(64 * place + trailing_zeros(word))]
            word &= word - u64(1)
            kept += 1
    for row in range(len(row_ptr)):
        place, bit = u64(row_ptr[row] >> 6), u64(row_ptr[row] & 63)
        indptr[row] = before[place] + popcount(marks[place] & (u64(1) << bit) - u64(1))


@kernel
def merge_rows(
    first: tuple[Array, Array],
    second: tuple[Array, Array],
    mask_bits: int,
    indptr: Array,
    out: Array,
    weights: Array,
) -> int:
    """The union of two blocks: packed ones with 32 `mask_bits`, or plain ones with none.

    Unless it is empty, `weights` gets the number of blocks that had each item.
    """
    (first_ptr, first_items), (second_ptr, second_items), shift = first, second, u64(mask_bits)
    i = j = filled = indptr[0] = 0
    for row in range(len(indptr) - 1):
        while i < first_ptr[row + 1] or j < second_ptr[row + 1]:
            a = u64(first_items[u64(i)]) if i < first_ptr[row + 1] else ~u64(0)
            b = u64(second_items[u64(j)]) if j < second_ptr[row + 1] else ~u64(0)
            take_a, take_b = a >> shift <= b >> shift, b >> shift <= a >> shift
            out[u64(filled)] = a * u64(take_a) | b * u64(take_b)
            if len(weights):
                weights[u64(filled)] = i64(take_a) + i64(take_b)
            i, j, filled = i + take_a, j + take_b, filled + 1
        indptr[row + 1] = filled
    return filled


@kernel
def close_wedges(
    start: int, stop: int, indptr: Array, pairs: Array, marks: Array, tally: Array
) -> int:
    """The triangles whose lowest corner is in these packed rows.

    `marks` has a zero for each group of columns. A `tally` that is not empty gets every corner.
    """
    total = 0
    for u in range(start, stop):
        first, last, before = indptr[u], indptr[u + 1], total
        for i in range(first, last):
            marks[group_of(pairs[i])] = mask_of(pairs[i])
        for i in range(first, last):
            base, middles = i64(group_of(pairs[i])) << 5, mask_of(pairs[i])
            # The rows of consecutive nodes lie together, and a crawl has many such runs.
            while middles and len(tally) == 0:
                past = middles + (middles & ~middles + u64(1))
                low, high = u64(base + trailing_zeros(middles)), u64(base + trailing_zeros(past))
                middles &= past
                for j in range(indptr[low], indptr[high]):
                    pair = u64(pairs[u64(j)])
                    total += popcount(u64(marks[group_of(pair)]) & pair)
            while middles:
                v = u64(base + trailing_zeros(middles))
                middles &= middles - u64(1)
                found = 0
                for j in range(indptr[v], indptr[v + u64(1)]):
                    pair = u64(pairs[u64(j)])
                    common = u64(marks[group_of(pair)]) & pair
                    found += popcount(common)
                    while common:
                        tally[(group_of(pair) << u64(5)) + u64(trailing_zeros(common))] += 1
                        common &= common - u64(1)
                tally[v] += found
                total += found
        for i in range(first, last):
            marks[group_of(pairs[i])] = 0
        if len(tally):
            tally[u] += total - before
    return total
