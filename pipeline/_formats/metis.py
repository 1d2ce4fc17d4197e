"""METIS graphs: `nodes edges [format [weights per node]]`, then each node's neighbours."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.memory import current_plan
from edgemill._engine.run import Run
from edgemill._formats.export.exported import plain
from edgemill._formats.format import Format, Outline
from edgemill._formats.ingest.assemble import assemble
from edgemill._formats.ingest.found import Found
from edgemill._formats.ingest.raw_edges import ChunkWriter, RawChunk, edge_count
from edgemill._formats.ingest.source import Source
from edgemill._formats.text.document import Document
from edgemill._formats.text.lines import LINES_AT_ONCE, Lines
from edgemill._formats.text.numbered import (
    comments,
    estimate_numbered,
    numbered_lines,
    without_direction,
)
from edgemill._formats.text.preamble import (
    Position,
    Preamble,
    counts_in,
    line_error,
    read_preamble,
    relabelled,
    value_name,
)
from edgemill._formats.text.sample import LineSample
from edgemill._formats.text.tokens import TokenStream
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.matrix import Matrix
from edgemill._transforms.counts import count_rows
from edgemill._transforms.edge_sort import sort_edges
from edgemill.schemas.blocks import Array, EdgeChunk, RowBlock
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions


class _Header(NamedTuple):
    nodes: int
    edges: int
    node_numbers: int  # The size and weights that open each line.
    weighted: bool
    start: Position


class _Lists(NamedTuple):
    chunks: list[RawChunk]
    lines: int
    loops: int


def read_metis(run: Run, source: Source, options: ReadOptions) -> GraphData:
    preamble = read_preamble(run, source, 1)
    header = _parse_header(source, preamble)
    weight = value_name(options, preamble.facts)
    if weight and not header.weighted:
        raise UsageError(f"--weight: the header of {source.name} declares no edge weights")
    if header.weighted and not weight:
        run.note("edge weights are left out; --weight weight keeps them")
    if header.node_numbers:
        run.note("node weights are left out")
    read = partial(_read_lists, source, header, bool(weight), run.folder("raw"))
    (lists,) = run.map("reading", read, [None], [2 * header.edges])
    listed = edge_count(lists.chunks)
    # Some tools count a self-loop as one entry, and some list each edge only once.
    agrees = abs(2 * header.edges - listed) <= lists.loops
    if not agrees and lists.lines < header.nodes:
        raise InputError(
            f"{source.name} is cut off: it declares {header.nodes:,} nodes, "
            f"but has lines for {lists.lines:,}"
        )
    if not agrees and listed != header.edges:
        raise InputError(
            f"{source.name} declares {header.edges:,} edges, so {2 * header.edges:,} neighbours, "
            f"but lists {listed:,}"
        )
    found = Found(
        source.name,
        lists.chunks,
        options.direction(False),
        declared=RangeIds(1, header.nodes),
        value_name=weight,
        written=preamble.facts,
        listed_twice=True,
    )
    # An edge's two listings are one edge: summing them would double its weight.
    graph = assemble(
        run, found, ReadOptions(merge=None if options.merge == "sum" else options.merge)
    )
    if not graph.directed and graph.adjacency.rows.entries != header.edges:
        run.note(
            f"{source.name} declares {header.edges:,} edges, but its lists give "
            f"{graph.adjacency.rows.entries:,} different ones"
        )
    return relabelled(run, source.name, graph, preamble)


def _parse_header(source: Source, preamble: Preamble) -> _Header:
    if not preamble.lines:
        raise InputError(f"{source.name} ends before the line that gives the graph's size")
    line = preamble.lines[0]
    words = line.text.split()
    counts, flags = counts_in(words), "".join(words[2:3]).zfill(3)
    if not 2 <= len(counts) <= 4 or not re.fullmatch("[01]{3}", flags):
        cause = f"expected METIS's `nodes edges [format]`, not {line.text[:60]!r}; see --format"
        raise line_error(source, line.start.line, cause)
    source.check_room(counts[1], "edges", 2)
    node_weights = int(flags[1]) * max([1, *counts[3:]])
    source.check_room(counts[0] * node_weights, "node weights", 2)
    return _Header(counts[0], counts[1], int(flags[0]) + node_weights, flags[2] == "1", line.after)


def _read_lists(
    source: Source, header: _Header, keep_weights: bool, folder: Path, _: None
) -> _Lists:
    writer, stream, loops = ChunkWriter(folder), TokenStream(source, header.start), 0
    # The (line, source, target) of a neighbour whose weight is in the next block.
    waiting = np.empty((3, 0), np.int64)
    for words in stream:
        words.refuse(words.rows >= header.nodes, f"there are more than {header.nodes:,} nodes")
        if header.node_numbers:
            words = words.pick(words.positions >= header.node_numbers)
        values = None
        if header.weighted:
            is_weight = (words.positions - header.node_numbers) % 2 == 1
            ends, weights = words.pick(~is_weight), words.pick(is_weight)
            fresh = [ends.lines, ends.rows + 1, ends.indices(1, header.nodes)]
            met, count = np.hstack([waiting, fresh]), len(weights.lines)
            (lines, sources, targets), waiting = met[:, :count], met[:, count:]
            _require_weights(source, np.append(lines[lines != weights.lines], waiting[0, :-1]))
            values = weights.weights() if keep_weights else None
        else:
            sources, targets = words.rows + 1, words.indices(1, header.nodes)
        loops += int(np.count_nonzero(sources == targets))
        writer.add(EdgeChunk(sources, targets, values))
    _require_weights(source, waiting[0])
    return _Lists(writer.chunks, stream.rows, loops)


def _require_weights(source: Source, lines_without: np.ndarray) -> None:
    if len(lines_without):
        raise line_error(source, lines_without[0], "the last neighbour has no weight")


def _document(run: Run, graph: GraphData, options: WriteOptions) -> Document:
    if graph.directed:
        run.note("this is a METIS file; --to webgraph writes the .graph that keeps direction")
    graph = without_direction(run, plain(run, graph), "METIS")
    half, shape = graph.adjacency.rows, (graph.nodes, graph.nodes)
    values, blocks = half.value_dtype, range(len(half))
    if loops := count_rows(run, half).loops:
        run.note(f"METIS allows no self-loops; left out: {loops:,}")
    if values is not None and values.kind == "f":
        run.note(f"the {graph.value_name}s are floats; METIS itself takes only positive integers")
    emit = partial(_both_ways_without_loops, half)
    rows = sort_edges(run, "symmetrising", emit, blocks, 2 * half.sizes, shape, values)
    if values is not None and (count := _count_not_positive(run, rows) // 2):
        run.note(
            f"METIS itself takes only positive weights; edges with a {graph.value_name} "
            f"of 0 or less: {count:,}"
        )
    graph = graph.with_edges(Adjacency(rows), details=graph.details)
    facts, ids = comments(run, graph, "%", "METIS", options)
    return Document(
        graph=graph,
        opening=lambda _: facts,
        nodes=ids,
        declaration=lambda edges: f"{graph.nodes} {edges}{'' if values is None else ' 1'}\n",
        edges=partial(_line_for_each_row, numbered_lines(graph, "{}", "")),
        entries_per_edge=2,
    )


def _count_not_positive(run: Run, matrix: Matrix) -> int:
    count = partial(_not_positive_in, matrix)
    return sum(run.map("checking weights", count, range(len(matrix)), matrix.sizes))


def _not_positive_in(matrix: Matrix, index: int) -> int:
    values = matrix.block(index).values
    assert values is not None
    return int(np.count_nonzero(values <= 0))


def _both_ways_without_loops(matrix: Matrix, index: int) -> Iterator[EdgeChunk]:
    for sources, targets, values in matrix.block(index).edge_chunks(current_plan().block_entries):
        kept = sources != targets
        one, other = sources[kept], targets[kept].astype(np.int64)
        values = None if values is None else values[kept]
        yield EdgeChunk(one, other, values)
        yield EdgeChunk(other, one, values)


def _line_for_each_row(lines: Lines, block: RowBlock) -> Iterator[Array | bytes]:
    row, begun = block.start, False
    for sources, targets, values in block.edge_chunks(LINES_AT_ONCE):
        breaks = np.diff(sources, prepend=row)
        if not begun and breaks[0] == 0:
            breaks[0] = -1
        yield from lines.of([targets], [] if values is None else [values], breaks)
        row, begun = int(sources[-1]), True
    yield b"\n" * (block.stop - row)


def _looks_like_metis(sample: LineSample) -> bool:
    header, *lists = sample.numbers or [[]]
    lengths = len(set(map(len, lists)))
    if len(header) < 2 or lengths < 2 or max(map(max, lists)) > header[0]:
        return False
    # A small file is seen whole: it has a line for each node, and lists each edge twice.
    whole = len(sample.lines) == header[0] + 1 and sum(map(len, lists)) == 2 * header[1]
    return whole or (len(header) <= 4 and lengths > 2)


FORMATS = [
    Format(
        name="metis",
        input_suffixes=(".graph", ".metis"),
        matches_lines=_looks_like_metis,
        read_file=read_metis,
        output_suffixes=(".metis", ".graph"),
        document=_document,
        estimate=partial(estimate_numbered, "{} {}"),
        write_options=("no_comments",),
        outline=Outline(undirected="twice"),
    )
]
