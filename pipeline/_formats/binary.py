"""Raw binary edges: records of a source, a target and perhaps more numbers, with no header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgemill._engine.disk import discard_files
from edgemill._engine.run import Run
from edgemill._formats.export import narrowing
from edgemill._formats.export.entry_ids import EntryIds
from edgemill._formats.export.exported import plain
from edgemill._formats.format import Format, Outline
from edgemill._formats.ingest.edge_arrays import FileArray, read_tables
from edgemill._formats.ingest.source import Source
from edgemill._formats.ingest.unpacked import plain_files
from edgemill._formats.text.document import Document
from edgemill._formats.text.lines import LINES_AT_ONCE, EdgeLines
from edgemill._model.graph_data import GraphData
from edgemill.schemas.blocks import Array, RowBlock
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

_EXAMPLES = "such as uint32, or int64,int64,float32; > before a type makes it big-endian"


def read_binary(run: Run, sources: Sequence[Source], options: ReadOptions) -> GraphData:
    record, folder, parts = _record(options.dtype), run.folder("input"), []
    for source, path in zip(sources, plain_files(run, sources, folder), strict=True):
        count, rest = divmod(path.stat().st_size, record.itemsize)
        if rest:
            raise InputError(
                f"{source.name} has {rest} bytes left over after records of {record.itemsize}; "
                "it is cut off, has a header, or is not of this --dtype"
            )
        parts.append(FileArray(source.name, path, 0, record, (count,)))
    if options.src is options.dst is None and options.weight not in ("1", "2"):
        options = replace(options, src="1", dst="2")
    graph = read_tables(run, parts, options)
    discard_files([folder])
    return graph


def _record(described: str | None) -> np.dtype[Any]:
    if described is None:
        raise UsageError(f"raw binary edges do not say their type; pass --dtype, {_EXAMPLES}")
    types = []
    for word in map(str.strip, described.split(",")):
        known = re.fullmatch(r"([<>]?)(u?int(?:8|16|32|64)|float(?:32|64)|[iu][1248]|f[48])", word)
        if known is None:
            raise UsageError(f"--dtype: {word!r} is not a type {_EXAMPLES}")
        types.append(np.dtype(known[2]).newbyteorder(">" if known[1] == ">" else "<"))
    types *= 2 if len(types) == 1 else 1
    return np.dtype([(str(number), each) for number, each in enumerate(types, 1)])


@dataclass(frozen=True)
class _Records(EdgeLines):
    """The pattern is a --dtype."""

    def __call__(self, block: RowBlock) -> Iterator[Array]:
        record = _record(self.pattern)
        for edges, row_ids, rows, column_ids, columns in self.ids.pieces(block, LINES_AT_ONCE):
            out = np.empty(len(rows), record)
            out["1"], out["2"] = row_ids.take(rows), column_ids.take(columns)
            if edges.values is not None:
                out["3"] = edges.values
            yield out.view(np.uint8)


def _document(run: Run, graph: GraphData, options: WriteOptions) -> Document:
    if graph.ids.kind == "text":
        graph = narrowing.numbered(run, graph, "binary edges have no text")
    graph = plain(run, graph)
    described = options.dtype or _fitting_types(graph)
    graph = _fitted(run, graph, _record(described))
    once = "" if graph.directed else ", one for each undirected edge"
    run.note(f"the file has no header: its records are --dtype {described}{once}")
    records = _Records(EntryIds(graph.ids, graph.ids), described)
    return Document(graph=graph, opening=lambda _: "", edges=records, binary=True)


def _fitting_types(graph: GraphData) -> str:
    end = "uint32" if narrowing.ids_within(graph.ids, 0, 2**32 - 1) else graph.ids.kind
    values = graph.adjacency.rows.value_dtype
    return end if values is None else f"{end},{end},{np.promote_types(values, np.uint8).name}"


def _fitted(run: Run, graph: GraphData, record: np.dtype[Any]) -> GraphData:
    source, target, *rest = (record[i] for i in range(len(record.names or ())))
    if len(rest) > 1 or "f" in (source.kind, target.kind):
        raise UsageError("an output's --dtype is two integer types, and perhaps one for the value")
    for end in (source, target):
        if not narrowing.ids_within(graph.ids, np.iinfo(end).min, np.iinfo(end).max):
            raise UsageError(
                f"the ids from {graph.ids[0]} to {graph.ids[graph.nodes - 1]} do not fit "
                f"{end.name}; choose a wider --dtype, or `relabel` the graph"
            )
    if not rest:
        return narrowing.values_left_out(run, graph, "a pair", "a third type in --dtype keeps it")
    if graph.adjacency.rows.value_dtype is None:
        raise UsageError("the output's --dtype has a third type, but the edges have no values")
    return narrowing.values_as(graph, rest[0].newbyteorder("="), "choose another --dtype")


FORMATS = [
    Format(
        name="binary",
        read_parts=read_binary,
        read_options=("dtype",),
        output_suffixes=(".bin",),
        document=_document,
        write_options=("both_directions", "shuffle_edges", "dtype"),
        outline=Outline(entry_bytes=8),
    )
]
