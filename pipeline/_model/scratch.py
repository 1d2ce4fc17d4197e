"""Matrices held in scratch files: block by block for streaming, or as one CSR for random access."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgemill._engine.cache import Cached
from edgemill._engine.disk import discard_files
from edgemill._engine.resident import room_for_files
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import SharedArray, join_arrays, save_arrays
from edgemill._model.disk_space import require_scratch
from edgemill._model.matrix import Matrix, Observer
from edgemill.schemas.blocks import RowBlock, index_dtype
from edgemill.schemas.errors import LastingRunError


class SavedBlock(NamedTuple):
    start: int
    indptr: SharedArray
    indices: SharedArray
    values: SharedArray | None = None

    def load(self) -> RowBlock:
        values = None if self.values is None else self.values.read()
        return RowBlock(self.start, self.indptr.read(), self.indices.read(), values)


def save_block(path: Path, block: RowBlock) -> SavedBlock:
    arrays = [array for array in (block.indptr, block.indices, block.values) if array is not None]
    return SavedBlock(block.start, *save_arrays(path, *arrays))


@dataclass(frozen=True, eq=False, kw_only=True)
class Spilled(Matrix):
    saved: Sequence[SavedBlock]

    @staticmethod
    def of(
        saved: Sequence[SavedBlock], columns: int, value_dtype: np.dtype[Any] | None = None
    ) -> "Spilled":
        """The matrix made of these blocks, one below the other."""
        with_rows = [block for block in saved if len(block.indptr) > 1]
        bounds = np.cumsum([0, *(len(block.indptr) - 1 for block in with_rows)], dtype=np.int64)
        return Spilled(
            columns=columns,
            bounds=bounds,
            sizes=np.array([len(block.indices) for block in with_rows], np.int64),
            exact=True,
            value_dtype=value_dtype,
            saved=[block._replace(start=int(bounds[i])) for i, block in enumerate(with_rows)],
        )

    def block(self, index: int) -> RowBlock:
        return self.saved[index].load()

    def discard(self) -> None:
        discard_files(block.indptr.path for block in self.saved)


@dataclass(frozen=True, eq=False, kw_only=True)
class Mapped(Matrix):
    """One CSR in files. Any range of rows is one read; `whole` maps it all, for random access."""

    indptr: SharedArray
    indices: SharedArray
    values: SharedArray | None

    def whole(self) -> RowBlock:
        values = None if self.values is None else self.values.open()
        return RowBlock(0, self.indptr.open(), self.indices.open(), values)

    def block(self, index: int) -> RowBlock:
        return self.rows(*self.span(index))

    def rows(self, start: int, stop: int) -> RowBlock:
        indptr = self.indptr.read(start, stop + 1)
        first, last = int(indptr[0]), int(indptr[-1])
        indptr -= first
        values = None if self.values is None else self.values.read(first, last)
        return RowBlock(start, indptr, self.indices.read(first, last), values)

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (self.indptr, self.indices, self.values) if each)


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnMapped(Mapped):
    """A CSR that no other stage shares, so that its maker may delete it."""

    def discard(self) -> None:
        discard_files([self.indptr.path.parent])


def worth_holding(run: Run, matrix: Matrix) -> bool:
    """Whether its blocks must be decoded, and if spilled would stay in memory with ease."""
    size = np.dtype(index_dtype(matrix.columns)).itemsize * matrix.entries + 8 * matrix.row_count
    is_plain = isinstance(matrix, Spilled | Mapped)
    return run.shares_memory and not is_plain and 3 * size <= room_for_files(run.plan)


def spill(
    run: Run, matrix: Matrix, label: str = "computing", observe: Observer | None = None
) -> Spilled:
    """Make every block once, for a stage that reads them more than once or needs their sizes."""
    if isinstance(matrix, Spilled) and observe is None:
        return matrix
    save = partial(_save, matrix, observe, run.folder("blocks"))
    saved = run.map(label, save, range(len(matrix)), matrix.sizes)
    return Spilled.of(saved, matrix.columns, matrix.value_dtype)


def _save(matrix: Matrix, observe: Observer | None, folder: Path, index: int) -> SavedBlock:
    block = matrix.block(index)
    if observe is not None:
        observe(block)
    return save_block(folder / str(index), block)


_SHARED_CSRS = Cached[Matrix, OwnMapped]("a matrix's CSR, for random access")


def mapped(run: Run, matrix: Matrix, label: str = "indexing") -> Mapped:
    """The matrix with random access to its rows, made once in a job and shared by its stages."""
    if isinstance(matrix, Mapped):
        return matrix
    return run.cache.get(_SHARED_CSRS, matrix, partial(own_mapped, run, matrix, label))


def already_mapped(run: Run, matrix: Matrix) -> Mapped | None:
    return matrix if isinstance(matrix, Mapped) else run.cache.find(_SHARED_CSRS, matrix)


def discard_with_csr(run: Run, matrix: Spilled) -> None:
    """For the maker of `matrix`, once no stage will use it again."""
    matrix.discard()
    if (copy := run.cache.evict(_SHARED_CSRS, matrix)) is not None:
        copy.discard()


def own_mapped(run: Run, matrix: Matrix, label: str = "indexing") -> OwnMapped:
    require_scratch(run, matrix, copies=1 if matrix.exact else 2)
    source = matrix if matrix.exact else spill(run, matrix, label)
    folder = run.folder("csr")
    if isinstance(source, Spilled) and not run.shares_memory:
        indptr, indices, values = _joined(run, source, folder, label)
    else:
        indptr, indices, values = _placed(run, source, folder, label, source is not matrix)
    if source is not matrix and isinstance(source, Spilled):
        source.discard()
    return OwnMapped(
        columns=source.columns,
        bounds=source.bounds,
        sizes=source.sizes,
        exact=True,
        value_dtype=source.value_dtype,
        indptr=indptr,
        indices=indices,
        values=values,
    )


class _Csr(NamedTuple):
    indptr: SharedArray
    indices: SharedArray
    values: SharedArray | None = None


def _joined(run: Run, source: Spilled, folder: Path, label: str) -> _Csr:
    """One task for each file. Tasks for blocks would copy them to patches, to be copied again."""
    saved, kind = source.saved, source.value_dtype
    indices = [block.indices for block in saved]
    tasks = [
        partial(_join_indptrs, folder / "indptr", [block.indptr for block in saved]),
        partial(join_arrays, folder / "indices", indices, index_dtype(source.columns)),
    ]
    if kind is not None:
        values = [block.values for block in saved if block.values is not None]
        tasks.append(partial(join_arrays, folder / "values", values, kind))
    return _Csr(*run.map(label, operator.call, tasks))


def _join_indptrs(path: Path, parts: Sequence[SharedArray]) -> SharedArray:
    whole = SharedArray.create(path, 1 + sum(len(part) - 1 for part in parts), np.int64)
    row, entries = 1, 0
    for part in parts:
        check_cancelled()
        ends = part.read(1).astype(np.int64, copy=False)
        ends += entries
        whole.write(row, ends)
        row, entries = row + len(ends), int(ends[-1])
    return whole


def _placed(run: Run, source: Matrix, folder: Path, label: str, consume: bool) -> _Csr:
    """To `consume` spilled blocks frees each as it is read, so that its room is used again."""
    entries, kind = source.entries, source.value_dtype
    result = _Csr(
        SharedArray.create(folder / "indptr", source.row_count + 1, np.int64),
        SharedArray.create(folder / "indices", entries, index_dtype(source.columns)),
        None if kind is None else SharedArray.create(folder / "values", entries, kind),
    )
    offsets = (np.cumsum(source.sizes) - source.sizes).tolist()
    run.map(label, partial(_place, source, consume, result), enumerate(offsets), source.sizes)
    return result


def _place(source: Matrix, consume: bool, result: _Csr, task: tuple[int, int]) -> None:
    index, offset = task
    block = source.block(index)
    if consume and isinstance(source, Spilled):
        discard_files([source.saved[index].indptr.path])
    if block.entries != source.sizes[index]:
        raise LastingRunError("a block is not of the size that was counted; has the input changed?")
    result.indptr.write(block.start + 1, block.indptr[1:] + offset)
    result.indices.write(offset, block.indices)
    if result.values is not None and block.values is not None:
        result.values.write(offset, block.values)
