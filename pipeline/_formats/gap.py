"""The inputs of the GAP Benchmark Suite (Beamer, Asanović and Patterson, 2015).

Its ids and weights are 32-bit integers. Its reader of `.el` and `.wel` takes numbers until one
fails to parse, and says nothing: a comment, a fraction or a third column gives another graph.

A serialised graph is a byte for direction; the entries and the nodes; n + 1 offsets; and the
entries, each a node or, in `.wsg`, a node and a weight. Counts and offsets have 64 bits. A directed
graph then has the offsets and entries of its transpose; an undirected one has both directions.
"""

import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from edgemill._engine.draft import Draft
from edgemill._engine.memory import allocate
from edgemill._engine.run import Run
from edgemill._formats.edge_list.writing import edge_lines
from edgemill._formats.export import narrowing
from edgemill._formats.export.exported import plain
from edgemill._formats.export.sections import join_files, saved_bytes, write_sections
from edgemill._formats.format import Format, MadeBy, Outline, Summary
from edgemill._formats.text.document import Document
from edgemill._model.disk_space import estimate_bytes, require_disk
from edgemill._model.graph_data import GraphData
from edgemill._model.lists import offsets
from edgemill._model.matrix import map_blocks
from edgemill._model.scratch import spill
from edgemill._transforms.counts import plain_summary
from edgemill._transforms.expand import expanded
from edgemill._transforms.orient import full_adjacency
from edgemill._transforms.transpose_matrix import transpose_matrix
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.write import WriteOptions

_MOST_NODES = 2**31 - 1
_WEIGHT = np.dtype(np.int32)
_ENTRIES_AT_ONCE = 2**18


def _with_weights(run: Run, graph: GraphData, weighted: bool, suffix: str) -> GraphData:
    rows = graph.adjacency.rows
    if not weighted:
        return narrowing.values_left_out(run, graph, f".{suffix}", f".w{suffix} keeps integers")
    if rows.value_dtype is not None:
        advice = "GAP's weights are 32-bit integers, as from --weights integer:1,255"
        return narrowing.values_as(graph, _WEIGHT, advice)
    run.note("the edges have no weights, so each is written with 1")
    ones = map_blocks(rows, _with_ones, value_dtype=_WEIGHT, exact=rows.exact)
    return narrowing.with_rows(graph, ones)


def _with_ones(block: RowBlock) -> RowBlock:
    ones = allocate(block.entries, _WEIGHT)
    ones[:] = 1
    return block._replace(values=ones)


def _edge_list(weighted: bool, run: Run, graph: GraphData, options: WriteOptions) -> Document:
    if options.delimiter not in (None, " ", "\t"):
        raise UsageError("GAP's --delimiter is a space or a tab; --to edgelist takes any")
    graph = _with_weights(run, plain(run, graph), weighted, "el")
    if not narrowing.ids_within(graph.ids, 0, _MOST_NODES - 1):
        run.note(
            "GAP cannot read these ids, which are not all integers from 0 to 2^31 − 2; "
            "`relabel` numbers the nodes, and so does .sg"
        )
    if not graph.directed:
        run.note("the file has each edge once, and does not say that it is undirected: give GAP -s")
    lines = edge_lines(run, graph, options.delimiter or ("\t" if graph.ids.kind == "text" else " "))
    return Document(graph=graph, opening=lambda _: "", edges=lines)


def _write_serialised(
    weighted: bool, draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy
) -> Summary:
    run = draft.run
    if graph.nodes > _MOST_NODES:
        raise UsageError(f"GAP's graphs have fewer than 2^31 nodes, not {graph.nodes:,}")
    graph = plain(run, narrowing.numbered(run, graph, "a serialised graph has no ids"))
    graph = _with_weights(run, graph, weighted, "sg")
    require_disk(draft, graph.adjacency.rows, partial(_block_bytes, weighted, graph.directed))
    # GAP drops loops as it builds a graph from a list, and its kernels count on that.
    graph = narrowing.counted_without_loops(run, graph, "GAP")
    rows = full_adjacency(run, graph).rows
    header = struct.pack("<?qq", graph.directed, rows.entries, graph.nodes)
    files, zero = [saved_bytes(draft, "header", header)], bytes(8)
    for name in ("rows", "columns")[: 1 + graph.directed]:
        matrix = rows if name == "rows" else transpose_matrix(run, rows)
        matrix = matrix if matrix.exact else spill(run, matrix)
        firsts = dict(zip(matrix.bounds.tolist(), offsets(matrix.sizes).tolist(), strict=True))
        sections, _ = write_sections(draft, name, matrix, [partial(_offsets, firsts), _entries])
        files += [saved_bytes(draft, name, zero), *sections]
    join_files(draft, files)
    return plain_summary(graph, graph.adjacency.rows.entries, 0)


def _offsets(firsts: dict[int, int], block: RowBlock) -> Iterator[Array]:
    yield (block.indptr[1:] + firsts[block.start]).astype("<i8", copy=False)


def _entries(block: RowBlock) -> Iterator[Array]:
    columns = [block.indices] if block.values is None else [block.indices, block.values]
    for first in range(0, block.entries, _ENTRIES_AT_ONCE):
        some = [each[first : first + _ENTRIES_AT_ONCE] for each in columns]
        yield np.stack(some, axis=1, dtype="<i4")


def _block_bytes(weighted: bool, directed: bool, block: RowBlock) -> int:
    """Each edge is written twice, either way."""
    return 8 * block.rows * (1 + directed) + 8 * block.entries * (1 + weighted)


def _estimate(
    weighted: bool, run: Run, graph: GraphData, options: WriteOptions, compression: str
) -> float:
    size = partial(_block_bytes, weighted, graph.directed)
    copies = 1 + (options.both_directions and not graph.directed)
    return copies * estimate_bytes(expanded(run, graph.adjacency), size)


FORMATS = [
    *(
        Format(
            name=name,
            output_suffixes=(f".{name}",),
            document=partial(_edge_list, name == "wel"),
            write_options=("both_directions", "shuffle_edges", "delimiter", "no_comments"),
        )
        for name in ("el", "wel")
    ),
    *(
        Format(
            name=name,
            output_suffixes=(f".{name}",),
            write=partial(_write_serialised, name == "wsg"),
            estimate=partial(_estimate, name == "wsg"),
            outline=Outline(
                bicliques="expanded first",
                undirected="twice",
                transpose="if directed",
                has_ids=False,
                made_whole=True,
                entry_bytes=8 if name == "wsg" else 4,
            ),
        )
        for name in ("sg", "wsg")
    ),
]
