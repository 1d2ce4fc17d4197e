"""Erdős–Rényi graphs, one cell of rows at a time.

A cell numbers its pairs from 0, row by row, and requires that their count fit in 64 bits. When each
is picked with chance p, the gaps between picks are geometric. Drawing the gaps costs time for each
edge and not for each pair (Batagelj and Brandes, 2005).
"""

import math

from edgemill.kernels.primitives.hashing import below, draw, exponential, stream, unit
from edgemill.kernels.runtime.jit import Array, i64, inline, kernel, u64

_BATCH_BITS = 10
_SKIPS_AT_ONCE = 2**_BATCH_BITS  # So many fit in the L1 cache.


@inline
def _cell_key(seed: int, purpose: int, cell: tuple[int, int]) -> int:
    return draw(draw(stream(seed, purpose), cell[0]), cell[1])


@kernel
def split_edges(seed: int, cell: tuple[int, int], edges: int, left: float, right: float) -> int:
    """How many of a cell's edges fall among its `left` pairs: a hypergeometric draw.

    This is Stadlober's ratio of uniforms. Its test multiplies the ratios of neighbouring terms,
    where the usual difference of log-factorials loses every digit at 2⁵³ pairs.
    """
    key, pairs = _cell_key(seed, 0, cell), left + right
    least, most = max(0.0, edges - right), min(float(edges), left)
    if least == most:
        return i64(least)
    mean = edges * (left / pairs)
    variance = mean * (right / pairs) * (pairs - edges) / (pairs - 1)
    width = 1.7155277699214135 * math.sqrt(variance + 0.5) + 0.8989161620588988
    mode = i64(min(most, (edges + 1) * (left + 1) / (pairs + 2)))
    turn = 0
    while True:
        height, across = unit(draw(key, turn)), unit(draw(key, turn + 1))
        turn += 2
        point = mean + 0.5 + width * (across - 0.5) / height
        if not least <= point < most + 1:
            continue
        wanted, reached, odds = i64(point), mode, 1.0
        while reached != wanted and odds >= height * height:
            lower = reached - (wanted < mode)
            above = (left - lower) * (edges - lower)
            beneath = (lower + 1) * (right - (edges - lower - 1))
            odds *= beneath / above if wanted < mode else above / beneath
            reached += -1 if wanted < mode else 1
        if odds >= height * height:
            return wanted


@inline
def _ends_before(skips: Array, pair: int, pairs: int) -> bool:
    """Whether the skips from `pair` surely stay in the cell. Their high bits cannot overflow."""
    high = 0
    for i in range(len(skips)):
        high += (skips[i] >> _BATCH_BITS) + 1
    return high < (pairs - 1 - pair) >> _BATCH_BITS


@kernel
def pick_pairs(
    seed: int, cell: tuple[int, int], attempt: int, pairs: int, gap: float, bits: int, out: Array
) -> int:
    """Pick each pair independently, by geometric skips; returns how many, or -1 if `out` is short.

    A skip is `gap` × Exp(1) in units of 2^`bits`, and its low bits are drawn apart: a float has too
    few digits to reach every pair of a very sparse cell.
    """
    key = draw(_cell_key(seed, 1, cell), attempt)
    longest = float((pairs >> bits) + 1) * 2
    pair = -1
    for first in range(0, len(out), _SKIPS_AT_ONCE):
        skips = out[first : first + _SKIPS_AT_ONCE]
        # Separate loops, since the processor overlaps short iterations better than long ones.
        for i in range(len(skips)):
            skips[i] = draw(key, first + i)
        for i in range(len(skips)):
            skips[i] = i64(min(exponential(skips[i]) * gap, longest))
        for i in range(len(skips) if bits else 0):
            skips[i] = (skips[i] << bits) | below(draw(key, -1 - first - i), 1 << bits)
        if _ends_before(skips, pair, pairs):
            for i in range(len(skips)):
                skips[i] = pair = pair + skips[i] + 1
            continue
        for i in range(len(skips)):
            pair += skips[i] + 1
            if pair >= pairs:
                return first + i
            skips[i] = pair
    return -1


@kernel
def thin_pairs(seed: int, cell: tuple[int, int], picked: Array, wanted: int) -> None:
    """Turn all but a uniform choice of `wanted` pairs into -1."""
    key, kept, turn = _cell_key(seed, 2, cell), len(picked), 0
    while kept > wanted:
        i = below(draw(key, turn), len(picked))
        kept -= picked[i] >= 0
        picked[i] = -1
        turn += 1


@kernel
def place_pairs(
    picked: Array, pair: int, node: int, nodes: int, directed: bool, ends: Array, out: Array
) -> None:
    """Turn pairs into the rows from `node`, whose first pair is `pair`. Skips any below that.

    `ends[0]` says how much of `out` is filled. Without direction a row has only the earlier nodes.
    """
    i, filled = 0, ends[0]
    for row in range(1, len(ends)):
        following = pair + (nodes - 1 if directed else node)
        while i < len(picked) and picked[u64(i)] < following:
            target = picked[u64(i)] - pair
            out[u64(filled)] = target + (target >= node)
            i, filled = i + 1, filled + (target >= 0)
        ends[row] = filled
        pair, node = following, node + 1
