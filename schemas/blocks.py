"""The units of data that pass between sources, stages and sinks."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Span: TypeAlias = tuple[int, int]  # A start, and the stop that is not included.


def index_dtype(count: int) -> np.dtype[Any]:
    """Signed, because numba turns a mix of signed and unsigned 64-bit numbers into floats."""
    return np.dtype(np.int32 if count < 2**31 else np.int64)


class EdgeChunk(NamedTuple):
    """Edges in any order, repeats allowed."""

    sources: Array
    targets: Array
    values: Array | None = None


class RowBlock(NamedTuple):
    """Consecutive whole rows as a small CSR, each row ascending and free of repeats.

    `indptr` is int64 and starts at 0. `indices` has the `index_dtype` of the column count.
    """

    start: int
    indptr: Array
    indices: Array
    values: Array | None = None

    @property
    def rows(self) -> int:
        return len(self.indptr) - 1

    @property
    def stop(self) -> int:
        return self.start + self.rows

    @property
    def entries(self) -> int:
        return len(self.indices)

    def lengths(self) -> Array:
        return np.diff(self.indptr)

    def between(self, start: int, stop: int) -> "RowBlock":
        """The rows from `start` to `stop`, sharing this block's entries."""
        if (start, stop) == (self.start, self.stop):
            return self
        indptr = self.indptr[start - self.start : stop - self.start + 1]
        entries = slice(indptr[0], indptr[-1])
        values = None if self.values is None else self.values[entries]
        return RowBlock(start, indptr - indptr[0], self.indices[entries], values)

    def heaviest(self) -> float | None:
        """The largest value, or 0. None if any is negative or not finite, and so is no weight."""
        assert self.values is not None
        largest = self.values.max(initial=0).item()
        return largest if self.values.min(initial=0) >= 0 and np.isfinite(largest) else None

    def edge_chunks(self, most: int) -> Iterator[EdgeChunk]:
        """The entries in order with int64 sources, at most `most` at a time however long a row."""
        for first in range(0, self.entries, most):
            last = min(first + most, self.entries)
            low = int(np.searchsorted(self.indptr, first, side="right")) - 1
            high = int(np.searchsorted(self.indptr, last, side="left"))
            counts = np.diff(np.clip(self.indptr[low : high + 1], first, last))
            sources = np.repeat(np.arange(self.start + low, self.start + high), counts)
            values = None if self.values is None else self.values[first:last]
            yield EdgeChunk(sources, self.indices[first:last], values)


class TableRows(RowBlock):
    """Rows of a table, not of the adjacency matrix: each is one edge, and has its own source."""

    sources: Array

    def edge_chunks(self, most: int) -> Iterator[EdgeChunk]:
        for first in range(0, self.entries, most):
            some = slice(first, first + most)
            values = None if self.values is None else self.values[some]
            yield EdgeChunk(self.sources[some], self.indices[some], values)


def csr(block: RowBlock) -> tuple[Array, Array]:
    return block.indptr, block.indices
