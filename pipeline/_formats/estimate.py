"""What writing a graph would take, from a sample of its blocks."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from edgemill._engine.disk import free_bytes
from edgemill._engine.plan import PROCESS_BYTES, WORKER_BYTES
from edgemill._engine.resident import bytes_in_memory
from edgemill._engine.run import Run
from edgemill._engine.walking import bytes_below
from edgemill._formats.export.exported import plain
from edgemill._formats.format import Format
from edgemill._formats.store.format import STORE, stored_matrices
from edgemill._formats.targets import Target
from edgemill._formats.text.document import estimate_lines
from edgemill._model.disk_space import estimate_bytes
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Matrix
from edgemill._transforms.expand import expanded
from edgemill.schemas.options.write import WriteOptions

_BYTES_PER_BLOCK_ENTRY = 24


def estimate(
    run: Run, graph: GraphData, path: Path, target: Target, options: WriteOptions
) -> dict[str, Any]:
    matrix, bicliques = expanded(run, graph.adjacency), graph.adjacency.bicliques
    result = {"nodes": graph.nodes, "entries": _entries(matrix)}
    if target.format is STORE and bicliques is not None and not options.expand:
        stored = sum(map(_entries, stored_matrices(run, graph, options)))
        result |= {"bicliques": bicliques.count, "stored_entries": stored}
    disk = estimate_output(run, graph, target.format, options, target.compression)
    folder = next(each for each in path.absolute().parents if each.exists())
    free = free_bytes(folder)
    scratch = bytes_below(run.scratch)
    scratch += bytes_in_memory()
    return result | {
        "disk_bytes": round(disk),
        "scratch_bytes": scratch,
        "free_bytes": free,
        "memory_bytes": _memory(run, matrix),
        "fits": disk <= free,
    }


def _entries(matrix: Matrix) -> int:
    if matrix.exact or len(matrix) == 0:
        return matrix.entries
    return round(estimate_bytes(matrix, lambda block: block.entries))


def _memory(run: Run, matrix: Matrix) -> int:
    """An upper estimate: what exceeds the pool is mapped from disk."""
    growing = matrix.columns // 4 + _BYTES_PER_BLOCK_ENTRY * int(matrix.sizes.max(initial=0))
    workers = run.plan.workers
    return PROCESS_BYTES + workers * WORKER_BYTES + min(run.plan.pool_bytes, workers * growing)


def estimate_output(
    run: Run, graph: GraphData, chosen: Format, options: WriteOptions, compression: str = ""
) -> float:
    if chosen.estimate:
        return chosen.estimate(run, graph, options, compression)
    assert chosen.document is not None
    graph = plain(run, graph)
    as_written = replace(graph, directed=graph.directed or options.both_directions)
    lines = chosen.document(run, as_written, options).edges
    return estimate_lines(run, graph, lines, options, compression)
