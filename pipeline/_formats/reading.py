"""Opening an input with the reader of its format."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

from edgemill._engine.run import Run
from edgemill._formats.format import Format
from edgemill._formats.ingest.direction import redirected
from edgemill._formats.ingest.edge_values import revalued
from edgemill._formats.inputs import input_files, is_stream
from edgemill._formats.registry import first_format, input_format
from edgemill._formats.webgraph.files import is_webgraph
from edgemill._model.graph_data import GraphData
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.options.read import DTYPE_IS_RAW, RAW_BYTES, ReadOptions

_TABLE_OPTIONS = ("src", "dst", "header", "delimiter", "quote", "comment", "decimal", "nodes_file")


def read_graph(run: Run, location: str, options: ReadOptions) -> GraphData:
    if options.dtype is not None:
        options = replace(options, encoding=RAW_BYTES)
    return finished(run, _read(run, location, options), options)


def _read(run: Run, location: str, options: ReadOptions) -> GraphData:
    chosen = None if options.format is None else input_format(options.format)
    paths = input_files(location)
    if chosen is None and paths:
        chosen = first_format(lambda each: any(map(each.matches_path, paths)), marked=False)
        if chosen and options.dtype is not None:
            raise UsageError(f"{location} is in the {chosen.name} format, but {DTYPE_IS_RAW}")
    if chosen is None or chosen.read_path is None:
        return _read_files(run, location, paths, chosen, options)
    if is_stream(paths) or len(paths) > 1 + is_webgraph(paths[0]):
        raise UsageError(
            f"the {chosen.name} format is read from one path, not from a pipe or from parts"
        )
    chosen.refuse_unused(options)
    _refuse_unsuited(chosen, options)
    graph = chosen.read_path(run, paths[0], options)
    if options.weight is not None and graph.adjacency.rows.value_dtype is None:
        raise UsageError(f"{location} holds no weights")
    return revalued(run, graph, options)


def finished(run: Run, graph: GraphData, options: ReadOptions) -> GraphData:
    if options.merge and graph.adjacency.rows.value_dtype is None:
        raise UsageError("--merge settles the weights of repeated edges; it needs --weight")
    if options.weight is not None:
        graph = replace(graph, weights_chosen=True)
    if options.directed in (None, graph.directed):
        return graph
    return redirected(run, graph, options.merge or "first")


def _refuse_unsuited(chosen: Format, options: ReadOptions) -> None:
    for option in _TABLE_OPTIONS:
        if getattr(options, option) is not None and option not in chosen.read_options:
            flag = option.replace("_", "-")
            hint = "; on the command line, an output's is --out-delimiter" * (flag == "delimiter")
            raise UsageError(
                f"--{flag} is for tables of edges, not for the {chosen.name} format{hint}"
            )
    if options.bipartite and not chosen.two_sided:
        raise UsageError(
            f"--bipartite does not suit the {chosen.name} format, which has one set of nodes"
        )
    if options.ids == "text" and not chosen.takes_text_ids:
        raise UsageError(f"--ids text does not suit the {chosen.name} format, which fixes its ids")


def _read_files(
    run: Run, location: str, paths: list[Path], chosen: Format | None, options: ReadOptions
) -> GraphData:
    from edgemill._formats.containers import container_format, read_contained
    from edgemill._formats.detection import detect_format, raw_format
    from edgemill._formats.folders import edge_parts
    from edgemill._formats.ingest.source import identify

    if is_stream(paths):
        shown = location if paths else "standard input"
        sources = [identify(_spooled(run, paths), shown, options.encoding)]
    else:
        parts, options = edge_parts(run, location, paths, options)
        sources = [identify(part, str(part), options.encoding) for part in parts]
    if container := container_format(sources, options):
        return read_contained(run, container, sources[0], options, _read)
    first = next((source for source in sources if source.peek()), sources[0])
    chosen = chosen or (detect_format if options.dtype is None else raw_format)(first)
    chosen.refuse_unused(options)
    if chosen.read_parts:
        return chosen.read_parts(run, sources, options)
    if len(sources) > 1:
        raise InputError(
            f"{location} is {len(sources)} files, but only edge lists and Parquet come in parts; "
            f"{first.name} is in the {chosen.name} format"
        )
    if chosen.read_path:
        return chosen.read_path(run, Path(first.name), options)
    assert chosen.read_file is not None
    _refuse_unsuited(chosen, options)
    return chosen.read_file(run, first, options)


def _spooled(run: Run, paths: list[Path]) -> Path:
    copy = run.folder("input") / "stream"
    with open(copy, "wb") as file:
        if paths:
            with open(paths[0], "rb") as pipe:
                shutil.copyfileobj(pipe, file, 2**20)
        else:
            shutil.copyfileobj(sys.stdin.buffer, file, 2**20)
    return copy
