"""Reading the rows of a breadth-first search's frontier, without mapping the matrix."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from edgemill._engine.memory import current_plan
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.sorting import sorted_set
from edgemill._model.scratch import Mapped
from edgemill.schemas.blocks import Array, RowBlock

# A gap of less than a block's length over this is read through, which is quicker than seeking.
_READS_PER_BLOCK = 16
_MOST_LEVELS = 2000
_MOST_PASSES = 150  # A seek counts as the rows that could have been read instead.


class TooDeep(Exception):
    """The search has so many levels that it is better done on mapped files."""


class FrontierReader:
    """For one search. It raises `TooDeep` rather than take a pass for each step of a long path."""

    def __init__(self, matrix: Mapped, readings_of_each_level: int = 1) -> None:
        per_row = 1 + matrix.entries / max(1, matrix.row_count)
        self._matrix, self._gap = matrix, current_plan().block_entries / _READS_PER_BLOCK / per_row
        self._levels_left = _MOST_LEVELS
        self._blocks_left: float = _MOST_PASSES * readings_of_each_level * len(matrix)

    def next_level(self) -> None:
        self._levels_left -= 1
        if min(self._levels_left, self._blocks_left) < 0:
            raise TooDeep

    def rows(self, nodes: Array) -> Iterator[tuple[RowBlock, slice]]:
        """Blocks that hold the rows of these ascending nodes, and which of the nodes each holds."""
        gaps = np.flatnonzero(np.diff(nodes) > self._gap) + 1
        edges = np.searchsorted(nodes, self._matrix.bounds.astype(nodes.dtype))
        for first, last in pairwise(sorted_set(gaps, edges).tolist()):
            check_cancelled()
            block = self._matrix.rows(int(nodes[first]), int(nodes[last - 1]) + 1)
            share = (block.rows + block.entries) / current_plan().block_entries
            self._blocks_left -= min(1, 1 / _READS_PER_BLOCK + share)
            yield block, slice(first, last)
