"""Lining up the two sides of a product: by id, or by shape where one is rectangular."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgemill._algebra.id_union import united_ids
from edgemill._engine.memory import gather
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._engine.sorting import sorted_set
from edgemill._model.graph_data import Adjacency
from edgemill._model.ids import Ids, RangeIds
from edgemill._model.matrix import Computed, Matrix
from edgemill._model.scratch import Mapped, mapped
from edgemill._transforms.lookups import BACKGROUND_SHARE, Lookup, computed_with, look_up
from edgemill.schemas.blocks import RowBlock, index_dtype
from edgemill.schemas.errors import UsageError


class Operand(NamedTuple):
    adjacency: Adjacency
    ids: Ids
    shape: tuple[int, int]


class Aligned(NamedTuple):
    """Two sides that chain, and the nodes of their product."""

    left: Adjacency
    right: Adjacency
    ids: Ids
    shape: tuple[int, int] | None = None


class _Axis(NamedTuple):
    """A new size and, unless they keep their numbers, where the old rows or columns go."""

    size: int
    places: SharedArray | None = None

    def place(self, old: int) -> int:
        return old if self.places is None else int(self.places.read(old, old + 1)[0])

    def preceding(self, new: int) -> int:
        """How many of the old ones go before this place."""
        return new if self.places is None else self.places.search(new)


def align(run: Run, left: Operand, right: Operand) -> Aligned:
    if any(side.shape[0] != side.shape[1] for side in (left, right)):
        return _by_shape(run, left, right)
    if left.ids == right.ids:
        return Aligned(left.adjacency, right.adjacency, left.ids)
    ids, places = united_ids(run, left.ids, right.ids)
    sides = []
    for name, side, where in zip(("first", "second"), (left, right), places, strict=True):
        if missing := len(ids) - len(side.ids):
            run.note(f"the {name} graph lacks {missing:,} of the ids; they have no edges in it")
        axis = _Axis(len(ids), where)
        sides.append(_moved(run, side.adjacency, axis, axis) if missing else side.adjacency)
    return Aligned(sides[0], sides[1], ids)


def _by_shape(run: Run, left: Operand, right: Operand) -> Aligned:
    (rows, inner), (other_inner, columns) = left.shape, right.shape
    if inner != other_inner:
        raise UsageError(
            f"a {rows}×{inner} matrix cannot multiply a {other_inner}×{columns} one: "
            f"the first has {inner} columns and the second {other_inner} rows"
        )
    ends = [(side.ids[0], side.ids[inner - 1]) for side in (left, right) if inner]
    if ends and ends[0] != ends[1]:
        raise UsageError(
            f"the first matrix's columns have the ids {ends[0][0]!r} to {ends[0][1]!r}, "
            f"but the second's rows have {ends[1][0]!r} to {ends[1][1]!r}"
        )
    outer = _Axis(max(rows, columns))
    longer = left.ids if rows >= columns else right.ids
    ids = replace(longer, count=outer.size) if isinstance(longer, RangeIds) else longer
    return Aligned(
        _moved(run, left.adjacency, outer, _Axis(inner)),
        _moved(run, right.adjacency, _Axis(inner), outer),
        ids,
        None if rows == columns else (rows, columns),
    )


def _moved(run: Run, adjacency: Adjacency, rows: _Axis, columns: _Axis) -> Adjacency:
    bicliques = adjacency.bicliques
    if bicliques is not None:
        same = _Axis(bicliques.count)
        bicliques = replace(
            bicliques,
            members=_moved_matrix(run, bicliques.members, rows, same),
            targets=_moved_matrix(run, bicliques.targets, same, columns),
        )
    return Adjacency(_moved_matrix(run, adjacency.rows, rows, columns), bicliques)


def _moved_matrix(run: Run, matrix: Matrix, rows: _Axis, columns: _Axis) -> Matrix:
    """Places ascend, so rows stay sorted. Rows and columns that are cut off hold nothing."""
    source = mapped(run, matrix)
    starts = [min(rows.place(start), rows.size) for start in source.bounds[:-1].tolist()]
    even = range(0, rows.size, 2 * run.plan.block_entries)
    bounds = sorted_set([*starts, *even, 0, rows.size])
    firsts = (min(rows.preceding(bound), source.row_count) for bound in bounds.tolist())
    sizes = np.diff([source.indptr.read(first, first + 1)[0] for first in firsts])
    fields: dict[str, Any] = {"bounds": bounds, "sizes": sizes, "exact": True}
    moved = Computed(columns=source.columns, make=partial(_moved_rows, source, rows), **fields)
    pairs = [] if columns.places is None else [(moved, columns.places)]
    lookups = look_up(run, pairs, run.plan.pool_bytes * BACKGROUND_SHARE)
    make = partial(_moved_columns, moved, columns.size, lookups)
    return computed_with(lookups, make, columns=columns.size, **fields)


def _moved_rows(source: Mapped, rows: _Axis, start: int, stop: int) -> RowBlock:
    first, last = (min(rows.preceding(row), source.row_count) for row in (start, stop))
    block, indptr = source.rows(first, last), np.zeros(stop - start + 1, np.int64)
    places = np.arange(first, last) if rows.places is None else rows.places.read(first, last)
    indptr[places - start + 1] = block.lengths()
    return RowBlock(start, np.cumsum(indptr, out=indptr), block.indices)


def _moved_columns(
    matrix: Matrix, columns: int, lookups: list[Lookup], start: int, stop: int
) -> RowBlock:
    block = matrix.rows(start, stop)
    indices = block.indices
    for lookup in lookups:
        picks, places = lookup(block)
        indices = gather(places.indices, picks.indices)
    return block._replace(indices=indices.astype(index_dtype(columns), copy=False))
