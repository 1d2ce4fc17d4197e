"""The Zarr arrays of `--to csr` and `--to csc`: `indptr`, `indices` and `data`."""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import blosc

from edgemill._engine.cutting import cut_evenly
from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._formats.export.exported import facts_of, matrix_shape
from edgemill._formats.export.whole_matrix import estimate_matrix, matrix_summary, whole_matrix
from edgemill._formats.format import Format, Outline
from edgemill._formats.store import files
from edgemill._formats.store.checked_columns import Offsets, open_column, open_ids, open_offsets
from edgemill._formats.store.columns import StoredColumn, write_column
from edgemill._formats.store.ownership import holds_only_sparse_arrays
from edgemill._formats.store.sparse_record import is_sparse_group, read_sparse_record
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import Ids, RangeIds
from edgemill._model.matrix import Computed, Matrix
from edgemill._transforms.orient import folded
from edgemill._transforms.row_work import cut_by_work
from edgemill._transforms.transpose_matrix import transpose_matrix
from edgemill.schemas.blocks import Array, RowBlock, index_dtype
from edgemill.schemas.formats.edge_table import SPARSE_KEY, Facts
from edgemill.schemas.formats.store_layout import CHUNK_ITEMS, METADATA, dimension_of
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

_ZSTD_LEVEL = 1


@dataclass(frozen=True)
class _Rows:
    nodes: int
    width: int  # The nodes that `indices` may name: fewer than all in a rectangle.
    indptr: Offsets
    indices: StoredColumn
    data: StoredColumn | None

    def ends(self, start: int, stop: int) -> Array:
        """A rectangle's rows are followed by empty ones, up to the count of the nodes."""
        last = len(self.indptr) - 1
        offsets = self.indptr.read(min(start, last), min(stop, last) + 1)
        return np.pad(offsets, (0, stop - start + 1 - len(offsets)), "edge")

    def lengths(self, start: int, stop: int) -> Array:
        return np.diff(self.ends(start, stop))

    def __call__(self, start: int, stop: int) -> RowBlock:
        ends = self.ends(start, stop)
        span = int(ends[0]), int(ends[-1])
        indices, indptr = self.indices.read(*span), ends - ends[0]
        if len(indices) and (indices.min() < 0 or indices.max() >= self.width):
            raise files.damaged(self.indices.folder, "names a node that the matrix lacks")
        in_order = np.ones(len(indices) + 1, bool)
        np.greater(indices[1:], indices[:-1], out=in_order[1:-1])
        in_order[indptr] = True
        if not in_order.all():
            raise files.damaged(self.indices.folder, "does not ascend within each row")
        values = None if self.data is None else self.data.read(*span)
        return RowBlock(start, indptr, indices.astype(index_dtype(self.nodes), copy=False), values)


def read_sparse_arrays(run: Run, path: Path, options: ReadOptions) -> GraphData:
    facts, by_column, arrays = read_sparse_record(path)
    rows = _Rows(
        facts.nodes,
        facts.shape[not by_column] if facts.shape and facts.directed else facts.nodes,
        open_offsets(path, arrays, "indptr", "indices"),
        open_column(path, arrays, "indices"),
        open_column(path, arrays, "data") if "data" in arrays else None,
    )
    ids = _ids(path, facts, open_ids(path, arrays))
    bounds, sizes = cut_evenly(facts.nodes, 0, run.plan.block_entries)
    kind = None if rows.data is None else rows.data.dtype
    even = Computed(columns=facts.nodes, bounds=bounds, sizes=sizes, value_dtype=kind, make=rows)
    bounds, sizes = cut_by_work(run, even, rows.lengths)
    matrix: Matrix = replace(even, bounds=bounds, sizes=sizes, exact=True)
    if not facts.directed:
        matrix = folded(run, matrix)
    elif by_column:
        matrix = transpose_matrix(run, matrix)
    name = facts.value_name or "weight"
    return GraphData(Adjacency(matrix), ids, facts.directed, shape=facts.shape, value_name=name)


def _ids(path: Path, facts: Facts, stored: Ids) -> Ids:
    if facts.first_id is None:
        return stored
    ids, last = RangeIds(facts.first_id, facts.nodes), facts.nodes - 1
    if facts.nodes and (stored[0], stored[last]) != (ids[0], ids[last]):
        raise files.damaged(path / METADATA, "has a `first_id` that does not match the ids")
    return ids


def _block_bytes(block: RowBlock) -> int:
    arrays = [each for each in (block.indptr, block.indices, block.values) if each is not None]
    sampled = [(each[:CHUNK_ITEMS], len(each)) for each in arrays if len(each)]
    return sum(
        len(blosc.compress(s, b"zstd", _ZSTD_LEVEL)) * count // len(s) for s, count in sampled
    )


def _write_group(
    form: str, draft: Draft, graph: GraphData, options: WriteOptions, made_by: dict[str, Any]
) -> dict[str, Any]:
    matrix, columns = whole_matrix(draft, graph, _block_bytes, by_column=form == "csc")
    arrays = {name: write_column(draft, name, each, _ZSTD_LEVEL) for name, each in columns.items()}
    if matrix.values is None:
        # An array without chunks is its fill value throughout, and takes no space.
        ones = files.array_metadata(matrix.entries, CHUNK_ITEMS, "bool") | {"fill_value": True}
        ones["dimension_names"] = [dimension_of("data")]
        files.write_metadata(draft.path / "data", ones)
    facts = json.loads(facts_of(graph).to_json())
    record = {"by_column": form == "csc", "facts": facts, "arrays": arrays}
    attributes = {"format": form, "shape": matrix_shape(graph), SPARSE_KEY: record}
    files.write_metadata(draft.path, files.GROUP | {"attributes": attributes})
    return matrix_summary(draft.run, graph, matrix)


FORMATS = [
    Format(
        name=name,
        matches_path=is_sparse_group,
        read_path=read_sparse_arrays,
        write=partial(_write_group, name),
        estimate=partial(estimate_matrix, _block_bytes),
        owns_folder=holds_only_sparse_arrays,
        outline=Outline(
            undirected="twice", transpose="always" if name == "csc" else "never", made_whole=True
        ),
    )
    for name in ("csr", "csc")
]
