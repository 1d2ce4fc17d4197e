"""Refusing, before the work, a matrix that the disk cannot hold."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from edgemill._engine.disk import free_bytes
from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._engine.walking import bytes_below
from edgemill._model.matrix import Matrix
from edgemill.schemas.blocks import RowBlock
from edgemill.schemas.errors import BudgetError
from edgemill.schemas.options.quantities import format_bytes

_AMPLE_BYTES_PER_ENTRY = 64
_SAMPLED_BLOCKS = 8
# No estimate of a matrix's size is so far off that this many times as much would not do.
_AMPLE = 4


def sampled_blocks(matrix: Matrix) -> dict[int, int]:
    """The few blocks that estimates read, spread by size over the matrix, and their weights."""
    costs = matrix.sizes + 1.0
    marks = (np.arange(_SAMPLED_BLOCKS) + 0.5) / _SAMPLED_BLOCKS * costs.sum()
    return Counter(np.searchsorted(np.cumsum(costs), marks).tolist() if len(matrix) else [])


def estimate_bytes(matrix: Matrix, encoded_size: Callable[[RowBlock], int]) -> float:
    """Encode the sampled blocks, and scale up."""
    if not len(matrix):
        return 0
    costs, picked = matrix.sizes + 1.0, sampled_blocks(matrix)
    rates = [encoded_size(matrix.block(i)) / costs[i] for i in picked]
    return float(np.average(rates, weights=list(picked.values())) * costs.sum())


def require_disk(draft: Draft, matrix: Matrix, encoded_size: Callable[[RowBlock], int]) -> None:
    if float(matrix.sizes.sum(dtype=float)) * _AMPLE_BYTES_PER_ENTRY <= free_bytes(draft.parts, 0):
        return
    needed = estimate_bytes(matrix, encoded_size)
    free = free_bytes(draft.parts, needed)
    # What an interrupted job already wrote counts towards the output.
    free += bytes_below(draft.parts.parent)
    if needed > free:
        raise BudgetError(
            f"the output needs about {format_bytes(needed)} and its disk has "
            f"{format_bytes(free)} free"
        )


def require_scratch(run: Run, matrix: Matrix, copies: int = 2) -> Matrix:
    """Refuse a matrix that scratch space cannot hold. Mapping one takes two copies at first."""
    ample = (16.0 * matrix.entries + 8.0 * matrix.row_count) * copies * _AMPLE
    if ample > free_bytes(run.scratch, 0):
        needed = (estimate_bytes(matrix, _entry_bytes) + 8 * matrix.row_count) * copies
        if needed > (free := free_bytes(run.scratch, needed)):
            raise BudgetError(
                f"an intermediate result needs about {format_bytes(needed)} of scratch space and "
                f"its disk has {format_bytes(free)} free; choose another with --tmp"
            )
    return matrix


def _entry_bytes(block: RowBlock) -> int:
    return block.indices.nbytes + (0 if block.values is None else block.values.nbytes)
