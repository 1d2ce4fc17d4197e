"""The entries in each column.

A worker's tally takes one byte a column, and lists the columns whose byte wraps round, once for
every 256 entries. Where the bytes of all columns do not fit, each pass counts a range of them.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edgemill._engine.cutting import even_spans
from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate
from edgemill._engine.plan import Plan
from edgemill._engine.progress import tracked
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._engine.tallies import Tallies
from edgemill._model.matrix import Matrix, Observer
from edgemill._model.steps import GraphSize, PlannedStep, planned
from edgemill.kernels.primitives.rows import count_columns, lengths_without_loops
from edgemill.schemas.blocks import Array, RowBlock, Span, index_dtype


def column_counts(run: Run, matrix: Matrix, add_rows: bool = False) -> SharedArray:
    """With `add_rows`, each node's row counts too, and a loop only once."""
    return ColumnCounter(run, matrix, add_rows).finish(matrix)


def plan_column_counts(plan: Plan, size: GraphSize) -> list[PlannedStep]:
    ranges = _ranges(plan.light, size.nodes)
    method = "a tally for each worker" + ", by ranges of nodes" * (len(ranges) > 1)
    pool = plan.workers * max((stop - start for start, stop in ranges), default=0)
    scratch = size.nodes * (plan.workers + 2 * size.index_bytes) + size.edges / 32
    return [planned(plan.light, "degrees", method, len(ranges), pool + size.edges / 32, scratch)]


def _ranges(plan: Plan, columns: int) -> list[Span]:
    return even_spans(columns, plan.pool_bytes * 0.9 / plan.workers)


@dataclass(frozen=True)
class _SavedCounts:
    first: int
    low_bytes: SharedArray
    wrapped: SharedArray  # Ascending, counted from `first`,
    wraps: SharedArray  # and how often each has wrapped.

    def read(self, start: int, stop: int) -> Array:
        counts = np.zeros(stop - start, self.wraps.dtype)
        low, high = max(start - self.first, 0), min(stop - self.first, len(self.low_bytes))
        if low < high:
            shift = self.first - start
            counts[low + shift : high + shift] = self.low_bytes.read(low, high)
            begin, end = self.wrapped.search(low), self.wrapped.search(high)
            counts[self.wrapped.read(begin, end) + shift] += 256 * self.wraps.read(begin, end)
        return counts


class _ColumnTally:
    def __init__(self, columns: Span, dtype: np.dtype[Any], note_rows: Observer | None) -> None:
        self._first, self._dtype, self._note_rows = columns[0], dtype, note_rows
        # The last byte takes the entries that are out of range.
        self._low_bytes = allocate(columns[1] - columns[0] + 1, np.uint8, zeroed=True)
        self._wrapped = [np.empty(0, index_dtype(len(self._low_bytes)))]

    def add(self, block: RowBlock) -> None:
        wrapped = allocate(block.entries + 1, self._wrapped[0].dtype)
        count = count_columns(block.indices, self._first, self._low_bytes, wrapped)
        self._wrapped.append(wrapped[:count].copy())
        if self._note_rows is not None:
            self._note_rows(block)

    def save(self, path: Path) -> _SavedCounts:
        wrapped, wraps = np.unique(np.concatenate(self._wrapped), return_counts=True)
        saved = save_arrays(
            path, self._low_bytes[:-1], wrapped.astype(np.int64), wraps.astype(self._dtype)
        )
        return _SavedCounts(self._first, *saved)


def _note_rows(out: SharedArray, loops_twice: bool, block: RowBlock) -> None:
    lengths = block.lengths() if loops_twice else np.empty(block.rows, out.dtype)
    if not loops_twice:
        lengths_without_loops(block.start, block.indptr, block.indices, lengths)
    out.write(block.start, lengths)


@dataclass(frozen=True)
class _Blocks:
    matrix: Matrix
    indices: range

    def __iter__(self) -> Iterator[RowBlock]:
        return tracked(self.matrix.blocks(self.indices), len(self.indices))


class ColumnCounter:
    """Counts blocks that pass for another purpose or, where it cannot, reads them again.

    With `loops_twice`, rows are not searched for their loops, which halves the time.
    """

    def __init__(self, run: Run, like: Matrix, add_rows: bool, loops_twice: bool = False) -> None:
        self._run, self._tallies, self._watched = run, Tallies(run, "degrees"), False
        self._columns, self._dtype = like.columns, np.dtype(index_dtype(like.row_count))
        self._rows = self._note_rows = None
        if add_rows:
            self._rows = SharedArray.create(
                run.folder("degrees") / "rows", like.columns, self._dtype
            )
            self._note_rows = partial(_note_rows, self._rows, loops_twice)

    def watcher(self) -> Observer | None:
        """If there is one, it must be given every block once."""
        self._watched = self._run.shares_memory and len(_ranges(self._run.plan, self._columns)) == 1
        new_tally = partial(_ColumnTally, (0, self._columns), self._dtype, self._note_rows)
        return self._tallies.watcher(new_tally) if self._watched else None

    def finish(self, matrix: Matrix) -> SharedArray:
        run, shares = self._run, matrix.shares(self._run.slots)
        blocks = [_Blocks(matrix, share) for share in shares]
        # Blocks that are computed need a whole share of memory.
        with run.light_tasks() if matrix.exact else nullcontext():
            for columns in [] if self._watched else _ranges(run.plan, self._columns):
                note_rows = None if columns[0] else self._note_rows
                new_tally = partial(_ColumnTally, columns, self._dtype, note_rows)
                self._tallies.count(new_tally, blocks, matrix.group_sizes(shares))
        lengths = [] if self._rows is None else [self._rows]
        counts = self._tallies.total(self._columns, self._dtype, *lengths)
        discard_files(each.path for each in lengths)
        return counts
