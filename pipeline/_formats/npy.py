"""One NumPy array of edges, or an adjacency matrix. Pickled objects are never loaded.

What is written is PyTorch Geometric's `edge_index`: int64 of the shape 2 × m, in C order. It holds
the places of nodes and not their ids, and both directions of an undirected edge.
"""

import io
import math
import tokenize
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from edgemill._engine.disk import discard_files
from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._formats.export import narrowing
from edgemill._formats.export.exported import plain
from edgemill._formats.export.sections import join_files, saved_bytes, write_sections
from edgemill._formats.export.whole_matrix import estimate_matrix
from edgemill._formats.format import Format, MadeBy, Outline, Summary
from edgemill._formats.ingest.edge_arrays import FileArray, read_array
from edgemill._formats.ingest.source import SPARSE_MARK, Source
from edgemill._formats.ingest.unpacked import plain_files
from edgemill._model.disk_space import require_disk
from edgemill._model.graph_data import GraphData
from edgemill._transforms.counts import plain_summary
from edgemill._transforms.edge_order import in_table_order
from edgemill._transforms.orient import full_adjacency
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.errors import InputError
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

_INDEX = np.dtype("<i8")
_EDGES_AT_ONCE = 2**17


def read_npy(run: Run, sources: Sequence[Source], options: ReadOptions) -> GraphData:
    if len(sources) > 1:
        raise InputError(f"{sources[0].name} is one of {len(sources)} arrays; name the edges' one")
    folder = run.folder("input")
    (path,) = plain_files(run, sources, folder)
    graph = read_array(run, array_in(sources[0].name, path), options, 0)
    discard_files([folder])
    return graph


def array_in(name: str, path: Path) -> FileArray:
    with open(path, "rb") as file:
        try:
            old = npy.read_magic(file) == (1, 0)
            header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_columns, dtype = header(file)
        except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
            raise InputError(f"{name} has no sound header of a NumPy array") from None
        offset = file.tell()
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled objects, which edgemill never loads; "
            "save the array as numbers, or with astype(str)"
        )
    size, in_file = math.prod(shape) * dtype.itemsize, path.stat().st_size - offset
    if not dtype.itemsize or dtype.subdtype or min(shape, default=0) < 0 or size != in_file:
        cause = "is cut off" if in_file < size else "is damaged, or has several arrays"
        raise InputError(f"{name} {cause}: its header calls for {size:,} bytes, not {in_file:,}")
    return FileArray(name, path, offset, dtype, shape, by_columns)


def write_edge_index(
    draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy
) -> Summary:
    run = draft.run
    graph = plain(run, narrowing.numbered(run, graph, "an edge_index has no ids"))
    graph = narrowing.values_left_out(run, graph, "an edge_index", ".npz and .arrow keep it")
    if not graph.directed:
        run.note("an edge_index has no undirected edges: each is written in both directions")
    both = narrowing.with_rows(graph, full_adjacency(run, graph).rows)
    rows = in_table_order(run, both, options).adjacency.rows
    require_disk(draft, rows, _block_bytes)
    files, counts = write_sections(draft, "edges", rows, [partial(_ends, 0), partial(_ends, 1)])
    header = {"descr": _INDEX.str, "fortran_order": False, "shape": (2, counts.entries)}
    npy.write_array_header_1_0(opening := io.BytesIO(), header)
    join_files(draft, [saved_bytes(draft, "header", opening.getvalue()), *files])
    edges = counts.entries if graph.directed else (counts.entries + counts.loops) // 2
    return plain_summary(graph, edges, counts.loops)


def _ends(side: int, block: RowBlock) -> Iterator[Array]:
    for edges in block.edge_chunks(_EDGES_AT_ONCE):
        yield np.ascontiguousarray(edges[side], _INDEX)


def _block_bytes(block: RowBlock) -> int:
    return 2 * _INDEX.itemsize * block.entries


FORMATS = [
    Format(
        name="npy",
        matches_start=lambda source, start: (
            start.startswith(npy.MAGIC_PREFIX) and source.member != SPARSE_MARK
        ),
        input_suffixes=(".npy",),
        read_parts=read_npy,
        read_options=("array_layout",),
        output_suffixes=(".npy",),
        write=write_edge_index,
        estimate=partial(estimate_matrix, _block_bytes),
        write_options=("both_directions", "shuffle_edges"),
        outline=Outline(
            bicliques="expanded first", undirected="twice", has_ids=False, entry_bytes=16
        ),
    )
]
