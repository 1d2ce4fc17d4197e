"""A sparse matrix as a recipe for its row blocks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from edgemill._engine.cutting import cut_evenly, group
from edgemill._engine.memory import concatenate
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill.schemas.blocks import Array, RowBlock, Span, index_dtype

Observer = Callable[[RowBlock], None]  # Is shown each block that a stage makes, once.


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix(ABC):
    """Small and picklable: any task can make any block, by reading or by computing it.

    Block `i` has the rows from `bounds[i]` to `bounds[i + 1]`, and about `sizes[i]` entries. A row
    is never split, so a block with a huge row is larger than planned and may be mapped from disk.
    """

    columns: int
    bounds: Array
    sizes: Array
    exact: bool = False  # Whether `sizes` are counts rather than estimates.
    value_dtype: np.dtype[Any] | None = None

    @abstractmethod
    def block(self, index: int) -> RowBlock: ...

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def row_count(self) -> int:
        return int(self.bounds[-1])

    @property
    def entries(self) -> int:
        return int(self.sizes.sum())

    def span(self, index: int) -> tuple[int, int]:
        return int(self.bounds[index]), int(self.bounds[index + 1])

    def spans(self, groups: Sequence[range] | None = None) -> list[Span]:
        """The rows of each block, or of each group of blocks."""
        groups = [range(i, i + 1) for i in range(len(self))] if groups is None else groups
        return [(int(self.bounds[group.start]), int(self.bounds[group.stop])) for group in groups]

    def blocks(self, indices: Sequence[int] | None = None) -> Iterator[RowBlock]:
        for index in range(len(self)) if indices is None else indices:
            check_cancelled()
            yield self.block(index)

    def covering(self, start: int, stop: int) -> range:
        """The blocks that hold these rows."""
        first = int(np.searchsorted(self.bounds, start, side="right")) - 1
        return range(first, int(np.searchsorted(self.bounds, stop)) if start < stop else first)

    def rows(self, start: int, stop: int) -> RowBlock:
        """Any range of rows, from the blocks that hold it."""
        pieces = [
            block.between(max(start, block.start), min(stop, block.stop))
            for block in self.blocks(self.covering(start, stop))
        ]
        return pieces[0] if len(pieces) == 1 else self._joined(start, pieces)

    def lengths(self, index: int) -> Array:
        return self.block(index).lengths()

    def groups(self, most: float) -> list[range]:
        """Consecutive blocks in groups of at most `most` entries and rows."""
        return group((self.sizes + np.diff(self.bounds)).tolist(), most)

    def group_sizes(self, groups: Sequence[range]) -> list[int]:
        return [int(self.sizes[members.start : members.stop].sum()) for members in groups]

    def shares(self, count: int) -> list[range]:
        """At most `count` groups of about equal size, for tasks that each keep a large tally."""
        costs = np.cumsum(self.sizes + np.diff(self.bounds))
        total = costs[-1] if len(self) else 0
        ends = np.searchsorted(costs, np.arange(1, count + 1) * (total / count) - 0.5) + 1
        edges = sorted({0, *np.minimum(ends, len(self)).tolist(), len(self)})
        return [range(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]

    def _joined(self, start: int, pieces: list[RowBlock]) -> RowBlock:
        offsets = np.cumsum([0, *(piece.entries for piece in pieces)])
        ends = [piece.indptr[1:] + offsets[i] for i, piece in enumerate(pieces)]
        indptr = concatenate([offsets[:1], *ends], np.int64)
        indices = concatenate([piece.indices for piece in pieces], index_dtype(self.columns))
        if self.value_dtype is None:
            return RowBlock(start, indptr, indices)
        values = [piece.values for piece in pieces if piece.values is not None]
        return RowBlock(start, indptr, indices, concatenate(values, self.value_dtype))


@dataclass(frozen=True, eq=False, kw_only=True)
class Computed(Matrix):
    """Rows that `make(start, stop)` computes on demand, as generators and products do."""

    make: Callable[[int, int], RowBlock]

    def block(self, index: int) -> RowBlock:
        return self.make(*self.span(index))

    def rows(self, start: int, stop: int) -> RowBlock:
        return self.make(start, stop)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Transformed(Matrix):
    source: Matrix
    change: Callable[[RowBlock], RowBlock]

    def block(self, index: int) -> RowBlock:
        return self.change(self.source.block(index))


def map_blocks(source: Matrix, change: Callable[[RowBlock], RowBlock], **differs: Any) -> Matrix:
    """Apply `change` to each block as it is read. `differs` names the fields that it alters."""
    same = {name: getattr(source, name) for name in ("columns", "bounds", "sizes", "value_dtype")}
    return _Transformed(source=source, change=change, **(same | differs))


def without_values(source: Matrix) -> Matrix:
    if source.value_dtype is None:
        return source
    return map_blocks(source, _drop_values, value_dtype=None, exact=source.exact)


def _drop_values(block: RowBlock) -> RowBlock:
    return block._replace(values=None)


def empty_matrix(run: Run, rows: int, columns: int) -> Matrix:
    bounds, sizes = cut_evenly(rows, 0, run.plan.block_entries)
    make = partial(_empty_rows, columns)
    return Computed(columns=columns, bounds=bounds, sizes=sizes, exact=True, make=make)


def _empty_rows(columns: int, start: int, stop: int) -> RowBlock:
    return RowBlock(start, np.zeros(stop - start + 1, np.int64), np.empty(0, index_dtype(columns)))
